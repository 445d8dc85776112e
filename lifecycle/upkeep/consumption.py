"""Fatigue and wear in one form: a share of a life that is used up at a pace."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Literal

from lifecycle.status import AssetStatus
from lifecycle.view import View
from model.clock import SECOND_US, YEAR_S
from model.site import Asset

_FURTHEST_YEARS = 1000.0


@dataclass(frozen=True)
class Consumption:
    name: str
    cause: Literal["fatigue", "wear"]
    part: str | None
    used: float | None
    """1 ends its life."""
    per_year: float | None
    log_growth: float
    remaining_years: float | None
    remaining_years_low: float | None
    remaining_years_high: float | None
    provisional: bool
    since: date | None
    first_seen: date | None
    """The day of its sensor's first sample."""
    at_us: int
    """The instant for which the figures hold."""

    def day_after(self, view: View, years: float) -> date:
        years = min(max(years, -_FURTHEST_YEARS), _FURTHEST_YEARS)
        return view.local(self.at_us + round(years * YEAR_S * SECOND_US)).date()

    def day_reached(self, view: View, level: float) -> date | None:
        """When it passed a level, cast back at its pace, so the same day whenever it is asked."""
        if self.used is None or self.used < level:
            return None
        if not self.per_year:
            return self.first_seen or self.since
        years = _years_for(self.used - level, self.per_year, -self.log_growth)
        return min(max(self.day_after(view, -years), self.since or date.min), view.today)

    def new_life_years(self, years_from_now: float) -> float:
        """Of a like successor, under the traffic of its day."""
        if not self.per_year:
            return math.inf
        pace = self.per_year * math.exp(self.log_growth * years_from_now)
        return _years_for(1.0, pace, self.log_growth)


def consumptions(view: View, asset: Asset, status: AssetStatus | None) -> list[Consumption]:
    if status is None or not (status.details or status.movement):
        return []
    first_seen = {
        each.channel: each.first_sample.date()
        for each in (*status.details, *status.sensors)
        if each.first_sample
    }
    fatigue = [
        Consumption(
            f"fatigue of {d.channel}",
            "fatigue",
            d.part,
            d.damage,
            d.damage_per_year,
            math.log1p(asset.traffic_growth or 0),
            d.remaining_years,
            d.remaining_years_low,
            d.remaining_years_high,
            d.provisional or bool(d.samples and not d.rests_on),
            d.since,
            first_seen.get(d.channel),
            d.grounds.premises.now_us if d.grounds else view.now_us,
        )
        for d in status.details
        if d.category or d.damage is not None
    ]
    wear = [
        Consumption(
            w.subject,
            "wear",
            w.part,
            (w.measured_m if w.path_m is None else w.path_m) / w.allowance_m,
            w.m_per_year / w.allowance_m,
            0.0,
            w.remaining_years,
            w.remaining_years_low,
            w.remaining_years_high,
            w.provisional,
            w.fitted,
            first_seen.get(w.channel),
            view.now_us,
        )
        for w in (status.movement.wear if status.movement else ())
    ]
    return [*fatigue, *wear]


def _years_for(share: float, per_year: float, log_growth: float) -> float:
    steady = share / per_year
    if not log_growth:
        return steady
    grown = log_growth * steady
    return math.log1p(grown) / log_growth if grown > -1 else math.inf
