"""Walks through a text file: its header, its rows, any later header, and its last line."""

import re
from collections.abc import Generator, Iterator
from itertools import takewhile

from edge.readers import catman_text, toa5
from edge.readers.cells import is_comment, is_value, split_cells
from edge.readers.clean_rows import read_clean
from edge.readers.header import HEAD_LINES
from edge.readers.last_line import is_whole
from edge.readers.layout import Layout
from edge.readers.layouts import HeaderWithoutRows, Layouts
from edge.readers.lines import Block
from edge.readers.names import has_time_name, is_unit, named_column
from edge.readers.recording import Recording, excerpt
from edge.readers.rows import Rows, blank_missing, read_untidy
from model.numerals import is_missing

MAX_HEADERS = 200

_HEAD_BYTES = 4 << 20
_RECENT_BYTES = 1 << 16
_WORD = re.compile(r"[^\W\deE]|^\W*[eE]")
_EVERYDAY_BYTES = "°µ²³äöüÄÖÜß".encode("cp1252")


def read_rows(blocks: Iterator[Block], layouts: Layouts, file: Recording) -> Iterator[Rows]:
    layout: Layout | None = None
    known: set[str] = set()
    block, headers = next(blocks, None), 0
    while block:
        if (headers := headers + 1) > MAX_HEADERS:
            raise file.refusal(f"the header changes over {MAX_HEADERS} times.", block.first_line)
        while block.count < HEAD_LINES and len(block.data) < _HEAD_BYTES:
            if not (more := next(blocks, None)):
                break
            block = block.followed_by(more)
        lines = block.lines(HEAD_LINES)
        try:
            found = layouts.of(lines, block.first_line)
        except HeaderWithoutRows:
            if not layout:
                raise
            text = f"no rows follow {excerpt(lines[0])}, so it is left out."
            file.warn(text, block.first_line, "empty section")
            block = block.after(1)
        else:
            if layout and list(layout.channels.values()) != list(found.channels.values()):
                file.warn("the columns change here.", block.first_line)
            layout, length = found, found.header.length
            known = set(lines[:length]) - {""}
            warn_of_code_page(block, length, file)
            block = block.after(length)
        block = yield from _section(block, blocks, layout, known, file)


def _section(
    block: Block | None, blocks: Iterator[Block], layout: Layout, known: set[str], file: Recording
) -> Generator[Rows, None, Block | None]:
    """The rows under one header. Returns the lines from the next header on, if there is one."""
    recent = b""
    while block:
        whole, following = block, None
        if block.count and not block.data.endswith(b"\n"):
            end = block.data.rfind(b"\n") + 1
            block = Block(block.first_line, block.data[:end], block.count - 1)
        recent = (recent + block.data[-_RECENT_BYTES:])[-_RECENT_BYTES:]
        rows, stop = read_clean(block, layout) if block.count else None, None
        if block.count and not rows:
            lines = block.lines()
            stop = next_header(lines, layout, known)
            # A header that starts like the old one may go on differently in the next block.
            repeated = len(list(takewhile(known.__contains__, reversed(lines[-HEAD_LINES:]))))
            if stop is None and repeated and (more := next(blocks, None)):
                following = block.after(block.count - repeated).followed_by(more)
            own = ["#" if line in known else line for line in lines[:stop]]
            rows = read_untidy(own, block.first_line, layout, file)
        if rows and len(rows.lines):
            blank_missing(rows, file)
            yield rows
        if stop is not None:
            return whole.after(stop)
        if whole is not block and is_whole(last := whole.after(block.count), recent, layout, file):
            following = Block(last.first_line, last.data + b"\n", 1)
        block = following or next(blocks, None)
    return None


def next_header(lines: list[str], layout: Layout, known: set[str]) -> int | None:
    """Where a header starts that differs from the one in force."""
    names = {column.name for column in layout.header.columns if column.name}
    start = None
    for index, line in enumerate(lines):
        if catman_text.recognises(line):  # Its start time may differ where all else is the same.
            return index
        if line in known or not line.strip() or is_comment(line):
            start = index if start is None else start
            continue
        cells = split_cells(line, layout.header.delimiter) if _WORD.search(line) else []
        if toa5.recognises(line):
            return index
        if not any(cells) or any(map(is_value, cells)) or all(map(is_missing, cells)):
            start = None
            continue
        start = index if start is None else start
        full = len(cells) >= max(2, layout.needed) and len(set(cells)) == len(cells)
        if (
            (len(cells) > 1 and has_time_name(cells))
            or names & {named_column(cell).name for cell in cells}
            or (lines[start] in known and any(map(is_unit, cells)))
            or (full and names and layout.time.kind == "none")
        ) and (not names or any(each not in known for each in lines[start : index + 1])):
            return start
    return None


def warn_of_code_page(block: Block, length: int, file: Recording) -> None:
    heading = b"".join(block.data.split(b"\n", length)[:length])
    try:
        heading.decode()
    except UnicodeDecodeError:
        if not heading.translate(None, _EVERYDAY_BYTES).isascii():
            file.warn(
                "it is not UTF-8 and is read as cp1252. If names look wrong, give --encoding."
            )
