"""What an over-rolling test gives: per axle, per run, per speed and as a whole."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

from processing.design.factors import EAD_HORIZONTAL_UPSWING
from processing.modes import Mode
from processing.rollover import annex
from processing.rollover.annex import Check, Conditions, SpeedClass


@dataclass(frozen=True)
class Effects:
    """Ratios for one axle, or a fractile of them. Static is the same axle's response at a crawl."""

    total_dynamic_factor: float
    """Vertical peak over static (C.8.3.1.1)."""
    upswing: float
    """Vertical rebound over peak (C.8.3.1.2)."""
    rebound: float
    """Vertical rebound over static, by which C.9.2 judges an upswing."""
    horizontal_transfer: float | None = None
    """Horizontal peak over vertical static (C.8.3.2)."""
    horizontal_response: float | None = None
    """Horizontal rebound over peak (C.8.3.3)."""
    combined_range: float | None = None
    """Vertical plus horizontal strain range at the first gauge, over its static strain (C.9.3)."""


def summarise(effects: Sequence[Effects], by: Callable[[list[float]], float]) -> Effects:
    """Reduces each ratio on its own."""
    columns = [[getattr(one, field.name) for one in effects] for field in fields(Effects)]
    # The ratios that can be unknown come last.
    return Effects(*(by(column) for column in columns if None not in column))


@dataclass(frozen=True)
class Crossing:
    name: str
    rate_hz: float
    sequence: SpeedClass | None
    stated_kmh: float | None
    measured_kmh: float | None
    fault: str | None
    times_s: tuple[float, ...]
    """Of the axles, from the first sample."""
    peaks: tuple[float, ...]
    """Per axle, the sum over the vertical gauges, in their unit."""
    axles: tuple[Effects, ...]
    """Empty at a crawl, and where there is no crawl to compare with."""

    @property
    def worst(self) -> Effects | None:
        return summarise(self.axles, max) if self.axles else None


@dataclass(frozen=True)
class SpeedResult:
    sequence: SpeedClass
    runs: int
    axles: int
    fractiles: Effects
    resonant_kmh: tuple[float, ...]


@dataclass(frozen=True)
class Rollover:
    """The properties are the results for use in design, and None if a check has failed."""

    checks: tuple[Check, ...]
    measured: Effects | None
    """The largest 95 % fractile of any speed, before the annex's thresholds."""
    speeds: tuple[SpeedResult, ...]
    crossings: tuple[Crossing, ...]
    static_peaks: tuple[float, ...]
    axle_spacings_m: tuple[float, ...]
    vertical_modes: tuple[Mode, ...]
    horizontal_modes: tuple[Mode, ...]
    conditions: Conditions
    notes: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return all(check.passed is not False for check in self.checks)

    @property
    def total_dynamic_factor(self) -> float | None:
        if self.measured is None or not self.passed:
            return None
        factor = self.measured.total_dynamic_factor
        return factor if factor > annex.NO_AMPLIFICATION else 1.0

    @property
    def upswing(self) -> float | None:
        if self.measured is None or not self.passed:
            return None
        return self.measured.upswing if self.measured.rebound >= annex.NO_UPSWING else 0.0

    @property
    def vertical_interval(self) -> float | None:
        """The design interval over the static one (C.8.3.1.3)."""
        factor, upswing = self.total_dynamic_factor, self.upswing
        return None if factor is None or upswing is None else factor * (1 + upswing)

    @property
    def horizontal_response(self) -> float | None:
        if self.measured is None or not self.passed:
            return None
        response = self.measured.horizontal_response
        return EAD_HORIZONTAL_UPSWING if response is None else response

    @property
    def horizontal_interval(self) -> float | None:
        """C.8.3.4."""
        factor, response = self.total_dynamic_factor, self.horizontal_response
        return None if factor is None or response is None else factor * (1 + response)
