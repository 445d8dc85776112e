"""The stretches of a signal in which it rings freely after a load."""

import numba
import numpy as np

from model.arrays import Flags, Floats, Ints
from processing.traces import Trace

MIN_TAIL_SAMPLES = 12

_MAX_TAILS = 20
_MAX_TAIL_SAMPLES = 4096


def find_tails(trace: Trace) -> list[Floats]:
    """From each load's first return to zero until the next load, a gap or silence; best first."""
    values, noise = trace.values, trace.noise
    starts, stops = _lobes(values, 4 * noise)
    loads = np.empty_like(starts)
    loads = loads[: _find_loads(values, noise, starts, stops, loads)]
    firsts, ends, worth = np.empty_like(loads), np.empty_like(loads), np.empty(len(loads))
    count = _follow(values, trace.missing, starts, stops, loads, firsts, ends, worth)
    best = worth[:count].argsort()[::-1][:_MAX_TAILS]
    return [values[a:b] for a, b in zip(firsts[best].tolist(), ends[best].tolist(), strict=True)]


def _lobes(values: Floats, least: float) -> tuple[Ints, Ints]:
    """The starts and stops of the stretches that lie beyond `least` on one side of zero."""
    edges = _changes_side(values, least).nonzero()[0]
    own = (np.abs(values[edges[:-1]]) > least).nonzero()[0]
    return edges[own], edges[own + 1]


@numba.njit(cache=True, nogil=True)
def _changes_side(values: Floats, least: float) -> Flags:  # pragma: no cover
    changes = np.empty(len(values) + 1, np.bool_)
    changes[0] = changes[-1] = True
    for index in range(len(values) - 1):
        before, after = values[index], values[index + 1]
        changes[index + 1] = ((before > least) != (after > least)) | (
            (before < -least) != (after < -least)
        )
    return changes


@numba.njit(cache=True, nogil=True)
def _find_loads(
    values: Floats, noise: float, starts: Ints, stops: Ints, loads: Ints
) -> int:  # pragma: no cover
    """Fills in the lobes that free vibration cannot explain, and returns their number."""
    count, peak, sign = 0, 0.0, 0.0
    for lobe in range(len(starts)):
        start, length = starts[lobe], stops[lobe] - starts[lobe]
        last_peak, last_sign = peak, sign
        peak, sign = 0.0, 1.0 if values[start] > 0 else -1.0
        for index in range(start, start + length):
            peak = max(peak, sign * values[index])
        follows = sign == -last_sign and start - starts[lobe - 1] <= 1.5 * length + 3
        if peak <= 7 * noise or (follows and peak <= last_peak):
            continue
        # In free vibration each swing follows a larger one to the other side.
        before = 0.0
        for index in range(max(0, start - 2 * length - 3), start):
            before = max(before, -sign * values[index])
        if peak > 1.15 * before + 2 * noise:
            loads[count] = lobe
            count += 1
    return count


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _follow(
    values: Floats,
    missing: Flags,
    starts: Ints,
    stops: Ints,
    loads: Ints,
    firsts: Ints,
    ends: Ints,
    worth: Floats,
) -> int:  # pragma: no cover
    """Fills in the bounds and the worth of the loads' tails, and returns their number."""
    count = 0
    for load in range(len(loads)):
        last = loads[load]
        start, length = stops[last], stops[last] - starts[last]
        following, stop = len(starts), len(values)
        if load + 1 < len(loads):
            following = loads[load + 1]
            stop = starts[following] - (stops[following] - starts[following]) // 2
        # Ringing has ended where lobes above the noise stop following each other.
        while last + 1 < following and starts[last + 1] - stops[last] <= 8 * length:
            last += 1
        stop = min(stop, start + min(2 * (stops[last] - start) + 10 * length, _MAX_TAIL_SAMPLES))
        first = end = start
        while end < stop and not missing[end]:
            end += 1
        while first < end and values[first] * values[start - 1] > 0:
            first += 1
        if end - first < max(MIN_TAIL_SAMPLES, 3 * min(length, 40)):
            continue
        # The longest half first: a tail cut short by the next axle says little about damping.
        head = values[first : min(end, first + 200 + (end - first) // 4)]
        total = squares = 0.0
        for index in range(len(head)):
            total += head[index] - head[0]
            squares += (head[index] - head[0]) * (head[index] - head[0])
        variance = (squares - total * total / len(head)) / len(head)
        firsts[count], ends[count] = first, end
        worth[count] = variance * (end - first) * (end - first)
        count += 1
    return count
