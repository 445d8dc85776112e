"""Edges: changes of slope far larger than anything in the samples on one side of them."""

from dataclasses import dataclass

import numba
import numpy as np

from model.arrays import Flags, Floats, Ints
from processing.quality.loads import RESOLVED_HZ
from processing.quality.trace import Trace
from processing.selection import median

SHORTEST_PULSE_S = 0.005
"""A car at 130 km/h loads a beam for 7 ms or more."""
CONTEXT = 6
EDGE_OVER_NOISE = 12.0
SMOOTH_HZ = 1000.0
"""From here up no wheel gains most of its height from one sample to the next."""

_EDGE_OVER_CONTEXT = 5.0
_NEEDLE_OVER_CONTEXT = 20.0

_Endless = tuple[Floats, float, float]
"""Samples, and a calm level beyond either end: so a bad first or last sample has both edges."""


@dataclass(frozen=True, eq=False)
class Edges:
    """Indices of the sample after each edge."""

    trace: Trace
    entries: Ints
    """Out of a calm stretch."""
    exits: Ints
    """Into a calm stretch."""
    needles: list[tuple[int, int]]
    """Start and stop of each brief flurry of bends, such as a filter makes of a spike."""


def find_edges(trace: Trace) -> Edges:
    if len(trace) < 4 * CONTEXT:
        return Edges(trace, np.empty(0, np.int64), np.empty(0, np.int64), [])
    values, reach = trace.values, 2 * CONTEXT + 1
    endless = (values, median(values[:reach]), median(values[-reach:]))
    sharp = np.flatnonzero(_bends_over(endless, EDGE_OVER_NOISE * trace.noise)) - 1
    needles = _needles(trace, endless, sharp) if trace.rate_hz >= SMOOTH_HZ else []
    return Edges(trace, _beside_calm(endless, sharp, -1), _beside_calm(endless, sharp, 1), needles)


def narrow(trace: Trace) -> int:
    """The most samples that are still too few for a wheel."""
    return int(trace.rate_hz * SHORTEST_PULSE_S) - 1 if trace.rate_hz >= RESOLVED_HZ else 0


def _needles(trace: Trace, endless: _Endless, sharp: Ints) -> list[tuple[int, int]]:
    reach = max(narrow(trace), 2 * CONTEXT)
    at = sharp[(sharp > 2 * reach) & (sharp < len(trace) - 2 * reach - CONTEXT)]
    needles = []
    for top in at[_stand_alone(endless, at, reach)].tolist():
        bends = np.abs(np.diff(trace.values[top - 2 * reach - 1 : top + 2 * reach + 1], 2))
        inside = bends[reach:-reach]
        outside = max(bends[:reach].max(), bends[-reach:].max())
        if inside.argmax() == reach and inside[reach] > _NEEDLE_OVER_CONTEXT * outside:
            loud = inside > max(2 * outside, EDGE_OVER_NOISE * trace.noise)
            first, last = np.flatnonzero(loud)[[0, -1]] + top - reach
            span = trace.values[first : last + 1]
            if last - first > 1 and inside[reach] > 0.7 * np.abs(span - span[[0, -1]].mean()).max():
                needles.append((int(first) + 1, int(last)))
    return needles


@numba.njit(cache=True, nogil=True)
def _rise(endless: _Endless, at: int) -> float:  # pragma: no cover
    """From the sample before."""
    values, head, tail = endless
    if 0 < at < len(values):
        return float(values[at] - values[at - 1])
    return float(values[0] - head if at == 0 else tail - values[-1] if at == len(values) else 0.0)


@numba.njit(cache=True, nogil=True)
def _bend(endless: _Endless, at: int) -> float:  # pragma: no cover
    return abs(_rise(endless, at + 1) - _rise(endless, at))


@numba.njit(cache=True, nogil=True)
def _bends_over(endless: _Endless, least: float) -> Flags:  # pragma: no cover
    """From one sample before the first to one after the last."""
    values = endless[0]
    over = np.empty(len(values) + 2, np.bool_)
    for at in range(len(values) - 2):
        before, value, after = values[at], values[at + 1], values[at + 2]
        over[at + 2] = abs((after - value) - (value - before)) > least
    for at in (-1, 0, len(values) - 1, len(values)):
        over[at + 1] = _bend(endless, at) > least
    return over


@numba.njit(cache=True, nogil=True)
def _stand_alone(endless: _Endless, tops: Ints, reach: int) -> Flags:  # pragma: no cover
    """Which bends dwarf a few of those about `reach` away."""
    alone = np.empty(len(tops), np.bool_)
    for index in range(len(tops)):
        top = tops[index]
        for away in (reach, -reach, reach + 1, -reach - 1, reach + 3, -reach - 3):
            alone[index] = _bend(endless, top) > _NEEDLE_OVER_CONTEXT * _bend(endless, top + away)
            if not alone[index]:
                break
    return alone


@numba.njit(cache=True, nogil=True)
def _beside_calm(endless: _Endless, sharp: Ints, side: int) -> Ints:  # pragma: no cover
    """The rises at sharp bends that have calm before them (side -1) or after them (side 1)."""
    found, count = np.empty(len(sharp), np.int64), 0
    for bend in sharp:
        at = bend + (side < 0)
        if not 0 <= at <= len(endless[0]):
            continue
        size = _bend(endless, bend) / _EDGE_OVER_CONTEXT
        level = straight = True
        for away in range(1, CONTEXT + 1):
            level &= abs(_rise(endless, at + side * away)) < size
            if away < CONTEXT:
                straight &= _bend(endless, bend + side * away) < size
            if not (level or straight):
                break
        if level or straight:
            found[count] = at
            count += 1
    return found[:count]
