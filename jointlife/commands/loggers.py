"""`jointlife loggers`"""

from datetime import datetime
from typing import Annotated

from typer import Argument, Typer

from jointlife.commands import options, quarantine
from jointlife.commands.output import plain, print_json, print_table
from model.errors import InputError, suggestion


def add_commands(app: Typer) -> None:
    app.command()(loggers)
    quarantine.add_commands(app)


def loggers(
    logger: Annotated[
        str | None, Argument(metavar="[LOGGER]", help="Only this one, with its events.")
    ] = None,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Show which loggers are online, and the gaps that they have reported.

    \b
    Example:
      jointlife loggers north --data-dir jointlife-data
    """
    from jointlife.stores import locate, open_services
    from lifecycle import health
    from lifecycle.view import View

    with (
        open_services(locate(data_dir, database_url, broker_url), site, create=False) as services,
        services.database.snapshot() as connection,
    ):
        view = View.open(connection)
        every, events = health.loggers(view), health.events(view, logger)
    chosen = [each for each in every if logger in (None, each.id)]
    if logger is not None and not chosen:
        known = (each.id for each in every)
        raise InputError(f"there is no logger '{logger}'. {suggestion(logger, known)}")
    if as_json:
        print_json({"loggers": chosen, "events": events})
        return
    if not chosen:
        print("The site lists no loggers.")
        return
    print_table(
        ["Logger", "State", "Last sample", "Agent", "Remarks"],
        (
            [
                e.id,
                e.state,
                _when(e.last_sample),
                e.version or "",
                " ".join((e.summary, *e.concerns)),
            ]
            for e in chosen
        ),
        text_columns=5,
    )
    for event in events if logger else ():
        period = f" ({_when(event.first)} to {_when(event.last)})" if event.first else ""
        times = f" {event.count:,} times" if event.count > 1 else ""
        print(plain(f"{_when(event.received)}  {event.title}{times}{period}: {event.detail}"))


def _when(instant: datetime | None) -> str:
    return f"{instant:%Y-%m-%d %H:%M:%S}" if instant else "-"
