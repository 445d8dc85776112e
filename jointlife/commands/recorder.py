"""Opens the store for a command that records work, and says what came of it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from jointlife.commands.output import plain, print_json
from jointlife.commands.work_options import option_name
from jointlife.stores import Location, open_services
from lifecycle import upkeep
from lifecycle.forecasts import statuses
from lifecycle.upkeep import NewPhoto, Value, Work
from lifecycle.upkeep.happenings import happening
from lifecycle.upkeep.photos import read_photo, require_few
from lifecycle.view import SiteCache, View
from model.actor import Actor
from model.errors import InputError, suggestion
from store import log
from store.database import Database
from store.log import Entry


@dataclass(frozen=True)
class Recorder:
    database: Database
    actor: Actor
    as_json: bool
    cache: SiteCache

    def today(self) -> date:
        with self.database.snapshot() as connection:
            return View.open(connection, cache=self.cache).today

    def record(self, work: Work) -> None:
        with self.database.transaction() as connection:
            entry = upkeep.record(connection, self.actor, work, self.cache.filed(connection))
        self._report(entry)

    def work_of(self, entry_id: int) -> Work:
        with self.database.snapshot() as connection:
            return upkeep.work_of(log.require_standing(connection, entry_id))

    def correct(self, entry_id: int, work: Work, reason: str) -> None:
        with self.database.transaction() as connection:
            filed = self.cache.filed(connection)
            entry = upkeep.correct(connection, self.actor, entry_id, work, reason, filed)
        self._report(entry)

    def withdraw(self, entry_id: int, reason: str) -> None:
        with self.database.transaction() as connection:
            entry = upkeep.withdraw(connection, self.actor, entry_id, reason)
        self._report(entry)

    def _report(self, entry: Entry) -> None:
        with self.database.snapshot() as connection:
            view = View.open(connection, cache=self.cache)
            told = happening(view, entry)
            if not self.as_json:  # First, since what is due may take a while.
                print(plain(f"Entry {told.id}, {told.asset}, {told.day}: {told.text}"), flush=True)
            asset = view.site.find_asset(entry.asset or "")
            verdicts = upkeep.inspection_report(view, asset, entry).verdicts if asset else ()
            dues = upkeep.dues(view, statuses(view, [asset])) if asset else []
        if self.as_json:
            print_json({"entry": told, "verdicts": verdicts, "dues": dues})
            return
        for verdict in verdicts:
            print(plain(f"- {verdict.text}"))
        for due in dues:
            inspected = entry.kind == "inspection" and (
                due.kind == "inspect" or due.governed_by == "rust"
            )
            if inspected or entry.kind == "renewal" or due.subject == entry.subject:
                when = f"{'overdue since' if due.overdue else 'by'} {due.due}"
                when += " (provisional)" * due.provisional
                line = f"Next: {due.kind} {due.subject}, {when if due.due else 'date unknown'}."
                print(plain(f"{line} {due.reason}"))


@contextmanager
def open_recorder(
    location: Location, site_file: Path | None, by: str | None, as_json: bool
) -> Iterator[Recorder]:
    actor = Actor.local(by)
    with open_services(location, site_file, create=False) as services:
        yield Recorder(services.database, actor, as_json, SiteCache())


def read_photos(paths: Sequence[Path] | None) -> tuple[NewPhoto, ...]:
    require_few(len(paths or ()))
    return tuple(map(read_photo, paths or ()))


def with_values(work: Work, values: Sequence[Value]) -> Work:
    """New values take the place of the old ones of the same quantity and place."""
    placed = []
    for value in values:
        places = list(dict.fromkeys(v.place for v in work.values if v.quantity == value.quantity))
        if value.place is None and places and None not in places:
            if len(places) > 1:
                name = option_name(value.quantity)
                raise InputError(
                    f"--{name} was measured at {', '.join(map(str, places))}. Name the place, as "
                    f"in --{name} '{places[0]}=...', or drop them all with --without {name}."
                )
            value = replace(value, place=places[0])
        placed.append(value)
    given = {(value.quantity, value.place) for value in placed}
    kept = [value for value in work.values if (value.quantity, value.place) not in given]
    order = list(upkeep.SCALES)
    return replace(
        work, values=tuple(sorted([*kept, *placed], key=lambda v: order.index(v.quantity)))
    )


def without_these(work: Work, names: Sequence[str]) -> Work:
    known = ["score", "photos", *map(option_name, upkeep.SCALES)]
    for name in names:
        if name not in known:
            raise InputError(f"--without {name}: there is no such thing. {suggestion(name, known)}")
    return replace(
        work,
        score=None if "score" in names else work.score,
        photos=() if "photos" in names else work.photos,
        values=tuple(value for value in work.values if option_name(value.quantity) not in names),
    )
