"""The life of a detail from its own strain gauge."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from lifecycle import against_design
from lifecycle.against_design import Design, DesignStatus
from lifecycle.details import DetailStatus, EarlierLife, described, noted, with_forecast
from lifecycle.grounds import (
    Grounds,
    curve_of,
    measured_damage,
    premises_of,
    record_of,
    sees_traffic,
)
from lifecycle.sensors import sensor_status
from lifecycle.ungauged import from_design
from lifecycle.view import View
from model.clock import DAY_US, YEAR_S
from model.site import Asset, Channel, Logger
from model.summary import Summary
from model.units import Quantity, find_unit
from processing.curves import Curve
from processing.rainflow import Cycles

JOINT_RATE_HZ = 650.0
"""Ten samples (EAD 120109-00-0107, annex C) in the 15 ms that a wheel loads a beam at 90 km/h."""


def is_detail(channel: Channel, summary: Summary | None) -> bool:
    """Strain, and whatever may turn out to be strain once it is given a unit."""
    unit = find_unit(channel.unit or (summary.unit if summary else None))
    return channel.detail is not None or unit is None or unit.quantity is Quantity.STRAIN


def gauged_status(view: View, design: Design, logger: Logger, channel: Channel) -> DetailStatus:
    asset, whole = design.asset, view.whole(logger, channel)
    sensor = DetailStatus(**vars(sensor_status(view, logger, channel, whole)))
    status, curve = described(view, asset, channel, sensor), curve_of(asset, channel)
    lane = design.lane_of(logger, channel.name)
    status = replace(status, lane=lane.id if lane else None)
    if whole and whole.tally is None:
        status = noted(status, "No damage: its unit is not known to be strain. Set `unit`.")
    elif whole and curve is None:
        status = noted(status, "No damage: it has no detail category. Set `detail`.")
    elif whole and not whole.valid:
        status = noted(status, "No damage: none of its samples passed the quality checks.")
    elif whole and curve:
        status = _measured(view, design, logger, channel, curve, whole, status)
    if curve and status.grounds is None:
        entered = channel.damage_before if whole is None else None
        status = from_design(view, design, channel, curve, status, entered)
    return status


def _measured(
    view: View,
    design: Design,
    logger: Logger,
    channel: Channel,
    curve: Curve,
    whole: Summary,
    status: DetailStatus,
) -> DetailStatus:
    asset, since_us = design.asset, view.day_start_us(status.since) if status.since else None
    if since_us is not None and whole.last_us < since_us and channel.part is None:
        note = "Its samples are older than the asset and count all the same. Check the dates."
        status, since_us = noted(status, note), None
    elif since_us is not None and whole.first_us >= since_us:
        since_us = None
    present = view.whole(logger, channel, since_us)
    status = replace(
        status,
        coverage=present.coverage if present else None,
        measured_s=present.valid_s if present else 0.0,
        measured_damage=measured_damage(channel, curve, present),
        earlier_lives=tuple(_earlier_lives(view, asset, logger, channel, curve, since_us)),
    )
    entered = channel.damage_before if since_us is None else None
    premises = premises_of(view, asset, curve, status.since, entered)
    if record := record_of(view, logger, channel, curve, since_us):
        compared = against_design.measured(view, design, logger, channel, since_us)
        status = with_forecast(view, asset, status, Grounds(premises, record))
        return _with_doubts(view, asset, _compared(status, compared), present or whole)
    if since_us is not None and (old := record_of(view, logger, channel, curve, None, since_us)):
        before = Grounds(replace(premises, installed_us=None), old).life()
        per_year = YEAR_S / old.measured_s.sum()
        if before.damage_measured:
            per_year = before.damage_per_year / before.damage_measured
        yearly = Cycles(old.cycles.ranges, old.cycles.counts * per_year)
        status = with_forecast(view, asset, status, Grounds(premises, yearly))
        note = f"Nothing is measured since {status.since}; the cycles before then stand in."
        return _with_doubts(view, asset, noted(replace(status, provisional=True), note), whole)
    if present and present.valid and not sees_traffic(present):
        return noted(status, f"{present.rate_hz:g} Hz is too slow to see traffic, or give a life.")
    return status


def _earlier_lives(
    view: View, asset: Asset, logger: Logger, channel: Channel, curve: Curve, until_us: int | None
) -> Iterator[EarlierLife]:
    if until_us is None:
        return
    days = [day for day in asset.fitted_on(channel.part) if view.day_start_us(day) <= until_us]
    for since, until in pairwise([None, *days]):
        assert until is not None
        since_us = view.day_start_us(since) if since else None
        if summary := view.whole(logger, channel, since_us, view.day_start_us(until)):
            damage = measured_damage(channel, curve, summary)
            yield EarlierLife(since, until, damage, summary.valid_s)


def _compared(status: DetailStatus, design: DesignStatus | None) -> DetailStatus:
    if design is None:
        note = "No comparison with the design: that takes a design stress, or axle loads."
        return noted(status, note)
    status = replace(status, design=design)
    if not design.damage_per_year:
        note = "The design expects no damage here, so there is no ratio to it."
        return noted(status, note) if status.damage_per_year else status
    if status.damage_per_year is None:
        return status
    return replace(status, design_damage_ratio=status.damage_per_year / design.damage_per_year)


def _with_doubts(view: View, asset: Asset, status: DetailStatus, summary: Summary) -> DetailStatus:
    doubts = []
    if asset.is_joint and summary.rate_hz < JOINT_RATE_HZ:
        doubts.append(
            f"At {summary.rate_hz:g} Hz the peaks of fast wheels on a joint are missed, "
            "so its life may be shorter than shown."
        )
    if "saturation" in summary.faults:
        doubts.append("The gauge clips its highest peaks, so its life may be shorter than shown.")
    if summary.last_us > view.now_us + DAY_US:
        doubts.append("Some samples are dated in the future; check the logger's clock.")
    return noted(replace(status, provisional=True), *doubts) if doubts else status
