"""Files that only their owner can read, and that no reader sees half written."""

import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from model.errors import InputError


def write_private(folder: Path, contents: Mapping[str, bytes | str]) -> None:
    """A file that is replaced keeps its owner, and a new one gets the folder's."""
    with explained(folder):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        for name, content in contents.items():
            with _staged(folder, content) as staged:
                _own_like(staged, folder / name)
                staged.replace(folder / name)
        _flush(folder)


def read_or_create(file: Path, content: bytes) -> bytes:
    """Of several processes that come at once, all get what the first wrote."""
    with explained(file.parent):
        if not file.exists():
            file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with _staged(file.parent, content) as staged, suppress(FileExistsError):
                os.link(staged, file)
            _flush(file.parent)
        return file.read_bytes()


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{folder}: cannot use this folder: {error.strerror}.") from None


@contextmanager
def _staged(folder: Path, content: bytes | str) -> Iterator[Path]:
    descriptor, name = tempfile.mkstemp(prefix=".new-", dir=folder)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(descriptor)
        _own_like(Path(name), folder)
        yield Path(name)
    finally:
        Path(name).unlink(missing_ok=True)


def _own_like(file: Path, model: Path) -> None:
    """What root writes must stay readable for the user that a server runs as."""
    with suppress(FileNotFoundError, PermissionError):
        owner = model.stat()
        os.chown(file, owner.st_uid, owner.st_gid, follow_symlinks=False)


def _flush(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
