"""Medians and quantiles that equal NumPy's, without its cost per call.

Other kernels can call the compiled ones, which take contiguous float64 arrays that hold no NaN.
"""

import math

import numba
import numpy as np
from numpy.typing import ArrayLike

from model.arrays import Floats

_ALL_BUT_SIGN = 2**63 - 1


def median(values: ArrayLike) -> float:
    """Of all the values; NaN if there is none, or if one is NaN."""
    scratch = np.array(values, dtype=np.float64).ravel()
    return math.nan if _holds_nan(scratch) else median_in_place(scratch)


def quantile(values: ArrayLike, share: float) -> float:
    """Interpolated between the two nearest values; NaN if there is none, or if one is NaN."""
    scratch = np.array(values, dtype=np.float64).ravel()
    return math.nan if _holds_nan(scratch) else quantile_in_place(scratch, float(share))


def row_medians(rows: Floats) -> Floats:
    """Of a table that holds no NaN."""
    ordered, width = np.sort(rows, axis=1), rows.shape[1]
    return (ordered[:, (width - 1) // 2] + ordered[:, width // 2]) / 2


def mirrored(values: Floats, reach: int) -> Floats:
    """Continued past both ends, so that a running quantile has a result for every value."""
    if reach >= len(values):
        return np.pad(values, reach, "reflect")
    return np.concatenate((values[reach:0:-1], values, values[::-1][1 : reach + 1]))


@numba.njit(cache=True, nogil=True)
def extremes(values: Floats) -> tuple[float, float]:  # pragma: no cover
    """The least and the most, in one pass. If a value is NaN, so is at least one of them."""
    low, high = to_rank(math.inf), to_rank(-math.inf)
    for index in range(len(values)):
        rank = to_rank(values[index])
        low, high = min(low, rank), max(high, rank)
    return from_rank(low), from_rank(high)


@numba.njit(cache=True, nogil=True)
def to_rank(value: float) -> int:  # pragma: no cover
    """An integer that sorts as the value does. Extremes of floats do not compile to vector code."""
    bits = int(np.float64(value).view(np.int64))
    return bits ^ _ALL_BUT_SIGN if bits < 0 else bits


@numba.njit(cache=True, nogil=True)
def from_rank(rank: int) -> float:  # pragma: no cover
    return float(np.int64(rank ^ _ALL_BUT_SIGN if rank < 0 else rank).view(np.float64))


@numba.njit(cache=True, nogil=True)
def median_in_place(scratch: Floats) -> float:  # pragma: no cover
    """Reorders `scratch`."""
    lower, upper = ranked_pair(scratch, (len(scratch) - 1) // 2)
    return lower if len(scratch) % 2 else (lower + upper) / 2


@numba.njit(cache=True, nogil=True)
def quantile_in_place(scratch: Floats, share: float) -> float:  # pragma: no cover
    """Reorders `scratch`."""
    place = (len(scratch) - 1) * share
    lower, upper = ranked_pair(scratch, int(place))
    return _between(lower, upper, place - int(place))


@numba.njit(cache=True, nogil=True)
def running_quantile(values: Floats, width: int, share: float) -> Floats:  # pragma: no cover
    """Of each stretch of `width` values that lies wholly inside them."""
    place = (width - 1) * share
    lower, upper = int(place), math.ceil(place)
    result = np.empty(len(values) - width + 1)
    ordered = np.empty(width)
    for index in range(len(values)):
        # The new value takes the slot of the one that leaves, and moves from there to its rank.
        value, slot, last = values[index], index, index
        if index >= width:
            slot, last, leaving = 0, width - 1, values[index - width]
            for other in range(last):
                slot += ordered[other] < leaving
        while slot > 0 and ordered[slot - 1] > value:
            ordered[slot] = ordered[slot - 1]
            slot -= 1
        while slot < last and ordered[slot + 1] < value:
            ordered[slot] = ordered[slot + 1]
            slot += 1
        ordered[slot] = value
        if index >= width - 1:
            result[index - last] = _between(ordered[lower], ordered[upper], place - lower)
    return result


@numba.njit(cache=True, nogil=True)
def ranked_pair(scratch: Floats, rank: int) -> tuple[float, float]:  # pragma: no cover
    """What sorting would put at `rank` and after it (the last value twice).

    Reorders `scratch` so that no value up to `rank` exceeds one after it.
    """
    if not 0 <= rank < len(scratch):
        return math.nan, math.nan
    is_last = rank == len(scratch) - 1
    low, high, following, draw = 0, len(scratch), math.inf, 1
    while True:
        part = scratch[low:high]
        # A sorted sample gives a pivot just past the rank, on the side where most can be dropped.
        # It starts at a scattered place, so that no regular signal makes this slow.
        count = 31 if len(part) > 500 else 3 if len(part) > 2 else 1
        stride, draw = len(part) // count, (draw * 1103515245 + 12345) & 0x7FFFFFFF
        first = (draw * stride) >> 31
        for taken in range(1, count):
            slot = first + taken * stride
            value = part[slot]
            while slot > first and part[slot - stride] > value:
                part[slot] = part[slot - stride]
                slot -= stride
            part[slot] = value
        share = 0.06 + 0.88 * (rank - low) / len(part)
        pivot = part[first + int(share * count) * stride]
        # Both loops swap every value, since a branch here would be guessed wrong half the time.
        ahead = 0
        for index in range(len(part)):
            value = part[index]
            part[index] = part[np.uint64(ahead)]
            part[np.uint64(ahead)] = value
            ahead += value < pivot
        if rank < low + ahead:
            high, following = low + ahead, pivot
            continue
        if not ahead:
            for index in range(len(part)):
                value = part[index]
                part[index] = part[np.uint64(ahead)]
                part[np.uint64(ahead)] = value
                ahead += not value > pivot
            if rank < low + ahead:
                break
        low += ahead
    if is_last or rank + 1 < low + ahead:
        return pivot, pivot
    for index in range(low + ahead, high):
        following = scratch[index] if scratch[index] < following else following
    return pivot, following


@numba.njit(cache=True, nogil=True)
def _between(lower: float, upper: float, share: float) -> float:  # pragma: no cover
    if share < 0.5:
        return lower + (upper - lower) * share
    return upper - (upper - lower) * (1 - share)


@numba.njit(cache=True, nogil=True)
def _holds_nan(values: Floats) -> bool:  # pragma: no cover
    found = False
    for index in range(len(values)):
        found |= math.isnan(values[index])
    return found
