"""What in the site shapes a logger's minute results, and how two states of it differ."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from model.clock import HOUR_US, to_us
from model.periods import Period
from model.site.description import Channel, Lane, Logger, Site
from model.site.layers import Document
from model.units import find_unit


@dataclass(frozen=True)
class Difference:
    asset_id: str
    channel: str | None
    lane: str | None
    words: str
    misleads: bool = True
    """False if the old results only lack something, and the figures allow for that."""


def rezeroed_us(site: Site, logger: Logger, channel: Channel) -> tuple[int, ...]:
    zone = ZoneInfo(logger.timezone) if logger.timezone else site.zone
    return tuple(to_us(at if at.tzinfo else at.replace(tzinfo=zone)) for at in channel.rezeroed)


def setup_of(site: Site, logger: Logger) -> Document:
    """As JSON. This is part of the stored format."""
    lanes: Document = {}
    for asset, lane in site.lanes_on(logger):
        lanes.setdefault(asset.id, {})[lane.id] = _of_lane(site, lane)
    channels = {each.name: _of_channel(site, logger, each) for each in logger.channel}
    return {"channels": channels, "lanes": lanes}


def _of_channel(site: Site, logger: Logger, channel: Channel) -> Document:
    return {
        **channel.model_dump(include={"unit", "gate_microstrain", "gate"}),
        "rezeroed": list(rezeroed_us(site, logger, channel)),
    }


def _of_lane(site: Site, lane: Lane) -> Document:
    source = site.opening_of(lane)
    steps = sorted([site.day_start_us(each.since), each.calibration] for each in lane.recalibration)
    return {
        **lane.model_dump(
            mode="json", include={"channels", "spacing_m", "calibration", "horizontal"}
        ),
        "recalibration": steps,
        "opening": lane.opening
        and {**lane.opening.model_dump(exclude={"logger"}), "unit": source and source[1].unit},
    }


def differences(
    old: Document, site: Site, logger: Logger, period: Period, names: Collection[str]
) -> Iterator[Difference]:
    """Between the setup with which a period was processed, and the one that it would get now.

    `names` are the channels that have results in it.
    """
    for channel in (each for each in logger.channel if each.name in names):
        unlisted = _of_channel(site, logger, Channel(name=channel.name, asset=channel.asset))
        was, now = old["channels"].get(channel.name, unlisted), _of_channel(site, logger, channel)
        for words, misleads in _channel_changes(was, now, period):
            yield Difference(channel.asset, channel.name, None, words, misleads)
    for asset, lane in site.lanes_on(logger):
        if not any(name in names for name in lane.channels):
            continue
        was = old["lanes"].get(asset.id, {}).get(lane.id)
        for words in _lane_changes(was, _of_lane(site, lane), period):
            yield Difference(asset.id, None, lane.id, words)


def _channel_changes(was: Document, now: Document, period: Period) -> Iterator[tuple[str, bool]]:
    if not _is_same_unit(was["unit"], now["unit"]):
        yield _change("unit", was["unit"], now["unit"]), was["unit"] is not None
    for key in ("gate_microstrain", "gate"):
        if was[key] != now[key]:
            yield _change(key, was[key], now[key]), True
    # The chain of cycles also breaks where these minutes are joined with their neighbours.
    start_us, stop_us = period[0] - HOUR_US, period[1] + HOUR_US
    if any(start_us <= at < stop_us for at in {*was["rezeroed"]} ^ {*now["rezeroed"]}):
        yield "other `rezeroed` instants", True


def _is_same_unit(one: str | None, other: str | None) -> bool:
    first, second = find_unit(one), find_unit(other)
    if first is None or second is None:
        return first is second
    return (first.base, first.factor) == (second.base, second.factor)


def _lane_changes(was: Document | None, now: Document, period: Period) -> Iterator[str]:
    if was is None:
        yield "no such lane, and so no axles"
        return
    for key in ("channels", "spacing_m", "horizontal"):
        if was[key] != now[key]:
            yield _change(key, was[key], now[key])
    if was["opening"] != now["opening"]:
        yield "another `opening`"
    steps = (at_us for at_us, _ in was["recalibration"] + now["recalibration"])
    for at_us in (period[0], *sorted(at for at in steps if period[0] < at < period[1])):
        if (before := _calibration(was, at_us)) != (after := _calibration(now, at_us)):
            yield _change("calibration", before, after)
            return


def _calibration(lane: Document, at_us: int) -> object:
    begun = [value for since_us, value in lane["recalibration"] if since_us <= at_us]
    return begun[-1] if begun else lane["calibration"]


def _change(key: str, was: object, now: object) -> str:
    def shown(value: object) -> str:
        if isinstance(value, list):
            return "+".join(value)
        return (
            "unset" if value is None else f"{value:g}" if isinstance(value, float) else f"{value}"
        )

    return f"`{key}` {shown(was)} (now {shown(now)})"
