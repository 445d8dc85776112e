"""Strikes a rig with faults while its logger writes, and waits until the dust has settled."""

import random
import time
from collections import Counter
from contextlib import suppress

import psycopg

from tests import pipeline
from tests.faults.logger import SITE
from tests.faults.outcome import Outcome

KILLS = ("agent", "broker", "ingest", "worker", "database")
SPOILS = ("duplicate", "reorder", "lose")
KINDS = (*KILLS, "cut", *SPOILS)

_PATIENCE_S = 120
"""Without any sign of progress."""
_STEP_S = 0.05
_MEAN_DELAY_S = 0.01
"""From when a frame passes, or the worker takes a window, to the kill."""

_PROGRESS = """SELECT (SELECT coalesce(sum(samples), 0) FROM frame WHERE 'CB1' = ANY(channels)),
    (SELECT coalesce(sum(samples), 0) FROM frame WHERE 'gap' = ANY(channels)),
    (SELECT count(*) FROM work_window WHERE version > done_version)"""
_WORKING = """SELECT EXISTS (SELECT FROM pg_locks JOIN pg_stat_activity USING (pid)
        WHERE locktype = 'advisory' AND application_name = 'worker' AND query NOT LIKE '%schema%')
    OR NOT EXISTS (SELECT FROM work_window WHERE version > done_version)"""


def undisturbed(database, logger):
    """The logger's samples, handed straight to ingest and then processed once."""
    pipeline.load(database, SITE)
    pipeline.put(database, *logger.frames)
    pipeline.fleet(database)
    return Outcome.of(database)


def schedule(count, seed):
    """Every kind equally often, in a seeded order."""
    kinds = [KINDS[number % len(KINDS)] for number in range(count)]
    random.Random(seed).shuffle(kinds)
    return kinds


class Trial:
    """The seed fixes the order and the delays. The scheduler of the system adds its own chance."""

    def __init__(self, rig, logger, seed):
        self._rig, self._logger = rig, logger
        self._random = random.Random(seed)
        self._connection = None
        self._limit = self._step = 0.0
        self.struck = Counter()

    def run(self, kinds, overlap=0.0):
        """`overlap` is the share of faults that come before data flows again after the last."""
        for number, kind in enumerate(kinds):
            self._limit = (number + 1) / (len(kinds) + 1)
            self._step = 1 / (len(kinds) + 1) / 40
            if flows := not number or self._random.random() >= overlap:
                self._await_flow()
            self._write_for(self._random.uniform(0.1, 0.8))
            self._strike(kind, aimed=flows)
            self.struck[kind] += 1
            self._write_for(self._random.uniform(0.1, 0.4))
        self._logger.write_until(1.0)

    def drain_backlog(self, frames, kinds):
        """Ingest stays away until `frames` wait in the spool. Faults strike while they drain."""
        line, total = self._rig.line, self._logger.frames[0].values.size
        self._rig.held.add("ingest")
        self._rig.kill("ingest")
        self._logger.write_until(1.0)
        while (before := line.backlog_frames) < frames:
            self._until(lambda: line.backlog_frames > before)
        self._rig.held.clear()
        for number, kind in enumerate(kinds):
            while (self.stored() or 0) < total * 0.8 * (number + 1) / len(kinds):
                self._await_flow()
            self._strike(kind, aimed=True)
            self.struck[kind] += 1

    def settle(self, patience_s=_PATIENCE_S, hurry=False):
        """Returns when all is stored and processed, or when nothing has changed for long.

        An agent gathers slow readings for half a minute, but sends them at once when it starts.
        With `hurry` it is killed once more, when only those are missing.
        """
        fast, slow = (frame.values.size for frame in self._logger.frames)
        last, since = None, time.monotonic()
        while time.monotonic() - since < patience_s:
            if (now := self._ask(_PROGRESS)) != last:
                last, since = now, time.monotonic()
            if now and now[0] >= fast:
                if now[1] >= slow and not now[2]:
                    break
                if now[1] < slow and hurry:
                    hurry = False
                    self._rig.kill("agent")
            time.sleep(0.2)
        self._close()
        return Outcome.of(self._rig.database)

    def stored(self):
        return (self._ask(_PROGRESS) or [None])[0]

    def _close(self):
        if self._connection:
            self._connection.close()
        self._connection = None

    def _strike(self, kind, aimed):
        line = self._rig.line
        if kind == "cut":
            before = line.cuts
            while line.cuts == before:
                self._until(lambda: line.connected)
                line.cut(self._random.uniform(0.5, 2.0))
                self._write_for(0.1)
        elif kind in SPOILS:
            before = line.frames.done[kind]
            line.spoil(kind, 2)
            self._until(lambda: line.frames.done[kind] > before)
        else:
            victims = self._until(lambda: self._rig.processes(kind))
            delay_s = self._random.expovariate(1 / _MEAN_DELAY_S)
            # A process is idle most of the time, and has nothing to lose then.
            if aimed and kind == "worker":
                self._until(lambda: self._ask(_WORKING) == (True,), pause_s=0.005, writing=False)
            elif aimed:
                line.frame_passed.clear()
                self._until(lambda: line.frame_passed.wait(_STEP_S), pause_s=0)
            time.sleep(delay_s)
            self._rig.kill(kind, victims, whole=self._random.random() < 0.5)

    def _await_flow(self):
        before = self._until(lambda: self._ask(_PROGRESS))[0]
        self._until(lambda: (self.stored() or 0) > before)

    def _write_for(self, seconds):
        until = time.monotonic() + seconds
        self._until(lambda: time.monotonic() >= until)

    def _until(self, check, pause_s=_STEP_S, writing=True):
        deadline = time.monotonic() + _PATIENCE_S
        while not (result := check()):
            if time.monotonic() > deadline:
                tails = {name: log[-1500:] for name, log in self._rig.logs().items()}
                said = "\n".join(f"--- {name}\n{tail}" for name, tail in tails.items())
                raise AssertionError(f"nothing moves after {dict(self.struck)}\n{said}")
            if writing:
                self._write()
            time.sleep(pause_s)
        return result

    def _write(self):
        """Past this fault's share it only trickles, so that however long a wait, more will come."""
        share = self._logger.share
        step = min(self._step, (1 - share) / 50) if share < self._limit else (1 - share) / 2000
        self._logger.write_until(share + step * self._random.uniform(0, 2))

    def _ask(self, query):
        with suppress(psycopg.OperationalError):
            self._connection = self._connection or psycopg.connect(
                self._rig.database_url, autocommit=True
            )
            return self._connection.execute(query).fetchone()
        self._close()
        return None
