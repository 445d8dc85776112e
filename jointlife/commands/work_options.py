"""The options with which work is reported, and how their values are read."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from model.errors import InputError

if TYPE_CHECKING:
    from lifecycle.upkeep.work import Measured, Value

Asset = Annotated[str, Argument(metavar="ASSET", help="Id of the joint or bearing.")]
Entry = Annotated[int, Argument(metavar="ENTRY", help="Its number in `jointlife log`.")]
Day = Annotated[
    str | None, Option("--date", metavar="DATE", help="The day it was done. [default: today]")
]
Note = Annotated[str | None, Option(metavar="TEXT", help="What was done, in your words.")]
Reason = Annotated[str, Option(metavar="TEXT", help="What was wrong.")]
Photos = Annotated[
    list[Path] | None, Option("--photo", metavar="FILE", help="JPEG, PNG or WebP; may be repeated.")
]
Baseline = Annotated[
    bool | None,
    Option(
        "--new-baseline/--keep-baseline",
        help="Whether change detection learns anew what is normal.",
        show_default=False,
    ),
]
Inspector = Annotated[str | None, Option(metavar="NAME", help="Who inspected. [default: you]")]
Score = Annotated[
    int | None, Option(metavar="1-6", help="Condition after NEN 2767: 1 excellent, 6 very bad.")
]
Gap = Annotated[list[str] | None, Option(metavar="[PLACE=]MM", help="Width of a gap.")]
Step = Annotated[list[str] | None, Option(metavar="[PLACE=]MM", help="Step in the surface.")]
LevelDifference = Annotated[
    list[str] | None, Option(metavar="[PLACE=]MM", help="From the line between the pavements.")
]
Leakage = Annotated[list[str] | None, Option(metavar="[PLACE=]yes|no", help="Whether it leaks.")]
Thickness = Annotated[
    list[str] | None,
    Option("--coating-thickness", metavar="[COATING=]UM", help="Dry film, in micrometres."),
]
RustGrade = Annotated[
    list[str] | None, Option(metavar="[COATING=]0-5", help="Ri after ISO 4628-3.")
]
Protrusion = Annotated[
    list[str] | None, Option(metavar="[PLACE=]MM", help="Of the PTFE above its recess.")
]

_ANSWERS = {"yes": 1, "y": 1, "ja": 1, "true": 1, "1": 1}
_ANSWERS |= {"no": 0, "n": 0, "nee": 0, "false": 0, "0": 0}
_NUMBER = r"([-+]?(?:\d+[.,]?\d*|[.,]\d+))"
_SPELLINGS = {"mm": rf"{_NUMBER}\s*(?:mm)?", "um": rf"{_NUMBER}\s*(?:[uμ]m)?"}
_THOUSANDS = {"mm": r"[1-9],\d{3}", "um": r"[1-9]\d?[.,]\d{3}"}


def values_from(*typed: Sequence[str] | None) -> tuple["Value", ...]:
    """Takes the options in the order of `SCALES`."""
    from lifecycle.upkeep import SCALES

    pairs = zip(SCALES, typed, strict=True)
    return tuple(_value(quantity, text) for quantity, texts in pairs for text in texts or ())


def option_name(quantity: "Measured") -> str:
    return quantity.removesuffix("_mm").removesuffix("_um").replace("_", "-")


def _value(quantity: "Measured", text: str) -> "Value":
    from lifecycle.upkeep import SCALES, Value

    place, _, figure = (part.strip() for part in text.rpartition("="))
    figure, unit = figure.casefold(), SCALES[quantity].unit
    flag = f"--{option_name(quantity)}"
    if quantity == "leakage":
        if figure not in _ANSWERS:
            raise InputError(f"{flag} {text}: expected yes or no.")
        return Value(quantity, _ANSWERS[figure], place or None)
    found = re.fullmatch(_SPELLINGS.get(unit, rf"(?:ri)?\s*{_NUMBER}"), figure)
    if not found:
        raise InputError(f"{flag} {text}: expected a number{f' in {unit}' if unit else ''}.")
    if unit and re.fullmatch(_THOUSANDS[unit], found[1]):
        raise InputError(f"{flag} {text}: is that thousands or decimals? Write 1200 or 1.2.")
    return Value(quantity, float(found[1].replace(",", ".")), place or None)
