"""Options of the commands that take runs of a test lorry."""

import re
from typing import TYPE_CHECKING, Annotated

from typer import Option

from model.errors import InputError

if TYPE_CHECKING:
    from processing.runs import Lorry

Channels = Annotated[
    list[str] | None,
    Option(
        "--channel",
        metavar="NAME",
        help="A strain gauge of the lane; repeat it in the order traffic meets them.",
    ),
]
Spacing = Annotated[float | None, Option(metavar="M", help="Distance between consecutive gauges.")]
AXLE_LOADS = Option(metavar="KN,KN,...", help="The lorry's static axle loads, front to back.")
AxleSpacings = Annotated[
    str | None, Option(metavar="M,M,...", help="Distances between its axles, front to back.")
]


def parse_lorry(loads: str | None, spacings: str | None) -> "Lorry":
    from processing.runs import Lorry

    return Lorry(parse_numbers(loads, "--axle-loads"), parse_numbers(spacings, "--axle-spacings"))


def parse_numbers(text: str | None, option: str) -> tuple[float, ...]:
    if text is None:
        return ()
    try:
        return tuple(map(float, re.split(r"\s*[,;]\s*|\s+", text.strip())))
    except ValueError:
        raise InputError(
            f"{option} {text}: expected numbers with a decimal point, separated by commas."
        ) from None


def require_within(option: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not low <= value <= high:
        raise InputError(f"{option} {value:g}: expected a value from {low:g} to {high:g}.")
