"""Changes too sudden for a structure: spikes, which come back, and steps, which do not.

A wheel may begin with an edge, but it rises over several samples and dies away gradually, so a
fault needs an edge at both ends. The lower the sample rate, the more a wheel looks like a spike,
and the more evidence is asked for.
"""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Ints
from processing.quality.edges import CONTEXT, EDGE_OVER_NOISE, SMOOTH_HZ, Edges, find_edges, narrow
from processing.quality.loads import RESOLVED_HZ, Loads
from processing.quality.trace import Trace
from processing.selection import median

_EVERY_AXLE_HZ = 100.0
"""From here up every axle of a lorry shows, so a real peak has company."""
_LARGE, _ABSURD = 200.0, 2000.0
"""Heights in units of the noise."""
_BURST_S = 1.0
_HOLD_S = 25.0
_RECURRING = 4
_ROUNDS = 6
_TRIED_ENTRIES = 8
_LEAST_SLOW_SPIKE = 0.5
"""In mm, mrad or degC. Readings at uneven times have smaller kinks."""
_SHORTEST_SWAY_S, _LONGEST_SWAY_S = 0.1, 10.0
_LARGEST_SWAY = 10.0
"""How long a lorry moves a bearing or a gap, and how far at most, in mm or mrad."""


@dataclass(frozen=True)
class Signal:
    """What a healthy channel may hold."""

    peaks: bool
    """The pulses of wheels."""
    impacts: bool
    sways: bool
    """The movement of the deck under a lorry, in mm or mrad."""
    largest_load: float
    """The tallest peak that traffic can cause."""


@dataclass(frozen=True)
class Step:
    start: int
    stop: int
    """The first sample at the new level. Those from `start` are on their way there."""
    size: float


def remove_spikes(trace: Trace, signal: Signal) -> tuple[Edges, Ints, Floats]:
    """What remains, and the place and height of each sample taken out."""
    places, heights = [np.empty(0, np.int64)], [np.empty(0)]
    edges = find_edges(trace)
    # Taking out the tallest part of a burst may lay bare the edges of the rest.
    for _ in range(_ROUNDS):
        if not (spikes := _spikes(edges, signal)):
            break
        bad, height = np.zeros(len(edges.trace), dtype=bool), np.zeros(len(edges.trace))
        for start, stop, size in spikes:
            bad[start:stop], height[start:stop] = True, size
        places.append(edges.trace.places[bad])
        heights.append(height[bad])
        edges = find_edges(edges.trace.without(bad))
    return edges, np.concatenate(places), np.concatenate(heights)


def _spikes(edges: Edges, signal: Signal) -> list[tuple[int, int, float]]:
    """The start, stop and height of each."""
    trace, spikes = edges.trace, []
    reach = trace.samples(_HOLD_S) if trace.rate_hz >= SMOOTH_HZ else CONTEXT
    loads = Loads(trace, signal.largest_load)

    def may_be_load(start: int, stop: int, height: float) -> bool:
        return signal.peaks and loads.explain(start, stop, height, stop - start <= narrow(trace))

    for start, stop in edges.needles:
        off = trace.values[start:stop] - trace.values[[start - 1, stop]].mean()
        top = int(np.abs(off).argmax())
        if may_be_load(start, stop, off[top]):
            continue
        if not (signal.impacts and _starts_ringing(trace, start, stop, abs(off[top]))):
            spikes.append((start, stop, float(off[top])))
    if spikes:
        return spikes

    done = -1
    entries, befores = edges.entries.tolist(), np.searchsorted(edges.entries, edges.exits).tolist()
    for stop, before in zip(edges.exits.tolist(), befores, strict=True):
        for start in reversed(entries[max(before - _TRIED_ENTRIES, 0) : before]):
            if start <= done or stop - start > reach:
                break
            if height := _spike_height(trace, start, stop, signal):
                if not may_be_load(start, stop, height):
                    spikes.append((start, stop, height))
                    done = stop
                break
    return spikes


def _spike_height(trace: Trace, start: int, stop: int, signal: Signal) -> float:
    """The signed height of the samples between two edges if they are a fault, and 0 if not."""
    values, width = trace.values, stop - start
    if width == len(trace):
        return 0.0
    before = values[start - 1] if start else values[stop]
    after = values[stop] if stop < len(trace) else before
    brief = width <= narrow(trace) if signal.peaks else width <= CONTEXT
    mismatch = abs(after - before)
    if brief and start > 1 and stop < len(trace) - 1:
        slope = ((before - values[start - 2]) + (values[stop + 1] - after)) / 2
        mismatch = min(mismatch, abs(after - before - (width + 1) * slope))
    off = values[start:stop] - (before + after) / 2
    height = float(off[np.abs(off).argmax()])
    size = abs(height)
    if size < max(EDGE_OVER_NOISE * trace.noise, 2 * mismatch):
        return 0.0
    if not signal.peaks and size < _LEAST_SLOW_SPIKE and trace.rate_hz < 1:
        return 0.0
    if signal.sways and size < _LARGEST_SWAY and _lasts_like_a_lorry(trace, width):
        return 0.0
    if brief:
        return 0.0 if signal.impacts and _starts_ringing(trace, start, stop, size) else height

    if not _cut_square(trace, start, stop, np.abs(off)):
        return 0.0
    if trace.rate_hz >= SMOOTH_HZ:
        least = EDGE_OVER_NOISE if width <= trace.samples(_BURST_S) else _ABSURD
        return height if size > least * trace.noise else 0.0
    least = _LARGE if trace.rate_hz >= _EVERY_AXLE_HZ else _ABSURD
    return height if size > least * trace.noise and _alone(trace, start, stop, size) else 0.0


