"""Which channels, lanes and period an export covers, and why it may lack some of that."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import timedelta

from edge.dating import parse_start
from jointlife.commands.options import parse_day
from lifecycle.view import View
from model.clock import MINUTE_US
from model.errors import InputError, counted, suggestion
from model.periods import ALWAYS, Period
from model.site import Asset, Channel, Lane, Logger, Site
from store import exports


@dataclass(frozen=True)
class Asked:
    """Each list that is not empty narrows the choice."""

    assets: Sequence[str] = ()
    loggers: Sequence[str] = ()
    channels: Sequence[str] = ()
    lanes: Sequence[str] = ()
    first: str | None = None
    last: str | None = None


@dataclass(frozen=True)
class Choice:
    view: View
    asked: Asked
    period: Period

    @classmethod
    def of(cls, view: View, asked: Asked) -> "Choice":
        site = view.site
        if not site.logger:
            raise InputError("the store describes no loggers, so there is nothing to export.")
        assets = [site.require_asset(name) for name in asked.assets] or site.asset
        _require("logger", asked.loggers, [logger.id for logger in site.logger])
        _require("lane", asked.lanes, [lane.id for asset in assets for lane in asset.lane])
        loggers = [logger for logger in site.logger if _among(logger.id, asked.loggers)]
        names = [channel.name for logger in loggers for channel in logger.channel]
        names += [name for logger, name in view.channel_ids if _among(logger, asked.loggers)]
        _require("channel", asked.channels, names)
        period = _instant(site, asked.first, "--from"), _instant(site, asked.last, "--to")
        if period[1] <= period[0]:
            raise InputError(f"--to {asked.last} is not after --from {asked.first}.")
        return cls(view, asked, period)

    def lanes(self) -> list[tuple[Asset, Lane]]:
        asked = self.asked
        return [
            (asset, lane)
            for asset in self.view.site.asset
            for lane in asset.lane
            if _among(asset.id, asked.assets)
            and _among(lane.id, asked.lanes)
            and _among(lane.logger, asked.loggers)
            and any(_among(name, asked.channels) for name in _gauges(lane))
        ]

    def channels(self) -> list[tuple[Logger, Channel]]:
        """Those that the site lists."""
        asked = self.asked
        on_lanes = {(lane.logger, name) for _, lane in self.lanes() for name in _gauges(lane)}
        return [
            (logger, channel)
            for logger in self.view.site.logger
            for channel in logger.channel
            if _among(logger.id, asked.loggers)
            and _among(channel.asset, asked.assets)
            and _among(channel.name, asked.channels)
            and (not asked.lanes or (logger.id, channel.name) in on_lanes)
        ]

    def sources(self) -> dict[str, list[str] | None]:
        """Channels by logger, also those that it sends and the site does not list. None is all."""
        asked = self.asked
        if not (asked.assets or asked.lanes):
            loggers = (each.id for each in self.view.site.logger if _among(each.id, asked.loggers))
            return dict.fromkeys(loggers, list(asked.channels) or None)
        found: dict[str, list[str]] = {}
        for logger, channel in self.channels():
            found.setdefault(logger.id, []).append(channel.name)
        return dict(found)

    def unfinished(self, logger_ids: Collection[str]) -> list[str]:
        """Why results of the period may be missing or out of date."""
        waiting, failed = exports.unfinished(self.view.connection, list(logger_ids), self.period)
        notes = []
        if waiting:
            notes.append(
                f"Processing has yet to finish {counted(waiting, 'window')} of the period, whose "
                "results are missing or may change. If no service runs, use "
                "`jointlife process --once`."
            )
        if failed:
            notes.append(
                f"Processing failed on {counted(failed, 'window')} of the period; "
                "`jointlife loggers` says why."
            )
        return notes

    def nothing(self, what: str, notes: Sequence[str]) -> InputError:
        """Without another cause, it says when those channels do have data."""
        sources = self.sources()
        numbers = [
            number
            for (logger_id, name), number in self.view.channel_ids.items()
            if logger_id in sources and _among(name, sources[logger_id] or ())
        ]
        held = exports.sampled(self.view.connection, numbers)
        if not notes and held and self.period != ALWAYS:
            stop_us = held[1] - held[1] % MINUTE_US + MINUTE_US
            notes = [f"These channels have results {self.between((held[0], stop_us))}."]
        within = "" if self.period == ALWAYS else " in this period"
        return InputError(
            " ".join([f"there are no {what}{within}, so no file is written.", *notes])
        )

    def between(self, period: Period) -> str:
        return f"between {self.when(period[0])} and {self.when(period[1])}"

    def when(self, at_us: int) -> str:
        return f"{self.view.local(at_us):%Y-%m-%d %H:%M %Z}"


def _gauges(lane: Lane) -> list[str]:
    return [*lane.channels, *filter(None, [lane.horizontal])]


def _among(name: str, wanted: Sequence[str]) -> bool:
    return not wanted or name in wanted


def _require(kind: str, names: Sequence[str], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(
                f"there is no {kind} '{name}'. {suggestion(name, dict.fromkeys(known))}"
            )


def _instant(site: Site, text: str | None, option: str) -> int:
    """A day counts in whole, in the site's time zone."""
    is_end = option == "--to"
    if text is None:
        return ALWAYS[is_end]
    if ":" in text:
        return parse_start(text, site.zone, option)
    day = parse_day(text, option)
    assert day is not None
    return site.day_start_us(day + timedelta(is_end))
