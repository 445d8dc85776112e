"""What a forecast starts from: the record of a detail, and what is stated or assumed about it."""

from dataclasses import dataclass
from typing import overload
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike

from model.arrays import Floats, Ints
from model.clock import HOUR_US, SECOND_US, YEAR_S
from model.errors import InputError
from processing.curves import Curve
from processing.rainflow import Cycles

HORIZON_YEARS = 1000.0
"""A life that ends later than this counts as unlimited."""

YEAR_US = YEAR_S * SECOND_US

_STATED_GROWTH_SPREAD = 0.01
_UNSTATED_GROWTH_SPREAD = 0.02
_MOST_RANGE_MPA = 1e20  # Far past any fault of a gauge, and safe to raise to the tenth power.


def require_within(name: str, values: ArrayLike, low: float, high: float) -> None:
    array = np.atleast_1d(np.asarray(values, dtype=np.float64))
    if (wrong := array[~((array >= low) & (array <= high))]).size:
        raise InputError(f"forecast: {name} must be from {low:g} to {high:g}, not {wrong[0]:g}")


def require_cycles(cycles: Cycles) -> None:
    if cycles.ranges.ndim != 1 or cycles.ranges.shape != cycles.counts.shape:
        raise InputError("forecast: each stress range needs one number of cycles")
    require_within("a stress range in MPa", cycles.ranges, 0, _MOST_RANGE_MPA)
    require_within("a number of cycles", cycles.counts, 0, 1e15)


@dataclass(frozen=True, eq=False)
class Record:
    """One entry for each UTC hour that has good samples."""

    hours_us: Ints
    """The start of each hour, rising."""
    measured_s: Floats
    damage: Floats
    first_us: int
    last_us: int
    cycles: Cycles
    """Of the whole record, in MPa at the detail."""

    def __post_init__(self) -> None:
        if not len(self.hours_us) == len(self.measured_s) == len(self.damage):
            raise InputError("forecast: each hour needs its measured seconds and its damage")
        if np.any(self.hours_us % HOUR_US) or np.any(np.diff(self.hours_us) <= 0):
            raise InputError("forecast: the hours must be whole UTC hours, rising")
        # A logger whose clock is set back can put more than 3,600 s into one hour.
        require_within("the measured seconds of an hour", self.measured_s, 0, 1e6)
        require_within("the damage of an hour", self.damage, 0, 1e100)
        if not np.any(self.measured_s):
            raise InputError("forecast: the record holds no measured time")
        if self.last_us < self.first_us:
            raise InputError("forecast: the last sample lies before the first")
        require_cycles(self.cycles)


@dataclass(frozen=True)
class Premises:
    """Each spread is a standard deviation; that of a factor is of its natural logarithm."""

    curve: Curve
    zone: ZoneInfo
    installed_us: int | None
    now_us: int
    growth: float | None = None
    """Of the number of lorries, compounded: 0.02 is 2 % a year. None counts as 0."""
    damage_before: float | None = None
    """Miner's sum at the first sample, if entered."""
    future_traffic: float = 1.0
    """A factor on the number of cycles from now on."""
    future_stress: float = 1.0
    """A factor on every stress range from now on."""
    stress_spread: float = 0.10
    """Of a factor on every range: the stress model of the JCSS Probabilistic Model Code."""
    growth_spread: float | None = None
    """Of the yearly growth. Our assumption: 0.01 if growth is stated, and 0.02 if not."""
    history_spread: float = 0.25
    """Of a factor on the damage before monitoring. Our assumption."""
    spectrum_spread: float = 0.30
    """Of a factor on the traffic of a detail with no sensor. Our assumption."""

    def __post_init__(self) -> None:
        require_within("the detail category", self.curve.category_mpa, 1, 1e4)
        require_within("gamma_mf", self.curve.gamma_mf, 0.1, 10)
        require_within("growth", self.growth or 0, -0.1, 0.1)
        require_within("damage_before", self.damage_before or 0, 0, 1000)
        require_within("future_traffic", self.future_traffic, 0, 1000)
        require_within("future_stress", self.future_stress, 0.01, 100)
        require_within("stress_spread", self.stress_spread, 0, 0.5)
        require_within("growth_spread", self.growth_spread or 0, 0, 0.05)
        require_within("history_spread", self.history_spread, 0, 2)
        require_within("spectrum_spread", self.spectrum_spread, 0, 2)

    @property
    def log_growth(self) -> float:
        """k = ln(1 + growth), so that traffic after t years is exp(k t) times today's."""
        return float(np.log1p(self.growth or 0.0))

    @property
    def assumed_growth_spread(self) -> float:
        if self.growth_spread is not None:
            return self.growth_spread
        return _UNSTATED_GROWTH_SPREAD if self.growth is None else _STATED_GROWTH_SPREAD

    @property
    def has_history(self) -> bool:
        """Whether the damage to date can be known."""
        return self.installed_us is not None or self.damage_before is not None

    @overload
    def years(self, instant_us: int) -> float: ...
    @overload
    def years(self, instant_us: Ints) -> Floats: ...
    def years(self, instant_us: int | Ints) -> float | Floats:
        """From now; the past is negative."""
        return (instant_us - self.now_us) / YEAR_US
