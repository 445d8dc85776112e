"""The fatigue of one detail, with the basis of each figure."""

from dataclasses import dataclass, field, replace
from datetime import date

from lifecycle.against_design import DesignStatus
from lifecycle.grounds import (
    Grounds,
)
from lifecycle.life import design_life_years, years_between
from lifecycle.sensors import SensorStatus
from lifecycle.view import View
from model.errors import InputError
from model.site import Asset, Fatigued
from processing.design.working import Step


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


def described(view: View, asset: Asset, detail: Fatigued, status: DetailStatus) -> DetailStatus:
    days = asset.fitted_on(detail.part)
    return replace(
        status,
        category=detail.detail,
        gamma_mf=asset.gamma_mf(detail) if detail.detail else None,
        part=detail.part,
        since=max((day for day in days if day <= view.today), default=days[0] if days else None),
    )


def with_forecast(view: View, asset: Asset, status: DetailStatus, grounds: Grounds) -> DetailStatus:
    try:
        life = grounds.life()
    except InputError as error:  # One absurd record must not hide the rest of the fleet.
        return noted(status, f"No life: {error}.")
    years, start_us = design_life_years(asset), grounds.premises.installed_us
    age = None if start_us is None else max(years_between(start_us, view.now_us), 0)
    figures = vars(replace(life, notes=(*status.notes, *life.notes))).copy()
    del figures["damage_measured"]  # It is 0 where nothing is measured, and the status says None.
    return replace(
        status,
        **figures,
        damage_allowed=min(age / years, 1.0) if years and age is not None else None,
        grounds=grounds,
    )


def noted(status: DetailStatus, *notes: str) -> DetailStatus:
    return replace(status, notes=(*status.notes, *notes))
