"""Undo a sensor's ringing to get the static signal, and compare each pulse with it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from model.arrays import Floats
from processing.overtones import Overtone, find_overtone, inverse
from processing.pulses import Pulse
from processing.ringdowns import Decay
from processing.traces import Trace, convolve, filter_part, gaussian, kernel_of, low_pass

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


@dataclass(frozen=True)
class Swing:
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


class Swings:
    """Measures the pulses of one sensor, with filters as narrow as each pulse allows."""

    def __init__(
        self, trace: Trace, sign: float, mode: Decay | None, pulses: Sequence[Pulse]
    ) -> None:
        self._trace = trace
        self._pulses = pulses
        self.mode = mode
        self._sign = sign
        self._damping = mode.damping if mode else 0.0
        self.period = trace.rate_hz / mode.frequency_hz if mode else None
        self._overtone: Overtone | None = None
        self._kernels: dict[int, tuple[Floats, Floats]] = {}

    def span(self, pulse: Pulse) -> tuple[int, int]:
        """From the foot of the pulse to the end of its first rebound."""
        ring = 1.25 * self.period if self.period else pulse.width
        stop = min(pulse.centre + pulse.width + ring, pulse.next_foot)
        start = max(0, math.floor(pulse.centre - pulse.width))
        return start, min(len(self._trace.values), max(math.ceil(stop), math.ceil(pulse.fall)) + 1)

    def of(self, pulse: Pulse) -> Swing:
        smoothing, undoing = self._filters(pulse.width)
        start, stop = self.span(pulse)
        dynamic = self._sign * filter_part(self._trace.values, start, stop, smoothing)
        # The response lags the load by up to a quarter period.
        lag = 0.25 * self.period if self.period else 0.0
        rise = max(start, math.floor(pulse.rise))
        top = (
            rise
            - start
            + int(dynamic[rise - start : math.ceil(pulse.fall + lag) + 1 - start].argmax())
        )
        static = self._sign * filter_part(
            self._trace.values, rise, math.ceil(pulse.fall) + 1, undoing
        )
        return Swing(
            peak=_crest(dynamic, top),
            rebound=max(0.0, _crest(-dynamic, top + int(dynamic[top:].argmin()))),
            static_peak=_crest(static, int(static.argmax())),
            peak_noise=self._trace.noise * math.sqrt(smoothing @ smoothing),
            static_noise=self._trace.noise * math.sqrt(undoing @ undoing),
        )

    @cached_property
    def undershoot(self) -> float:
        """How far the tallest pulses dip below zero once undone, as a share of their peak.

        A load does not pull, so a deep dip means that the wrong mode was undone.
        """
        shares = []
        for pulse in sorted(self._pulses, key=lambda pulse: -pulse.height)[:9]:
            start, stop = self.span(pulse)
            start = max(0, start - math.ceil(pulse.width))
            undoing = self._filters(pulse.width)[1]
            static = self._sign * filter_part(self._trace.values, start, stop, undoing)
            shares.append(-static.min() / max(static.max(), self._trace.floor))
        return float(np.median(shares)) if shares else 0.0

    def _filters(self, width: float) -> tuple[Floats, Floats]:
        step = round(3 * math.log2(width))
        if step not in self._kernels:
            self._kernels[step] = self._design(2.5 / 2 ** (step / 3))
        return self._kernels[step]

    def _design(self, pulse_band: float) -> tuple[Floats, Floats]:
        period = self.period
        if period is None:
            return low_pass(pulse_band), low_pass(pulse_band)
        overtone = self._overtone or find_overtone(self._trace, self._pulses, period, self._damping)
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


def _crest(values: Floats, index: int) -> float:
    """The top of the parabola through a largest sample and its neighbours."""
    if 0 < index < len(values) - 1:
        before, top, after = values[index - 1 : index + 2]
        if top >= max(before, after) and (bend := 2 * top - before - after) > 0:
            return float(top + (after - before) ** 2 / (8 * bend))
    return float(values[index])
