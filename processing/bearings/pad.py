"""The S 65 plain elastomeric pad (Calenberg data sheet, 2023). It is no EN 1337 bearing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from model.site.pad import Pad
from processing.bearings.verdict import Check, judge, noted, unproven
from processing.design.working import Step
from processing.design.working import figure as f

NO_BRIDGE_BEARING = (
    "S 65 is a plain pad for building parts under mainly permanent load. It is no EN 1337 "
    "bearing, and so does not meet RTD 1012."
)
_FORMULAS = "S 65 sheet (2023), p. 1"
_SHAPES = "S 65 sheet (2023), p. 2"
_OWN = "given"

_MOST_RESISTANCE_MPA = 14.0
_MOST_ROTATION_PERMILLE = 40.0
_LEAST_PRESSURE_MPA = 1.0
_METRE_MM = 1000.0

# What the sheet's tables span.
_THICKNESSES_MM = (10, 15, 20, 25, 30)
_LEAST_SIDES_MM = (50, 70, 100, 125, 150)
_LEAST_STRIPS_MM = (50, 80, 100, 130, 150)
_NARROW_SIDE_MM, _NARROW_LEAST_LENGTH_MM = 70, 100
_MOST_WIDTH_MM = 600


@dataclass(frozen=True)
class PadCapacity:
    """A strip without a length is one metre of it."""

    pad: Pad
    shape_factor: Step
    area_mm2: float
    resistance_mpa: float
    shear_limit_mm: float
    rotation_limit: Step
    rotation_tolerance: Step
    resistance_steps: tuple[Step, ...]
    shear_step: Step
    outside_tables: str | None

    @property
    def per_metre(self) -> bool:
        return self.pad.shape == "strip" and self.pad.length_mm is None

    @property
    def force_unit(self) -> str:
        return "kN/m" if self.per_metre else "kN"

    @property
    def resistance_kn(self) -> float:
        return self.resistance_mpa * self.area_mm2 / 1000

    @property
    def stiffness_kn_per_mm(self) -> float | None:
        spring = self.pad.shear_spring_kn_per_mm
        return spring * self.area_mm2 / 20_000 if spring else None

    @property
    def working(self) -> tuple[Step, ...]:
        limits = (self.shear_step, self.rotation_limit, self.rotation_tolerance)
        return (*self.resistance_steps, *limits)


def pad_capacity(pad: Pad) -> PadCapacity:
    t, (a, _) = pad.thickness_mm, _sides_mm(pad)
    area_mm2, area_text = _area(pad)
    shape, shape_text = _shape_factor(pad, area_mm2)
    shape_step = Step("Shape factor S", shape_text, shape, "", _SHAPES)
    stress_mpa = pad.resistance_mpa or min(4.03 * shape**1.16, _MOST_RESISTANCE_MPA)
    stress_text = f"min(4.03 × {f(shape)}^1.16, {f(_MOST_RESISTANCE_MPA)})"
    force_text = f"{f(stress_mpa)} × {f(area_mm2)} / 1000"
    unit = "kN/m" if pad.shape == "strip" and pad.length_mm is None else "kN"
    resistance = (
        Step("Loaded area", area_text, area_mm2, "mm²", _SHAPES),
        shape_step,
        _step("Design stress", stress_text, stress_mpa, "MPa", pad.resistance_mpa),
        Step("Resistance", force_text, stress_mpa * area_mm2 / 1000, unit, _FORMULAS),
    )
    shear_mm = pad.shear_limit_mm or 0.6 * (t - 2)
    shear = _step("Shear limit", f"0.6 × ({f(t)} − 2)", shear_mm, "mm", pad.shear_limit_mm)
    most = _MOST_ROTATION_PERMILLE
    turn_text, turn = (
        ("the sheet gives none for a round pad", None)
        if pad.shape == "round"
        else (f"min(450 × {f(t)} / {f(a)}, {f(most)})", min(450 * t / a, most))
    )
    rotation = _step("Rotation limit", turn_text, turn, "‰", pad.rotation_limit_permille)
    tolerance = _step(
        "Obliquity and unevenness",
        f"10 + 625 / {f(a)}",
        10 + 625 / a,
        "‰",
        pad.rotation_tolerance_permille,
    )
    return PadCapacity(
        pad=pad,
        shape_factor=shape_step,
        area_mm2=area_mm2,
        resistance_mpa=stress_mpa,
        shear_limit_mm=shear_mm,
        rotation_limit=rotation,
        rotation_tolerance=tolerance,
        resistance_steps=resistance,
        shear_step=shear,
        outside_tables=" ".join(_outside_tables(pad)) or None,
    )


def compression(capacity: PadCapacity, load_kn: float | None) -> Check:
    steps = capacity.resistance_steps
    limit_kn, unit = capacity.resistance_kn, capacity.force_unit
    check = judge("pad_compression", load_kn, "upper", limit_kn, unit, _FORMULAS, steps)
    return _within_tables(capacity, check)


def shear(capacity: PadCapacity, shear_mm: float | None) -> Check:
    size_mm = None if shear_mm is None else abs(shear_mm)
    limit_mm, steps = capacity.shear_limit_mm, [capacity.shear_step]
    check = judge("pad_shear", size_mm, "upper", limit_mm, "mm", _FORMULAS, steps)
    return _within_tables(capacity, check)


def rotation(capacity: PadCapacity, rotation_permille: float | None) -> Check:
    steps, total = [capacity.rotation_limit, capacity.rotation_tolerance], None
    if rotation_permille is not None:
        size, tolerance = abs(rotation_permille), capacity.rotation_tolerance.value or 0.0
        total = size + tolerance
        steps.append(Step("Total rotation", f"{f(size)} + {f(tolerance)}", total, "‰", _FORMULAS))
    limit = capacity.rotation_limit.value
    check = judge("pad_rotation", total, "upper", limit, "‰", _FORMULAS, steps)
    if limit is None:
        check = noted(check, "The sheet gives no rotation limit for a round pad: ask its maker.")
    return _within_tables(capacity, check)


def least_pressure(capacity: PadCapacity, least_load_kn: float | None) -> Check:
    steps, pressure_mpa = [], None
    if least_load_kn is not None:
        pressure_mpa = least_load_kn * 1000 / capacity.area_mm2
        text = f"{f(least_load_kn)} × 1000 / {f(capacity.area_mm2)}"
        steps.append(Step("Least pressure", text, pressure_mpa, "MPa", _FORMULAS))
    own = capacity.pad.least_pressure_mpa
    limit = _LEAST_PRESSURE_MPA if own is None else own
    check = judge("pad_least_pressure", pressure_mpa, "lower", limit, "MPa", _FORMULAS, steps)
    return _within_tables(capacity, check)


def transverse_tension(capacity: PadCapacity, load_kn: float) -> tuple[Step, Step]:
    """What the reinforcement next to the pad must carry: at its short side, and at its long one."""
    pad = capacity.pad

    def tension(name: str, side_mm: float, unit: str) -> Step:
        if pad.shape == "round":
            return Step(name, "the sheet gives none for a round pad", None, unit, _FORMULAS)
        text = f"1.5 × {f(load_kn)} × {f(pad.thickness_mm)} / {f(side_mm)}"
        return Step(name, text, 1.5 * load_kn * pad.thickness_mm / side_mm, unit, _FORMULAS)

    short_mm, long_mm = _sides_mm(pad) if capacity.per_metre else sorted(_sides_mm(pad))
    return (
        tension("Transverse tension Z_a, short side", long_mm, "kN"),
        tension("Transverse tension Z_b, long side", short_mm, capacity.force_unit),
    )


def restoring_force(capacity: PadCapacity, shear_mm: float) -> Step:
    text, force_kn = "unknown without the shear spring c_s from the sheet's chart", None
    if (spring := capacity.pad.shear_spring_kn_per_mm) and (
        stiffness := capacity.stiffness_kn_per_mm
    ):
        text = f"{f(spring)} × {f(abs(shear_mm))} × {f(capacity.area_mm2)} / 20,000"
        force_kn = stiffness * abs(shear_mm)
    return Step("Horizontal force", text, force_kn, capacity.force_unit, _FORMULAS)


def _step(name: str, formula: str, value: float | None, unit: str, own: float | None) -> Step:
    if own is None:
        return Step(name, formula, value, unit, _FORMULAS)
    return Step(name, "in place of the sheet's", own, unit, _OWN)


def _sides_mm(pad: Pad) -> tuple[float, float]:
    width_mm = pad.diameter_mm or pad.width_mm
    assert width_mm is not None
    return width_mm, pad.diameter_mm or pad.length_mm or _METRE_MM


def _area(pad: Pad) -> tuple[float, str]:
    (a, b), n, d = _sides_mm(pad), pad.hole_count, pad.hole_diameter_mm or 0.0
    area, text = a * b, f"{f(a)} × {f(b)}"
    if pad.shape == "round":
        area, text = math.pi / 4 * a**2, f"π/4 × {f(a)}²"
    return area - n * math.pi / 4 * d**2, text + (f" − {n} × π/4 × {f(d)}²" if n else "")


def _shape_factor(pad: Pad, area_mm2: float) -> tuple[float, str]:
    (a, b), t = _sides_mm(pad), pad.thickness_mm
    n, d = pad.hole_count, pad.hole_diameter_mm or 0.0
    if pad.shape == "strip":
        return a / (2 * t), f"{f(a)} / (2 × {f(t)})"
    if pad.shape == "round":
        ring = f"({f(a)} − {f(d)})" if n else f(a)
        return (a - d) / (4 * math.sqrt(2) * t), f"{ring} / (4 × √2 × {f(t)})"
    free = f"2 × {f(t)} × ({f(a)} + {f(b)})" + (f" + {f(t)} × π × {n} × {f(d)}" if n else "")
    return area_mm2 / (2 * t * (a + b) + t * math.pi * n * d), f"{f(area_mm2)} / ({free})"


def _outside_tables(pad: Pad) -> Iterator[str]:
    (width_mm, length_mm), t = _sides_mm(pad), pad.thickness_mm
    thinnest, thickest = _THICKNESSES_MM[0], _THICKNESSES_MM[-1]
    if not thinnest <= t <= thickest:
        yield f"The sheet covers pads of {thinnest} to {thickest} mm thick only."
        return
    least = _LEAST_STRIPS_MM if pad.shape == "strip" else _LEAST_SIDES_MM
    least_mm = float(np.interp(t, _THICKNESSES_MM, least))
    short_mm, long_mm = sorted((width_mm, length_mm))
    if short_mm < least_mm or (short_mm < _NARROW_SIDE_MM and long_mm < _NARROW_LEAST_LENGTH_MM):
        yield f"This pad is smaller than any of {t:g} mm thick in the sheet's tables."
    if width_mm > _MOST_WIDTH_MM:
        yield f"The sheet covers pads of up to {_MOST_WIDTH_MM} mm wide only."


def _within_tables(capacity: PadCapacity, check: Check) -> Check:
    return unproven(check, capacity.outside_tables) if capacity.outside_tables else check
