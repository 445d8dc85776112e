"""Watches when each window's results appear in the store."""

import time
from collections.abc import Callable

from benchmarks.load.fleet import BEAMS, JOINT
from model.clock import MARGIN_US, MINUTE_US, SECOND_US
from store.connection import Connection

EVERY_S = 0.25
_MARGIN_S = MARGIN_US // SECOND_US


class Results:
    """Asks only for windows that have ended, and only until they have what is awaited.

    A window counts if it ends while frames still come, and for its final result if its margin does.
    """

    def __init__(
        self, names: list[str], seconds: range, stored_until_s: Callable[[int], int]
    ) -> None:
        self._numbers = {name: number for number, name in enumerate(names)}
        self._first_s, self._stored_until_s = seconds.start, stored_until_s
        ends_s = [end_s for end_s in seconds[1:] if end_s % 60 == 0]
        self._unwhole = {end_s: set(names) for end_s in ends_s}
        self._unfinal = {end_s: set(names) for end_s in ends_s if end_s + _MARGIN_S in seconds}
        self.whole_s: dict[int, list[float]] = {end_s: [] for end_s in self._unwhole}
        """By a window's end: how much later a result first held all its samples."""
        self.final_s: dict[int, list[float]] = {end_s: [] for end_s in self._unfinal}

    @property
    def missing(self) -> int:
        return sum(map(len, [*self._unwhole.values(), *self._unfinal.values()]))

    def look(self, connection: Connection) -> None:
        for end_s, names in self._unwhole.items():
            if names and end_s <= time.time():
                samples = round(min(60, end_s - self._first_s) * JOINT.rate_hz)
                # A window's channels are written in one transaction, so one tells of all.
                found = connection.execute(
                    """SELECT logger_id FROM channel c JOIN channel_window ON channel_id = c.id
                       WHERE logger_id = ANY(%b) AND name = %s AND start_us = %s
                       AND samples = %s""",
                    [list(names), BEAMS[0], end_s * SECOND_US - MINUTE_US, samples],
                ).fetchall()
                _note(found, names, self.whole_s[end_s], end_s)
        for end_s, names in self._unfinal.items():
            stop_s = end_s + _MARGIN_S
            if stop_s <= time.time() and (
                fed := [n for n in names if self._stored_until_s(self._numbers[n]) >= stop_s]
            ):
                found = connection.execute(
                    """SELECT logger_id FROM work_window WHERE logger_id = ANY(%b) AND span_us = %s
                       AND start_us = %s AND version = done_version AND error IS NULL""",
                    [fed, MINUTE_US, end_s * SECOND_US - MINUTE_US],
                ).fetchall()
                _note(found, names, self.final_s[end_s], end_s)


def _note(found: list[tuple[str]], awaited: set[str], delays_s: list[float], end_s: int) -> None:
    awaited.difference_update(name for (name,) in found)
    delays_s += [time.time() - end_s] * len(found)


def is_idle(connection: Connection) -> bool:
    return not connection.execute("SELECT FROM work_window WHERE dirty LIMIT 1").rowcount


def counts(connection: Connection, first_s: int) -> dict[str, int]:
    start_us = first_s // 60 * MINUTE_US
    queries = {
        "stored": "SELECT sum(samples) FROM frame WHERE first_us >= %s",
        "in results": "SELECT sum(samples) FROM channel_window WHERE start_us >= %s",
        "axles": "SELECT sum(axles) FROM lane_window WHERE start_us >= %s",
        "failed": "SELECT count(error) FROM work_window WHERE start_us >= %s",
    }
    return {
        name: int(connection.execute(query, [start_us]).fetchall()[0][0] or 0)
        for name, query in queries.items()
    }
