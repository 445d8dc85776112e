"""Runs of one value: a stuck channel, or a converter at the end of its range.

A quiet gauge with a coarse resolution also repeats itself. So a run is a fault only where the
channel's own noise makes it impossible, or where the way into it is.
"""

import math

import numba
import numpy as np

from model.arrays import Flags, Floats
from processing.quality.loads import Loads
from processing.quality.trace import Trace
from processing.selection import median
from processing.traces import runs

_REST_S = 2.0
_MAX_REPEAT_SHARE = 0.4
"""Flicker between two values repeats half its samples. Fewer repeats take real noise."""
_CHANCE = 1e-12
_MIN_RUN = 6
_LONG_RUN = 64
_DEAD_S = 10.0
_CLIPPED_S = 1.0
_CLEAR_OF_NOISE = 30.0


def find_plateaus(trace: Trace, never_still: bool, largest_load: float) -> tuple[Flags, Flags]:
    """Which samples are flat, and which saturated.

    `never_still` says that a healthy channel of this kind does not hold one value for long.
    """
    flat, saturated = np.zeros((2, len(trace)), dtype=bool)
    if len(trace) < _MIN_RUN:
        return flat, saturated
    # Noise under the resolution shows at one level and not at another.
    coarse = trace.noise < trace.resolution
    if coarse and Loads(trace, largest_load).only_switch():
        return flat, saturated
    repeat_share = _repeat_share_at_rest(trace)
    shortest = _LONG_RUN
    if repeat_share is not None:
        shortest = max(_MIN_RUN, math.ceil(math.log(_CHANCE) / math.log(repeat_share)))
    dead = max(trace.samples(_DEAD_S, _LONG_RUN), len(trace) - trace.samples(2 * _REST_S))

    starts, stops = runs(trace.repeats[1:] & trace.repeats[:-1])
    stops = stops + 2
    long = stops - starts >= shortest
    stuck = [
        (start, stop)
        for start, stop in zip(starts[long].tolist(), stops[long].tolist(), strict=True)
        if repeat_share is not None
        or (never_still and stop - start >= dead and (start == 0 or stop == len(trace)))
        or _held_after_a_leap(trace, start, stop)
    ]
    for start, stop in stuck:
        flat[start:stop] = True
    live = trace.without(flat)
    for start, stop in stuck:
        value = trace.values[start]
        cut = int(np.searchsorted(live.places, trace.places[start]))
        reach = trace.samples(_REST_S, _LONG_RUN)
        before = _slew(value, live.values[:cut][::-1][:reach], live.noise)
        after = _slew(value, live.values[cut : cut + reach], live.noise)
        clipped = (
            value in trace.extremes and stop - start < trace.samples(_CLIPPED_S) and before + after
        )
        # A wheel takes about as long to come as to stay. Steeper flanks belong to the fault.
        if stop - start > 10 * min(before, after):
            start, stop = max(start - before, 0), stop + after
        flat[start:stop] = not clipped
        saturated[start:stop] = bool(clipped)

    if len(live) >= _MIN_RUN and repeat_share is not None:
        for rail, at_rail in live.rails:
            if _clips(live, rail, at_rail, noisy=True) and not (
                coarse and _longest(at_rail) < shortest
            ):
                saturated |= trace.values == rail
    return flat & ~saturated, saturated


def find_level_tops(trace: Trace) -> Flags:
    """Peaks that end in a corner where no noise tells a rail from a load that holds."""
    tops = np.zeros(len(trace), dtype=bool)
    if len(trace) >= _MIN_RUN and trace.repeats.any():
        for rail, at_rail in trace.rails:
            if _clips(trace, rail, at_rail, noisy=False):
                tops |= at_rail
    return tops


def find_fills(trace: Trace) -> tuple[Flags, Flags]:
    """The same for a channel that may stand still. It is flat only where its noise has died.

    The end of its range cannot be told from a stop, so nothing is saturated.
    """
    flat, saturated = np.zeros((2, len(trace)), dtype=bool)
    if len(trace) > _LONG_RUN and trace.repeats.any() and _is_noisy(trace):
        flat = np.logical_or(*find_plateaus(trace, never_still=False, largest_load=0.0))
        for start, stop in zip(*runs(flat), strict=True):
            flat[start:stop] = stop - start >= _LONG_RUN
    return flat, saturated


