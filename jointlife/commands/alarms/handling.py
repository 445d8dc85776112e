"""`jointlife alarms acknowledge`, `clear`, `mute` and `unmute`"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime, time, timedelta
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from jointlife.commands import options
from jointlife.commands.alarms import choosing
from jointlife.commands.output import print_json
from model.errors import InputError

if TYPE_CHECKING:
    from jointlife.stores import Location
    from lifecycle.view import View
    from store.mutes import Scope

Ids = Annotated[list[int] | None, Argument(metavar="[ID]...", help="Numbers of alarms.")]
All = Annotated[bool, Option("--all", help="Every open alarm.")]
Note = Annotated[str | None, Option(metavar="TEXT", help="For the log.")]
Names = Sequence[str] | None

_LONGEST_HOURS = 100_000


def acknowledge(
    ids: Ids = None,
    asset: choosing.Assets = None,
    bridge: choosing.Bridges = None,
    logger: choosing.Loggers = None,
    kind: choosing.Kinds = None,
    every: All = False,
    note: Note = None,
    by: options.By = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Say that alarms have been seen. They stay open, and notify again if they get worse.

    \b
    Example:
      jointlife alarms acknowledge 12 13 --note "Inspection booked"
    """
    from jointlife.stores import locate

    location = locate(data_dir, database_url, broker_url)
    _handle("acknowledged", location, ids, (asset, bridge, logger, kind), every, note, by, as_json)


def clear(
    ids: Ids = None,
    asset: choosing.Assets = None,
    bridge: choosing.Bridges = None,
    logger: choosing.Loggers = None,
    kind: choosing.Kinds = None,
    every: All = False,
    note: Note = None,
    by: options.By = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Close alarms by hand. One comes back if its cause gets worse, or happens again.

    \b
    Example:
      jointlife alarms clear --asset north-joint --kind overloaded-axle --note "No damage found"
    """
    from jointlife.stores import locate

    location = locate(data_dir, database_url, broker_url)
    _handle("cleared", location, ids, (asset, bridge, logger, kind), every, note, by, as_json)


def _handle(
    done: str,
    location: "Location",
    ids: Sequence[int] | None,
    filters: tuple[Names, Names, Names, Names],
    every: bool,
    note: str | None,
    by: str | None,
    as_json: bool,
) -> None:
    if bool(ids) + any(filters) + every != 1:
        raise InputError(
            "choose the alarms in one way: by their numbers; by --asset, --bridge, --logger and "
            "--kind; or with --all."
        )
    from lifecycle import alarms
    from model.actor import Actor

    actor, act = Actor.local(by), alarms.clear if done == "cleared" else alarms.acknowledge
    with _writing(location) as view:
        if not ids:
            chosen = alarms.overview(view, choosing.selection(view.site, *filters))
            ids = [alarm.id for alarm in chosen.alarms]
        count = act(view.connection, actor, view.site, ids, note)
    left = len(set(ids)) - count
    more = f" {left:,} had been dealt with already." if left else ""
    _report(done, count, "alarm", as_json, more)


def mute(
    asset: choosing.Assets = None,
    bridge: choosing.Bridges = None,
    logger: choosing.Loggers = None,
    hours: Annotated[float | None, Option(metavar="N", help="For so many hours.")] = None,
    until: Annotated[
        str | None, Option(metavar="TIME", help="Until this local time, or the end of this day.")
    ] = None,
    start: Annotated[
        str | None, Option("--from", metavar="TIME", help="From this local time. [default: now]")
    ] = None,
    note: Note = None,
    by: options.By = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Hold back notices during maintenance. What still holds afterwards is notified then.

    \b
    Example:
      jointlife alarms mute --bridge river --hours 5 --note "Replacing the seals"
    """
    if (hours is None) == (until is None):
        raise InputError("give either --hours or --until.")
    if hours is not None and not (math.isfinite(hours) and 0 < hours < _LONGEST_HOURS):
        raise InputError(f"--hours {hours:g}: expected a number above 0, and a year at most.")
    first, last = _instant(start, "--from", 0), _instant(until, "--until", 1)

    from jointlife.stores import locate
    from lifecycle import alarms
    from model.actor import Actor

    with _writing(locate(data_dir, database_url, broker_url)) as view:
        zone = view.site.zone
        if last is None:
            begin = first.replace(tzinfo=first.tzinfo or zone) if first else view.local(view.now_us)
            last = begin.astimezone(UTC) + timedelta(hours=hours or 0)
        targets = _targets(asset, bridge, logger)
        ids = alarms.mute(view.connection, Actor.local(by), view.site, targets, last, first, note)
    if as_json:
        print_json({"mutes": ids})
    else:
        end = last.astimezone(zone) if last.tzinfo else last
        print(f"Muted until {end:%Y-%m-%d %H:%M}, as mute {', '.join(map(str, ids))}.")


def unmute(
    ids: Annotated[list[int] | None, Argument(metavar="[ID]...", help="Numbers of mutes.")] = None,
    asset: choosing.Assets = None,
    bridge: choosing.Bridges = None,
    logger: choosing.Loggers = None,
    every: Annotated[bool, Option("--all", help="Every mute, in force or planned.")] = False,
    by: options.By = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """End mutes early, or cancel planned ones.

    \b
    Example:
      jointlife alarms unmute --bridge river
    """
    targets = _targets(asset, bridge, logger)
    if not (ids or targets or every):
        raise InputError("give the numbers of mutes, --asset, --bridge or --logger, or --all.")

    from jointlife.stores import locate
    from lifecycle import alarms
    from model.actor import Actor

    with _writing(locate(data_dir, database_url, broker_url)) as view:
        ids = [each.id for each in alarms.overview(view).mutes] if every else ids
        count = alarms.unmute(view.connection, Actor.local(by), view.site, targets, ids or ())
    _report("ended", count, "mute", as_json)


@contextmanager
def _writing(location: "Location") -> Iterator["View"]:
    from jointlife.stores import open_services
    from lifecycle.view import View

    with (
        open_services(location, create=False) as services,
        services.database.transaction() as connection,
    ):
        yield View.open(connection)


def _report(done: str, count: int, thing: str, as_json: bool, more: str = "") -> None:
    if as_json:
        print_json({done: count})
    else:
        print(f"{done.capitalize()} {count:,} {thing}{'s' * (count != 1)}.{more}")


def _targets(assets: Names, bridges: Names, loggers: Names) -> list[tuple["Scope", str]]:
    by_scope: dict[Scope, Names] = {"asset": assets, "bridge": bridges, "logger": loggers}
    return [(scope, name) for scope, names in by_scope.items() for name in names or ()]


def _instant(text: str | None, option: str, days_later: int) -> datetime | None:
    """A bare date is its start, so many days later."""
    if text is None:
        return None
    try:
        instant = datetime.fromisoformat(text.strip())
    except ValueError:
        raise InputError(f"{option} {text}: expected a time such as 2026-03-10T05:00.") from None
    if not 1970 < instant.year <= 2200:
        raise InputError(f"{option} {text}: expected a year from 1971 to 2200.")
    try:
        return datetime.combine(date.fromisoformat(text.strip()) + timedelta(days_later), time())
    except ValueError:
        return instant
