"""The options with which work is reported, and how their values are read."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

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


def values_from(*typed: Sequence[str] | None) -> tuple["Value", ...]:
    """Takes the options in the order of `SCALES`."""
    from lifecycle.upkeep import SCALES

    pairs = zip(SCALES, typed, strict=True)
    return tuple(_value(quantity, text) for quantity, texts in pairs for text in texts or ())


def option_name(quantity: "Measured") -> str:
    return quantity.removesuffix("_mm").removesuffix("_um").replace("_", "-")


def _value(quantity: "Measured", text: str) -> "Value":
    from lifecycle.upkeep import typed_value

    place, _, figure = text.rpartition("=")
    return typed_value(quantity, figure, place.strip(), f"--{option_name(quantity)}")
