"""What `analyse` finds in one recording. Field names are its JSON keys; None is unknown."""

from dataclasses import dataclass, field
from datetime import datetime

from model.arrays import Floats
from processing.curves import Curve
from processing.rainflow import Cycles


@dataclass(frozen=True)
class FoundMode:
    frequency_hz: float
    damping: float | None


@dataclass(frozen=True)
class FoundFault:
    count: int
    seconds: float


@dataclass(frozen=True)
class FoundChannel:
    unit: str | None
    valid: int
    """Samples that hold a value."""
    min: float | None
    max: float | None
    """As read, in the file's unit."""
    damage: float | None
    coverage: float
    """The share of its time with samples that also passed the quality checks."""
    rms: float | None
    peak: float | None
    """Of the good samples about their mean, in the file's unit."""
    faults: dict[str, FoundFault]
    modes: tuple[FoundMode, ...]


@dataclass(frozen=True)
class FoundAxle:
    t_s: float
    vehicle: int
    speed_kmh: float | None
    load_kn: float | None
    dynamic_factor: float | None
    """In service: the structure's own amplification, a lower bound of the total factor."""
    upswing: float | None
    dynamic_interval: float | None
    spacing_m: float | None
    vertical_range_microstrain: float | None
    horizontal_range_microstrain: float | None
    combined_range_microstrain: float | None
    combined_range_mpa: float | None


@dataclass(frozen=True)
class FoundVehicle:
    vehicle: int
    t_s: float
    kind: str | None
    speed_kmh: float | None
    gross_kn: float | None
    axles: int


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Good samples of one channel, in the file's unit."""

    channel: str
    rate_hz: float
    t_s: Floats
    values: Floats


@dataclass(frozen=True, eq=False)
class Evidence:
    """What a report draws."""

    overview: Excerpt
    """The whole recording as read, thinned so that its peaks survive."""
    liveliest: tuple[Excerpt, ...]
    """The lane's channels over the window with the highest peak."""
    cycles_mpa: dict[str, Cycles]
    curve: Curve | None


@dataclass(frozen=True)
class Analysis:
    start: datetime | None
    """None where the file has only elapsed time."""
    rate_hz: float
    samples: int
    duration_s: float
    channels: dict[str, FoundChannel]
    lane: tuple[str, ...]
    """The channels on which axles were sought."""
    axles: tuple[FoundAxle, ...]
    vehicles: tuple[FoundVehicle, ...]
    modes: tuple[FoundMode, ...]
    warnings: tuple[str, ...]
    evidence: Evidence = field(repr=False, compare=False)
