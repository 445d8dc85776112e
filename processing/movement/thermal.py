"""How a movement follows temperature: its lag, its normal slope, and each day's slope.

Only changes over some hours or days are compared, so that creep, walking and a re-zeroed sensor
do not pass for the effect of temperature.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.clock import DAY_US, HOUR_US
from processing.movement.paths import LONGEST_STEP_US, Levels

LEARNING_DAYS = 7
"""Days with enough change of temperature that set the normal slope."""
FEWEST_DAYS = 3

_REFINING_DAYS = 28
_GRID_US = HOUR_US // 4
_INERTIAS_H = (0, 1, 2, 3, 4, 6, 8, 12)
_DELAYS_H = np.arange(-3, 8.1, 0.25)
_SHORT_H, _LONG_H = (6, 12, 24), (48, 96, 168)
_LEAST_PAIRS = 12
_LEAST_CHANGE_C = 0.7
_LEAST_LONG_CHANGE_C, _LEAST_LONG_PAIRS = 2.0, 72
_LEAST_MOVEMENT = 0.02
_INDEPENDENT_A_DAY = 6


@dataclass(frozen=True, eq=False)
class Days:
    """Those on which the temperature changed enough to tell."""

    starts_us: Ints
    slopes: Floats
    errors: Floats
    changes_c: Floats
    """The root mean square of the changes compared."""


@dataclass(frozen=True, eq=False)
class Response:
    times_us: Ints
    """One an hour."""
    values: Floats
    temperatures_c: Floats
    """As the deck feels them: with the lag."""
    chain: Ints
    lag_h: float
    """By which the daily swing of the movement trails that of the thermometer."""
    misfit: float
    """The share of the movement that temperature does not explain while learning."""
    days: Days
    daily_slope: float | None
    """The normal one, per degC. None if the movement does not follow temperature."""
    slope: float | None
    """The same over several days, in which the whole deck warms through."""


def find_response(movement: Levels, temperature: Levels, from_us: int) -> Response | None:
    """None until the temperature has varied on enough days, from `from_us` on."""
    hours = movement.times_us // HOUR_US
    picked = (np.diff(hours, prepend=hours[0] - 1) > 0) & (movement.times_us >= from_us)
    picked &= _is_covered(temperature.times_us, movement.times_us)
    times_us, values = movement.times_us[picked], movement.values[picked]
    chain = movement.chain[picked]
    if not len(times_us):
        return None
    as_read = _felt(temperature, times_us, 0)(0)
    rough = _days(times_us, values, as_read, _pairs(times_us, chain, _SHORT_H))
    if len(rough.starts_us) < FEWEST_DAYS:
        return None
    early = times_us < rough.starts_us[:_REFINING_DAYS][-1] + DAY_US
    inertia_h, delay_h, misfit = _find_lag(
        times_us[early], values[early], chain[early], temperature
    )

    felt_c = _felt(temperature, times_us, inertia_h)(delay_h)
    known = ~np.isnan(felt_c)
    times_us, values, felt_c, chain = times_us[known], values[known], felt_c[known], chain[known]
    days = _days(times_us, values, felt_c, _pairs(times_us, chain, _SHORT_H))
    if len(days.starts_us) < FEWEST_DAYS:
        return None
    daily = _normal_slope(days)
    slope = _long_slope(times_us, values, felt_c, chain, days, daily) if daily else None
    lag_h = delay_h + float(np.arctan(2 * np.pi * inertia_h / 24)) * 24 / (2 * np.pi)
    return Response(times_us, values, felt_c, chain, lag_h, misfit, days, daily, slope)


def _is_covered(held_us: Ints, times_us: Ints) -> Flags:
    before = np.searchsorted(held_us, times_us, "right") - 1
    after = np.searchsorted(held_us, times_us)
    inside = (before >= 0) & (after < len(held_us))
    apart_us = held_us[after.clip(max=len(held_us) - 1)] - held_us[before.clip(min=0)]
    return np.asarray(inside & (apart_us <= LONGEST_STEP_US))


def _felt(temperature: Levels, times_us: Ints, inertia_h: float) -> Callable[[float], Floats]:
    """The temperature of a body with this time constant, at these times less a delay in hours."""
    grid_us = np.arange(times_us[0] - 3 * DAY_US, times_us[-1] + DAY_US, _GRID_US)
    felt_c = np.interp(grid_us, temperature.times_us, temperature.values)
    covered = _is_covered(temperature.times_us, grid_us)
    if inertia_h:
        keep = np.exp(-_GRID_US / HOUR_US / inertia_h)
        from scipy.signal import lfilter  # It takes most of a second to load.

        felt_c = lfilter([(1 - keep) / 2] * 2, [1, -keep], felt_c - felt_c[0]) + felt_c[0]
        # After a gap the body's own temperature is unknown for a while.
        covered &= lfilter([1 - keep], [1, -keep], covered.astype(float)) > 0.9
    felt_c[~covered] = np.nan
    return lambda delay_h: np.interp(times_us - delay_h * HOUR_US, grid_us, felt_c)


def _find_lag(
    times_us: Ints, values: Floats, chain: Ints, temperature: Levels
) -> tuple[float, float, float]:
    """Time constant, delay and misfit. Each day has its own slope, in case it is seizing."""
    firsts, lasts = _pairs(times_us, chain, _SHORT_H)
    day = np.unique(times_us[lasts] // DAY_US, return_inverse=True)[1]
    moved = values[lasts] - values[firsts]
    fits = []
    for inertia_h in _INERTIAS_H:
        felt = _felt(temperature, times_us, inertia_h)
        misfits = []
        for delay_h in _DELAYS_H:
            felt_c = felt(delay_h)
            warmer = felt_c[lasts] - felt_c[firsts]
            known = ~np.isnan(warmer)
            x, y, on = warmer[known], moved[known], day[known]
            explained = np.bincount(on, x * y) ** 2 / np.maximum(np.bincount(on, x * x), 1e-12)
            usable = y.any() and known.mean() > 0.5
            misfits.append(max(float(1 - explained.sum() / (y @ y)), 0) ** 0.5 if usable else 1.0)
        best = int(np.argmin(misfits + 1e-9 * np.abs(_DELAYS_H)))
        fits.append((float(inertia_h), float(_DELAYS_H[best]), float(misfits[best])))
    # On a plain daily sine a time constant fits as well as a delay, but with a steeper slope.
    least = min(fit[2] for fit in fits)
    return next(fit for fit in fits if fit[2] ** 2 <= (1.05 * least) ** 2 + 0.035**2)


def _pairs(times_us: Ints, chain: Ints, lags_h: tuple[int, ...]) -> tuple[Ints, Ints]:
    """Indices of the readings that lie about each of these lags apart."""
    lasts = np.tile(np.arange(len(times_us)), len(lags_h))
    lags_us = np.repeat(lags_h, len(times_us)) * HOUR_US
    firsts = np.searchsorted(times_us, times_us[lasts] - lags_us - HOUR_US // 2)
    usable = (times_us[lasts] - times_us[firsts] >= lags_us // 2) & (chain[firsts] == chain[lasts])
    return firsts[usable], lasts[usable]


def _days(times_us: Ints, values: Floats, felt_c: Floats, pairs: tuple[Ints, Ints]) -> Days:
    firsts, lasts = pairs
    x, y = felt_c[lasts] - felt_c[firsts], values[lasts] - values[firsts]
    known = ~np.isnan(x)
    numbers, day = np.unique(times_us[lasts[known]] // DAY_US, return_inverse=True)
    x, y = x[known], y[known]
    count, xx, xy, yy = (np.bincount(day, each) for each in (None, x * x, x * y, y * y))
    telling = (count >= _LEAST_PAIRS) & (xx >= count * _LEAST_CHANGE_C**2)
    count, xx, xy, yy = count[telling], xx[telling], xy[telling], yy[telling]
    errors = np.sqrt(np.maximum(yy - xy**2 / xx, 0) / xx / _INDEPENDENT_A_DAY)
    return Days(numbers[telling] * DAY_US, xy / xx, errors, np.sqrt(xx / count))


def _normal_slope(days: Days) -> float | None:
    first = slice(LEARNING_DAYS)
    slope = float(np.median(days.slopes[first]))
    moves = abs(slope) * np.median(days.changes_c[first]) > _LEAST_MOVEMENT
    if not moves or np.median(days.errors[first]) > abs(slope) / 3:
        return None
    early = days.slopes[:_REFINING_DAYS]
    alike = early[np.abs(early / slope - 1) < 0.15]
    return float(np.median(alike)) if len(alike) else slope


def _long_slope(
    times_us: Ints, values: Floats, felt_c: Floats, chain: Ints, days: Days, daily: float
) -> float:
    firsts, lasts = _pairs(times_us, chain, _LONG_H)
    odd_us = days.starts_us[np.abs(days.slopes / daily - 1) > 0.25]
    odd_before = np.searchsorted(odd_us, times_us, "right")
    warmer = felt_c[lasts] - felt_c[firsts]
    usable = (odd_before[firsts] == odd_before[lasts]) & (np.abs(warmer) >= _LEAST_LONG_CHANGE_C)
    usable &= times_us[lasts] < times_us[0] + 365 * DAY_US
    if np.count_nonzero(usable) < _LEAST_LONG_PAIRS:
        return daily
    return float(np.median((values[lasts] - values[firsts])[usable] / warmer[usable]))
