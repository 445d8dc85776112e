"""The shape of a whole recording of any length, in a few thousand points."""

import numpy as np

from model.arrays import Floats, Ints
from processing.plotting import thin

_POINTS = 4000


class Outline:
    def __init__(self) -> None:
        self._times_us: Floats = np.empty(0)
        self._values: Floats = np.empty(0)

    def add(self, times_us: Ints, values: Floats) -> None:
        thinned_us, thinned = thin(times_us.astype(float), values, _POINTS)
        self._times_us = np.concatenate([self._times_us, thinned_us])
        self._values = np.concatenate([self._values, thinned])
        if len(self._values) > 4 * _POINTS:
            self._thin()

    def points(self) -> tuple[Floats, Floats]:
        """Times in microseconds and values, in time order."""
        order = np.argsort(self._times_us, kind="stable")
        return self._times_us[order], self._values[order]

    def _thin(self) -> None:
        # By time and not by count, or the start of a long recording would be thinned away.
        since_us, values = self._times_us - self._times_us.min(), self._values
        stretch = (since_us / (since_us.max() + 1) * _POINTS).astype(int)
        keep = np.zeros(len(values), bool)
        for extreme, order in ((np.fmin, 1), (np.fmax, -1)):
            ends = np.full(_POINTS, np.nan)
            extreme.at(ends, stretch, values)
            rows = np.flatnonzero(values == ends[stretch])[::order]
            keep[rows[np.unique(stretch[rows], return_index=True)[1]]] = True
        self._times_us, self._values = self._times_us[keep], values[keep]
