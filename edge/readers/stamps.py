"""Dates and times of day in text, split into fields a whole column at a time."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from model.arrays import Flags, Ints
from model.clock import DAY_US, HOUR_US, MINUTE_US, SECOND_US

Cells = NDArray[np.bytes_]
Kind = Literal["date", "datetime", "clock", "minutes"]
MAX_STAMP_BYTES = 64

# English, German, Dutch and French.
_MONTH_NAMES = (
    "jan jän|feb fév|mar mär mrz mrt maa|apr avr|may mai mei|jun juin|jul juil|aug aoû|sep|"
    "oct okt|nov|dec dez déc"
)
_MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES.split("|"), start=1)
    for name in names.split()
}
_ZONES_H = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}

# The patterns see a cell with every digit turned into 0: a column has only a few such shapes.
_MONTH = rb"(?P<name>[a-z\x80-\xff]{3,10})\.?"
_YEAR = rb"(?P<year>0000|00)"
_DATES = (
    rb"(?P<year>0000)[-/.](?P<month>00?)[-/.](?P<day>00?)",
    rb"(?P<first>00?)(?P<mark>[-/.]) ?(?P<second>00?)(?P=mark) ?" + _YEAR,
    rb"(?:[a-z]{3,9},? )?(?P<day>00?)\.?[- ]?" + _MONTH + rb"[- ]?" + _YEAR,
    rb"(?:[a-z]{3,9},? )?" + _MONTH + rb" (?P<day>00?),? " + _YEAR,
    rb"(?P<year>0000)[- ]" + _MONTH + rb"[- ](?P<day>00?)",
)
_FRACTION = rb"(?:[.,](?P<fraction>0+))?"
_ZONE = (
    rb" ?(?P<zone>z|utc|gmt|ces?t|mes?z)?"
    rb"(?: ?(?P<sign>[+-])(?P<zone_h>00?)(?::?(?P<zone_m>00))?)?"
)
_CLOCK = (
    rb"(?P<h>00?)[:.](?P<m>00?)(?:[:.](?P<s>00?)(?:(?:[.,]|:(?=000))(?P<fraction>0+))?)?"
    rb"(?: ?(?P<half>[ap])\.?m\.?)?" + _ZONE
)
_PACKED = rb"(?P<year>0000)(?P<month>00)(?P<day>00)"
_PATTERNS: tuple[tuple[Kind, bytes], ...] = (
    *(("datetime", date + rb"(?:t|_|-|,? +)" + _CLOCK) for date in (*_DATES, _PACKED)),
    ("datetime", _PACKED + rb"[t_ -]?(?P<h>00)(?P<m>00)(?P<s>00)" + _FRACTION + _ZONE),
    ("datetime", _DATES[0] + rb"[t_ ](?P<h>00)-(?P<m>00)-(?P<s>00)" + _FRACTION),
    *(("date", date) for date in _DATES),
    ("minutes", rb"(?P<m>00?):(?P<s>00)[.,](?P<fraction>0+)"),
    ("clock", rb"(?=0+:)" + _CLOCK),
)
_TO_SHAPE = bytes.maketrans(b"123456789", b"0" * 9)


@dataclass(frozen=True)
class Stamps:
    """Where `swappable`, day and month stand in the order written and may be the reverse."""

    valid: Flags
    year: Ints
    month: Ints
    day: Ints
    swappable: Flags
    clock_us: Ints
    zoned: Flags
    """The cell states its offset from UTC, which `clock_us` already allows for."""

    def instants_us(self, month_first: bool) -> tuple[Ints, Flags]:
        """Microseconds since 1970 on the file's clock, and which dates exist."""
        swap = self.swappable & month_first
        month, day = np.where(swap, self.day, self.month), np.where(swap, self.month, self.day)
        known = self.valid & (month >= 1) & (month <= 12) & (self.year >= 1900) & (self.year < 2200)
        months = np.where(known, (self.year - 1970) * 12 + month - 1, 0)
        low = int(months.min())
        firsts = np.arange(low, months.max() + 2).astype("M8[M]").astype("M8[D]").astype(np.int64)
        known &= (day >= 1) & (day <= np.diff(firsts)[months - low])
        return (firsts[months - low] + day - 1) * DAY_US + self.clock_us, known


def stamp_kind(cell: str) -> Kind | None:
    if not 4 <= len(cell) <= MAX_STAMP_BYTES:
        return None
    found = _match(cell.encode().translate(_TO_SHAPE))
    # Fourteen digits are a stamp only if they start like one; 1.6e13 is a number.
    if not found or (cell[:14].isdigit() and not re.match(r"(19|20)\d\d[01]\d[0-3]", cell)):
        return None
    return found[0]


def read_stamps(cells: Cells, with_date: bool) -> Stamps:
    count = len(cells)
    codes = np.ascontiguousarray(cells).view(np.uint8).reshape(count, -1)
    digits = codes - np.uint8(ord("0"))
    shapes = codes - digits * (digits < 10)
    stamps = Stamps(
        valid=np.zeros(count, bool),
        year=np.full(count, 1970),
        month=np.ones(count, np.int64),
        day=np.ones(count, np.int64),
        swappable=np.zeros(count, bool),
        clock_us=np.zeros(count, np.int64),
        zoned=np.zeros(count, bool),
    )
    for rows in _alike(shapes):
        found = _match(shapes[0 if isinstance(rows, slice) else rows[0]].tobytes().rstrip(b"\0"))
        if found and with_date == (found[0] in ("date", "datetime")):
            _fill(
                stamps,
                rows,
                digits[rows] if isinstance(rows, slice) else digits.take(rows, 0),
                found[1],
            )
    return stamps


