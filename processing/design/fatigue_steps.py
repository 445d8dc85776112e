"""The working of an S-N curve and of Miner's sum on it."""

from collections.abc import Iterator

import numpy as np

from model.arrays import Floats
from processing.curves import CATEGORY_CYCLES, KNEE_CYCLES, Curve
from processing.design.working import EN_1993, Step, figure

_CURVE = f"{EN_1993} 7.1"
_MINER = f"{EN_1993} A.5"


def curve_steps(curve: Curve) -> Iterator[Step]:
    strength, knee = figure(curve.strength_mpa), figure(curve.knee_mpa)
    formula = f"{curve.category_mpa:g} / {curve.gamma_mf:g}"
    yield Step("Strength at 2 million cycles", formula, curve.strength_mpa, "MPa", _CURVE)
    if curve.shear:
        yield Step("Cut-off in shear", f"{strength} × (2/100)^(1/5)", curve.knee_mpa, "MPa", _CURVE)
        return
    yield Step("Fatigue limit", f"{strength} × (2/5)^(1/3)", curve.knee_mpa, "MPa", _CURVE)
    yield Step("Cut-off", f"{knee} × (5/100)^(1/5)", curve.cut_off_mpa, "MPa", _CURVE)


def damage_steps(curve: Curve, ranges_mpa: Floats, cycles: Floats, in_full: bool) -> Iterator[Step]:
    """Of one year: a step for each range, or else for each branch of the curve."""
    damages = cycles * curve.damage_per_cycle(ranges_mpa)
    if in_full:
        for range_mpa, count, damage in zip(ranges_mpa, cycles, damages, strict=True):
            formula = "under the cut-off"
            if range_mpa >= curve.cut_off_mpa:
                formula = f"{figure(count)} / ({_endurance(curve, range_mpa)})"
            yield Step(f"Damage a year at {range_mpa:.4g} MPa", formula, float(damage), "", _MINER)
        return
    first = ranges_mpa >= curve.knee_mpa
    second = (ranges_mpa >= curve.cut_off_mpa) & ~first
    for name, chosen, slope in (("first", first, curve.slope), ("second", second, 5)):
        if count := float(cycles[chosen].sum()):
            mean = np.average(ranges_mpa[chosen] ** slope, weights=cycles[chosen]) ** (1 / slope)
            formula = f"(Σ n × range^{slope} / Σ n)^(1/{slope})"
            yield Step(f"Equivalent range, {name} branch", formula, float(mean), "MPa", _CURVE)
            formula = f"{figure(count)} / ({_endurance(curve, mean)})"
            damage = float(damages[chosen].sum())
            yield Step(f"Damage a year, {name} branch", formula, damage, "", _MINER)


def _endurance(curve: Curve, range_mpa: float) -> str:
    cycles, limit, slope = CATEGORY_CYCLES, curve.strength_mpa, curve.slope
    if range_mpa < curve.knee_mpa and not curve.shear:
        cycles, limit, slope = KNEE_CYCLES, curve.knee_mpa, 5
    return f"{cycles / 1e6:g}e6 × ({figure(limit)} / {figure(range_mpa)})^{slope}"
