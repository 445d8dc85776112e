"""Delimited text: finds the names, units and first row among titles, notes and comments."""

import re
from collections import Counter

from edge.readers.cells import (
    SPACES,
    filled_width,
    find_delimiter,
    is_comment,
    is_sep_line,
    is_value,
    split_cells,
)
from edge.readers.header import HEAD_LINES, Header
from edge.readers.names import bare_unit, has_time_name, is_unit, named_column, names_time
from edge.readers.recording import NoRecordingError, ReadOptions, Recording, excerpt
from edge.readers.stamps import stamp_kind
from model.frame import Column
from model.numerals import is_missing, is_number

Table = dict[int, list[str]]
"""Cells by the index of their line."""

_RATE = re.compile(
    r"(?:\bsampl(?:e|ing)[ _]?(?:rate|freq\w*)|\bsampled at|^\W*(?:rate|fs)|(?:abtast|mess)rate)"
    r"[\s:=,;\"]*(?:[\[(_]?(k?hz)[\])]?[\s:=,;\"]*)?(\d+(?:[.,]\d+)?)[\s,;\"]*(k?hz)?[\s,;\"]*$",
    re.IGNORECASE,
)
_SETTINGS_LINES = 5
"""More lines of bare numbers than this above a header are samples, not settings."""
_UNIT_ROW_START = re.compile(
    r"\W?(s|ms|sec|seconds|utc|ts|units?|einheit|(yy|dd|hh)[-/.:y].*)\W?", re.IGNORECASE
)
_SPECTRUM = re.compile(r"\b(spectrum|spektrum|spectral density|psd|fft)\b", re.IGNORECASE)


