"""The samples of a channel that are still trusted, and the scales they are judged by."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from model.arrays import Flags, Floats, Ints
from processing.selection import extremes, median
from processing.traces import smallest_step

_SAMPLED = 4096
_MAD_TO_SIGMA = 1.4826


@dataclass(frozen=True, eq=False)
class Trace:
    """Bad samples are closed up, so that a fault beside a dropout still has neighbours."""

    values: Floats
    """Contiguous and writable, as the kernels take them, but never written to."""
    rate_hz: float
    kept: Ints | None = None
    """The `places`, where samples were left out."""

    def __len__(self) -> int:
        return len(self.values)

    def without(self, bad: Flags) -> "Trace":
        return self._only(~bad) if bad.any() else self

    def _only(self, good: Flags) -> "Trace":
        kept = np.flatnonzero(good) if self.kept is None else self.kept[good]
        return Trace(self.values[good], self.rate_hz, kept)

    def samples(self, seconds: float, least: int = 1) -> int:
        return max(round(seconds * self.rate_hz), least)

    def rises_between(self, start: int, stop: int) -> Floats:
        """`rises[start:stop]`, at the cost of that part alone. A start before 0 counts as 0."""
        part = self.values[max(start, 0) : stop + 1]
        return part[1:] - part[:-1]

    @cached_property
    def places(self) -> Ints:
        """The index of each sample in the input."""
        return np.arange(len(self)) if self.kept is None else self.kept

    @cached_property
    def extremes(self) -> tuple[float, float]:
        return extremes(self.values)

    @cached_property
    def rails(self) -> list[tuple[float, Flags]]:
        """Each extreme, and the samples that reach it."""
        return [(rail, self.values == rail) for rail in self.extremes]

    @cached_property
    def rises(self) -> Floats:
        """From each sample to the next."""
        return np.diff(self.values)

    @cached_property
    def repeats(self) -> Flags:
        return np.asarray(self.values[1:] == self.values[:-1])

    @cached_property
    def resolution(self) -> float:
        """The smallest change seen, which a quantised channel cannot go under."""
        smallest = smallest_step(self.values)
        return smallest if smallest < np.inf else 0.0

    @cached_property
    def noise(self) -> float:
        """Standard deviation of the noise, and never under half the resolution."""
        if len(self) < 3:
            return self.resolution / 2
        stride = len(self) // _SAMPLED | 1
        before, at, after = (self.values[k : len(self) - 2 + k : stride] for k in range(3))
        bend = median(np.abs((after - at) - (at - before)))
        return max(_MAD_TO_SIGMA * bend / 6**0.5, self.resolution / 2)

    @cached_property
    def level(self) -> float:
        return median(self.values[:: len(self) // _SAMPLED | 1])
