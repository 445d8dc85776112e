"""Screens one channel: finds each kind of fault in turn and blanks its samples."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from model.arrays import Floats, Ints
from model.clock import FAST_RATE_HZ
from model.units import Quantity
from processing.quality.edges import find_edges
from processing.quality.hum import find_hum
from processing.quality.jumps import Signal, find_steps, remove_spikes
from processing.quality.loads import LARGEST_LOAD_MICROSTRAIN
from processing.quality.obstructions import find_obstructions
from processing.quality.plateaus import find_fills, find_level_tops, find_plateaus
from processing.quality.trace import Trace
from processing.traces import runs

_LARGEST = 1e100
"""Beyond this a value is no reading, and arithmetic on it could overflow."""
_MIN_HELD_READINGS = 50
_FEWEST_JUDGED = 24
"""Fewer show no spike, and a slow stream has thousands of such windows."""
_MOVING = (Quantity.DISPLACEMENT, Quantity.ROTATION)
_SLUGGISH = (Quantity.TEMPERATURE, *_MOVING)
_RESTING = (Quantity.FORCE, *_SLUGGISH)
"""These may stand still, rest against a stop, and shift their level for good."""


@dataclass(frozen=True)
class Fault:
    kind: str
    """spike, flat, saturation, dropout, step or hum."""
    start: int
    stop: int
    """Indices into the input, as a slice takes them."""
    size: float | None = None
    """In the channel's unit: height of a spike or step, value of a plateau, amplitude of hum."""


@dataclass(frozen=True, eq=False)
class Screened:
    values: Floats
    """The input, margins included, with NaN at bad samples. With none it may be no copy."""
    steady: Floats
    """`values` less hum and the offsets of steps: for finding axles and modes, not for damage."""
    faults: tuple[Fault, ...]
    """Clipped to the core, in order of their start."""
    breaks: tuple[int, ...]
    """The first sample after each step in the core. No cycle may span one."""


def screen(
    values: Floats, rate_hz: float, core: slice = slice(None), *, quantity: Quantity | None = None
) -> Screened:
    """Screens samples on a uniform grid, in any unit. Those outside `core` serve as context.

    Without a `quantity`, whatever could be real in any kind of channel is kept. With one, the
    values are in its base unit.
    """
    rate_hz = rate_hz if 0 < rate_hz < math.inf else 1.0
    clean, trace = _readings(values, rate_hz)
    if len(trace) == len(clean) < _FEWEST_JUDGED and quantity in _RESTING:
        return Screened(clean, clean, (), ())
    held = _held_samples(clean, trace)
    whole = (
        _screen(clean, trace, quantity)
        if held == 1
        else _screen_held(clean, rate_hz, quantity, held)
    )

    first, last, _ = core.indices(len(clean))
    clipped = (Fault(f.kind, max(f.start, first), min(f.stop, last), f.size) for f in whole.faults)
    return replace(
        whole,
        faults=tuple(sorted((f for f in clipped if f.start < f.stop), key=lambda f: f.start)),
        breaks=tuple(at for at in whole.breaks if first <= at < last),
    )


def _readings(values: Floats, rate_hz: float) -> tuple[Floats, Trace]:
    """The values with NaN for whatever is no reading, and a trace of the rest."""
    trace = Trace(np.require(values, np.float64, ["C", "W", "E"]), rate_hz)
    low, high = trace.extremes
    if low > -_LARGEST and high < _LARGEST:
        return trace.values, trace
    missing = ~(np.abs(trace.values) < _LARGEST)
    return np.where(missing, np.nan, trace.values), trace.without(missing)


