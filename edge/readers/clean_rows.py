"""The fast way from lines to rows: by Arrow where it is installed, and otherwise by NumPy."""

import io
import re
from collections import Counter
from functools import cache
from importlib.util import find_spec

import numpy as np

from edge.readers.cells import SPACES
from edge.readers.layout import Layout
from edge.readers.lines import Block
from edge.readers.rows import Rows
from edge.readers.stamps import MAX_STAMP_BYTES, joined_stamps

_NOT_A_ROW = re.compile(
    rb'^"?(?:[#%!/]|total|sum|mean|av|min|max|std)', re.MULTILINE | re.IGNORECASE
)
_OTHER_MARK = bytes.maketrans(b",.", b".,")


def read_clean(block: Block, layout: Layout, lean: bool = False) -> Rows | None:
    """None unless every line is a whole row of plain numbers. `lean` spares Arrow's memory."""
    numbers, texts = layout.numbers, layout.time.texts
    mark = Counter(layout.marks[index] or "." for index in numbers).most_common(1)[0][0]
    if (
        max(*numbers, *texts, 0) >= layout.width
        or any((layout.marks[index] or mark) != mark for index in numbers)
        or (0 not in numbers and not texts and _has_other_lines(block.data))
        or (texts and 0 not in (*numbers, *texts) and _has_comment(block.data))
    ):
        return None
    if lean or not _has_arrow():
        return _read_with_numpy(block, layout, mark)
    from edge.readers.arrow_rows import read_with_arrow

    return read_with_arrow(block, layout, mark)


def _has_other_lines(data: bytes) -> bool:
    codes = np.frombuffer(data, np.uint8)
    # The search is slow, and a line that starts with a digit is not what it seeks.
    worded = (codes[:-1] == ord("\n")) & (codes[1:] - np.uint8(ord("0")) > 9)
    return bool((worded.any() or not data[:1].isdigit()) and _NOT_A_ROW.search(data))


def _has_comment(data: bytes) -> bool:
    return b"#" in data and b"\n#" in b"\n" + data


@cache
def _has_arrow() -> bool:
    return find_spec("pyarrow") is not None


def _read_with_numpy(block: Block, layout: Layout, mark: str) -> Rows | None:
    data, delimiter = block.data, layout.header.delimiter
    if b"\0" in data or mark == delimiter or not data.strip():
        return None
    if mark == ",":
        data = data.translate(_OTHER_MARK)
    table = _table(data, layout)
    if table is None and delimiter != SPACES:
        gap = delimiter.encode()
        filled = data.replace(gap + b"\n", gap + b"nan\n")
        for _ in range(2):
            filled = filled.replace(gap + gap, gap + b"nan" + gap)
        table = _table(filled, layout) if len(filled) > len(data) else None
    # Fewer rows than lines: a blank line, or a stray quote that has swallowed some.
    if table is None or len(table) != block.count:
        return None
    stamps = None
    if layout.time.texts:
        stamps = joined_stamps(table[str(index)] for index in layout.time.texts)
        stamps = stamps.astype(f"S{np.strings.str_len(stamps).max(initial=1)}")
        if mark == ",":
            stamps = np.frombuffer(stamps.tobytes().translate(_OTHER_MARK), stamps.dtype)
    values = np.stack([table[str(index)] for index in layout.numbers])
    return Rows(layout, block.first_line + np.arange(block.count), values, stamps)


def _table(data: bytes, layout: Layout) -> np.ndarray | None:
    kinds = dict.fromkeys(range(layout.width), "S1")
    kinds |= dict.fromkeys(layout.numbers, "f8")
    kinds |= dict.fromkeys(layout.time.texts, f"S{MAX_STAMP_BYTES}")
    delimiter = layout.header.delimiter
    try:
        return np.loadtxt(
            io.BytesIO(data),
            np.dtype([(str(index), kind) for index, kind in kinds.items()]),
            comments=None,
            delimiter=None if delimiter == SPACES else delimiter,
            quotechar='"',
            ndmin=1,
            encoding="latin-1",
        )
    except ValueError:
        return None
