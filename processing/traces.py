"""One sensor's signal with its offset and drift taken out, and the filters applied to it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from model.arrays import Flags, Floats, Ints

MIN_SAMPLES = 32

_BLOCK_S = 0.1
_MEDIAN_REACH_S = 8.0
"""A load that rests on a sensor for longer than this is taken for drift."""
_REST_REACH_S = 1.5
_BRIDGED_GAP_S = 1.0
_MAD_TO_SIGMA = 1.4826
_FINE_S = 0.002
_RESTLESS = 20.0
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
        stride = max(1, round(_FINE_S * self.rate_hz))
        known = self.values[::stride][~self.missing[::stride]]
        if len(known) < 3:
            return self.noise
        # 15 % of the second differences of white noise lie within 0.463 standard deviations.
        return max(float(np.quantile(np.abs(np.diff(known, 2)), 0.15)) / 0.463, self.floor)

    @property
    def restless(self) -> bool:
        """No level at rest shows, so the signal's own movement counts as its noise."""
        return self.noise > _RESTLESS * self.floor and self.noise > _RESTLESS * self.fine_noise

    def less(self, level: Floats) -> "Trace":
        """With a level taken out that holds part of the noise, which must not seem to shrink."""
        return replace(self, values=self.values - level, floor=self.noise)

    def noise_of(self, filtered: Floats) -> float:
        """The standard deviation at rest of these values, or of a filtered copy of them."""
        stride = 1 + len(filtered) // 20_000
        unfit = self.missing if self.loaded is None else self.missing | self.loaded
        sizes = np.abs(filtered[::stride][~unfit[::stride]])
        if not len(sizes):
            return self.floor
        sigma = _MAD_TO_SIGMA * float(np.median(sizes))
        for _ in range(2):
            sigma = _MAD_TO_SIGMA * float(np.median(sizes[sizes <= 3.5 * sigma]))
        return max(sigma, self.floor)


def centre(values: Floats, rate_hz: float) -> Trace | None:
    """The signal about its level at rest, or None if it is too short or never moves."""
    missing = ~np.isfinite(values)
    valid = values[~missing] if missing.any() else values
    if len(valid) < MIN_SAMPLES or not 0 < rate_hz < math.inf:
        return None
    # Squares of anything larger or smaller leave the range of a float.
    low, high = float(valid.min()), float(valid.max())
    if max(-low, high) > 1e60 or high - low < 1e-60:
        return None
    centred = np.where(missing, np.nan, values)
    centred -= _level_at_rest(centred, rate_hz)
    centred = _bridged(centred, missing, rate_hz)
    steps = np.abs(np.diff(valid))
    steps[steps == 0] = np.inf
    largest = float(max(centred.max(), -centred.min()))
    # In a noise-free signal the smallest step may be a whole flank rather than the resolution.
    resolution = float(steps.min())
    trace = Trace(centred, missing, rate_hz, max(0.3 * resolution, 5e-4 * largest, 1e-70))
    return _between_dense_pulses(values, trace) if trace.restless else trace


def _between_dense_pulses(values: Floats, trace: Trace) -> Trace:
    """A median fails under dense pulses. They rest on one extreme, and only touch the other."""
    valid, band = values[~trace.missing], 4 * trace.fine_noise
    extremes = np.quantile(valid, [_LEAST_REST / 2, 1 - _LEAST_REST / 2])
    shares = [float(np.mean(np.abs(valid - extreme) < band)) for extreme in extremes]
    if max(shares) < max(_LEAST_REST, 3 * min(shares)):
        return trace
    loaded = ~(np.abs(values - extremes[np.argmax(shares)]) < band)
    centred = np.where(trace.missing, 0.0, values - np.median(values[~loaded]))
    return replace(trace, values=_bridged(centred, trace.missing, trace.rate_hz), loaded=loaded)


def _bridged(centred: Floats, missing: Flags, rate_hz: float) -> Floats:
    """Fills the gaps in place."""
    if missing.any():
        known = np.flatnonzero(~missing)
        centred[missing] = np.interp(np.flatnonzero(missing), known, centred[known])
        for start, stop in zip(*runs(missing), strict=True):
            if stop - start > _BRIDGED_GAP_S * rate_hz or start == 0 or stop == len(centred):
                centred[start:stop] = 0.0
    return centred


