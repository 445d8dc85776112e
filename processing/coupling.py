"""Take the load that beams pass to each other out of the times of their pulses.

A beam feels a few percent of its neighbours' load through the support bars. That draws the
pulses of the outer beams towards the middle, and so makes speeds and loads too high.
"""

import numba
import numpy as np

from model.arrays import Floats
from processing.crossings import Crossings
from processing.selection import median

_MAX_PULSES = 15
_MAX_SKEW = 0.15
_OFFSETS = np.linspace(-1.6, 1.6, 49)
"""From the centre of a pulse, in widths."""
_SLOPES = np.gradient(np.eye(len(_OFFSETS)), axis=1)
"""A shape times this is its slope."""
_PER_WIDTH = (len(_OFFSETS) - 1) / float(_OFFSETS[-1] - _OFFSETS[0])


def decoupled(crossings: Crossings) -> Crossings:
    """A wheel's own pulse is symmetric, so what is odd in it comes from the beams to one side."""
    every = crossings.pulses
    steps = crossings.delay / every.width
    room = np.minimum(every.centre - every.earliest, every.latest - every.centre) / every.width
    usable = (steps > 0.2) & (steps < 1.5) & (room > 1.2) & crossings.whole
    if not usable.any():
        return crossings
    moved = Crossings(crossings.sensors, every.table.copy())
    for row, (sensor, seen) in enumerate(crossings.by_sensor()):
        if not (pulses := seen.where(usable[row])):
            continue
        owns, laters = np.zeros((2, len(pulses), len(_OFFSETS)))
        _sample(owns, sensor.static, pulses.centre, pulses.width, pulses.height)
        _add_next_two(laters, owns, steps[row][usable[row]])
        tallest = pulses.tallest(_MAX_PULSES)
        heavy = tallest[pulses.height[tallest] > 0.3 * pulses.height[tallest[0]]]
        skew = min(max(median(_skews(owns[heavy], laters[heavy])), -_MAX_SKEW), _MAX_SKEW)
        alone = owns - abs(skew) * (laters if skew > 0 else laters[:, ::-1])
        moved.pulses.centre[row][usable[row]] += (_middles(alone) - _middles(owns)) * pulses.width
    return moved


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _sample(
    shapes: Floats, static: Floats, centres: Floats, widths: Floats, heights: Floats
) -> None:  # pragma: no cover
    """Fills each row with a pulse's shape at `_OFFSETS`, as a share of its height."""
    for row in range(len(centres)):
        for column in range(len(_OFFSETS)):
            place = centres[row] + _OFFSETS[column] * widths[row]
            place = min(max(place, 0.0), len(static) - 1.0)
            left = min(int(place), len(static) - 2)
            value = static[left] + (static[left + 1] - static[left]) * (place - left)
            shapes[row, column] = value / heights[row]


@numba.njit(cache=True, nogil=True)
def _add_next_two(laters: Floats, shapes: Floats, steps: Floats) -> None:  # pragma: no cover
    """Adds each shape as it comes one and two steps later, which are positive and in widths."""
    for row in range(len(steps)):
        for beam in range(1, 3):
            lag = beam * steps[row] * _PER_WIDTH
            whole = int(np.ceil(lag))
            for left in range(len(_OFFSETS) - whole):
                rise = shapes[row, left + 1] - shapes[row, left]
                laters[row, np.uint64(left + whole)] += shapes[row, left] + rise * (whole - lag)


def _skews(owns: Floats, laters: Floats) -> Floats:
    """The share of the next two beams' load in each pulse; negative for the two before.

    This fits its odd part by theirs, less whatever a shift of the pulse explains as well.
    """
    shift, lean = (owns + owns[:, ::-1]) @ _SLOPES, laters - laters[:, ::-1]
    lean -= shift * (np.vecdot(lean, shift) / (np.vecdot(shift, shift) + 1e-300))[:, None]
    return np.asarray(np.vecdot(lean, owns - owns[:, ::-1]) / (np.vecdot(lean, lean) + 1e-300))


def _middles(shapes: Floats) -> Floats:
    weights = np.maximum(shapes - shapes.max(axis=1, keepdims=True) / 2, 0)
    return np.asarray(weights @ _OFFSETS / (weights.sum(axis=1) + 1e-12))
