"""How damage moves along the S-N curve, with its knee and cut-off, when every range is scaled."""

import numpy as np

from model.arrays import Floats
from processing.curves import Curve
from processing.rainflow import Cycles

_SECOND_SLOPE = 5  # From the knee to the cut-off, as in Curve.damage_per_cycle.


class Response:
    """Miner's sum of a set of cycles for any factor on their ranges.

    On each branch damage is a power of the factor, so running sums over the sorted ranges give
    the exact sum for thousands of factors at the cost of one.
    """

    def __init__(self, cycles: Cycles, curve: Curve) -> None:
        order = np.argsort(cycles.ranges, kind="stable")
        self._curve = curve
        self._ranges, counts = cycles.ranges[order], cycles.counts[order]
        at_knee = counts * curve.damage_per_cycle(np.array([curve.knee_mpa]))
        to_knee = self._ranges / curve.knee_mpa
        self._from_top = np.append(np.cumsum((at_knee * to_knee**curve.slope)[::-1])[::-1], 0.0)
        self._from_bottom = np.append(0.0, np.cumsum(at_knee * to_knee**_SECOND_SLOPE))

    def damage(self, factors: Floats) -> Floats:
        knee = np.searchsorted(self._ranges, self._curve.knee_mpa / factors)
        cut_off = np.searchsorted(self._ranges, self._curve.cut_off_mpa / factors)
        first = self._from_top[knee] * factors**self._curve.slope
        second = (self._from_bottom[knee] - self._from_bottom[cut_off]) * factors**_SECOND_SLOPE
        damage: Floats = first + second
        return damage
