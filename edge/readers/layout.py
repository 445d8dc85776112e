"""The role of each column of a table, judged from its header and first rows."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import cache

import numpy as np

from edge.readers.cells import SPACES, filled_width
from edge.readers.header import Header
from edge.readers.names import is_unit, words
from edge.readers.recording import NoRecordingError, ReadOptions, Recording, excerpt
from edge.readers.stamps import Kind, stamp_kind
from edge.readers.time_columns import TimeColumns, find_time_columns
from model.arrays import Floats
from model.frame import MAX_CHANNELS, MAX_NAME_LENGTH, Column
from model.numerals import is_missing, is_number, proven_marks, read_number, split_unit

_SAMPLE_CELLS = 20_000
_LABEL = re.compile(r"(sensor|channel|kanal|gauge|tag|variable|device|node)( ?(id|name|no|nr))?")


@dataclass(frozen=True, eq=False)
class Layout:
    header: Header
    width: int
    """Cells in a usual row, with any empty ones at its end."""
    needed: int
    """A row with fewer cells than this was cut short."""
    time: TimeColumns
    channels: dict[int, Column]
    marks: dict[int, str | None]
    """The decimal mark of each column of numbers; None while only whole numbers were seen."""
    suffixes: dict[int, str]
    """The unit typed behind each number of a column."""

    @property
    def numbers(self) -> list[int]:
        """The columns that are read as numbers: the channels, then those of time."""
        counted = self.time.kind == "none" and self.time.counter is not None
        counter = [self.time.counter or 0] if counted else []
        return [*self.channels, *self.time.numbers, *counter]


def find_layout(header: Header, line: int, options: ReadOptions, file: Recording) -> Layout:
    count = len(header.columns)
    if count > 2 * MAX_CHANNELS:
        raise file.refusal(_too_wide(count), line)
    rows = header.rows[: max(20, _SAMPLE_CELLS // max(count, 1))]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    # Where many rows end early, the writer leaves out empty cells; where few do, they were cut.
    widths = Counter(map(len, rows))
    ragged = [size for size, times in widths.items() if times >= max(5, len(rows) // 10)]
    shortest = width if header.delimiter == SPACES else min([width, *ragged])
    rows = [row + [""] * (count - len(row)) for row in rows if len(row) >= shortest]
    cells = [[row[index] for row in rows] for index in range(count)]
    stamps, numeric, suffixes = _kinds(cells, header)
    for index in suffixes:
        cells[index] = [split_unit(cell)[0] for cell in cells[index]]
    columns = tuple(
        Column(column.name, column.unit or suffixes.get(index))
        for index, column in enumerate(header.columns)
    )
    marks = _marks({index: cells[index] for index in numeric}, header, options, file)

    @cache
    def numbers(index: int) -> Floats:
        values = np.array([read_number(cell, marks[index] or ".") for cell in cells[index]], float)
        return np.compress(np.abs(values) < 1e30, values)

    time = find_time_columns(columns, cells, stamps, numbers, numeric, options, file)
    _refuse_long_form(columns, cells, time, numeric, file)
    kept = [i for i in numeric if i not in time.indices and (columns[i].name or any(cells[i]))]
    if not kept:
        raise NoRecordingError(f"{file.name}: no column holds readings, only times or text.")
    if len(kept) > MAX_CHANNELS:
        raise file.refusal(_too_wide(len(kept)), line)
    if texts := [i for i in range(count) if i not in numeric and i not in time.indices]:
        listed = ", ".join(excerpt(columns[i].name or str(i + 1)) for i in texts[:10])
        file.warn(f"columns that hold no numbers are left out: {listed}.")
    if kept[-1] >= shortest:
        file.warn(f"rows end before column {shortest + 1}; what they lack is read as missing.")
    if max(map(filled_width, rows)) > count and min(map(filled_width, rows)) > count:
        raise file.refusal(f"there are {count} names, but the rows have {width} cells.", line)
    needed = min(shortest, max({*kept, *time.texts, *time.numbers}) + 1)
    return Layout(
        header, width, needed, time, unique_columns(columns, kept, line, file), marks, suffixes
    )


def _too_wide(count: int) -> str:
    return f"{count} columns are more than the limit of {MAX_CHANNELS}. A row is one instant."


def _kinds(
    cells: list[list[str]], header: Header
) -> tuple[dict[int, Kind], list[int], dict[int, str]]:
    stamps: dict[int, Kind] = {}
    numeric: list[int] = []
    suffixes: dict[int, str] = {}
    for index, column in enumerate(cells):
        filled = [cell for cell in column[:: len(column) // 40 + 1] if not is_missing(cell)]
        kinds = Counter(kind for cell in filled if (kind := stamp_kind(cell)))
        if 2 * kinds.total() > len(filled):
            # A spreadsheet writes midnight as a bare date.
            stamps[index] = "datetime" if "datetime" in kinds else kinds.most_common(1)[0][0]
        elif index in header.text_columns:
            continue
        elif 2 * sum(map(is_number, filled)) >= len(filled) or _has_dropouts(filled):
            numeric.append(index)
        else:
            unit, times = Counter(split_unit(cell)[1] for cell in filled).most_common(1)[0]
            if unit and 2 * times > len(filled) and is_unit(unit):
                numeric.append(index)
                suffixes[index] = unit
    return stamps, numeric, suffixes


def _has_dropouts(filled: list[str]) -> bool:
    """A sensor that mostly reports one word, such as OVERLOAD, is still a channel."""
    others = {cell for cell in filled if not is_number(cell)}
    return len(others) == 1 and len(set(filled)) > 3


def _marks(
    cells: dict[int, list[str]], header: Header, options: ReadOptions, file: Recording
) -> dict[int, str | None]:
    if stated := options.decimal or header.decimal:
        return dict.fromkeys(cells, stated)
    own: dict[int, str] = {}
    for index, column in cells.items():
        # The first proof settles it; the rows that contradict it are refused when they are read.
        proofs = (proven_marks([cell]) for cell in column if not cell.lstrip("-").isdigit())
        if proof := next(filter(None, proofs), None):
            own[index] = next(iter(proof))
    if "," in own.values() and not any("," in cell for column in cells.values() for cell in column):
        grouped = (x for column in cells.values() for x in column if x.count(".") > 1)
        if cell := next(filter(is_number, grouped), None):
            raise file.refusal(
                f"{excerpt(cell)} looks like a decimal number that a spreadsheet took for a whole "
                "one. Use the logger's own file, or give --decimal , if the points group thousands."
            )
    common = next(iter(own.values())) if len(set(own.values())) == 1 else None
    marks = {index: own.get(index, common) for index in cells}
    for index, column in cells.items():
        if marks[index]:
            continue
        doubtful = [cell for cell in column if re.search("[.,]", cell) and is_number(cell)]
        if not doubtful:
            continue
        whole = any(cell.lstrip("-").isdigit() for cell in column)
        if "," in doubtful[0] or own or (whole and header.delimiter == ";"):
            raise file.refusal(doubtful_number(doubtful[0], index))
        if header.delimiter == ";":
            text = f"{excerpt(doubtful[0])} is read with a decimal point. If the point groups "
            file.warn(text + "thousands, give --decimal ,", kind="point")
        marks[index] = "."
    return marks


def doubtful_number(cell: str, index: int) -> str:
    return (
        f"{excerpt(cell)} in column {index + 1} may have decimals or thousands. Give the decimal "
        "mark with --decimal , or --decimal ."
    )


def _refuse_long_form(
    columns: tuple[Column, ...],
    cells: list[list[str]],
    time: TimeColumns,
    numeric: list[int],
    file: Recording,
) -> None:
    """Rows of time, sensor and value would read as one fast channel that leaps between sensors."""
    instants = list(zip(*(cells[i] for i in time.texts or time.numbers[:1]), strict=True))
    shared = 3 * len(set(instants)) <= 2 * len(instants) and bool(instants)
    for index, column in enumerate(columns):
        named = bool(_LABEL.fullmatch(words(column.name)))
        labels = cells[index]
        if index in time.indices or not 1 < len(set(labels)) <= len(labels) // 2:
            continue
        if index in numeric:
            suspect = named and shared and all(label.isdigit() for label in labels)
        else:
            unique = len(set(zip(instants, labels, strict=False))) == len(instants)
            suspect = named or (shared and unique)
        if suspect:
            raise file.refusal(
                f"column {excerpt(column.name or str(index + 1))} names another sensor from row "
                "to row. Give each sensor a column of its own."
            )


def unique_columns(
    columns: tuple[Column, ...], kept: list[int], line: int, file: Recording
) -> dict[int, Column]:
    channels: dict[int, Column] = {}
    taken: set[str] = set()
    for index in kept:
        # macOS stores accents apart, and nobody types them so into a site file.
        name = wanted = unicodedata.normalize("NFC", columns[index].name).strip() or str(index + 1)
        unit = columns[index].unit
        while name in taken:
            name = f"{name}_{index + 1}"
        if max(len(name), len(unit or "")) > MAX_NAME_LENGTH:
            text = f"the name or unit of column {index + 1} is over {MAX_NAME_LENGTH} characters."
            raise file.refusal(text, line)
        if name != wanted:
            file.warn(f"a second column {excerpt(wanted)} is called {excerpt(name)}.")
        taken.add(name)
        channels[index] = Column(name, unit)
    return channels
