"""Alarms on sensors, judged on each one's last windows and against its logger's other channels.

Nothing here looks at the clock, so a logger that falls silent neither raises nor clears any.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from lifecycle.alarms.verdicts import Cause, Finding, Scene, Sound, Verdict
from model.clock import FAST_RATE_HZ, HOUR_US, MINUTE_US, SECOND_US, window_us
from model.site import Channel, Logger
from model.site.alarms import Severity
from model.summary import SILENT
from store import symptoms
from store.symptoms import Lately

WINDOWS = 10
"""Ten minutes of a fast channel, and ten hours of a slow one."""

_RECURRING = 3
_FEWEST_FOR_A_COMMON_CAUSE = 3
_MISSED_READINGS = 3
_OTHER_TABLE_US = 26 * HOUR_US
"""A logger's slow table may be collected once a day, while its fast one streams."""
_BAD_SAMPLES = {
    "dropout": "gives no values",
    "flat": "is stuck at one value",
    "spike": "is full of spikes",
    "saturation": "is at the end of its range",
}
_ALL = "channels"


@dataclass(frozen=True)
class _Trouble:
    severity: Severity
    words: str
    share: float | None = None
    since_us: int | None = None


def sensor_faults(scene: Scene, latest: Mapping[tuple[str, str], Lately]) -> Iterator[Verdict]:
    site = scene.view.site
    names = Counter((each.asset, each.name) for logger in site.logger for each in logger.channel)
    listed: set[Cause] = set()
    for logger in site.logger:
        causes: dict[str, Cause] = {}
        for channel in logger.channel:
            prefix = f"{logger.id}/" if names[channel.asset, channel.name] > 1 else ""
            causes[channel.name] = "sensor-fault", channel.asset, prefix + channel.name
        listed.update(causes.values())
        seen = {name: latest[logger.id, name] for name in causes if (logger.id, name) in latest}
        if seen:
            yield from _of_logger(scene, logger, causes, seen)
    for cause in scene.held:
        if cause[0] == "sensor-fault" and cause not in listed:
            yield Sound(cause, why="The site no longer lists this channel.")


def _of_logger(
    scene: Scene, logger: Logger, causes: Mapping[str, Cause], seen: Mapping[str, Lately]
) -> Iterator[Verdict]:
    site, common = scene.view.site, ("logger-fault", logger.id, _ALL)
    newest_us = max(each.last_us for each in seen.values())
    in_lanes = {name for _, lane in site.lanes_on(logger) for name in lane.channels}
    troubles: dict[str, _Trouble] = {}
    is_early = len(seen) < len(causes) and _awaits_a_table(scene, logger, seen)
    for channel in logger.channel:
        if is_early and channel.name not in seen:
            continue
        cause, asset = causes[channel.name], site.find_asset(channel.asset)
        share = site.alarms.for_one(asset.alarms if asset else None).bad_sample_share
        if cause in scene.held or common in scene.held:
            share /= 2
        if trouble := _trouble(scene, channel, seen, share):
            troubles[channel.name] = trouble
        elif cause in scene.held and _shows_life(channel, seen, channel.name in in_lanes):
            yield Sound(cause, may_flap=True)

    failed = [name for name, trouble in troubles.items() if trouble.severity == "warning"]
    is_off = "logger-fault" in site.alarms.for_one(logger.alarms).off
    if not is_off and len(failed) == len(seen) >= _FEWEST_FOR_A_COMMON_CAUSE:
        text = (
            f"All {len(failed)} channels are faulty; '{failed[0]}' {troubles[failed[0]].words}. "
            "Look at the power, the amplifier and the common cable."
        )
        yield Finding(
            ("logger-fault", logger.id, _ALL),
            "warning",
            text,
            logger.id,
            count=len(failed),
            evidence_us=newest_us,
        )
        for name in failed:
            del troubles[name]
            yield Sound(causes[name], why="The logger's alarm for all its channels covers it.")
    else:
        yield Sound(("logger-fault", logger.id, _ALL), may_flap=True)
    for name, trouble in troubles.items():
        yield Finding(
            causes[name],
            trouble.severity,
            f"'{name}' of logger '{logger.id}' {trouble.words}.",
            logger.id,
            None if trouble.share is None else round(100 * trouble.share),
            unit=None if trouble.share is None else "%",
            since_us=trouble.since_us,
            evidence_us=newest_us if trouble.since_us or name not in seen else seen[name].last_us,
        )


def _awaits_a_table(scene: Scene, logger: Logger, seen: Mapping[str, Lately]) -> bool:
    """A new logger's slow readings may have results before its fast ones, or the reverse."""
    spans_us = {MINUTE_US, HOUR_US} - {window_us(each.rate_hz) for each in seen.values()}
    return any(symptoms.waits(scene.view.connection, logger.id, span_us) for span_us in spans_us)


def _trouble(
    scene: Scene, channel: Channel, seen: Mapping[str, Lately], most_bad: float
) -> _Trouble | None:
    own = seen.get(channel.name)
    if own is None:
        return _Trouble("info", "has never come with its samples: check its name in the site")
    if _is_left_behind(own, seen):
        words = f"has been missing from its samples since {scene.moment(own.last_us)}"
        return _Trouble("warning", words, since_us=own.last_us)
    windows = {kind: count for kind, (count, _) in own.faults.items()}
    if windows.get(SILENT, 0) >= _RECURRING and (own.peak or 0) < channel.gate_microstrain:
        return _Trouble("warning", "feels none of the axles of its lane, and may have come loose")
    bad_s = {kind: seconds for kind, (_, seconds) in own.faults.items() if kind in _BAD_SAMPLES}
    share = sum(bad_s.values()) / ((sum(bad_s.values()) + own.valid_s) or 1)
    if share >= most_bad:
        words = _BAD_SAMPLES[max(bad_s, key=lambda kind: bad_s[kind])]
        return _Trouble("warning", f"{words} for {100 * share:.0f} % of the time", share)
    if windows.get("saturation", 0) >= _RECURRING:
        return _Trouble("warning", "has its peaks cut off, so its figures may be too low")
    if windows.get("step", 0) >= _RECURRING:
        return _Trouble("warning", "keeps jumping to another level")
    if windows.get("hum", 0) >= _RECURRING:
        return _Trouble("info", "picks up mains hum")
    return None


def _is_left_behind(own: Lately, seen: Mapping[str, Lately]) -> bool:
    usual_us = max(HOUR_US, _MISSED_READINGS * SECOND_US / own.rate_hz)
    is_fast = own.rate_hz >= FAST_RATE_HZ
    for other in seen.values():
        together = other.rate_hz >= FAST_RATE_HZ if is_fast else other.rate_hz == own.rate_hz
        if other.last_us - own.last_us > max(usual_us, 0 if together else _OTHER_TABLE_US):
            return True
    return False


def _shows_life(channel: Channel, seen: Mapping[str, Lately], in_lane: bool) -> bool:
    """On an empty road, a gauge that has come loose looks like a sound one."""
    own = seen[channel.name]
    return own.valid_s > 0 and (not in_lane or (own.peak or 0) >= channel.gate_microstrain)
