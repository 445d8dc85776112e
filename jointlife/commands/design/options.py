"""Options that the design commands share, and the limits of their values."""

from typing import Annotated

from typer import Option

from jointlife.commands.run_options import parse_numbers, require_within
from model.errors import InputError

MAX_LORRIES_PER_YEAR = 1e8
MAX_YEARS = 1000

Lorries = Annotated[
    float | None,
    Option(metavar="N", help="In the lane. [default: 2e6, a motorway's slow lane]"),
]
Slope = Annotated[
    float, Option("--slope", metavar="PERCENT", help="Of the road; under 4 counts as 4.")
]


def check_traffic(lorries_per_year: float | None, years: float | None) -> None:
    require_within("--lorries-per-year", lorries_per_year, 1, MAX_LORRIES_PER_YEAR)
    require_within("--years", years, 0.001, MAX_YEARS)


def numbers(
    text: str | None, option: str, low: float, high: float, count: int | None = None
) -> tuple[float, ...] | None:
    if text is None:
        return None
    values = parse_numbers(text, option)
    if count is not None and len(values) != count:
        raise InputError(
            f"{option}: expected {count} numbers with a decimal point, separated by commas; "
            f"found {len(values)}."
        )
    for value in values:
        require_within(option, value, low, high)
    return values
