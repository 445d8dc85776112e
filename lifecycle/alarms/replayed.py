"""Tells replayed history, which notifies nobody, from what a logger has sent."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from model.clock import DAY_US, HOUR_US, MINUTE_US, now_us
from model.errors import ServiceError
from store import replays
from store.database import Database
from store.replays import Replay

AHEAD_US = DAY_US
"""Samples dated further ahead come from a wrong clock, and must not pass for the latest."""
CONFIRMING_US = DAY_US
"""After so long of live samples, what history showed and still holds is news."""
ABANDONED_US = 30 * MINUTE_US
"""A replay that has not been heard of for so long was killed."""


@dataclass
class _Run:
    number: int
    first_us: int
    last_us: int
    noted_us: int
    noted_at_us: int


class Recorder:
    """Notes periods in the store before their samples get there, since a check may come first."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._runs: dict[str, _Run] = {}
        self._numbers: list[int] = []

    def sending(self, logger_id: str, first_us: int, last_us: int) -> None:
        run, now = self._runs.get(logger_id), now_us()
        # Later samples are quarantined, and must not silence the logger when their day comes.
        if (last_us := min(last_us, now + AHEAD_US)) < first_us:
            return
        goes_on = run and run.first_us <= first_us <= run.last_us + 2 * HOUR_US
        if run and goes_on:
            run.last_us = max(run.last_us, last_us)
            if run.last_us <= run.noted_us and now - run.noted_at_us < MINUTE_US:
                return
        # Noting a little ahead saves a write for each frame; what is yet to come is left alone.
        ahead_us = max(min(last_us + DAY_US, now), run.last_us if run and goes_on else last_us)
        with self._database.transaction() as connection:
            if run:
                replays.extend(connection, run.number, ahead_us if goes_on else run.last_us, now)
            if run and goes_on:
                run.noted_us, run.noted_at_us = ahead_us, now
                return
            number = replays.begin(connection, logger_id, first_us, ahead_us, True, now)
        self._numbers.append(number)
        self._runs[logger_id] = _Run(number, first_us, last_us, ahead_us, now)

    def redoing(self, logger_id: str, start_us: int | None, stop_us: int | None) -> None:
        """Stored samples of a period, which is open where it is None, will be processed again."""
        now = now_us()
        with self._database.transaction() as connection:
            if period := replays.stored_between(connection, logger_id, start_us, stop_us):
                last_us = min(period[1], now)
                self._numbers.append(
                    replays.begin(connection, logger_id, period[0], last_us, False, now)
                )

    def finish(self) -> None:
        """Once all is stored. A check settles what still waits for processing."""
        with self._database.transaction() as connection:
            for run in self._runs.values():
                replays.extend(connection, run.number, run.last_us, now_us())
            replays.finish(connection, self._numbers)
            replays.settle(connection, self._numbers, now_us())


@contextmanager
def as_history(database: Database) -> Iterator[Recorder]:
    """Let the block include the processing."""
    recorder = Recorder(database)
    try:
        yield recorder
    finally:
        with suppress(ServiceError):  # A check settles it later, and the block's own error tells.
            recorder.finish()


@dataclass(frozen=True)
class History:
    by_logger: Mapping[str, list[Replay]]

    def of(self, logger_id: str | None) -> list[Replay]:
        return self.by_logger.get(logger_id or "", [])

    def holds(self, logger_id: str | None, at_us: int | None, span_us: int = 0) -> bool:
        return at_us is not None and any(
            each.first_us - span_us <= at_us <= each.last_us for each in self.of(logger_id)
        )

    def is_under_way(self, logger_id: str | None) -> bool:
        """Until a check has seen forecasts that count all of it."""
        return any(not each.judged for each in self.of(logger_id))

    def ended_us(self, logger_id: str | None) -> int:
        """When the logger's last replay ended, by the wall clock."""
        return max((each.settled_us or each.touched_us for each in self.of(logger_id)), default=0)

    def has_sent(self, logger_id: str, sample_us: int | None) -> bool:
        return sample_us is not None and any(
            each.sent and each.first_us <= sample_us <= each.last_us for each in self.of(logger_id)
        )

    def was_sending(self, logger_id: str, wall_us: int | None) -> bool:
        # The minute allows for the clock of another ingest, which may have stored the frames.
        return wall_us is not None and any(
            each.sent and each.began_us - MINUTE_US <= wall_us <= each.touched_us + MINUTE_US
            for each in self.of(logger_id)
        )
