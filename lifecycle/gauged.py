"""The life of a detail from its own strain gauge."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from itertools import pairwise

from lifecycle import against_design
from lifecycle.against_design import Design, DesignStatus
from lifecycle.baseline import curve_of
from lifecycle.details import DetailStatus, EarlierLife, described, noted, widened, with_forecast
from lifecycle.forecast import HORIZON_YEARS, Premises, Record
from lifecycle.grounds import Grounds, measured_damage, premises_of, record_of
from lifecycle.sensors import sensor_status
from lifecycle.ungauged import SETTLED_S, from_design
from lifecycle.view import View
from model.clock import DAY_US, FAST_RATE_HZ, HOUR_US, YEAR_S
from model.site import Asset, Channel, Logger
from model.summary import SILENT, Summary
from model.units import Quantity, find_unit
from processing.curves import Curve
from processing.quality.doubts import CHECK_UNIT, CLIPPED, MAYBE_LOAD, MAYBE_SPIKES
from processing.rainflow import Cycles

JOINT_RATE_HZ = 650.0
"""Ten samples (EAD 120109-00-0107, annex C) in the 15 ms that a wheel loads a beam at 90 km/h."""
_ONE_PASSAGE_S = 59.0
_DAY_S = 86_400


def is_detail(channel: Channel, summary: Summary | None) -> bool:
    """Strain, and whatever may turn out to be strain once it is given a unit."""
    unit = find_unit(channel.unit or (summary.unit if summary else None))
    return channel.detail is not None or unit is None or unit.quantity is Quantity.STRAIN


def gauged_status(view: View, design: Design, logger: Logger, channel: Channel) -> DetailStatus:
    asset, whole = design.asset, view.whole(logger, channel)
    status = DetailStatus(**vars(sensor_status(view, logger, channel, whole)))
    status = described(view, design, logger, channel, status)
    if whole and whole.tally is None:
        status = noted(status, "No damage: its unit is not known to be strain. Set `unit`.")
    elif whole and channel.detail is None:
        status = noted(status, "No damage: it has no detail category. Set `detail`.")
    elif whole and not whole.valid:
        status = noted(status, "No damage: none of its samples passed the quality checks.")
    if (curve := curve_of(asset, channel)) is None:
        return status

    # Set only if there are samples from before its present life.
    since_us = _start_us(view, status.since) if status.since and whole else None
    is_new = view.recorded_new(asset, channel.part, status.since)
    is_successor = status.since in view.fitted_on(asset, channel.part)[1:]
    if whole and since_us is not None:
        if whole.last_us < since_us and not (channel.part or is_new or is_successor):
            note = "Its samples are older than the asset and count all the same. Check the dates."
            status, since_us = noted(status, note), None
        elif whole.first_us >= since_us:
            since_us = None
    entered = channel.damage_before if since_us is None else None
    if entered is not None and is_new and not whole:
        note = f"`damage_before` is left out: it is taken to be from before {status.since}."
        status, entered = noted(status, note), None
    elif entered is not None and (is_new or is_successor):
        note = f"`damage_before` is taken to be that of the part fitted on {status.since}."
        status = noted(status, f"{note} Remove it if it belongs to the one before.")

    if whole and whole.tally and whole.valid:
        premises = premises_of(view, asset, curve, status.since, entered)
        status = _measured(view, design, logger, channel, premises, since_us, status)
        status = _with_doubts(view, asset, status, view.whole(logger, channel, since_us) or whole)
    if status.grounds is None:
        first_us = whole.first_us if whole else None
        status = from_design(view, design, channel, curve, status, entered, first_us)
    if status.grounds is None and entered is not None:
        status = replace(status, damage_before=entered)
        if entered >= 1:
            status = replace(status, damage=entered, rests_on="entered damage", remaining_years=0.0)
            status = replace(status, remaining_years_low=0.0, remaining_years_high=0.0)
    return status


def _start_us(view: View, day: date) -> int:
    """Summaries are kept by the UTC hour, and in some zones a day starts within one."""
    return -(-view.day_start_us(day) // HOUR_US) * HOUR_US


def _measured(
    view: View,
    design: Design,
    logger: Logger,
    channel: Channel,
    premises: Premises,
    since_us: int | None,
    status: DetailStatus,
) -> DetailStatus:
    asset, curve, present = design.asset, premises.curve, view.whole(logger, channel, since_us)
    status = replace(
        status,
        coverage=present.coverage if present else None,
        measured_s=present.valid_s if present else 0.0,
        measured_damage=measured_damage(channel, curve, present),
        earlier_lives=tuple(_earlier_lives(view, asset, logger, channel, curve, since_us)),
    )
    if record := record_of(view, logger, channel, curve, since_us):
        status = with_forecast(view, asset, status, Grounds(premises, record), "measurements")
        status = _compared(status, against_design.measured(view, design, logger, channel, since_us))
        if status.measured_s < _ONE_PASSAGE_S:
            status = _with_one_passage(status)
        if status.measured_s < SETTLED_S:
            return _with_thin_record(view, design, channel, premises, status)
        return status
    if since_us is not None and (old := record_of(view, logger, channel, curve, None, since_us)):
        grounds = Grounds(premises, _yearly(old, premises))
        status = with_forecast(view, asset, status, grounds, "earlier part")
        note = f"Nothing is measured since {status.since}; the cycles before then stand in."
        return noted(replace(status, provisional=True), note)
    if present and present.valid and present.rate_hz < FAST_RATE_HZ:
        return noted(status, f"{present.rate_hz:g} Hz is too slow to see traffic, or give a life.")
    return status


def _yearly(record: Record, premises: Premises) -> Cycles:
    """A record's cycles, as many as give its damage a year."""
    cycles, per_year = record.cycles, float(YEAR_S / record.measured_s.sum())
    if counted := premises.curve.damage(cycles.ranges, cycles.counts):
        life = Grounds(replace(premises, installed_us=None), record).life()
        per_year = life.damage_per_year / counted
    return Cycles(cycles.ranges, cycles.counts * per_year)


