"""What is known of each file, kept in the spool: who it is, and what of it is still to be sent."""

import hashlib
import json
import secrets
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field

from edge.follow.content import HEAD_BYTES, fingerprint
from edge.spool import Spool, SpoolFullError

_PREFIX = "file "
_MOST_STRETCHES = 20

Signature = tuple[int, int, int]
"""Inode, size and time of the last change, in nanoseconds."""


@dataclass(eq=False)
class Stretch:
    """A part of a file that was passed over, and is read later."""

    position: str | None
    until: str
    first_us: int | None
    last_us: int | None
    samples: int | None
    refused: bool = False
    """The reader could not make sense of it. It is tried once after each start."""


@dataclass(eq=False, slots=True)
class Entry:
    key: str = field(default_factory=lambda: _PREFIX + secrets.token_hex(8))
    name: str = ""
    signature: Signature = (0, 0, 0)
    packed: bool = False
    head_bytes: int = 0
    head: str = ""
    end: str | None = None
    """The fingerprint of its last bytes."""
    contained: bool = False
    """All of it is the start of another file, as a slow copy is. Nothing is lost with it."""
    position: str | None = None
    whole: bool = False
    """It is not read as growing text."""
    last_us: int | None = None
    unread: bool = True
    """There may be samples behind `position`."""
    owed: list[Stretch] = field(default_factory=list)
    stray: bool = False
    told: str | None = None
    """The trouble with it that was last reported."""
    gone: bool = False
    """It has vanished, and any loss is recorded."""

    @property
    def distinct(self) -> bool:
        """Its head is more than the header that all files of a logger share."""
        return self.last_us is not None or self.head_bytes == HEAD_BYTES

    def encode(self) -> str:
        return json.dumps(asdict(self), separators=(",", ":"))

    def owe(self, stretch: Stretch) -> None:
        for last in reversed(self.owed):
            if last.refused != stretch.refused:
                continue
            if last.until == stretch.position:
                last.samples = stretch.samples and (last.samples or 0) + stretch.samples
            elif len(self.owed) >= _MOST_STRETCHES:
                last.samples = None  # What lies between is sent twice, which does no harm.
            else:
                break
            last.until, last.last_us = stretch.until, stretch.last_us
            return
        self.owed.append(stretch)


class Ledger:
    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self.entries: dict[str, Entry] = {}
        self._heads: dict[int, dict[str, list[Entry]]] = defaultdict(dict)
        self._unsaved: set[str] = set()
        for key, text in spool.positions().items():
            if key.startswith(_PREFIX):
                entry = Entry(**(fields := json.loads(text)))
                entry.signature = tuple(fields["signature"])
                entry.owed = [Stretch(**each) for each in fields["owed"]]
                self.entries[key] = entry
                self._index(entry)

    def starting(self, head: bytes) -> Iterator[Entry]:
        """The entries with whose head this one starts, the longest first."""
        found: list[Entry] = []
        running, done = hashlib.blake2b(digest_size=12), 0
        for size in sorted(size for size in self._heads if size <= len(head)):
            running.update(head[done:size])
            found += self._heads[size].get(running.hexdigest(), ())
            done = size
        return reversed(found)

    def set_head(self, entry: Entry, head: bytes) -> None:
        self._unindex(entry)
        entry.head_bytes, entry.head, entry.contained = len(head), fingerprint(head), False
        self.entries[entry.key] = entry
        self._index(entry)
        self.touch(entry)

    def add_beside(self, entry: Entry, alike: Entry) -> None:
        """For a file that starts like another one, and is no copy of it."""
        entry.head_bytes, entry.head = alike.head_bytes, alike.head
        self.entries[entry.key] = entry
        self._index(entry)
        self.touch(entry)

    def forget(self, entry: Entry) -> None:
        self._unindex(entry)
        self.entries.pop(entry.key, None)
        self.touch(entry)

    def touch(self, entry: Entry) -> None:
        self._unsaved.add(entry.key)

    def saved(self, entry: Entry) -> None:
        self._unsaved.discard(entry.key)

    def save(self) -> None:
        """Without room it waits: an older position costs only a second reading."""
        with suppress(SpoolFullError):
            entries = {key: self.entries.get(key) for key in self._unsaved}
            self._spool.save({key: e.encode() if e else None for key, e in entries.items()})
            self._unsaved.clear()

    def _index(self, entry: Entry) -> None:
        self._heads[entry.head_bytes].setdefault(entry.head, []).append(entry)

    def _unindex(self, entry: Entry) -> None:
        heads = self._heads.get(entry.head_bytes, {})
        if entry in (alike := heads.get(entry.head, [])):
            alike.remove(entry)
            if not alike:
                del heads[entry.head]
            if not heads:
                del self._heads[entry.head_bytes]
