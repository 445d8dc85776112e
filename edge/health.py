"""Tells the server how the agent is: heartbeats, the last will and reports."""

import math
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import metadata

from edge.reports import FILE_BYTES, Reports
from edge.spool import Spool
from model.clock import SECOND_US, now_us
from model.heartbeat import (
    HEARTBEAT_S,
    ClockOffset,
    Heartbeat,
    Report,
    Will,
    clock_offset,
    new_session,
)
from model.link import Link
from model.mqtt import Receipt, digest, heartbeat_topic, reports_topic

CLOCK_JUMP_S = 2.0
CLOCK_OFF_S = 60.0

_REPORTS_AT_ONCE = 8


def installed_version() -> str:
    for distribution in ("jointlife", "jointlife-edge"):
        with suppress(metadata.PackageNotFoundError):
            return metadata.version(distribution)
    return "unknown"


class Health:
    def __init__(
        self,
        logger_id: str,
        spool: Spool,
        reports: Reports,
        every_s: float = HEARTBEAT_S,
        clock_us: Callable[[], int] = now_us,
    ) -> None:
        self.reports = reports
        self._logger_id, self._spool = logger_id, spool
        self._every_s, self._clock_us = every_s, clock_us
        self._version = installed_version()
        self._session = self._beating_session = ""
        self._number = 0
        self._due = 0.0
        self._last_beat: tuple[str, int, float] | None = None
        self._offset: ClockOffset | None = None
        self._boot_s = self._clock_at_boot_s()
        self._sent_at: dict[Report, float] = {}

    def will(self) -> tuple[str, bytes]:
        self._session = new_session()
        return heartbeat_topic(self._logger_id), Will(self._session).encode()

    def now_us(self) -> int:
        """By the server's clock, as far as that is known."""
        offset_s = self._offset.offset_s if self._offset else 0.0
        return self._clock_us() - round(offset_s * SECOND_US)

    def speak(self, link: Link, resend_s: float) -> None:
        self._watch_clock()
        now = time.monotonic()
        if not link.ready:
            return
        if self._beating_session != self._session:
            self._beating_session, self._due, self._sent_at = self._session, now, {}
        if now >= self._due:
            self._beat(link)
        first = self.reports.waiting[:_REPORTS_AT_ONCE]
        self._sent_at = {each: self._sent_at.get(each, -math.inf) for each in first}
        for report, at in self._sent_at.items():
            if now - at > resend_s and link.publish(
                reports_topic(self._logger_id), report.encode()
            ):
                self._sent_at[report] = now

    def hear(self, receipt: Receipt, heard_at: float) -> bool:
        """Whether the receipt was for a report."""
        if not self._last_beat or receipt.frame != self._last_beat[0]:
            return self.reports.release(receipt.frame)
        _, sent_us, sent_at = self._last_beat
        if not (offset := clock_offset(sent_us, receipt, heard_at - sent_at)):
            return False
        if self._offset is None:
            self._due = 0.0
        self._offset = offset
        if abs(offset.offset_s) - offset.uncertainty_s > CLOCK_OFF_S:
            side = "ahead of" if offset.offset_s > 0 else "behind"
            text = f"the agent's clock is {abs(offset.offset_s):,.0f} s {side} the server's."
            self.reports.add_once(Report("clock", text), text, 24 * 3600)
        return False

    def part(self, link: Link) -> None:
        if not link.ready:
            return
        self._beat(link)
        link.publish(heartbeat_topic(self._logger_id), Will(self._session, stopped=True).encode())
        deadline = time.monotonic() + 2
        while link.ready and link.unacknowledged and time.monotonic() < deadline:
            time.sleep(0.01)

    def _beat(self, link: Link) -> None:
        self._number += 1
        self._due = time.monotonic() + self._every_s
        free_bytes = None
        with suppress(OSError):
            free_bytes = shutil.disk_usage(self._spool.path.parent).free
        payload = Heartbeat(
            self._beating_session or self._session,
            self._number,
            self._version,
            self._every_s,
            len(self._spool),
            self._spool.size_bytes,
            self._spool.limit_bytes + FILE_BYTES,
            free_bytes,
            round(self._offset.offset_s, 4) if self._offset else None,
            round(self._offset.uncertainty_s, 4) if self._offset else None,
        ).encode()
        self._last_beat = digest(payload), self._clock_us(), time.monotonic()
        link.publish(heartbeat_topic(self._logger_id), payload)

    def _clock_at_boot_s(self) -> float:
        return self._clock_us() / SECOND_US - time.monotonic()

    def _watch_clock(self) -> None:
        before_s, self._boot_s = self._boot_s, self._clock_at_boot_s()
        if abs(jump_s := self._boot_s - before_s) < CLOCK_JUMP_S:
            return
        if self._offset:
            self._offset = ClockOffset(self._offset.offset_s + jump_s, self._offset.uncertainty_s)
        self._last_beat, self._due = None, 0.0
        text = (
            f"the agent's clock jumped {'forward' if jump_s > 0 else 'back'} by "
            f"{abs(jump_s):,.0f} s. Times that a logger takes from this computer jumped with it."
        )
        self.reports.add_once(Report("clock", text), text, 60)
