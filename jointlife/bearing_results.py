"""What `design pad` and `design bearing` give. Field names are JSON keys."""

from dataclasses import dataclass
from datetime import date

from lifecycle.bearing_checks import design_of, site_checks
from model.errors import InputError
from model.site import Site
from model.site.bearing import BearingAsset, BearingLoads
from model.site.pad import Pad
from processing.bearings import pad as s65
from processing.bearings.assessment import Assessment, assess
from processing.bearings.combinations import Combination
from processing.bearings.verdict import Check, overall
from processing.design.working import Step


@dataclass(frozen=True)
class PadResult:
    shape: str
    shape_factor: float | None
    area_mm2: float | None
    resistance_mpa: float
    resistance_kn: float | None
    resistance_kn_per_m: float | None
    rotation_limit_permille: float | None
    rotation_tolerance_permille: float | None
    shear_limit_mm: float
    tension_short_side_kn: float | None
    tension_long_side_kn: float | None
    horizontal_kn: float | None
    passed: bool | None
    checks: tuple[Check, ...]
    working: tuple[Step, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class BearingResult:
    id: str | None
    passed: bool | None
    friction_coefficient: float | None
    checks: tuple[Check, ...]
    combinations: tuple[Combination, ...]
    working: tuple[Step, ...]


def pad_result(pad: Pad, loads: BearingLoads) -> PadResult:
    capacity = s65.pad_capacity(pad)
    wanted = {
        "compression": s65.compression(capacity, loads.load_kn),
        "shear": s65.shear(capacity, loads.shear_mm),
        "rotation": s65.rotation(capacity, loads.rotation_mrad),
        "least pressure": s65.least_pressure(capacity, loads.least_load_kn),
    }
    checks = tuple(check for check in wanted.values() if check.value is not None)
    tension = s65.transverse_tension(capacity, loads.load_kn) if loads.load_kn else None
    force = None if loads.shear_mm is None else s65.restoring_force(capacity, loads.shear_mm)
    steps = [*capacity.working, *(step for check in checks for step in check.working)]
    notes = [s65.NO_BRIDGE_BEARING, capacity.outside_tables]
    if pad.shape == "round":
        notes.append("The sheet gives no rotation limit and no transverse tension for a round pad.")
    elif pad.width_mm and pad.length_mm and pad.width_mm > pad.length_mm:
        notes.append("The rotation limit is for rotation over the width, here the longer side.")
    if capacity.per_metre:
        notes.append("Loads and forces are per metre of strip.")
    if checks and (skipped := [name for name, check in wanted.items() if check.value is None]):
        notes.append(f"Not checked, for lack of input: {', '.join(skipped)}.")
    is_strip = pad.shape == "strip"
    return PadResult(
        shape=pad.shape,
        shape_factor=capacity.shape_factor.value,
        area_mm2=None if capacity.per_metre else capacity.area_mm2,
        resistance_mpa=capacity.resistance_mpa,
        resistance_kn=None if capacity.per_metre else capacity.resistance_kn,
        resistance_kn_per_m=capacity.resistance_mpa * (pad.width_mm or 0) if is_strip else None,
        rotation_limit_permille=capacity.rotation_limit.value,
        rotation_tolerance_permille=capacity.rotation_tolerance.value,
        shear_limit_mm=capacity.shear_limit_mm,
        tension_short_side_kn=tension[0].value if tension else None,
        tension_long_side_kn=tension[1].value if tension else None,
        horizontal_kn=force.value if force else None,
        passed=overall(checks),
        checks=checks,
        working=tuple(dict.fromkeys([*steps, *(tension or ()), *([force] if force else [])])),
        notes=tuple(filter(None, notes)),
    )


def bearing_result(bearing: BearingAsset) -> BearingResult:
    design = assess(bearing)
    if not design.checks:
        raise InputError(
            "nothing to check. Give --site, --action, --least-load or the three sizes of a guide; "
            "--help has examples."
        )
    return _result(None, design, design.checks)


def site_results(site: Site, origin: str, asset_id: str | None, today: date) -> list[BearingResult]:
    assets = site.asset if asset_id is None else (site.require_asset(asset_id, origin),)
    results = [_result(a.id, design_of(a), site_checks(a, site.zone, today)) for a in assets]
    if not any(result.checks for result in results):
        raise InputError(
            f"{origin}: nothing to check. Give a bearing [asset.bearing_loads], [[asset.action]], "
            "[asset.pad], [asset.guide] or [[asset.placement]]."
        )
    return [result for result in results if result.checks]


def _result(asset_id: str | None, design: Assessment, checks: tuple[Check, ...]) -> BearingResult:
    coefficient, combinations = design.friction_coefficient, design.combinations
    return BearingResult(
        asset_id, overall(checks), coefficient, checks, combinations, design.working
    )
