"""The samples in a JSON message, as the logger wrote them: plain, CSIJSON or Campbell's GeoJSON."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np

from model import wire
from model.arrays import Flags, Floats, Ints
from model.clock import SECOND_US, to_us
from model.errors import InputError
from model.frame import MAX_CHANNELS, MAX_FRAME_SAMPLES, MAX_RATE_HZ, Column
from model.messages import number, parse_json, shown

MAX_JSON_BYTES = 4_000_000
MAX_BLOCKS = 256
"""Runs of readings in one message that differ in their channels, units or rate."""

_MISSING_WORDS = frozenset({"", "nan", "-nan", "inf", "-inf", "+inf", "infinity", "-infinity"})
_MISSING_WORDS |= {"null", "none", "n/a", "na"}
_MISSING_NUMBERS = (-7999.0, -9999.0, -99999.0, -1_000_000.0, -2_147_483_648.0)
"""As in logger files, so that a table sent as messages and as a file gives the same samples."""
_FP2_OVERFLOW = 7999.0
_OVERLOAD = 9.9e37
_NUMERAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_GARBLED_NUMERAL = re.compile(r"[-+\N{MINUS SIGN}]?\d[\d ']*([.,]\d+)*,\d+|\N{MINUS SIGN}[\d.]+")
_TIME_OF_DAY = re.compile(r"\d[Tt ]\d\d:?\d\d")
_TEXT_TYPES = ("xsd:string", "xsd:datetime", "xsd:boolean")
_FURTHEST_S = 7.2e9


@dataclass(frozen=True, eq=False)
class Readings:
    columns: tuple[Column, ...]
    times_us: Ints
    """In the order of the message."""
    local: Flags
    """Where the time had no offset, and so is by the logger's wall clock."""
    values: Floats
    rate_hz: float | None
    unread: dict[str, object]
    """Fields that are left out, each with a value that is no number."""
    stepped: bool = False
    """Only the first time was given, and the rate gives the others."""


def read_readings(payload: bytes) -> list[Readings]:
    message = parse_json(payload, MAX_JSON_BYTES)
    if isinstance(message, list):
        blocks = _plain(message)
    elif "head" in (fields := _object(message, "the message")):
        blocks = [_csijson(fields)]
    elif "properties" in fields:
        blocks = [_geojson(_object(fields["properties"], "properties"))]
    else:
        blocks = _plain([message])
    if sum(block.values.size for block in blocks) > MAX_FRAME_SAMPLES:
        raise InputError(f"a message holds {MAX_FRAME_SAMPLES:,} samples at most")
    return blocks


def is_garbled_number(value: object) -> bool:
    """Text that was surely meant as a reading, such as "12,5"."""
    return isinstance(value, str) and bool(_GARBLED_NUMERAL.fullmatch(value.strip()[:40]))


@dataclass
class _Run:
    rate_hz: float | None
    units: dict[str, Any]
    times: list[Any]
    cells: dict[str, list[Any]]
    stepped: bool

    def takes(self, other: "_Run") -> bool:
        alike = (self.rate_hz, self.units) == (other.rate_hz, other.units)
        same_channels = self.cells.keys() == other.cells.keys()
        return alike and same_channels and not (self.stepped or other.stepped)


def _plain(items: list[Any]) -> list[Readings]:
    runs: list[_Run] = []
    for item in items:
        new = _run(_object(item, "a reading"))
        if run := next((each for each in reversed(runs) if each.takes(new)), None):
            run.times += new.times
            for name, cells in new.cells.items():
                run.cells[name] += cells
        elif len(runs) < MAX_BLOCKS:
            runs.append(new)
        else:
            raise InputError(f"a message holds {MAX_BLOCKS} blocks or sets of channels at most")
    return [
        _readings(r.times, r.cells, r.units, _MISSING_NUMBERS, r.rate_hz, r.stepped) for r in runs
    ]


def _run(fields: dict[str, Any]) -> _Run:
    if "values" not in fields or "time" not in fields:
        lacking = "values" if "values" not in fields else "time"
        raise InputError(f'"{lacking}" is missing; expected {{"time": ..., "values": {{...}}}}')
    rate_hz = fields.get("rate_hz")
    if isinstance(rate_hz, str) and _NUMERAL.fullmatch(rate_hz.strip()):
        rate_hz = float(rate_hz)
    if rate_hz is not None:
        rate_hz = float(number(rate_hz, "rate_hz", 1e-7, MAX_RATE_HZ))
    cells = {
        name: value if isinstance(value, list) else [value]
        for name, value in _object(fields["values"], '"values"', fold=False).items()
    }
    lengths = {len(each) for each in cells.values()}
    if len(lengths) != 1:
        raise InputError('"values" needs at least one channel, and as many values for each')
    (length,), time = lengths, fields["time"]
    stepped = not isinstance(time, list) and length != 1
    if isinstance(time, list) and len(time) != length:
        raise InputError(f"{len(time)} times for {length} values a channel")
    if stepped and rate_hz is None:
        raise InputError('a block of values needs "rate_hz", or a list of times')
    units = _object(fields.get("units") or {}, '"units"', fold=False)
    return _Run(rate_hz, units, time if isinstance(time, list) else [time], cells, stepped)


