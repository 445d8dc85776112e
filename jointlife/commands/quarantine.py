"""`jointlife quarantine`"""

import sys
from typing import TYPE_CHECKING, Annotated, get_args

from typer import Argument, Option, Typer

from jointlife.commands import options
from jointlife.commands.output import plain, print_json, print_table, progress_bars, say
from model.actor import Actor
from model.errors import InputError, suggestion

if TYPE_CHECKING:
    from store.database import Database
    from store.quarantine import Choice

Numbers = Annotated[
    list[int] | None,
    Argument(metavar="[NUMBER]...", min=1, max=2**62, help="Only these messages."),
]
Logger = Annotated[str | None, Option(metavar="ID", help="Only this logger's messages.")]
Cause = Annotated[
    str | None, Option("--cause", metavar="CAUSE", help="Only those with this cause, e.g. clock.")
]


def add_commands(app: Typer) -> None:
    group = Typer(no_args_is_help=True, rich_markup_mode=app.rich_markup_mode)
    group.callback()(quarantine)
    group.command("list")(listing)
    group.command()(show)
    group.command()(retry)
    group.command()(drop)
    app.add_typer(group, name="quarantine")


def quarantine() -> None:
    """Messages that ingest could not take in.

    \b
    Example:
      jointlife quarantine list --data-dir jointlife-data
    """


def listing(
    logger: Logger = None,
    cause: Cause = None,
    limit: Annotated[int, Option(min=0, max=200_000, help="Messages to show, newest first.")] = 20,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Show what is in quarantine, and why.

    \b
    Example:
      jointlife quarantine list --logger north
    """
    from jointlife.stores import locate, open_services
    from lifecycle import health
    from lifecycle.view import View

    with open_services(locate(data_dir, database_url, broker_url), site, create=False) as services:
        choice = _choose(services.database, logger, cause, None)
        with services.database.snapshot() as connection:
            view = View.open(connection)
            every, messages = (
                health.quarantine_groups(view),
                health.quarantined(view, choice, limit),
            )
    groups = [
        each for each in every if logger in (None, each.logger) and cause in (None, each.cause)
    ]
    if as_json:
        print_json({"groups": groups, "messages": messages})
        return
    if not groups:
        print("Nothing of the kind is in quarantine." if every else "The quarantine is empty.")
    for group in groups:
        print(plain(f"{group.logger}, {group.cause}: {group.messages:,}. {group.remedy}"))
    if messages:
        print_table(
            ["Number", "Logger", "Received", "Cause", "Reason"],
            (
                [str(m.id), m.logger, f"{m.received:%Y-%m-%d %H:%M:%S}", m.cause, m.reason]
                for m in messages
            ),
            text_columns=5,
        )


def show(
    number: Annotated[
        int, Argument(metavar="NUMBER", min=1, max=2**62, help="As `quarantine list` gives it.")
    ],
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
) -> None:
    """Print one message as it came: byte for byte, unless to a terminal.

    \b
    Example:
      jointlife quarantine show 17 > message.json
    """
    from jointlife.stores import locate, open_services
    from store.quarantine import read

    with (
        open_services(locate(data_dir, database_url, broker_url), None, create=False) as services,
        services.database.snapshot() as connection,
    ):
        held = read(connection, number)
    if held is None:
        raise InputError(f"there is no message {number} in quarantine.")
    entry, payload = held
    say(f"Logger '{entry.logger_id}', topic {entry.topic}, {entry.cause}: {entry.reason}")
    if sys.stdout.isatty():
        print(plain(payload.decode(errors="replace")))
    else:
        sys.stdout.buffer.write(payload)


def retry(
    numbers: Numbers = None,
    logger: Logger = None,
    cause: Cause = None,
    shift: Annotated[
        float, Option(metavar="SECONDS", help="Add this to dates that cannot be right.")
    ] = 0.0,
    trust_clock: Annotated[
        bool, Option("--trust-clock", help="Take such dates as they are.")
    ] = False,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Try messages again, as after mending the site file.

    \b
    Example:
      jointlife quarantine retry --site site.toml
    """
    from ingest.clocks import Redating
    from ingest.intake import Intake
    from jointlife.draining import drain_apart
    from jointlife.stores import locate, open_services
    from processing.pools import LocalPool

    redating = Redating(shift, trust_clock)
    if (shift or trust_clock) and not (logger or numbers):
        raise InputError("--shift and --trust-clock cannot be undone: give --logger or numbers.")
    with open_services(locate(data_dir, database_url, broker_url), site, create=False) as services:
        choice = _choose(services.database, logger, cause, numbers)
        with progress_bars() as progress:
            result = Intake(services.database).retry(
                choice, redating, lambda done, total: progress("Trying", done, total)
            )
            drain_apart(services.database, LocalPool(), progress)
    if as_json:
        print_json(result)
        return
    left = ", ".join(f"{count:,} {name}" for name, count in result.remaining.items())
    print(f"Taken in: {result.taken:,}. Still in quarantine: {left or 'none of these'}.")


def drop(
    numbers: Numbers = None,
    logger: Logger = None,
    cause: Cause = None,
    everything: Annotated[bool, Option("--all", help="Every message.")] = False,
    by: options.By = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Delete messages for good. Their loggers no longer have them.

    \b
    Example:
      jointlife quarantine drop --logger north --cause malformed
    """
    if not (numbers or logger or cause or everything):
        raise InputError("say what to drop: numbers, --logger, --cause or --all.")
    actor = Actor.local(by)

    from jointlife.stores import locate, open_services
    from lifecycle.health import drop_quarantined

    with open_services(locate(data_dir, database_url, broker_url), None, create=False) as services:
        choice = _choose(services.database, logger, cause, numbers)
        dropped = drop_quarantined(services.database, actor, choice)
    if as_json:
        print_json({"dropped": dropped})
    else:
        print(f"Dropped: {dropped:,}.")


def _choose(
    database: "Database", logger: str | None, cause: str | None, numbers: list[int] | None
) -> "Choice":
    from store import quarantine as stored
    from store import sites

    causes: dict[str, stored.Cause] = {each: each for each in get_args(stored.Cause)}
    if cause is not None and cause not in causes:
        raise InputError(f"there is no cause '{cause}'. {suggestion(cause, causes)}")
    with database.snapshot() as connection:
        if logger is not None:
            known = {total.logger_id for total in stored.totals(connection)}
            known |= {each.id for each in sites.load(connection).logger}
            if logger not in known:
                raise InputError(
                    f"there is no logger '{logger}'. {suggestion(logger, sorted(known))}"
                )
        held = stored.numbers(connection, stored.Choice(ids=numbers)) if numbers else []
    if missing := sorted(set(numbers or ()) - set(held)):
        raise InputError(f"there is no message {missing[0]} in quarantine.")
    return stored.Choice(logger, causes.get(cause or ""), numbers or None)
