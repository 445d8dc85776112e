"""How the measured damage of a gauge has grown."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from lifecycle.view import View
from model.arrays import Floats
from model.clock import DAY_US, HOUR_US, SECOND_US
from model.site import Channel, Logger
from model.summary import Summary, Tally
from processing import plans, summaries, tally
from processing.curves import Curve


def damage_history(
    view: View, logger: Logger, channel: Channel, curve: Curve | None
) -> tuple[list[datetime], Floats]:
    """Over all lives: by day, or by hour or window while the history is short."""
    parts = view.history(logger, channel)
    if not parts or curve is None:
        return [], np.empty(0)
    rezeroed_us = plans.rezeroed_us(view.site, logger, channel)
    length_us = parts[-1].last_us - parts[0].first_us
    step_us = DAY_US if length_us > 3 * DAY_US else HOUR_US if length_us > HOUR_US else SECOND_US
    steps = list(summaries.by_period(parts, step_us, rezeroed_us).values())

    # Closed cycles are final, so only the open ones are carried from step to step.
    joined = [_open(steps[0])]
    for step in steps[1:]:
        joined.append(summaries.join([_open(joined[-1]), _open(step)], rezeroed_us))
    within, between = ([each.tally or Tally() for each in listed] for listed in (steps, joined))
    e_mpa = channel.e_mpa * channel.stress_concentration
    closed = _closed_damage(within, curve, e_mpa) + _closed_damage(between, curve, e_mpa)
    halves = [tally.stress_cycles(_residue(each), e_mpa) for each in between]
    ranges_mpa = np.concatenate([each.ranges for each in halves])
    each_damage = np.concatenate([h.counts for h in halves]) * curve.damage_per_cycle(ranges_mpa)
    of_step = np.repeat(np.arange(len(steps)), [len(each.ranges) for each in halves])
    damage = np.cumsum(closed) + np.bincount(of_step, each_damage, len(steps))
    times_us = [parts[0].first_us, *(step.last_us for step in steps)]
    return list(map(view.local, times_us)), np.append(0.0, damage)


def _residue(counted: Tally) -> Tally:
    return replace(counted, bins=counted.bins[:0], halves=counted.halves[:0])


def _open(summary: Summary) -> Summary:
    """Only what it takes to join its open cycles."""
    counted = summary.tally and _residue(summary.tally)
    return Summary(summary.first_us, summary.last_us, summary.rate_hz, None, 0, 0, 0, tally=counted)


def _closed_damage(tallies: Sequence[Tally], curve: Curve, e_mpa: float) -> Floats:
    """Of each. They share most bins, so the curve is asked once for every bin."""
    filled = [each.bins for each in tallies if len(each.bins)]
    lowest = min((bins[0] for bins in filled), default=0)
    highest = max((bins[-1] for bins in filled), default=0)
    every = np.arange(lowest, highest + 1)
    ranges_mpa = tally.stress_cycles(Tally(every, np.ones_like(every)), e_mpa).ranges
    per_half = curve.damage_per_cycle(ranges_mpa) / 2
    return np.array([np.sum(per_half[each.bins - lowest] * each.halves) for each in tallies])
