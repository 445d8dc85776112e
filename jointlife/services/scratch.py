"""A short path outside the data folder, for PostgreSQL's socket and a copy of its programs.

A socket's path may have about 100 bytes, and `nobody` cannot enter a private home.
"""

import json
import os
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from jointlife.services.locks import Lock
from model.errors import ServiceError

_PREFIX = "jointlife-"
_LONGEST_PARENT = 50


def open_to_all(path: Path) -> bool:
    """Whether any user may enter or run this."""
    return all(step.stat().st_mode & stat.S_IXOTH for step in (path, *path.parents))


def _parent(for_other_user: bool) -> Path:
    usable = []
    for name in (os.environ.get("TMPDIR") or "/tmp", "/tmp", "/var/tmp", "/dev/shm"):
        path = Path(name).resolve()
        # PostgreSQL and libpq both read a comma as the end of a socket folder's name.
        plain = str(path).isascii() and not set(str(path)) & set(",\"'$`\\")
        if (
            plain
            and len(str(path)) <= _LONGEST_PARENT
            and os.access(path, os.W_OK | os.X_OK)
            and (not for_other_user or open_to_all(path))
        ):
            usable.append(path)
    if not usable:
        raise ServiceError("it needs a temporary folder with a short path. Set TMPDIR to one.")
    return min(usable, key=lambda path: os.statvfs(path).f_flag & getattr(os, "ST_NOEXEC", 0))


def _reclaim(record: Path, identity: list[int]) -> Path | None:
    """The path of the last run, emptied, so that clients find a restarted server."""
    with suppress(OSError, ValueError, TypeError):
        name, owner = json.loads(record.read_bytes())
        path = Path(name)
        # A copy of a data folder has the same record, and must keep off the original's socket.
        if owner == identity and path.name.startswith(_PREFIX):
            with suppress(FileNotFoundError):
                if path.lstat().st_uid == os.geteuid():
                    shutil.rmtree(path)
            path.mkdir(mode=0o700)
            return path
    return None


@contextmanager
def scratch_folder(record: Path, *, for_other_user: bool) -> Iterator[Path]:
    home = record.parent.stat()
    identity = [home.st_dev, home.st_ino]
    path = _reclaim(record, identity) or Path(
        tempfile.mkdtemp(prefix=_PREFIX, dir=_parent(for_other_user))
    )
    try:
        record.write_text(json.dumps([str(path), identity]), "ascii")
        if for_other_user:
            path.chmod(0o711)
        # systemd-tmpfiles does not age out what lies in a locked folder.
        with Lock(os.open(path, os.O_RDONLY)) as lock:
            lock.take()
            yield path
    finally:
        shutil.rmtree(path, ignore_errors=True)
