"""Lines as cells: the delimiter, and what a cell holds."""

import csv
import re
from collections.abc import Sequence
from functools import lru_cache

from edge.readers.stamps import MAX_STAMP_BYTES, stamp_kind
from model.numerals import is_number, split_unit

SPACES = " "
"""As a delimiter: any run of blanks."""

# Where two split the lines equally well the earlier wins: 0,5;1,5 is split at the semicolon.
_DELIMITERS = ("\t", ";", "|", ",", SPACES)
_COMMENT = re.compile(r"\s*(#(?!N/A|NV\b|[A-Z/0]+[!?])|%|//|!|```)")
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def is_value(cell: str) -> bool:
    # The cells below a header are asked about several times over.
    return _is_short_value(cell) if len(cell) <= MAX_STAMP_BYTES else is_number(cell)


@lru_cache(maxsize=4096)
def _is_short_value(cell: str) -> bool:
    return bool(cell) and (
        is_number(cell) or stamp_kind(cell) is not None or bool(split_unit(cell)[1])
    )


def split_cells(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        cells = line.split(None if delimiter == SPACES else delimiter)
    else:
        line = " ".join(line.split()) if delimiter == SPACES else line
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    return [cell.strip() for cell in cells]


def filled_width(cells: Sequence[str]) -> int:
    """The number of cells up to the last that holds anything."""
    return next((index for index in range(len(cells), 0, -1) if cells[index - 1]), 0)


def is_sep_line(line: str) -> bool:
    return bool(_SEP_LINE.fullmatch(line))


def find_delimiter(lines: Sequence[str]) -> str:
    """The one that Excel's `sep=` line names, or else that leaves most of the text in values."""
    if lines and (stated := _SEP_LINE.fullmatch(lines[0])) and stated[1] in _DELIMITERS:
        return stated[1]
    numeric = [line[:400] for line in lines if re.search(r"\d", line) and not is_comment(line)]
    sample = numeric[:: len(numeric) // 20 + 1]

    def share_in_values(delimiter: str) -> float:
        cells = [cell for line in sample for cell in split_cells(line, delimiter)]
        sizes = [(sum(map(str.isalnum, cell)), is_value(cell)) for cell in cells]
        return sum(size for size, value in sizes if value) / max(1, sum(size for size, _ in sizes))

    present = [each for each in _DELIMITERS if 2 * sum(each in x for x in sample) >= len(sample)]
    shares = {delimiter: share_in_values(delimiter) for delimiter in present}
    best = max(shares.values(), default=0.0)
    return next((each for each in present if shares[each] >= 0.9 * best), "\t")
