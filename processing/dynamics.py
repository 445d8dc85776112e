"""Undo a sensor's ringing to get the static signal, and compare each pulse with it."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from model.arrays import Floats
from processing.filters import convolve, filter_part, gaussian, kernel_of, low_pass
from processing.overtones import Overtone, find_overtone, inverse
from processing.pulses import Pulses
from processing.ringdowns import Decay
from processing.selection import median
from processing.traces import Trace

MIN_SAMPLES_PER_PERIOD = 7.0
"""Below this the nearest sample can miss a crest by more than a tenth."""
ADVISED_SAMPLES_PER_PERIOD = 10.0
"""EAD 120109-00-0107, annex C: 10 to 15 times the highest frequency."""
MIN_SAMPLES_PER_LOADING = 10.0
"""EAD 120109-00-0107, annex C: 10 times the inverse of the loading time."""
MIN_WIDTH_PERIODS = 0.5
"""A shorter pulse is a blow, whose static peak leaves next to no trace in the response."""

_SMOOTHING_S = 0.001
"""Keeps most of the shortest pulse, which a car at 130 km/h makes 4 ms wide at half height."""
_FAINT_MODE = 0.01
"""Of the first mode's energy. Undoing less bends a pulse more than leaving it does."""


class Swing(NamedTuple):
    """One pulse's extremes, in the signal's unit, as sizes in the direction of the load."""

    peak: float
    rebound: float
    static_peak: float
    peak_noise: float
    static_noise: float
    """Standard deviations that the noise gives the two peaks."""


def without_ringing(trace: Trace, decays: Sequence[Decay]) -> Floats:
    """The signal in which axles are sought: every known mode undone, and noise smoothed."""
    if not decays:
        return convolve(trace.values, gaussian(max(0.5, _SMOOTHING_S * trace.rate_hz)))
    first = decays[0].frequency_hz / trace.rate_hz
    cutoff = min(1.5 * first, 0.3)
    # A mode far above the cutoff goes with the noise, and undoing one far below adds too much.
    others = [
        decay
        for decay in decays[1:]
        if 0.5 < decay.frequency_hz / decays[0].frequency_hz < 2.2
        and decay.energy > _FAINT_MODE * decays[0].energy
    ]

    def response(cycles: Floats) -> NDArray[np.complex128]:
        gain = np.exp(-((cycles / cutoff) ** 2) - (cycles / (1.6 * cutoff)) ** 8) + 0j
        gain *= inverse(cycles / first, decays[0].damping)
        for decay in others:
            # The pulse lags by the first mode's damping alone, so the others must not move it.
            ratio = cycles * trace.rate_hz / decay.frequency_hz
            gain *= inverse(ratio, decay.damping) * np.exp(-2j * decay.damping * ratio)
        return gain

    return convolve(trace.values, kernel_of(response, math.ceil(2.5 / cutoff)))


class _Filters:
    """Two kernels, and the share of white noise that passes each."""

    def __init__(self, smoothing: Floats, undoing: Floats) -> None:
        self.smoothing, self.smoothed_noise = smoothing, math.sqrt(smoothing @ smoothing)
        self.undoing, self.undone_noise = undoing, math.sqrt(undoing @ undoing)


