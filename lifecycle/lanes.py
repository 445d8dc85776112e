"""The traffic that a lane has measured, beside the traffic that the design assumed."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from lifecycle.baseline import design_spectrum
from lifecycle.dynamics import SPEED_BAND_KMH, last_days
from lifecycle.forecast.week import Week, local_hours
from lifecycle.view import View
from model.clock import YEAR_S
from model.site import Asset, Lane
from model.site.design import MAX_AXLE_KN, OwnSpectrum
from processing.design.equivalence import equivalent_axles
from store import traffic
from store.responses import Response, means_by_speed
from store.traffic import HourOfVehicles, Period

FEWEST_LORRIES = 10
CLASS_KN = 10.0

_FINE_KN = 1.0
_LEAST_WEIGHED_SHARE = 0.8


@dataclass(frozen=True)
class LoadClass:
    load_kn: float
    """The middle of the class, with the design's dynamic factor."""
    axles_per_lorry: float
    design_axles_per_lorry: float


@dataclass(frozen=True)
class LaneTraffic:
    """Over the last days of the lane's data."""

    lorries: int
    measured_s: float
    lorries_per_year: float
    design_lorries_per_year: float
    design_spectrum: str
    equivalent_axles: float
    design_equivalent_axles: float
    """For each lorry, of FLM2EJ's heaviest axle, on a slope of 3."""
    spectrum: tuple[LoadClass, ...]
    axles: OwnSpectrum = field(repr=False)
    """The heavy ones as they were weighed."""
    lorries_per_s: float = field(repr=False)
    """While it measured, whatever the hours of the week were."""
    since_us: int = field(repr=False)

    @property
    def design_lorries_per_day(self) -> float:
        return self.design_lorries_per_year / YEAR_S * 86_400


@dataclass(frozen=True)
class LaneStatus:
    id: str
    axles: int = 0
    vehicles: int = 0
    traffic: LaneTraffic | None = None
    notes: tuple[str, ...] = ()
    responses: tuple[Response, ...] = field(default=(), repr=False)


def lane_status(view: View, asset: Asset, lane: Lane) -> LaneStatus:
    always = view.lanes(asset, lane.id)
    totals = view.totals(always)
    if totals is None:
        return LaneStatus(lane.id)
    period = last_days(always, totals)
    hours = traffic.vehicles_by_hour(view.connection, period)
    vehicles, weighed, lorries = np.reshape(
        [(h.vehicles, h.weighed, h.lorries) for h in hours.values()], (-1, 3)
    ).sum(axis=0)
    found, notes = None, totals.notes
    if weighed < _LEAST_WEIGHED_SHARE * vehicles or (not vehicles and not lane.calibration):
        notes += ("Too few vehicles could be weighed to compare its traffic with the design.",)
    elif lorries < FEWEST_LORRIES:
        notes += (f"It takes {FEWEST_LORRIES} lorries to compare its traffic with the design.",)
    else:
        found = _traffic(view, asset, lane, period, hours, int(lorries), float(vehicles / weighed))
    responses = tuple(means_by_speed(view.connection, period, SPEED_BAND_KMH))
    return LaneStatus(lane.id, totals.axles, totals.vehicles, found, notes, responses)


def _traffic(
    view: View,
    asset: Asset,
    lane: Lane,
    period: Period,
    hours: dict[int, HourOfVehicles],
    lorries: int,
    per_weighed: float,
) -> LaneTraffic | None:
    seconds = weighing_s(view, lane, period)
    counts = traffic.histogram(view.connection, period, "load_kn", _FINE_KN, heavy_only=True)
    if not seconds or not counts:
        return None
    measured_s = np.array(list(seconds.values()))
    hourly = per_weighed * np.array([hours.get(at, HourOfVehicles()).lorries for at in seconds])
    week = Week(local_hours(np.array(list(seconds)), view.site.zone), measured_s, np.ones(1))
    axles = OwnSpectrum.model_construct(
        name=f"the axles of lane {lane.id}",
        static_loads_kn=tuple(min(low + _FINE_KN / 2, MAX_AXLE_KN) for low in counts),
        axles_per_lorry=tuple(count / lorries for count in counts.values()),
    )
    design = design_spectrum(asset)
    weighed = design_spectrum(asset.model_copy(update={"design_spectrum": axles}))
    measured = _classes(weighed.loads_kn, weighed.axles_per_lorry)
    assumed = _classes(design.loads_kn, design.axles_per_lorry)
    return LaneTraffic(
        lorries=lorries,
        measured_s=float(measured_s.sum()),
        lorries_per_year=float(week.rates_per_s(hourly).mean() * YEAR_S),
        design_lorries_per_year=design.lorries_per_year,
        design_spectrum=design.name,
        equivalent_axles=equivalent_axles(weighed).vertical,
        design_equivalent_axles=equivalent_axles(design).vertical,
        spectrum=tuple(
            LoadClass(load, measured.get(load, 0.0), assumed.get(load, 0.0))
            for load in sorted({*measured, *assumed})
        ),
        axles=axles,
        lorries_per_s=float(hourly.sum() / measured_s.sum()),
        since_us=period.start_us,
    )


def weighing_s(view: View, lane: Lane, period: Period) -> dict[int, float]:
    """By hour, in time order. Loads need two sensors, so it is the time of the second best."""
    logger = view.site.find_logger(lane.logger)
    each: dict[int, list[float]] = {}
    for channel in logger.channel if logger else ():
        if logger and channel.name in lane.channels:
            hours = view.readings(logger, channel)
            used = (hours.starts_us >= period.start_us) & (hours.valid_s > 0)
            starts_us, seconds = hours.starts_us[used].tolist(), hours.valid_s[used].tolist()
            for at, valid_s in zip(starts_us, seconds, strict=True):
                each.setdefault(at, []).append(valid_s)
    return {at: sorted(each[at])[-2] for at in sorted(each) if len(each[at]) > 1}


def _classes(loads_kn: Sequence[float], counts: Sequence[float]) -> dict[float, float]:
    classes: dict[float, float] = {}
    for load, count in zip(loads_kn, counts, strict=True):
        middle = CLASS_KN * round(load / CLASS_KN)
        classes[middle] = classes.get(middle, 0.0) + count
    return classes
