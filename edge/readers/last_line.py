"""Whether a last line without a line end was written to its end: 26 may be half of 265.1."""

import re

from edge.readers.cells import is_comment, split_cells
from edge.readers.layout import Layout
from edge.readers.lines import Block
from edge.readers.recording import Recording, excerpt
from model.numerals import is_missing, is_number, read_number

_COMPARED_ROWS = 100
_LEAST_ROWS = 8


def is_whole(last: Block, recent: bytes, layout: Layout, file: Recording) -> bool:
    """Judges by the `recent` lines, and warns unless the line is certainly whole."""
    line = last.lines()[0]
    if not line.strip("\0 ") or is_comment(line):
        return False
    earlier = Block(0, recent, recent.count(b"\n")).lines()[1:][-_COMPARED_ROWS:]
    cut = is_cut(line, earlier, layout)
    if cut:
        file.warn(f"the last line, {excerpt(line)}, is half written; left out.", last.first_line)
    elif cut is None:
        file.warn("the last line has no line end, so it may be half written.", last.first_line)
    return not cut


def is_cut(line: str, earlier: list[str], layout: Layout) -> bool | None:
    """None where it cannot be told."""
    cells = split_cells(line, layout.header.delimiter)
    index, cell = len(cells) - 1, cells[-1]
    if len(cells) < layout.needed or line.count('"') % 2:
        return True
    read = index in (*layout.numbers, *layout.time.texts)
    if not read or line.endswith('"') or (cell.isalpha() and is_missing(cell)):
        return False
    rows = (split_cells(each, layout.header.delimiter) for each in earlier)
    column = [row[index] for row in rows if len(row) > index]
    if index in layout.time.texts:
        return len(cell) < min(map(len, column), default=0) or None
    numbers = [each for each in column if is_number(each)]
    if not is_number(cell):
        return (bool(numbers) and all(column)) or None
    if len(numbers) < _LEAST_ROWS:
        return None
    return _is_number_cut(cell, numbers, layout.marks[index] or ".")


def _is_number_cut(cell: str, others: list[str], mark: str) -> bool | None:
    digits, decimals, exponent = _shape(cell)
    usual_digits, usual_decimals, usual_exponents = zip(*map(_shape, others), strict=True)
    fixed = len(set(usual_decimals)) == 1
    if (
        exponent < min(usual_exponents)
        or (decimals < min(usual_decimals) and (fixed or decimals == 0))
        or (decimals == 0 and digits < min(usual_digits))
    ):
        return True
    if fixed and decimals and len(set(usual_exponents)) == 1:
        return False
    # Where the digits vary, only its size shows that 4.93 is what is left of 4.93e-05.
    value, *usual = (abs(read_number(each, mark) or 0.0) for each in (cell, *others))
    return (value > 10 * max(usual) and any(usual_exponents)) or None


def _shape(cell: str) -> tuple[int, int, int]:
    """The number of digits before the decimal mark, after it, and in the exponent."""
    parts = re.search(r"(\d*)[.,]?(\d*)(?:[eEdD][+-]?(\d+))?\W?$", cell)
    digits, decimals, exponent = parts.groups("") if parts else ("", "", "")
    return len(digits), len(decimals), len(exponent)
