"""Frequency, damping, load sharing and upswing over time, and the changes found in them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from lifecycle.hourly import Readings
from lifecycle.view import View
from model.arrays import Floats, Ints
from model.clock import DAY_US, HOUR_US, OPENING_VALID_US
from model.overlap import nearest
from model.site import Asset
from model.units import Quantity
from processing.change import Feature, Track, possible_causes, track

_HOURLY_DAYS = 30
_READINGS: dict[Feature, Callable[[Readings], Floats]] = {
    Feature.FREQUENCY: lambda hours: hours.frequency_hz,
    Feature.DAMPING: lambda hours: hours.damping,
    Feature.LOAD_SHARE: lambda hours: hours.load_share,
    Feature.UPSWING: lambda hours: hours.upswing,
}


@dataclass(frozen=True, eq=False)
class Trend:
    """Hourly readings of one feature on one channel."""

    channel: str
    feature: Feature
    times_us: Ints
    values: Floats
    track: Track


@dataclass(frozen=True)
class ModeStatus:
    """A channel's strongest mode: medians over its last day of readings, and at least three."""

    channel: str
    frequency_hz: float
    damping: float | None
    corrected_frequency_hz: float | None
    """At `reference_c`; None unless a temperature is measured and has varied."""
    reference_c: float | None
    baseline_frequency_hz: float | None
    """None while the baseline is being learned."""


@dataclass(frozen=True)
class ChangeStatus:
    channel: str
    feature: str
    relative: float
    since: datetime
    flagged: datetime
    possible_causes: str


def trends(view: View, asset: Asset) -> list[Trend]:
    if not any(view.site.channels_of(asset.id)):
        return []
    return view.once(("trends", asset.id), lambda: list(_trends(view, asset)))


def _trends(view: View, asset: Asset) -> Iterator[Trend]:
    from_us, thermometer = view.baseline_from_us(asset), _thermometer(view, asset)
    for logger, channel in view.site.channels_of(asset.id):
        hours = view.readings(logger, channel)
        for feature, read in _READINGS.items():
            if (known := (hours.starts_us >= from_us) & ~np.isnan(read(hours))).any():
                times_us, values = hours.starts_us[known] + HOUR_US // 2, read(hours)[known]
                tracked = track(feature, times_us, values, thermometer(times_us))
                yield Trend(channel.name, feature, times_us, values, tracked)


def thinned(trend: Trend) -> Trend:
    """For a chart: the last month by the hour, and before it the median reading of each day."""
    days = trend.times_us // DAY_US
    first_kept = int(np.searchsorted(days, days[-1] - _HOURLY_DAYS))
    groups = np.split(np.arange(first_kept), np.flatnonzero(np.diff(days[:first_kept])) + 1)
    corrected = trend.track.corrected
    medians = [g[np.argsort(corrected[g])[(len(g) - 1) // 2]] for g in groups if len(g)]
    at = np.array([*medians, *range(first_kept, len(days))], np.int64)
    track = replace(trend.track, corrected=corrected[at])
    return replace(trend, times_us=trend.times_us[at], values=trend.values[at], track=track)


def modes(found: list[Trend]) -> Iterator[ModeStatus]:
    dampings = {t.channel: _lately(t, t.values) for t in found if t.feature is Feature.DAMPING}
    for trend in found:
        if trend.feature is Feature.FREQUENCY:
            corrected = trend.track.slope_per_degc is not None
            yield ModeStatus(
                trend.channel,
                _lately(trend, trend.values),
                dampings.get(trend.channel),
                _lately(trend, trend.track.corrected) if corrected else None,
                trend.track.reference_c if corrected else None,
                trend.track.baseline,
            )


def changes(view: View, found: list[Trend]) -> Iterator[ChangeStatus]:
    for trend in found:
        if change := trend.track.change:
            yield ChangeStatus(
                trend.channel,
                trend.feature.value,
                change.relative,
                view.local(change.since_us),
                view.local(change.flagged_us),
                possible_causes(trend.feature, change),
            )


def _lately(trend: Trend, values: Floats) -> float:
    count = max(int((trend.times_us > trend.times_us[-1] - DAY_US).sum()), 3)
    # One of the readings, never the mean of two different modes.
    return float(np.quantile(values[-count:], 0.5, method="lower"))


def _thermometer(view: View, asset: Asset) -> Callable[[Ints], Floats]:
    """Hourly means of the asset's own temperature channel, or else of one on the same bridge."""
    neighbours = [other for other in view.site.asset if other.bridge == asset.bridge]
    for other in (asset, *neighbours):
        for logger, channel in view.site.channels_of(other.id):
            if channel.quantity is not Quantity.TEMPERATURE:
                continue
            hours = view.readings(logger, channel)
            if (known := ~np.isnan(hours.mean)).any():
                return _look_up(hours.starts_us[known] + HOUR_US // 2, hours.mean[known])
    return lambda times_us: np.full(len(times_us), np.nan)


def _look_up(held_us: Ints, values: Floats) -> Callable[[Ints], Floats]:
    def at(times_us: Ints) -> Floats:
        match = nearest(held_us, times_us)
        return np.where(
            np.abs(held_us[match] - times_us) <= OPENING_VALID_US, values[match], np.nan
        )

    return at
