"""Whether an abrupt excursion may be a load after all.

To remove a load makes a life too long, so where the samples cannot tell, they stay.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from model.arrays import Floats
from processing.quality.trace import Trace
from processing.traces import runs

LARGEST_LOAD_MICROSTRAIN = 2500.0
"""525 MPa in steel: past the yield of S460, so no load does this and leaves no trace."""
RESOLVED_HZ = 450.0
"""From here up every wheel spans three samples."""

_COMPANY = 3
"""So many like excursions, itself included, are traffic."""
_OVER_NOISE = 12.0
_SAMPLED = 4096
_RAMP = 3
"""The samples that a leap may take."""
_AT_HOME = 0.25
"""The share of a record that makes a level the channel's own."""


@dataclass(frozen=True, eq=False)
class Loads:
    trace: Trace
    largest: float
    """The most that a load can cause. Infinite where the unit is unknown."""
    _peaks: dict[int, int] = field(default_factory=dict)
    _flanks: dict[int, float] = field(default_factory=dict)

    def explain(self, start: int, stop: int, height: float, too_brief: bool) -> bool:
        """`too_brief` says that the rate is high enough to show that it is no wheel."""
        size, width, trace = abs(height), stop - start, self.trace
        if size > self.largest:
            return False
        if start < 2 or stop > len(trace) - 2:
            # An end of the record may cut a load, which leaves a value that others reach too.
            sign = math.copysign(1, height)
            reached = sign * trace.values > (sign * trace.values[start:stop]).max() - size / 5
            return len(runs(reached)[0]) >= _COMPANY
        wider = trace.values[start - 2 : stop + 2] * math.copysign(1, height)
        if np.diff(wider, 2).max() < size / 10:
            return True  # The tip of a taller peak.
        shape = wider[1:-1]
        tolerance = max(_OVER_NOISE * trace.noise, size / 20)
        arched = _arched(shape, size, tolerance, fewest=4 if too_brief else 3)
        trim = min(width // 4, _RAMP) + 1
        level = width > 2 and shape[trim:-trim].min() > shape.max() - 2 * min(tolerance, size / 4)
        if level and self._at_home(trace.values[(start + stop) // 2], size):
            return True
        if too_brief:
            return arched and self._has_company(height)
        # A level that holds is a fault only where the loads are seen to look otherwise.
        if level and not self._has_flanks(size):
            return True
        if trace.rate_hz >= RESOLVED_HZ:
            return arched
        if not _one_hump(shape, tolerance):
            return False
        return (width > 1 and self.largest < math.inf) or self._has_company(height)

    def only_switch(self) -> bool:
        """Whether the channel does nothing but leap to and fro, as under a square wave."""
        size = self.trace.extremes[1] - self.trace.extremes[0]
        if not 0 < size <= self.largest:
            return False
        leaps, _ = runs(np.abs(self.trace.rises) > size / 4)
        return len(leaps) > _COMPANY and not self._has_flanks(size)

    def _at_home(self, value: float, size: float) -> bool:
        values = self.trace.values[:: len(self.trace) // _SAMPLED | 1]
        return bool(np.mean(np.abs(values - value) < size / 4) > _AT_HOME)

    def _has_company(self, height: float) -> bool:
        """Whether other peaks of the same sign reach about half as far."""
        grade, size = _graded(abs(height))
        sign = 1 if height > 0 else -1
        key = 2 * grade + (sign > 0)
        if key not in self._peaks:
            self._peaks[key] = len(
                runs(sign * (self.trace.values - self.trace.level) > size / 2)[0]
            )
        return self._peaks[key] >= _COMPANY

    def _has_flanks(self, height: float) -> bool:
        """Whether the channel moves at all between leaps of about this height."""
        grade, size = _graded(height)
        if grade not in self._flanks:
            leaping = np.r_[np.abs(self.trace.rises) > size / 4, False]
            calm = np.convolve(leaping, np.ones(2 * _RAMP + 1))[_RAMP:-_RAMP] == 0
            starts, stops = runs(calm)
            values, firsts = self.trace.values[calm], np.cumsum(stops - starts) - (stops - starts)
            spans = np.maximum.reduceat(values, firsts) - np.minimum.reduceat(values, firsts)
            self._flanks[grade] = float(spans.max(initial=0.0))
        return self._flanks[grade] > size / 100 + 2 * _OVER_NOISE * self.trace.noise


def _graded(size: float) -> tuple[int, float]:
    """Rounded down by up to a fifth, so that like sizes share one pass over the channel."""
    grade = math.floor(4 * math.log2(size))
    return grade, 2 ** (grade / 4)


def _arched(shape: Floats, size: float, tolerance: float, fewest: int) -> bool:
    """Whether it rises over several samples and only bends down, but for a toe at either end."""
    rises = np.diff(shape)
    rises = rises[int(rises[0] < size / 4) : len(rises) - int(-rises[-1] < size / 4)]
    return bool(
        len(rises) >= fewest
        and np.diff(rises).max() < tolerance
        and np.abs(rises).max() < 0.9 * size
    )


def _one_hump(shape: Floats, tolerance: float) -> bool:
    rims = np.minimum(np.maximum.accumulate(shape), np.maximum.accumulate(shape[::-1])[::-1])
    return bool((rims - shape).max() < tolerance)
