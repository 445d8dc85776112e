"""The bytes of a file that may grow, be renamed or vanish while it is open."""

import hashlib
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from edge.readers.sources import Source
from model.errors import InputError
from model.printable import printable

HEAD_BYTES = 1 << 16
"""A file is known by this much of its start, so also after it is renamed, copied or packed."""

_SEAM_BYTES = 512
_KEPT_BYTES = 3 << 19
_GZIP = b"\x1f\x8b"


def fingerprint(data: bytes | memoryview) -> str:
    return hashlib.blake2b(data, digest_size=12).hexdigest()


class Content:
    """Offsets count unpacked bytes."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.name = printable(str(path))
        self._chunks: Iterator[bytes] | None = None
        self._window, self._window_at = b"", 0
        with self._errors():
            self._file = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        try:
            self.packed = self._stored(0, 2) == _GZIP
        except InputError:
            self.close()
            raise

    def close(self) -> None:
        os.close(self._file)
        self._chunks = None

    def status(self) -> os.stat_result:
        with self._errors():
            return os.fstat(self._file)

    def size(self) -> int:
        stored = self.status().st_size
        return (
            sum(map(len, Source(self.path, self.name, stored).chunks())) if self.packed else stored
        )

    def is_replaced(self) -> bool:
        """Its name leads to another file by now."""
        try:
            return self.path.stat().st_ino != self.status().st_ino
        except OSError:
            return False

    def head(self) -> bytes:
        if not self.packed:
            return self._stored(0, HEAD_BYTES)
        try:
            return zlib.decompressobj(31).decompress(self._stored(0, 2 * HEAD_BYTES), HEAD_BYTES)
        except zlib.error:
            return self._stored(0, HEAD_BYTES)

    def seam(self, offset: int) -> str | None:
        """Shows whether what lies just before an offset is unchanged. None if it is not there."""
        size = min(offset, _SEAM_BYTES)
        data = self.read_at(offset - size, size)
        return fingerprint(data) if len(data) == size else None

    def read_at(self, offset: int, size: int) -> bytes:
        if not self.packed:
            return self._stored(offset, size)
        if self._chunks is None or offset < self._window_at:
            self._chunks = Source(self.path, self.name, self.status().st_size).chunks()
            self._window, self._window_at = b"", 0
        try:
            while self._window_at + len(self._window) < offset + size:
                if not (chunk := next(self._chunks, b"")):
                    break
                passed = max(len(self._window) - max(size + len(chunk), _KEPT_BYTES), 0)
                self._window = self._window[passed:] + chunk
                self._window_at += passed
        except InputError:
            self._chunks = None
            raise
        return self._window[offset - self._window_at :][:size]

    def _stored(self, offset: int, size: int) -> bytes:
        with self._errors():
            return os.pread(self._file, size, offset)

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"{self.name}: cannot be read: {error.strerror}.") from None
