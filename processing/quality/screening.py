"""Screens one channel: finds each kind of fault in turn and blanks its samples."""

import math
from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Flags, Floats
from model.clock import FAST_RATE_HZ
from model.units import Quantity
from processing.quality.hum import find_hum
from processing.quality.jumps import Signal, find_edges, find_steps, remove_spikes
from processing.quality.loads import LARGEST_LOAD_MICROSTRAIN
from processing.quality.obstructions import find_obstructions
from processing.quality.plateaus import find_fills, find_level_tops, find_plateaus
from processing.quality.trace import Trace, runs

KINDS = ("spike", "flat", "saturation", "dropout", "step", "hum")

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
    start: int
    stop: int
    """Indices into the input, as a slice takes them."""
    size: float | None = None
    """In the channel's unit: height of a spike or step, value of a plateau, amplitude of hum."""


@dataclass(frozen=True, eq=False)
class Screened:
    values: Floats
    """The input, margins included, with NaN at bad samples. Good ones are untouched."""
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
    clean = np.array(values, dtype=np.float64)
    clean[~(np.abs(clean) < _LARGEST)] = np.nan
    rate_hz = rate_hz if 0 < rate_hz < math.inf else 1.0
    if len(clean) < _FEWEST_JUDGED and quantity in _RESTING and not np.isnan(clean).any():
        return Screened(clean, clean, (), ())
    held = _held_samples(clean)
    whole = (
        _screen(clean, rate_hz, quantity)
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


def _screen(clean: Floats, rate_hz: float, quantity: Quantity | None) -> Screened:
    missing = np.isnan(clean)
    faults = _blank(clean, "dropout", missing)
    trace = Trace(clean[~missing], np.flatnonzero(~missing), rate_hz)
    peaks, rests = quantity not in _SLUGGISH, quantity in _RESTING
    impacts = quantity in (None, Quantity.ACCELERATION, Quantity.ELECTRICAL)
    never_still = quantity is Quantity.STRAIN or (not rests and rate_hz >= FAST_RATE_HZ)
    largest_load = LARGEST_LOAD_MICROSTRAIN if quantity is Quantity.STRAIN else math.inf

    def without_plateaus(trace: Trace) -> Trace:
        flat, saturated = (
            find_fills(trace) if rests else find_plateaus(trace, never_still, largest_load)
        )
        for kind, bad in (("flat", flat), ("saturation", saturated)):
            if bad.any():
                faults.extend(_blank(clean, kind, _spread(len(clean), trace, bad), clean))
        return trace.without(flat | saturated)

    if quantity is Quantity.DISPLACEMENT and (blocked := find_obstructions(trace)).any():
        sizes = np.zeros(len(clean))
        sizes[trace.places] = blocked
        faults += _blank(clean, "spike", sizes != 0, sizes)
        trace = trace.without(blocked != 0)
    signal = Signal(peaks, impacts, quantity in _MOVING, largest_load)
    edges, places, heights = remove_spikes(without_plateaus(trace), signal)
    if len(places):
        sizes = np.zeros(len(clean))
        sizes[places] = heights
        faults += _blank(clean, "spike", sizes != 0, sizes)
        # A tall spike hides the rail that peaks are clipped at.
        if (trace := without_plateaus(edges.trace)) is not edges.trace:
            edges = find_edges(trace)

    trace, steady = edges.trace, clean
    if not rests and (tops := find_level_tops(trace)).any():
        faults += _blank(clean.copy(), "saturation", _spread(len(clean), trace, tops), clean)
    breaks: list[int] = []
    for step in () if rests else find_steps(edges):
        start, stop = int(trace.places[step.start]), int(trace.places[step.stop])
        steady = steady if breaks else clean.copy()
        clean[start:stop] = steady[start:stop] = np.nan
        steady[stop:] -= step.size
        faults.append(Fault("step", start, stop + 1, step.size))
        breaks.append(stop)
    if hum := find_hum(steady, rate_hz, trace.noise, trace.resolution):
        faults.append(Fault("hum", 0, len(clean), hum[0]))
        steady = steady - hum[1]
    return Screened(clean, steady, tuple(faults), tuple(breaks))


def _held_samples(values: Floats) -> int:
    """How often each reading is repeated, as in a file that mixes slow and fast channels."""
    changed = np.abs(np.diff(values)) > 0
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
    readings = _screen(clean[fresh], rate_hz / held, quantity)
    reading = np.cumsum(fresh) - 1
    at = [*index[fresh].tolist(), len(clean)]
    return Screened(
        values=readings.values[reading],
        steady=readings.steady[reading],
        faults=tuple(replace(f, start=at[f.start], stop=at[f.stop]) for f in readings.faults),
        breaks=tuple(at[place] for place in readings.breaks),
    )


def _spread(length: int, trace: Trace, bad: Flags) -> Flags:
    flags = np.zeros(length, dtype=bool)
    flags[trace.places[bad]] = True
    return flags


def _blank(clean: Floats, kind: str, bad: Flags, sizes: Floats | None = None) -> list[Fault]:
    starts, stops = runs(bad)
    middles = [None] * len(starts) if sizes is None else sizes[(starts + stops) // 2].tolist()
    clean[bad] = np.nan
    return [Fault(kind, *one) for one in zip(starts.tolist(), stops.tolist(), middles, strict=True)]
