"""One line on what a part has done lately."""

from collections.abc import Mapping

from lifecycle.operation import Operation
from model.activity import BUCKETS_S
from model.clock import duration
from model.errors import counted
from store.parts import Report

SUMMARY_S = 300.0


def summary(name: str, before: Mapping[str, float], report: Report, now: Operation | None) -> str:
    """`before` holds the totals at the last summary."""
    done = {key: total - before.get(key, 0) for key, total in report.totals.items()}

    def count(key: str) -> int:
        return round(done.get(key, 0))

    def mean(what: str) -> str:
        times = sum(count(f"{what} {index}") for index in range(len(BUCKETS_S) + 1))
        return f"; {1000 * done[f'{what} seconds'] / times:,.1f} ms a {what}" if times else ""

    if name == "ingest":
        return (
            f"stored {counted(count('messages stored'), 'message')} with "
            f"{counted(count('samples stored'), 'sample')}, quarantined "
            f"{count('messages quarantined'):,}, dropped {count('messages dropped'):,}"
            f"{mean('commit')}; {report.waiting:,} waiting"
        )
    if name == "process":
        wait = f"; the longest wait is {duration(now.window_wait_s)}" if now else ""
        return (
            f"processed {counted(count('windows processed'), 'window')}, failed on "
            f"{count('windows failed'):,}{mean('window')}{wait}"
        )
    return f"ran {counted(count('jobs succeeded'), 'job')}, failed in {count('jobs failed'):,}"
