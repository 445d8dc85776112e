"""Notices a logger's clock that is wrong or jumps. Times are reported on, and never altered."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from edge.readers.instants import UNSET_BEFORE_US
from edge.reports import Reports
from model.clock import DAY_US, HOUR_US, SECOND_US, from_us
from model.frame import Column, Frame
from model.heartbeat import Report

OFF_S = 120.0
"""A clock that is further off than this is reported."""

_PACE_S = 30.0
"""A stream is live once its times have kept pace with real time for this long."""
_SLACK_S = 10.0
_MOST_STREAMS = 1000


@dataclass
class _Live:
    since: float
    lag_s: float
    """The monotonic clock less the stream's, which stays the same while that keeps pace."""
    last_us: int


class ClockWatch:
    def __init__(
        self,
        reports: Reports,
        now_us: Callable[[], int],
        monotonic: Callable[[], float] = time.monotonic,
    ) -> None:
        self._reports, self._now_us, self._monotonic = reports, now_us, monotonic
        self._live: dict[tuple[Column, ...], _Live] = {}

    def is_recent(self, instant_us: int) -> bool:
        return abs(self._now_us() - instant_us) <= OFF_S * SECOND_US

    def see(self, name: str, frame: Frame, before_us: int | None) -> None:
        """Any frame. `before_us` is the last instant of its stream in the same file."""
        ahead_us = frame.last_us - self._now_us()
        if frame.first_us < UNSET_BEFORE_US:
            text = f"was never set: it says {_shown(frame.first_us)}. These go into quarantine."
            self._tell(name, text, frame.first_us, frame.last_us)
        elif ahead_us > OFF_S * SECOND_US and self._now_us() > UNSET_BEFORE_US:
            outcome = " These samples go into quarantine." if ahead_us > DAY_US else ""
            self._tell(name, _off(ahead_us) + outcome, frame.first_us, frame.last_us)
        if before_us is not None and frame.first_us < before_us:
            self._set_back(name, before_us, frame.first_us)

    def see_live(self, name: str, frame: Frame) -> None:
        """The newest frame of a file that has just grown, or of standard input."""
        now = self._monotonic()
        lag_s = now - frame.last_us / SECOND_US
        live = self._live.get(frame.columns)
        paced = live is not None and now - live.since >= _PACE_S
        if live and abs(lag_s - live.lag_s) <= _SLACK_S:
            live.last_us, live.lag_s = frame.last_us, lag_s
            if paced and (ahead_us := frame.last_us - self._now_us()) < -OFF_S * SECOND_US:
                self._tell(name, _off(ahead_us), frame.first_us, frame.last_us)
            return
        if live and paced and frame.last_us < live.last_us:
            self._set_back(name, live.last_us, frame.first_us)
        elif live and paced and lag_s < live.lag_s and frame.first_us > live.last_us:
            # Rows that were only written late leave no hole.
            hole_s = (frame.last_us - live.last_us) / SECOND_US - len(frame) / frame.rate_hz
            if hole_s > _SLACK_S:
                text = f"jumps forward by {live.lag_s - lag_s:,.0f} s."
                self._tell(name, text, live.last_us, frame.first_us)
        if len(self._live) >= _MOST_STREAMS:
            self._live.clear()
        self._live[frame.columns] = _Live(now, lag_s, frame.last_us)

    def _set_back(self, name: str, from_us: int, to_us: int) -> None:
        text = (
            f"goes back by {(from_us - to_us) / SECOND_US:,.3f} s. Samples that then conflict "
            "with stored ones go into quarantine. If summer time ended, give --timezone."
        )
        self._tell(name, text, to_us, from_us, 60)

    def _tell(
        self, name: str, text: str, first_us: int, last_us: int, repeat_s: float = 3600
    ) -> None:
        report = Report("clock", f"{name}: the logger's clock {text}", first_us, last_us)
        self._reports.add_once(report, text, repeat_s)


def _off(ahead_us: int) -> str:
    hours = abs(ahead_us) / HOUR_US
    zoned = 0.9 < hours < 14.1 and abs(hours - round(hours)) < 0.1
    side = "ahead" if ahead_us > 0 else "behind, or its data is delayed"
    hint = " That is whole hours: check --timezone." if zoned else ""
    return f"is {abs(ahead_us) / SECOND_US:,.0f} s {side}.{hint}"


def _shown(instant_us: int) -> str:
    return f"{from_us(instant_us):%Y-%m-%d %H:%M:%S}"
