"""A row for each range of strain that a channel has seen, with its count and its damage."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import Any

import pyarrow as pa

from jointlife.exporting.choice import Choice
from jointlife.exporting.tables import INSTANT, Table
from lifecycle.baseline import curve_of
from lifecycle.gauged import is_detail
from lifecycle.view import View
from model.clock import DAY_US, HOUR_US
from model.errors import InputError, enumeration
from model.periods import ALWAYS, Period
from model.site import Channel, Logger
from model.summary import Summary
from processing import plans, summaries, tally
from store import exports

_AT_ONCE_US = 32 * DAY_US
_SCHEMA = pa.schema(
    [
        ("asset", pa.string()),
        ("logger", pa.string()),
        ("channel", pa.string()),
        ("since", pa.date32()),
        ("first_sample_utc", INSTANT),
        ("last_sample_utc", INSTANT),
        ("measured_s", pa.float64()),
        ("coverage", pa.float64()),
        ("range_microstrain", pa.float64()),
        ("range_mpa", pa.float64()),
        ("count", pa.float64()),
        ("damage", pa.float64()),
    ]
)


def tables(choice: Choice, warnings: list[str]) -> list[Table]:
    view = choice.view
    gauges = [pair for pair in choice.channels() if is_detail(pair[1], None)]
    if not gauges:
        raise InputError(
            "no strain channel of the site fits this choice, and only strain has cycles."
        )
    warnings += choice.unfinished({logger.id for logger, _ in gauges})
    period = _whole_hour(choice.period[0]), _whole_hour(choice.period[1])
    if period != choice.period:
        warnings.append("Cycles are kept by the UTC hour, so the period moves on to whole hours.")

    def batches() -> Iterator[Sequence[Any]]:
        uncounted = []
        for logger, channel in gauges:
            for since, life in _lives(view, channel):
                shared = max(life[0], period[0]), min(life[1], period[1])
                if (whole := _joined(view, logger, channel, shared)) is None:
                    continue
                if whole.tally is None:
                    uncounted.append(channel.name)
                elif len((columns := _columns(view, logger, channel, since, whole))[0]):
                    yield columns
        if uncounted:
            names = enumeration(list(dict.fromkeys(uncounted)))
            warnings.append(f"No cycles of {names}: the unit is not known to be strain.")

    return [Table("cycles", _SCHEMA, batches())]


def _whole_hour(at_us: int) -> int:
    return at_us if at_us in ALWAYS else -(-at_us // HOUR_US) * HOUR_US


def _lives(view: View, channel: Channel) -> Iterator[tuple[date | None, Period]]:
    """A new part starts a new count, as in `status`."""
    asset = view.site.require_asset(channel.asset)
    days = [day for day in view.fitted_on(asset, channel.part) if day <= view.today]
    edges_us = [ALWAYS[0], *(_whole_hour(view.day_start_us(day)) for day in days), ALWAYS[1]]
    return zip([None, *days], pairwise(edges_us), strict=True)


def _joined(view: View, logger: Logger, channel: Channel, period: Period) -> Summary | None:
    """A month at a time, since years of days do not fit in memory."""
    number = view.channel_ids.get((logger.id, channel.name))
    if number is None or (held := exports.summarised(view.connection, [number])) is None:
        return None
    rezeroed_us = plans.rezeroed_us(view.site, logger, channel)
    so_far: list[Summary] = []
    for start_us in range(*held, _AT_ONCE_US):
        since_us, until_us = max(start_us, period[0]), min(start_us + _AT_ONCE_US, period[1])
        if since_us < until_us and (parts := view.history(logger, channel, since_us, until_us)):
            so_far = [summaries.join([*so_far, *parts], rezeroed_us)]
    return so_far[0] if so_far else None


def _columns(
    view: View, logger: Logger, channel: Channel, since: date | None, whole: Summary
) -> list[Any]:
    assert whole.tally is not None
    cycles = tally.cycles(whole.tally)
    ranges_mpa, rows = cycles.ranges * channel.mpa_per_microstrain, len(cycles.counts)
    curve = curve_of(view.site.require_asset(channel.asset), channel)
    damage = cycles.counts * curve.damage_per_cycle(ranges_mpa) if curve else [None] * rows
    whose = [channel.asset, logger.id, channel.name, since]
    basis = [whole.first_us, whole.last_us, whole.valid_s, whole.coverage]
    repeated = [[each] * rows for each in (*whose, *basis)]
    return [*repeated, cycles.ranges, ranges_mpa, cycles.counts, damage]
