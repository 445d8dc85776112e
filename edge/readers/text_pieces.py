"""Whole lines from any place in text that is still being written, with their size in bytes."""

import codecs
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice

from edge.readers.lines import Block, find_encoding

ReadAt = Callable[[int, int], bytes]
"""Takes an offset and a size. It returns less only at the present end of the text."""

_LINE_END = re.compile(r"\r{1,2}\n|\r|\n")


@dataclass(frozen=True)
class Piece:
    block: Block
    text: str
    """The same lines as written: a letter for each byte, unless the encoding is a wide one."""
    carrier: str
    """The encoding that turns `text` back into the file's bytes."""
    rest: bytes
    """What follows the last line end, as a block would hold it."""
    read_bytes: int
    more: bool
    """The text goes on past what was read."""
    ends_in_return: bool
    """The rest is a whole line then, whether or not a line feed is still to come."""
    rest_included: bool = False

    def size_of(self, lines: int) -> int:
        """The bytes that the first lines take in the file."""
        if lines >= self.block.count and self.rest_included:
            return self.read_bytes
        end = len(self.text) if lines else 0
        if 0 < lines < self.block.count:
            end = next(islice(_LINE_END.finditer(self.text), lines - 1, None)).end()
        return end if self.carrier == "latin-1" else len(self.text[:end].encode(self.carrier))

    def with_rest(self) -> "Piece":
        block = self.block.followed_by(Block(0, self.rest + b"\n", 1))
        return replace(self, block=block, rest=b"", rest_included=True)


class Text:
    def __init__(self, read_at: ReadAt, head: bytes, stated: str | None) -> None:
        self._read_at = read_at
        encoding = find_encoding(head, stated) or "utf-8"
        if encoding in ("utf-16", "utf-32"):
            encoding += "-le" if head.startswith(codecs.BOM_UTF16_LE) else "-be"
        self._encoding = encoding
        self._carrier = encoding if encoding.startswith(("utf-16", "utf-32")) else "latin-1"

    def piece(self, offset: int, line: int, size: int) -> Piece:
        raw = self._read_at(offset, size)
        text = codecs.getincrementaldecoder(self._carrier)("replace").decode(raw)
        # The line feed that belongs to a final CR may not be written yet.
        whole = text.rstrip("\r")
        end = max(whole.rfind("\n"), whole.rfind("\r")) + 1
        lines = text[:end].replace("\r\n", "\n")
        if "\r" in lines:
            lines = _LINE_END.sub("\n", text[:end])
        data = self._utf8(lines)
        block = Block(line, data, data.count(b"\n"))
        rest = self._utf8(whole[end:])
        ended = text.endswith("\r") and raw.endswith("\r".encode(self._carrier))
        return Piece(block, text[:end], self._carrier, rest, len(raw), len(raw) == size, ended)

    def _utf8(self, text: str) -> bytes:
        if self._carrier != "latin-1":
            return text.encode()
        data = text.encode("latin-1")
        if self._encoding == "utf-8":
            return data
        return data.decode(self._encoding, "replace").encode(errors="replace")
