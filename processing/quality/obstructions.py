"""Something in the way of a displacement sensor, such as a person in the beam of a laser."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from model.arrays import Floats
from processing.quality.trace import Trace
from processing.traces import runs

_IMPOSSIBLE_MM = 30.0
"""No lorry moves a bearing or a gap this far and back."""
_CLEAR_MM = 1.0
_AROUND_S = 60
_RARE = 0.1


def find_obstructions(trace: Trace) -> Floats:
    """For each sample the height of the excursion that it belongs to, or 0. Values are in mm."""
    heights = np.zeros(len(trace))
    if trace.rate_hz < 1 or len(trace) < trace.samples(_AROUND_S):
        return heights
    if trace.extremes[1] - trace.extremes[0] < _IMPOSSIBLE_MM:
        return heights
    each_second = np.arange(0, len(trace), trace.samples(1))
    padded = np.pad(trace.values[each_second], _AROUND_S, mode="reflect")
    medians = np.median(sliding_window_view(padded, 2 * _AROUND_S + 1), axis=1)
    off = trace.values - np.interp(np.arange(len(trace)), each_second, medians)
    away = np.abs(off) > _CLEAR_MM
    # What moves this much all the time is a test rig or a movable bridge, and real.
    if away.mean() > _RARE:
        return heights
    for start, stop in zip(*runs(away), strict=True):
        height = off[start + np.abs(off[start:stop]).argmax()]
        if abs(height) > _IMPOSSIBLE_MM and start > 0 and stop < len(trace):
            heights[start:stop] = height
    return heights
