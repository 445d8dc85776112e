"""What this process has done and how it fares, for its metrics, its health and its log."""

import logging
import threading
import time
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

from model.clock import duration

BUCKETS_S = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0, 60.0)
CALM_S = 15.0
"""Without a failure, before an outage is over. The pool takes longer to notice than others."""

Fate = Literal["stored", "quarantined", "dropped"]
Outcome = Literal["processed", "failed"]

_log = logging.getLogger(__name__)
_lock = threading.Lock()
_totals: Counter[str] = Counter()
_seconds: dict[str, float] = {}
_probes: list[Callable[[], "Condition"]] = []
_outage: dict[str, float] = {}
"""When the database first and last failed, for as long as its outage lasts."""


@dataclass(frozen=True)
class Condition:
    trouble: str | None = None
    """Why no work can be done just now."""
    waiting: int = 0
    """Messages that are held in memory."""
    waited_s: float = 0.0
    """By the oldest of them, or by the one that is being committed."""


def count_messages(fate: Fate, messages: int = 1, samples: int = 0) -> None:
    with _lock:
        _totals[f"messages {fate}"] += messages
        _totals[f"samples {fate}"] += samples


def time_commit(seconds: float) -> None:
    _observe("commit", seconds, 1)


def count_windows(outcome: Outcome, seconds: float, windows: int = 1) -> None:
    """`seconds` is for all of them together."""
    if windows:
        with _lock:
            _totals[f"windows {outcome}"] += windows
        _observe("window", seconds, windows)


def count_job(outcome: Literal["succeeded", "failed"]) -> None:
    with _lock:
        _totals[f"jobs {outcome}"] += 1


def _observe(name: str, seconds: float, count: int) -> None:
    with _lock:
        _totals[f"{name} {bisect_left(BUCKETS_S, seconds / count)}"] += count
        _seconds[f"{name} seconds"] = _seconds.get(f"{name} seconds", 0.0) + seconds


def totals() -> dict[str, float]:
    """Since the process began. `commit 3` counts the commits in the fourth of `BUCKETS_S`."""
    with _lock:
        return {**_totals, **_seconds}


@contextmanager
def watched(probe: Callable[[], Condition]) -> Iterator[None]:
    """While the block lasts, other threads call `probe`, which must not wait for anything."""
    _probes.append(probe)
    try:
        yield
    finally:
        _probes.remove(probe)


def conditions() -> list[Condition]:
    return [probe() for probe in tuple(_probes)]


def database_failed(error: Exception) -> None:
    """An outage is logged once, however many threads meet it and however often."""
    with _lock:
        is_new, now = not _outage, time.monotonic()
        _outage.update(began=_outage.get("began", now), last=now)
    if is_new:
        _log.warning("%s; trying again", error)


def database_answered() -> None:
    with _lock:
        if not _outage or time.monotonic() - _outage["last"] < CALM_S:
            return
        away_s = _outage["last"] - _outage["began"]
        _outage.clear()
    _log.warning("the database is back; it failed for %s", duration(away_s))
