"""Reading one column's cells, with what the whole file shows of its way of writing."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from enum import Enum

from lifecycle.register import dates, words
from lifecycle.register.headings import Heading
from lifecycle.register.report import DoubtError
from lifecycle.register.words import squeeze, tidy
from lifecycle.sheets.grid import Broken, Value
from model.errors import InputError
from model.numerals import plain, read_number
from model.site.planning import MAX_LANES

MOST_GROWTH = 0.1

_FAILED = re.compile(r"#{3,}|#(?:[A-Z/]{3,}0?[!?])")
_CURRENCY = re.compile(r"^(?:[€£$]|EUR) ?|,--?$")
_WITH_UNIT = re.compile(r"(.*\d) ?(\D*)")
_NO_UNIT = words.spellings("optional, required, optioneel, verplicht")
_YEARS_AHEAD = 50


class Clear(Enum):
    CLEAR = "clear"


class Numeral(str):
    """A text that a spreadsheet may have taken for a number, and so have shortened."""


def number_part(text: str) -> tuple[str, str]:
    """`30 jaar` as its number and its unit."""
    text = _CURRENCY.sub("", text[:100])
    found = _WITH_UNIT.fullmatch(plain(text))
    return (found[1], found[2]) if found else (text, "")


def unit_factor(heading: Heading, unit: str) -> float:
    word = "%" if "%" in unit else squeeze(unit)
    if not word or word in _NO_UNIT:
        return 1.0
    if word not in heading.field.units:
        wanted = heading.field.heading("en", 1)
        raise InputError(f"the unit '{unit[:30]}' is not known here. Give it as in '{wanted}'.")
    return heading.field.units[word]


@dataclass(frozen=True)
class Reader:
    heading: Heading
    today: date
    order: str | None
    decimal: str | None
    separator: str | None
    """None in a workbook."""
    has_shares: bool
    """Under a heading in %, the workbook's numbers are shares that it shows as percentages."""

    def read(self, cell: Value) -> object:
        """None where the cell says nothing."""
        field = self.heading.field
        if isinstance(cell, Broken):
            raise InputError(cell.cause)
        if isinstance(cell, str):
            cell = tidy(cell)
            if _FAILED.fullmatch(cell):
                raise InputError(f"{cell} is a spreadsheet's error, not a value.")
            if not cell or (field.kind != "id" and self._is_unknown(cell)):
                return None
            if cell.lower() in words.CLEAR:
                if field.kind == "id" or field.key in ("type", "retired"):
                    raise InputError("this cannot be cleared. To remove it, put yes under retired.")
                return Clear.CLEAR
        if field.kind in ("date", "dates") and dates.is_day_zero(cell):
            return None
        if isinstance(cell, time | timedelta):
            raise InputError(f"Excel has made a time of this ({cell}). Type it again as text.")
        if field.kind in ("date", "dates"):
            return self._dates(cell)
        if isinstance(cell, date):
            raise InputError(
                f"Excel has made a date of this ({cell:%Y-%m-%d}). Give the column the format "
                "Text or Number, and type it again."
            )
        if field.kind in ("number", "amount"):
            return self._number(cell)
        text = self._text(cell)
        if field.kind == "flag":
            return words.FLAGS.read(text) == "yes"
        if field.kind == "lanes":
            return _lanes(text)
        return field.choices.read(text) if field.choices else text

    def _is_unknown(self, text: str) -> bool:
        if self.heading.field.kind == "text":  # A supplier may be called Nan.
            return text.lower() in ("-", "?", "n/a", "#n/a", "#n/b", "n.v.t.", "nvt", "null")
        return squeeze(text) in words.UNKNOWN and text not in ("✓", "✔", "+")

    def _text(self, cell: str | float) -> str:
        if isinstance(cell, bool):
            return str(cell).upper()
        if isinstance(cell, str):
            return Numeral(cell) if self.separator else cell
        if not abs(cell) < 1e15:
            raise InputError("Excel has rounded this long number. Type it again as text.")
        return Numeral(format(Decimal(f"{cell:.15g}"), "f"))

    def _dates(self, cell: str | float | date) -> tuple[dates.When, ...]:
        field = self.heading.field
        ahead = _YEARS_AHEAD if field.key == "resurfacing" else 0
        latest = date(self.today.year + ahead, 12, 31)
        several = field.kind == "dates" and isinstance(cell, str)
        pieces = dates.split_dates(str(cell)) if several else [cell]
        return tuple(dates.read_date(each, self.order, latest) for each in pieces or [cell])

    def _number(self, cell: str | float) -> float:
        if isinstance(cell, bool):
            raise InputError("expected a number, not true or false.")
        text, unit = number_part(cell) if isinstance(cell, str) else ("", "")
        number = self._numeral(text, cell) if isinstance(cell, str) else cell
        factor = unit_factor(self.heading, unit or self.heading.remark)
        if self.heading.field.key == "traffic_growth":
            if factor == 1 and abs(number) > MOST_GROWTH:
                raise InputError(f"write {number:g}% with its sign, or as a share: 0.02 is 2%.")
            if factor != 1 and not text and 0 < abs(number) <= MOST_GROWTH:
                if not self.has_shares:
                    raise InputError(
                        f"this may be {number:g}% or {100 * number:g}%, since the column has "
                        "plain numbers too. Give all of it the format Percentage."
                    )
                factor = 1
        return number if factor == 1 else float(f"{number * factor:.12g}")

    def _numeral(self, text: str, cell: str) -> float:
        point, comma = (
            number if number is not None and math.isfinite(number) else None
            for number in (read_number(text, "."), read_number(text, ","))
        )
        if point is None or comma is None or point == comma:
            if (number := comma if point is None else point) is None:
                raise InputError(f"expected a number, not '{cell[:60]}'.")
            return number
        small, large = sorted((point, comma), key=abs)
        field = self.heading.field
        if field.kind == "amount":
            return large
        if field.key in ("latitude", "longitude", "traffic_growth") or "years" in field.key:
            return small  # A thousand is out of their range.
        if self.decimal is None:
            raise DoubtError(
                f"{text} may be {small:g} or {large:g}. State the decimal mark.", "decimal"
            )
        return point if self.decimal == "." else comma


def _lanes(text: str) -> list[int]:
    lanes: list[int] = []
    for piece in re.split(r"[;,.+&/ ]+|and|en", re.sub(" ?- ?", "-", text)):
        found = re.fullmatch(r"([0-9]{1,2})(?:-([0-9]{1,2}))?", piece)
        if found and int(found[1]) <= int(found[2] or found[1]):
            lanes += range(int(found[1]), int(found[2] or found[1]) + 1)
        elif piece:
            raise InputError(
                f"expected lanes from 1 to {MAX_LANES}, as in 1; 2, not '{text[:60]}'."
            )
    return lanes


def only(found: Iterable[str]) -> str | None:
    """What the evidence agrees on."""
    distinct = set(found)
    return distinct.pop() if len(distinct) == 1 else None
