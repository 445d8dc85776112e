"""Take the load that beams pass to each other out of the times of their pulses.

A beam feels a few percent of its neighbours' load through the support bars. That draws the
pulses of the outer beams towards the middle, and so makes speeds and loads too high.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from model.arrays import Floats
from processing.crossings import Crossing
from processing.pulses import Pulse
from processing.sensors import Sensor

_MAX_PULSES = 15
_MAX_SKEW = 0.15
_OFFSETS = np.linspace(-1.6, 1.6, 49)
"""From the centre of a pulse, in widths."""


def decoupled(crossings: Sequence[Crossing]) -> list[Crossing]:
    """A wheel's own pulse is symmetric, so what is odd in it comes from the beams to one side."""
    shapes: dict[int, list[tuple[Pulse, Floats, Floats]]] = {}
    for crossing in crossings:
        for sensor, pulse in crossing.sightings:
            step = (crossing.delay or 0.0) / pulse.width
            room = min(pulse.centre - pulse.earliest, pulse.latest - pulse.centre) / pulse.width
            if 0.2 < step < 1.5 and room > 1.2 and sensor.saw_whole(pulse):
                own = _shape(sensor, pulse)
                later = sum(np.interp(_OFFSETS - k * step, _OFFSETS, own, 0, 0) for k in (1, 2))
                shapes.setdefault(sensor.place, []).append((pulse, own, np.asarray(later)))

    moved: dict[int, Pulse] = {}
    for found in shapes.values():
        tallest = sorted(found, key=lambda one: -one[0].height)[:_MAX_PULSES]
        heavy = [one for one in tallest if one[0].height > 0.3 * tallest[0][0].height]
        skew = float(np.median([_skew(own, later) for _, own, later in heavy]))
        skew = min(max(skew, -_MAX_SKEW), _MAX_SKEW)
        owns, laters = (np.array([one[column] for one in found]) for column in (1, 2))
        shifts = _middles(owns - abs(skew) * (laters if skew > 0 else laters[:, ::-1]))
        for (pulse, _, _), shift in zip(found, (shifts - _middles(owns)).tolist(), strict=True):
            moved[id(pulse)] = replace(pulse, centre=pulse.centre + shift * pulse.width)
    return [
        Crossing([(sensor, moved.get(id(pulse), pulse)) for sensor, pulse in crossing.sightings])
        for crossing in crossings
    ]


def _shape(sensor: Sensor, pulse: Pulse) -> Floats:
    samples = pulse.centre + _OFFSETS * pulse.width
    start = max(0, math.floor(samples[0]))
    part = sensor.static[start : math.ceil(samples[-1]) + 1]
    return np.asarray(np.interp(samples - start, np.arange(len(part)), part) / pulse.height)


def _skew(own: Floats, later: Floats) -> float:
    """The share of the next two beams' load in a pulse; negative for the two before."""
    terms = np.stack([later - later[::-1], np.gradient(own + own[::-1])], axis=1)
    return float(np.linalg.lstsq(terms, own - own[::-1])[0][0])


def _middles(shapes: Floats) -> Floats:
    weights = np.maximum(shapes - shapes.max(axis=1, keepdims=True) / 2, 0)
    return np.asarray(weights @ _OFFSETS / (weights.sum(axis=1) + 1e-12))