def _level_at_rest(values: Floats, rate_hz: float) -> Floats:
    """A running median, corrected by the blocks in which nothing happens."""
    size = max(2, min(round(_BLOCK_S * rate_hz), len(values) // 16))
    blocks = values[: len(values) // size * size].reshape(-1, size)
    counts = np.isfinite(blocks).sum(axis=1)
    used = np.flatnonzero(counts >= counts.max() / 2)
    sums = blocks.sum(axis=1)
    sums[counts < size] = np.nansum(blocks[counts < size], axis=1)
    means = sums[used] / counts[used]
    spans = (np.fmax.reduce(blocks, axis=1) - np.fmin.reduce(blocks, axis=1))[used]

    reach = max(1, min(round(_MEDIAN_REACH_S * rate_hz / size), len(means) - 1, 200))
    medians = np.median(sliding_window_view(np.pad(means, reach, "reflect"), 2 * reach + 1), axis=1)

    offsets = means - medians
    usual_span = np.quantile(spans, 0.3)
    busy = spans > 1.6 * usual_span
    busy |= np.abs(offsets) > max(4 * np.median(np.abs(offsets)), 0.5 * usual_span)
    at_rest = (np.convolve(busy, np.ones(3))[1:-1] == 0).astype(np.float64)
    kernel = gaussian(min(max(1.0, _REST_REACH_S * rate_hz / size), 50.0))
    correction = convolve(offsets * at_rest, kernel, "constant") / (
        convolve(at_rest, kernel, "constant") + 1e-3
    )
    return np.asarray(np.interp(np.arange(len(values)), (used + 0.5) * size, medians + correction))


def runs(flags: Flags) -> tuple[Ints, Ints]:
    """The starts and stops of the stretches that are true."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


def gaussian(sigma: float) -> Floats:
    reach = math.ceil(4 * sigma)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return kernel / float(kernel.sum())


def kernel_of(response: Callable[[Floats], NDArray[np.inexact]], reach: int) -> Floats:
    """Taps from -reach to reach for a response given over cycles per sample, with unit gain."""
    size = 8 * reach
    taps = np.roll(np.fft.irfft(response(np.fft.rfftfreq(size).astype(np.float64)), size), reach)
    # Fading the outer half keeps a response that still rings there from upsetting the gain.
    fade = np.sin(np.pi / 2 * np.minimum(2 - 2 * np.abs(np.linspace(-1, 1, 2 * reach + 1)), 1)) ** 2
    taps = taps[: 2 * reach + 1] * fade
    return np.asarray(taps / taps.sum())


def low_pass(cutoff: float) -> Floats:
    """Flat well below `cutoff` cycles per sample, so that it keeps the height of a peak."""
    if cutoff >= 0.4:
        return np.ones(1)
    return kernel_of(lambda f: np.exp(-((f / cutoff) ** 4)), math.ceil(2.5 / cutoff))


def convolve(values: Floats, kernel: Floats, beyond: str = "edge") -> Floats:
    """Filter without delay. Past its ends the signal keeps its `edge` value or is zero."""
    reach = len(kernel) // 2
    padded = np.pad(values, reach, "edge") if beyond == "edge" else np.pad(values, reach)
    if len(kernel) <= 400:
        return np.convolve(padded, kernel, "valid").astype(np.float64, copy=False)
    size = 1 << (len(padded) - 1).bit_length()
    whole = np.fft.irfft(np.fft.rfft(padded, size) * np.fft.rfft(kernel, size), size)
    return whole[2 * reach : len(padded)]


def filter_part(values: Floats, start: int, stop: int, kernel: Floats) -> Floats:
    """`convolve(values, kernel)[start:stop]`, at the cost of that part alone."""
    reach = len(kernel) // 2
    if start >= reach and stop + reach <= len(values) and len(kernel) <= 400:
        return np.convolve(values[start - reach : stop + reach], kernel, "valid")
    first = max(0, start - reach)
    return convolve(values[first : stop + reach], kernel)[start - first : stop - first]
