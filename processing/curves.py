"""Fatigue strength of steel details, and Miner's sum (EN 1993-1-9:2005)."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats

# Clause 7.1, with figure 7.1 for normal stress and figure 7.2 for shear.
CATEGORY_CYCLES = 2e6
KNEE_CYCLES = 5e6
CUT_OFF_CYCLES = 1e8


@dataclass(frozen=True)
class Curve:
    category_mpa: float
    gamma_mf: float
    shear: bool = False

    @property
    def slope(self) -> int:
        """Of the first branch. The curve for shear has no other."""
        return 5 if self.shear else 3

    @property
    def strength_mpa(self) -> float:
        return self.category_mpa / self.gamma_mf

    @property
    def knee_mpa(self) -> float:
        """The constant amplitude fatigue limit, where the slope goes from 3 to 5.

        The curve for shear has no knee, so there it is the cut-off.
        """
        cycles = CUT_OFF_CYCLES if self.shear else KNEE_CYCLES
        return float(self.strength_mpa * (CATEGORY_CYCLES / cycles) ** (1 / self.slope))

    @property
    def cut_off_mpa(self) -> float:
        if self.shear:
            return self.knee_mpa
        return float(self.knee_mpa * (KNEE_CYCLES / CUT_OFF_CYCLES) ** (1 / 5))

    def damage_per_cycle(self, ranges_mpa: Floats) -> Floats:
        """1 / N; zero below the cut-off."""
        first = (ranges_mpa / self.strength_mpa) ** self.slope / CATEGORY_CYCLES
        second = (ranges_mpa / self.knee_mpa) ** 5 / KNEE_CYCLES
        return np.select(
            [ranges_mpa >= self.knee_mpa, ranges_mpa >= self.cut_off_mpa], [first, second], 0.0
        )

    def damage(self, ranges_mpa: Floats, counts: Floats) -> float:
        """Miner's sum (annex A.5)."""
        return float(np.sum(counts * self.damage_per_cycle(ranges_mpa)))
