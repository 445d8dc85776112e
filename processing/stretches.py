"""Measures of many stretches of one signal in one call, such as the stretch under each pulse.

A stretch runs from the floor of its start up to, but not including, the ceiling of its stop.
What lies outside the signal is left out, and a NaN bound makes a stretch empty.
All arrays must be contiguous and writable, so that each kernel is compiled once.
"""

import math

import numba
import numpy as np

from model.arrays import Flags, Floats

_SIXTH = np.array([1.0, -6.0, 15.0, -20.0, 15.0, -6.0, 1.0])


@numba.njit(cache=True, nogil=True)
def highest(
    values: Floats, sign: float, starts: Floats, stops: Floats
) -> tuple[Floats, Floats]:  # pragma: no cover
    """The largest finite value of `sign * values`, and where it first occurs.

    A stretch with none gives minus infinity, at its start.
    """
    heights, places = np.empty(len(starts)), np.empty(len(starts))
    for row in range(len(starts)):
        start, stop = _bounds(starts[row], stops[row], len(values))
        height, place = -math.inf, start
        for index in range(start, stop):
            value = sign * values[np.uint64(index)]
            if height < value < math.inf:
                height, place = value, index
        heights[row], places[row] = height, place
    return heights, places


@numba.njit(cache=True, nogil=True)
def count_beyond(
    values: Floats, sizes: Floats, starts: Floats, stops: Floats
) -> Floats:  # pragma: no cover
    """How many values lie further from zero than the stretch's own size."""
    counts = np.empty(len(starts))
    for row in range(len(starts)):
        start, stop = _bounds(starts[row], stops[row], len(values))
        count = 0
        for index in range(start, stop):
            count += abs(values[np.uint64(index)]) > sizes[row]
        counts[row] = count
    return counts


@numba.njit(cache=True, nogil=True, fastmath={"reassoc"})
def integrals(values: Floats, starts: Floats, stops: Floats) -> Floats:  # pragma: no cover
    """Between the bounds as they are, with each value held for half a sample to either side."""
    areas = np.empty(len(starts))
    for row in range(len(starts)):
        left, right = starts[row] + 0.5, stops[row] + 0.5
        start, stop = _bounds(left, right, len(values))
        area = 0.0
        for index in range(start, stop):
            area += values[np.uint64(index)]
        if start < stop and left > start:
            area -= values[start] * (left - start)
        if start < stop and right < stop:
            area -= values[stop - 1] * (stop - right)
        areas[row] = area
    return areas


@numba.njit(cache=True, nogil=True, error_model="numpy")
def roughness(values: Floats, starts: Floats, stops: Floats) -> Floats:  # pragma: no cover
    """The mean size of the sixth difference, which is blind to pulses and ringing."""
    means = np.empty(len(starts))
    for row in range(len(starts)):
        start, stop = _bounds(starts[row], stops[row], len(values))
        # A stretch shorter than the difference slides along inside it.
        shifts, total = abs(stop - start - len(_SIXTH)) + 1, 0.0
        for shift in range(shifts):
            difference = 0.0
            if stop - start >= len(_SIXTH):
                for tap in range(len(_SIXTH)):
                    difference += _SIXTH[tap] * values[np.uint64(start + shift + tap)]
            else:
                for tap in range(stop - start):
                    difference += _SIXTH[shift + tap] * values[start + tap]
            total += abs(difference)
        means[row] = total / shifts
    return means


@numba.njit(cache=True, nogil=True, error_model="numpy")
def gaps(
    missing: Flags, starts: Floats, stops: Floats
) -> tuple[Floats, Floats]:  # pragma: no cover
    """The length of the longest gap, and the share of the samples that are missing."""
    lengths, shares = np.empty(len(starts)), np.empty(len(starts))
    for row in range(len(starts)):
        start, stop = _bounds(starts[row], stops[row], len(missing))
        count = length = longest = 0
        for index in range(start, stop):
            count += missing[np.uint64(index)]
        for index in range(start, stop if count else start):
            length = length + 1 if missing[np.uint64(index)] else 0
            longest = length if length > longest else longest
        lengths[row], shares[row] = longest, count / (stop - start) if count else 0.0
    return lengths, shares


@numba.njit(cache=True, nogil=True)
def _bounds(start: float, stop: float, size: int) -> tuple[int, int]:  # pragma: no cover
    if not (start < size and stop > 0 and start <= stop):
        return 0, 0
    return math.floor(start) if start > 0 else 0, math.ceil(stop) if stop < size else size
