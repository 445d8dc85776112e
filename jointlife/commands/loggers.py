"""`jointlife loggers`"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from jointlife.commands import options, quarantine
from jointlife.commands.output import plain, print_json, print_table
from model.errors import InputError, enumeration, suggestion

if TYPE_CHECKING:
    from lifecycle import health


@dataclass
class _Shown:
    loggers: list["health.LoggerStatus"]
    events: list["health.LoggerEvent"]
    failed_windows: list["health.FailedWindow"]
    sensor_faults: list["health.SensorFault"]
    gaps: list["health.Gap"] | None = None
    coverage: list["health.DayCoverage"] | None = None
    """These two are for one listed logger."""


def add_commands(app: Typer) -> None:
    app.command()(loggers)
    quarantine.add_commands(app)


def loggers(
    logger: Annotated[
        str | None,
        Argument(metavar="[LOGGER]", help="Only this one, with its gaps, faults and events."),
    ] = None,
    days: Annotated[
        int, Option(min=1, max=366, help="Days of coverage, gaps and sensor faults to show.")
    ] = 7,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Show which loggers are online, and what of their data is missing.

    \b
    Example:
      jointlife loggers north --days 30 --data-dir jointlife-data
    """
    from jointlife.stores import locate, open_services
    from lifecycle import health
    from lifecycle.view import View

    with (
        open_services(locate(data_dir, database_url, broker_url), site, create=False) as services,
        services.database.snapshot() as connection,
    ):
        view = View.open(connection)
        every = health.loggers(view)
        if logger is not None and logger not in (known := [each.id for each in every]):
            raise InputError(f"there is no logger '{logger}'. {suggestion(logger, known)}")
        shown = _Shown(
            [each for each in every if logger in (None, each.id)],
            health.events(view, logger),
            health.failed_windows(view, logger),
            health.sensor_faults(view, logger, days),
        )
        if logger is not None and view.site.find_logger(logger):
            shown.gaps = health.gaps(view, logger, days)
            shown.coverage = health.coverage(view, logger, days=days)
    if as_json:
        print_json(shown)
    elif not shown.loggers:
        print("The site lists no loggers.")
    else:
        _print_states(shown.loggers)
        if logger is not None:
            _print_history(shown)


def _print_states(statuses: Iterable["health.LoggerStatus"]) -> None:
    rows = (
        [e.id, e.state, _when(e.last_sample), e.version or "", " ".join((e.summary, *e.concerns))]
        for e in statuses
    )
    print_table(["Logger", "State", "Last sample", "Agent", "Remarks"], rows, text_columns=5)


def _print_history(shown: _Shown) -> None:
    sections = {
        "Last heartbeat": _heartbeat(shown.loggers[0]),
        "Coverage by day (UTC)": [f"{e.day}  {e.share:.1%}" for e in shown.coverage or ()],
        "Gaps in the stored samples": [
            f"{_when(e.first)} to {_when(e.last)}  {enumeration(e.channels)}"
            for e in shown.gaps or ()
        ],
        "Sensor faults": [
            f"{_when(e.last)}  {e.channel}: {e.kind}{_times(e.count)}" for e in shown.sensor_faults
        ],
        "Windows that could not be processed": [
            f"{_when(e.start)}  {e.error}" for e in shown.failed_windows
        ],
        "Events": [_event(each) for each in shown.events],
    }
    for heading, lines in sections.items():
        if lines:
            print(plain("\n  ".join([f"\n{heading}", *lines])))


def _heartbeat(status: "health.LoggerStatus") -> list[str]:
    lines = []
    if status.backlog_frames is not None:
        size_mb = (status.backlog_bytes or 0) / 1e6
        lines.append(f"Backlog: {status.backlog_frames:,} frames, {size_mb:,.1f} MB")
    if status.disk_free_bytes is not None:
        lines.append(f"Free on its disk: {status.disk_free_bytes / 1e6:,.0f} MB")
    if status.clock_offset_s is not None:
        lines.append(f"Its clock less the server's: {status.clock_offset_s:+,.2f} s")
    return lines


def _event(event: "health.LoggerEvent") -> str:
    period = f" ({_when(event.first)} to {_when(event.last)})" if event.first else ""
    return f"{_when(event.received)}  {event.title}{_times(event.count)}{period}: {event.detail}"


def _times(count: int) -> str:
    return f" {count:,} times" if count > 1 else ""


def _when(instant: datetime | None) -> str:
    return f"{instant:%Y-%m-%d %H:%M:%S}" if instant else "-"
