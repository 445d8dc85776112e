"""From what a file claims of a bridge or asset to the row that the store would hold."""

import math
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from pydantic import ValidationError

from lifecycle.register import words
from lifecycle.register.cells import Clear
from lifecycle.register.claims import Claims
from lifecycle.register.dates import When
from lifecycle.register.identities import mangled, same_text
from lifecycle.register.report import Findings, Place
from lifecycle.register.tables import Stated
from model.errors import suggestion
from model.site import Asset, Bridge, Site
from model.site.file import explain
from model.site.layers import MEMBERS, RETIRED, Path, Values, flatten
from model.site.references import misdated_parts, parts_in_use
from store.site_dates import WORK_KINDS, Logged, days_at
from store.site_rows import Row

_MOST_SUGGESTIONS = 20


def logged_days(logged: Logged, asset: str, path: Path) -> set[date]:
    """The days in the log that the key at `path` could state as well.

    A renewal brings new parts and coatings.
    """
    renewals = logged.get((asset, "renewal", asset), set())
    if path == ("installed",):
        return renewals
    if (kind := WORK_KINDS.get((path[0], path[-1]))) is None:
        return set()
    days = logged.get((asset, kind, path[1]), set())
    return days if kind == "inspection" else days | renewals


def implied_days(logged: Logged, asset: str, values: Values, path: Path) -> set[date]:
    """A part without a date came with the asset's first life, which a renewal hides in a row."""
    undated = path[::2] == ("part", "installed") and not values.get(path)
    renewed = undated and logged_days(logged, asset, ("installed",))
    return days_at(values, ("installed",)) if renewed else set()