def _with_one_passage(status: DetailStatus) -> DetailStatus:
    """So short a record was most likely made because something passed."""
    high = status.remaining_years_high
    if not (status.measured_damage and status.damage and status.damage_per_year) or high is None:
        return status
    share = status.measured_s / _DAY_S
    years = (1 - status.damage * share) / (status.damage_per_year * share)
    return noted(
        replace(
            status,
            remaining_years_high=max(high, min(years, HORIZON_YEARS)),
            failure_probability=None,
            reliability_index=None,
        ),
        "Under a minute may be one passage. The life takes it to repeat without a pause; "
        "the high end of the range, once a day.",
    )


def _with_thin_record(
    view: View, design: Design, channel: Channel, premises: Premises, status: DetailStatus
) -> DetailStatus:
    """Gauges are fitted during a lane closure, so their first hours may see no traffic."""
    blank = DetailStatus(status.channel, None, since=status.since)
    designed = from_design(view, design, channel, premises.curve, blank, premises.damage_before)
    if designed.grounds:
        note = "Less than a week cannot overrule the design stress: the range reaches its life."
        return widened(status, designed.remaining_years, note)
    lane = design.lane(status.lane)
    if status.measured_damage or (lane and lane.traffic):
        return status
    note = "Nothing shows that lorries passed while it measured, so the range starts at 0."
    return widened(status, 0.0, note)


def _earlier_lives(
    view: View, asset: Asset, logger: Logger, channel: Channel, curve: Curve, until_us: int | None
) -> Iterator[EarlierLife]:
    if until_us is None:
        return
    days = [d for d in view.fitted_on(asset, channel.part) if _start_us(view, d) <= until_us]
    for since, until in pairwise([None, *days]):
        assert until is not None
        since_us = _start_us(view, since) if since else None
        if summary := view.whole(logger, channel, since_us, _start_us(view, until)):
            damage = measured_damage(channel, curve, summary)
            yield EarlierLife(since, until, damage, summary.valid_s)


def _compared(status: DetailStatus, design: DesignStatus | None) -> DetailStatus:
    if design is None:
        note = "No comparison with the design: that takes a design stress, or a lane's axle loads."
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
    if SILENT in summary.faults:
        doubts.append("At times it felt none of the axles that its lane did; those hours are gaps.")
    if summary.last_us > view.now_us + DAY_US:
        doubts.append("Some samples are dated in the future; check the logger's clock.")
    screened = {CHECK_UNIT, CLIPPED, MAYBE_LOAD, MAYBE_SPIKES} & set(summary.notes)
    if status.grounds and (doubts or screened):
        return noted(replace(status, provisional=True), *doubts)
    return status
