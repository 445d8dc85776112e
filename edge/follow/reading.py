"""One open file: reads on at its end, and goes back for what had to be passed over."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from edge.follow.batch import Batch
from edge.follow.content import HEAD_BYTES, Content, fingerprint
from edge.follow.cursors import ChangedError, Cursor, RecordingCursor, Rules, open_cursor
from edge.follow.folder import File
from edge.follow.ledger import Entry, Ledger, Stretch
from edge.follow.outlet import Outlet
from edge.readers.text_tail import NewestFirstError, Writing
from model.errors import InputError
from model.frame import Column, Frame
from model.heartbeat import Report


class MovedError(Exception):
    """The name no longer leads to this file."""


class Reading:
    """The entry moves on only with the frames: what is in a batch is read again after a crash."""

    def __init__(self, file: File, ledger: Ledger, rules: Rules, outlet: Outlet) -> None:
        entry, path = file.entry, file.path
        self.entry, self._inode = entry, file.signature[0]
        self._ledger, self._rules, self._outlet = ledger, rules, outlet
        try:
            self.content = Content(Path(path))
        except InputError:
            if Path(path).exists():
                raise
            raise MovedError from None
        self._cursor: Cursor | None = None
        self._back: tuple[Stretch, Cursor, Batch] | None = None
        self._batch = Batch()
        self._read_to = entry.position
        self._last_us: dict[tuple[Column, ...], int] = {}
        self._newest: list[Frame] = []
        self.at_end = False
        self._read_at = entry.signature
        """The state of the file in which `at_end` was found."""

    @property
    def holds_frames(self) -> bool:
        return bool(self._batch.frames)

    @property
    def waiting(self) -> bool:
        """Its end is half written."""
        return bool(self._cursor and self._cursor.waiting)

    def is_of(self, file: File) -> bool:
        """Plain text is read through its descriptor, whatever its name is by now."""
        if self.entry.whole:
            return str(self.content.path) == file.path
        return not file.packed and self.content.status().st_ino == file.signature[0]

    def read_on(self, writing: Writing, active: bool) -> bool:
        """Reads one piece. False without room, but an active file keeps up with its end."""
        if self._batch.full and not self.send(active):
            return False
        if self.at_end and not self._read_to:
            self._cursor = None  # Its first few bytes may not have shown the format.
        self.at_end, self._read_at = False, self.entry.signature
        cursor = self._cursor = self._cursor or self._open(self.entry.position)
        try:
            frames = self._read(cursor, writing)
            self._batch.add(frames or [])
        except NewestFirstError:
            if self._read_to:
                raise
            self.entry.whole, self._cursor = True, None
            return True
        except InputError as error:
            if not (self.send(active=True) and cursor.skip()):
                self._cursor = None
                raise
            self._pass_over(cursor.position, error)
            return True
        finally:
            self._outlet.warn(self.content.name, cursor.take_warnings())
        self.at_end = frames is None
        if frames is None:
            for frame in self._newest if active else ():
                self._outlet.clocks.see_live(self.content.name, frame)
            self._newest = []
            return True
        self._read_to, self._newest = cursor.position, frames[-1:]
        for frame in frames:
            only = self.entry.last_us if not (self._last_us or self.entry.whole) else None
            before_us = self._last_us.get(frame.columns, only)
            self._outlet.clocks.see(self.content.name, frame, before_us)
            self._last_us[frame.columns] = frame.last_us
        return True

    def send(self, active: bool, only_if_due: bool = False) -> bool:
        """False if the batch must wait. That of an active file never does: it is owed instead."""
        entry, batch = self.entry, self._batch
        if only_if_due and batch.frames and not batch.due:
            return False
        if batch.frames and self._read_to:
            if entry.last_us is None and entry.head_bytes < HEAD_BYTES:
                self._lengthen_head()
            last_us = batch.frames[-1].last_us
            live = active and (self.at_end or self._outlet.clocks.is_recent(last_us))
            unread = not self.at_end or self.waiting or self._read_at != entry.signature
            moved = replace(entry, position=self._read_to, last_us=last_us, unread=unread)
            if self._offer(batch, moved, live):
                self._ledger.saved(entry)
            elif active:
                period = batch.first_us, batch.last_us
                entry.owe(Stretch(entry.position, self._read_to, *period, batch.samples))
                self._ledger.touch(entry)
            else:
                return False
            entry.last_us = last_us
        entry.position = self._read_to
        batch.clear()
        return True

    def read_back(self, stretch: Stretch) -> bool:
        """Reads one piece of an owed stretch. False if there is no room for it."""
        if not self._back or self._back[0] is not stretch:
            self._back = stretch, self._open(stretch.position), Batch()
        _, cursor, batch = self._back
        try:
            while not batch.full and not cursor.reached(stretch.until):
                if (frames := self._read(cursor, Writing.ENDED, stretch.until)) is None:
                    raise ChangedError
                batch.add(frames)
        except (InputError, ChangedError):
            self._back = None
            raise
        rest = replace(stretch, position=cursor.position)
        if batch.frames:
            rest.first_us = batch.frames[-1].last_us
            rest.samples = stretch.samples and stretch.samples - batch.samples
        owed = [each for each in self.entry.owed if each is not stretch]
        left = [] if cursor.reached(stretch.until) else [rest]
        if not self._offer(batch, replace(self.entry, owed=left + owed), live=False):
            return False
        batch.clear()
        if left:
            vars(stretch).update(vars(rest))
        else:
            self.entry.owed, self._back = owed, None
        return True

    def salvage(self) -> None:
        """Reads the rest of a file that has no name any more, as far as there is room."""
        entry = self.entry
        with suppress(InputError, ChangedError, MovedError):
            if entry.whole and self.content.path.exists():
                return  # It was overwritten: the name leads to other samples.
            # Its last rows may have come after the last look at it.
            entry.unread |= self.content.status().st_size > entry.signature[1] and self._is_same()
            while entry.unread and self.read_on(Writing.ENDED, active=False):
                if self.at_end:
                    entry.unread = False
            self.send(active=True)
            while entry.owed and not entry.owed[0].refused and self.read_back(entry.owed[0]):
                pass

    def _read(
        self, cursor: Cursor, writing: Writing, until: str | None = None
    ) -> list[Frame] | None:
        """What is not text is opened by its name, which a rotation may have given to another."""
        try:
            return cursor.read(writing, until)
        finally:
            if self.entry.whole and self.content.is_replaced():
                raise MovedError

    def _offer(self, batch: Batch, entry: Entry, live: bool) -> bool:
        agent = self._outlet.agent
        # Packing is spared where even a well packed batch would not fit.
        if agent.has_room(batch.samples // 4, live) and agent.offer(
            batch.payloads(), entry.key, entry.encode(), live
        ):
            return True
        self._outlet.tell_full()
        return False

    def _open(self, position: str | None) -> Cursor:
        entry = self.entry
        # TDMS rewrites its start as it grows, so there the inode has to do.
        same_inode = self.content.status().st_ino == self._inode
        if not ((entry.whole and same_inode) or self._is_same()):
            raise MovedError
        cursor = open_cursor(self.content, self._rules, position, entry.whole)
        entry.whole = isinstance(cursor, RecordingCursor)
        return cursor

    def _is_same(self, head: bytes | None = None) -> bool:
        start = (head or self.content.head())[: self.entry.head_bytes]
        return fingerprint(start) == self.entry.head

    def _lengthen_head(self) -> None:
        """It may have been only a header when it was found."""
        if self._is_same(head := self.content.head()):
            self._ledger.set_head(self.entry, head)

    def _pass_over(self, until: str, error: InputError) -> None:
        entry = self.entry
        if not any(each.refused and each.until == entry.position for each in entry.owed):
            text = f"{error} The rows here are passed over, and tried again at the next start."
            self._outlet.reports.add_once(Report("file", text, entry.last_us), text, 600)
        entry.owe(Stretch(entry.position, until, entry.last_us, None, None, refused=True))
        entry.position = self._read_to = until
        self._ledger.touch(entry)
