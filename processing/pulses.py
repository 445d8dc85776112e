"""The pulses that loads leave in one sensor's static signal."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from model.arrays import Flags, Floats, Ints

MIN_AXLE_GAP_S = 0.022
"""Axles 0.8 m apart at 130 km/h."""

_NEARBY_S = 1.0
_NEARBY_WIDTHS = 50


class Pulse(NamedTuple):
    """Places are fractional sample indices."""

    centre: float
    rise: float
    fall: float
    """Where it passes half its height, or the valley that it shares with a neighbour."""
    height: float
    earliest: float = -math.inf
    latest: float = math.inf
    """Halfway to the pulses before and after it."""
    next_foot: float = math.inf
    """Where the next pulse starts to rise."""

    @property
    def width(self) -> float:
        return self.fall - self.rise


class Pulses:
    """Many pulses, with an array for each field of `Pulse`. One that is absent is NaN in all."""

    def __init__(self, table: Floats) -> None:
        """The table's first axis runs over the fields."""
        self.table = table
        self.centre: Floats = table[0]
        self.rise: Floats = table[1]
        self.fall: Floats = table[2]
        self.height: Floats = table[3]
        self.earliest: Floats = table[4]
        self.latest: Floats = table[5]
        self.next_foot: Floats = table[6]
        self.width: Floats = self.fall - self.rise

    @classmethod
    def of(cls, pulses: Iterable[Pulse]) -> "Pulses":
        return cls(np.array(list(pulses), np.float64).reshape(-1, len(Pulse._fields)).T.copy())

    def __len__(self) -> int:
        return len(self.centre)

    def each(self) -> list[Pulse]:
        return list(map(Pulse._make, self.table.T.tolist()))

    def take(self, indices: Ints) -> "Pulses":
        return Pulses(self.table.take(indices, axis=1))

    def where(self, chosen: Flags) -> "Pulses":
        return Pulses(self.table.compress(chosen, axis=1))

    def tallest(self, count: int) -> Ints:
        """Their indices, from the tallest down."""
        return (-self.height).argsort(kind="stable")[:count]

    def vehicle_reach(self, rate_hz: float) -> Floats:
        """Within this many samples lies another axle of the same vehicle."""
        return np.maximum(_NEARBY_S * rate_hz, _NEARBY_WIDTHS * self.width)

    def count_near(self, centres: Floats, reaches: Floats) -> Ints:
        """How many of these pulses, which are in order of time, lie within reach of each centre."""
        before = self.centre.searchsorted(centres - reaches, "right")
        return self.centre.searchsorted(centres + reaches) - before