def _screen(values: Floats, trace: Trace, quantity: Quantity | None) -> Screened:
    clean, rate_hz = values, trace.rate_hz
    faults = []
    if len(trace) < len(values):
        starts, stops = (ends.tolist() for ends in runs(np.isnan(values)))
        faults = [Fault("dropout", *ends) for ends in zip(starts, stops, strict=True)]
    peaks, rests = quantity not in _SLUGGISH, quantity in _RESTING
    impacts = quantity in (None, Quantity.ACCELERATION, Quantity.ELECTRICAL)
    never_still = quantity is Quantity.STRAIN or (not rests and rate_hz >= FAST_RATE_HZ)
    largest_load = LARGEST_LOAD_MICROSTRAIN if quantity is Quantity.STRAIN else math.inf

    def blank(kind: str, places: Ints, sizes: Floats) -> None:
        nonlocal clean
        faults.extend(_sized_faults(kind, places, sizes))
        clean = clean.copy()
        clean[places] = np.nan

    def without_plateaus(trace: Trace) -> Trace:
        flat, saturated = (
            find_fills(trace) if rests else find_plateaus(trace, never_still, largest_load)
        )
        for kind, bad in (("flat", flat), ("saturation", saturated)):
            if bad.any():
                blank(kind, trace.places[bad], trace.values[bad])
        return trace.without(flat | saturated)

    if quantity is Quantity.DISPLACEMENT and (blocked := find_obstructions(trace)).any():
        blank("spike", trace.places[blocked != 0], blocked[blocked != 0])
        trace = trace.without(blocked != 0)
    signal = Signal(peaks, impacts, quantity in _MOVING, largest_load)
    edges, places, heights = remove_spikes(without_plateaus(trace), signal)
    if len(places):
        order = np.argsort(places)
        order = order[heights[order] != 0]
        blank("spike", places[order], heights[order])
        # A tall spike hides the rail that peaks are clipped at.
        if (trace := without_plateaus(edges.trace)) is not edges.trace:
            edges = find_edges(trace)

    trace, steady = edges.trace, clean
    if not rests and (tops := find_level_tops(trace)).any():
        faults += _sized_faults("saturation", trace.places[tops], trace.values[tops])
    breaks: list[int] = []
    for step in () if rests else find_steps(edges):
        start, stop = int(trace.places[step.start]), int(trace.places[step.stop])
        if not breaks:
            clean, steady = clean.copy(), clean.copy()
        clean[start:stop] = steady[start:stop] = np.nan
        steady[stop:] -= step.size
        faults.append(Fault("step", start, stop + 1, step.size))
        breaks.append(stop)
    if hum := find_hum(steady, rate_hz, trace.noise, trace.resolution):
        faults.append(Fault("hum", 0, len(clean), hum[0]))
        steady = steady - hum[1]
    return Screened(clean, steady, tuple(faults), tuple(breaks))


def _held_samples(values: Floats, trace: Trace) -> int:
    """How often each reading is repeated, as in a file that mixes slow and fast channels."""
    changed = ~trace.repeats if len(trace) == len(values) else np.abs(np.diff(values)) > 0
    if np.count_nonzero(changed[1:] & changed[:-1]) > np.count_nonzero(changed) / 100:
        return 1
    lengths = np.diff(np.flatnonzero(changed))
    if len(lengths) < _MIN_HELD_READINGS:
        return 1
    shortest, usual = np.percentile(lengths, [2, 25], method="lower").tolist()
    return int(usual) if usual <= shortest + 1 else 1


def _screen_held(clean: Floats, rate_hz: float, quantity: Quantity | None, held: int) -> Screened:
    """Judges the readings at their own rate: each stair would otherwise be a jump."""
    index = np.arange(len(clean))
    changed = np.r_[True, clean[1:] != clean[:-1]]
    missing = np.isnan(clean)
    changed[1:] &= ~(missing[1:] & missing[:-1])
    fresh = (index - np.maximum.accumulate(index * changed)) % held == 0
    readings = _screen(*_readings(clean[fresh], rate_hz / held), quantity)
    reading = np.cumsum(fresh) - 1
    at = [*index[fresh].tolist(), len(clean)]
    return Screened(
        values=readings.values[reading],
        steady=readings.steady[reading],
        faults=tuple(replace(f, start=at[f.start], stop=at[f.stop]) for f in readings.faults),
        breaks=tuple(at[place] for place in readings.breaks),
    )


def _sized_faults(kind: str, places: Ints, sizes: Floats) -> list[Fault]:
    """One for each run of adjacent places, with the size at its middle."""
    edges = [*np.flatnonzero(np.diff(places, prepend=-2) > 1).tolist(), len(places)]
    return [
        Fault(
            kind, int(places[first]), int(places[last - 1]) + 1, float(sizes[(first + last) // 2])
        )
        for first, last in pairwise(edges)
    ]
