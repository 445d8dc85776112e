"""Matches recordings to the loggers of a site, and to the clock, before anything is sent."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from zoneinfo import ZoneInfo

from edge.dating import parse_start
from edge.readers import ReadOptions, Recording, open_recordings
from ingest.clocks import AHEAD_US, EARLIEST_US
from model.clock import from_us, now_us
from model.errors import InputError, enumeration, suggestion
from model.site import Logger, Site
from model.units import find_unit
from model.wire import check_stream


@dataclass(frozen=True)
class Source:
    recording: Recording
    logger: Logger
    shift_us: int


def match_sources(
    files: Sequence[Path],
    site: Site,
    logger_id: str | None,
    start: str | None,
    options: ReadOptions,
) -> list[Source]:
    chosen = site.find_logger(logger_id) if logger_id else None
    if logger_id and not chosen:
        known = (logger.id for logger in site.logger)
        raise InputError(f"the site has no logger '{logger_id}'. {suggestion(logger_id, known)}")
    sources = [
        source for file in files for source in _sources_in(file, site, chosen, start, options)
    ]
    return sorted(sources, key=lambda source: source.recording.start_us + source.shift_us)


def _sources_in(
    file: Path, site: Site, chosen: Logger | None, start: str | None, options: ReadOptions
) -> Iterator[Source]:
    def zone_of(logger: Logger | None) -> str | None:
        return options.timezone or (logger.timezone if logger else None) or site.timezone

    for recording in open_recordings(file, replace(options, timezone=zone_of(chosen))):
        logger = chosen or _logger_for(recording, site)
        zone = zone_of(logger)
        if zone != zone_of(chosen):
            again = open_recordings(file, replace(options, timezone=zone))
            recording = next(each for each in again if each.name == recording.name)
        _check(recording, logger)
        shift_us = 0
        if recording.dated and start:
            recording.warn("it has dates of its own, so --start is not used.")
        elif not recording.dated:
            if start is None:
                raise recording.refusal(
                    "it has only elapsed time. Give the instant of t = 0 with --start, "
                    "such as --start 2026-03-02T10:00:00Z."
                )
            shift_us = parse_start(start, ZoneInfo(zone or "UTC"))
        if not EARLIEST_US <= recording.start_us + shift_us <= now_us() + AHEAD_US:
            recording.warn(
                f"it starts on {from_us(recording.start_us + shift_us):%Y-%m-%d}. Samples from "
                f"before {from_us(EARLIEST_US).year}, or more than a day ahead, go into quarantine."
            )
        yield Source(recording, logger, shift_us)


def _logger_for(recording: Recording, site: Site) -> Logger:
    names = {column.name for column in recording.columns}
    shared = {
        logger.id: len(names & {channel.name for channel in logger.channel})
        for logger in site.logger
    }
    fitting = [logger for logger in site.logger if shared[logger.id]]
    # Only a logger that knows every channel may win over others that know some.
    whole = [logger for logger in fitting if shared[logger.id] == len(names)]
    candidates = whole or fitting
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        raise recording.refusal(
            f"its channels fit several loggers ({enumeration([each.id for each in candidates])}). "
            "Choose one with --logger."
        )
    raise recording.refusal(
        f"no logger of the site has any of its channels ({enumeration(sorted(names))}). "
        "`jointlife init` drafts a description of them."
    )


def _check(recording: Recording, logger: Logger) -> None:
    try:
        check_stream(recording.columns, recording.rate_hz)
    except InputError as error:
        raise recording.refusal(str(error)) from None
    unlisted = []
    for column in recording.columns:
        channel = logger.find_channel(column.name)
        if channel is None:
            unlisted.append(column.name)
        elif channel.unit and find_unit(column.unit) not in (None, find_unit(channel.unit)):
            raise recording.refusal(
                f"channel '{column.name}' is in {column.unit}, but the site file says "
                f"{channel.unit}. Correct the site file."
            )
    if len(unlisted) == len(recording.columns):
        raise recording.refusal(
            f"logger '{logger.id}' has none of its channels ({enumeration(unlisted)})."
        )
    if unlisted:
        recording.warn(
            f"logger '{logger.id}' does not list {enumeration(unlisted)}. "
            "The samples are stored, and count once it does."
        )
