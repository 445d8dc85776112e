"""The movement channels of an asset, read from the store and set against a thermometer."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from lifecycle.view import View
from model.arrays import Floats, Ints
from model.site import Asset, Channel, Logger
from model.summary import Course
from model.units import Quantity, find_unit
from processing import plans
from processing.movement import courses, faults
from processing.movement.pace import Pace, find_pace
from processing.movement.paths import Levels, Path, find_levels, find_path
from processing.movement.thermal import Response, find_response
from store import histories

UNITS = {"slide": "mm", "gap": "mm", "rotation": "mrad"}
"""The roles that have a path, and the unit that it comes in."""

SEIZED_UNDER = 0.7
"""A share of the normal movement. Our own choice: no standard gives one."""

_MOST_THERMOMETERS = 4


@dataclass(frozen=True, eq=False)
class Normal:
    """The normal movement per degC, and how much of it each day made."""

    daily_slope: float
    slope: float
    days_us: Ints
    shares: Floats


@dataclass(frozen=True, eq=False)
class Track:
    logger: Logger
    channel: Channel
    path: Path
    pace: Pace | None
    """From before any seizure: a bearing that seizes has not worn less for it."""
    watched_from_us: int
    """What is normal is learned from here on."""
    thermometer: str | None
    """None if the bridge has none with readings, or the movement is a rotation."""
    response: Response | None
    normal: Normal | None
    seizure: faults.Spell | None
    doubts: tuple[str, ...]
    """Why the path may be well off."""

    @property
    def first_us(self) -> int:
        return int(self.path.levels.times_us[0])

    @property
    def last_us(self) -> int:
        return int(self.path.levels.times_us[-1])


def tracks(view: View, asset: Asset) -> list[Track]:
    """Those with a valid reading in the unit of their role."""
    if not any(view.site.channels_of(asset.id)):
        return []
    return view.once(("tracks", asset.id), lambda: _tracks(view, asset))


def _tracks(view: View, asset: Asset) -> list[Track]:
    @cache
    def thermometers() -> dict[str, Levels]:
        return _thermometers(view, asset)

    from_us = view.baseline_from_us(asset)
    found = []
    for logger, channel in view.site.channels_of(asset.id):
        unit = UNITS.get(channel.role or "")
        if unit is None:
            continue
        if (course := _course(view, logger, channel, unit)) is None:
            continue
        path = find_path(course, plans.rezeroed_us(view.site, logger, channel), channel.gate)
        responses = {
            name: find_response(path.levels, levels, from_us)
            for name, levels in (thermometers() if unit == "mm" else {}).items()
        }
        misfits = {name: each.misfit if each else 2.0 for name, each in responses.items()}
        best = min(misfits, key=misfits.__getitem__, default=None)
        response = responses[best] if best else None
        normal = _normal(response, channel.mm_per_degc) if response else None
        least = asset.seized_under or SEIZED_UNDER
        seizure = faults.find_seizure(normal.days_us, normal.shares, least) if normal else None
        pace = (find_pace(path, seizure.since_us) if seizure else None) or find_pace(path)
        doubts = tuple(_doubts(view, logger, channel, path))
        found.append(
            Track(logger, channel, path, pace, from_us, best, response, normal, seizure, doubts)
        )
    return found


def _doubts(view: View, logger: Logger, channel: Channel, path: Path) -> Iterator[str]:
    if path.in_doubt:
        yield (
            f"The path of '{channel.name}' is in doubt: some movement may be too close to its "
            "noise to be measured. Read it faster or with less noise, or set `gate`."
        )
    whole = view.whole(logger, channel)
    spikes = whole.faults.get("spike") if whole else None
    if leaps := path.frequent_leaps(spikes.count if spikes else 0):
        yield (
            f"The path of '{channel.name}' is in doubt: {leaps:,} brief leaps are left out as "
            "faults of the sensor. If they are movement, the path is longer."
        )


def _normal(response: Response, stated: float | None) -> Normal | None:
    """A slope that the site states takes the direction that is measured, if there is one."""
    daily, slope = response.daily_slope, response.slope
    if stated:
        daily = slope = math.copysign(stated, daily or stated)
    if not daily or not slope:
        return None
    return Normal(daily, slope, *faults.movement_shares(response, daily))


def _thermometers(view: View, asset: Asset) -> dict[str, Levels]:
    """The asset's own, or else those of its bridge."""
    neighbours = [a for a in view.site.asset if a.bridge == asset.bridge and a.id != asset.id]
    found: dict[str, Levels] = {}
    for other in (asset, *neighbours):
        for logger, channel in view.site.channels_of(other.id):
            unit = find_unit(channel.unit)
            if (unit and unit.quantity is not Quantity.TEMPERATURE) or channel.role:
                continue
            if len(found) < _MOST_THERMOMETERS and (held := _course(view, logger, channel, "degC")):
                name = channel.name if other is asset else f"{channel.name} of {other.id}"
                found.setdefault(name, find_levels(held, ()))
        if found and other is asset:
            break
    return found


def _course(view: View, logger: Logger, channel: Channel, unit: str) -> Course | None:
    number = view.channel_ids.get((logger.id, channel.name))
    parts = histories.courses(view.connection, number, view.until_us, unit) if number else []
    return courses.concatenate(parts) if parts else None
