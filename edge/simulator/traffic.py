"""Cars and FLM4 lorries in one lane, drawn block by block so that any instant can be looked up."""

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

import numpy as np

from edge.simulator.joint import require
from model.arrays import Floats
from model.clock import SECOND_US, YEAR_S, from_us
from model.lorries import FLM4

CAR = "car"

_BLOCK_S = 251
"""No vehicle spans two blocks. A prime keeps their ends from lining up with windows."""
_CLEARANCE_M, _CLEARANCE_S = 4.0, 0.3
"""Kept free before the first axle and after the last."""
_MAX_AXLES = max(len(lorry.loads_kn) for lorry in FLM4)
_CAR_LOADS_KN, _CAR_SPACINGS_M = (8.5, 7.0), (2.7,)
_CAR_SCATTER = 0.2
_SPACING_SCATTER = 0.03

# An assumed motorway, by the hour from midnight UTC and by the day from Monday.
_BY_HOUR = np.array(
    [3, 3, 4, 6, 11, 15, 16, 15, 15, 15, 15, 15, 15, 15, 15, 14, 12, 10, 8, 6, 5, 4, 4, 3]
)
_BY_DAY = np.array([12, 12.5, 12.5, 12.5, 12, 5, 3.5])


class Stream(IntEnum):
    TRAFFIC = 0
    NOISE = 1
    RUN = 2


def generator(seed: int, stream: Stream, block: int) -> np.random.Generator:
    return np.random.default_rng([stream, seed % 2**32, block % 2**64])


@dataclass(frozen=True)
class Traffic:
    lorries_per_year: float = 2.0e6
    """The demand. Where the speeds leave too little room in the lane, fewer pass."""
    cars_per_lorry: float = 2.0
    speeds_kmh: tuple[float, float] = (70.0, 100.0)
    """Each vehicle has one speed, drawn evenly from this range."""
    pattern: bool = True
    """Whether traffic follows the hour of the day and the day of the week."""
    load_factor: float = 1.0
    """Mean axle load over that of FLM4, before overloading."""
    load_scatter: float = 0.12
    """Coefficient of variation between lorries. Axles of one lorry differ by a third of it."""
    overloaded_share: float = 0.02
    overload: float = 1.35
    seed: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "speeds_kmh", tuple(self.speeds_kmh))
        slowest, fastest = self.speeds_kmh
        lorries, cars = self.lorries_per_year, self.cars_per_lorry
        require(1 <= slowest <= fastest <= 200, "speeds_kmh", self.speeds_kmh, "rising, 1 to 200")
        require(0 <= lorries <= 1e8, "lorries_per_year", lorries, "0 to 100 million")
        require(0 <= cars <= 1000, "cars_per_lorry", cars, "0 to 1,000")
        require(self.load_factor > 0, "load_factor", self.load_factor, "above 0")
        require(self.overload > 0, "overload", self.overload, "above 0")


@dataclass(frozen=True)
class Vehicle:
    number: int
    """Unique, and rising with time."""
    kind: str
    t_us: int
    """When its first axle is over the middle of CB1."""
    speed_kmh: float
    loads_kn: tuple[float, ...]
    spacings_m: tuple[float, ...]
    jolts: tuple[float, ...]
    """How hard each axle takes the joint's unevenness; 1 on average."""

    def __post_init__(self) -> None:
        loads, spacings = self.loads_kn, self.spacings_m
        require(1 <= self.speed_kmh <= 200, "speed_kmh", self.speed_kmh, "1 to 200")
        require(len(spacings) == len(loads) - 1, "spacings_m", spacings, "one fewer than the axles")
        require(all(0 < load < math.inf for load in loads), "axle_loads_kn", loads, "above 0")
        require(all(0.5 <= gap <= 50 for gap in spacings), "spacings_m", spacings, "0.5 to 50")

    @property
    def last_us(self) -> int:
        """When its last axle is over the middle of CB1."""
        return self.t_us + round(sum(self.spacings_m) * 3.6 / self.speed_kmh * SECOND_US)


def jolts(random: np.random.Generator, count: int) -> list[float]:
    return [float(jolt) for jolt in random.normal(1, 0.4, count)]


