"""A continuous beam on springs, solved exactly by Macaulay's method. Units are kN and m."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats


@dataclass(frozen=True)
class Beam:
    """Each load is 1 kN downwards, spread over `width_m` around one of `centres_m`.

    Results have a row for each load. Sagging and a downward deflection are positive.
    """

    supports_m: tuple[float, ...]
    stiffness_knm2: float
    spring_kn_per_m: float | None = None
    """Of each support. None is rigid."""

    def reactions(self, centres_m: Floats, width_m: float = 0.0) -> Floats:
        return self._solve(centres_m, width_m)[:, :-2]

    def moments(self, sections_m: Floats, centres_m: Floats, width_m: float = 0.0) -> Floats:
        arms = _ramp(sections_m, np.array(self.supports_m), 0, 1)
        return self.reactions(centres_m, width_m) @ arms - _ramp(sections_m, centres_m, width_m, 1)

    def deflections(self, sections_m: Floats, centres_m: Floats, width_m: float = 0.0) -> Floats:
        shapes = self._shapes(sections_m)
        bent = self._solve(centres_m, width_m) @ shapes + _ramp(sections_m, centres_m, width_m, 3)
        return bent / self.stiffness_knm2

    def _shapes(self, sections_m: Floats) -> Floats:
        """EI x deflection for a unit of each unknown: the reactions, a drop and a tilt."""
        by_reaction = -_ramp(sections_m, np.array(self.supports_m), 0, 3)
        return np.vstack([by_reaction, np.ones_like(sections_m), sections_m])

    def _solve(self, centres_m: Floats, width_m: float) -> Floats:
        supports = np.array(self.supports_m)
        count = len(supports)
        system = np.zeros((count + 2, count + 2))
        system[:count] = self._shapes(supports).T
        if self.spring_kn_per_m:
            system[:count, :count] -= np.eye(count) * self.stiffness_knm2 / self.spring_kn_per_m
        system[count, :count] = 1
        system[count + 1, :count] = supports
        loads = [-_ramp(supports, centres_m, width_m, 3).T, np.ones_like(centres_m), centres_m]
        return np.asarray(np.linalg.solve(system, np.vstack(loads)).T, dtype=float)


def _ramp(sections_m: Floats, centres_m: Floats, width_m: float, order: int) -> Floats:
    """<x - a>^n / n!, averaged over the width of each load."""
    past = sections_m[None, :] - centres_m[:, None]
    factorial = float(np.prod(np.arange(1, order + 1)))
    if not width_m:
        return np.asarray(np.maximum(past, 0) ** order / factorial)
    start, end = np.maximum(past + width_m / 2, 0), np.maximum(past - width_m / 2, 0)
    swept = start ** (order + 1) - end ** (order + 1)
    return np.asarray(swept / (factorial * (order + 1) * width_m))
