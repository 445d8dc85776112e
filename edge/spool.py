"""Frames that have no receipt yet, kept in SQLite together with how far each source was read."""

import fcntl
import math
import os
import shutil
import sqlite3
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Self

from edge import spool_file
from edge.spool_file import JOURNAL_BYTES, PAGE_BYTES, Damage
from model.errors import ServiceError
from model.mqtt import digest

DEFAULT_LIMIT_BYTES = 256_000_000
DISK_RESERVE_BYTES = 32_000_000
"""Left to the logger and the system, or a twentieth of a smaller disk."""

_FRAMES_SHARE = 0.9
"""The rest is for positions, which must be saved also when no frame fits."""
_BATCH = 8
"""Rows changed in one transaction, so that its journal fits the room that is kept for it."""
_RETRY_S = 2.0


class SpoolFullError(ServiceError):
    """The spool is at its limit, or the disk is full. Nothing was changed."""


class SpoolDamagedError(ServiceError):
    """The spool was replaced by what could be saved of it: read its positions again."""


@dataclass(frozen=True)
class Spooled:
    digest: str
    size: int


class Spool:
    """Holds the frames of one logger, for one process. File and journal stay within the limit."""

    def __init__(self, path: Path, limit_bytes: int = DEFAULT_LIMIT_BYTES) -> None:
        self.path = path
        self.limit_bytes = limit_bytes
        self.damage: Damage | None = None
        """Set when a damaged spool is set aside, for the caller to report and clear."""
        self._pages = max((limit_bytes - JOURNAL_BYTES) // PAGE_BYTES, 16)
        self._refused_at = -math.inf
        with ExitStack() as stack:
            stack.callback(os.close, _lock(path))
            with suppress(SpoolDamagedError), self._errors():
                self._open()
            self._exit = stack.pop_all()

    def _open(self) -> None:
        self._released: set[str] = set()
        self._sqlite = spool_file.connect(self.path, self._pages)
        query = "SELECT count(*), coalesce(sum(length(payload)), 0) FROM frame"
        self._count, self._bytes = self._sqlite.execute(query).fetchone()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._exit:
            with suppress(ServiceError):
                self._delete_released()
            self._sqlite.close()

    def __len__(self) -> int:
        return int(self._count)

    @property
    def size_bytes(self) -> int:
        """Of the frames alone."""
        return int(self._bytes)

    def has_room(self, size_bytes: int = 0, share: float = 1.0) -> bool:
        """Whether this much more fits in a share of the limit, and on the disk."""
        if (fits := self._fits(size_bytes, share)) or not self._released:
            return fits
        self._delete_released()
        return self._fits(size_bytes, share)

    def _fits(self, size_bytes: int, share: float) -> bool:
        with self._errors():
            (pages,), (free,) = (
                self._sqlite.execute(f"PRAGMA {name}_count").fetchone()
                for name in ("page", "freelist")
            )
            disk = shutil.disk_usage(self.path.parent)
        wanted = size_bytes // PAGE_BYTES + 1
        spare = max(disk.free - min(DISK_RESERVE_BYTES, disk.total // 20), 0) // PAGE_BYTES
        if time.monotonic() - self._refused_at < _RETRY_S or wanted > free + spare:
            return False
        share = share * _FRAMES_SHARE if self._count else 0.98
        return bool(pages - free + wanted <= self._pages * share)

    def add(self, payloads: Iterable[bytes], source: str, position: str) -> None:
        """One transaction: after a crash the source resumes just behind the last kept frame."""
        sizes = []
        with self._errors(), self._sqlite:
            for payload in payloads:
                if self._sqlite.execute(
                    "INSERT OR IGNORE INTO frame (digest, payload) VALUES (?, ?)",
                    (digest(payload), payload),
                ).rowcount:
                    sizes.append(len(payload))
            spool_file.save_position(self._sqlite, source, position, bool(sizes))
        self._count += len(sizes)
        self._bytes += sum(sizes)

    def save(self, positions: Mapping[str, str | None]) -> None:
        """Positions that come with no frames. None forgets a source."""
        items = list(positions.items())
        for start in range(0, len(items), _BATCH):
            with self._errors(), self._sqlite:
                for source, position in items[start : start + _BATCH]:
                    spool_file.save_position(self._sqlite, source, position, False)

    def position(self, source: str) -> str | None:
        return self._positions("WHERE name = ?", source).get(source)

    def positions(self) -> dict[str, str]:
        return self._positions("")

    def _positions(self, condition: str, *values: str) -> dict[str, str]:
        with self._errors():
            query = f"SELECT name, position, checksum FROM source {condition}"
            rows = self._sqlite.execute(query, values).fetchall()
            if not all(spool_file.is_sound_position(*row) for row in rows):
                raise spool_file.WrongContentError("a position has a wrong checksum")
        return {name: position for name, position, _ in rows}

    def oldest(self, count: int) -> list[Spooled]:
        with self._errors():
            query = "SELECT digest, length(payload) FROM frame ORDER BY id LIMIT ?"
            rows = self._sqlite.execute(query, (count + len(self._released),)).fetchall()
        return [Spooled(*row) for row in rows if row[0] not in self._released][:count]

    def payload(self, frame_digest: str) -> bytes:
        with self._errors():
            query = "SELECT payload FROM frame WHERE digest = ?"
            row = self._sqlite.execute(query, (frame_digest,)).fetchone()
            if not row or not spool_file.is_sound_frame(frame_digest, row[0]):
                raise spool_file.WrongContentError("a frame has a wrong checksum")
        return bytes(row[0])

    def release(self, digests: Iterable[str]) -> set[str]:
        """Forgets frames, and returns those of them that it held.

        A few at a time leave the file, to spare a flash card. After a crash they are sent again.
        """
        sizes = {}
        with self._errors():
            for each in set(digests) - self._released:
                query = "SELECT length(payload) FROM frame WHERE digest = ?"
                if row := self._sqlite.execute(query, (each,)).fetchone():
                    sizes[each] = row[0]
        self._released.update(sizes)
        self._count -= len(sizes)
        self._bytes -= sum(sizes.values())
        if len(self._released) >= _BATCH:
            self._delete_released()
        return set(sizes)

    def _delete_released(self) -> None:
        with suppress(SpoolFullError):
            while batch := list(islice(self._released, _BATCH)):
                with self._errors(), self._sqlite:
                    self._sqlite.executemany("DELETE FROM frame WHERE digest = ?", zip(batch))
                self._released.difference_update(batch)
                self._refused_at = -math.inf

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, UnicodeDecodeError) as error:
            if spool_file.is_damage(error):
                self._replace(str(error))
                raise SpoolDamagedError(f"the spool {self.path} was damaged: {error}") from None
            if spool_file.is_lack_of_room(error):
                self._refused_at = time.monotonic()
                raise SpoolFullError(f"no room for the spool {self.path}: {error}") from None
            raise ServiceError(f"cannot use the spool {self.path}: {error}") from None

    def _replace(self, cause: str) -> None:
        if hasattr(self, "_sqlite"):
            self._sqlite.close()
        try:
            self.damage = spool_file.set_aside(self.path, self._pages, cause)
            self._open()
        except (sqlite3.Error, OSError) as error:
            raise ServiceError(f"cannot replace the damaged spool {self.path}: {error}") from None


def _lock(path: Path) -> int:
    try:
        descriptor = os.open(f"{path}.lock", os.O_RDWR | os.O_CREAT, 0o600)
    except OSError as error:
        raise ServiceError(f"cannot use the spool {path}: {error.strerror}") from None
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        os.close(descriptor)
        raise ServiceError(
            f"another agent is using the spool {path}. Stop it, or give this one its own spool."
        ) from None
    return descriptor
