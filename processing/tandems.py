"""Part the axles of a tandem or tridem where the pulses are wider than their spacing."""

import math
from itertools import pairwise

import numpy as np

from model.arrays import Floats
from processing.filters import filter_part, gaussian
from processing.pulses import MIN_AXLE_GAP_S, Pulse, Pulses
from processing.traces import runs


def split_merged(static: Floats, pulses: Pulses, noise: float, rate_hz: float) -> Pulses:
    """`static` is positive under load."""
    wide = pulses.width >= 1.5 * MIN_AXLE_GAP_S * rate_hz
    if not wide.any():
        return pulses
    valleys = [0.0, *((pulses.fall[:-1] + pulses.rise[1:]) / 2).tolist(), len(static) - 1.0]
    parted = []
    for pulse, is_wide, (earliest, latest) in zip(
        pulses.each(), wide, pairwise(valleys), strict=True
    ):
        if not is_wide:
            parted.append(pulse)
            continue
        single = float(pulses.width[np.abs(pulses.centre - pulse.centre) < 5 * pulse.width].min())
        sigma = max(single / 7, pulse.width / 24, 0.7)
        bounded = pulse._replace(earliest=earliest, latest=latest)
        parted += _by_curvature(static, bounded, sigma, noise, rate_hz)
    return Pulses.of(parted)


def _by_curvature(
    static: Floats, pulse: Pulse, sigma: float, noise: float, rate_hz: float
) -> list[Pulse]:
    """Each axle bends the signal down, and between two of them it bends up.

    The flat top of a long footprint also has two corners, but lies straight between them.
    """
    start = max(0, math.floor(pulse.rise - 0.4 * pulse.width))
    stop = min(len(static), math.ceil(pulse.fall + 0.4 * pulse.width) + 1)
    bell = gaussian(sigma)
    bend = filter_part(static, start, stop, -np.convolve(bell, [1.0, -2.0, 1.0]) * sigma**2)
    least = max(0.15 * float(bend.max()), noise)
    tops: list[int] = []
    for first, last in zip(*runs(bend > least), strict=True):
        top = int(first + bend[first:last].argmax())
        # Past a valley the bend belongs to the neighbour, which is counted already.
        own = pulse.earliest + 1 < start + top < pulse.latest - 1
        if not own or static[start + top] < 0.35 * pulse.height:
            continue
        if not tops or (
            top - tops[-1] > max(MIN_AXLE_GAP_S * rate_hz, 3 * sigma)
            and -bend[tops[-1] : top].min() > max(0.1 * min(bend[top], bend[tops[-1]]), noise / 2)
        ):
            tops.append(top)
        elif bend[top] > bend[tops[-1]]:
            tops[-1] = top
    if len(tops) < 2:
        return [pulse]
    centres = [start + _vertex(bend, top) for top in tops]
    half = min(later - earlier for earlier, later in pairwise(centres)) / 2
    bounds = [
        max(0.0, centres[0] - half),
        *((earlier + later) / 2 for earlier, later in pairwise(centres)),
        min(len(static) - 1.0, centres[-1] + half),
    ]
    return [
        Pulse(centre, rise, fall, float(static[round(centre)]))
        for centre, (rise, fall) in zip(centres, pairwise(bounds), strict=True)
    ]


def _vertex(values: Floats, index: int) -> float:
    if not 0 < index < len(values) - 1:
        return float(index)
    before, top, after = values[index - 1 : index + 2]
    bend = 2 * top - before - after
    return index + (float((after - before) / (2 * bend)) if bend > 0 else 0.0)
