"""Text of any encoding and line end, as blocks of whole lines."""

import codecs
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edge.readers.recording import NoRecordingError, Recording

MAX_LINE_BYTES = 1 << 20

_SLICE = 100_000
# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


@dataclass(frozen=True)
class Block:
    """Lines that end in a line feed; only the file's last line may lack it."""

    first_line: int
    data: bytes
    count: int

    def lines(self, limit: int | None = None) -> list[str]:
        count = min(self.count, limit or self.count)
        return [decoded(line) for line in self.data.split(b"\n", count)[:count]]

    def after(self, lines: int) -> "Block":
        lines = min(lines, self.count)
        data = self.data.split(b"\n", lines)[-1] if lines < self.count else b""
        return Block(self.first_line + lines, data, self.count - lines)

    def followed_by(self, other: "Block") -> "Block":
        return Block(self.first_line, self.data + other.data, self.count + other.count)


def decoded(line: bytes) -> str:
    """Digits are the same in UTF-8 and in every code page, so each line can choose for itself."""
    try:
        return line.decode().lstrip("\ufeff").rstrip("\x1a")
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")


def opening_text(name: str, head: bytes, stated: str | None) -> str:
    encoding = find_encoding(head, stated)
    text = (head.decode(encoding, "replace") if encoding else decoded(head)).lstrip("\ufeff")
    if not text.strip("\0 \t\r\n"):
        raise NoRecordingError(f"{name}: the file is empty, or starts with nothing but blanks.")
    # A power cut leaves runs of NUL in a text file; binary files have control codes all over.
    if len(_CONTROL.findall(re.sub("\0{8,}", "", text))) > 2 + len(text) // 50:
        raise NoRecordingError(
            f"{name}: this is neither text nor a known logger format. Export it as CSV, or give "
            "--encoding if it is text."
        )
    return text


def read_blocks(chunks: Iterable[bytes], stated: str | None, file: Recording) -> Iterator[Block]:
    line, rest = 1, b""
    for chunk in with_line_feeds(transcoded(chunks, stated)):
        end = chunk.rfind(b"\n") + 1
        if len(rest) + (chunk.find(b"\n") if end else len(chunk)) > MAX_LINE_BYTES:
            raise file.refusal(f"the line is longer than {MAX_LINE_BYTES >> 20} MB.", line)
        if not end:
            rest += chunk
            continue
        data, rest = rest + memoryview(chunk)[:end], chunk[end:]
        count = _count_feeds(data)
        yield Block(line, data, count)
        line += count
    if rest:
        yield Block(line, rest, 1)


def find_encoding(head: bytes, stated: str | None) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    pairs = len(head[:400]) // 2
    even, odd = head[0:400:2].count(0), head[1:400:2].count(0)
    if max(even, odd) > 0.7 * pairs and min(even, odd) < 0.1 * pairs:
        return "utf-16-be" if even > odd else "utf-16-le"
    # Without a mark, the decoders of these two raise an error instead of choosing a byte order.
    name = codecs.lookup(stated).name if stated else None
    return f"{name}-le" if name in ("utf-16", "utf-32") else name


def transcoded(chunks: Iterable[bytes], stated: str | None) -> Iterator[bytes]:
    decoder = None
    for index, chunk in enumerate(chunks):
        if index == 0 and (encoding := find_encoding(chunk, stated)) not in (None, "utf-8"):
            decoder = codecs.getincrementaldecoder(str(encoding))("replace")
        yield decoder.decode(chunk).encode(errors="replace") if decoder else chunk


def with_line_feeds(chunks: Iterable[bytes]) -> Iterator[bytes]:
    held = b""
    for chunk in chunks:
        if held or b"\r" in chunk:
            chunk = held + chunk
            # The line feed that belongs to a final CR may open the next chunk.
            held = chunk[-2:] if chunk.endswith(b"\r\r") else b"\r" * chunk.endswith(b"\r")
            chunk = chunk[: len(chunk) - len(held)]
            bare = chunk.replace(b"\r", b"")
            only_pairs = _count_pairs(chunk) == len(chunk) - len(bare)
            chunk = bare if only_pairs else re.sub(rb"\r{1,2}\n|\r", b"\n", chunk)
        yield chunk
    if held:
        yield b"\n"


def _count_feeds(data: bytes) -> int:
    """Several times as fast as `bytes.count`."""
    return sum(int(np.count_nonzero(part == ord("\n"))) for part in _slices(data, 0))


def _count_pairs(data: bytes) -> int:
    """Of CR and LF."""
    pairs = ((part[:-1] == ord("\r")) & (part[1:] == ord("\n")) for part in _slices(data, 1))
    return sum(int(np.count_nonzero(each)) for each in pairs)


def _slices(data: bytes, overlap: int) -> Iterator[NDArray[np.uint8]]:
    """They keep a comparison in the processor's cache."""
    codes = np.frombuffer(data, np.uint8)
    return (codes[start : start + _SLICE + overlap] for start in range(0, len(codes), _SLICE))
