"""An asset's remaining life under other traffic, speeds, evenness or partial factor."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from lifecycle.against_design import Design
from lifecycle.details import DetailStatus, widened, with_forecast
from lifecycle.life import Limit, least
from lifecycle.speed_limit import slowed_ranges
from lifecycle.status import AssetStatus, details_and_sensors, fatigue_limits
from lifecycle.view import View
from model.errors import InputError
from model.site import Asset, Fatigued
from processing.design.factors import EAD_DYNAMIC_FACTOR, NBD_UNEVENNESS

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
    gamma_mf = scenario.gamma_mf
    base = _with_gamma(view, asset, status, gamma_mf) if gamma_mf else status.details
    notes, slowed = [], {}
    if scenario.speed_limit_kmh:
        for lane, seen in zip(asset.lane, status.lanes, strict=True):
            mode = next((m for m in status.modes if m.channel == lane.channels[0]), None)
            if found := slowed_ranges(seen.responses, mode, scenario.speed_limit_kmh):
                slowed[lane.id] = found[0]
                notes.append(f"Lane {lane.id}: {found[1]}")

    outcomes, changed = [], []
    before = {(detail.logger, detail.channel): detail for detail in status.details}
    for detail in base:
        old = before.get((detail.logger, detail.channel))
        if detail.grounds is None or old is None or old.grounds is None:
            continue
        stress = 1 - scenario.smoother_percent / 100
        measured = detail.rests_on in ("measurements", "earlier part")
        if not measured:
            factor = detail.design.baseline.spectrum.dynamic_factor if detail.design else None
            stress = max(stress, 1 / (factor or EAD_DYNAMIC_FACTOR))  # No less than static.
        if measured and detail.lane in slowed:
            stress *= slowed[detail.lane or ""]
        elif scenario.speed_limit_kmh:
            notes.append(
                f"The speed limit is left out for {detail.channel}: it takes measured strain, and "
                "a lane's speeds and dynamics."
            )
        premises = replace(
            detail.grounds.premises,
            future_traffic=scenario.traffic_factor,
            future_stress=stress,
            growth=asset.traffic_growth if scenario.growth is None else scenario.growth,
            damage_before=_entered(old, detail),
        )
        grounds = replace(detail.grounds, premises=premises)
        new = with_forecast(view, asset, detail, grounds, detail.rests_on)
        # A range that was widened for lack of evidence is no narrower in a scenario.
        if (low := detail.remaining_years_low) != detail.grounds.life().remaining_years_low:
            new = widened(new, low, "")
        changed.append(new)
        now, then = (_outcome(fatigue_limits([each])) for each in (old, new))
        outcomes.append(DetailOutcome(detail.channel, stress, now, then))

    if not outcomes:
        notes.append("Nothing changes: no detail of this asset has a fatigue life.")
    if scenario.gamma_mf and any(detail.rests_on == "rating" for detail in changed):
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


def _with_gamma(
    view: View, asset: Asset, status: AssetStatus, gamma_mf: float
) -> Sequence[DetailStatus]:
    """Its lanes stay as they are, which spares reading their axles again."""

    def changed(details: tuple[_F, ...]) -> tuple[_F, ...]:
        return tuple(detail.model_copy(update={"gamma_mf": gamma_mf}) for detail in details)

    loggers = [
        each.model_copy(update={"channel": changed(each.channel)}) for each in view.site.logger
    ]
    site = view.site.model_copy(update={"logger": tuple(loggers)})
    factored = asset.model_copy(update={"detail": changed(asset.detail)})
    design = Design(factored, status.lanes, status.rollover)
    return details_and_sensors(replace(view, site=site), design)[0]


def _entered(old: DetailStatus, new: DetailStatus) -> float | None:
    """An entered sum has no cycles to count on the new curve, so the safer slope serves."""
    assert old.grounds and new.grounds
    entered, curve = new.grounds.premises.damage_before, old.grounds.premises.curve
    ratio = new.grounds.premises.curve.gamma_mf / curve.gamma_mf
    return entered and min(entered * max(ratio**curve.slope, ratio**5), 100)
