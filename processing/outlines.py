"""Cut a signal into peaks at its deep valleys, and measure each peak at half its height."""

import math

import numba
import numpy as np

from model.arrays import Floats, Ints
from processing.pulses import Pulse, Pulses

_THRESHOLD = 7.0
"""In standard deviations of the noise. Real noise has longer tails than a Gaussian."""
_FOOT = 2.0
"""Likewise: where the lobe around a peak ends."""
_DEEP_VALLEY = 0.4
"""As a share of the lower neighbour. Shallower ones are judged by curvature."""
_MAX_LOBES_PER_S = 25


def outlines(static: Floats, sign: float, noise: float, rate_hz: float) -> Pulses:
    """The peaks of `sign * static` in order of time; none if there are too many for traffic."""
    least = _THRESHOLD * noise
    loud = np.flatnonzero(static > least if sign > 0 else static < -least)
    # Each peak holds a loud sample, so there are no more peaks than these.
    lefts, rights, pending = np.empty((3, len(loud)), np.int64)
    lobes, count = _cut(static, sign, noise, loud, lefts, rights, pending)
    if lobes > 100 + _MAX_LOBES_PER_S * len(static) / rate_hz:
        count = 0
    table = np.full((len(Pulse._fields), count), math.inf)
    table[Pulse._fields.index("earliest")] = -math.inf
    _measure(static, sign, lefts, rights, table)
    pulses = Pulses(table)
    whole = np.isfinite(pulses.centre)
    return pulses if whole.all() else pulses.where(whole)


@numba.njit(cache=True, nogil=True)
def _cut(
    static: Floats, sign: float, noise: float, loud: Ints, lefts: Ints, rights: Ints, pending: Ints
) -> tuple[int, int]:  # pragma: no cover
    """Fills in the bounds of each peak. Returns the numbers of lobes and of peaks."""
    lobes = count = stop = 0
    for seed in range(len(loud)):
        if loud[seed] < stop:
            continue
        lobes += 1
        left = stop = loud[seed]
        while left > 0 and sign * static[left - 1] > _FOOT * noise:
            left -= 1
        while stop < len(static) and sign * static[stop] > _FOOT * noise:
            stop += 1
        pending[0], depth = stop, 1
        while depth:
            right = pending[depth - 1]
            valley = _deepest_valley(static[left:right], sign, noise)
            if valley:
                pending[depth] = left + valley
                depth += 1
            else:
                lefts[count], rights[count] = left, right
                left, count, depth = right, count + 1, depth - 1
    return lobes, count


@numba.njit(cache=True, nogil=True)
def _deepest_valley(part: Floats, sign: float, noise: float) -> int:  # pragma: no cover
    """Its index, or 0 if no valley lies far enough below the lower of its two rims."""
    # Walking inwards from whichever side has the lower rim so far, that rim is the lower one.
    left, right = 0, len(part) - 1
    left_rim, right_rim = sign * part[left], sign * part[right]
    valley, deepest = 0, 0.0
    while left < right:
        if left_rim <= right_rim:
            left = index = left + 1
            value = sign * part[np.uint64(index)]
            left_rim = rim = value if value > left_rim else left_rim
        else:
            right = index = right - 1
            value = sign * part[np.uint64(index)]
            right_rim = rim = value if value > right_rim else right_rim
        excess = rim - value - max(_DEEP_VALLEY * rim, _THRESHOLD * noise)
        if excess > deepest or (excess == deepest and index < valley):
            valley, deepest = index, excess
    return valley


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _measure(
    static: Floats, sign: float, lefts: Ints, rights: Ints, table: Floats
) -> None:  # pragma: no cover
    """Fills in centre, rise, fall and height. The centre is NaN if the record's end cuts a top."""
    for peak in range(table.shape[1]):
        first, last = lefts[peak], rights[peak] - 1
        height = 0.0
        for index in range(first, last + 1):
            height = max(height, sign * static[np.uint64(index)])
        half = height / 2
        while first < last and sign * static[first] <= half:
            first += 1
        while first < last and sign * static[last] <= half:
            last -= 1
        if first == 0 or last == len(static) - 1:
            table[0, peak] = table[1, peak] = table[2, peak] = math.nan
            continue
        # Only the upper half counts: lower down, the load on neighbouring beams skews the pulse.
        mass = moment = 0.0
        for index in range(first, last + 1):
            weight = max(sign * static[np.uint64(index)] - half, 0.0)
            mass += weight
            moment += weight * (index - first)
        table[0, peak] = first + moment / mass
        table[1, peak] = first - _beyond(sign * static[first], sign * static[first - 1], half)
        table[2, peak] = last + _beyond(sign * static[last], sign * static[last + 1], half)
        table[3, peak] = height


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _beyond(inner: float, outer: float, level: float) -> float:  # pragma: no cover
    """How far past the inner sample the signal falls to a level; halfway if it does not."""
    return 0.5 if outer >= level else (inner - level) / (inner - outer)
