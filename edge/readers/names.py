"""What the name of a column says: its unit, and whether it is time, a count or a frequency."""

import re
import unicodedata

from model.clock import DAY_US, HOUR_US, MINUTE_US, SECOND_US
from model.frame import Column
from model.printable import printable
from model.units import find_unit

_TIME_UNITS_US = {
    spelling: size_us
    for size_us, spellings in (
        (1e-3, "ns nanoseconds"),
        (1.0, "us μs usec micros microseconds"),
        (1e3, "ms msec millis millisecond milliseconds"),
        (SECOND_US, "s sec secs second seconds sek sekunden seconden"),
        (MINUTE_US, "min mins minute minutes minuten"),
        (HOUR_US, "h hr hrs hour hours"),
        (DAY_US, "d day days"),
    )
    for spelling in spellings.split()
}
_TIME = re.compile(
    r"(?:(?:elapsed|rel|relative|abs|absolute|unix|epoch|posix|utc|local|sample|run|log|test) ?)*"
    r"(?:t|ts|time|times|time ?stamp|date|date ?time|elapsed|epoch|unix|utc|zeit|messzeit|uhrzeit|"
    r"zeitstempel|datum|tijd|tijdstip|temps|heure|tiempo|tempo|tid|czas|secs?|seconds|sekunden|"
    r"ms|millis|milliseconds|micros|时间|時間|время)"
    r"(?: (?:utc|local|elapsed|rel|unix|epoch|time|zeit|tijd|uhrzeit|\d+(?: .*rate)?))*"
)
_COUNTER = re.compile(
    r"(?:record|rec|row|scan|sample|line|seq|sequence)s? ?(?:no|nr|number|index|id)?|"
    r"index|idx|no|nr|n|i|id|counter|unnamed 0|"
)
_BRACKETED = re.compile(r"(.*?)[\s_]*(?:\[([^\[\]]*)\]|[(（]([^()（）]*)[)）])")  # noqa: RUF001
_APPENDED = re.compile(r"(.+?)(?:\s+in\s+|\s*/\s*|,\s*|\s+|_)([^\s_]+)")
_OFFSET = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z])(?: ?([+-])(\d\d?)(?::?(\d\d))?)?", re.I)
_NO_UNIT = ("", "-", "1", "unitless", "none")
_OTHER_UNITS = ("%", "hz", "khz", "mpa", "kpa", "pa", "bar", "k", "m/s", "km/h", "kg", "°f")


def words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).lower()))


def time_unit_us(unit: str | None) -> float | None:
    return _TIME_UNITS_US.get(re.sub(" (since|from|after) start$", "", words(unit or "")))


def stated_offset_us(column: Column) -> int | None:
    """The offset in a heading such as 'time_utc' or 'Date Time, GMT+01:00'."""
    heading = f"{column.name} {column.unit or ''}"
    if not (match := _OFFSET.search(heading)):
        return None
    offset_us = int(match[2] or 0) * HOUR_US + int(match[3] or 0) * MINUTE_US
    return -offset_us if match[1] == "-" else offset_us


def is_unit(text: str) -> bool:
    return bool(find_unit(text) or time_unit_us(text)) or text.lower() in _OTHER_UNITS


def bare_unit(cell: str) -> str | None:
    """A cell of a unit row, without its brackets."""
    match = _BRACKETED.fullmatch(cell[:400])
    text = (match[2] or match[3] or "") if match and not match[1] else cell
    return None if text.strip().lower() in _NO_UNIT else printable(text).strip()


def named_column(heading: str) -> Column:
    """'DMS [um/m]' as name and unit. The brackets of 'temp(1)' or 'gauge (left)' hold no unit."""
    heading = printable(heading[:400]).strip()
    if (match := _BRACKETED.fullmatch(heading)) and match[1]:
        inside = (match[2] or match[3] or "").strip()
        if inside in ("", "-"):
            return Column(match[1])
        if not inside.isdigit() and (match[2] or is_unit(inside) or _is_time(match[1])):
            return Column(match[1], inside)
    # 'gauge_m' and 'beam N' are names, so a bare unit is split off only where it is unmistakable.
    for match in (_APPENDED.fullmatch(heading), re.fullmatch(r"(.+?)_?([mun]s|Sec\w*)", heading)):
        if match and time_unit_us(match[2]) and _is_time(match[1]):
            return Column(match[1], match[2])
        if match and find_unit(match[2]) and re.search("[/°µμε]", match[2]):
            return Column(match[1], match[2])
    return Column(heading)


def stated_column(name: str, unit: str) -> Column:
    """Of a format that has a field for the unit. Where that is empty, the name may hold it."""
    stated = bare_unit(unit)
    return Column(printable(name), stated) if stated else named_column(name)


def names_time(column: Column) -> bool:
    """'T [degC]' is a temperature."""
    return _is_time(column.name) and not find_unit(column.unit) and column.unit not in ("K", "°F")


def has_time_name(cells: list[str]) -> bool:
    return any(names_time(named_column(cell)) for cell in cells)


def names_counter(column: Column) -> bool:
    return not find_unit(column.unit) and bool(_COUNTER.fullmatch(words(column.name)))


def names_frequency(column: Column) -> bool:
    return words(column.unit or "") in ("hz", "khz", "rad s") or bool(
        re.fullmatch(r"(f|freq\w*|fréquence)( k?hz)?|hz", words(column.name))
    )


def _is_time(name: str) -> bool:
    return bool(_TIME.fullmatch(words(name)))
