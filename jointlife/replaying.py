"""Sends recordings through agent, broker, ingest and processing."""

import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from edge.agent import Agent
from edge.spool import Spool
from ingest.service import Ingest
from jointlife.replay_sources import Source
from jointlife.survey import Report
from lifecycle.alarms.replayed import Recorder, as_history
from lifecycle.rollups import roll_up
from model.broker import Broker
from model.clock import DAY_US, FAST_RATE_HZ, HOUR_US, SECOND_US
from model.errors import InputError, ServiceError
from model.frame import Frame
from processing.worker import Worker
from store import frames, seals, windows
from store.database import Database

PATIENCE_S = 60.0
_SLOW_FRAME_US = 4 * DAY_US  # At under a sample a second, this still fits in one frame.
_SPOOL_BYTES = 4_000_000  # The file itself is the safe copy, so reading need not run far ahead.


@dataclass
class Replayed:
    logger: str
    samples: int = 0
    """All channels counted."""
    new_samples: int = 0
    sealed_samples: int = 0
    """Of `samples`, those left out because their windows are sealed."""
    quarantined_frames: int = 0
    quarantine_reason: str | None = None


def replay(
    sources: Sequence[Source],
    database: Database,
    broker: Broker,
    speed: float | None,
    report: Report,
) -> list[Replayed]:
    """Returns when all is processed. What came before a fault in a file is processed too."""
    with as_history(database) as history:
        try:
            with _background_worker(database) if speed else ExitStack():
                results = _send(sources, database, broker, speed, report, history)
        except InputError:
            finish_processing(database, report)
            raise
        finish_processing(database, report)
    with database.transaction() as connection:
        failures = windows.failures(connection)
    for result in results:
        if result.logger in failures:
            count, error = failures[result.logger]
            raise ServiceError(
                f"the samples are stored, but {count:,} windows of logger '{result.logger}' "
                f"could not be processed: {error}"
            )
    return results


def finish_processing(database: Database, report: Report) -> None:
    Worker(database).drain(lambda done, total: report("Processing", done, total))
    roll_up(database)


def _send(
    sources: Sequence[Source],
    database: Database,
    broker: Broker,
    speed: float | None,
    report: Report,
    history: Recorder,
) -> list[Replayed]:
    total, done = sum(source.recording.size_bytes for source in sources), 0

    def advance(size: int) -> None:
        nonlocal done
        done += size
        report("Sending", done, total)

    with database.transaction() as connection:
        began = frames.clock(connection)
    results = {source.logger.id: Replayed(source.logger.id) for source in sources}
    periods: dict[str, tuple[int, int]] = {}
    pace = _Pace(speed)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="jointlife-spool-")))
        agents = {}
        for number, logger_id in enumerate(results):
            stack.enter_context(Ingest(database, broker, logger_id))
            spool = stack.enter_context(Spool(folder / f"{number}.sqlite", _SPOOL_BYTES))
            agents[logger_id] = stack.enter_context(Agent(logger_id, spool, broker))
        for source in sources:
            agent, result = agents[source.logger.id], results[source.logger.id]
            try:
                for frame in _unsealed(database, _frames(source, speed, advance), result):
                    agent.wait(pace.wait_s(frame), PATIENCE_S)
                    history.sending(result.logger, frame.first_us, frame.last_us)
                    agent.send([frame], source.recording.name, str(frame.last_us), PATIENCE_S)
                    first_us, last_us = periods.get(result.logger, (frame.first_us, frame.last_us))
                    periods[result.logger] = (
                        min(first_us, frame.first_us),
                        max(last_us, frame.last_us),
                    )
            except InputError:
                agent.flush(PATIENCE_S)
                raise
            agent.flush(PATIENCE_S)
            result.quarantined_frames, result.quarantine_reason = (
                agent.quarantined,
                agent.first_refusal,
            )
    with database.transaction() as connection:
        for logger_id, period in periods.items():
            # Another sender of the same period may have added to them meanwhile.
            received = frames.count_received(connection, logger_id, *period, began)
            results[logger_id].new_samples = min(received, results[logger_id].samples)
    return list(results.values())


def _frames(source: Source, speed: float | None, advance: Callable[[int], None]) -> Iterator[Frame]:
    for block in source.recording.frames(advance):
        longest_us = 10 * SECOND_US if block.rate_hz >= FAST_RATE_HZ else HOUR_US
        if not speed and block.values.shape[0] * block.rate_hz < 1:
            longest_us = _SLOW_FRAME_US
        every_us = min(SECOND_US * max(round(speed), 1), longest_us) if speed else longest_us
        yield from block.shifted(source.shift_us).cut(every_us)


def _unsealed(database: Database, read: Iterator[Frame], result: Replayed) -> Iterator[Frame]:
    """Ingest would quarantine the others, of which the file is the better copy."""
    for frame in read:
        with database.transaction() as connection:
            found = seals.near(connection, [(result.logger, frame)])
        parts, shut_out = seals.admit(frame, found.get(result.logger, ()))
        result.samples += frame.values.size
        result.sealed_samples += shut_out
        yield from parts


class _Pace:
    """Holds each frame back until its last sample is due."""

    LONGEST_WAIT_S = 10.0
    """A gap in a recording, or between two, is not waited out for longer."""

    def __init__(self, speed: float | None) -> None:
        self._speed = speed
        self._last_us: int | None = None
        self._due = time.monotonic()

    def wait_s(self, frame: Frame) -> float:
        if self._speed is None:
            return 0.0
        if self._last_us is None:
            self._last_us, self._due = frame.first_us, time.monotonic()
        gap_s = (frame.first_us - self._last_us) / SECOND_US / self._speed
        self._due += min(max(gap_s, 0), self.LONGEST_WAIT_S)
        self._due += (frame.last_us - frame.first_us) / SECOND_US / self._speed
        self._last_us = frame.last_us
        return self._due - time.monotonic()


@contextmanager
def _background_worker(database: Database) -> Iterator[None]:
    """So that results appear during a paced replay, as they do live."""
    stop = threading.Event()
    thread = threading.Thread(target=Worker(database).serve, args=[stop], daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
