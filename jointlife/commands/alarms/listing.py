"""`jointlife alarms` and `jointlife alarms show`"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option

from jointlife.commands import options
from jointlife.commands.alarms import choosing
from jointlife.commands.output import plain, print_json, print_table, progress_bars, warn
from model.errors import InputError

if TYPE_CHECKING:
    from lifecycle.alarms import AlarmStatus, Overview

_MOST_ROWS = 200


def alarms(
    context: Context,
    asset: choosing.Assets = None,
    bridge: choosing.Bridges = None,
    logger: choosing.Loggers = None,
    kind: choosing.Kinds = None,
    severity: Annotated[
        str, Option(metavar="info|warning|critical", help="At least this severe.")
    ] = "info",
    unacknowledged: Annotated[
        bool, Option("--unacknowledged", help="Only those that nobody has acknowledged.")
    ] = False,
    cleared_days: Annotated[
        int, Option(min=0, max=36_500, metavar="N", help="Also those cleared in the last N days.")
    ] = 0,
    as_of: Annotated[
        str | None, Option(metavar="DATE", help="As they stood at the end of this day.")
    ] = None,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """List the open alarms; acknowledge, clear and mute them.

    Unless a scheduler is at work, the list checks for alarms first. It sends no notices.

    \b
    Example:
      jointlife alarms --data-dir jointlife-demo --severity warning
    """
    if context.invoked_subcommand:
        sources = (context.get_parameter_source(name) for name in context.params)
        if any(source and source.name == "COMMANDLINE" for source in sources):
            raise InputError(f"put the options after `{context.invoked_subcommand}`.")
        return
    day = options.parse_day(as_of, "--as-of")

    from jointlife.replaying import finish_processing
    from jointlife.stores import locate, open_services
    from lifecycle.alarms import check_afresh, overview, vigilance
    from lifecycle.view import SiteCache, View

    with open_services(locate(data_dir, database_url, broker_url), site, create=False) as services:
        database, cache = services.database, SiteCache()
        with database.snapshot() as connection:
            view = View.open(connection, cache=cache)
            watched = vigilance(view).is_scheduled
        chosen = choosing.selection(
            view.site, asset, bridge, logger, kind, severity, unacknowledged
        )
        if day and day > view.today:
            raise InputError(f"--as-of {day}: alarms are a record, and that day has not come yet.")
        if site:  # A changed unit or lane changes results, and no worker may be running.
            with progress_bars() as progress:
                finish_processing(database, progress)
        day = None if day == view.today else day
        if day is None and (site or not watched):
            check_afresh(database, cache)
        with database.snapshot() as connection:
            view = View.open(connection, day, cache)
            seen = overview(view, chosen, cleared_days)
    if as_json:
        print_json(seen)
    else:
        narrowed = asset or bridge or logger or kind or unacknowledged or severity != "info"
        _print(seen, bool(narrowed))
    warn(seen.warnings)


def _print(seen: "Overview", narrowed: bool) -> None:
    if seen.checked is None:
        print("Nothing has been checked.")
        return
    print(f"As of {seen.as_of:%Y-%m-%d %H:%M %Z}; last checked {seen.checked:%Y-%m-%d %H:%M}\n")
    if seen.alarms:
        _table(seen.alarms)
    else:
        what = "No open alarm matches" if narrowed else "No open alarms"
        print(f"{what}, as far as could be checked." if seen.warnings else f"{what}.")
    holding = {alarm.id for alarm in seen.cleared_but_holding}
    for heading, some in (
        ("Cleared by hand, while the cause has not been seen to end", seen.cleared_but_holding),
        ("Cleared", [alarm for alarm in seen.cleared if alarm.id not in holding]),
    ):
        if some:
            print(f"\n{heading}")
            _table(some)
    if seen.mutes:
        print("\nMutes")
        rows = (
            [
                str(m.id),
                f"{m.scope} {m.target}",
                f"{m.start:%Y-%m-%d %H:%M}",
                f"{m.until:%Y-%m-%d %H:%M}",
                m.by,
                m.reason or "",
            ]
            for m in seen.mutes
        )
        print_table(["Id", "Of", "From", "Until", "By", "Reason"], rows, 6)


def _table(some: Sequence["AlarmStatus"]) -> None:
    rows = (
        [str(a.id), a.severity, a.kind, _place(a), f"{a.since:%Y-%m-%d}", a.state, a.text]
        for a in some[:_MOST_ROWS]
    )
    print_table(["Id", "Severity", "Kind", "Of", "Since", "State", "What"], rows, 7)
    if len(some) > _MOST_ROWS:
        print(f"And {len(some) - _MOST_ROWS:,} more. Narrow the list, or use --json for all.")


def _place(alarm: "AlarmStatus") -> str:
    return alarm.place + (" (simulated)" if alarm.simulated else "")


def show(
    alarm_id: Annotated[int, Argument(metavar="ID", help="The alarm's number.")],
    as_of: Annotated[
        str | None, Option(metavar="DATE", help="As it stood at the end of this day.")
    ] = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Show one alarm with its history.

    \b
    Example:
      jointlife alarms show 12
    """
    day = options.parse_day(as_of, "--as-of")

    from jointlife.stores import locate
    from jointlife.viewing import open_view
    from lifecycle.alarms import alarm_history

    with open_view(locate(data_dir, database_url, broker_url), None, day) as view:
        alarm, events = alarm_history(view, alarm_id)
    if as_json:
        print_json({"alarm": alarm, "events": events})
        return
    print(plain(f"Alarm {alarm.id}: {alarm.title}, {_place(alarm)} ({alarm.state})\n"))
    rows = (
        [f"{e.at:%Y-%m-%d %H:%M}", e.event, e.severity, e.by or "", e.note or e.text]
        for e in events
    )
    print_table(["When", "Event", "Severity", "By", "What"], rows, 5)
