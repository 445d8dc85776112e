"""Every check that the description of a bearing allows, without any sensor."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, partial

from model.arrays import Floats
from model.site.actions import PartialFactors
from model.site.bearing import BearingAsset, BearingLoads
from processing.bearings import contact, pad
from processing.bearings.combinations import Combination, Combined, combine
from processing.bearings.verdict import RTD, Check, after, noted
from processing.design.working import Step
from processing.design.working import figure as f


@dataclass(frozen=True)
class Assessment:
    checks: tuple[Check, ...]
    combinations: tuple[Combination, ...]
    loads: BearingLoads
    """As given, or each the extreme of the combinations."""
    friction_coefficient: float | None
    working: tuple[Step, ...]
    """Forces that the structure around the bearing must carry."""


@dataclass(frozen=True)
class _Demand:
    value: float | None
    working: tuple[Step, ...] = ()


@lru_cache(maxsize=1024)
def assess(bearing: BearingAsset, holds_down: bool = False) -> Assessment:
    """`holds_down` says that the bearing is made to take tension."""
    factors = bearing.partial_factors or PartialFactors()
    combined = combine(bearing.action, factors) if bearing.action else None
    demands = _extremes(combined) if combined else _given(bearing.bearing_loads or BearingLoads())
    loads = BearingLoads.model_construct(None, **{key: d.value for key, d in demands.items()})
    checks = list(_uplift(bearing, demands, holds_down))
    working: list[Step] = []
    if bearing.pad:
        capacity = pad.pad_capacity(bearing.pad)
        for check, key, what in (
            (pad.compression, "load_kn", "greatest load"),
            (pad.shear, "shear_mm", "shear"),
            (pad.rotation, "rotation_mrad", "rotation"),
            (pad.least_pressure, "least_load_kn", "least load"),
        ):
            found = after(demands[key].working, check(capacity, demands[key].value))
            checks.append(_lacking(found, what, demands[key].value))
        working += pad.transverse_tension(capacity, loads.load_kn) if loads.load_kn else ()
        working += [pad.restoring_force(capacity, loads.shear_mm)] if loads.shear_mm else ()
    coefficient = None
    if friction := bearing.friction:
        area_mm2 = contact_area_mm2(bearing)
        worst = partial(contact.nearest_to_walking, friction, area_mm2)
        vertical, horizontal = _pair(bearing, loads, combined, worst)
        found = contact.walking(friction, area_mm2, vertical.value, horizontal.value)
        checks.append(_on_pair(bearing, loads, found, vertical, horizontal))
        coefficient = contact.coefficient_at(friction, area_mm2, vertical.value or 0)
    if plate := bearing.plate:
        worst = partial(contact.hardest_on_anchors, plate)
        vertical, horizontal = _pair(bearing, loads, combined, worst)
        found = contact.plate_anchorage(plate, vertical.value, horizontal.value)
        checks.append(_on_pair(bearing, loads, found, vertical, horizontal))
    if bearing.guide:
        checks.append(contact.guide_clearance(bearing.guide))
    extremes = combined.extremes if combined else ()
    return Assessment(tuple(checks), extremes, loads, coefficient, tuple(working))


def contact_area_mm2(bearing: BearingAsset) -> float:
    if bearing.friction and bearing.friction.area_mm2:
        return bearing.friction.area_mm2
    assert bearing.pad is not None
    return pad.pad_capacity(bearing.pad).area_mm2


def stiffness_kn_per_mm(bearing: BearingAsset) -> float | None:
    own = bearing.friction.stiffness_kn_per_mm if bearing.friction else None
    return own or (pad.pad_capacity(bearing.pad).stiffness_kn_per_mm if bearing.pad else None)


def _given(loads: BearingLoads) -> dict[str, _Demand]:
    return {key: _Demand(value) for key, value in loads.model_dump().items()}


def _extremes(combined: Combined) -> dict[str, _Demand]:
    demands = {}
    for key, cases, extreme, field, unit in (
        ("load_kn", combined.ultimate, "greatest vertical", "vertical_kn", "kN"),
        ("least_load_kn", combined.ultimate, "least vertical", "vertical_kn", "kN"),
        ("least_service_load_kn", combined.service, "least vertical", "vertical_kn", "kN"),
        ("horizontal_kn", combined.ultimate, "greatest horizontal", "horizontal_kn", "kN"),
        ("shear_mm", combined.ultimate, "greatest displacement", "displacement_mm", "mm"),
        ("rotation_mrad", combined.ultimate, "greatest rotation", "rotation_mrad", "mrad"),
    ):
        case = cases.extreme(extreme)
        value, vertical = getattr(case, field), field == "vertical_kn"
        steps = tuple(
            step
            for step in case.working
            if step.unit == unit and step.name.startswith("Vertical") == vertical
        )
        # An effect that no action states is unknown rather than nil.
        demands[key] = _Demand(value if value or vertical else None, steps)
    return demands


def _uplift(
    bearing: BearingAsset, demands: dict[str, _Demand], holds_down: bool
) -> Iterator[Check]:
    for key, name, clause in (
        ("least_service_load_kn", "uplift", contact.UPLIFT),
        ("least_load_kn", "uplift_ultimate", f"{RTD}, annex A 2.2"),
    ):
        if (least_kn := demands[key].value) is not None:
            check = contact.uplift(least_kn, bearing.tension_resistance_kn, holds_down)
            steps = demands[key].working or [Step("Least load", "given", least_kn, "kN", clause)]
            yield after(steps, replace(check, name=name, clause=clause))


def _pair(
    bearing: BearingAsset,
    loads: BearingLoads,
    combined: Combined | None,
    worst: Callable[[Floats, Floats], int],
) -> tuple[_Demand, _Demand]:
    """A vertical force, and the horizontal one that goes with it."""
    vertical, force_kn, shear_mm = _Demand(loads.least_load_kn), loads.horizontal_kn, loads.shear_mm
    stiffness = stiffness_kn_per_mm(bearing)
    if combined:
        cases = combined.ultimate
        push_kn = cases.horizontal_kn + (stiffness or 0) * cases.displacement_mm
        case = cases.describe(worst(cases.vertical_kn, push_kn), "governing")
        steps = tuple(step for step in case.working if step.unit != "mrad")
        vertical = _Demand(case.vertical_kn, steps)
        force_kn = None if force_kn is None else case.horizontal_kn
        shear_mm = None if shear_mm is None else case.displacement_mm
    if not stiffness or shear_mm is None:
        return vertical, _Demand(None if force_kn is None else abs(force_kn))
    force_kn, shear_mm = abs(force_kn or 0), abs(shear_mm)
    total_kn = force_kn + stiffness * shear_mm
    text = f"{f(force_kn)} + {f(stiffness)} × {f(shear_mm)}"
    step = Step("Horizontal force, with that of shear", text, total_kn, "kN", contact.WALKING)
    return vertical, _Demand(total_kn, (step,))


def _on_pair(
    bearing: BearingAsset, loads: BearingLoads, check: Check, vertical: _Demand, horizontal: _Demand
) -> Check:
    check = after((*vertical.working, *horizontal.working), check)
    check = _lacking(check, "least load", vertical.value)
    if horizontal.value is None:
        return noted(check, "No horizontal force is given, nor a shear with its stiffness.")
    if bearing.friction and loads.shear_mm and not stiffness_kn_per_mm(bearing):
        return noted(check, "Without a stiffness, the horizontal force must include that of shear.")
    return check


def _lacking(check: Check, what: str, value: float | None) -> Check:
    return check if value is not None else noted(check, f"No {what} is given.")
