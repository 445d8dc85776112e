"""The options of the command line, as the readers take them."""

from typing import Literal, cast

from edge.readers import ReadOptions


def read_options(
    rate_hz: float | None,
    timezone: str | None,
    date_order: str | None,
    encoding: str | None,
    decimal: str | None,
) -> ReadOptions:
    # ReadOptions refuses any other text itself.
    order = cast(Literal["dmy", "mdy"] | None, date_order)
    return ReadOptions(rate_hz, timezone, order, encoding, cast(Literal[".", ","] | None, decimal))
