"""How a feature follows temperature, learned so that damage cannot pass for weather.

Only readings a few days apart are compared. A fit over the whole history would take a crack
that grows through spring for the effect of warmth. Whole days apart, they also share the hour's
traffic and the lag between thermometer and steel.
"""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Ints
from model.clock import DAY_US

_LAGS_DAYS = (1, 2, 3, 4)
_MIN_DIFFERENCE_C = 1.5
_MIN_PAIRS = 12
_BAND_C = 5.0
_MIN_PAIRS_IN_BAND = 200


@dataclass(frozen=True, eq=False)
class TemperatureEffect:
    """A slope for each band of temperature, since rubber stiffens faster the colder it gets."""

    edges_c: Floats
    slopes: Floats
    slope: float
    """Over all bands, per degC."""
    slope_error: float

    def between(self, from_c: float, to_c: Floats) -> Floats:
        rises = np.r_[0, np.cumsum(self.slopes * np.diff(self.edges_c))]
        return np.asarray(
            np.interp(to_c, self.edges_c, rises) - np.interp(from_c, self.edges_c, rises)
        )


def learn_effect(
    times_us: Ints, values: Floats, temperatures_c: Floats, split_us: int | None = None
) -> TemperatureEffect | None:
    """None until the temperature has varied enough. No pair of readings spans `split_us`."""
    firsts = np.tile(np.arange(len(times_us)), len(_LAGS_DAYS))
    due_us = times_us[firsts] + np.repeat(_LAGS_DAYS, len(times_us)) * DAY_US
    seconds = np.minimum(np.searchsorted(times_us, due_us), len(times_us) - 1)
    warmer_c = temperatures_c[seconds] - temperatures_c[firsts]
    usable = (np.abs(warmer_c) >= _MIN_DIFFERENCE_C) & (np.abs(times_us[seconds] - due_us) < DAY_US)
    if split_us is not None:
        usable &= (times_us[firsts] < split_us) == (times_us[seconds] < split_us)
    if np.count_nonzero(usable) < _MIN_PAIRS:
        return None
    firsts, seconds, warmer_c = firsts[usable], seconds[usable], warmer_c[usable]
    slopes = (values[seconds] - values[firsts]) / warmer_c
    slope = float(np.median(slopes))
    # Pairs share their readings, so only the readings count as independent.
    error = 1.86 * np.median(np.abs(slopes - slope)) / np.sqrt(len(np.unique(firsts)))

    lowest, highest = np.floor(np.array([temperatures_c.min(), temperatures_c.max()]) / _BAND_C)
    edges_c = np.arange(lowest, highest + 2) * _BAND_C
    bands = np.floor((temperatures_c[firsts] + warmer_c / 2) / _BAND_C) - lowest
    known = np.flatnonzero(np.bincount(bands.astype(int)) >= _MIN_PAIRS_IN_BAND)
    by_band = np.full(len(edges_c) - 1, slope)
    if len(known) > 1:
        medians = [np.median(slopes[bands == band]) for band in known]
        by_band[:] = np.interp(np.arange(len(by_band)), known, medians)
    return TemperatureEffect(edges_c, by_band, slope, float(error))
