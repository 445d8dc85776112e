"""What the design expects of a detail, from the site description alone."""

import math
from dataclasses import replace

from model.site import Asset, Fatigued
from processing.curves import Curve
from processing.design import spectra, stresses
from processing.design.factors import EAD_DYNAMIC_FACTOR, choose_rebound
from processing.design.fatigue import Baseline, baseline
from processing.design.modular import stresses_from_geometry
from processing.design.spectra import Spectrum
from processing.design.stresses import Stresses

__all__ = ["Baseline", "Spectrum", "curve_of", "design_spectrum", "detail_baseline"]


def curve_of(asset: Asset, detail: Fatigued) -> Curve | None:
    return Curve(detail.detail, asset.gamma_mf(detail), detail.shear) if detail.detail else None


def design_spectrum(asset: Asset, dynamic_factor: float | None = None) -> Spectrum:
    """FLM2EJ unless the site gives its own, with the design's dynamic factor or the one given."""
    factor = dynamic_factor or asset.design_dynamic_factor or EAD_DYNAMIC_FACTOR
    own = asset.design_spectrum
    if own is None:
        return spectra.flm2ej(asset.lorries_per_year, factor, asset.slope_percent)
    axles = spectra.Axles(own.name, own.static_loads_kn, own.axles_per_lorry, own.horizontal_kn)
    return spectra.own_spectrum(axles, asset.lorries_per_year, factor, asset.slope_percent)


def detail_baseline(
    asset: Asset,
    detail: Fatigued,
    *,
    measured_mpa_per_kn: float | None = None,
    tested_factor: float | None = None,
    tested_upswing: float | None = None,
) -> Baseline | None:
    """None where the detail has no category or no stress.

    `measured_mpa_per_kn` is the gauge's static stress per kN of axle load, before the stress
    concentration factor. It serves only where the site gives no design stress. The tested values
    are those of an over-rolling test, and replace the design's.
    """
    curve = curve_of(asset, detail)
    nominal = _nominal_stresses(asset, detail, measured_mpa_per_kn) if curve else None
    if curve is None or nominal is None:
        return None
    cantilevered = detail.cantilevered
    rebound = choose_rebound(
        cantilevered=asset.type == "cantilever-joint" if cantilevered is None else cantilevered,
        upswing=asset.design_upswing if tested_upswing is None else tested_upswing,
        horizontal_upswing=asset.design_horizontal_upswing,
        damping=asset.design_damping,
    )
    found = baseline(
        curve,
        nominal,
        design_spectrum(asset, tested_factor),
        rebound,
        detail.stress_concentration,
    )
    notes = []
    if tested_factor is not None:
        notes.append(f"The dynamic factor {tested_factor:.2f} is that of the over-rolling test.")
    if tested_upswing is not None:
        notes.append(f"The upswing {tested_upswing:.2f} is that of the over-rolling test.")
    if asset.design_damping is not None and rebound.damping is None:
        notes.append("design_damping is not used: the upswing replaces the decaying cycles.")
    if asset.is_bearing and found.spectrum.is_flm2ej:
        notes.append(
            "FLM2EJ counts one cycle for each axle, as on a joint. A bearing feels whole lorries: "
            "give it a design_spectrum of its own."
        )
    return replace(found, notes=(*found.notes, *notes))


def _nominal_stresses(
    asset: Asset, detail: Fatigued, measured_mpa_per_kn: float | None
) -> Stresses | None:
    if detail.design_ranges_mpa:
        return stresses.from_ranges(
            detail.design_ranges_mpa, detail.design_horizontal_ranges_mpa, asset.slope_percent
        )
    if detail.design_mpa_per_kn:
        return stresses.from_stress_per_kn(
            detail.design_mpa_per_kn,
            detail.design_horizontal_mpa_per_kn,
            "the design's stress per kN",
        )
    if detail.design_location:
        if asset.geometry is None or asset.design_stress_problem(detail):
            return None
        return stresses_from_geometry(
            asset.geometry, detail.design_location, detail.design_position_m, asset.slope_percent
        )
    if measured_mpa_per_kn and 0 < abs(measured_mpa_per_kn) < math.inf:
        return stresses.from_stress_per_kn(
            abs(measured_mpa_per_kn), None, "the measured stress per kN"
        )
    return None
