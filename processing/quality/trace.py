"""The samples of a channel that are still trusted, and the scales they are judged by."""

from dataclasses import dataclass
from functools import cached_property

import numba
import numpy as np

from model.arrays import Flags, Floats, Ints
from processing.selection import median

_SAMPLED = 4096
_MAD_TO_SIGMA = 1.4826
_NO_CHANGE = np.int64(2**63 - 1)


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
        return float(self.values.min(initial=np.inf)), float(self.values.max(initial=-np.inf))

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
        return _smallest_change(self.values)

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


@numba.njit(cache=True, nogil=True)
def _smallest_change(values: Floats) -> float:  # pragma: no cover
    """0 if there is none. Sizes are compared by their bits, which the compiler can vectorise."""
    smallest = _NO_CHANGE
    for index in range(len(values) - 1):
        bits = np.float64(abs(values[index + 1] - values[index])).view(np.int64)
        smallest = min(smallest, bits if bits else _NO_CHANGE)
    return 0.0 if smallest == _NO_CHANGE else float(np.int64(smallest).view(np.float64))
