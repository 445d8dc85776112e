"""What has crossed a lane lately: lorries by day, axle loads and the heaviest vehicles."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from lifecycle.dynamics import last_days, recent
from lifecycle.forecast.week import Week, local_hours
from lifecycle.lanes import weighing_s
from lifecycle.view import View
from model.clock import HOUR_US
from model.site import Asset, Lane
from model.traffic import VehicleRecord
from store import traffic
from store.traffic import HourOfVehicles, Period

LORRY_DAYS = 90
LOAD_BIN_KN = 10.0
FACTOR_BIN = 0.02
HEAVIEST = traffic.HEAVIEST_KEPT
MEASURES = ("dynamic_factor", "upswing", "dynamic_interval")

_LEAST_S_TO_FILL = 3600.0


@dataclass(frozen=True)
class LorryDay:
    day: date
    counted: int
    filled: float | None
    """For the rest of the day, by the hour of the week. None with under an hour to go by."""
    coverage: float


@dataclass(frozen=True)
class LaneHistory:
    """The days go back `LORRY_DAYS` from the last with data, and the rest `RECENT_DAYS`."""

    id: str
    axles: int
    kinds: dict[str | None, int]
    loads: dict[float, int]
    """Axles by the lower edge of their bin, in kN."""
    heaviest: tuple[VehicleRecord, ...]
    days: tuple[LorryDay, ...]


def lane_history(view: View, asset: Asset, lane: Lane) -> LaneHistory | None:
    always, connection = view.lanes(asset, lane.id), view.connection
    if (totals := view.totals(always)) is None:
        return None
    period = last_days(always, totals)
    lately = traffic.totals(connection, period)
    loads = traffic.histogram(connection, period, "load_kn", LOAD_BIN_KN, heavy_only=False)
    return LaneHistory(
        lane.id,
        lately.axles if lately else 0,
        traffic.count_kinds(connection, period),
        loads,
        tuple(traffic.heaviest_vehicles(connection, period, HEAVIEST)),
        _lorry_days(view, lane, last_days(always, totals, LORRY_DAYS)) if loads else (),
    )


def factor_histograms(view: View, asset: Asset) -> dict[str, dict[float, int]]:
    if (period := recent(view, asset)) is None:
        return {}
    return {
        measure: traffic.histogram(view.connection, period, measure, FACTOR_BIN, heavy_only=True)
        for measure in MEASURES
    }


def _lorry_days(view: View, lane: Lane, period: Period) -> tuple[LorryDay, ...]:
    seconds = weighing_s(view, lane, period)
    if not seconds:
        return ()
    vehicles = traffic.vehicles_by_hour(view.connection, period)
    lorries = {at: vehicles.get(at, HourOfVehicles()).lorries for at in seconds}
    measured_s = np.array(list(seconds.values()))
    week = Week(local_hours(np.array(list(seconds)), view.site.zone), measured_s, np.ones(1))
    rates = week.rates_per_s(np.array(list(lorries.values()), float)).ravel()
    days = []
    for day in sorted({view.local(at).date() for at in seconds}):
        # The hours that start on this day, and of today those that have begun.
        start_us, stop_us = view.day_start_us(day), view.day_start_us(day + timedelta(1))
        hours_us = np.arange(-(-start_us // HOUR_US) * HOUR_US, stop_us, HOUR_US)
        seen_s = np.array([seconds.get(at, 0.0) for at in hours_us.tolist()])
        passed_s = np.maximum(np.clip((view.now_us - hours_us) / 1e6, 0, 3600), seen_s)
        filled = float((passed_s - seen_s) @ rates[local_hours(hours_us, view.site.zone)])
        days.append(
            LorryDay(
                day,
                sum(lorries.get(at, 0) for at in hours_us.tolist()),
                filled if measured_s.sum() >= _LEAST_S_TO_FILL else None,
                float(seen_s.sum() / passed_s.sum()),
            )
        )
    return tuple(days)
