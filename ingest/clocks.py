"""Samples whose dates cannot be right."""

from dataclasses import dataclass
from datetime import UTC, datetime

from ingest.refusal import Refusal
from model.clock import DAY_US, SECOND_US, from_us, to_us
from model.errors import InputError
from model.frame import Frame

EARLIEST_US = to_us(datetime(1991, 1, 1, tzinfo=UTC))
"""Clocks that were never set count from 1904, 1970, 1980 or 1990. Old recordings are younger."""
AHEAD_US = DAY_US
"""More than any wrong time zone."""
_LONGEST_SHIFT_S = 1e10


@dataclass(frozen=True)
class Redating:
    """What a planner says about such samples."""

    shift_s: float = 0.0
    trusted: bool = False

    def __post_init__(self) -> None:
        if not abs(self.shift_s) <= _LONGEST_SHIFT_S:
            raise InputError(f"a shift is a number of seconds up to {_LONGEST_SHIFT_S:g}.")
        if self.shift_s and self.trusted:
            raise InputError("either shift the samples or trust their clock, not both.")


def by_date(
    frame: Frame, arrived_us: int, redating: Redating
) -> tuple[list[Frame], Refusal | None]:
    """The parts that may be stored, and why the rest may not."""
    latest_us = arrived_us + AHEAD_US
    if redating.trusted or (frame.first_us >= EARLIEST_US and frame.last_us <= latest_us):
        return [frame], None
    sound = (frame.times_us >= EARLIEST_US) & (frame.times_us <= latest_us)
    parts, rest = [frame.select(sound)] if sound.any() else [], frame.select(~sound)
    if redating.shift_s:
        moved = rest.shifted(round(redating.shift_s * SECOND_US))
        if moved.first_us >= EARLIEST_US and moved.last_us <= latest_us:
            return [*parts, moved], None
    why = "by a clock that was never set" if rest.first_us < EARLIEST_US else "in the future"
    return parts, Refusal("clock", f"samples dated {from_us(rest.first_us):%Y-%m-%d %H:%M}, {why}")
