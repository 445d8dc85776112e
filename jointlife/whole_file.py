"""Writing a long file so that it is there whole, or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from jointlife.services.signals import unwinding
from model.errors import InputError


def is_folder(path: Path) -> bool:
    with _explained(path):
        return path.is_dir()


def require_free(path: Path, overwrite: bool) -> None:
    with _explained(path):
        if not path.resolve().parent.is_dir():
            raise InputError(f"{path}: there is no folder {path.resolve().parent}.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: it is a folder, pipe or device. Give the name of a file.")
        if path.exists() and not overwrite:
            raise InputError(f"{path}: it exists. Give another name, or --overwrite.")


@contextmanager
def whole_file(path: Path, overwrite: bool, *, private: bool = False) -> Iterator[BinaryIO]:
    """It gets its name once it is on the disk. Only the owner can read a `private` one."""
    require_free(path, overwrite)
    target = path.resolve()
    staged = target.with_name(f".jointlife-{secrets.token_hex(6)}.part")
    with _explained(path), unwinding():
        try:
            flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL
            with os.fdopen(os.open(staged, flags, 0o600 if private else 0o666), "wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            require_free(path, overwrite)
            staged.replace(target)
        finally:
            staged.unlink(missing_ok=True)
    with suppress(OSError):  # Not every file system can flush a folder.
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror or error}.") from None
