"""Watches a folder, and knows each file in it by its content, whatever its name becomes."""

import logging
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path

from edge.dating import time_in_name
from edge.follow.content import HEAD_BYTES, Content
from edge.follow.ledger import Entry, Ledger, Signature
from edge.reports import Reports
from model.errors import InputError
from model.heartbeat import Report
from model.printable import printable

ACTIVE_S = 60.0
"""A file counts as being written for this long after it has changed."""

_SCAN_SHARE = 0.05
"""Of the time. In a large folder only the files that are being written are looked at in between."""
_OPENING_S = 0.2
_LITTER = ("thumbs.db", "desktop.ini", "*.tdms_index", "~$*", ".*", "lost+found")

_log = logging.getLogger(__name__)


@dataclass(eq=False, slots=True)
class File:
    path: str
    signature: Signature
    changed_at: float
    """On the monotonic clock."""
    entry: Entry
    packed: bool = False
    grown: bool = False
    """It has changed since it was first seen."""

    @property
    def quiet_s(self) -> float:
        return time.monotonic() - self.changed_at

    def has_changed(self) -> bool:
        return _signature_at(self.path) != self.signature


@dataclass(frozen=True)
class Choice:
    root: Path
    patterns: Sequence[str]
    own: Sequence[Path]
    """The agent's own files and folders, which may lie among the logger's."""


