"""One sensor's signal with its offset and drift taken out, and the size of its noise."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numba
import numpy as np

from model.arrays import Flags, Floats, Ints
from processing.filters import plain
from processing.rest_levels import about_rest, blocks_of
from processing.selection import (
    extremes,
    median,
    median_in_place,
    quantile,
    quantile_in_place,
    ranked_pair,
)

MIN_SAMPLES = 32

_BRIDGED_GAP_S = 1.0
_MAD_TO_SIGMA = 1.4826
_FINE_S = 0.002
_CALM_SHARE, _CALM_BEND = 0.15, 0.463
"""15 % of the second differences of white noise lie within 0.463 standard deviations."""
_RESTLESS = 20.0
_NO_STEP = 0x7FF << 52
"""The bits of infinity."""
_LEAST_REST = 0.15
"""The share of a record that must lie on one level for that to be the level at rest."""


@dataclass(frozen=True, eq=False)
class Trace:
    values: Floats
    """Zero at rest. Short gaps hold a straight line and long ones zero: see `missing`."""
    missing: Flags
    rate_hz: float
    floor: float
    """The least noise to assume, so that a coarse or noise-free signal still has a threshold."""
    loaded: Flags | None = None
    """Given where loads fill so much of the record that they would pass for its noise."""

    @cached_property
    def complete(self) -> bool:
        return not self.missing.any()

    @cached_property
    def noise(self) -> float:
        return self.noise_of(self.values)

    @cached_property
    def fine_noise(self) -> float:
        """What changes within milliseconds in the calmest moments, whatever the loads do."""
        known = self.values[:: self._fine_stride]
        if not self.complete:
            known = known[~self.missing[:: self._fine_stride]]
        if len(known) < 3:
            return self.noise
        bends = np.diff(known, 2)
        calm = quantile_in_place(np.abs(bends, out=bends), _CALM_SHARE)
        return max(calm / _CALM_BEND, self.floor)

    @property
    def _fine_stride(self) -> int:
        return max(1, round(_FINE_S * self.rate_hz))

    @cached_property
    def restless(self) -> bool:
        """No level at rest shows, so the signal's own movement counts as its noise."""
        if self.noise <= _RESTLESS * self.floor:
            return False
        if self.complete:
            # Counting is quicker than ranking, and settles all but the closest cases.
            limit = 1.01 * _CALM_BEND * self.noise / _RESTLESS
            calm, bends = _count_calm(self.values, self._fine_stride, limit)
            if calm < _CALM_SHARE * bends - 2:
                return False
        return self.noise > _RESTLESS * self.fine_noise

    def less(self, level: Floats) -> "Trace":
        """With a level taken out that holds part of the noise, which must not seem to shrink."""
        return replace(self, values=self.values - level, floor=self.noise)

    def noise_of(self, filtered: Floats) -> float:
        """The standard deviation at rest of these values, or of a filtered copy of them."""
        stride = 1 + len(filtered) // 20_000
        sizes = np.abs(filtered[::stride])
        if self.loaded is not None:
            sizes = sizes[~(self.missing[::stride] | self.loaded[::stride])]
        elif not self.complete:
            sizes = sizes[~self.missing[::stride]]
        if not len(sizes):
            return self.floor
        sigma, count = _MAD_TO_SIGMA * median_in_place(sizes), len(sizes)
        for _ in range(2):
            # Leaving out the largest moves the median into the lower half, which now comes first.
            before, count = count, int(np.count_nonzero(sizes <= 3.5 * sigma))
            if count == before:
                break
            lower, upper = ranked_pair(sizes[: (before + 1) // 2], (count - 1) // 2)
            sigma = _MAD_TO_SIGMA * (lower if count % 2 else (lower + upper) / 2)
        return max(sigma, self.floor)


def centre(values: Floats, rate_hz: float) -> Trace | None:
    """The signal about its level at rest, or None if it is too short or never moves."""
    if not 0 < rate_hz < math.inf:
        return None
    values = plain(values)
    blocks = blocks_of(values, rate_hz)
    count, low, high = blocks.counts.sum(), float(blocks.lows.min()), float(blocks.highs.max())
    # Squares of anything larger or smaller leave the range of a float.
    if count < MIN_SAMPLES or max(-low, high) > 1e60 or high - low < 1e-60:
        return None
    centred = about_rest(values, blocks, rate_hz)
    if count == len(values):
        missing, valid = np.zeros(len(values), np.bool_), values
    else:
        missing = ~np.isfinite(values)
        valid, centred = values[~missing], _bridged(centred, missing, rate_hz)
    largest = max(map(abs, extremes(centred)))
    # In a noise-free signal the smallest step may be a whole flank rather than the resolution.
    resolution = smallest_step(valid)
    trace = Trace(centred, missing, rate_hz, max(0.3 * resolution, 5e-4 * largest, 1e-70))
    return _between_dense_pulses(values, trace) if trace.restless else trace


def _between_dense_pulses(values: Floats, trace: Trace) -> Trace:
    """A median fails under dense pulses. They rest on one extreme, and only touch the other."""
    valid, band = values[~trace.missing], 4 * trace.fine_noise
    ends = [quantile(valid, share) for share in (_LEAST_REST / 2, 1 - _LEAST_REST / 2)]
    shares = [float(np.mean(np.abs(valid - end) < band)) for end in ends]
    if max(shares) < max(_LEAST_REST, 3 * min(shares)):
        return trace
    loaded = ~(np.abs(values - ends[np.argmax(shares)]) < band)
    centred = np.where(trace.missing, 0.0, values - median(values[~loaded]))
    return replace(trace, values=_bridged(centred, trace.missing, trace.rate_hz), loaded=loaded)


def _bridged(centred: Floats, missing: Flags, rate_hz: float) -> Floats:
    """Fills the gaps in place."""
    starts, stops = runs(missing)
    lost = (stops - starts > _BRIDGED_GAP_S * rate_hz) | (starts == 0) | (stops == len(centred))
    for start, stop in zip(starts[lost], stops[lost], strict=True):
        centred[start:stop] = 0.0
    starts, stops = starts[~lost], stops[~lost]
    if len(starts):
        lengths = stops - starts
        gaps = np.arange(lengths.sum()) + np.repeat(stops - lengths.cumsum(), lengths)
        known = np.stack((starts - 1, stops), axis=1).ravel()
        centred[gaps] = np.interp(gaps, known, centred[known])
    return centred


@numba.njit(cache=True, nogil=True)
def smallest_step(values: Floats) -> float:  # pragma: no cover
    """Between neighbours that differ, or infinity if none do."""
    # Sizes rank as their bits do, and only a minimum of integers compiles to vector instructions.
    least = _NO_STEP
    for index in range(len(values) - 1):
        step = int(np.float64(abs(values[index + 1] - values[index])).view(np.int64))
        least = min(least, step if step else _NO_STEP)
    return float(np.int64(least).view(np.float64))


@numba.njit(cache=True, nogil=True)
def _count_calm(values: Floats, stride: int, limit: float) -> tuple[int, int]:  # pragma: no cover
    """How many second differences of every `stride`th value are within the limit, of how many."""
    calm = bends = 0
    for index in range(2 * stride, len(values), stride):
        first, middle, last = values[index - 2 * stride], values[index - stride], values[index]
        calm += abs((last - middle) - (middle - first)) <= limit
        bends += 1
    return calm, bends


def runs(flags: Flags) -> tuple[Ints, Ints]:
    """The starts and stops of the stretches that are true."""
    padded = np.zeros(len(flags) + 2, np.bool_)
    padded[1:-1] = flags
    edges = (padded[1:] != padded[:-1]).nonzero()[0]
    return edges[::2], edges[1::2]
