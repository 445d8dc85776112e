"""Local time as UTC, through both clock changes."""

from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from edge.readers.recording import Recording
from model.arrays import Ints
from model.clock import MINUTE_US, from_us

_QUARTER_US = 15 * MINUTE_US
"""Clocks change on a quarter of an hour."""


def offsets_us(local_us: Ints, zone: ZoneInfo) -> tuple[Ints, Ints]:
    """The offset from UTC before and after a clock change; the same where none is in play."""
    quarters, which = np.unique(local_us // _QUARTER_US, return_inverse=True)
    walls = [from_us(int(quarter) * _QUARTER_US).replace(tzinfo=zone) for quarter in quarters]
    before, after = (
        np.array([_offset_us(wall.replace(fold=fold)) for wall in walls], np.int64)[which]
        for fold in (0, 1)
    )
    return before, after


class LocalClock:
    """Remembers, from block to block, whether the repeated hour of autumn has begun again."""

    def __init__(self, zone: ZoneInfo, file: Recording, second_pass: bool = False) -> None:
        self._zone = zone
        self._file = file
        self._second_pass = second_pass
        self._inside = False
        self._last_us: int | None = None
        self._step_us = 0

    def saved(self) -> list[Any]:
        return [self._second_pass, self._inside, self._last_us, self._step_us]

    def restore(self, saved: list[Any]) -> None:
        self._second_pass, self._inside, self._last_us, self._step_us = saved

    def to_utc(self, local_us: Ints, lines: Ints) -> Ints:
        if (offset_us := self._steady_offset_us(local_us)) is not None:
            self._last_us, self._step_us = int(local_us[-1]), int(local_us[-1] - local_us[-2])
            self._second_pass = False
            return local_us - offset_us
        before, after = offsets_us(local_us, self._zone)
        if (skipped := np.flatnonzero(before < after)).size:
            raise self._file.refusal(
                f"{from_us(local_us[skipped[0]]):%Y-%m-%d %H:%M} does not exist in {self._zone}, "
                "so the logger does not follow summer time. Give its fixed offset, such as "
                "--timezone Etc/GMT-1 for UTC+1.",
                int(lines[skipped[0]]),
            )
        previous_us = local_us[0] - 1 if self._last_us is None else self._last_us
        steps = np.diff(local_us, prepend=previous_us)
        # Hourly readings show the change as the same time twice.
        hourly = np.append(self._step_us, steps[:-1]) >= 2 * _QUARTER_US
        again = (steps < -MINUTE_US) | ((steps == 0) & hourly)
        repeated = before > after
        edges = np.flatnonzero(np.diff(repeated)) + 1
        for start, stop in zip([0, *edges], [*edges, len(steps)], strict=True):
            if repeated[start]:
                second = np.logical_or.accumulate(again[start:stop]) | self._second_pass
                before[start:stop] = np.where(second, after[start:stop], before[start:stop])
                self._second_pass, self._inside = bool(second[-1]), True
                continue
            if self._inside and not self._second_pass:
                self._file.warn(
                    f"summer time ends in {self._zone}, but the file's clock is not set back. If "
                    "the logger keeps a fixed offset, give that: --timezone Etc/GMT-1 is UTC+1.",
                    int(lines[start]),
                )
            self._second_pass = self._inside = False
        self._last_us, self._step_us = int(local_us[-1]), int(steps[-1])
        return local_us - before

    def _steady_offset_us(self, local_us: Ints) -> int | None:
        """The one offset of a short block that has nothing to do with a clock change."""
        ends_us = np.array([local_us.min(), local_us.max()])
        if self._inside or len(local_us) < 2 or ends_us[1] - ends_us[0] > _QUARTER_US:
            return None
        offsets = np.concatenate(offsets_us(ends_us, self._zone))
        return int(offsets[0]) if (offsets == offsets[0]).all() else None


def _offset_us(wall: datetime) -> int:
    return (wall.utcoffset() or timedelta()) // timedelta(microseconds=1)
