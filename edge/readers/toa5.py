"""Campbell Scientific TOA5: lines for the station, names, units and processing, then records."""

import re
from itertools import dropwhile, takewhile

from edge.readers.cells import filled_width, is_comment, is_value, split_cells
from edge.readers.header import Header
from edge.readers.names import stated_column
from edge.readers.recording import NoRecordingError, ReadOptions, Recording
from edge.readers.stamps import stamp_kind
from model.numerals import is_missing

_FIRST_CELL = re.compile(r'^ *"?TOA5"? ?([,;\t])', re.MULTILINE)
_FP2_OVERFLOW = 7999.0


def recognises(text: str) -> bool:
    return bool(_FIRST_CELL.search(text.replace("\r", "\n")))


def read_header(lines: list[str], first_line: int, options: ReadOptions, file: Recording) -> Header:
    top = next((index for index, line in enumerate(lines) if recognises(line)), None)
    if top is None or not (station := _FIRST_CELL.match(lines[top])):
        raise file.refusal("new column names without the TOA5 line above them.", first_line)
    delimiter = station[1]
    if any(stamp_kind(cell) for line in lines[:top] for cell in split_cells(line, delimiter)[:1]):
        raise file.refusal("there are records above the TOA5 header.", first_line)
    lines = _rejoined(lines, top + 1, delimiter)
    below = takewhile(lambda index: not recognises(lines[index]), range(top + 1, len(lines)))
    table = {index: cells for index in below if any(cells := split_cells(lines[index], delimiter))}
    records = [index for index, cells in table.items() if _is_record(cells)]
    if not records:
        raise NoRecordingError(f"{file.name}: there are no records below the TOA5 header.")
    heading = [cells for index, cells in table.items() if index < records[0]]
    if filled_width(table[records[0]]) > 1:  # A remark typed above the names is not the names.
        heading = list(dropwhile(lambda row: filled_width(row) < 2 or is_comment(row[0]), heading))
    if len(heading) < 2:
        raise file.refusal("the TOA5 header lacks its names or units.", first_line + top)
    names, units = heading[:2]
    names = names[: filled_width(names)]
    units += [""] * len(names)
    columns = tuple(stated_column(name, unit) for name, unit in zip(names, units, strict=False))
    if any(column.name == "SECONDS" for column in columns):
        raise file.refusal(
            "its times are seconds since 1990. Convert it again with timestamps.", first_line
        )
    return Header(
        delimiter,
        records[0],
        columns,
        [table[index] for index in records],
        text_columns=_quoted_columns(lines[records[0]], delimiter),
        decimal="." if delimiter == "," else None,
        missing=(_FP2_OVERFLOW,),
    )


def _rejoined(lines: list[str], start: int, delimiter: str) -> list[str]:
    """Mends line breaks inside quoted cells of the header. Blank lines keep the numbering."""
    lines, opened = list(lines), None
    for index in range(start, len(lines)):
        line = lines[index]
        if recognises(line) or stamp_kind(split_cells(line, delimiter)[0]):
            break
        if opened is None:
            opened = index if re.search(rf'(^|{delimiter})"[^"{delimiter}]*$', line) else None
        elif re.match(rf'[^"]*"({delimiter}|$)', line) and not line.startswith('""'):
            whole = " ".join(lines[opened : index + 1])
            lines[opened : index + 1] = [whole, *[""] * (index - opened)]
            opened = opened if whole.count('"') % 2 else None
        elif '"' in line:
            opened = None
    return lines


def _is_record(cells: list[str]) -> bool:
    return cells[0][:1].isdigit() and any(map(is_value, cells))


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
