"""How one mode of vibration answers the load of a passing wheel."""

import math
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats
from model.errors import InputError
from processing.design.working import EAD, KOOP, Step, figure

_POINTS_PER_PERIOD = 200
_MOST_POINTS = 40_000


@dataclass(frozen=True)
class PulseResponse:
    loading_time_s: float
    dynamic_factor: float
    """Peak over static peak: resonance alone, without unevenness or the bounce of the vehicle."""
    upswing: float
    """The largest rebound past zero, over the peak."""
    dynamic_interval: float
    working: tuple[Step, ...]


def pulse_response(
    frequency_hz: float, damping: float, speed_kmh: float, loaded_length_m: float
) -> PulseResponse:
    """Under the load (1 - cos(2 pi t / T)) / 2 of Koop 7.2.3, where T is length over speed.

    Koop's loaded length is the width of the beam plus the length of the wheel print.
    """
    if not all(0 < value < math.inf for value in (frequency_hz, speed_kmh, loaded_length_m)):
        raise InputError("a frequency, a speed and a loaded length must be above zero.")
    if not 0 <= damping < 1:
        raise InputError(f"damping {damping:g}: expected a share of critical, from 0 to under 1.")
    loading_time_s = loaded_length_m / (speed_kmh / 3.6)
    periods = loading_time_s * frequency_hz
    response = _response(periods, damping)
    peak = float(response.max())
    upswing = max(0.0, -float(response.min())) / peak
    interval = peak * (1 + upswing)
    mode = (
        f"one mode of {frequency_hz:.4g} Hz, damping {damping:g}, loaded for {periods:.4g} periods"
    )
    working = (
        Step(
            "Loading time",
            f"{figure(loaded_length_m)} m / ({speed_kmh:.4g} km/h / 3.6)",
            loading_time_s,
            "s",
            f"{KOOP} 7.2.3",
        ),
        Step("Resonance factor", mode, peak, "", f"{KOOP} 7.2.3, 8.3"),
        Step("Upswing", "rebound / peak", upswing, "", f"{EAD} C.8.3.1.2"),
        Step(
            "Dynamic interval",
            f"{figure(peak)} × (1 + {figure(upswing)})",
            interval,
            "",
            f"{KOOP} 8.3",
        ),
    )
    return PulseResponse(loading_time_s, peak, upswing, interval, working)


def _response(periods: float, damping: float) -> Floats:
    """Duhamel's integral in closed form, with time in periods of the mode."""
    damped = 2 * math.pi * math.sqrt(1 - damping**2)
    pole = complex(-2 * math.pi * damping, damped)
    points = min(math.ceil(_POINTS_PER_PERIOD * max(periods, 1)), _MOST_POINTS)
    times = np.linspace(0, periods, points + 1)
    turning = 2j * math.pi / periods
    state = np.zeros(len(times), complex)
    for weight, rate in ((0.5, 0j), (-0.25, turning), (-0.25, -turning)):
        if abs(rate - pole) < 1e-6:
            state += weight * times * np.exp(pole * times)
        else:
            state += weight * (np.exp(rate * times) - np.exp(pole * times)) / (rate - pole)
    afterwards = state[-1] * np.exp(pole * np.linspace(0, 2 * math.pi / damped, _POINTS_PER_PERIOD))
    return np.asarray((2 * math.pi) ** 2 / damped * np.concatenate([state, afterwards]).imag)