@dataclass(frozen=True)
class Comparison:
    site: Site
    logged: Logged
    cancelled: Logged
    """What was withdrawn from the log, or corrected to another day."""
    today: date
    correct_dates: bool
    found: Findings

    def bridge(self, name: str, claims: Claims, held: Row | None) -> Row:
        row = self._patched(name, claims, held)
        if row != held:
            self._validated(Bridge, row, claims)
        return row

    def asset(self, name: str, claims: Claims, held: Row | None) -> Row | None:
        """None where the rows say too little to make one."""
        problems, flag = self.found.problems, claims.cells.get(RETIRED)
        lacking = [key for key in ("bridge", "type") if (key,) not in claims.cells]
        if held is None and lacking:
            if claims.is_sound:
                cause = (
                    f"there is no asset '{name[:60]}' yet, so it needs a {' and a '.join(lacking)}."
                )
                if len(lacking) == 2 and self.site.asset and problems.total < _MOST_SUGGESTIONS:
                    cause += f" {suggestion(name, (each.id for each in self.site.asset))}"
                problems.add(claims.place, cause, f"lacks {lacking}")
            return None
        row = self._patched(name, claims, held)
        if flag and flag.value != row.retired:
            row = replace(row, listed=row.listed | {RETIRED: flag.value})
            if loggers := sorted({logger.id for logger, _ in self.site.channels_of(name)}):
                cause = f"logger '{loggers[0]}' measures it. First take its channels out of the "
                problems.add(flag.place, f"{cause}site file.")
        elif row.retired and not flag:
            text = "this asset is retired, and stays so. Put no under 'retired' to bring it back."
            self.found.notes.add(claims.place, text)
        if row != held and isinstance(asset := self._validated(Asset, row, claims), Asset):
            self._check_parts(asset, claims)
        return row

    def _patched(self, name: str, claims: Claims, held: Row | None) -> Row:
        old = flatten(held.description) if held else {}
        patch: Values = {} if held else {("id",): name}
        gone = {
            path[:2]
            for path, cell in claims.cells.items()
            if path[2:] == RETIRED and cell.value is True
        }
        for member in claims.members:
            if member in gone:
                patch |= {path: None for path in old if path[:2] == member}
            elif (*member, "id") not in old:
                patch[*member, "id"] = member[1]
                if member[0] == "part":
                    patch[*member, "type"] = words.PART_TYPES.find(member[1]) or member[1]
        for path, cell in sorted(claims.cells.items()):  # Whatever the order of the columns.
            if path[-1:] == RETIRED or path[:2] in gone:
                continue
            value = self._value(name, path, cell, old)
            if value != old.get(path):
                if path[0] == "inspection" and (*path[:2], "type") not in old:
                    patch[*path[:2], "type"] = path[1]
                patch[path] = value
        row = held or Row(name)
        return replace(row, listed=row.listed | patch) if patch else row

    def _value(self, name: str, path: Path, cell: Stated, old: Values) -> object:
        """As JSON; the stored value itself where the cell only spells it another way."""
        value, held = cell.value, old.get(path)
        if value is Clear.CLEAR:
            return None
        if isinstance(value, tuple):
            return self._dates(name, path, cell, value, old)
        if isinstance(value, str):
            return str(value) if path == ("bridge",) else self._text(path, cell, value, held)
        if isinstance(value, float) and isinstance(held, int | float):
            return held if math.isclose(value, held, rel_tol=1e-14) else value
        return value

    def _text(self, path: Path, cell: Stated, text: str, held: object) -> object:
        if same_text(text, held):
            return held
        if path[::2] == ("part", "type") and (kind := words.PART_TYPES.find(text)):
            # Wear and the site's rules go by the English word, unless they use this one.
            if isinstance(held, str) and words.PART_TYPES.find(held) == kind:
                return held
            return str(text) if text in self._named_by_rules else kind
        if path == ("type_code",) and (cause := mangled(text)):
            self.found.problems.add(cell.place, cause)
        return str(text)

    @cached_property
    def _named_by_rules(self) -> set[str | None]:
        subjects = (rule.subject for rule in self.site.planning.work)
        return {*subjects, *self.site.upkeep.part_type_life_years}

    def _dates(
        self, name: str, path: Path, cell: Stated, whens: tuple[When, ...], old: Values
    ) -> object:
        held = days_at(old, path) | implied_days(self.logged, name, old, path)
        of_asset = cell.heading.field.scope != "bridge"
        logged = logged_days(self.logged, name, path) if of_asset else set()
        days = {day for when in whens if (day := self._day(when, held | logged, path, cell.place))}
        if of_asset and not self.correct_dates:
            for day in sorted((days - held - logged) & logged_days(self.cancelled, name, path)):
                days.remove(day)
                text = f"left out: the work of {day} was withdrawn or corrected in the log."
                self.found.notes.add(cell.place, text, "cancelled")
        new = days - held
        if new & logged and held and max(days) < max(held):
            if self.correct_dates:
                logged = set()
            else:
                text = "this date is already history, and the later one stays. If that one is a "
                self.found.notes.add(cell.place, f"{text}mistake, import this as a correction.")
                return old.get(path)
        if new & logged and new <= logged:
            return old.get(path)
        days -= logged - held
        if days == held or not days:
            return old.get(path)
        self._check_dates(path, cell.place, days, held)
        texts = [day.isoformat() for day in sorted(days)]
        return texts if cell.heading.field.kind == "dates" else texts[0]

    def _day(self, when: When, known: set[date], path: Path, place: Place) -> date | None:
        if matching := [day for day in known if when.first <= day <= when.last]:
            return max(matching)
        if when.assumed:
            self.found.notes.add(place, when.assumed)
        if when.first != when.last:
            if path == ("resurfacing",):
                self.found.notes.add(place, "left out: a closure needs a day, not a year or month.")
                return None
            text = "a year or month alone is read as its first day, so that nothing falls due late."
            self.found.notes.add(place, text)
        return when.first

    def _check_dates(self, path: Path, place: Place, days: set[date], held: set[date]) -> None:
        if path == ("resurfacing",):
            return
        if (latest := max(days)) > self.today and latest not in held:
            if path[-1] in ("last", "replaced"):
                self.found.problems.add(place, f"{latest} has yet to come. Give work that is done.")
            else:
                self.found.notes.add(place, f"{latest} has yet to come.", "future")
        elif held and latest < max(held) and not self.correct_dates:
            text = f"{latest} is before the stored {max(held)}, which it corrects."
            self.found.notes.add(place, text, "earlier")

    def _validated(
        self, model: type[Asset | Bridge], row: Row, claims: Claims
    ) -> Asset | Bridge | None:
        description = row.description
        try:
            return model.model_validate(description)
        except ValidationError as error:
            for where, cause in explain(error):
                path = tuple(str(each) for each in where[:1])
                if len(where) > 2 and path[0] in MEMBERS:
                    member = description[path[0]][where[1]][MEMBERS[path[0]]]
                    path = path[0], member, str(where[2])
                cell = claims.cells.get(path)
                place = cell.place if cell else claims.members.get(path[:2], claims.place)
                self.found.problems.add(place, cause)
            return None

    def _check_parts(self, asset: Asset, claims: Claims) -> None:
        for part, cause in misdated_parts(asset):
            paths = ("part", part, "replaced"), ("part", part, "installed"), ("installed",)
            places = (claims.cells[path].place for path in paths if path in claims.cells)
            text = f"the replacement of part '{part}' on {cause}"
            self.found.problems.add(next(places, claims.place), text)
        for part in parts_in_use(self.site, asset) - {each.id for each in asset.part}:
            if cell := claims.cells.get(("part", part, *RETIRED)):
                text = f"a fatigue detail in the site file lies on part '{part}', so it must stay."
                self.found.problems.add(cell.place, text)
