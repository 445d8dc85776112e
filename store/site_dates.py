"""The dates of work in a description, which go to the log when a later description drops them."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date

from model.actor import Actor
from model.site.layers import Path, Values, flatten
from store import log
from store.connection import Connection
from store.site_rows import Row

WORK_KINDS = {
    ("inspection", "last"): "inspection",
    ("part", "installed"): "replacement",
    ("part", "replaced"): "replacement",
    ("coating", "applied"): "recoat",
}
"""The kind of log entry that says the same as a key."""

Logged = Mapping[tuple[str, str, str], set[date]]
"""By asset, kind and subject."""


@dataclass(frozen=True, order=True)
class WorkDate:
    asset: str
    kind: str
    subject: str
    day: date


def logged(connection: Connection, *, standing: bool = True) -> Logged:
    """The work that stands; or else that which was withdrawn or corrected."""
    days: dict[tuple[str, str, str], set[date]] = {}
    kinds = {*WORK_KINDS.values(), "renewal"}
    for entry in log.entries(connection, kinds=kinds, standing=standing):
        if entry.stands == standing:
            key = entry.asset or "", entry.kind, entry.subject or ""
            days.setdefault(key, set()).add(entry.day)
    return days


def superseded(before: Row, after: Row, *, by_file: bool) -> Iterator[WorkDate]:
    """Dates that moved forward or were left out. One that moved back was a mistake.

    A site file knows nothing of the register's dates, and so cannot call those mistakes.
    """
    old, new = flatten(before.description), flatten(after.description)
    for path in old:
        if (kind := WORK_KINDS.get((path[0], path[-1]))) is None or old[path] == new.get(path):
            continue
        added = sorted(days_at(new, path) - days_at(old, path))
        unfiled = days_at(before.listed, path) - days_at(flatten(before.filed), path)
        for day in sorted(days_at(old, path) - _days_of_member(new, path)):
            if added and added[0] < day and not (by_file and day in unfiled):
                added.pop(0)
            else:
                yield WorkDate(before.id, kind, path[1], day)


def corrected(before: Row, after: Row, kept: Collection[WorkDate]) -> Iterator[tuple[str, date]]:
    """The key and day of each date that is gone, and is not among those `kept` as work."""
    old, new = flatten(before.description), flatten(after.description)
    for day in days_at(old, ("installed",)) - days_at(new, ("installed",)):
        yield "installed", day
    for path in old:
        if kind := WORK_KINDS.get((path[0], path[-1])):
            for day in sorted(days_at(old, path) - _days_of_member(new, path)):
                if WorkDate(before.id, kind, path[1], day) not in kept:
                    yield f"{path[0]} {path[1]}: {path[2]}", day


def _days_of_member(values: Values, path: Path) -> set[date]:
    siblings = [(*path[:2], key) for table, key in WORK_KINDS if table == path[0]]
    return {day for each in siblings for day in days_at(values, each)}


def days_at(values: Values, path: Path) -> set[date]:
    value = values.get(path) or []
    return {date.fromisoformat(each) for each in ([value] if isinstance(value, str) else value)}


def unlogged(dates: Iterable[WorkDate], known: Logged, today: date) -> list[WorkDate]:
    """A date that has yet to come was never work done."""
    return sorted(
        each
        for each in set(dates)
        if each.day <= today
        and each.day not in known.get((each.asset, each.kind, each.subject), ())
    )


def keep(connection: Connection, actor: Actor, dates: Iterable[WorkDate], source: str) -> None:
    note = f"This date was on record until {source} moved it or left it out."
    drafts = [log.Draft(each.kind, each.day, each.asset, each.subject, note=note) for each in dates]
    log.append_all(connection, actor, drafts)
