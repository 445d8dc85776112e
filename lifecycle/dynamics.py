"""How an asset responds to its axles, beside what its design assumed."""

import pickle
from dataclasses import dataclass, replace
from datetime import date

from lifecycle.view import View
from model.clock import DAY_US, HOUR_US, from_us
from model.site import Asset
from processing.design.factors import (
    EAD_DYNAMIC_FACTOR,
    EAD_UPSWING,
    NBD_MULTI_SEAL_FACTOR,
    NBD_UNEVENNESS,
)
from store import responses, traffic
from store.responses import Day, Fractiles
from store.traffic import LaneTotals, Period

RECENT_DAYS = 30
SPEED_BAND_KMH = 10.0
FEWEST_AXLES = 20
"""A 95 % fractile of fewer is just the largest value."""


@dataclass(frozen=True)
class DesignValues:
    total_dynamic_factor: float
    resonance_factor: float | None
    """NBD's total without unevenness: the like of the factor in service. Modular joints only."""
    upswing: float
    dynamic_interval: float


@dataclass(frozen=True)
class InService:
    """95 % fractiles over heavy axles. The factor leaves out the bounce of the vehicle."""

    axles: int
    dynamic_factor: float | None
    upswing: float | None
    dynamic_interval: float | None
    combined_range_microstrain: float | None


@dataclass(frozen=True)
class BySpeed(InService):
    from_kmh: float
    to_kmh: float


@dataclass(frozen=True)
class ByDay(InService):
    day: date


@dataclass(frozen=True)
class Dynamics:
    design: DesignValues
    in_service: InService | None
    """Like `by_speed`, over the last `RECENT_DAYS` days of data."""
    by_speed: tuple[BySpeed, ...]
    by_day: tuple[ByDay, ...]
    """UTC days, over the last year of data."""
    notes: tuple[str, ...]


def design_values(asset: Asset) -> DesignValues:
    factor = asset.design_dynamic_factor or EAD_DYNAMIC_FACTOR
    upswing = EAD_UPSWING if asset.design_upswing is None else asset.design_upswing
    resonance = NBD_MULTI_SEAL_FACTOR / NBD_UNEVENNESS if asset.type == "modular-joint" else None
    return DesignValues(factor, resonance, upswing, factor * (1 + upswing))


def last_days(lanes: Period, totals: LaneTotals, days: int = RECENT_DAYS) -> Period:
    """The last days in which the lanes have data, so that an old recording shows too."""
    return replace(lanes, start_us=totals.last_us - totals.last_us % HOUR_US - days * DAY_US)


def recent(view: View, asset: Asset) -> Period | None:
    lanes = view.lanes(asset)
    totals = view.totals(lanes)
    return _unexpired(view, last_days(lanes, totals)) if totals else None


def _unexpired(view: View, period: Period) -> Period:
    """Its whole days that still have their single axles. Only a past date reaches further back."""
    until_us = traffic.expired_until_us(view.connection, period)
    return period if until_us is None else replace(period, start_us=until_us + -until_us % DAY_US)


def dynamics(view: View, asset: Asset) -> Dynamics | None:
    lanes = view.lanes(asset)
    totals = view.totals(lanes)
    if totals is None:
        return None
    whole_year = last_days(lanes, totals, 365)
    period, year = _unexpired(view, last_days(lanes, totals)), _unexpired(view, whole_year)
    design = design_values(asset)
    overall = responses.fractiles(view.connection, period)
    in_service = _in_service(overall) if overall else None
    notes = []
    if year != whole_year:
        notes.append(
            f"Single axles before {from_us(year.start_us):%Y-%m-%d} have expired, and are not in "
            "the dynamic factor in service."
        )
    if in_service and asset.is_joint:
        if (in_service.dynamic_factor or 0) > design.total_dynamic_factor:
            notes.append(
                f"The dynamic factor in service ({in_service.dynamic_factor:.2f}), which is only a "
                f"lower bound of the total, exceeds the design's {design.total_dynamic_factor:g}."
            )
        if (in_service.upswing or 0) > design.upswing:
            notes.append(
                f"The upswing ({in_service.upswing:.2f}) exceeds the design's {design.upswing:g}."
            )
    return Dynamics(
        design,
        in_service,
        tuple(
            BySpeed(**vars(_in_service(f)), from_kmh=low, to_kmh=low + SPEED_BAND_KMH)
            for f in responses.fractiles_by_speed(view.connection, period, SPEED_BAND_KMH)
            if (low := f.group) is not None
        ),
        _by_day(view, year),
        tuple(notes),
    )


def _by_day(view: View, year: Period) -> tuple[ByDay, ...]:
    """A year of axles takes seconds to sort, and only its last day changes as a rule."""
    key = "dynamics by day", *year.lane_ids
    earlier = pickle.loads(view.kept[key]) if key in view.kept else {}
    found: dict[Day, ByDay | None] = {
        day: earlier[day] if day in earlier else _of_day(view, year, day)
        for day in responses.days(view.connection, year)
    }
    view.kept[key] = pickle.dumps(found)  # As objects, a fleet's would take far more memory.
    return tuple(filter(None, found.values()))


def _of_day(view: View, lanes: Period, day: Day) -> ByDay | None:
    own = responses.fractiles(view.connection, Period(lanes.lane_ids, day.from_us, day.until_us))
    return ByDay(**vars(_in_service(own)), day=from_us(day.start_us).date()) if own else None


def _in_service(found: Fractiles) -> InService:
    if found.axles < FEWEST_AXLES:
        return InService(found.axles, None, None, None, None)
    return InService(
        found.axles,
        found.dynamic_factor,
        found.upswing,
        found.dynamic_interval,
        found.combined_range,
    )
