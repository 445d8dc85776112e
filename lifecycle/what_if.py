"""An asset's remaining life under other traffic, speeds, evenness or partial factor."""

from dataclasses import dataclass, replace
from typing import TypeVar

from lifecycle.details import DetailStatus, with_forecast
from lifecycle.life import Limit, least
from lifecycle.speed_limit import slowed_ranges
from lifecycle.status import AssetStatus, asset_status, fatigue_limits
from lifecycle.ungauged import RATED
from lifecycle.view import View
from model.errors import InputError
from model.site import Asset, Fatigued
from processing.design.factors import NBD_UNEVENNESS

MOST_SMOOTHER_PERCENT = int(100 * (1 - 1 / NBD_UNEVENNESS))
"""All of the allowance that NBD 00710 makes for unevenness."""

_F = TypeVar("_F", bound=Fatigued)


@dataclass(frozen=True)
class Scenario:
    traffic_factor: float = 1.0
    """On the number of vehicles from now on."""
    speed_limit_kmh: float | None = None
    smoother_percent: float = 0.0
    """By which the wheel forces fall from now on."""
    growth: float | None = None
    gamma_mf: float | None = None
    """Like the growth, for the past as well."""

    def __post_init__(self) -> None:
        for name, value, low, high in (
            ("the traffic factor", self.traffic_factor, 0, 100),
            ("the speed limit in km/h", self.speed_limit_kmh, 5, 130),
            ("the fall in wheel force in %", self.smoother_percent, 0, MOST_SMOOTHER_PERCENT),
            ("the growth, as a share a year,", self.growth, -0.1, 0.1),
            ("gamma_Mf", self.gamma_mf, 1, 3),
        ):
            if value is not None and not low <= value <= high:
                raise InputError(f"{name} must be from {low:g} to {high:g}, not {value:g}.")


@dataclass(frozen=True)
class Outcome:
    remaining_years: float | None
    remaining_years_low: float | None
    remaining_years_high: float | None
    unlimited: bool
    governed_by: str | None


@dataclass(frozen=True)
class DetailOutcome:
    channel: str
    stress_factor: float
    """On every range from now on."""
    now: Outcome
    then: Outcome


@dataclass(frozen=True)
class WhatIf:
    asset: str
    scenario: Scenario
    now: Outcome
    then: Outcome
    provisional: bool
    details: tuple[DetailOutcome, ...]
    notes: tuple[str, ...]


def what_if(view: View, asset: Asset, status: AssetStatus, scenario: Scenario) -> WhatIf:
    """`status` is the asset's as it stands."""
    base = _with_gamma(view, asset, scenario.gamma_mf) if scenario.gamma_mf else status
    notes, slowed = [], {}
    if scenario.speed_limit_kmh:
        for lane, measured in zip(asset.lane, status.lanes, strict=True):
            mode = next((m for m in status.modes if m.channel == lane.channels[0]), None)
            if found := slowed_ranges(measured.responses, mode, scenario.speed_limit_kmh):
                slowed[lane.id] = found[0]
                notes.append(f"Lane {lane.id}: {found[1]}")

    outcomes, changed = [], []
    before = {(detail.logger, detail.channel): detail for detail in status.details}
    for detail in base.details:
        old = before.get((detail.logger, detail.channel))
        if detail.grounds is None or old is None or old.grounds is None:
            continue
        if scenario.speed_limit_kmh and detail.lane not in slowed:
            notes.append(
                f"The speed limit is left out for {detail.channel}: it takes a lane's measured "
                "speeds and dynamics, and a mode with its damping or axles at that speed."
            )
        stress = slowed.get(detail.lane or "", 1.0) * (1 - scenario.smoother_percent / 100)
        premises = replace(
            detail.grounds.premises,
            future_traffic=scenario.traffic_factor,
            future_stress=stress,
            growth=asset.traffic_growth if scenario.growth is None else scenario.growth,
            damage_before=_entered(old, detail),
        )
        new = with_forecast(view, asset, detail, replace(detail.grounds, premises=premises))
        changed.append(new)
        now, then = (_outcome(fatigue_limits([each])) for each in (old, new))
        outcomes.append(DetailOutcome(detail.channel, stress, now, then))

    if not outcomes:
        notes.append("Nothing changes: no detail of this asset has a fatigue life.")
    if scenario.gamma_mf and any(detail.channel == RATED for detail in changed):
        notes.append("gamma_Mf is left out: the joint's rating has no S-N curve.")
    if outcomes and status.other_limits:
        subjects = ", ".join(str(limit.subject) for limit in status.other_limits)
        notes.append(f"Only fatigue follows the scenario. Unchanged: {subjects}.")
    return WhatIf(
        asset.id,
        scenario,
        _outcome([*fatigue_limits(status.details), *status.other_limits]),
        _outcome([*fatigue_limits(changed), *status.other_limits]),
        status.provisional,
        tuple(outcomes),
        tuple(notes),
    )


def _outcome(limits: list[Limit]) -> Outcome:
    end = least(limits)
    return Outcome(end.years, end.low, end.high, bool(limits) and end.years is None, end.subject)


def _with_gamma(view: View, asset: Asset, gamma_mf: float) -> AssetStatus:
    def changed(details: tuple[_F, ...]) -> tuple[_F, ...]:
        return tuple(detail.model_copy(update={"gamma_mf": gamma_mf}) for detail in details)

    loggers = [
        each.model_copy(update={"channel": changed(each.channel)}) for each in view.site.logger
    ]
    site = view.site.model_copy(update={"logger": tuple(loggers)})
    return asset_status(
        replace(view, site=site), asset.model_copy(update={"detail": changed(asset.detail)})
    )


def _entered(old: DetailStatus, new: DetailStatus) -> float | None:
    """An entered sum belongs to the old partial factor, and grows as the rate of damage does."""
    assert old.grounds and new.grounds
    entered, curve = old.grounds.premises.damage_before, old.grounds.premises.curve
    if entered is None:
        return None
    if old.damage_per_year and new.damage_per_year is not None:
        return min(entered * new.damage_per_year / old.damage_per_year, 100)
    return entered * (new.grounds.premises.curve.gamma_mf / curve.gamma_mf) ** curve.slope
