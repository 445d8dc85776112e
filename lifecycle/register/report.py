"""What an import would do, or did."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple

from lifecycle.sheets.grid import column_letters
from model.errors import InputError

MAX_REMARKS = 500

Setting = Literal["date_order", "decimal"]
Action = Literal["added", "changed", "retired", "restored"]


@dataclass(frozen=True)
class Reading:
    """What the person who imports can state where the file leaves doubt."""

    date_order: str | None = None
    """dmy or mdy"""
    decimal: str | None = None
    encoding: str | None = None
    correct_dates: bool = False
    """The dates that the file replaces were mistakes, and are not kept as history."""

    def __post_init__(self) -> None:
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f"the date order is dmy or mdy, not '{self.date_order}'.")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark is a point or a comma, not '{self.decimal}'.")


class Place(NamedTuple):
    sheet: str | None
    row: int | None = None
    """From 1, as the spreadsheet numbers it."""
    column: int | None = None
    """From 0."""
    heading: str | None = None

    def __str__(self) -> str:
        parts = [f"sheet '{self.sheet}'"] if self.sheet else []
        parts += [f"row {self.row}"] if self.row else []
        if self.column is not None:
            named = f" ({self.heading})" if self.heading else ""
            parts.append(f"column {column_letters(self.column)}{named}")
        return ", ".join(parts)


@dataclass(frozen=True)
class Remark:
    sheet: str | None
    row: int | None
    column: str | None
    heading: str | None
    place: str
    """The four above in words; of the first cell, where there are several."""
    text: str
    count: int
    """Of the cells in this column to which it applies."""

    def __str__(self) -> str:
        more = f" and {self.count - 1:,} more" if self.count > 1 else ""
        return f"{self.place}{more}: {self.text}" if self.place else self.text


@dataclass(frozen=True)
class ValueChange:
    key: str
    """Such as `installed`, or `part seals: installed`."""
    before: str | None
    after: str | None


@dataclass(frozen=True)
class Change:
    kind: Literal["bridge", "asset"]
    id: str
    action: Action
    values: tuple[ValueChange, ...]


@dataclass(frozen=True)
class KeptDate:
    """A date that the file moves forward or clears, and that stays in the log as work done."""

    asset: str
    kind: str
    subject: str
    day: date


@dataclass(frozen=True)
class Report:
    file: str
    applied: bool
    revision: int
    """Of the site that the file was compared with."""
    summary: str
    problems: tuple[Remark, ...]
    """With any of these, nothing is imported and `changes` is empty."""
    needs: tuple[Setting, ...]
    """The fields of `Reading` that would settle some of the problems."""
    notes: tuple[Remark, ...]
    """What was assumed or left out."""
    changes: tuple[Change, ...]
    kept_dates: tuple[KeptDate, ...]
    unchanged_assets: int
    unlisted_assets: int
    """In the store and not in the file. They stay."""


class DoubtError(InputError):
    """A cell can be read in two ways."""

    def __init__(self, text: str, setting: Setting) -> None:
        super().__init__(text)
        self.setting = setting


@dataclass
class Remarks:
    """Those that say the same of one column are one."""

    total: int = 0
    _found: dict[tuple[object, ...], tuple[Place, str, int]] = field(default_factory=dict)

    def add(self, place: Place, text: str, kind: str | None = None) -> None:
        """`kind` joins remarks whose texts differ."""
        self.total += 1
        key = place.sheet, place.column, kind or text
        if key in self._found or len(self._found) < MAX_REMARKS:
            first, text, count = self._found.get(key, (place, text, 0))
            self._found[key] = first, text, count + 1

    @property
    def is_full(self) -> bool:
        return len(self._found) >= MAX_REMARKS

    def result(self) -> tuple[Remark, ...]:
        found = sorted(
            self._found.values(),
            key=lambda each: (each[0].sheet or "", each[0].row or 0, each[0].column or 0),
        )
        return tuple(
            Remark(
                place.sheet,
                place.row,
                None if place.column is None else column_letters(place.column),
                place.heading,
                str(place),
                text,
                count,
            )
            for place, text, count in found
        )


@dataclass
class Findings:
    problems: Remarks = field(default_factory=Remarks)
    notes: Remarks = field(default_factory=Remarks)
    needs: set[Setting] = field(default_factory=set)
