"""What one vehicle does to the gauges.

A beam carries all of a load on its flange and a share, falling to nothing, of one over either
gap. That trapezoid is one rectangle convolved with another, and so is the pressure along a tyre
patch. A wheel's pulse therefore has a product of four sincs as its spectrum, which the modes
multiply: there is no time stepping, and so no error in period or damping.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from edge.simulator.joint import BEAMS, Joint, Mode
from edge.simulator.traffic import Vehicle
from model.arrays import Floats
from model.clock import SECOND_US

Spectra = NDArray[np.complex128]
Gauges = Callable[[Floats], Spectra]
"""From frequencies to the response of each channel to a kN on CB1."""

_RING_DECAYS = 9.0
"""A ring-down is followed until exp(-9) of it is left, well under the gauges' resolution."""
_MAX_RING_S = 20.0
_FILTER_SAMPLES = 32
"""How far the logger's anti-alias filter spreads a pulse."""
_PASSBAND = 0.35
"""Share of the sample rate that this filter leaves untouched."""
_PATCH_EDGE = 0.2
"""Share of a tyre patch's length over which its pressure builds up."""
_TRUTH_SAMPLES_PER_PERIOD = 48


@dataclass(frozen=True)
class TrueAxle:
    """An axle as CB1 feels it, without noise or sampling, ringing from earlier axles included."""

    t_us: int
    """When it is over the middle of CB1."""
    vehicle: int
    kind: str
    speed_kmh: float
    load_kn: float
    """At rest."""
    static_peak: float
    """Microstrain without resonance, always positive, the wheel's bounce included."""
    dynamic_factor: float
    """Peak over static peak: the structure's own amplification."""
    upswing: float
    """First rebound past zero, as a share of the peak."""
    bounce: float
    """Load on the joint over load at rest. Times `dynamic_factor`, it is the total factor."""
    spacing_m: float
    """Of the beams at that moment."""


def patch_length_m(load_kn: Floats) -> Floats:
    """Assumed: 0.17 m under a car, and the 0.30 m of Koop 2007, table 7.2, near 110 kN."""
    return 0.12 + 0.017 * np.sqrt(load_kn)


def ring_s(joint: Joint) -> float:
    """An upper bound of how long a vehicle is felt after its last axle has left."""
    modes = (*joint.modes, joint.horizontal_mode) if joint.horizontal else joint.modes
    decay = min(2 * math.pi * mode.frequency_hz * mode.damping for mode in modes)
    for fault in joint.faults:
        decay *= min(fault.frequency_factor, 1) * min(fault.damping_factor, 1)
    return min(_RING_DECAYS / decay, _MAX_RING_S)


def filter_s(joint: Joint) -> float:
    return _FILTER_SAMPLES / joint.rate_hz


