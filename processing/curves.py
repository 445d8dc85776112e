"""Fatigue strength of steel details under normal stress, and Miner's sum (EN 1993-1-9:2005)."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats

# Clause 7.1 and figure 7.1.
_CATEGORY_CYCLES = 2e6
_KNEE_CYCLES = 5e6
_CUT_OFF_CYCLES = 1e8


@dataclass(frozen=True)
class Curve:
    category_mpa: float
    gamma_mf: float

    @property
    def strength_mpa(self) -> float:
        return self.category_mpa / self.gamma_mf

    @property
    def knee_mpa(self) -> float:
        """The constant amplitude fatigue limit, where the slope goes from 3 to 5."""
        return float(self.strength_mpa * (_CATEGORY_CYCLES / _KNEE_CYCLES) ** (1 / 3))

    @property
    def cut_off_mpa(self) -> float:
        return float(self.knee_mpa * (_KNEE_CYCLES / _CUT_OFF_CYCLES) ** (1 / 5))

    def damage_per_cycle(self, ranges_mpa: Floats) -> Floats:
        """1 / N; zero below the cut-off."""
        steep = (ranges_mpa / self.strength_mpa) ** 3 / _CATEGORY_CYCLES
        shallow = (ranges_mpa / self.knee_mpa) ** 5 / _KNEE_CYCLES
        return np.select(
            [ranges_mpa >= self.knee_mpa, ranges_mpa >= self.cut_off_mpa], [steep, shallow], 0.0
        )

    def damage(self, ranges_mpa: Floats, counts: Floats) -> float:
        """Miner's sum (annex A.5)."""
        return float(np.sum(counts * self.damage_per_cycle(ranges_mpa)))
