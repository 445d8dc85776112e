"""The fatigue of one gauged detail, with the basis of each figure."""

from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from lifecycle.life import SETTLED_AFTER_S, fatigue_life
from lifecycle.view import View
from model.arrays import Floats
from model.clock import DAY_US, FAST_RATE_HZ, HOUR_US, SECOND_US
from model.site import Asset, Channel, Logger
from model.summary import Summary, Tally
from model.units import Quantity, find_unit
from processing import plans, summaries, tally
from processing.curves import Curve

JOINT_RATE_HZ = 650.0
"""Ten samples (EAD 120109-00-0107, annex C) in the 15 ms that a wheel loads a beam at 90 km/h."""


@dataclass(frozen=True)
class FaultStatus:
    count: int
    seconds: float
    last: datetime


@dataclass(frozen=True)
class SensorStatus:
    channel: str
    logger: str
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


@dataclass(frozen=True)
class DetailStatus(SensorStatus):
    category: float | None = None
    gamma_mf: float | None = None
    measured_damage: float | None = None
    damage_per_year: float | None = None
    damage_before: float | None = None
    damage_filled: float | None = None
    damage: float | None = None
    remaining_years: float | None = None
    unlimited: bool = False
    provisional: bool = False
    remaining_years_low: float | None = None
    remaining_years_high: float | None = None
    design_damage_ratio: float | None = None
    """This and the range are not computed: there is no design baseline or scatter model yet."""


def is_detail(channel: Channel, summary: Summary | None) -> bool:
    """Strain, and whatever may turn out to be strain once it is given a unit."""
    unit = find_unit(channel.unit or (summary.unit if summary else None))
    return channel.detail is not None or unit is None or unit.quantity is Quantity.STRAIN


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


def detail_status(
    view: View, asset: Asset, logger: Logger, channel: Channel, summary: Summary | None
) -> DetailStatus:
    curve = curve_of(asset, channel)
    status = DetailStatus(
        **vars(sensor_status(view, logger, channel, summary)),
        category=channel.detail,
        gamma_mf=curve.gamma_mf if curve else None,
    )
    if summary is None:
        return status
    if summary.tally is None:
        return _noted(status, "No damage: its unit is not known to be strain. Set `unit`.")
    if curve is None:
        return _noted(status, "No damage: it has no detail category. Set `detail`.")
    if not summary.valid:
        return _noted(status, "No damage: none of its samples passed the quality checks.")

    measured = tally.damage(summary.tally, curve, channel.e_mpa)
    status = replace(status, measured_damage=measured)
    if summary.rate_hz < FAST_RATE_HZ:
        return _noted(status, f"No life: {summary.rate_hz:g} Hz is too slow to see traffic.")
    if asset.is_joint and summary.rate_hz < JOINT_RATE_HZ:
        status = _noted(
            replace(status, provisional=True),
            f"At {summary.rate_hz:g} Hz the peaks of fast wheels on a joint are missed, "
            "so its life may be shorter than shown.",
        )
    if "saturation" in summary.faults:
        status = _noted(
            replace(status, provisional=True),
            "The gauge clips its highest peaks, so its life may be shorter than shown.",
        )

    installed_us = view.day_start_us(asset.installed) if asset.installed else None
    life = fatigue_life(measured, summary.valid_s, summary.first_us, installed_us, view.now_us)
    status = replace(status, **vars(life))
    if installed_us is not None and summary.first_us < installed_us:
        status = _noted(status, "Some samples are older than the asset; they are counted too.")
    if summary.last_us > view.now_us + DAY_US:
        status = _noted(status, "Some samples are dated in the future; check the logger's clock.")
    if summary.valid_s < SETTLED_AFTER_S:
        status = _noted(
            replace(status, provisional=True),
            "Provisional: less than a week is measured, and it is taken to be typical. "
            "A recording of only a busy spell overstates the damage; a quiet one understates it.",
        )
    return status


def curve_of(asset: Asset, channel: Channel) -> Curve | None:
    return Curve(channel.detail, asset.gamma_mf(channel)) if channel.detail else None


def damage_history(
    view: View, asset: Asset, logger: Logger, channel: Channel
) -> tuple[list[datetime], Floats]:
    """Measured damage so far: by day, or by hour or window while the history is short."""
    curve, parts = curve_of(asset, channel), view.history(logger, channel)
    if curve is None or not parts:
        return [], np.empty(0)
    rezeroed_us = plans.rezeroed_us(view.site, logger, channel)
    length_us = parts[-1].last_us - parts[0].first_us
    step_us = DAY_US if length_us > 3 * DAY_US else HOUR_US if length_us > HOUR_US else SECOND_US
    times, damages = [view.local(parts[0].first_us)], [0.0]
    so_far: Summary | None = None
    for part in summaries.by_period(parts, step_us, rezeroed_us).values():
        so_far = summaries.join([so_far, part], rezeroed_us) if so_far else part
        times.append(view.local(part.last_us))
        damages.append(tally.damage(so_far.tally or Tally(), curve, channel.e_mpa))
    return times, np.array(damages)


def _noted(status: DetailStatus, note: str) -> DetailStatus:
    return replace(status, notes=(*status.notes, note))
