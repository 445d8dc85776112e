"""How fast a path grows, from the time that was covered, and how sure that is."""

import math
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Ints
from model.clock import DAY_US, SECOND_US, YEAR_S
from processing.movement.paths import LONGEST_STEP_US, Path

_LEAST_S = 30.0
_UNSEEN_DAY, _UNSEEN_WEEK, _UNSEEN_YEAR = 0.8, 0.3, 0.25
"""Assumed scatter of the logarithm of a pace, for a cycle of which nothing has been seen."""
_DAYS_ALIKE = 3
_LEAST_TRAFFIC = 0.1
"""Of the thermal part, for a rate too low to show all traffic."""


@dataclass(frozen=True)
class Pace:
    """In the path's unit a year."""

    thermal: float
    traffic: float | None
    """None where no sample was fast enough to show it."""
    spread: float
    """Standard deviation of the logarithm of their sum."""
    covered_s: float
    watched_s: float
    whole_day: bool
    """Whether the covered time has some of each part of the day."""

    @property
    def total(self) -> float:
        return self.thermal + (self.traffic or 0.0)


def split(total: float, thermal: float, watched: bool) -> tuple[float, float | None]:
    """The thermal and the traffic part. A middling rate still catches some quick movements."""
    if watched or total > (1 + _LEAST_TRAFFIC) * thermal:
        return min(thermal, total), max(total - thermal, 0.0)
    return total, None


def find_pace(path: Path, until_us: int = 2**62) -> Pace | None:
    """Takes the covered time to be typical, unless more moved across the gaps than that allows."""
    times_us = path.levels.times_us
    before = times_us < until_us
    covered, watched = path.covered_s * before, path.watched_s * before
    covered_s, watched_s = float(covered.sum()), float(watched.sum())
    if max(covered_s, watched_s) < _LEAST_S:
        return None
    thermal = path.thermal * (covered > 0)
    per_year = float(thermal.sum()) / covered_s * YEAR_S if covered_s else 0.0
    # Bursts at the same hours of each day may all fall where the deck is at rest.
    if span_s := int(times_us[before][-1] - times_us[0]) / SECOND_US:
        per_year = max(per_year, float(path.thermal[before].sum()) / span_s * YEAR_S)
    spread = _spread(times_us, thermal, covered)

    seen = path.quick_s(watched_s > 0) * before
    quick = path.traffic * (seen > 0)
    traffic = max(float(quick.sum() / seen.sum()), 0.0) * YEAR_S if seen.any() else 0.0
    if traffic:
        of_traffic = _spread(times_us, quick, seen)
        spread = math.hypot(spread * per_year, of_traffic * traffic) / (per_year + traffic)
    hours = len(np.unique(times_us[(covered > 0) | (watched > 0)] % DAY_US // LONGEST_STEP_US))
    whole_day = hours == DAY_US // LONGEST_STEP_US
    if watched_s or traffic > _LEAST_TRAFFIC * per_year:
        return Pace(per_year, traffic, spread, covered_s, watched_s, whole_day)
    return Pace(per_year + traffic, None, spread, covered_s, watched_s, whole_day)


def _spread(times_us: Ints, added: Floats, seconds: Floats) -> float:
    """From the scatter between days, and from the hours, weekdays and seasons not yet seen."""
    seen = seconds > 0
    times_us, added, seconds = times_us[seen], added[seen], seconds[seen]
    days, day = np.unique(times_us // DAY_US, return_inverse=True)
    hours = np.unique(times_us % DAY_US * 12 // DAY_US)
    unseen = math.hypot(
        _UNSEEN_DAY * (1 - len(hours) / 12),
        _UNSEEN_WEEK * (1 - len(np.unique(days % 7)) / 7),
        _UNSEEN_YEAR * (1 - len(np.unique(days % 365 * 26 // 365)) / 26),
    )
    if len(days) < 2 or not added.any():
        return unseen
    off = np.bincount(day, added) / added.sum() - np.bincount(day, seconds) / seconds.sum()
    return math.hypot(unseen, math.sqrt(_DAYS_ALIKE * float(off @ off)))
