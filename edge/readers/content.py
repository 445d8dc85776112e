"""A source's bytes at any offset, for formats that cannot be read from top to bottom."""

import io
import os
import struct
import tempfile
import weakref
from collections.abc import Iterator
from functools import lru_cache
from typing import IO, Any

from edge.readers.lines import MAX_LINE_BYTES, decoded, find_encoding, transcoded, with_line_feeds
from edge.readers.sources import Source, explained
from model.errors import InputError
from model.printable import printable


class Content:
    """As long as the file was when this was made, however it grows meanwhile."""

    def __init__(self, name: str, file: IO[bytes]) -> None:
        self.name = name
        self.file = file
        self.size = os.fstat(file.fileno()).st_size
        weakref.finalize(self, file.close)

    def at(self, offset: int, size: int) -> bytes:
        """Fewer bytes at the end, so that no length in a damaged file can ask for more."""
        size = min(size, self.size - offset)
        if size <= 0 or offset < 0:
            return b""
        with explained(self.name):
            data = os.pread(self.file.fileno(), size, offset)
        if len(data) < size:
            raise InputError(f"{self.name}: the file shrank while it was read.")
        return data

    def stream(self) -> IO[bytes]:
        """For a library. It has an offset of its own."""
        return io.BufferedReader(_Stream(self))

    def whole_lines(self, offset: int, size: int) -> bytes:
        """About `size` bytes that end in a line feed; at the end, what is left."""
        data = self.at(offset, size)
        if b"\n" not in data:
            data = self.at(offset, MAX_LINE_BYTES)
            if b"\n" not in data and offset + len(data) < self.size:
                raise InputError(f"{self.name}: a line is longer than {MAX_LINE_BYTES >> 20} MB.")
            return data[: data.find(b"\n") + 1] or data
        return data[: data.rfind(b"\n") + 1]

    def lines(self, offset: int) -> Iterator[tuple[bytes, int]]:
        """Each line with its end, and the offset behind it."""
        size = 2048
        while data := self.whole_lines(offset, size):
            *whole, rest = data.split(b"\n")
            for line in [each + b"\n" for each in whole] or [rest]:
                offset += len(line)
                yield line, offset
            size = min(2 * size, 1 << 16)


class _Stream(io.RawIOBase):
    def __init__(self, content: Content) -> None:
        self._content, self._offset = content, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._offset = max(0, offset + (0, self._offset, self._content.size)[whence])
        return self._offset

    def readinto(self, buffer: Any) -> int:
        data = self._content.at(self._offset, len(buffer))
        buffer[: len(data)] = data
        self._offset += len(data)
        return len(data)


class Fields:
    """Takes the fields of a binary header in turn."""

    def __init__(self, content: Content, offset: int, order: str, end: int | None = None) -> None:
        self.name = content.name
        self.offset = offset
        self.order = order
        self._content = content
        self._end = content.size if end is None else min(end, content.size)
        self._held, self._held_at = b"", offset

    def skip(self, size: int) -> None:
        if not 0 <= size <= self._end - self.offset:
            raise InputError(
                f"{self.name}: its header is damaged or cut short at byte {self.offset}."
            )
        self.offset += size

    def take(self, codes: str) -> tuple[Any, ...]:
        return struct.unpack(self.order + codes, self._bytes(struct.calcsize("<" + codes)))

    def number(self, code: str) -> int:
        return int(self.take(code)[0])

    def text(self, length_code: str, verbatim: bool = False) -> str:
        """Text behind its length. Of a long one, only the start."""
        length = self.number(length_code)
        data = self._bytes(min(length, 1024))
        self.skip(length - len(data))
        return decoded(data) if verbatim else printable(decoded(data.partition(b"\0")[0])).strip()

    def _bytes(self, size: int) -> bytes:
        start = self.offset
        self.skip(size)
        if self.offset > self._held_at + len(self._held):
            self._held, self._held_at = self._content.at(start, max(size, 4096)), start
        return self._held[start - self._held_at : self.offset - self._held_at]


def open_content(source: Source) -> Content:
    with explained(source.name):
        if not source.is_packed():
            return Content(source.name, source.path.open("rb"))
        status = source.path.stat()
    return _unpacked(source, status.st_mtime_ns, status.st_size)


def open_text(source: Source, encoding: str | None) -> Content:
    """Text whose lines end in a line feed, in UTF-8 or cp1252."""
    head = source.head()
    if b"\n" in head and find_encoding(head, encoding) in (None, "utf-8"):
        return open_content(source)
    with explained(source.name):
        status = source.path.stat()
    return _as_text(source, encoding, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=2)
def _as_text(source: Source, encoding: str | None, modified_ns: int, size: int) -> Content:
    return spooled(source.name, with_line_feeds(transcoded(source.chunks(), encoding)))


@lru_cache(maxsize=2)
def _unpacked(source: Source, modified_ns: int, size: int) -> Content:
    """The last few are kept, since a file is opened and then read. An archive may hold many."""
    return spooled(source.name, source.chunks())


def spooled(name: str, chunks: Iterator[bytes]) -> Content:
    try:
        with tempfile.TemporaryFile() as scratch:
            scratch.writelines(chunks)
            scratch.flush()
            return Content(name, os.fdopen(os.dup(scratch.fileno()), "rb"))
    except OSError as error:
        raise InputError(
            f"{name}: cannot unpack it into the temporary folder: {error.strerror}."
        ) from None
