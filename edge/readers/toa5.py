"""Campbell Scientific TOA5: lines for the station, names, units and processing, then records."""

import re
from itertools import takewhile

from edge.readers.cells import filled_width, split_cells
from edge.readers.header import Header
from edge.readers.names import bare_unit
from edge.readers.numerals import is_missing
from edge.readers.recording import NoRecordingError, ReadOptions, Recording, printable
from model.frame import Column

_FIRST_CELL = re.compile(r'\s*"?TOA5"? ?([,;\t])')
_FP2_OVERFLOW = 7999.0


def recognises(text: str) -> bool:
    return bool(_FIRST_CELL.match(text))


def read_header(lines: list[str], first_line: int, options: ReadOptions, file: Recording) -> Header:
    filled = [index for index, line in enumerate(lines) if line.strip(" ,;\t")]
    if not filled or not (station := _FIRST_CELL.match(lines[filled[0]])):
        raise file.refusal("new column names without the TOA5 line above them.", first_line)
    top, delimiter = filled[0], station[1]
    records = list(takewhile(lambda line: not recognises(line), lines[top + 4 :]))
    rows = [cells for line in records if any(cells := split_cells(line, delimiter))]
    if not rows:
        raise NoRecordingError(f"{file.name}: there are no records below the TOA5 header.")
    names, units, processing = (split_cells(line, delimiter) for line in lines[top + 1 : top + 4])
    if any(re.match(r"\d", cell) for cell in (*units[:1], *processing[:1])):
        raise file.refusal("a TOA5 header has four lines, and this has fewer.", first_line + top)
    names = names[: filled_width(names)]
    units += [""] * len(names)
    columns = tuple(
        Column(printable(name), bare_unit(unit)) for name, unit in zip(names, units, strict=False)
    )
    if any(column.name == "SECONDS" for column in columns):
        raise file.refusal(
            "its times are seconds since 1990. Convert it again with timestamps.", first_line
        )
    return Header(
        delimiter,
        top + 4,
        columns,
        rows,
        text_columns=_quoted_columns(records[0], delimiter),
        decimal="." if delimiter == "," else None,
        missing=(_FP2_OVERFLOW,),
    )


def _quoted_columns(record: str, delimiter: str) -> frozenset[int]:
    """The logger quotes its strings, even those of digits, and of its numbers only NAN and INF."""
    cells = re.findall(rf'(?:^|{delimiter}) ?("(?:[^"]|"")*"|[^{delimiter}]*)', record)
    if all(cell.startswith('"') for cell in cells if cell):
        return frozenset()
    return frozenset(
        index
        for index, cell in enumerate(cells)
        if cell.startswith('"') and (cell == '""' or not is_missing(cell.strip('"')))
    )