def _lasts_like_a_lorry(trace: Trace, width: int) -> bool:
    return width / trace.rate_hz > _SHORTEST_SWAY_S and 1 / trace.rate_hz <= _LONGEST_SWAY_S


def _cut_square(trace: Trace, start: int, stop: int, offs: Floats) -> bool:
    """Whether a stretch stands out as a block, where a wheel would have flanks."""
    size, width = offs.max(), stop - start
    if start == 0 or stop == len(trace) or np.mean(offs > size / 20) < 0.15:
        return False
    leaps = np.abs(trace.rises_between(start - 1, stop))
    if leaps.max() < 0.7 * size or min(leaps[:3].max(), leaps[-3:].max()) < 0.03 * size:
        return False
    if width <= CONTEXT:
        return True
    # Chance makes short lulls within a long burst, which must go whole.
    reach = 4 * CONTEXT
    beside = np.r_[
        trace.rises_between(start - 1 - reach, start - 1), trace.rises_between(stop, stop + reach)
    ]
    # The good stretch between two faults is cut square too, but it is where the channel lives.
    around = trace.values[max(start - 3 * width, 0) : stop + 3 * width : width // 64 + 1]
    away = abs(median(around) - trace.values[start - 1])
    return bool(np.abs(beside).max(initial=0) < size / 4 and away < size / 2)


def _alone(trace: Trace, start: int, stop: int, size: float) -> bool:
    reach = trace.samples(1.0, least=30)
    around = np.r_[trace.values[max(start - reach, 0) : start], trace.values[stop : stop + reach]]
    return bool(np.ptp(around) < size / (3 if trace.rate_hz >= RESOLVED_HZ else 20))


def _starts_ringing(trace: Trace, start: int, stop: int, size: float) -> bool:
    """Whether the structure answered: a blow sets it swinging, an electrical spike does not."""
    reach = trace.samples(0.025, least=2 * CONTEXT)
    before, after = trace.values[max(start - reach, 0) : start], trace.values[stop : stop + reach]
    if len(before) < CONTEXT or len(after) < CONTEXT:
        return False
    # Where samples are missing, a wheel may have come unseen.
    if trace.kept is not None and trace.kept[stop] - trace.kept[start - 1] > stop - start + 1:
        return False
    swing = after - median(before)
    lesser, greater = sorted((swing.max(), -swing.min()))
    at_once = np.abs(swing[:CONTEXT]).max() > 0.3 * greater
    both_ways = lesser > max(0.4 * greater, 0.01 * size, 6 * trace.noise)
    return bool(at_once and both_ways and np.ptp(after) > 2 * np.ptp(before))


def find_steps(edges: Edges) -> list[Step]:
    """Sudden shifts of level that last, in the trace's own indices."""
    trace = edges.trace
    candidates = {}
    if len(edges.exits):
        stops = edges.exits[np.searchsorted(edges.exits[:-1], edges.entries)]
        settled = (stops >= edges.entries) & (stops - edges.entries <= narrow(trace))
        candidates = dict(
            zip(edges.entries[settled].tolist(), stops[settled].tolist(), strict=True)
        )
    if trace.rate_hz >= _EVERY_AXLE_HZ and trace.kept is not None:
        # A gauge is often re-zeroed or replaced while it gives nothing.
        gaps = np.flatnonzero(np.diff(trace.kept) > CONTEXT)
        gaps = (
            gaps[
                np.abs(trace.values[gaps + 1] - trace.values[gaps])
                > 2 * EDGE_OVER_NOISE * trace.noise
            ]
            + 1
        )
        candidates |= {at: at for at in gaps.tolist()}

    steps: list[Step] = []
    for start, stop in sorted(candidates.items()):
        if steps and start <= steps[-1].stop:
            continue
        size = _step_size(trace, start, stop)
        if size and not _recurs_near_an_end(trace, start, stop, candidates):
            steps.append(Step(start, stop, size))
    return steps


def _recurs_near_an_end(trace: Trace, start: int, stop: int, shifts: dict[int, int]) -> bool:
    """Near an end a shift cannot be seen to hold, and one that keeps coming is a load."""
    if trace.samples(_HOLD_S) <= start <= len(trace) - trace.samples(_HOLD_S):
        return False
    befores = trace.values.take(np.array(list(shifts)) - 1, mode="clip")
    afters = trace.values.take(np.array(list(shifts.values())), mode="clip")
    own = abs(trace.values[stop] - trace.values[start - 1])
    return bool((np.abs(np.abs(afters - befores) - own) < 0.15 * own).sum() >= _RECURRING)


def _step_size(trace: Trace, start: int, stop: int) -> float:
    values, near = trace.values, trace.samples(1.0, least=30)
    if start < near // 2 or stop > len(trace) - near // 2:
        return 0.0
    old = median(values[max(start - near, 0) : start])
    new = median(values[stop : stop + near])
    size = float(new - old)
    leap = values[stop] - values[start - 1]
    if abs(size) < 2 * EDGE_OVER_NOISE * trace.noise or leap / size < 0.5:
        return 0.0
    # A load that parks and leaves is a real cycle, and at a low rate it too comes in one sample.
    slow = trace.rate_hz < _EVERY_AXLE_HZ
    hold = len(trace) if slow else trace.samples(_HOLD_S)
    before, after = values[max(start - hold, 0) : start], values[stop : stop + hold]
    if slow:
        spread = max(np.ptp(np.percentile(side, [1, 99])) for side in (before, after))
        return size if abs(size) > max(5 * spread, _LARGE * trace.noise) else 0.0
    for side, sign in ((before, -1), (after, 1)):
        for part in np.array_split(side[:: near // 64 + 1], 10):
            if sign * (median(part) - (old + new) / 2) / size < 0:
                return 0.0
    return size
