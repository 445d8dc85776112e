"""Frames that have no receipt yet, kept in SQLite together with how far each source was read."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from model.errors import ServiceError
from model.mqtt import digest

SPOOL_VERSION = 1
DEFAULT_LIMIT_BYTES = 256_000_000

_APPLICATION_ID = int.from_bytes(b"JLSP")
_SCHEMA = f"""
BEGIN;
CREATE TABLE frame (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    digest TEXT NOT NULL UNIQUE,
    payload BLOB NOT NULL
);
CREATE TABLE source (name TEXT PRIMARY KEY, position TEXT NOT NULL);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {SPOOL_VERSION};
COMMIT;
"""


@dataclass(frozen=True)
class Spooled:
    digest: str
    size: int


class Spool:
    """Holds the frames of one logger, for one process."""

    def __init__(self, path: Path, limit_bytes: int = DEFAULT_LIMIT_BYTES) -> None:
        self._path = path
        self._limit_bytes = limit_bytes
        with self._errors():
            self._sqlite = sqlite3.connect(path)
            try:
                self._prepare()
            except BaseException:
                self._sqlite.close()
                raise
            self._count, self._bytes = self._sqlite.execute(
                "SELECT count(*), coalesce(sum(length(payload)), 0) FROM frame"
            ).fetchone()

    def _prepare(self) -> None:
        (application,) = self._sqlite.execute("PRAGMA application_id").fetchone()
        (version,) = self._sqlite.execute("PRAGMA user_version").fetchone()
        if not self._sqlite.execute("SELECT 1 FROM sqlite_master").fetchone():
            self._sqlite.executescript(_SCHEMA)
        elif application != _APPLICATION_ID:
            raise ServiceError(f"{self._path} is not a jointlife spool")
        elif version > SPOOL_VERSION:
            raise ServiceError(
                f"{self._path} has spool format {version}, and this jointlife knows formats up to "
                f"{SPOOL_VERSION}. Upgrade jointlife; the spool has not been changed."
            )
        self._sqlite.execute("PRAGMA journal_mode = WAL")
        self._sqlite.execute("PRAGMA synchronous = FULL")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._sqlite.close()

    def __len__(self) -> int:
        return int(self._count)

    @property
    def full(self) -> bool:
        """The source must wait. The last addition may have passed the limit."""
        return bool(self._bytes >= self._limit_bytes)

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
            self._sqlite.execute("INSERT OR REPLACE INTO source VALUES (?, ?)", (source, position))
        self._count += len(sizes)
        self._bytes += sum(sizes)

    def position(self, source: str) -> str | None:
        with self._errors():
            query = "SELECT position FROM source WHERE name = ?"
            row = self._sqlite.execute(query, (source,)).fetchone()
        return row[0] if row else None

    def oldest(self, count: int) -> list[Spooled]:
        with self._errors():
            query = "SELECT digest, length(payload) FROM frame ORDER BY id LIMIT ?"
            return [Spooled(*row) for row in self._sqlite.execute(query, (count,))]

    def payload(self, frame_digest: str) -> bytes:
        with self._errors():
            query = "SELECT payload FROM frame WHERE digest = ?"
            return bytes(self._sqlite.execute(query, (frame_digest,)).fetchone()[0])

    def release(self, digests: Iterable[str]) -> set[str]:
        """Forgets frames, and returns those of them that it held."""
        sizes = {}
        with self._errors(), self._sqlite:
            for each in digests:
                query = "SELECT length(payload) FROM frame WHERE digest = ?"
                if row := self._sqlite.execute(query, (each,)).fetchone():
                    self._sqlite.execute("DELETE FROM frame WHERE digest = ?", (each,))
                    sizes[each] = row[0]
        self._count -= len(sizes)
        self._bytes -= sum(sizes.values())
        return set(sizes)

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise ServiceError(f"cannot use the spool {self._path}: {error}") from None
