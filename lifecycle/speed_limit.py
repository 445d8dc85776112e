"""What a speed limit would do to the stress ranges on a lane."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from lifecycle.dynamics import FEWEST_AXLES, SPEED_BAND_KMH
from lifecycle.trends import ModeStatus
from model.arrays import Floats
from processing.design.pulse import pulse_response
from store.responses import Response

_LOADED_LENGTHS_M = np.arange(0.4, 0.71, 0.025).tolist()
"""From Koop's (2007, 7.2.3) up: a wheel also loads a beam from over the gaps beside it."""
_WHEELS = (0.8, 0.9, 1.0, 1.1, 1.2)
"""Wheels differ in length, which evens out the speeds at which one of them sets nothing ringing."""


def slowed_ranges(
    bands: Sequence[Response], mode: ModeStatus | None, kmh: float
) -> tuple[float, str] | None:
    """The factor on stress ranges if no heavy axle went faster, and where it comes from."""
    if sum(band.axles for band in bands) < FEWEST_AXLES:
        return None
    speeds_kmh = np.array([band.speed_kmh for band in bands])
    if (speeds_kmh <= kmh).all():
        return 1.0, f"its heavy axles already keep to {kmh:g} km/h."
    now = np.array([band.dynamic_interval for band in bands])
    axles = np.array([band.axles for band in bands])
    near = np.abs(speeds_kmh - kmh) <= SPEED_BAND_KMH / 2
    if (seen := axles[near].sum()) >= FEWEST_AXLES:
        slow = float(np.average(now[near], weights=axles[near]))
        source = f"the {seen:,} heavy axles that were measured at about {kmh:g} km/h"
    elif mode and mode.damping is not None:
        slow = _modelled(mode.frequency_hz, mode.damping, speeds_kmh, now, axles, kmh)
        source = (
            f"a model of its mode of {mode.frequency_hz:.0f} Hz, as few axles went so slowly. "
            "That model is rough: the ranges may be a fifth larger, and the life half as long"
        )
    else:
        return None
    then = np.where(speeds_kmh > kmh, slow, now)
    weights = axles * np.array([band.load_kn for band in bands]) ** 3
    factor = float(np.cbrt(weights @ then**3 / (weights @ now**3)))
    return factor, (
        f"the limit makes the ranges {factor:.2f} times as large, by {source}. "
        "Any change in the bounce of vehicles is left out."
    )


def _modelled(
    frequency_hz: float,
    damping: float,
    speeds_kmh: Floats,
    measured: Floats,
    axles: Floats,
    kmh: float,
) -> float:
    """The dynamic interval at a speed, with the loaded length that fits the measured ones best."""

    def intervals(length_m: float) -> Floats:
        return np.array([_interval(frequency_hz, damping, v, length_m) for v in speeds_kmh])

    length_m = min(_LOADED_LENGTHS_M, key=lambda m: axles @ (intervals(m) - measured) ** 2)
    # What the model fails to explain, such as noise on the peaks, is not put down to speed.
    unexplained = max(float(np.average(measured / intervals(length_m), weights=axles)), 1)
    return unexplained * _interval(frequency_hz, damping, kmh, length_m)


@lru_cache(maxsize=1024)
def _interval(frequency_hz: float, damping: float, kmh: float, length_m: float) -> float:
    each = [pulse_response(frequency_hz, damping, kmh, length_m * wheel) for wheel in _WHEELS]
    return float(np.cbrt(np.mean([response.dynamic_interval**3 for response in each])))
