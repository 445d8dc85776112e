"""The life of a detail on which nothing is measured, from its design."""

from dataclasses import replace

import numpy as np

from lifecycle import against_design
from lifecycle.against_design import Design
from lifecycle.baseline import Baseline, curve_of
from lifecycle.details import DetailStatus, described, noted, widened, with_forecast
from lifecycle.forecast import growth
from lifecycle.grounds import Grounds, premises_of
from lifecycle.life import design_life_years, rated_lorries_per_year
from lifecycle.view import View
from model.site import Detail, Fatigued
from processing.curves import CATEGORY_CYCLES, Curve
from processing.rainflow import Cycles

SETTLED_S = 7 * 86_400
"""Traffic repeats by the week, so less than this does not take the place of the design."""


def ungauged_status(view: View, design: Design, detail: Detail) -> DetailStatus:
    status = described(view, design, None, detail, DetailStatus(detail.id, None))
    curve = curve_of(design.asset, detail)
    status = from_design(view, design, detail, curve, status) if curve else status
    if status.grounds is None:
        return noted(status, "No life: it has neither a gauge nor a design stress.")
    return status


def rated_status(view: View, design: Design) -> DetailStatus | None:
    """A design life that was declared for one number of lorries, under another."""
    asset = design.asset
    years, rated = design_life_years(asset), rated_lorries_per_year(asset)
    if not (years and rated):
        return None
    status = DetailStatus("the joint as rated", None, since=asset.installed)
    declared = f"Its {years:g} years were declared for {rated:,.0f} lorries a year"
    if asset.lorries_per_year is None:
        return noted(status, f"{declared}; more shorten them. Set `lorries_per_year`.")
    # Any curve serves: at its category, this many cycles a year use it up at that pace.
    curve = Curve(100, 1)
    yearly = CATEGORY_CYCLES / years * asset.lorries_per_year / rated
    cycles = Cycles(np.array([curve.strength_mpa]), np.array([yearly]))
    grounds = Grounds(premises_of(view, asset, curve, asset.installed), cycles)
    status = with_forecast(view, asset, status, grounds, "rating")
    return noted(
        replace(status, failure_probability=None, reliability_index=None),
        f"{declared}, and it carries {asset.lorries_per_year:,.0f}. This life holds if fatigue is "
        "what limits it; with the stresses of its details it may prove longer.",
    )


def from_design(
    view: View,
    design: Design,
    detail: Fatigued,
    curve: Curve,
    status: DetailStatus,
    entered: float | None = None,
    entered_us: int | None = None,
) -> DetailStatus:
    """`entered` is Miner's sum at `entered_us`, or else today."""
    compared = against_design.unmeasured(design, detail)
    if compared is None:
        return status
    premises = premises_of(view, design.asset, curve, status.since)

    def under(baseline: Baseline) -> DetailStatus:
        so_far = entered
        if entered is not None and entered_us is not None:
            years = growth.traffic_years(premises.log_growth, premises.years(entered_us), 0)
            so_far = entered + baseline.damage_per_year * float(years)
        yearly = np.array(baseline.cycles_per_lorry) * baseline.lorries_per_year
        cycles = Cycles(np.array(baseline.ranges_mpa), yearly)
        grounds = Grounds(replace(premises, damage_before=so_far and min(so_far, 100)), cycles)
        return with_forecast(
            view, design.asset, replace(status, design=compared), grounds, "design"
        )

    designed = under(compared.baseline)
    if entered is not None and entered_us is None:
        note = "With no first sample to date it, the entered damage is taken as today's."
        designed = noted(replace(designed, provisional=True), note)
    lane = design.lane(status.lane)
    driven = design.under(lane.traffic).baseline(detail) if lane and lane.traffic else None
    if not (lane and lane.traffic and driven and driven.damage_per_year > compared.damage_per_year):
        return designed
    note = (
        f"The traffic measured on lane {lane.id} does it {driven.damage_per_year:.2g} a year, "
        f"where the design's does {compared.damage_per_year:.2g}."
    )
    if lane.traffic.measured_s >= SETTLED_S:
        return noted(under(driven), f"{note} Its life rests on the measured traffic.")
    designed = noted(replace(designed, provisional=True), note)
    return widened(designed, under(driven).remaining_years, "The range reaches the life under it.")
