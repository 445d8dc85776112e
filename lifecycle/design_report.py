"""Every design calculation that the site description allows for one asset."""

from dataclasses import dataclass

from lifecycle.baseline import design_spectrum, detail_baseline
from lifecycle.life import design_life_years
from model.errors import InputError
from model.site import Asset, Fatigued, Site
from model.site.design import StaticLoads
from processing.design.amplification import Dynamics, joint_dynamics
from processing.design.combinations import Loads, static_loads
from processing.design.equivalence import (
    EquivalentAxles,
    WorkingLife,
    equivalent_axles,
    working_life,
)
from processing.design.factors import NBD_DAMPING, NBD_SINGLE_SEAL_FACTOR
from processing.design.fatigue import Baseline
from processing.design.movement import Movement, movement
from processing.design.spectra import Spectrum

_EAD_WORKING_LIVES = (10, 15, 25, 50)  # EAD 120109-00-0107, 1.2.2


@dataclass(frozen=True)
class DetailDesign:
    id: str
    """Of the [[asset.detail]], or the channel's name."""
    logger: str | None
    design_damage: float | None
    """Over the design life, where there is one."""
    baseline: Baseline | None


@dataclass(frozen=True)
class AssetDesign:
    """What the site file does not say enough for is None."""

    id: str
    spectrum: Spectrum | None
    equivalent_axles: EquivalentAxles | None
    details: tuple[DetailDesign, ...]
    working_life: WorkingLife | None
    loads: Loads | None
    dynamics: Dynamics | None
    movement: Movement | None
    notes: tuple[str, ...]


def asset_design(site: Site, asset: Asset) -> AssetDesign:
    notes: list[str] = []
    named: list[tuple[str, str | None, Fatigued]] = [(one.id, None, one) for one in asset.detail]
    named += [
        (one.name, logger.id, one)
        for logger, one in site.channels_of(asset.id)
        if one.detail or one.design_ranges_mpa or one.design_mpa_per_kn or one.design_location
    ]
    details = []
    for name, logger, detail in named:
        found, years = detail_baseline(asset, detail), design_life_years(asset)
        damage = found.damage_per_year * years if found and years else None
        details.append(DetailDesign(name, logger, damage, found))
        if found is None:
            notes.append(f"Detail '{name}': {_why_no_baseline(asset, detail, logger)}")
    spectrum = loads = dynamics = moved = declared = None
    if asset.is_joint or any(one.baseline for one in details):
        spectrum = design_spectrum(asset)
    if spectrum and asset.is_joint:
        case = asset.design_loads or StaticLoads()
        loads = static_loads(case, asset.slope_percent, spectrum.dynamic_factor)
        if asset.design_life_years and asset.design_life_years in _EAD_WORKING_LIVES:
            declared = working_life(asset.design_life_years, asset.lorries_per_year)
    if asset.type == "nosing-joint":
        notes.append(
            f"For a single-seal joint NBD 5.9.2 sets a dynamic factor of {NBD_SINGLE_SEAL_FACTOR}; "
            "its annex A does not apply."
        )
    elif asset.geometry:
        try:
            dynamics = joint_dynamics(asset.geometry, asset.design_damping or NBD_DAMPING)
        except InputError as error:
            notes.append(f"No dynamics: {error}")
    try:
        moved = asset_movement(site, asset)
    except InputError as error:
        notes.append(f"No movement: {error}")
    equivalent = equivalent_axles(spectrum) if spectrum else None
    return AssetDesign(
        asset.id,
        spectrum,
        equivalent,
        tuple(details),
        declared,
        loads,
        dynamics,
        moved,
        tuple(notes),
    )


def asset_movement(site: Site, asset: Asset) -> Movement | None:
    if asset.design_movement is None:
        return None
    deck = site.bridge_of(asset).deck
    return movement(
        asset.design_movement,
        deck,
        _capacity_range_mm(asset),
        asset.design_min_c,
        asset.design_max_c,
    )


def _capacity_range_mm(asset: Asset) -> float | None:
    if asset.capacity_mm:
        return 2 * asset.capacity_mm
    if asset.geometry:
        widest_mm = min(asset.gap_max_mm or asset.geometry.full_gap_mm, asset.geometry.full_gap_mm)
        each_mm = widest_mm - (asset.gap_min_mm or 0)
        return (asset.geometry.centre_beams + 1) * each_mm if each_mm > 0 else None
    if asset.type == "nosing-joint" and asset.gap_max_mm:
        return asset.gap_max_mm - (asset.gap_min_mm or 0)
    return None


def _why_no_baseline(asset: Asset, detail: Fatigued, logger: str | None) -> str:
    if detail.detail is None:
        return "it has no detail category."
    otherwise = " Its measured stress per kN takes that place, once there is one." if logger else ""
    return asset.design_stress_problem(detail) or f"it has no design stress.{otherwise}"
