"""The instants at which a simulated logger samples, and the noise that belongs to each."""

import math
from fractions import Fraction

import numpy as np

from edge.simulator.joint import require
from edge.simulator.traffic import Stream, generator
from model.arrays import Floats, Ints
from model.clock import SECOND_US

MAX_SAMPLES = 20_000_000
"""Per channel and call. A longer period is asked for in pieces."""

_NOISE_BLOCK = 4096


def require_size(samples: int) -> None:
    require(0 <= samples <= MAX_SAMPLES, "the number of samples", samples, f"0 to {MAX_SAMPLES:,}")


class Grid:
    """Samples numbered from 1970 in exact arithmetic: a float would lose the microseconds."""

    def __init__(self, rate_hz: float, start_us: int, stop_us: int) -> None:
        self.start_us, self.stop_us = start_us, stop_us
        self.step_us = SECOND_US / Fraction(rate_hz).limit_denominator(
            1000 if rate_hz >= 1 else 86_400
        )
        self.first, self.stop = self.first_from(start_us), self.first_from(stop_us)
        require_size(self.stop - self.first)

    def first_from(self, instant_us: int) -> int:
        """The first sample whose time, rounded to a microsecond, is not before an instant."""
        return math.ceil((instant_us - Fraction(1, 2)) / self.step_us)

    def times_us(self) -> Ints:
        over, under = self.step_us.as_integer_ratio()
        whole, rest = divmod(2 * self.first * over + under, 2 * under)
        steps = np.arange(self.stop - self.first, dtype=np.int64)
        return whole + (rest + 2 * over * steps) // (2 * under)


def white_noise(seed: int, channels: int, grid: Grid) -> Floats:
    first, skipped = divmod(grid.first, _NOISE_BLOCK)
    count = grid.stop - grid.first
    blocks = [
        generator(seed, Stream.NOISE, block).standard_normal((channels, _NOISE_BLOCK), np.float32)
        for block in range(first, first + (skipped + count) // _NOISE_BLOCK + 1)
    ]
    return np.hstack(blocks)[:, skipped : skipped + count].astype(np.float64)
