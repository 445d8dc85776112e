"""How fast a path grows, from the time that was covered, and how sure that is."""

import math
from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Floats, Ints
from model.clock import DAY_US, YEAR_S
from processing.movement.paths import Path

_LEAST_S = 30.0
_UNSEEN_DAY, _UNSEEN_WEEK, _UNSEEN_YEAR = 0.8, 0.3, 0.25
"""Assumed scatter of the logarithm of a pace, for a cycle of which nothing has been seen."""
_DAYS_ALIKE = 3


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

    @property
    def total(self) -> float:
        return self.thermal + (self.traffic or 0.0)


def split(total: float, thermal: float, watched: bool) -> tuple[float, float | None]:
    """The thermal and the traffic part. A middling rate still catches some quick movements."""
    if watched or total > 1.1 * thermal:
        return min(thermal, total), max(total - thermal, 0.0)
    return total, None


def find_pace(path: Path, until_us: int = 2**62) -> Pace | None:
    """Takes the covered time to be typical. What moved during a gap is left out of it."""
    before = path.levels.times_us < until_us
    path = replace(path, covered_s=path.covered_s * before, watched_s=path.watched_s * before)
    covered = path.covered_s > 0
    covered_s, watched_s = float(path.covered_s.sum()), float(path.watched_s.sum())
    if max(covered_s, watched_s) < _LEAST_S:
        return None
    # The first minute after a gap has its traffic, but also the way from before the gap.
    total = np.where(covered, path.total, np.maximum(path.total - path.thermal, 0))
    total *= covered | (path.watched_s > 0)
    thermal, traffic = split(float(total.sum()), float(path.thermal[covered].sum()), watched_s > 0)
    per_year = thermal / covered_s * YEAR_S if covered_s else 0.0
    seen_s = watched_s or covered_s
    traffic = None if traffic is None else traffic / seen_s * YEAR_S

    times_us = path.levels.times_us
    spread = _spread(times_us, path.thermal * covered, path.covered_s)
    if traffic:
        seconds = path.watched_s if watched_s else path.covered_s
        of_traffic = _spread(times_us, total * (seconds > 0), seconds)
        spread = math.hypot(spread * per_year, of_traffic * traffic) / (per_year + traffic)
    return Pace(per_year, traffic, spread, covered_s, watched_s)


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