def split_seconds(cells: Cells) -> tuple[Ints, Ints] | None:
    """The rows that differ from the one before in more than the fraction of their second, and each
    row's microseconds since the last of those. None unless all cells have one shape.

    At 2 kHz, only one cell in 2,000 then needs its date and time of day read.
    """
    found = _match(cells[0].translate(_TO_SHAPE))
    if not found or not found[1].groupdict().get("fraction"):
        return None
    start, stop = found[1].span("fraction")
    codes = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)
    digits = codes[:, start:stop].T.copy() - np.uint8(ord("0"))
    changed = codes[1:] != codes[:-1]
    for place in range(start, stop):
        changed[:, place] = False
    rows = np.append(-1, np.flatnonzero(changed) // codes.shape[1]) + 1
    firsts = rows[np.diff(rows, prepend=-1) > 0]
    shapes = cells[firsts].tobytes().translate(_TO_SHAPE)
    if digits.max() > 9 or shapes != shapes[: cells.itemsize] * len(firsts):
        return None
    fraction_us = _fraction_us(digits)
    return firsts, fraction_us - fraction_us[firsts].repeat(np.diff(firsts, append=len(cells)))


def _fraction_us(digits: NDArray[np.uint8]) -> Ints:
    """`digits` has a row for each decimal place."""
    value = np.zeros(digits.shape[1], np.int32)
    for place in digits[:6]:
        value *= 10
        value += place
    value *= 10 ** max(0, 6 - len(digits))
    if len(digits) > 6:
        value += digits[6] >= 5
    return value.astype(np.int64)


def joined_stamps(columns: Iterable[Cells]) -> Cells:
    """A date and a time that stand in a column each."""

    def joined(left: Cells, right: Cells) -> Cells:
        return np.strings.add(np.strings.add(np.strings.strip(left), b" "), np.strings.strip(right))

    return reduce(joined, columns)


def _alike(shapes: NDArray[np.uint8]) -> Iterator[Ints | slice]:
    """The rows of each shape. Comparing is much faster than sorting while there are only a few."""
    texts = shapes.view(f"S{shapes.shape[1]}").ravel()
    if shapes.tobytes() == shapes[0].tobytes() * len(shapes):
        yield slice(None)
        return
    rest = np.arange(len(texts))
    for _ in range(8):
        same = texts[rest] == texts[rest[0]]
        yield rest[same]
        if not len(rest := rest[~same]):
            return
    rest = rest[np.argsort(texts[rest], kind="stable")]
    yield from np.split(rest, np.flatnonzero(texts[rest[1:]] != texts[rest[:-1]]) + 1)


@lru_cache(maxsize=1024)
def _match(shape: bytes) -> tuple[Kind, re.Match[bytes]] | None:
    for kind, pattern in _PATTERNS:
        match = re.fullmatch(rb" *" + pattern + rb" *", shape.lower())
        if match and _month_named(match) != 0:
            return kind, match
    return None


def _month_named(match: re.Match[bytes]) -> int | None:
    if not (word := match.groupdict().get("name")):
        return None
    name = word.decode(errors="replace")
    return _MONTHS.get(name[:4]) or _MONTHS.get(name[:3], 0)


def _fill(
    stamps: Stamps, rows: Ints | slice, digits: NDArray[np.uint8], match: re.Match[bytes]
) -> None:
    parts = {name: text for name, text in match.groupdict().items() if text}

    def field(name: str) -> Ints:
        value = np.zeros(len(digits), np.int64)
        for place in range(*match.span(name)) if name in parts else ():
            value *= 10
            value += digits[:, place]
        return value

    if "year" in parts:
        year = field("year")
        if len(parts["year"]) == 2:
            year += np.where(year < 69, 2000, 1900)  # The pivot of POSIX strptime.
        stamps.year[rows] = year
        swappable = "first" in parts
        stamps.swappable[rows] = swappable
        stamps.day[rows] = field("first" if swappable else "day")
        stamps.month[rows] = _month_named(match) or field("second" if swappable else "month")
    hour, minute, second = field("h"), field("m"), field("s")
    valid = (minute < 60) & (second <= 60)
    if "half" in parts:
        valid &= hour <= 12
        hour = hour % 12 + 12 * (parts["half"] == b"p")
    elif "year" in parts:
        valid &= (hour < 24) | ((hour == 24) & (minute == 0))
    clock_us = hour * HOUR_US + minute * MINUTE_US + second * SECOND_US
    if "fraction" in parts:
        clock_us += _fraction_us(digits[:, slice(*match.span("fraction"))].T)
    if "zone" in parts:
        clock_us -= _ZONES_H[parts["zone"].decode()] * HOUR_US
    if "sign" in parts:
        offset_us = field("zone_h") * HOUR_US + field("zone_m") * MINUTE_US
        valid &= offset_us <= 14 * HOUR_US
        clock_us -= offset_us if parts["sign"] == b"+" else -offset_us
    stamps.zoned[rows] = "zone" in parts or "sign" in parts
    stamps.clock_us[rows] = clock_us
    stamps.valid[rows] = valid
