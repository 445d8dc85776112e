"""The fatigue of one detail, with the basis of each figure."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal

from lifecycle.against_design import Design, DesignStatus
from lifecycle.grounds import (
    Grounds,
)
from lifecycle.life import design_life_years, years_between
from lifecycle.sensors import SensorStatus
from lifecycle.view import View
from model.errors import InputError
from model.site import Asset, Fatigued, Logger
from processing.design.working import Step

RestsOn = Literal["measurements", "earlier part", "design", "rating", "entered damage"]


@dataclass(frozen=True)
class EarlierLife:
    """Of a part that has been replaced."""

    since: date | None
    until: date
    measured_damage: float
    measured_s: float


@dataclass(frozen=True)
class DetailStatus(SensorStatus):
    """Without a gauge, `channel` holds the detail's id and `logger` is None."""

    category: float | None = None
    gamma_mf: float | None = None
    part: str | None = None
    lane: str | None = None
    since: date | None = None
    """When its present life began. Damage, coverage and measured time count from then."""
    rests_on: RestsOn | None = None
    measured_damage: float | None = None
    damage_per_year: float | None = None
    damage_before: float | None = None
    damage_filled: float | None = None
    damage: float | None = None
    damage_allowed: float | None = None
    """By now, for Miner's sum to reach 1 at the end of the design life."""
    remaining_years: float | None = None
    remaining_years_low: float | None = None
    remaining_years_high: float | None = None
    unlimited: bool = False
    provisional: bool = False
    failure_probability: float | None = None
    reliability_index: float | None = None
    design_damage_ratio: float | None = None
    design: DesignStatus | None = None
    earlier_lives: tuple[EarlierLife, ...] = ()
    working: tuple[Step, ...] = ()
    grounds: Grounds | None = field(default=None, repr=False, compare=False)


def described(
    view: View, design: Design, logger: Logger | None, detail: Fatigued, status: DetailStatus
) -> DetailStatus:
    asset, lane = design.asset, design.lane_of(logger, status.channel, detail)
    days = view.fitted_on(asset, detail.part)
    return replace(
        status,
        category=detail.detail,
        gamma_mf=asset.gamma_mf(detail) if detail.detail else None,
        part=detail.part,
        lane=lane.id if lane else None,
        since=max((day for day in days if day <= view.today), default=days[0] if days else None),
    )


def with_forecast(
    view: View, asset: Asset, status: DetailStatus, grounds: Grounds, rests_on: RestsOn | None
) -> DetailStatus:
    try:
        life = grounds.life()
    except InputError as error:  # One absurd record must not hide the rest of the fleet.
        return noted(status, f"No life: {error}.")
    years, start_us = design_life_years(asset), grounds.premises.installed_us
    age = None if start_us is None else max(years_between(start_us, view.now_us), 0)
    figures = vars(replace(life, notes=(*status.notes, *life.notes))).copy()
    # The rest of what was measured did its damage in the gaps, and is no longer to be filled in.
    in_gaps = (status.measured_damage or 0) - figures.pop("damage_measured")
    if rests_on == "measurements" and in_gaps > 1e-9 * (status.measured_damage or 0):
        figures["damage_filled"] = max(life.damage_filled - in_gaps, 0.0)
    return replace(
        status,
        **figures,
        damage_allowed=min(age / years, 1.0) if years and age is not None else None,
        rests_on=rests_on,
        grounds=grounds,
    )


def widened(status: DetailStatus, years: float | None, note: str) -> DetailStatus:
    """Takes the low end of the range down to another life that may hold."""
    low = status.remaining_years_low
    if status.damage is None or years is None or (low is not None and low <= years):
        return status
    return noted(replace(status, remaining_years_low=years), note)


def noted(status: DetailStatus, *notes: str) -> DetailStatus:
    return replace(status, notes=(*status.notes, *notes))
