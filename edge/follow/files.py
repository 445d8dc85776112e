"""Decides which file of a folder is read next, and records what is lost with one that vanishes."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

from edge.follow.batch import FRAME_SAMPLES
from edge.follow.cursors import ChangedError, Rules
from edge.follow.folder import ACTIVE_S, Choice, File, Folder
from edge.follow.ledger import Entry, Ledger, Stretch
from edge.follow.losses import Losses
from edge.follow.outlet import Outlet
from edge.follow.reading import MovedError, Reading
from edge.readers.recording import NoRecordingError
from edge.readers.text_tail import Writing
from model.errors import InputError, JointlifeError
from model.heartbeat import Report
from model.printable import printable

PAUSED_S = 10.0
IDLE_S = 3 * 3600.0

_TURN_S = 0.1
_SAVE_S = 10.0
"""For what changes without a frame. Each save wears a flash card."""
_MOST_OPEN = 64
_SORTING_SHARE = 0.02
"""Of the time, however many files wait."""

_log = logging.getLogger(__name__)


class Files:
    """With `once`, it reads what is there now, and nothing is passed over."""

    def __init__(self, choice: Choice, rules: Rules, outlet: Outlet, once: bool) -> None:
        self._rules, self._outlet, self._once = rules, outlet, once
        self._ledger = Ledger(outlet.spool)
        self._folder = Folder(choice, self._ledger, outlet.reports)
        self._losses = Losses(self._ledger, self._folder, outlet.reports, once)
        self._open: dict[Entry, Reading] = {}
        self._due: dict[Entry, File] = {}
        """Files with something to read behind their position."""
        self._later: dict[Entry, float] = {}
        """When to try again, if the file does not change before."""
        self._owing = {entry for entry in self._ledger.entries.values() if entry.owed}
        self._failed: dict[Entry, int] = {}
        self._untried = [each for entry in self._owing for each in entry.owed if each.refused]
        self._queue: list[Entry] = []
        self._queued_until = self._saved_at = 0.0
        self._unreadable: set[Entry] = set()

    @property
    def faults(self) -> int:
        """Files that hold samples which could not be read, and what could not be looked into."""
        refused = {entry for entry in self._owing if any(each.refused for each in entry.owed)}
        files = sum(1 for entry in refused | self._unreadable if self._folder.file_of(entry))
        return files + self._folder.unseen

    @property
    def finished(self) -> bool:
        return not (self._folder.busy or self._due or any(map(self._payable, self._owing)))

    def close(self, send: bool = True) -> None:
        for entry in list(self._open):
            self._close(entry, send)
        if send:
            self._ledger.save()

    def work(self) -> bool:
        """One short turn. True if there is more that could be done at once."""
        self._folder.look(again=not self._once)
        self._take_changes()
        more = self._folder.busy | self._read_active()
        more |= not self._folder.busy and self._read_backlog()
        for entry in self._losses.vanished():
            self._finish(entry)
        for entry, reading in list(self._open.items()):
            file = self._folder.file_of(entry)
            if file and entry not in self._due:
                self._rest(reading, file)
        if time.monotonic() - self._saved_at >= _SAVE_S:
            self._ledger.save()
            self._saved_at = time.monotonic()
        return more

    def _take_changes(self) -> None:
        now = time.monotonic()
        again = {entry for entry, at in self._later.items() if at <= now}
        for entry in self._folder.changed | again:
            file, reading = self._folder.file_of(entry), self._open.get(entry)
            self._losses.note(entry, present=file is not None)
            self._due.pop(entry, None)
            if file and entry not in again and self._failed.get(entry, 0) > 40:
                self._later[entry] = min(self._later.get(entry, now + 30), now + 30)
                continue  # A log file that grows all day is not tried four times a second.
            self._later.pop(entry, None)
            if file and reading and not reading.is_of(file):
                self._close(entry)
            if file and entry.unread:
                self._due[entry] = file
        self._folder.changed.clear()

    def _is_active(self, file: File) -> bool:
        return not self._once and not file.packed and file.quiet_s < ACTIVE_S

    def _read_active(self) -> bool:
        """Those that were at their end before come first: they are the live ones."""
        recent = () if self._once else self._folder.active
        active = [f for f in recent if self._due.get(f.entry) is f and self._is_active(f)]
        active.sort(key=lambda f: (f.entry not in self._open, f.signature[1], -f.changed_at))
        until, behind = time.monotonic() + _TURN_S, False
        for file in active:
            if file is not active[0] and file.entry not in self._open and time.monotonic() > until:
                return True
            for _ in range(4):
                if file.entry in self._due:
                    self._read_on(file)
            behind |= file.entry in self._due
        return behind

    def _read_backlog(self) -> bool:
        if not self._queue or time.monotonic() > self._queued_until:
            self._sort_backlog()
        until, begun = time.monotonic() + _TURN_S, False
        while self._queue:
            entry = self._queue[-1]
            file, stretch = self._folder.file_of(entry), self._payable(entry)
            if not file or not (stretch or (entry in self._due and not self._is_active(file))):
                self._queue.pop()
                continue
            if not self._outlet.agent.has_room(FRAME_SAMPLES, live=False):
                self._outlet.tell_full()
                return False
            if begun and time.monotonic() > until:
                return True
            begun = True
            if not (self._read_back(file, stretch) if stretch else self._read_on(file)):
                return False
        return begun

    def _sort_backlog(self) -> None:
        """The oldest is read first, since a logger deletes that first."""
        began = time.monotonic()
        waiting = (entry for entry, file in self._due.items() if not self._is_active(file))
        entries = {*waiting, *filter(self._payable, self._owing)}
        self._queue = sorted(entries, key=lambda entry: -entry.signature[2])
        self._queued_until = began + (time.monotonic() - began) / _SORTING_SHARE

    def _payable(self, entry: Entry) -> Stretch | None:
        if not self._folder.file_of(entry):
            return None
        return next((s for s in entry.owed if not s.refused or s in self._untried), None)

    def _writing(self, file: File) -> Writing:
        if file.packed:
            return Writing.ENDED
        if file.quiet_s >= IDLE_S or (self._once and not file.has_changed()):
            return Writing.IDLE
        return Writing.PAUSED if file.quiet_s >= PAUSED_S else Writing.GOING_ON

    def _read_on(self, file: File) -> bool:
        """False if it is held up for lack of room."""
        entry, active, writing = file.entry, self._is_active(file), self._writing(file)
        with self._trouble(file):
            reading = self._reading(file)
            if not reading.read_on(writing, active):
                return False
            if reading.at_end:
                if not reading.send(active, only_if_due=active) and not active:
                    return False
                del self._due[entry]
                self._failed.pop(entry, None)
                entry.stray = False
                if reading.waiting:
                    self._wait_for(file, writing)
                elif not reading.holds_frames:
                    entry.unread = False
                    if not active:
                        self._ledger.touch(entry)
        if entry.owed:
            self._owing.add(entry)
        return True

    def _wait_for(self, file: File, writing: Writing) -> None:
        if writing < Writing.IDLE:
            self._later[file.entry] = file.changed_at + (IDLE_S if writing else PAUSED_S)
        else:
            text = f"{printable(file.path)}: its end may be half written, and is not sent yet."
            self._tell(file.entry, text)
            if file.quiet_s >= ACTIVE_S:
                self._unreadable.add(file.entry)

    def _read_back(self, file: File, stretch: Stretch) -> bool:
        entry = file.entry
        with self._trouble(file):
            try:
                if not self._reading(file).read_back(stretch):
                    return False
            except InputError as error:
                stretch.refused = True
                self._untried = [each for each in self._untried if each is not stretch]
                self._tell(entry, str(error))
        if not entry.owed:
            self._owing.discard(entry)
        return True

    @contextmanager
    def _trouble(self, file: File) -> Iterator[None]:
        """A bad file is put aside until it changes."""
        entry = file.entry
        try:
            yield
        except MovedError:
            self._close(entry)
            self._due.pop(entry, None)
            self._folder.look_again_at(file)
        except ChangedError:
            self._close(entry)
            self._losses.rewritten(entry)
            self._due[entry] = file
        except Exception as error:
            if isinstance(error, JointlifeError) and not isinstance(error, InputError):
                raise
            if not isinstance(error, InputError):
                _log.exception("cannot read %s", printable(file.path))
                error = InputError(f"{printable(file.path)}: cannot be read: {error!r}")
            self._put_aside(file, error)

    def _put_aside(self, file: File, error: InputError) -> None:
        entry = file.entry
        self._close(entry)
        self._due.pop(entry, None)
        entry.stray = isinstance(error, NoRecordingError) and entry.position is None
        self._failed[entry] = failures = self._failed.get(entry, 0) + 1
        self._ledger.touch(entry)
        if not self._once:  # The cause may pass: a slow copy, a share that is away.
            self._later[entry] = time.monotonic() + max(PAUSED_S, min(file.quiet_s * 4, 8 * IDLE_S))
        if self._once or file.quiet_s >= PAUSED_S or failures > 40:
            if not entry.stray:
                self._unreadable.add(entry)
                self._tell(entry, str(error))
            elif file.signature[1] and (
                self._once or not file.grown or file.quiet_s >= ACTIVE_S or failures > 40
            ):
                self._tell(entry, f"passed over as no recording: {error}")

    def _tell(self, entry: Entry, text: str) -> None:
        if entry.told != text:
            entry.told = text
            self._outlet.reports.add(Report("file", text))
            self._ledger.touch(entry)
        elif self._once and not entry.stray:
            _log.warning("file: %s", text)

    def _rest(self, reading: Reading, file: File) -> None:
        """An open file with nothing new."""
        active = self._is_active(file)
        if reading.holds_frames and reading.send(True, only_if_due=active):
            file.entry.unread = reading.waiting
            if file.entry.owed:
                self._owing.add(file.entry)
        if not active and not self._payable(file.entry):
            self._close(file.entry)

    def _finish(self, entry: Entry) -> None:
        """A file that was removed while it was open can still be read to its end."""
        if reading := self._open.get(entry):
            reading.salvage()
        self._close(entry)
        self._losses.record(entry)
        self._owing.discard(entry)
        self._unreadable.discard(entry)
        self._later.pop(entry, None)
        self._failed.pop(entry, None)

    def _reading(self, file: File) -> Reading:
        if file.entry not in self._open:
            if len(self._open) >= _MOST_OPEN:
                self._close(max(self._open, key=self._quiet_s))
            reading = Reading(file, self._ledger, self._rules, self._outlet)
            self._open[file.entry] = reading
        return self._open[file.entry]

    def _quiet_s(self, entry: Entry) -> float:
        return file.quiet_s if (file := self._folder.file_of(entry)) else 0.0

    def _close(self, entry: Entry, send: bool = True) -> None:
        if reading := self._open.pop(entry, None):
            try:
                if send:
                    reading.send(active=True)
            finally:
                reading.content.close()
            self._ledger.touch(entry)
            if entry.owed:
                self._owing.add(entry)
