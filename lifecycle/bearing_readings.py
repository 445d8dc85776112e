"""What the sensors of a bearing read, hour by hour, and how far that can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from lifecycle.view import View
from model.arrays import Floats, Ints
from model.clock import SECOND_US
from model.site import Asset, Channel, Logger
from model.site.bearing import Readings
from model.summary import Summary
from processing import plans

UNITS = {"slide": "mm", "lift": "mm", "rotation": "mrad", "reaction": "kN"}
_SEES_LORRIES_HZ = 5.0
"""A lorry is near a bearing for about a second; slower readings miss its peak."""
_TELLS_SPIKES_HZ = 100.0
"""From here up a passing lorry lasts too many samples to be screened out as a spike."""


@dataclass(frozen=True, eq=False)
class Record:
    """Hourly extremes less the neutral reading, with compression and upward positive."""

    channel: str
    unit: str
    hours_us: Ints
    low: Floats
    high: Floats
    zeroed: bool
    """Without a neutral reading only differences mean anything."""
    first_us: int
    last_us: int
    coverage: float
    doubt: str | None
    """Why the true extreme may be worse than the one that was kept."""
    notes: tuple[str, ...]

    @property
    def size(self) -> Floats:
        return np.maximum(self.high, -self.low)

    @property
    def span(self) -> float:
        return float(self.high.max() - self.low.min())


@dataclass(frozen=True)
class Unread:
    channel: str
    reason: str


def read(view: View, asset: Asset, logger: Logger, channel: Channel) -> Record | Unread:
    unit, options = UNITS[channel.role or ""], asset.readings or Readings()
    start_us = _start_us(view, asset, logger, channel)
    hours = {
        hour_us: hour
        for hour_us, hour in view.hours(logger, channel).items()
        if start_us is None or hour.first_us >= start_us
    }
    usable = {at: h for at, h in hours.items() if h.unit == unit and h.minimum is not None}
    if not usable:
        since = f" since {view.local(start_us):%Y-%m-%d}" if start_us and not hours else ""
        foreign = any(hour.minimum is not None for hour in hours.values())
        lack = f"no unit that converts to {unit}" if foreign else f"no valid readings{since}"
        return Unread(channel.name, f"'{channel.name}' has {lack}.")
    signs = {"reaction": options.compression, "lift": options.upward}
    sign = -1 if signs.get(channel.role or "") == "negative" else 1
    ends = np.array([(hour.minimum, hour.maximum) for hour in usable.values()], float)
    ends = sign * (ends - (channel.neutral or 0)) + 0.0
    kept = list(usable.values())
    rate_hz = min(hour.rate_hz for hour in kept)
    first_us, last_us = kept[0].first_us, kept[-1].last_us
    span_s = (last_us - first_us) / SECOND_US + 1 / rate_hz
    return Record(
        channel=channel.name,
        unit=unit,
        hours_us=np.array(list(usable), np.int64),
        low=ends.min(axis=1),
        high=ends.max(axis=1),
        zeroed=channel.neutral is not None,
        first_us=first_us,
        last_us=last_us,
        coverage=min(round(sum(hour.valid_s for hour in kept) / span_s, 9), 1.0),
        doubt=_doubt(view, channel, list(hours.values())),
        notes=_notes(view, channel, list(hours.values()), rate_hz),
    )


def _start_us(view: View, asset: Asset, logger: Logger, channel: Channel) -> int | None:
    """A bearing on jacks carries nothing, and a neutral reading holds for the latest zero only."""
    days = [each.date + timedelta(days=1) for each in asset.placement if each.date <= view.today]
    since = asset.readings.since if asset.readings else None
    days += [day for day in (asset.installed, since) if day and day <= view.today]
    starts = [view.day_start_us(day) for day in days]
    # Also a later one: on a date before it, the neutral reading in the site file did not hold.
    return max([*starts, *plans.rezeroed_us(view.site, logger, channel)], default=None)


def _last_fault(view: View, hours: Sequence[Summary], *kinds: str) -> str | None:
    times_us = [
        hour.faults[kind].last_us for hour in hours for kind in kinds if kind in hour.faults
    ]
    return f"{view.local(max(times_us)):%Y-%m-%d}" if times_us else None


def _doubt(view: View, channel: Channel, hours: Sequence[Summary]) -> str | None:
    # A bearing that is off its seat reads just like a clipped or stuck load cell.
    kinds = ("saturation", "flat") if channel.role == "reaction" else ("saturation",)
    if day := _last_fault(view, hours, *kinds):
        return (
            f"Clipped or stuck readings of '{channel.name}' were left out, last on {day}, "
            "so the true extreme is unknown."
        )
    slow = [hour for hour in hours if hour.rate_hz < _TELLS_SPIKES_HZ]
    if channel.role in ("reaction", "lift") and (day := _last_fault(view, slow, "spike")):
        return f"What was left out of '{channel.name}' as a spike on {day} may have been a lorry."
    return None


def _notes(
    view: View, channel: Channel, hours: Sequence[Summary], rate_hz: float
) -> tuple[str, ...]:
    notes = []
    if rate_hz < _SEES_LORRIES_HZ:
        notes.append(f"'{channel.name}' is read too slowly to see the peaks under traffic.")
    if day := _last_fault(view, hours, "step"):
        notes.append(f"'{channel.name}' jumped on {day}: check that its zero still holds.")
    if day := _last_fault(view, hours, "spike"):
        notes.append(f"Spikes of '{channel.name}' were left out, last on {day}.")
    return tuple(notes)
