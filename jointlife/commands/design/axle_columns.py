"""What the heading of a table of axle loads says: which column is which, and in what unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from edge.readers.names import words
from edge.readers.recording import excerpt
from model.errors import InputError

KN_PER_TONNE = 9.81
KN_PER_UNIT = {
    "kn": 1.0,
    "kg": KN_PER_TONNE / 1e3,
    "t": KN_PER_TONNE,
    "lb": 4.448222e-3,
    "kip": 4.448222,
}
_SPELLINGS = {"kgs": "kg", "tonne": "t", "tonnes": "t", "lbs": "lb", "kips": "kip"}

_WEIGHT = "(?:load|weight|wt|mass|last|gewicht|druk)"
_LOAD = re.compile(rf"(?:static)?(?:axle|as|achs)?{_WEIGHT}s?")
_NUMBERED = re.compile(
    rf"(?:axle|ax|as|achse?|a)?(?:{_WEIGHT}|w)\d\d?|(?:axle|ax|as|achse)\d\d?{_WEIGHT}?"
)
_NUMBER = "(?:id|no|nr|num|number|nummer|index)?"
_VEHICLE = re.compile(rf"(?:vehicle|veh|lorry|truck|voertuig|fahrzeug){_NUMBER}")
_AXLE = re.compile(rf"(?:axle|as|achse?){_NUMBER}")
_COUNT = re.compile(r"(?:axle)?counts?|(?:numberof)?axles|frequency|aantal|anzahl")
_RATE = re.compile(r"(?:axles)?per(?:lorry|vehicle|truck)|axlenumberrate")


@dataclass(frozen=True)
class Columns:
    headings: tuple[str, ...]
    loads: tuple[int, ...]
    """Several, from the first axle to the last, where a row is a vehicle."""
    vehicle: int | None
    axle: int | None
    count: int | None
    """Where a row is a class of loads."""
    per_lorry: bool
    """The counts are for one lorry."""


def load_unit(text: str) -> str | None:
    name = words(text)
    name = _SPELLINGS.get(name, name)
    return name if name in KN_PER_UNIT else None


def split_heading(heading: str) -> tuple[str, str | None]:
    """'Axle load [kg]' and 'AxleLoadKg' as 'axleload' and 'kg'."""
    spaced = words(re.sub(r"(?<=[a-z\d])(?=Kg$|Kn$|KN$|Lbs?$)", " ", heading[:200]))
    *rest, last = re.sub(r"\bk n$", "kn", spaced).split() or [""]
    if not load_unit(last):
        return "".join([*rest, last]), None
    return "".join(rest[:-1] if rest[-1:] == ["in"] else rest), load_unit(last)


def find_columns(headings: Sequence[str], stated: Sequence[str]) -> Columns | None:
    """None where this line names no load. `stated` are the load columns that the user named."""
    names = [split_heading(heading)[0] for heading in headings]

    def matching(pattern: re.Pattern[str]) -> list[int]:
        return [index for index, name in enumerate(names) if pattern.fullmatch(name)]

    if stated:
        plain = [words(heading) for heading in headings]
        if not all(words(name) in plain for name in stated):
            return None
        loads = sorted({plain.index(words(name)) for name in stated})
    elif len(loads := matching(_NUMBERED)) < 2:
        loads = matching(_LOAD)
        if len(loads) > 1:
            both = " and ".join(excerpt(headings[index]) for index in loads[:2])
            raise InputError(f"{both} could each be the axle load. Name it with --column.")
    if not loads:
        return None
    vehicle, axle, count, rate = (
        next(iter(matching(pattern)), None) for pattern in (_VEHICLE, _AXLE, _COUNT, _RATE)
    )
    if len(loads) > 1:
        loads.sort(key=lambda index: int(re.sub(r"\D", "", names[index])[:9] or 0))
        return Columns(tuple(headings), tuple(loads), None, None, None, False)
    if vehicle is not None or axle is not None:
        return Columns(tuple(headings), tuple(loads), vehicle, axle, None, False)
    counted = count if rate is None else rate
    return Columns(tuple(headings), tuple(loads), None, None, counted, rate is not None)