class Folder:
    def __init__(self, choice: Choice, ledger: Ledger, reports: Reports) -> None:
        self._root = str(choice.root.absolute())
        self._own = {os.path.realpath(path) for path in choice.own}
        self._patterns = [pattern.lower() for pattern in choice.patterns]
        self._ledger, self._reports = ledger, reports
        self._files: dict[str, File] = {}
        self._copies: dict[Entry, list[File]] = {}
        self._new: list[tuple[str, Signature]] = []
        self._saved = {(e.name, e.signature): e for e in ledger.entries.values() if not e.gone}
        self._named = {e.name: e for e in ledger.entries.values() if e.whole and not e.gone}
        """As they were named when the agent stopped."""
        self._folders: dict[str, int] = {}
        self.active: set[File] = set()
        self._scanned_at: float | None = None
        self._cost_s = self._last_cost_s = 0.0
        self._readable = True
        self.unseen = 0
        """Folders and names that the last scan could not look into."""
        self._unproven: set[Entry] = set()
        """Those with several files, which so far are only known to start alike."""
        self.changed: set[Entry] = set()
        """Those that were found, changed or lost, for the caller to take."""

    @property
    def sure(self) -> bool:
        """Every file has been looked at, so an entry without one has really vanished."""
        return self._readable and not self._new

    @property
    def busy(self) -> bool:
        return bool(self._new)

    def file_of(self, entry: Entry) -> File | None:
        """A plain copy before a packed one, then the longest, then the newest."""
        copies = self._copies.get(entry, ())
        return max(copies, key=lambda f: (not f.packed, *f.signature[1:], f.path), default=None)

    def look(self, again: bool = True) -> None:
        if self._scanned_at is None or (again and self._scan_is_due()):
            self._scan()
        for file in list(self.active) if again else ():
            if file.quiet_s > ACTIVE_S:
                self.active.discard(file)
            elif (signature := _signature_at(file.path)) and signature != file.signature:
                self._identify(file.path, signature)
        until = time.monotonic() + _OPENING_S
        while self._new and time.monotonic() < until:
            self._identify(*self._new.pop())
        if not self._new:
            self._prove_copies(at_once=not again)

    def look_again_at(self, file: File) -> None:
        self._drop(file)
        if signature := _signature_at(file.path):
            self._new.append((file.path, signature))
        self._folders[self._root] = -1

    def _prove_copies(self, at_once: bool) -> None:
        """A file that holds more than the one that is read, or goes on differently, is no copy."""
        until = time.monotonic() + _OPENING_S
        for entry in list(self._unproven):
            if not at_once and time.monotonic() > until:
                return
            if not (chosen := self.file_of(entry)):
                self._unproven.discard(entry)
                continue
            others = [file for file in self._copies[entry] if file is not chosen]
            if chosen.packed and not entry.packed:  # The plain one left before this was proven.
                entry.name, entry.signature = chosen.path, chosen.signature
                entry.packed, entry.end, entry.unread = True, None, True
                self._ledger.touch(entry)
                self.changed.add(entry)
            if not at_once and any(file.quiet_s < ACTIVE_S for file in others):
                continue
            self._unproven.discard(entry)
            for file in others:
                if not _ends_within(file, chosen):
                    self._drop(file)
                    own = Entry(name=file.path, signature=file.signature, packed=file.packed)
                    self._ledger.add_beside(own, entry)
                    self._add(replace(file, entry=own))

    def _scan_is_due(self) -> bool:
        since_s = time.monotonic() - (self._scanned_at or 0)
        if since_s >= self._cost_s / _SCAN_SHARE:
            return True
        return since_s >= 3 * self._cost_s and any(
            (_signature_at(path) or (0, 0, 0))[2] != at for path, at in self._folders.items()
        )

    def _scan(self) -> None:
        began, self._folders, self._readable = time.monotonic(), {}, True
        self.unseen = 0
        found = dict(self._walk(self._root))
        if not found and self._scanned_at is None:
            matching = " that matches --pattern" if self._patterns else ""
            _log.warning("%s holds no file%s so far.", printable(self._root), matching)
        for path in self._files.keys() - found.keys():
            self._drop(self._files[path])
        self._new = []
        for path, signature in found.items():
            if (file := self._files.get(path)) and file.signature == signature:
                continue
            if not file and (entry := self._saved.pop((path, signature), None)):
                self._add(File(path, signature, self._changed_at(signature), entry, entry.packed))
            else:
                self._new.append((path, signature))
        self._new.sort(key=lambda each: each[1][2])
        self._saved.clear()
        self._scanned_at = time.monotonic()
        # One scan that was held up by chance is not to put off the next for long.
        self._cost_s = min(self._scanned_at - began, self._last_cost_s)
        self._last_cost_s = self._scanned_at - began

    def _walk(self, folder: str) -> Iterator[tuple[str, Signature]]:
        try:
            self._folders[folder] = Path(folder).stat().st_mtime_ns
            with os.scandir(folder) as listing:
                items = list(listing)
        except OSError as error:
            if folder == self._root or not isinstance(error, FileNotFoundError):
                self._readable &= folder != self._root
                self._tell_unseen(folder, f"the folder cannot be read: {error.strerror}.")
            return
        for item in items:
            try:
                if item.path in self._files and item.is_file():
                    yield item.path, _signature(item.stat())
                elif any(fnmatch(item.name.lower(), litter) for litter in _LITTER):
                    continue
                elif item.is_dir(follow_symlinks=False):
                    if os.path.realpath(item.path) not in self._own:
                        yield from self._walk(item.path)
                elif item.is_file() and self._is_wanted(item):
                    yield item.path, _signature(item.stat())
                elif item.is_dir() and self._leads_outside(item.path):
                    self._tell_unseen(item.path, "a link to a folder is not followed.")
            except FileNotFoundError:
                continue
            except OSError as error:
                self._tell_unseen(item.path, f"cannot be read: {error.strerror}.")

    def _leads_outside(self, link: str) -> bool:
        target = Path(link).resolve()
        return str(target) not in self._own and not target.is_relative_to(
            Path(self._root).resolve()
        )

    def _tell_unseen(self, path: str, trouble: str) -> None:
        self.unseen += 1
        report = Report("file", f"{printable(path)}: {trouble}")
        self._reports.add_once(report, f"{Path(path).parent}: {trouble}")

    def _is_wanted(self, item: os.DirEntry[str]) -> bool:
        named = not self._patterns or any(fnmatch(item.name.lower(), p) for p in self._patterns)
        return named and os.path.realpath(item.path) not in self._own

    def _changed_at(self, signature: Signature) -> float:
        age_s = time.time() - signature[2] / 1e9
        # A file from the future tells of a wrong clock, and not that it is being written.
        return time.monotonic() - (age_s if age_s > -2 else ACTIVE_S)

    def _identify(self, path: str, signature: Signature) -> None:
        before = self._files.get(path)
        earlier = self._named.pop(path, None) or (before.entry if before else None)
        try:
            with closing(Content(Path(path))) as content:
                signature, head = _signature(content.status()), content.head()
                packed = content.packed
                end = None if packed else content.seam(signature[1])
                grown = earlier if earlier and _has_grown(earlier, content, signature) else None
        except InputError:
            if not _signature_at(path):
                return
            # Reading it will fail as well, and be reported.
            head, packed, end, grown = b"", False, None, None
        entry = self._entry_for(path, signature, head) or grown or Entry(name=path)
        if before:
            self._drop(before)
        if len(head) != entry.head_bytes or entry is grown or not entry.head:
            self._ledger.set_head(entry, head)
        changed_at = time.monotonic() if before else self._changed_at(signature)
        self._add(file := File(path, signature, changed_at, entry, packed, bool(before)))
        if self.file_of(entry) is file:
            renamed = entry.signature == signature
            entry.name, entry.signature, entry.packed, entry.end = path, signature, packed, end
            if entry.gone or not (renamed or entry.unread):
                entry.unread, entry.gone = True, False
                self._ledger.touch(entry)

    def _entry_for(self, path: str, signature: Signature, head: bytes) -> Entry | None:
        named, found = time_in_name(path), None
        # Of files that start alike, each keeps its own entry.
        for entry in sorted(
            self._ledger.starting(head),
            key=lambda e: (-e.head_bytes, e.signature[0] != signature[0], e.name != path),
        ):
            # Files without dates may differ in nothing but the time in their names.
            other_time = named and time_in_name(entry.name) not in (None, named)
            if other_time and entry.signature != signature:
                continue
            copy = bool(head) and entry.head_bytes == len(head)
            if not found and (entry.distinct or copy or entry.name == path):
                found = entry
            elif entry.head_bytes < HEAD_BYTES and not entry.contained:
                entry.contained = True
                self._ledger.touch(entry)
        return found

    def _add(self, file: File) -> None:
        self._files[file.path] = file
        self._copies.setdefault(file.entry, []).append(file)
        if len(self._copies[file.entry]) > 1:
            self._unproven.add(file.entry)
        if file.quiet_s < ACTIVE_S:
            self.active.add(file)
        self.changed.add(file.entry)

    def _drop(self, file: File) -> None:
        del self._files[file.path]
        self.active.discard(file)
        self._copies[file.entry].remove(file)
        if not self._copies[file.entry]:
            del self._copies[file.entry]
        self.changed.add(file.entry)


def _ends_within(file: File, chosen: File) -> bool:
    """Also where it cannot be read, like a gzip file that was never finished."""
    try:
        with closing(Content(Path(file.path))) as own, closing(Content(Path(chosen.path))) as other:
            size = own.size()
            return own.seam(size) == other.seam(size)
    except InputError:
        return True


def _has_grown(entry: Entry, content: Content, signature: Signature) -> bool:
    """TDMS rewrites its start as it grows, and is then known by what was its end."""
    inode, size, _ = entry.signature
    if not (entry.whole and entry.end and inode == signature[0] and size < signature[1]):
        return False
    return not content.packed and content.seam(size) == entry.end


def _signature(status: os.stat_result) -> Signature:
    return status.st_ino, status.st_size, status.st_mtime_ns


def _signature_at(path: str) -> Signature | None:
    try:
        return _signature(Path(path).stat())
    except OSError:
        return None