def vehicles(traffic: Traffic, start_us: int, stop_us: int) -> list[Vehicle]:
    """Those that are on or close to the joint at some time in a period, in order."""
    block_us = _BLOCK_S * SECOND_US
    return [
        vehicle
        for block in range(start_us // block_us, stop_us // block_us + 1)
        for claimed_us, freed_us, vehicle in _block(traffic, block)
        if claimed_us < stop_us and freed_us > start_us
    ]


def _busyness(instant_us: int) -> float:
    instant = from_us(instant_us)
    by_hour = _BY_HOUR[instant.hour] / _BY_HOUR.mean()
    return float(by_hour * _BY_DAY[instant.weekday()] / _BY_DAY.mean())


@lru_cache(maxsize=64)
def _block(traffic: Traffic, block: int) -> list[tuple[int, int, Vehicle]]:
    """Each vehicle of a block, after the instants between which it has the joint to itself."""
    start_us = block * _BLOCK_S * SECOND_US
    random = generator(traffic.seed, Stream.TRAFFIC, block)
    expected = traffic.lorries_per_year * (1 + traffic.cars_per_lorry) * _BLOCK_S / YEAR_S
    if traffic.pattern:
        expected *= _busyness(start_us + _BLOCK_S * SECOND_US // 2)
    most = math.ceil(_BLOCK_S / (2 * _CLEARANCE_S))
    count = min(int(random.poisson(expected)), most)

    kinds, loads_kn, spacings_m = _draw_bodies(traffic, random, count)
    speeds_kmh = random.uniform(*traffic.speeds_kmh, count)
    clearances_s = _CLEARANCE_M * 3.6 / speeds_kmh + _CLEARANCE_S
    claims_s = spacings_m.sum(axis=1) * 3.6 / speeds_kmh + 2 * clearances_s
    # Those that fit queue nose to tail, and the time left over is dealt out at random among them.
    claims_s = claims_s[np.cumsum(claims_s) <= _BLOCK_S]
    idle_s = np.sort(random.uniform(0, _BLOCK_S - claims_s.sum(), len(claims_s)))
    claimed_s = idle_s + np.cumsum(claims_s) - claims_s
    all_jolts = jolts(random, count * _MAX_AXLES)

    placed = []
    for index, (at_s, claim_s) in enumerate(zip(claimed_s, claims_s, strict=True)):
        axles = np.count_nonzero(loads_kn[index])
        claimed_us = start_us + round(at_s * SECOND_US)
        vehicle = Vehicle(
            number=block * most + index,
            kind=kinds[index],
            t_us=claimed_us + round(clearances_s[index] * SECOND_US),
            speed_kmh=float(speeds_kmh[index]),
            loads_kn=tuple(loads_kn[index, :axles].tolist()),
            spacings_m=tuple(spacings_m[index, : axles - 1].tolist()),
            jolts=tuple(all_jolts[index * _MAX_AXLES : index * _MAX_AXLES + axles]),
        )
        placed.append((claimed_us, claimed_us + round(claim_s * SECOND_US), vehicle))
    return placed


def _draw_bodies(
    traffic: Traffic, random: np.random.Generator, count: int
) -> tuple[list[str], Floats, Floats]:
    """Kind, axle loads and spacings of each vehicle; the rows are padded with zeros."""
    names = [CAR, *(lorry.kind for lorry in FLM4)]
    loads_kn = _padded([_CAR_LOADS_KN, *(lorry.loads_kn for lorry in FLM4)])
    spacings_m = _padded([_CAR_SPACINGS_M, *(lorry.spacings_m for lorry in FLM4)])
    weights = np.array([traffic.cars_per_lorry, *(lorry.share for lorry in FLM4)])
    kinds = random.choice(len(names), count, p=weights / weights.sum())

    def scattered(by: float | Floats, columns: int) -> Floats:
        """Lognormal factors with a mean of 1."""
        return np.exp(by * random.standard_normal((count, columns)) - np.square(by) / 2)

    is_car = (kinds == 0)[:, None]
    overloaded = random.random((count, 1)) < traffic.overloaded_share
    laden = np.where(is_car, 1, traffic.load_factor * np.where(overloaded, traffic.overload, 1))
    laden = laden * scattered(np.where(is_car, _CAR_SCATTER, traffic.load_scatter), 1)
    return (
        [names[kind] for kind in kinds],
        loads_kn[kinds] * laden * scattered(traffic.load_scatter / 3, _MAX_AXLES),
        spacings_m[kinds] * scattered(_SPACING_SCATTER, _MAX_AXLES),
    )


def _padded(rows: list[tuple[float, ...]]) -> Floats:
    return np.array([row + (0,) * (_MAX_AXLES - len(row)) for row in rows], dtype=np.float64)
