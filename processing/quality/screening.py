"""Screens one channel: finds each kind of fault in turn and blanks its samples."""

import math
from dataclasses import dataclass

import numpy as np

from model.arrays import Flags, Floats
from model.clock import FAST_RATE_HZ
from model.units import Quantity
from processing.quality.hum import find_hum
from processing.quality.jumps import find_steps, remove_spikes
from processing.quality.plateaus import find_plateaus
from processing.quality.trace import Trace, runs

KINDS = ("spike", "flat", "saturation", "dropout", "step", "hum")

_LARGEST = 1e100
"""Beyond this a value is no reading, and arithmetic on it could overflow."""
_SLUGGISH = (Quantity.TEMPERATURE, Quantity.DISPLACEMENT)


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

    Without a `quantity`, whatever could be real in any kind of channel is kept.
    """
    clean = np.array(values, dtype=np.float64)
    rate_hz = rate_hz if 0 < rate_hz < math.inf else 1.0
    present = np.abs(clean) < _LARGEST
    faults = _blank(clean, "dropout", ~present)
    trace = Trace(clean[present], np.flatnonzero(present), rate_hz)

    peaks = quantity not in _SLUGGISH
    never_still = quantity is Quantity.STRAIN or (peaks and rate_hz >= FAST_RATE_HZ)
    impacts = quantity in (None, Quantity.ACCELERATION, Quantity.ELECTRICAL)
    # A tall spike hides the rail that peaks are clipped at, so look again once it is gone.
    for _ in range(2):
        flat, saturated = find_plateaus(trace, never_still)
        for kind, bad in (("flat", flat), ("saturation", saturated)):
            if bad.any():
                faults += _blank(clean, kind, _spread(len(clean), trace, bad), clean)
        edges, places, heights = remove_spikes(trace.without(flat | saturated), peaks, impacts)
        trace = edges.trace
        if len(places) == 0:
            break
        sizes = np.zeros(len(clean))
        sizes[places] = heights
        faults += _blank(clean, "spike", sizes != 0, sizes)

    steady = clean
    breaks: list[int] = []
    for step in find_steps(edges):
        start, stop = int(trace.places[step.start]), int(trace.places[step.stop])
        steady = steady if breaks else clean.copy()
        clean[start:stop] = steady[start:stop] = np.nan
        steady[stop:] -= step.size
        faults.append(Fault("step", start, stop + 1, step.size))
        breaks.append(stop)
    if hum := find_hum(steady, rate_hz, trace.noise):
        faults.append(Fault("hum", 0, len(clean), hum[0]))
        steady = steady - hum[1]

    first, last, _ = core.indices(len(clean))
    clipped = (Fault(f.kind, max(f.start, first), min(f.stop, last), f.size) for f in faults)
    return Screened(
        values=clean,
        steady=steady,
        faults=tuple(sorted((f for f in clipped if f.start < f.stop), key=lambda f: f.start)),
        breaks=tuple(at for at in breaks if first <= at < last),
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