def _csijson(message: dict[str, Any]) -> Readings:
    head = _object(message["head"], '"head"')
    fields = [_object(each, "a field") for each in _list(head.get("fields"), '"fields"')]
    records = [_object(each, "a record") for each in _list(message.get("data"), '"data"')]
    names = [field.get("name") for field in fields]
    cells = _by_column(names, [record.get("vals") for record in records])
    units, text = {}, {}
    for name, field in zip(list(cells), fields, strict=True):
        units[name] = field.get("units")
        if str(field.get("type")).lower() in _TEXT_TYPES:
            text[name] = next(iter(cells.pop(name)), "")
    times = [record.get("time") for record in records]
    readings = _readings(times, cells, units, (*_MISSING_NUMBERS, _FP2_OVERFLOW))
    readings.unread.update(dict.fromkeys(text, "text"))
    return readings


def _geojson(properties: dict[str, Any]) -> Readings:
    names = _list(properties.get("observationnames"), '"observationNames"')
    records = _object(properties.get("observations"), '"observations"', fold=False)
    cells = _by_column(names, list(records.values()))
    return _readings(list(records), cells, {}, (*_MISSING_NUMBERS, _FP2_OVERFLOW))


def _by_column(names: list[Any], rows: list[Any]) -> dict[str, list[Any]]:
    if not all(isinstance(name, str) for name in names):
        raise InputError("a field has no name")
    for index, row in enumerate(rows, 1):
        if len(_list(row, f"the values of record {index}")) != len(names):
            raise InputError(f"record {index} has {len(row)} values for {len(names)} fields")
    cells = {name.strip(): [row[index] for row in rows] for index, name in enumerate(names)}
    if len(cells) < len(names):
        raise InputError("two fields have the same name")
    return cells


def _readings(
    times: list[Any],
    cells: dict[str, list[Any]],
    units: dict[str, Any],
    markers: tuple[float, ...],
    rate_hz: float | None = None,
    stepped: bool = False,
) -> Readings:
    length = len(next(iter(cells.values()), times))
    if len(cells) > MAX_CHANNELS or len(cells) * length > MAX_FRAME_SAMPLES:
        raise InputError(
            f"a message holds {MAX_CHANNELS:,} channels and {MAX_FRAME_SAMPLES:,} samples at most"
        )
    columns, rows, unread = [], [], {}
    for name, own in cells.items():
        row = [_value(cell) for cell in own]
        if None in row:
            unread[name] = own[row.index(None)]
            if all(each is None or math.isnan(each) for each in row):
                continue
        if not name:
            raise InputError("a channel has no name")
        unit = units.get(name)
        columns.append(Column(name, (unit.strip() or None) if isinstance(unit, str) else unit))
        rows.append(row)
    if columns:
        try:
            wire.check_stream(tuple(columns), rate_hz or 1.0)
        except UnicodeEncodeError:
            raise InputError("a name or unit holds half a character") from None
    values = np.array(rows, float).reshape(len(columns), length)
    values[~(np.abs(values) < _OVERLOAD) | np.isin(values, markers)] = np.nan
    instants = [_instant(time) for time in times]
    times_us = np.array([at_us for at_us, _ in instants], np.int64)
    local = np.array([naive for _, naive in instants], bool)
    if stepped and rate_hz:
        if times_us[0] / SECOND_US + length / rate_hz > _FURTHEST_S:
            raise InputError("its times run past the year 2198")
        times_us = times_us[0] + np.rint(np.arange(length) * (SECOND_US / rate_hz)).astype(np.int64)
        local = np.full(length, local[0])
    return Readings(tuple(columns), times_us, local, values, rate_hz, unread, stepped)


def _value(cell: object) -> float | None:
    """None for what is no number; NaN for a missing one."""
    if isinstance(cell, float):
        return cell
    if isinstance(cell, int) and not isinstance(cell, bool):
        return float(cell) if abs(cell) < 1e300 else math.nan
    if isinstance(cell, str) and len(text := cell.strip()) < 40:
        if _NUMERAL.fullmatch(text):
            return float(text)
        return math.nan if text.lower() in _MISSING_WORDS else None
    return math.nan if cell is None else None


def _instant(time: object) -> tuple[int, bool]:
    """Microseconds since 1970, and whether the time lacked an offset."""
    if isinstance(time, str) and _TIME_OF_DAY.search(time):
        try:
            # Campbell's loggers can write midnight as 24:00:00.
            text, days = re.subn(r"(?<=[T ])24(?=:00(:00(\.0+)?)?([Z+-]|$))", "00", time.strip())
            moment = datetime.fromisoformat(text.upper())
        except ValueError:
            pass
        else:
            at_us = to_us(moment if moment.tzinfo else moment.replace(tzinfo=UTC))
            if abs(at_us) < _FURTHEST_S * SECOND_US:
                return at_us + days * 86_400 * SECOND_US, moment.tzinfo is None
    elif (count := _value(time)) is not None and 0 <= count < _FURTHEST_S * 1000:
        # No instant since 1971 in milliseconds is one before 2198 in seconds.
        return round(count * (SECOND_US if count < _FURTHEST_S else 1000)), False
    raise InputError(
        f"the time is {shown(time)}; expected one such as 2026-03-10T14:30:00Z, "
        "or seconds or milliseconds since 1970"
    )


def _object(value: object, what: str, fold: bool = True) -> dict[str, Any]:
    """Keys lose the spaces around them and, with `fold`, their capitals."""
    if not isinstance(value, dict):
        raise InputError(f"{what} is {shown(value)}; expected an object in {{ }}")
    fields = {key.strip().lower() if fold else key.strip(): each for key, each in value.items()}
    if len(fields) < len(value):
        raise InputError(f"{what} has the same key twice")
    return fields


def _list(value: object, what: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{what}: found {shown(value)}; expected a list")
    return value
