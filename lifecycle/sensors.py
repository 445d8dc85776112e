"""What a channel has delivered, and how sound it was."""

from dataclasses import dataclass, field
from datetime import datetime

from lifecycle.view import View
from model.site import Channel, Logger
from model.summary import Summary


@dataclass(frozen=True)
class FaultStatus:
    count: int
    seconds: float
    last: datetime


@dataclass(frozen=True)
class SensorStatus:
    channel: str
    logger: str | None
    unit: str | None = None
    samples: int = 0
    coverage: float | None = None
    """The share of the time from first to last sample that has good samples."""
    measured_s: float = 0.0
    first_sample: datetime | None = None
    last_sample: datetime | None = None
    mean: float | None = None
    rms: float | None = None
    peak: float | None = None
    faults: dict[str, FaultStatus] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def sensor_status(
    view: View, logger: Logger, channel: Channel, summary: Summary | None
) -> SensorStatus:
    if summary is None:
        return SensorStatus(channel.name, logger.id, channel.unit, notes=("No samples yet.",))
    return SensorStatus(
        channel=channel.name,
        logger=logger.id,
        unit=summary.unit,
        samples=summary.samples,
        coverage=summary.coverage,
        measured_s=summary.valid_s,
        first_sample=view.local(summary.first_us),
        last_sample=view.local(summary.last_us),
        mean=summary.mean,
        rms=summary.rms,
        peak=summary.peak,
        faults={
            kind: FaultStatus(fault.count, fault.seconds, view.local(fault.last_us))
            for kind, fault in sorted(summary.faults.items())
        },
        notes=summary.notes,
    )
