"""The path of one movement channel over its whole history, with its thermal and traffic parts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.clock import DAY_US, HOUR_US, MINUTE_US, SECOND_US
from model.summary import Course
from processing.movement.courses import DENSE_HZ, turns_and_doubts
from processing.movement.smoothing import smooth
from processing.movement.travel import travel

TRAFFIC_HZ = 5.0
"""A lorry crosses a short span in a second or two. Under this rate its movement is missed."""
LONGEST_STEP_US = 4 * HOUR_US
"""Readings further apart than this miss too much of the daily swing to cover the time between."""

_MOST_DOUBT = 0.05
_FEWEST_LEAPS, _MOST_LEAPS = 5, 5e-4
"""So many leaps away and back, in all and for each reading, may be more than mishaps."""
_BURST_ENDS_US = 3 * MINUTE_US // 2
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
    doubts: Floats
    """Each one's share of the path that noise may have hidden or added."""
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
    traffic: Floats
    """What the quick readings add to the slow course while they last. Only its sums count."""
    covered_s: Floats
    """The time since the level before, or 0 after a gap."""
    watched_s: Floats
    """The time that was sampled fast enough to see traffic."""
    gate: float
    """The usual one."""
    doubt: float
    """The path that noise may have hidden or added."""

    def quick_s(self, watched: bool) -> Floats:
        """The time that shows traffic: all of it if `watched`, or else its slower movements."""
        rates_hz = self.levels.rates_hz
        return (
            self.watched_s if watched else (rates_hz >= DENSE_HZ) * self.levels.samples / rates_hz
        )

    def frequent_leaps(self, spikes: int) -> int:
        """The wild readings and the spikes that were screened out, or 0 if they are rare."""
        leaps = self.levels.wild + spikes
        return leaps * (leaps >= max(_FEWEST_LEAPS, _MOST_LEAPS * int(self.levels.samples.sum())))

    @property
    def in_doubt(self) -> bool:
        return self.doubt > _MOST_DOUBT * float(self.total.sum())


def find_levels(course: Course, rezeroed_us: Sequence[int], gate: float | None = None) -> Levels:
    """With a `gate` the readings are taken as they are."""
    rows = course.levels[np.diff(course.levels["at_us"], prepend=-(2**62)) > 0]
    wild = _wild(rows["value"]) & (rows["samples"] == 1)
    rows = rows[~wild]
    times_us, read = np.ascontiguousarray(rows["at_us"]), np.ascontiguousarray(rows["value"])
    chain = np.searchsorted(sorted(rezeroed_us), times_us, "right")
    values, gates, noise = read.copy(), np.full(len(rows), gate or 0.0), np.zeros(len(rows))
    doubts = np.zeros(len(rows))
    for part in _stretches(times_us, chain):
        smoothed = smooth(times_us[part], read[part], _GATE_SIGMAS)
        noise[part] = smoothed.noise.white
        if gate is None:
            values[part], gates[part] = smoothed.values, smoothed.gates
            doubts[part] = smoothed.doubt / len(smoothed.values)
    samples, rates_hz, left_out = rows["samples"], rows["rate_hz"], int(wild.sum())
    return Levels(times_us, read, values, gates, doubts, noise, samples, rates_hz, chain, left_out)


def find_path(course: Course, rezeroed_us: Sequence[int], gate: float | None = None) -> Path:
    """The course must hold a level."""
    levels = find_levels(course, rezeroed_us, gate)
    times_us = levels.times_us
    total = thermal = _added(levels.values, levels.gates, levels.chain)
    gates, slow = levels.gates, levels.rates_hz < DENSE_HZ
    turns, doubts = turns_and_doubts(course)
    if len(turns):
        at_us = np.r_[turns["at_us"], times_us[slow]]
        order = np.argsort(at_us, kind="stable")
        gates = np.r_[turns["gate"], gates[slow]][order]
        added = _added(
            np.r_[turns["value"], levels.values[slow]][order],
            gates,
            np.searchsorted(sorted(rezeroed_us), at_us[order], "right"),
        )
        added += np.r_[turns["skipped"], np.zeros(slow.sum())][order]
        total = np.bincount(_nearest(times_us, at_us[order]), added, len(times_us)).astype(float)
    gaps_us = np.diff(times_us, prepend=times_us[0])
    own_s = levels.samples / levels.rates_hz
    covered_s = np.where(gaps_us <= LONGEST_STEP_US, gaps_us / SECOND_US, 0.0)
    watched_s = np.where(levels.rates_hz >= TRAFFIC_HZ, own_s, 0.0)
    usual = float(np.median(gates[gates > 0])) if gates.any() else 0.0
    traffic = _traffic(levels, turns, thermal, covered_s, rezeroed_us)
    doubt = float(doubts["skipped"].sum() + levels.doubts[slow].sum())
    return Path(levels, total, thermal, traffic, covered_s, watched_s, usual, doubt)


def _traffic(
    levels: Levels,
    turns: np.ndarray,
    thermal: Floats,
    covered_s: Floats,
    rezeroed_us: Sequence[int],
) -> Floats:
    """Each burst by itself: its pace is scaled to all time, so nothing of a gap may get into it."""
    times_us, dense = levels.times_us, levels.rates_hz >= DENSE_HZ
    if not len(turns) or not dense.any():
        return np.zeros(len(times_us))
    times_us, rates_hz = times_us[dense], levels.rates_hz[dense]
    # The turns of an hour are stored as one, so bursts within it stay together.
    parted = (np.diff(times_us) > _BURST_ENDS_US) | (np.diff(rates_hz >= TRAFFIC_HZ) != 0)
    firsts = np.r_[True, parted & (np.diff(times_us // HOUR_US) > 0)]
    burst, lasts = np.cumsum(firsts) - 1, np.r_[firsts[1:], True]

    at = _nearest(times_us, turns["at_us"])
    chain = burst[at] + np.searchsorted(sorted(rezeroed_us), turns["at_us"], "right")
    added = _added(turns["value"], turns["gate"], chain) + turns["skipped"]
    quick = np.bincount(at, added, len(times_us))
    starts = np.flatnonzero(np.diff(burst[at], prepend=-1))
    spans = np.zeros(burst[-1] + 1)
    spans[burst[at][starts]] = np.maximum.reduceat(turns["value"], starts)
    spans[burst[at][starts]] -= np.minimum.reduceat(turns["value"], starts)

    # A level stands for the middle of its readings, and the slow course goes on to their ends.
    speeds = np.divide(thermal, covered_s, out=np.zeros(len(thermal)), where=covered_s > 0)
    halves_s = levels.samples[dense] / rates_hz / 2
    slow = np.diff(np.cumsum(thermal)[dense], prepend=0) * ~firsts
    slow += halves_s * (firsts * np.r_[speeds[1:], 0][dense] + lasts * speeds[dense])
    turned = np.bincount(burst, quick) > spans * (1 + 1e-9)
    traffic = np.zeros(len(dense))
    traffic[dense] = (quick - slow) * (turned & (np.bincount(burst, quick - slow) > 0))[burst]
    return traffic


def _nearest(times_us: Ints, at_us: Ints) -> Ints:
    return np.searchsorted((times_us[1:] + times_us[:-1]) // 2, at_us)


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
