"""One pass of retention over the store, in steps that each take one short transaction."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import TypeVar

from lifecycle.retention.rules import Rules
from lifecycle.retention.spares import Spares
from model import periods
from model.clock import DAY_US, HOUR_US, MINUTE_US
from model.periods import ALWAYS, Period
from model.site import Site
from model.site.shaping import setup_of
from store import sites
from store.connection import Connection
from store.database import Database
from store.retention import chunks, folding, holds, minutes, removal, sealing, space
from store.retention.chunks import Busy, Chunk
from store.retention.removal import FrameTable

Progress = Callable[[str, float, float], None]
_T = TypeVar("_T")

_log = logging.getLogger(__name__)


@dataclass
class Outcome:
    sealed_windows: int = 0
    deleted_frames: int = 0
    dropped_chunks: int = 0
    """Days of frames, on TimescaleDB. Theirs are not among the deleted ones."""
    deleted_minute_results: int = 0
    deleted_axles: int = 0
    busy_chunks: int = 0
    """They were in use, and wait for the next pass."""


def apply(database: Database, progress: Progress = lambda stage, done, total: None) -> Outcome:
    """A whole pass, after which the space of what it removed can be used again."""
    run = Pass(database, sites.CachedSite())
    for _ in run.steps():
        progress(*run.stage)
    if run.rules.policy.frame_days:
        with database.transaction() as connection:
            space.vacuum(connection)
        for _ in run.compact():
            progress(*run.stage)
    return run.outcome


class Pass:
    """Every step leaves the store whole, so a pass may be cut off, or run beside another."""

    def __init__(
        self, database: Database, site: sites.CachedSite, until_us: int = ALWAYS[1]
    ) -> None:
        """Ages count up to `until_us` at most."""
        self._database, self._site = database, site
        self.outcome = Outcome()
        self.stage = "", 0, 0
        with database.snapshot() as connection:
            self._store_made_at = sites.made_at(connection)
            self._read_rules(connection, site.get(connection), until_us)

    def _read_rules(self, connection: Connection, site: Site, until_us: int) -> None:
        self.rules = Rules.read(connection, site, site.retention, until_us)
        self._spares = Spares(self.rules)

    def goes_on(self) -> bool:
        """Not under another policy, or in a restored store. It follows other changes of site."""
        with self._database.snapshot() as connection:
            if (site := self._site.get(connection)) is self.rules.site:
                return True
            is_same_store = sites.made_at(connection) == self._store_made_at
            if site.retention != self.rules.policy or not is_same_store:
                return False
            self._read_rules(connection, site, self.rules.now_us)
            return True

    def steps(self) -> Iterator[None]:
        for _ in self._steps() if self.rules.policy.frame_days else ():
            yield
            if not self.goes_on():
                return
        if self.outcome != Outcome():
            counts = (f"{name.replace('_', ' ')} {n:,}" for name, n in vars(self.outcome).items())
            _log.info("retention: %s", ", ".join(counts))

    def _counting(self, stage: str, things: Sequence[_T]) -> Iterator[_T]:
        for done, each in enumerate(things):
            self.stage = stage, done, len(things)
            yield each

    def _steps(self) -> Iterator[None]:
        with self._database.transaction() as connection:
            logger_ids = holds.logger_ids(connection)
            old_chunks = chunks.older(connection, "frame", self.rules.frame_limit_us)
        staying: dict[str, list[Period]] = {}
        expired: dict[str, list[Period]] = {}
        for logger_id in self._counting("Sealing", logger_ids):
            yield from self._seal(logger_id)
            # Afresh: a window that changed meanwhile was not sealed, and needs its margins.
            with self._database.transaction() as connection:
                staying[logger_id] = self.rules.open_windows(connection, logger_id)
            yield
        for logger_id in logger_ids:
            with self._database.transaction() as connection:
                expired[logger_id] = self._spares.frames(connection, logger_id, staying)
            yield
        busy: list[Period] = []
        for chunk in self._counting("Dropping chunks", old_chunks):
            try:
                yield from self._drop(chunk, expired, staying)
            except Busy:
                busy.append(chunk.period)
                self.outcome.busy_chunks += 1
            yield
        for logger_id in self._counting("Removing", logger_ids):
            runs = expired[logger_id]
            yield from self._remove("frame", logger_id, periods.without(runs, busy))
            yield from self._remove("kept_frame", logger_id, runs)
            yield from self._thin(logger_id)
        yield from self.compact()

    def _seal(self, logger_id: str) -> Iterator[None]:
        rules = self.rules
        if (logger := rules.site.find_logger(logger_id)) is None:
            return
        with self._database.snapshot() as connection:
            verdict = rules.judge(connection, logger_id)
        setup = setup_of(rules.site, logger)
        for runs in _by_day(verdict.to_seal):
            with self._database.transaction() as connection:
                self.outcome.sealed_windows += sealing.seal(
                    connection, logger_id, runs, verdict.ripeness, setup, rules.site_revision
                )
            yield

    def _drop(
        self, chunk: Chunk, expired: dict[str, list[Period]], staying: dict[str, list[Period]]
    ) -> Iterator[None]:
        """Unless most of it must stay: moving that would cost more than deleting the rest."""
        with self._database.transaction() as connection:
            logger_ids = chunks.loggers_in(connection, chunk)

        def length_us(runs: dict[str, list[Period]]) -> int:
            own = (periods.common(runs.get(each, ()), [chunk.period]) for each in logger_ids)
            return sum(map(periods.length_us, own))

        if length_us(staying) > length_us(expired):
            return
        for logger_id, span_us in product(logger_ids, (MINUTE_US, HOUR_US)):
            going = expired.get(logger_id, []) if span_us == MINUTE_US else []
            kept = periods.without([chunk.period], going)
            for batch in self._batches("frame", logger_id, span_us, kept):
                with self._database.transaction() as connection:
                    removal.keep_frames(connection, logger_id, span_us, batch)
                yield
        with self._database.transaction() as connection:
            chunks.drop_frames(connection, chunk)
        self.outcome.dropped_chunks += 1

    def _remove(self, table: FrameTable, logger_id: str, runs: list[Period]) -> Iterator[None]:
        for batch in self._batches(table, logger_id, MINUTE_US, runs):
            with self._database.transaction() as connection:
                removed = removal.remove_frames(connection, table, logger_id, batch)
            self.outcome.deleted_frames += removed
            yield
        yield

    def _batches(
        self, table: FrameTable, logger_id: str, span_us: int, runs: list[Period]
    ) -> Iterator[Period]:
        with self._database.transaction() as connection:
            runs = removal.with_frames(connection, table, logger_id, span_us, runs)
        for start_us, stop_us in runs:
            while start_us < stop_us:
                with self._database.transaction() as connection:
                    rest = start_us, stop_us
                    end_us = removal.batch_end_us(connection, table, logger_id, span_us, rest)
                yield start_us, end_us
                start_us = end_us

    def _thin(self, logger_id: str) -> Iterator[None]:
        with self._database.transaction() as connection:
            of_channels = list(self._spares.minutes(connection, logger_id))
            of_lanes = list(self._spares.axles(connection, logger_id))
        for removed in self._daily(minutes.remove, of_channels):
            self.outcome.deleted_minute_results += removed
            yield
        for removed in self._daily(folding.fold, of_lanes):
            self.outcome.deleted_axles += removed
            yield

    def _daily(
        self, remove: Callable[[Connection, int, Period], int], spare: list[tuple[int, Period]]
    ) -> Iterator[int]:
        for number, hours in spare:
            for (batch,) in _by_day([hours]):
                with self._database.transaction() as connection:
                    removed = remove(connection, number, batch)
                yield removed

    def compact(self) -> Iterator[None]:
        policy = self.rules.policy
        days = {"channel_window": policy.minute_days}
        days |= dict.fromkeys(("lane_window", "axle", "vehicle"), policy.axle_days)
        with self._database.transaction() as connection:
            sparse = [
                chunk
                for table, kept in days.items()
                for chunk in chunks.sparse(connection, table, self.rules.limit_us(kept))
            ]
        for chunk in self._counting("Compacting", sparse):
            with suppress(Busy), self._database.transaction() as connection:
                chunks.rewrite(connection, chunk)
            yield


def _by_day(runs: list[Period]) -> Iterator[list[Period]]:
    for start_us, stop_us in periods.outer(runs, DAY_US):
        for at_us in range(start_us, stop_us, DAY_US):
            yield periods.common(runs, [(at_us, at_us + DAY_US)])
