"""The ASCII export of HBM catman: a line of names, one of units, then some thirty of settings."""

import re

from edge.readers.cells import filled_width, split_cells
from edge.readers.header import Header
from edge.readers.names import stated_column
from edge.readers.recording import ReadOptions, Recording
from model.numerals import is_missing, is_number
from model.printable import printable

_PREAMBLE = re.compile(r'"?(HBM_CATMAN_DATAFILE|CHANNELS:|SEPARATOR:|MAXLINES:)')


def recognises(text: str) -> bool:
    return bool(re.search(r'^ *"?HBM_CATMAN_DATAFILE', text[:1000].replace("\r", "\n"), re.M))


def read_header(lines: list[str], first_line: int, options: ReadOptions, file: Recording) -> Header:
    stated = re.search(r'^"?SEPARATOR: *(9|44|59)\b', "\n".join(lines[:16]), re.MULTILINE)
    delimiter = chr(int(stated[1])) if stated else "\t"
    # A spreadsheet saves it with its own separator, and leaves the line that states the old one.
    if used := re.search(r'([\t;,])"?T0 ?=', "\n".join(lines[:60])):
        delimiter = used[1]
    table = [split_cells(line, delimiter) for line in lines]
    below = max((i for i, line in enumerate(lines[:16]) if _PREAMBLE.match(line)), default=-1) + 1
    wide = [index for index in range(below, len(table)) if sum(map(bool, table[index])) > 1]
    numeric = [index for index in wide if _is_row(table[index])]
    if not stated or not numeric or numeric[0] < wide[0] + 2:
        raise file.refusal(
            "this catman export lacks its separator, names, units or samples.", first_line
        )
    top, length = wide[0], numeric[0]
    names = table[top][: filled_width(table[top])]
    columns = tuple(
        stated_column(re.sub(r" CH=\d+$", "", name), unit)
        for name, unit in zip(names, table[top + 1] + [""] * len(names), strict=False)
    )
    starts, steps = (_settings(table[top:length], key) for key in ("T0", "dt"))
    if len(starts) > 1 or len(steps) > 1:
        raise file.refusal(
            "the channels of this catman export differ in start or rate. Export each group to a "
            "file of its own.",
            first_line + top,
        )
    step = re.fullmatch(r"(\d+(?:[.,]\d+)?) ms", min(steps, default=""))
    step_ms = float(step[1].replace(",", ".")) if step else 0.0
    return Header(
        delimiter,
        length,
        columns,
        [table[index] for index in numeric],
        rate_hz=1000 / step_ms if step_ms else None,
        start=min(starts, default=None),
    )


def _is_row(cells: list[str]) -> bool:
    """One column of remarks may have been added."""
    words = sum(not (is_number(cell) or is_missing(cell)) for cell in cells)
    return words == 0 or (words == 1 and sum(map(is_number, cells)) > 1)


def _settings(table: list[list[str]], key: str) -> set[str]:
    matches = (
        re.fullmatch(rf"{key} ?= ?(\d.*)", printable(cell).strip())
        for cells in table
        for cell in cells
    )
    return {match[1] for match in matches if match}
