"""The path of one movement channel over its whole history, with its thermal and traffic parts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.clock import DAY_US, HOUR_US, SECOND_US
from model.summary import Course
from processing.movement.courses import DENSE_HZ
from processing.movement.smoothing import smooth
from processing.movement.travel import travel

TRAFFIC_HZ = 5.0
"""A lorry crosses a short span in a second or two. Under this rate its movement is missed."""
LONGEST_STEP_US = 4 * HOUR_US
"""Readings further apart than this miss too much of the daily swing to cover the time between."""

_GATE_SIGMAS = 10.0
_STRETCH_US = 14 * DAY_US
_LEAST_IN_STRETCH = 100
_WILD_OVER_USUAL = 15.0
_LEAST_WILD = 2.0


@dataclass(frozen=True, eq=False)
class Levels:
    """The slow course of a channel: its readings, or a value for each minute of a denser one."""

    times_us: Ints
    read: Floats
    values: Floats
    """With the noise taken out."""
    gates: Floats
    noise: Floats
    samples: Ints
    rates_hz: Floats
    chain: Ints
    """Rises by one at each re-zeroing."""
    wild: int
    """Readings left out for lying far from both their neighbours."""


@dataclass(frozen=True, eq=False)
class Path:
    """In mm or mrad. Each array has an entry for each level: what was added on the way to it."""

    levels: Levels
    total: Floats
    thermal: Floats
    covered_s: Floats
    """The time since the level before, or 0 after a gap."""
    watched_s: Floats
    """The time that was sampled fast enough to see traffic."""
    gate: float
    """The usual one."""


def find_levels(course: Course, rezeroed_us: Sequence[int], gate: float | None = None) -> Levels:
    """With a `gate` the readings are taken as they are."""
    rows = course.levels[np.diff(course.levels["at_us"], prepend=-(2**62)) > 0]
    wild = _wild(rows["value"]) & (rows["samples"] == 1)
    rows = rows[~wild]
    times_us, read = np.ascontiguousarray(rows["at_us"]), np.ascontiguousarray(rows["value"])
    chain = np.searchsorted(sorted(rezeroed_us), times_us, "right")
    values, gates, noise = read.copy(), np.full(len(rows), gate or 0.0), np.zeros(len(rows))
    for part in _stretches(times_us, chain):
        smoothed = smooth(times_us[part], read[part], _GATE_SIGMAS)
        noise[part] = smoothed.noise.white
        if gate is None:
            values[part], gates[part] = smoothed.values, smoothed.gates
    samples, rates_hz = rows["samples"], rows["rate_hz"]
    return Levels(times_us, read, values, gates, noise, samples, rates_hz, chain, int(wild.sum()))


def find_path(course: Course, rezeroed_us: Sequence[int], gate: float | None = None) -> Path:
    """The course must hold a level."""
    levels = find_levels(course, rezeroed_us, gate)
    times_us = levels.times_us
    total = thermal = _added(levels.values, levels.gates, levels.chain)
    gates = levels.gates
    if len(course.turns):
        slow, turns = levels.rates_hz < DENSE_HZ, course.turns
        at_us = np.r_[turns["at_us"], times_us[slow]]
        order = np.argsort(at_us, kind="stable")
        gates = np.r_[turns["gate"], gates[slow]][order]
        added = _added(
            np.r_[turns["value"], levels.values[slow]][order],
            gates,
            np.searchsorted(sorted(rezeroed_us), at_us[order], "right"),
        )
        added += np.r_[turns["skipped"], np.zeros(slow.sum())][order]
        nearest = np.searchsorted((times_us[1:] + times_us[:-1]) // 2, at_us[order])
        total = np.bincount(nearest, added, len(times_us)).astype(np.float64)
    gaps_us = np.diff(times_us, prepend=times_us[0])
    own_s = levels.samples / levels.rates_hz
    covered_s = np.where(gaps_us <= LONGEST_STEP_US, gaps_us / SECOND_US, 0.0)
    watched_s = np.where(levels.rates_hz >= TRAFFIC_HZ, own_s, 0.0)
    usual = float(np.median(gates[gates > 0])) if gates.any() else 0.0
    return Path(levels, total, thermal, covered_s, watched_s, usual)


def _added(values: Floats, gates: Floats, chain: Ints) -> Floats:
    cuts = [0, *(np.flatnonzero(np.diff(chain)) + 1).tolist(), len(values)]
    return np.concatenate([travel(values[a:b], gates[a:b])[0] for a, b in pairwise(cuts)])


def _stretches(times_us: Ints, chain: Ints) -> Iterator[slice]:
    """Each has a noise of its own. They follow the calendar, so that the past stays as it was."""
    cuts = [0, *(np.flatnonzero(np.diff(chain)) + 1).tolist(), len(times_us)]
    for start, stop in pairwise(cuts):
        fortnights = np.flatnonzero(np.diff(times_us[start:stop] // _STRETCH_US)) + 1 + start
        for cut in fortnights.tolist():
            if min(cut - start, stop - cut) >= _LEAST_IN_STRETCH:
                yield slice(start, cut)
                start = cut
        if start < stop:
            yield slice(start, stop)


def _wild(values: Floats) -> Flags:
    """Up to three readings in a row that leap away and back, far beyond the usual change."""
    wild = np.zeros(len(values), bool)
    if len(values) < 12:
        return wild
    rises = np.diff(values)
    limit = max(_WILD_OVER_USUAL * float(np.quantile(np.abs(rises), 0.8)), _LEAST_WILD)
    leaps = np.flatnonzero(np.abs(rises) > limit).tolist()
    for away, back in pairwise(leaps):
        returned = abs(values[back + 1] - values[away]) < abs(rises[away]) / 3
        if back - away <= 3 and returned and not wild[away]:
            wild[away + 1 : back + 1] = True
    # A first or last reading has one neighbour only.
    wild[0] = abs(rises[0]) > 5 * limit and not wild[1]
    wild[-1] = abs(rises[-1]) > 5 * limit and not wild[-2]
    return wild
