"""The week of a detail: a damage rate for each of its 168 local hours, measured or not."""

from functools import cache
from zoneinfo import ZoneInfo

import numpy as np

from lifecycle.forecast.draws import COUNT
from model.arrays import Floats, Ints
from model.clock import HOUR_US, from_us

HOURS = 168
_THURSDAY = 72  # The hour of the week, from Monday, at which 1970 began.
_DAY, _HOUR = np.divmod(np.arange(HOURS), 24)

# Our own assumption of a road with lorries, for the parts of a week that were never measured.
_MORNING, _EVENING = 6, 20
_NIGHT_SHARE, _WEEKEND_SHARE = 0.35, 0.35
_IS_NIGHT, _IS_WEEKEND = (_HOUR < _MORNING) | (_HOUR >= _EVENING), _DAY >= 5
_PRIOR = _NIGHT_SHARE**_IS_NIGHT * _WEEKEND_SHARE**_IS_WEEKEND
_BLOCK = _IS_NIGHT + 2 * _IS_WEEKEND
_SAME_BLOCK = _BLOCK[:, None] == _BLOCK
BLOCKS = ("weekday daytime", "weekday nights", "weekend daytime", "weekend nights")

_SAMPLE_S = 60.0
"""A clock hour with this much data counts as one sampled hour."""
_ENOUGH_OF_A_BLOCK = 1 / 10
"""The share of a block's hours that must be sampled for it to owe nothing to the prior."""
_PHASED_IN = (24, 36)
"""Sampled hours. A short recording is often a test or a chosen spell, so it is not reweighted."""
_WEEKEND_PHASED_IN = (2, 6)
"""The same where no weekday is measured, since a weekend errs on the unsafe side."""


def local_hours(hours_us: Ints, zone: ZoneInfo) -> Ints:
    """The hour of the local week, from Monday, that holds the middle of each UTC hour."""
    hours = hours_us // HOUR_US
    weeks, which = np.unique(hours // HOURS, return_inverse=True)
    # Asking the zone is slow, so only a week in which the clock changes is asked hour by hour.
    at_start, at_end = _offsets(weeks * HOURS, zone), _offsets((weeks + 1) * HOURS, zone)
    offsets = at_start[which]
    changing = (at_start != at_end)[which]
    offsets[changing] = _offsets(hours[changing], zone)
    return (hours + offsets + _THURSDAY) % HOURS


def _offsets(hours: Ints, zone: ZoneInfo) -> Ints:
    local = (from_us(hour * HOUR_US + HOUR_US // 2).astimezone(zone) for hour in hours.tolist())
    seconds = [offset.total_seconds() if (offset := at.utcoffset()) else 0 for at in local]
    return (np.array(seconds, dtype=np.int64) + 1800) // 3600


class Week:
    """Turns the damage measured in each hour of the week into a rate for every one of them.

    An hour that was measured for 3,600 s has its own rate. One that was not takes the mean of its
    block, and a block that was not takes the prior, scaled to the blocks that were.
    """

    def __init__(self, hours: Ints, measured_s: Floats, traffic: Floats) -> None:
        """`traffic` is that of each entry over today's, which takes growth out of the record."""
        self.hours = hours
        self.exposure_s = self._by_hour(measured_s * traffic)
        sampled = self._by_hour(np.minimum(measured_s / _SAMPLE_S, 1))
        seen = _SAME_BLOCK @ np.minimum(sampled, 1) / _SAME_BLOCK.sum(axis=1)
        self._block_trust = np.minimum(seen / _ENOUGH_OF_A_BLOCK, 1)
        own_trust = np.minimum(self._by_hour(measured_s) / 3600, 1)
        self.only_weekend = not sampled[~_IS_WEEKEND].any()
        phased_in = _WEEKEND_PHASED_IN if self.only_weekend else _PHASED_IN
        self.reweighted = float(np.interp(sampled.sum(), phased_in, [0, 1]))

        # Each matrix takes the damage by hour of the week to a rate by hour of the week.
        own = np.diag(_reciprocal(self.exposure_s))
        block = _SAME_BLOCK * _reciprocal(_SAME_BLOCK @ self.exposure_s)[:, None]
        prior = np.outer(_PRIOR, self._block_trust @ block / (self._block_trust @ _PRIOR))
        weekly = _mix(own_trust, own, _mix(self._block_trust, block, prior))
        plain = 1 / self.exposure_s.sum()
        self._to_rates = self.reweighted * weekly + (1 - self.reweighted) * plain
        self.weights: Floats = self._to_rates.mean(axis=0)
        """The week's mean rate per second is the sum of these times the damage in each hour."""

    def rates_per_s(self, damage: Floats) -> Floats:
        """For each hour of the week, at today's traffic."""
        rates: Floats = self._to_rates @ self._by_hour(damage)
        return rates

    def unmeasured_blocks(self) -> list[str]:
        return [
            name for block, name in enumerate(BLOCKS) if self._block_trust[block == _BLOCK][0] < 1
        ]

    def errors(self) -> Floats:
        """The true mean rate over the estimated one, in each of many weeks that a road may have."""
        errors: Floats = 1 / (_possible_weeks() @ (self.weights * self.exposure_s))
        return errors

    def _by_hour(self, values: Floats) -> Floats:
        return np.bincount(self.hours, values, HOURS).astype(np.float64)


def _reciprocal(values: Floats) -> Floats:
    return np.divide(1, values, out=np.zeros_like(values), where=values > 0)


def _mix(trust: Floats, trusted: Floats, fallback: Floats) -> Floats:
    return trust[:, None] * trusted + (1 - trust[:, None]) * fallback


@cache
def _possible_weeks() -> Floats:
    """Weeks with a mean of 1 around the prior, from even traffic to a weekend ban on lorries."""
    random = np.random.default_rng(1)

    def normal(mean: float, spread: float, columns: int = 1) -> Floats:
        return random.normal(mean, spread, (COUNT, columns))

    middle = _HOUR + 0.5
    daylight = np.minimum(middle - normal(_MORNING, 1.5), normal(_EVENING, 1.5) - middle)
    night = np.clip(0.5 - daylight / 2, 0, 1)
    angles = 2 * np.pi / 24 * np.outer([1, 2, 3], _HOUR)
    weeks = np.exp(
        night * normal(np.log(_NIGHT_SHARE), 0.7)
        + _IS_WEEKEND * normal(np.log(_WEEKEND_SHARE), 0.8)
        + normal(0, 0.1, 6) @ np.vstack([np.cos(angles), np.sin(angles)])
        + normal(0, 1, 7)[:, _DAY] * np.where(_IS_WEEKEND, 0.3, 0.08)
    )
    scaled: Floats = weeks / weeks.mean(axis=1, keepdims=True)
    return scaled
