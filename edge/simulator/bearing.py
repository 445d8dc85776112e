"""A sliding bearing under a deck that follows the weather and bends under lorries."""

import math
from dataclasses import dataclass, field

import numpy as np

from edge.simulator.joint import Weather, require
from edge.simulator.sampling import Grid, white_noise
from edge.simulator.traffic import Traffic, vehicles
from model.arrays import Floats, Ints
from model.clock import DAY_US, HOUR_US, SECOND_US
from model.frame import Column, Frame

_LORRY_KN = 400.0
_DECIMALS = (3, 3, 2)


@dataclass(frozen=True)
class BearingFault:
    """A lasting change from `since_us` on."""

    since_us: int
    movement_share: float = 1.0
    """What is left of its movement."""
    slip_mm: float = 0.0
    """It sticks, and then slips by about this much."""
    walk_mm_per_day: float = 0.0
    over_us: int = 0
    """How long the loss of movement takes to grow to its full size."""

    def __post_init__(self) -> None:
        require(0 <= self.movement_share <= 1, "movement_share", self.movement_share, "0 to 1")
        require(0 <= self.slip_mm <= 100, "slip_mm", self.slip_mm, "0 to 100")
        require(abs(self.walk_mm_per_day) <= 100, "walk_mm_per_day", self.walk_mm_per_day, "small")
        require(self.over_us >= 0, "over_us", self.over_us, "0 or more")

    def share(self, times_us: Ints) -> Floats:
        grown = ((times_us - self.since_us + 1) / (self.over_us + 1)).clip(0, 1)
        return np.asarray(1 + (self.movement_share - 1) * grown)


@dataclass(frozen=True)
class Bearing:
    mm_per_degc: float = 1.0
    """About that of a concrete deck 100 m from its fixed point."""
    inertia_h: float = 2.0
    """The time constant with which the deck follows its thermometer."""
    neutral_mm: float = 0.0
    """The reading at the weather's mean temperature."""
    mrad_per_degc: float = 0.1
    """For each degree that the thermometer is warmer than the deck as a whole."""
    span_m: float = 40.0
    mrad_per_lorry: float = 0.3
    """Under 400 kN at midspan."""
    depth_m: float = 1.0
    """From the deck's neutral axis down to the bearing: a rotation makes it slide."""
    noise_mm: float = 0.002
    """Standard deviation; also that of the rotation in mrad."""
    noise_c: float = 0.05
    weather: Weather = field(default_factory=Weather)
    fault: BearingFault | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        for name in ("inertia_h", "noise_mm", "noise_c", "depth_m", "mrad_per_lorry"):
            require(0 <= getattr(self, name) <= 100, name, getattr(self, name), "0 to 100")
        for name in ("mm_per_degc", "neutral_mm", "mrad_per_degc"):
            require(math.isfinite(getattr(self, name)), name, getattr(self, name), "a number")
        require(1 <= self.span_m <= 2000, "span_m", self.span_m, "1 to 2,000")

    def deck_c(self, times_us: Ints) -> Floats:
        """The past temperatures, weighted as a body with one time constant feels them."""
        ages, weights = np.polynomial.laguerre.laggauss(16)
        felt = np.zeros(len(times_us))
        for age, weight in zip(ages * self.inertia_h * HOUR_US, weights, strict=True):
            felt += weight * self.weather.temperature_c(times_us - round(age))
        return felt


@dataclass(frozen=True, eq=False)
class SimulatedBearing:
    frame: Frame
    """`slide` in mm, `rotation` in mrad and `deck_temperature` in degC."""
    slide_mm: Floats
    """The truth: without noise or rounding."""
    rotation_mrad: Floats


def simulate_bearing(
    bearing: Bearing, start_us: int, stop_us: int, rate_hz: float, traffic: Traffic | None = None
) -> SimulatedBearing:
    """The samples from `start_us` up to `stop_us`. How a period is cut changes none of them."""
    require(1e-5 <= rate_hz <= 1000, "rate_hz", rate_hz, "from once a day to 1,000")
    grid = Grid(rate_hz, int(start_us), int(stop_us))
    times_us = grid.times_us()
    air_c, deck_c = bearing.weather.temperature_c(times_us), bearing.deck_c(times_us)
    bent_mrad = _bending(bearing, traffic, times_us) if traffic and len(times_us) else 0.0
    slide_mm = _slide(bearing, times_us, deck_c, bent_mrad * bearing.depth_m)
    rotation_mrad = bearing.mrad_per_degc * (air_c - deck_c) + bent_mrad

    noises = np.array([[bearing.noise_mm], [bearing.noise_mm], [bearing.noise_c]])
    read = np.array([slide_mm, rotation_mrad, air_c]) + noises * white_noise(bearing.seed, 3, grid)
    values = np.array([row.round(places) for row, places in zip(read, _DECIMALS, strict=True)])
    columns = Column("slide", "mm"), Column("rotation", "mrad"), Column("deck_temperature", "degC")
    frame = Frame(columns, float(rate_hz), times_us, values)
    return SimulatedBearing(frame, slide_mm, rotation_mrad)


def _slide(bearing: Bearing, times_us: Ints, deck_c: Floats, pushed_mm: Floats | float) -> Floats:
    def free_mm(temperature_c: Floats) -> Floats:
        return bearing.neutral_mm + bearing.mm_per_degc * (temperature_c - bearing.weather.mean_c)

    slide_mm, fault = free_mm(deck_c) + pushed_mm, bearing.fault
    if fault is None:
        return slide_mm
    began_mm = free_mm(bearing.deck_c(np.array([fault.since_us])))
    moved_mm = slide_mm - began_mm
    if fault.slip_mm:
        steps = np.rint((moved_mm - pushed_mm) / fault.slip_mm)
        # No two slips are quite the same size.
        moved_mm = fault.slip_mm * (steps + 0.1 * np.sin(2.4 * steps))
    walked_mm = fault.walk_mm_per_day * (times_us - fault.since_us) / DAY_US
    faulty_mm = began_mm + fault.share(times_us) * moved_mm + walked_mm
    return np.where(times_us < fault.since_us, slide_mm, faulty_mm)


def _bending(bearing: Bearing, traffic: Traffic, times_us: Ints) -> Floats:
    """Each vehicle turns the end of the span by a smooth pulse while it crosses."""
    longest_us = math.ceil(bearing.span_m * 3.6 / traffic.speeds_kmh[0] * SECOND_US)
    bent_mrad = np.zeros(len(times_us))
    for vehicle in vehicles(traffic, int(times_us[0]) - longest_us, int(times_us[-1]) + 1):
        crossing_us = bearing.span_m * 3.6 / vehicle.speed_kmh * SECOND_US
        on = slice(*np.searchsorted(times_us, [vehicle.t_us, vehicle.t_us + round(crossing_us)]))
        shape = np.sin(np.pi * (times_us[on] - vehicle.t_us) / crossing_us) ** 2
        bent_mrad[on] += bearing.mrad_per_lorry * sum(vehicle.loads_kn) / _LORRY_KN * shape
    return bent_mrad
