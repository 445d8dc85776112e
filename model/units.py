"""Units as loggers spell them, and their conversion to the one unit used per quantity."""

import math
import unicodedata
from dataclasses import dataclass
from enum import StrEnum

from model.errors import InputError, suggestion


class Quantity(StrEnum):
    STRAIN = "strain"
    ACCELERATION = "acceleration"
    DISPLACEMENT = "displacement"
    ROTATION = "rotation"
    FORCE = "force"
    TEMPERATURE = "temperature"
    ELECTRICAL = "electrical"


@dataclass(frozen=True)
class Unit:
    name: str
    quantity: Quantity
    factor: float = 1.0
    """Multiplies a reading into the base unit of its quantity."""

    @property
    def base(self) -> "Unit":
        return _BASES.get(self.quantity, self)


_SPELLINGS = {
    Unit("microstrain", Quantity.STRAIN): "um/m μm/m με uε ue μe ustrain μstrain microstrains "
    "micro-strain ustr μstr microrek",
    Unit("m/m", Quantity.STRAIN, 1e6): "strain ε mm/mm in/in",
    Unit("mm/m", Quantity.STRAIN, 1e3): "millistrain",
    Unit("m/s2", Quantity.ACCELERATION): "m/s^2 m/s/s m/sec2 m/s**2",
    Unit("mm/s2", Quantity.ACCELERATION, 1e-3): "mm/s^2",
    Unit("g", Quantity.ACCELERATION, 9.80665): "",
    Unit("mg", Quantity.ACCELERATION, 9.80665e-3): "",
    Unit("mm", Quantity.DISPLACEMENT): "",
    Unit("um", Quantity.DISPLACEMENT, 1e-3): "μm",
    Unit("cm", Quantity.DISPLACEMENT, 10.0): "",
    Unit("m", Quantity.DISPLACEMENT, 1e3): "",
    Unit("mrad", Quantity.ROTATION): "",
    Unit("rad", Quantity.ROTATION, 1e3): "",
    Unit("deg", Quantity.ROTATION, 1e3 * math.pi / 180): "° degree degrees",
    Unit("kN", Quantity.FORCE): "",
    Unit("N", Quantity.FORCE, 1e-3): "newton newtons",
    Unit("degC", Quantity.TEMPERATURE): "°c oc c celsius deg_c",
    Unit("V", Quantity.ELECTRICAL): "volt volts",
    Unit("mV", Quantity.ELECTRICAL): "",
    Unit("mV/V", Quantity.ELECTRICAL): "",
    Unit("mA", Quantity.ELECTRICAL): "",
}
_BASES: dict[Quantity, Unit] = {
    unit.quantity: unit
    for unit in _SPELLINGS
    if unit.factor == 1 and unit.quantity is not Quantity.ELECTRICAL
}


def _fold(text: str) -> str:
    # NFKC makes one character of the micro sign and mu, and a plain 2 of a superscript.
    return "".join(unicodedata.normalize("NFKC", text).split()).casefold()


_BY_SPELLING = {
    _fold(spelling): unit
    for unit, others in _SPELLINGS.items()
    for spelling in (unit.name, *others.split())
}


def find_unit(text: str | None) -> Unit | None:
    """The unit that a text spells, or None. Nothing is guessed."""
    return _BY_SPELLING.get(_fold(text)) if text else None


def require_unit(text: str) -> Unit:
    if unit := find_unit(text):
        return unit
    if _fold(text) in ("mpa", "n/mm2", "kpa", "pa"):
        raise InputError(f"'{text}' is a unit of stress. Give the gauge's strain, as microstrain.")
    raise InputError(f"unknown unit '{text}'. {suggestion(text, (u.name for u in _SPELLINGS))}")
