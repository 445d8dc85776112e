"""The sample rate behind rounded, repeated or jittered times."""

import math
from dataclasses import dataclass

import numpy as np

from model.arrays import Flags, Ints
from model.clock import FAST_RATE_HZ, MINUTE_US, SECOND_US

EXACT_US = 2
"""Steps that differ by no more than this are equal: times are rounded to microseconds."""
CLOCK_ERROR = 2e-4
"""How far a computer's clock and a converter's crystal may disagree."""

# Powers of two, and the rates of delta-sigma converters that divide 51.2 kHz.
_BINARY_HZ = [2.0**power for power in range(17)]
_DIVIDED_HZ = [51_200 / divisor for divisor in range(1, 32)]


@dataclass(frozen=True)
class Rate:
    hz: float
    doubt: float
    """The share by which the true rate may differ, as far as the times tell."""


def resolution_us(times_us: Ints) -> int:
    """The last decimal place that the times use, or a minute."""
    # A few times rule out most places, and dividing by one number is much faster than a gcd.
    common = int(np.gcd.reduce(times_us[:16]))
    places = (q for q in (MINUTE_US, 10**6, 10**5, 10**4, 1000, 100, 10) if common % q == 0)
    return next((q for q in places if (times_us // q * q == times_us).all()), 1)


def find_rate(times_us: Ints) -> Rate | None:
    """None where the times do not advance often enough to tell."""
    steps = np.diff(times_us)
    forward = steps[steps > 0]
    if not len(forward):
        return None
    usual = int(np.partition(forward, (len(forward) - 1) // 2)[(len(forward) - 1) // 2])
    place = resolution_us(times_us)
    repeats = float(np.mean(steps == 0))
    coarse = repeats >= 0.3
    if not coarse and repeats * len(steps) >= 4 and usual == place <= SECOND_US / FAST_RATE_HZ:
        # 1024 Hz in milliseconds repeats a time on a beat; rows written twice come at random.
        beats = np.diff(np.flatnonzero(steps == 0))
        steady = np.mean(np.abs(beats - np.median(beats)) <= 1) > 0.8
        coarse = repeats > 0.1 or (repeats > 0.002 and bool(steady))
    back = steps < 0 if coarse else steps <= 0

    # Steps of 1, 1, 2, 1, 1, 2 are rounding if they keep that beat, and gaps if they do not.
    longer = np.count_nonzero(steps == usual + place)
    fit = _fit(
        times_us, back | (steps > usual + place * (longer >= 4 or usual > 2 * place)), coarse
    )
    rounded = fit is not None and fit.scatter_us <= 1.25 * place + EXACT_US
    if not (rounded and fit and fit.longest >= len(times_us) // 20):
        off = np.abs(forward - np.rint(forward / usual) * usual) > EXACT_US * forward / usual
        noise = float(np.quantile(np.abs(forward - usual), 0.8)) if off.mean() > 0.05 else 0.0
        limit = usual + max(usual / 2, 4 * noise)
        gaps = steps >= limit
        if noise > usual / 8 and gaps.sum() >= 5 and steps[gaps].sum() > forward.sum() / 2:
            bunched = _find_bunched_rate(times_us, gaps)
            if bunched and bunched.hz >= FAST_RATE_HZ:
                return bunched
        fit = _fit(times_us, gaps | (steps < -limit if noise else back), coarse)
        if not coarse and usual > 1.1 * SECOND_US / FAST_RATE_HZ and (noise or not fit):
            doubt = min(0.5, max(0.01, noise / usual))
            return Rate(simplest_hz(SECOND_US / usual, doubt), doubt)
    if fit is None:
        return None
    # A tick is only seen at the next row, so it may lie up to a period earlier.
    unsure_us = max(fit.scatter_us, 1.0) + fit.period_us * coarse
    doubt = min(0.5, unsure_us / (fit.period_us * fit.longest))
    return Rate(simplest_hz(SECOND_US / fit.period_us, doubt), doubt)


def simplest_hz(hz: float, doubt: float) -> float:
    """The value within `doubt` whose rate or period takes the fewest digits to write."""
    for digits in range(1, 7):
        candidates = [float(f"{hz:.{digits}g}"), 1 / float(f"{1 / hz:.{digits}g}")]
        candidates += {2: _BINARY_HZ, 3: _DIVIDED_HZ}.get(digits, [])
        candidates += [1 / (60 * round(1 / hz / 60))] if digits == 1 and hz < 1 / 50 else []
        nearest = min(candidates, key=lambda candidate: abs(candidate / hz - 1))
        nominal = digits == 1 or (digits == 2 and math.isclose(nearest, round(nearest, 1)))
        reach = max(doubt, CLOCK_ERROR) if nominal else doubt
        if abs(nearest / hz - 1) <= reach:
            return float(round(nearest)) if math.isclose(nearest, round(nearest)) else nearest
    return float(f"{hz:.6g}")


@dataclass(frozen=True)
class _Fit:
    period_us: float
    scatter_us: float
    longest: int
    """Steps in the longest run without a break."""


def _fit(times_us: Ints, breaks: Flags, coarse: bool) -> _Fit | None:
    """One slope by least squares through all runs, each with its own offset."""
    rows = np.arange(len(times_us))
    runs = np.append(0, np.cumsum(breaks))
    if coarse:
        # Of repeated times, only the row at which the clock ticks says when it was sampled.
        rows = np.flatnonzero((np.diff(times_us) > 0) & ~breaks) + 1
    if len(rows) < 2:
        return None
    _, firsts, run, sizes = np.unique(
        runs[rows], return_index=True, return_inverse=True, return_counts=True
    )
    x = (rows - rows[firsts][run]).astype(float)
    y = (times_us[rows] - times_us[rows[firsts]][run]).astype(float)
    longest = int(x.max())
    x -= (np.bincount(run, x) / sizes)[run]
    y -= (np.bincount(run, y) / sizes)[run]
    if not longest or (period_us := float((x * y).sum() / (x * x).sum())) <= 0:
        return None
    return _Fit(period_us, float(np.ptp(y - period_us * x)), longest)


def _find_bunched_rate(times_us: Ints, gaps: Flags) -> Rate | None:
    """A computer that stamps samples on arrival gives those of one packet nearly the same time."""
    starts = np.flatnonzero(gaps) + 1
    periods_us = np.diff(times_us[starts]) / np.diff(starts)
    usual_us = float(np.median(periods_us))
    if usual_us <= 0 or np.mean(np.abs(periods_us / usual_us - 1) < 0.25) < 0.8:
        return None
    return find_rate(times_us[np.append(0, starts)][np.append(0, np.cumsum(gaps))])