def _is_noisy(trace: Trace) -> bool:
    """Whether it changes direction as often as noise does, wherever it changes at all."""
    moving = trace.rises[~trace.repeats]
    return len(moving) > _LONG_RUN and bool(np.diff(moving > 0).mean() > 0.4)


def _repeat_share_at_rest(trace: Trace) -> float | None:
    """How often a sample equals the last in steady noise. None if there is no such noise."""
    quarter = min(trace.samples(_REST_S, 256), max(len(trace) // 4, _LONG_RUN)) // 4
    count = (len(trace) - 1) // (4 * quarter)
    if count == 0:
        return None
    repeats, activity, turns = _liveliness(trace.values, 4 * count, quarter).reshape(3, count, 4)
    shares = repeats / quarter
    candidates = np.flatnonzero(shares.max(axis=1) < _MAX_REPEAT_SHARE)
    candidates = candidates[:: len(candidates) // 16 + 1]
    # Traffic also makes a quiet gauge lively, but in bursts, and more smoothly than noise.
    steady = activity.max(axis=1) < 2 * activity.min(axis=1)
    resting = (steady & (turns.sum(axis=1) / (4 * (quarter - 1)) > 0.05))[candidates]
    if not resting.any():
        return None
    # A slow channel may be restless by day and still by night, so one block is not enough.
    if trace.rate_hz < 20 and np.median(shares) > _MAX_REPEAT_SHARE / 2:
        return None
    return float(shares[candidates[resting]].mean(axis=1).max()) + 1 / (4 * quarter)


@numba.njit(cache=True, nogil=True, fastmath={"reassoc"})
def _liveliness(values: Floats, count: int, size: int) -> Floats:  # pragma: no cover
    """For each block of `size` rises: how many are 0, their sizes summed, and how many turn."""
    result = np.empty((3, count))
    for block in range(count):
        part = values[block * size : (block + 1) * size + 1]
        repeats, path, turns = int(part[1] == part[0]), abs(part[1] - part[0]), 0
        for index in range(len(part) - 2):
            before, at, after = part[index], part[index + 1], part[index + 2]
            repeats += after == at
            path += abs(after - at)
            # A rounded slope halts and goes on, which is no turn.
            turns += ((before < at) & (after < at)) | ((before > at) & (after > at))
        result[0, block], result[1, block], result[2, block] = repeats, path, turns
    return result


def _held_after_a_leap(trace: Trace, start: int, stop: int) -> bool:
    """Whether a run is entered and left by leaps, as a rail or a fill value is."""
    sides = [trace.rises_between(start - 7, start)[::-1], trace.rises_between(stop - 1, stop + 6)]
    leaps = [
        abs(side[0]) > 200 * trace.resolution and abs(side[0]) > 6 * np.abs(side[1:]).max()
        for side in sides
        if len(side) > 1
    ]
    return bool(leaps) and all(leaps)


def _slew(stuck_at: float, outward: Floats, noise: float) -> int:
    """How many samples beside a run it takes to reach the channel's resting level."""
    if len(outward) == 0:
        return 0
    rest = median(outward)
    if abs(outward[0] - rest) < 0.1 * abs(stuck_at - rest):
        return 0
    return int(np.argmax((outward - rest) * np.sign(stuck_at - rest) <= 4 * noise))


def _longest(flags: Flags) -> int:
    starts, stops = runs(flags)
    return int((stops - starts).max())


def _clips(trace: Trace, rail: float, at_rail: Flags, noisy: bool) -> bool:
    """Whether peaks end at `rail` in a corner. A real top is round, or carries noise."""
    if np.count_nonzero(at_rail) < 4:
        return False
    height = abs(rail - trace.level)
    starts, stops = runs(at_rail)
    lengths = stops - starts
    if height < _CLEAR_OF_NOISE * trace.noise or (lengths - 1).sum() < 3:
        return False
    beside = trace.values[np.clip([starts - 2, stops + 1], 0, len(trace) - 1)]
    drops = np.abs(beside - rail).min(axis=0)
    corner = 12 * trace.resolution + 6 * trace.noise
    if not noisy:
        corner = max(corner, 0.05 * height)
    return bool((lengths - 1)[drops > corner].sum() >= 3 or (noisy and lengths.max() >= 12))
