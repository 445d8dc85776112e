"""The spool's SQLite file: its tables, and the rescue of a damaged one."""

import errno
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from model.errors import ServiceError
from model.mqtt import digest

SPOOL_VERSION = 1
PAGE_BYTES = 4096
JOURNAL_BYTES = 192 << 10

_APPLICATION_ID = int.from_bytes(b"JLSP")
_SCHEMA = f"""
PRAGMA page_size = {PAGE_BYTES};
BEGIN;
CREATE TABLE frame (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    digest TEXT NOT NULL UNIQUE,
    payload BLOB NOT NULL
);
CREATE TABLE source (
    name TEXT PRIMARY KEY,
    position TEXT NOT NULL,
    checksum INTEGER NOT NULL,
    last_frame INTEGER NOT NULL
);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {SPOOL_VERSION};
COMMIT;
"""
_UNREADABLE = (sqlite3.Error, UnicodeDecodeError)
_MOST_MISSES = 10_000


class WrongContentError(sqlite3.DatabaseError):
    """Damage that SQLite does not notice."""


@dataclass(frozen=True)
class Damage:
    cause: str
    kept_at: Path
    saved_frames: int
    complete: bool
    """Every frame was saved."""

    def __str__(self) -> str:
        rest = (
            "all" if self.complete else "not all; files are read again where they are still there"
        )
        return (
            f"the spool was damaged ({self.cause}) and is set aside as {self.kept_at}. "
            f"{self.saved_frames:,} frames were saved from it, which is {rest}."
        )


def connect(path: Path, most_pages: int) -> sqlite3.Connection:
    sqlite = sqlite3.connect(path)
    try:
        _prepare(sqlite, path, most_pages)
    except BaseException:
        sqlite.close()
        raise
    return sqlite


def _prepare(sqlite: sqlite3.Connection, path: Path, most_pages: int) -> None:
    (application,) = sqlite.execute("PRAGMA application_id").fetchone()
    (version,) = sqlite.execute("PRAGMA user_version").fetchone()
    if not sqlite.execute("SELECT 1 FROM sqlite_master").fetchone():
        sqlite.executescript(_SCHEMA)
    elif application != _APPLICATION_ID:
        raise ServiceError(f"{path} is not a jointlife spool")
    elif version > SPOOL_VERSION:
        raise ServiceError(
            f"{path} has spool format {version}, and this jointlife knows formats up to "
            f"{SPOOL_VERSION}. Upgrade jointlife; the spool has not been changed."
        )
    # On a full disk a write-ahead log could not even delete frames. This journal keeps its room.
    for setting in (
        "journal_mode = PERSIST",
        f"journal_size_limit = {JOURNAL_BYTES}",
        "synchronous = FULL",
        "secure_delete = OFF",
        "cell_size_check = ON",
        f"max_page_count = {most_pages}",
    ):
        sqlite.execute(f"PRAGMA {setting}")
    with suppress(OSError), Path(f"{path}-journal").open("ab") as journal:
        journal.write(bytes(max(JOURNAL_BYTES - journal.tell(), 0)))


def save_position(
    sqlite: sqlite3.Connection, source: str, position: str | None, with_frames: bool
) -> None:
    if position is None:
        sqlite.execute("DELETE FROM source WHERE name = ?", (source,))
        return
    sqlite.execute(
        """INSERT INTO source VALUES (?, ?, ?, iif(?, (SELECT max(id) FROM frame), 0))
           ON CONFLICT (name) DO UPDATE SET position = excluded.position,
           checksum = excluded.checksum, last_frame = max(last_frame, excluded.last_frame)""",
        (source, position, _checksum(source, position), with_frames),
    )


def is_sound_position(source: object, position: object, checksum: object) -> bool:
    return isinstance(position, str) and checksum == _checksum(source, position)


def is_sound_frame(frame_digest: object, payload: object) -> bool:
    return isinstance(payload, bytes) and digest(payload) == frame_digest


def is_damage(error: Exception) -> bool:
    name = getattr(error, "sqlite_errorname", "")
    return (
        isinstance(error, WrongContentError | UnicodeDecodeError)
        or name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_CONSTRAINT"))
        or name in ("SQLITE_IOERR_READ", "SQLITE_IOERR_SHORT_READ", "SQLITE_IOERR_CORRUPTFS")
        or str(error).startswith(("no such ", "Could not decode", "unsupported file format"))
    )


def is_lack_of_room(error: Exception) -> bool:
    # SQLite takes a quota or a limit on file size for a failed write.
    name = getattr(error, "sqlite_errorname", "")
    number = getattr(error, "errno", None)
    return name in ("SQLITE_FULL", "SQLITE_IOERR_WRITE") or number in (errno.ENOSPC, errno.EDQUOT)


def set_aside(path: Path, most_pages: int, cause: str) -> Damage:
    """Leaves a new spool with the sound frames, and the positions that no lost frame lies before.

    Frames go in first: after a crash half way, all sources are merely read again.
    """
    kept_at = Path(f"{path}.damaged")
    path.replace(kept_at)
    for suffix in ("-journal", "-wal", "-shm"):
        Path(f"{path}{suffix}").unlink(missing_ok=True)
    saved, first_lost = 0, None
    uri = f"{kept_at.absolute().as_uri()}?immutable=1"
    with closing(connect(path, most_pages)) as new, closing(sqlite3.connect(uri, uri=True)) as old:
        with suppress(*_UNREADABLE):
            old.execute("PRAGMA writable_schema = ON")  # Lets a file that was cut short be read.
        for number, row in _rows(old, "digest, payload", "frame"):
            try:
                if not row or not is_sound_frame(*row):
                    raise WrongContentError
                with new:
                    new.execute("INSERT OR IGNORE INTO frame (digest, payload) VALUES (?, ?)", row)
                saved += 1
            except sqlite3.Error:
                first_lost = number if first_lost is None else first_lost
        with suppress(sqlite3.Error), new:
            for _, row in _rows(old, "name, position, checksum, last_frame", "source"):
                if not (row and is_sound_position(*row[:3]) and isinstance(row[3], int)):
                    continue
                if first_lost is None or row[3] < max(first_lost, 1):
                    save_position(new, row[0], row[1], bool(saved and row[3]))
    return Damage(cause, kept_at, saved, first_lost is None)


def _rows(
    old: sqlite3.Connection, columns: str, table: str
) -> Iterator[tuple[int, tuple[Any, ...] | None]]:
    """Row by row, so that one bad page costs only its own. None stands for what is unreadable."""
    query = f"SELECT rowid, {columns} FROM {table} WHERE rowid >= ? ORDER BY rowid LIMIT 1"
    number = misses = 0
    while misses < _MOST_MISSES:
        try:
            row = old.execute(query, (number,)).fetchone()
        except _UNREADABLE:
            row = ()
        if row is None:
            return
        if not row or row[0] < number:
            yield number, None
            misses += 1
            number += 1 + misses // 100
            continue
        yield row[0], row[1:]
        number, misses = row[0] + 1, 0


def _checksum(source: object, position: str) -> int:
    return zlib.crc32(f"{source}\n{position}".encode())
