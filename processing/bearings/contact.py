"""Whether a bearing stays on its seat and clear of its guides (RTD 1012)."""

from dataclasses import replace

import numpy as np

from model.arrays import Floats
from model.site.bearing import Friction, Guide, Plate
from processing.bearings.verdict import RTD, Check, judge, noted
from processing.design.working import Step
from processing.design.working import figure as f

WALKING = f"{RTD}, 7.3.3"
GUIDES = f"{RTD}, 7.1.2"
UPLIFT = f"{RTD}, annex A 2.3"
_PLATES = f"{RTD}, 8.2"

_ON_STEEL = (0.35, -0.5, 0.20)
_FRICTION_LAWS = {"concrete": (0.7, -0.8, 0.35), "steel": _ON_STEEL, "epoxy": _ON_STEEL}
"""Factor, exponent of the pressure in MPa, and the most that it may give (7.3.3)."""


def friction_coefficient(friction: Friction, pressure_mpa: Floats) -> Floats:
    if friction.coefficient:
        return np.full_like(pressure_mpa, friction.coefficient)
    factor, exponent, most = _FRICTION_LAWS[friction.surface]
    return np.minimum(factor * np.maximum(pressure_mpa, 1e-9) ** exponent, most)


def nearest_to_walking(
    friction: Friction, area_mm2: float, vertical_kn: Floats, horizontal_kn: Floats
) -> int:
    """Which pair of forces is the worst. That need not be the least load, nor the most shear."""
    if vertical_kn.min() <= 0:
        return int(np.lexsort((-horizontal_kn, vertical_kn))[0])
    grip_kn = friction_coefficient(friction, vertical_kn * 1000 / area_mm2) * vertical_kn
    return int(np.lexsort((vertical_kn, -horizontal_kn / grip_kn))[0])


def coefficient_at(friction: Friction, area_mm2: float, vertical_kn: float) -> float | None:
    """None for a bearing that is off its seat."""
    pressure_mpa = np.array([vertical_kn * 1000 / area_mm2])
    return float(friction_coefficient(friction, pressure_mpa)[0]) if vertical_kn > 0 else None


def walking(
    friction: Friction, area_mm2: float, vertical_kn: float | None, horizontal_kn: float | None
) -> Check:
    if vertical_kn is None:
        return judge("walking", horizontal_kn, "upper", None, "kN", WALKING)
    pressure_mpa = vertical_kn * 1000 / area_mm2
    text = f"{f(vertical_kn)} × 1000 / {f(area_mm2)}"
    steps = [Step("Least pressure", text, pressure_mpa, "MPa", WALKING)]
    mu = coefficient_at(friction, area_mm2, vertical_kn)
    if mu is None:
        check = judge("walking", horizontal_kn, "upper", 0.0, "kN", WALKING, steps)
        return noted(replace(check, passed=False), "Without pressure there is no friction.")
    factor, exponent, most = _FRICTION_LAWS[friction.surface]
    law = f"min({factor:g} × {f(pressure_mpa)}^{exponent:g}, {most:g})"
    law, source = ("in place of the formula", "given") if friction.coefficient else (law, WALKING)
    grip_kn = mu * vertical_kn / friction.gamma_friction
    text = f"{f(mu)} × {f(vertical_kn)} / {f(friction.gamma_friction)}"
    steps += [
        Step(f"Friction coefficient on {friction.surface}", law, mu, "", source),
        Step("Friction resistance", text, grip_kn, "kN", f"{WALKING} and 8.1"),
    ]
    return judge("walking", horizontal_kn, "upper", grip_kn, "kN", WALKING, steps)


def hardest_on_anchors(plate: Plate, vertical_kn: Floats, horizontal_kn: Floats) -> int:
    return int(_anchor_force_kn(plate, vertical_kn, horizontal_kn).argmax())


def plate_anchorage(plate: Plate, vertical_kn: float | None, horizontal_kn: float | None) -> Check:
    steps, needed_kn = [], None
    if vertical_kn is not None and horizontal_kn is not None:
        vertical, horizontal = np.array([vertical_kn]), np.array([horizontal_kn])
        grip_kn = float(_plate_grip_kn(plate, vertical)[0])
        needed_kn = float(_anchor_force_kn(plate, vertical, horizontal)[0])
        grip = (
            f"{f(plate.walking_factor)} × {f(max(vertical_kn, 0))} × {f(plate.coefficient)} "
            f"/ {f(plate.gamma_friction)}"
        )
        force = f(horizontal_kn)
        needed = f"max({force} − {f(grip_kn)}, 0) + {f(plate.anchored_share)} × {force}"
        steps = [
            Step("Friction under the plate", grip, grip_kn, "kN", f"{_PLATES} and 8.1"),
            Step("Shear on the anchors", needed, needed_kn, "kN", _PLATES),
        ]
    check = judge("plate_anchorage", needed_kn, "upper", plate.anchors_kn, "kN", _PLATES, steps)
    unknown = plate.anchors_kn is None
    return noted(check, "The shear resistance of the anchors is not given.") if unknown else check


def guide_clearance(guide: Guide) -> Check:
    terms = (guide.protrusion_mm, guide.margin_mm, guide.deflection_mm)
    step = Step("Clearance needed", " + ".join(map(f, terms)), sum(terms), "mm", GUIDES)
    return judge("guide_clearance", guide.clearance_mm, "lower", sum(terms), "mm", GUIDES, [step])


def guide_clearance_left(guide: Guide, sunk_mm: float) -> Check:
    """In service. The protrusion is there to be worn, so what has sunk takes its place."""
    left_mm = guide.clearance_mm - guide.deflection_mm - sunk_mm
    text = " − ".join(map(f, (guide.clearance_mm, guide.deflection_mm, sunk_mm)))
    step = Step("Clearance left", text, left_mm, "mm", GUIDES)
    return judge("guide_clearance_left", left_mm, "lower", guide.margin_mm, "mm", GUIDES, [step])


def uplift(
    least_kn: float, tension_resistance_kn: float | None, holds_down: bool, floor_kn: float = 0.0
) -> Check:
    """A bearing that cannot take tension must stay above `floor_kn`."""
    if tension_resistance_kn:
        tension_kn = max(-least_kn, 0.0) + 0.0
        step = Step("Tension", f"max({f(-least_kn)}, 0)", tension_kn, "kN", UPLIFT)
        return judge("uplift", tension_kn, "upper", tension_resistance_kn, "kN", UPLIFT, [step])
    if holds_down and least_kn <= floor_kn:
        check = judge("uplift", least_kn, "lower", None, "kN", UPLIFT)
        return noted(check, "This bearing is made to take tension; how much is not given.")
    check = judge("uplift", least_kn, "lower", floor_kn, "kN", UPLIFT)
    return replace(check, passed=least_kn > floor_kn)


def _plate_grip_kn(plate: Plate, vertical_kn: Floats) -> Floats:
    mu = plate.coefficient / plate.gamma_friction
    return plate.walking_factor * np.maximum(vertical_kn, 0) * mu


def _anchor_force_kn(plate: Plate, vertical_kn: Floats, horizontal_kn: Floats) -> Floats:
    """What friction leaves over, and the share that anchors must carry on top of that."""
    unheld_kn = np.maximum(horizontal_kn - _plate_grip_kn(plate, vertical_kn), 0)
    return unheld_kn + plate.anchored_share * horizontal_kn
