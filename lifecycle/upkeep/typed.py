"""A measured value as a person types it, on the command line or in a form."""

import re

from lifecycle.upkeep.limits import SCALES
from lifecycle.upkeep.work import Measured, Value
from model.errors import InputError

_ANSWERS = {"yes": 1, "y": 1, "ja": 1, "true": 1, "1": 1}
_ANSWERS |= {"no": 0, "n": 0, "nee": 0, "false": 0, "0": 0}
_NUMBER = r"([-+]?(?:\d+[.,]?\d*|[.,]\d+))"
_SPELLINGS = {"mm": rf"{_NUMBER}\s*(?:mm)?", "um": rf"{_NUMBER}\s*(?:[uμ]m)?"}
_THOUSANDS = {"mm": r"[1-9],\d{3}", "um": r"[1-9]\d?[.,]\d{3}"}


def typed_value(quantity: Measured, text: str, place: str | None, label: str) -> Value:
    """`label` is the option or field that a refusal names."""
    figure, unit, place = text.strip().casefold(), SCALES[quantity].unit, place or None
    where = f"{label} {text.strip()}"
    if quantity == "leakage":
        if figure not in _ANSWERS:
            raise InputError(f"{where}: expected yes or no.")
        return Value(quantity, _ANSWERS[figure], place)
    found = re.fullmatch(_SPELLINGS.get(unit, rf"(?:ri)?\s*{_NUMBER}"), figure)
    if not found:
        raise InputError(f"{where}: expected a number{f' in {unit}' if unit else ''}.")
    if unit and re.fullmatch(_THOUSANDS[unit], found[1]):
        raise InputError(f"{where}: is that thousands or decimals? Write 1200 or 1.2.")
    return Value(quantity, float(found[1].replace(",", ".")), place)
