"""The life of a detail on which nothing is measured, from its design."""

from dataclasses import replace

import numpy as np

from lifecycle import against_design
from lifecycle.against_design import Design
from lifecycle.details import DetailStatus, described, noted, with_forecast
from lifecycle.grounds import (
    Grounds,
    curve_of,
    premises_of,
)
from lifecycle.life import design_life_years, rated_lorries_per_year
from lifecycle.view import View
from model.site import Asset, Detail, Fatigued
from processing.curves import CATEGORY_CYCLES, Curve
from processing.rainflow import Cycles

RATED = "the joint as rated"


def ungauged_status(view: View, design: Design, detail: Detail) -> DetailStatus:
    lane = design.lane_of(None, detail.id)
    blank = DetailStatus(detail.id, None, lane=lane.id if lane else None)
    status = described(view, design.asset, detail, blank)
    curve = curve_of(design.asset, detail)
    status = from_design(view, design, detail, curve, status) if curve else status
    if status.grounds is None:
        return noted(status, "No life: it has neither a gauge nor a design stress.")
    return status


def rated_status(view: View, asset: Asset) -> DetailStatus | None:
    """A design life that was declared for one number of lorries, under another."""
    years, rated = design_life_years(asset), rated_lorries_per_year(asset)
    if not (years and rated and asset.lorries_per_year):
        return None
    # Any curve serves: at its category, this many cycles a year use it up at that pace.
    curve = Curve(100, 1)
    yearly = CATEGORY_CYCLES / years * asset.lorries_per_year / rated
    cycles = Cycles(np.array([curve.strength_mpa]), np.array([yearly]))
    status = with_forecast(
        view,
        asset,
        DetailStatus(RATED, None, since=asset.installed),
        Grounds(premises_of(view, asset, curve, asset.installed), cycles),
    )
    return noted(
        replace(status, failure_probability=None, reliability_index=None),
        f"Its {years:g} years were declared for {rated:,.0f} lorries a year, and it carries "
        f"{asset.lorries_per_year:,.0f}. This life holds if fatigue is what limits it; with the "
        "stresses of its details it may prove longer.",
    )


def from_design(
    view: View,
    design: Design,
    detail: Fatigued,
    curve: Curve,
    status: DetailStatus,
    damage_before: float | None = None,
) -> DetailStatus:
    compared = against_design.unmeasured(design, detail)
    if compared is None:
        return status
    found = compared.baseline
    yearly = np.array(found.cycles_per_lorry) * found.lorries_per_year
    premises = premises_of(view, design.asset, curve, status.since, damage_before)
    grounds = Grounds(premises, Cycles(np.array(found.ranges_mpa), yearly))
    status = with_forecast(view, design.asset, replace(status, design=compared), grounds)
    lane = next((each for each in design.lanes if each.id == status.lane), None)
    driven = design.under(lane.traffic).baseline(detail) if lane and lane.traffic else None
    if lane and driven and driven.damage_per_year > found.damage_per_year:
        status = noted(
            replace(status, provisional=True),
            f"The traffic measured on lane {lane.id} would do it {driven.damage_per_year:.2g} a "
            f"year, more than the design's {found.damage_per_year:.2g} that its life rests on.",
        )
    return status
