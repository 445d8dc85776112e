"""The axles and vehicles that crossed a lane. What cannot be known is None."""

from dataclasses import dataclass

HEAVY_AXLE_KN = 30.0
"""Lighter axles do no damage and are too noisy for statistics of the dynamics."""
LORRY_KN = 100.0
"""The gross weight from which a vehicle counts as a lorry (EN 1991-2:2003, 4.6.1; unverified)."""


def is_heavy(load_kn: float | None) -> bool:
    """Where loads are unknown, every axle counts."""
    return load_kn is None or load_kn >= HEAVY_AXLE_KN


@dataclass(frozen=True)
class AxleRecord:
    at_us: int
    """When it was over the lane's first sensor."""
    position: int
    """In its vehicle; 0 is the first."""
    speed_kmh: float | None
    load_kn: float | None
    spacing_m: float | None
    dynamic_factor: float | None
    """In service: the structure's own amplification, without the bounce of the vehicle."""
    upswing: float | None
    dynamic_interval: float | None
    peak: float | None
    vertical_range: float | None
    horizontal_range: float | None
    combined_range: float | None
    """Like the other ranges and the peak in microstrain; None if the signal is not strain."""


@dataclass(frozen=True)
class VehicleRecord:
    at_us: int
    kind: str | None
    speed_kmh: float | None
    gross_kn: float | None
    axle_count: int
    loads_kn: tuple[float | None, ...]
    spacings_m: tuple[float | None, ...]


@dataclass(frozen=True)
class LaneTraffic:
    """One lane in one window."""

    asset_id: str
    lane_id: str
    sensor_spacing_m: float | None
    axles: tuple[AxleRecord, ...]
    vehicles: tuple[VehicleRecord, ...]
    notes: tuple[str, ...]
