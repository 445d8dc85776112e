"""What the forecast of one detail starts from, read from the store and the site."""

from dataclasses import dataclass
from datetime import date

from lifecycle import forecast
from lifecycle.forecast import Life, Outlook, Premises, Record
from lifecycle.view import View
from model.clock import DAY_US, FAST_RATE_HZ, SECOND_US
from model.site import Asset, Channel, Logger
from model.summary import Summary, Tally
from processing import tally
from processing.curves import Curve
from processing.rainflow import Cycles
from store.profiles import HALF_CLASS

_UNBROKEN = 0.9


@dataclass(frozen=True, eq=False)
class Grounds:
    premises: Premises
    source: Record | Cycles
    """What was measured, or else the stress cycles that are assumed for a year."""

    def life(self) -> Life:
        if isinstance(self.source, Record):
            return forecast.from_record(self.source, self.premises)
        return forecast.from_spectrum(self.source.ranges, self.source.counts, self.premises)

    def outlook(self) -> Outlook | None:
        if isinstance(self.source, Record):
            return forecast.record_outlook(self.source, self.premises)
        return forecast.spectrum_outlook(self.source.ranges, self.source.counts, self.premises)


def premises_of(
    view: View, asset: Asset, curve: Curve, since: date | None, damage_before: float | None = None
) -> Premises:
    spreads = asset.spread.model_dump(exclude_none=True)
    return Premises(
        curve,
        view.site.zone,
        view.day_start_us(since) if since else None,
        view.now_us,
        asset.traffic_growth,
        damage_before,
        **{f"{name}_spread": value for name, value in spreads.items()},
    )


def stress_cycles(channel: Channel, summary: Summary | None) -> Cycles:
    """At the detail."""
    counted = (summary.tally if summary else None) or Tally()
    return tally.stress_cycles(counted, channel.e_mpa * channel.stress_concentration)


def measured_damage(channel: Channel, curve: Curve, summary: Summary | None) -> float:
    cycles = stress_cycles(channel, summary)
    return curve.damage(cycles.ranges, cycles.counts)


def sees_traffic(summary: Summary) -> bool:
    return bool(summary.tally and summary.valid and summary.rate_hz >= FAST_RATE_HZ)


def record_of(
    view: View,
    logger: Logger,
    channel: Channel,
    curve: Curve,
    since_us: int | None,
    until_us: int | None = None,
) -> Record | None:
    """None if no good sample of the period was taken fast enough to see traffic."""
    whole = view.whole(logger, channel, since_us, until_us)
    if whole is None or not sees_traffic(whole):
        return None
    hours = view.hourly_profiles(logger, channel, since_us, until_us)
    cycles, ranges_mpa = stress_cycles(channel, whole), hours.ranges * channel.mpa_per_microstrain
    total = curve.damage(cycles.ranges, cycles.counts)
    # Cycles that span hours, as those of temperature do, come by the day and not by the lorry.
    # With gaps in the record they go on unseen, so only their share in the measured time counts.
    slow, seen = 0.0, 1.0
    if whole.coverage < _UNBROKEN:
        slow = max(total - curve.damage(ranges_mpa * HALF_CLASS, hours.counts.sum(axis=0)), 0)
        seen = min(whole.valid_s * SECOND_US / max(whole.last_us - whole.first_us, DAY_US), 1)
    evenly = hours.valid_s / hours.valid_s.sum()
    coarse = hours.counts @ curve.damage_per_cycle(ranges_mpa)
    shares = coarse / coarse.sum() if coarse.any() else evenly
    damage = shares * (total - slow) + evenly * slow * seen
    return Record(hours.starts_us, hours.valid_s, damage, whole.first_us, whole.last_us, cycles)