class _Crossing:
    """One vehicle on the joint, with the gap and modes of the moment it arrives."""

    def __init__(self, joint: Joint, vehicle: Vehicle) -> None:
        self.speed_m_s = vehicle.speed_kmh / 3.6
        self.gap_m = joint.gap_at(float(joint.temperatures_c(np.array([vehicle.t_us]))[0]))
        self.spacing_m = joint.beam_width_m + self.gap_m
        self.modes = joint.modes_at(vehicle.t_us)
        self.axles_s = np.cumsum([0.0, *vehicle.spacings_m]) / self.speed_m_s
        jolts = joint.unevenness * vehicle.speed_kmh / 90 * np.array(vehicle.jolts)
        self.bounces = np.maximum(1 + jolts, 0.1)
        self.loads_kn = np.array(vehicle.loads_kn) * self.bounces
        self.patches_m = patch_length_m(np.array(vehicle.loads_kn))
        self.half_pulses_s = (self.patches_m + self.spacing_m + self.gap_m) / 2 / self.speed_m_s

    def pulses(self, frequencies_hz: Floats) -> Floats:
        """Spectrum of the kN on one beam, a row per axle, each centred on t = 0."""
        per_m = frequencies_hz / self.speed_m_s
        patches = self.patches_m[:, None] * per_m
        beam = np.sinc(self.spacing_m * per_m) * np.sinc(self.gap_m * per_m)
        tyres = np.sinc(_PATCH_EDGE * patches) * np.sinc((1 - _PATCH_EDGE) * patches)
        areas = self.loads_kn[:, None] * self.spacing_m / self.speed_m_s
        return np.asarray(areas * beam * tyres)

    def trace(
        self, first_s: float, rate_hz: float, span_s: float, lead_s: float, gauges: Gauges
    ) -> Floats:
        """Samples from `first_s` on, each axle followed for `span_s` from `lead_s` before it."""
        size = _fft_size(span_s * rate_hz + 2)
        frequencies_hz = np.arange(size // 2 + 1, dtype=np.float64) * rate_hz / size
        starts = np.maximum(np.floor((self.axles_s - lead_s - first_s) * rate_hz), 0).astype(int)
        delays_s = self.axles_s - first_s - starts / rate_hz
        pulses = self.pulses(frequencies_hz) * _delay(frequencies_hz, delays_s[:, None])
        each = np.fft.irfft(np.multiply(pulses[:, None], gauges(frequencies_hz)), size) * rate_hz
        kept = math.ceil(span_s * rate_hz) + 1
        total = np.zeros((each.shape[1], starts[-1] + kept))
        for start, one in zip(starts, each, strict=True):
            total[:, start : start + kept] += one[:, :kept]
        return total


def _fft_size(least: float) -> int:
    power = 1 << math.ceil(math.log2(least))
    return power * 3 // 4 if power * 3 // 4 >= least else power


def _delay(frequencies_hz: Floats, by_s: float | Floats) -> Spectra:
    return np.asarray(np.exp(-2j * np.pi * frequencies_hz * by_s), dtype=np.complex128)


def _resonance(frequencies_hz: Floats, modes: tuple[Mode, ...]) -> Spectra:
    gain = np.zeros(len(frequencies_hz), dtype=np.complex128)
    for mode in modes:
        ratio = frequencies_hz / mode.frequency_hz
        gain += mode.share / (1 - ratio**2 + 2j * mode.damping * ratio)
    return gain / sum(mode.share for mode in modes)


@lru_cache(maxsize=8)
def signals(joint: Joint, vehicle: Vehicle, grid_s: float) -> tuple[int, Floats]:
    """A row per channel, and the number of its first sample.

    Sample 0 is taken `grid_s` after the first axle is over CB1.
    """
    crossing = _Crossing(joint, vehicle)
    beam_delay_s = crossing.spacing_m / crossing.speed_m_s

    def gauges(frequencies_hz: Floats) -> Spectra:
        vertical = _resonance(frequencies_hz, crossing.modes)
        rows = [
            joint.sensitivity_at(beam, vehicle.t_us)
            * vertical
            * _delay(frequencies_hz, place * beam_delay_s)
            for place, beam in enumerate(BEAMS)
        ]
        if joint.horizontal:
            sway = _resonance(frequencies_hz, (joint.aged(joint.horizontal_mode, vehicle.t_us),))
            rows.append(joint.sensitivity * joint.horizontal_share * sway)
        if joint.accelerometer:
            twice_derived = -((2 * np.pi * frequencies_hz) ** 2)
            rows.append(twice_derived * joint.deflection_m_per_microstrain * rows[0])
        stopped = np.clip((frequencies_hz / joint.rate_hz - _PASSBAND) / (0.5 - _PASSBAND), 0, 1)
        return np.asarray(joint.polarity * np.cos(np.pi / 2 * stopped) ** 2 * np.array(rows))

    lead_s = float(crossing.half_pulses_s.max()) + filter_s(joint)
    span_s = 2 * lead_s + (len(BEAMS) - 1) * beam_delay_s + ring_s(joint)
    first = math.floor((-lead_s - grid_s) * joint.rate_hz)
    first_s = grid_s + first / joint.rate_hz
    return first, crossing.trace(first_s, joint.rate_hz, span_s, lead_s, gauges)


@lru_cache(maxsize=64)
def true_axles(joint: Joint, vehicle: Vehicle) -> tuple[TrueAxle, ...]:
    crossing = _Crossing(joint, vehicle)
    sensitivity = joint.sensitivity_at(BEAMS[0], vehicle.t_us)
    period_s = 1 / min(mode.frequency_hz for mode in crossing.modes)
    lead_s = float(crossing.half_pulses_s.max())
    rate_hz = _TRUTH_SAMPLES_PER_PERIOD / min(period_s, 2 * lead_s)

    def gauges(frequencies_hz: Floats) -> Spectra:
        dynamic = _resonance(frequencies_hz, crossing.modes)
        return sensitivity * np.array([np.ones_like(dynamic), dynamic])

    span_s = 2 * lead_s + period_s + ring_s(joint)
    static, dynamic = crossing.trace(-lead_s, rate_hz, span_s, lead_s, gauges)
    axles = []
    for index, half_s in enumerate(crossing.half_pulses_s):
        at_s = float(crossing.axles_s[index])
        start, stop, rebounded = (
            max(round((lead_s + at_s + later_s) * rate_hz), 0)
            for later_s in (-half_s, half_s, half_s + period_s)
        )
        top = start + int(dynamic[start:stop].argmax())
        static_peak = float(static[start:stop].max())
        axles.append(
            TrueAxle(
                t_us=vehicle.t_us + round(at_s * SECOND_US),
                vehicle=vehicle.number,
                kind=vehicle.kind,
                speed_kmh=vehicle.speed_kmh,
                load_kn=vehicle.loads_kn[index],
                static_peak=static_peak,
                dynamic_factor=float(dynamic[top]) / static_peak,
                upswing=max(0.0, float(-dynamic[top:rebounded].min() / dynamic[top])),
                bounce=float(crossing.bounces[index]),
                spacing_m=crossing.spacing_m,
            )
        )
    return tuple(axles)