def read_header(lines: list[str], first_line: int, options: ReadOptions, file: Recording) -> Header:
    delimiter = find_delimiter(lines)
    table = _first_table(lines, delimiter)
    if delimiter == "," and _is_one_column(table, options, file):
        delimiter = "\t"
        table = _first_table(lines, delimiter)
    heading_at = _time_heading(table)
    candidates = {index: cells for index, cells in table.items() if index > heading_at}
    body = [cells for cells in candidates.values() if any(map(is_value, cells))]
    length = _first_row(candidates, body[len(body) // 2 :][-20:])
    words = [cell for cells in body for cell in cells]
    prose = delimiter == SPACES and 3 * sum(map(is_value, words[-200:])) < len(words[-200:])
    if length is None or prose:
        where = f" in its first {HEAD_LINES} lines" if len(lines) == HEAD_LINES else ""
        raise NoRecordingError(f"{file.name}: there are no rows of numbers{where}.")
    for index in reversed([index for index in table if index < length]):
        if not all(map(is_missing, table[index])) or not any(map(str.isalpha, lines[index])):
            break
        length = index
    if bare := [i for i in table if i < heading_at and all(map(is_value, table[i]))]:
        file.warn("numbers above the column names are left out.", first_line + bare[0])
    rows = [cells for index, cells in table.items() if index >= length]
    width = Counter(map(filled_width, rows)).most_common(1)[0][0]
    above = {
        index: _headings(lines[index], delimiter, rows[0]) for index in table if index < length
    }
    fitting = {index: cells for index, cells in above.items() if _fits(cells, width, delimiter)}
    names_at, units_at = _names_and_units(fitting)
    if names_at is None:
        _refuse_misfit(above, width, first_line, file)
        names, units = _commented_names(lines[:length], delimiter, rows[0], width), []
    else:
        names, units = fitting[names_at], [] if units_at is None else fitting[units_at]
        # A first row that is short, or has a word in it, is still a row.
        below = [index for index in above if index > max(names_at, units_at or 0)]
        while below and any(map(is_value, above[below[-1]])):
            length = below.pop()
        if below:
            text = f"{excerpt(lines[below[0]])} is neither names, units nor samples; left out."
            file.warn(text, first_line + below[0], "below names")
    if not names and any(_SPECTRUM.search(line) for line in lines[:length]):
        raise file.refusal("its heading says that it holds a spectrum, not a time history.")
    if not names and above:
        last = max(above)
        text = f"{excerpt(lines[last])} does not fit the {width} columns, so they are numbered."
        file.warn(text, first_line + last, "title")
    count = max(width, filled_width(names))
    columns = tuple(
        _column(name, unit)
        for name, unit in zip((names + [""] * count)[:count], units + [""] * count, strict=False)
    )
    return Header(delimiter, length, columns, rows, rate_hz=_stated_rate_hz(lines[:length]))


def _first_table(lines: list[str], delimiter: str) -> Table:
    """Stops at a second header, whose rows may have other columns."""
    table: Table = {}
    time_at, has_rows, untitled = None, False, 0
    for index, line in enumerate(lines):
        # '#' can also be the name of a column of row numbers.
        numbered = delimiter != SPACES and not table and line.startswith("#" + delimiter)
        if is_comment(line) and not numbered:
            continue
        cells = split_cells(line, delimiter)
        if not any(cells) or is_sep_line(line):
            continue
        if any(map(is_value, cells)):
            untitled += all(map(is_value, filter(None, cells)))
            has_rows |= time_at is not None and any(map(is_value, cells[time_at : time_at + 1]))
        elif _is_time_heading(cells):
            if has_rows or untitled > _SETTINGS_LINES:
                break
            time_at = [names_time(named_column(cell)) for cell in cells].index(True)
        table[index] = cells
    return table


def _time_heading(table: Table) -> int:
    """The first line that names a time column and has rows below it, or -1."""
    valued = [index for index, cells in table.items() if any(map(is_value, cells))]
    above = (index for index in table if index not in valued and index < max(valued, default=0))
    return next((index for index in above if _is_time_heading(table[index])), -1)


def _is_time_heading(cells: list[str]) -> bool:
    # Dewesoft lists the events of a measurement, with their times, above the samples.
    return len(cells) > 1 and has_time_name(cells) and cells[0] != "Event Type"


def _is_one_column(table: Table, options: ReadOptions, file: Recording) -> bool:
    """Whether lines like 265,1 are one number each."""
    lines = [",".join(cells) for cells in table.values()]
    numbers = [line for line in lines if re.fullmatch(r"[+-]?\d+(,\d+([eE][+-]?\d+)?)?", line)]
    words = [cells for cells in table.values() if not any(map(is_value, cells))]
    if not numbers or len(numbers) + len(words) < len(lines) or any(len(x) > 1 for x in words):
        return False
    if options.decimal or words:
        return options.decimal != "."
    raise file.refusal(
        f"{excerpt(numbers[0])} is one number with a decimal comma, or two columns. Give "
        "--decimal , for the first or --decimal . for the second."
    )


def _first_row(table: Table, typical: list[list[str]]) -> int | None:
    """The first line that has values, or blanks, wherever the later lines have values."""
    if not typical:
        return None
    width = Counter(map(len, typical)).most_common(1)[0][0]
    typical = [cells for cells in typical if len(cells) == width]
    valued = [i for i in range(width) if 2 * sum(is_value(x[i]) for x in typical) > len(typical)]
    stamped = [i for i in valued if stamp_kind(typical[-1][i])]
    for position, (index, cells) in enumerate(table.items()):
        if not valued or len(cells) <= valued[-1] or (position == 0 and _counts(cells, typical)):
            continue
        if (
            all(is_value(cells[i]) or is_missing(cells[i]) for i in valued)
            and any(is_value(cells[i]) for i in valued)
            and not any(is_number(cells[i]) and not stamp_kind(cells[i]) for i in stamped)
        ):
            return index
    return None


def _counts(cells: list[str], typical: list[list[str]]) -> bool:
    """pandas names unnamed columns 0, 1, 2."""
    numbers = cells if cells[0] else cells[1:]
    return (
        len(cells) >= 3
        and numbers == [str(number) for number in range(len(numbers))]
        and all("." in row[-1] and "." in row[-2] for row in typical)
    )


def _headings(line: str, delimiter: str, row: list[str]) -> list[str]:
    cells = split_cells(line, delimiter)
    if delimiter != SPACES or len(cells) == len(row):
        return cells
    with_units = re.findall(r"\S+(?:\s+[\[(][^\])]*[\])])?", line)
    for headings in (cells, with_units, re.split(r"\s{2,}|\t", line.strip())):
        if len(headings) == len(row):
            return headings
        # One name stands over a date and a time that the blank between them has parted.
        if len(headings) == len(row) - 1 > 0 and stamp_kind(row[0]) == "date":
            return [headings[0], "", *headings[1:]]
    return cells


def _fits(cells: list[str], width: int, delimiter: str) -> bool:
    if delimiter == SPACES:
        return len(cells) == width
    # A spreadsheet pads a title with empty cells to the width of the table.
    padded_title = width > 2 and sum(map(bool, cells)) == 1 and cells[0] and not is_unit(cells[0])
    return len(cells) >= width and not padded_title


def _names_and_units(fitting: Table) -> tuple[int | None, int | None]:
    if not fitting:
        return None, None
    worded = (index for index, cells in fitting.items() if not any(map(is_value, cells)))
    first = next(worded, min(fitting))
    units = [index for index, cells in fitting.items() if index > first and _is_unit_row(cells)]
    others = [index for index in fitting if index not in units]

    def merit(index: int) -> tuple[bool, bool, bool, int]:
        cells = fitting[index]
        no_values = not any(is_number(cell) or stamp_kind(cell) for cell in cells)
        return no_values, has_time_name(cells), index + 1 in units, index

    names_at = max(others, key=merit)
    cells = fitting[names_at]
    # 'time,1,2' names its columns; 'ca. 0.0,265.1,263.9' is a damaged row.
    if any(re.fullmatch(r"-?\d+[.,]\d+", cell) for cell in cells) and not has_time_name(cells):
        return None, None
    return names_at, next((index for index in units if index > names_at), None)


def _is_unit_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    units = [cell for cell in filled if cell == "-" or cell[0] in "[(" or is_unit(cell)]
    if _UNIT_ROW_START.fullmatch(filled[0]):
        return True
    return 2 * len(units) >= len(filled) and not has_time_name(filled[:1])


def _refuse_misfit(above: Table, width: int, first_line: int, file: Recording) -> None:
    for index, cells in above.items():
        count = filled_width(cells)
        named = has_time_name(cells) or (index == max(above) and 2 * count == width)
        if named and count > 1 and count != width and not any(map(is_value, cells)):
            raise file.refusal(
                f"there are {count} names, but the rows have {width} cells. Give each column one "
                "name; with decimal commas, separate the cells by semicolons or tabs.",
                first_line + index,
            )


def _commented_names(lines: list[str], delimiter: str, row: list[str], width: int) -> list[str]:
    """NumPy and gnuplot put the names in a comment. Prose that has as many words is not names."""
    for line in reversed([line for line in lines if is_comment(line)]):
        cells = _headings(line.lstrip("#%/! \t"), delimiter, row)
        if (
            filled_width(cells) == width
            and all(re.search(r"[^\W\d]", cell) for cell in cells if cell)
            and (has_time_name(cells[:1]) or (delimiter != SPACES and width > 1))
        ):
            return cells
    return []


def _column(heading: str, unit_cell: str) -> Column:
    column = named_column(heading)
    return Column(column.name, bare_unit(unit_cell) or column.unit)


def _stated_rate_hz(lines: list[str]) -> float | None:
    for line in lines:
        match = _RATE.search(line[:200])
        # 1,000 Hz may be one or a thousand.
        if match and (unit := match[1] or match[3]) and not re.search(r"[.,]\d{3}$", match[2]):
            return float(match[2].replace(",", ".")) * (1000 if unit.lower() == "khz" else 1)
    return None
