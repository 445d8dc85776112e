"""Records as a gap whatever a file takes with it when it is removed or overwritten."""

import time

from edge.follow.folder import Folder
from edge.follow.ledger import Entry, Ledger
from edge.reports import Reports
from model.heartbeat import Report
from model.printable import printable

GRACE_S = 3.0
"""A file that is being moved or packed may be nowhere to be seen for a moment."""
REMEMBERED_S = 24 * 3600.0
"""A vanished file that comes back within this time is not read from the top."""


class Losses:
    def __init__(self, ledger: Ledger, folder: Folder, reports: Reports, once: bool) -> None:
        self._ledger, self._folder, self._reports = ledger, folder, reports
        self._grace_s = 0.0 if once else GRACE_S
        now = time.monotonic()
        self._missing = {entry: now for entry in ledger.entries.values() if not entry.gone}
        self._gone = {entry: now for entry in ledger.entries.values() if entry.gone}

    def note(self, entry: Entry, present: bool) -> None:
        if present:
            self._missing.pop(entry, None)
            self._gone.pop(entry, None)
        elif not entry.gone:
            self._missing.setdefault(entry, time.monotonic())

    def vanished(self) -> list[Entry]:
        now = time.monotonic()
        while self._gone and now - self._gone[oldest := next(iter(self._gone))] > REMEMBERED_S:
            del self._gone[oldest]
            self._ledger.forget(oldest)
        if not self._folder.sure or self._folder.changed:
            return []
        return [entry for entry, at in self._missing.items() if now - at >= self._grace_s]

    def record(self, entry: Entry) -> None:
        # What is owed stays owed, in case the file comes back.
        self._report(entry, "removed or overwritten")
        entry.gone = True
        del self._missing[entry]
        if entry.distinct and entry.position:
            self._gone[entry] = time.monotonic()
            self._ledger.touch(entry)
        else:
            self._ledger.forget(entry)

    def rewritten(self, entry: Entry) -> None:
        entry.unread = False
        self._report(entry, "cut short or rewritten")
        text = f"{printable(entry.name)} was cut short or rewritten, and is read from the top."
        self._reports.add_once(Report("file", text), "rewritten")
        entry.position, entry.last_us, entry.unread, entry.owed = None, None, True, []
        self._ledger.touch(entry)

    def _report(self, entry: Entry, fate: str) -> None:
        if entry.contained:
            return
        name = printable(entry.name)
        for each in entry.owed:
            cause = "rows that could not be read" if each.refused else "what found no room"
            text = f"{name} was {fate}, and with it {cause}."
            self._reports.add(Report("gap", text, each.first_us, each.last_us, each.samples))
        if entry.unread and not entry.stray and entry.head_bytes:
            how = "to its end" if entry.position else "at all"
            text = f"{name} was {fate} before it was read {how}."
            written_us = max(entry.signature[2] // 1000, entry.last_us or 0)
            self._reports.add(Report("gap", text, entry.last_us, written_us))
