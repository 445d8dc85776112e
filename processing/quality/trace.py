"""The samples of a channel that are still trusted, and the scales they are judged by."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from model.arrays import Flags, Floats, Ints

_SAMPLED = 4096
_MAD_TO_SIGMA = 1.4826


def runs(flags: Flags) -> tuple[Ints, Ints]:
    """Start and stop of each stretch of True."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


@dataclass(frozen=True, eq=False)
class Trace:
    """Bad samples are closed up, so that a fault beside a dropout still has neighbours."""

    values: Floats
    places: Ints
    """The index of each sample in the input."""
    rate_hz: float

    def __len__(self) -> int:
        return len(self.values)

    def without(self, bad: Flags) -> "Trace":
        return Trace(self.values[~bad], self.places[~bad], self.rate_hz) if bad.any() else self

    def samples(self, seconds: float, least: int = 1) -> int:
        return max(round(seconds * self.rate_hz), least)

    @cached_property
    def rises(self) -> Floats:
        """From each sample to the next."""
        return np.diff(self.values)

    @cached_property
    def repeats(self) -> Flags:
        return np.asarray(self.rises == 0)

    @cached_property
    def resolution(self) -> float:
        """The smallest change seen, which a quantised channel cannot go under."""
        sizes = np.abs(self.rises)
        sizes[self.repeats] = np.inf
        smallest = float(sizes.min(initial=np.inf))
        return smallest if smallest < np.inf else 0.0

    @cached_property
    def noise(self) -> float:
        """Standard deviation of the noise, and never under half the resolution."""
        if len(self) < 3:
            return self.resolution / 2
        at = np.arange(0, len(self) - 2, len(self) // _SAMPLED | 1)
        bend = float(np.median(np.abs(self.rises[at + 1] - self.rises[at])))
        return max(_MAD_TO_SIGMA * bend / 6**0.5, self.resolution / 2)

    @cached_property
    def level(self) -> float:
        return float(np.median(self.values[:: len(self) // _SAMPLED | 1]))