class Swings:
    """Measures the pulses of one sensor, with filters as narrow as each pulse allows."""

    def __init__(self, trace: Trace, sign: float, mode: Decay | None, pulses: Pulses) -> None:
        self._trace = trace
        self._pulses = pulses
        self.mode = mode
        self._sign = sign
        self._damping = mode.damping if mode else 0.0
        self.period = trace.rate_hz / mode.frequency_hz if mode else None
        self._overtone: Overtone | None = None
        self._kernels: dict[int, _Filters] = {}

    def spans(self, pulses: Pulses) -> tuple[Floats, Floats]:
        """From the foot of each pulse to the end of its first rebound, in whole samples."""
        ring = 1.25 * self.period if self.period else pulses.width
        stops = np.minimum(pulses.centre + pulses.width + ring, pulses.next_foot)
        stops = np.ceil(np.maximum(stops, pulses.fall)) + 1
        starts = np.maximum(np.floor(pulses.centre - pulses.width), 0)
        return starts, np.minimum(stops, len(self._trace.values))

    def of(self, pulses: Pulses) -> list[Swing]:
        values, noise = self._trace.values, self._trace.noise
        starts, stops = self.spans(pulses)
        falls = np.ceil(pulses.fall)
        starts = np.minimum(starts, falls)
        rises = np.maximum(starts, np.floor(pulses.rise))
        # The response lags the load by up to a quarter period.
        lagged = np.minimum(np.ceil(pulses.fall + 0.25 * (self.period or 0.0)) + 1, stops)
        bounds = np.array([starts, rises, falls + 1, lagged, stops], np.int64).T.tolist()
        swings = []
        for width, (start, rise, fall, late, stop) in zip(
            pulses.width.tolist(), bounds, strict=True
        ):
            filters = self._filters(width)
            dynamic = filter_part(values, start, stop, filters.smoothing)
            static = dynamic[rise - start : fall - start]
            if self.period:
                static = filter_part(values, rise, fall, filters.undoing)
            peaks = _peaks(dynamic, static, self._sign, rise - start, late - start)
            swings.append(
                Swing(*peaks, noise * filters.smoothed_noise, noise * filters.undone_noise)
            )
        return swings

    @cached_property
    def undershoot(self) -> float:
        """How far the tallest pulses dip below zero once undone, as a share of their peak.

        A load does not pull, so a deep dip means that the wrong mode was undone.
        """
        pulses = self._pulses.take(self._pulses.tallest(9))
        shares = []
        for width, start, stop in zip(pulses.width.tolist(), *self.spans(pulses), strict=True):
            first, undoing = max(0, int(start) - math.ceil(width)), self._filters(width).undoing
            static = self._sign * filter_part(self._trace.values, first, int(stop), undoing)
            shares.append(-static.min() / max(static.max(), self._trace.floor))
        return median(shares) if shares else 0.0

    def _filters(self, width: float) -> _Filters:
        step = round(3 * math.log2(width))
        if step not in self._kernels:
            self._kernels[step] = _Filters(*self._design(2.5 / 2 ** (step / 3)))
        return self._kernels[step]

    def _design(self, pulse_band: float) -> tuple[Floats, Floats]:
        period = self.period
        if period is None:
            return low_pass(pulse_band), low_pass(pulse_band)
        overtone = self._overtone or find_overtone(
            self._trace, self._pulses.each(), period, self._damping
        )
        self._overtone = overtone
        cutoff = min(pulse_band, overtone.band / period, 0.35)

        def response(cycles: Floats) -> NDArray[np.complex128]:
            first = inverse(cycles * period, self._damping)
            second = inverse(cycles * period / overtone.ratio, self._damping)
            band = np.exp(-((cycles / cutoff) ** 4))
            if not overtone.share:
                return first * band
            # Where the two modes cancel the signal holds nothing, so do not divide by it.
            both = (1 - overtone.share) * second + overtone.share * first
            return np.asarray(first * second * both.conj() / (np.abs(both) ** 2 + 0.02) * band)

        # A slow pulse leaves next to no ringing, and a wide band would only let noise in.
        smoothing = low_pass(min(4.5 / period, 4 * pulse_band))
        return smoothing, kernel_of(response, math.ceil(max(3 / cutoff, 4 * period)))


@numba.njit(cache=True, nogil=True)
def _peaks(
    dynamic: Floats, static: Floats, sign: float, start: int, stop: int
) -> tuple[float, float, float]:  # pragma: no cover
    """The peak between `start` and `stop`, the rebound after it, and the static peak."""
    top, peak = _crest(dynamic, sign, start, stop)
    rebound = _crest(dynamic, -sign, top, len(dynamic))[1]
    # With a plain 0, numba would compile `_crest` once more for that constant.
    static_peak = _crest(static, sign, np.int64(0), len(static))[1]  # type: ignore[arg-type]
    return peak, max(0.0, rebound), static_peak


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _crest(
    values: Floats, sign: float, start: int, stop: int
) -> tuple[int, float]:  # pragma: no cover
    """The largest sample's index, and the top of the parabola through it and its neighbours."""
    index, top = start, -math.inf
    for other in range(start, stop):
        if sign * values[other] > top:
            index, top = other, sign * values[other]
    if 0 < index < len(values) - 1:
        before, after = sign * values[index - 1], sign * values[index + 1]
        bend = 2 * top - before - after
        if top >= max(before, after) and bend > 0:
            top += (after - before) * (after - before) / (8 * bend)
    return index, top
