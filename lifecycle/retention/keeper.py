"""The scheduler's job. Nobody watches it, so it is warier than `retention --apply`."""

import time
from collections.abc import Iterator

from lifecycle.retention.removing import Pass
from model.clock import now_us
from store import sites
from store.database import Database
from store.retention import holds, tightening

PASS_EVERY_S = 3600.0
TURN_S = 10.0
"""A scheduler works on a pass for this long at a time, and so can be stopped."""


class Keeper:
    """Begins a pass every hour, or as soon as it may under a new policy."""

    def __init__(self, database: Database, turn_s: float = TURN_S) -> None:
        self._database, self._turn_s = database, turn_s
        self._site = sites.CachedSite()
        self._pass: Pass | None = None
        self._steps: Iterator[None] = iter(())
        self._next_at = 0.0

    def work(self) -> None:
        deadline = time.monotonic() + self._turn_s
        if self._pass is None or not self._pass.goes_on() or time.monotonic() > self._next_at:
            self._pass = self._new_pass()
            if self._pass is None:
                return
            self._steps, self._next_at = self._pass.steps(), float("inf")
        try:
            for _ in self._steps:
                if time.monotonic() > deadline:
                    return
        except Exception:
            self._pass = None
            raise
        self._next_at = min(self._next_at, time.monotonic() + PASS_EVERY_S)

    def _new_pass(self) -> Pass | None:
        with self._database.snapshot() as connection:
            policy = self._site.get(connection).retention
            if not policy.frame_days or tightening.pause_ends_us(connection, policy):
                return None
            # Server and database may share a clock that has jumped years ahead. The loggers do not.
            until_us = holds.last_window_us(connection, now_us())
        if until_us is None:
            return None
        begun = Pass(self._database, self._site, until_us)
        return begun if begun.rules.policy == policy else None
