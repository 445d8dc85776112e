"""The rows of a segment of a LabVIEW measurement file."""

import math

import numpy as np

from edge.readers.cells import filled_width, is_comment, split_cells
from edge.readers.lines import decoded
from edge.readers.lvm_header import X_NAME, Dialect, Group, Segment, read_cell
from edge.readers.recording import Recording, excerpt
from model.arrays import Floats, Ints

_TWIN_S = 2e-6


def read_rows(
    data: bytes, first_line: int, segment: Segment, group: Group, dialect: Dialect, file: Recording
) -> tuple[Ints, Floats, Floats]:
    """The line numbers, values and X of the rows in which the group has a sample."""
    indices = [*group.columns, *group.x_columns]
    lines, numbers = _clean(data, first_line, segment, indices, dialect) or _untidy(
        data, first_line, segment, group, dialect, file
    )
    values, times = numbers[: len(group.columns)], numbers[len(group.columns) :]
    if not group.x_columns:
        return lines, values, np.empty(0)
    times = np.where(np.abs(times) < 1e12, times, np.nan)
    seconds = np.fmin.reduce(times)
    if (apart := np.fmax.reduce(times) - seconds > _TWIN_S).any():
        raise file.refusal(
            "its time columns differ though their Delta_X is the same, so the channels were not "
            "sampled together. Write each to a file of its own.",
            int(lines[apart.argmax()]),
        )
    if not (timed := ~np.isnan(seconds)).all():
        line = int(lines[timed.argmin()])
        file.warn("the row has no valid time. Such rows are left out.", line, "untimed")
    return lines[timed], values[:, timed], seconds[timed]


def _clean(
    data: bytes, first_line: int, segment: Segment, indices: list[int], dialect: Dialect
) -> tuple[Ints, Floats] | None:
    delimiter = dialect.delimiter.encode()
    text = data if delimiter == b"," else data.replace(b",", b".")
    # Where commas part the cells, a decimal comma shows only as a cell too many.
    rows = [line.split(delimiter) for line in text.rstrip(b"\r\n\t").split(b"\n")]
    widths = set(map(len, rows))
    if b"_" in text or min(widths) < segment.width or max(widths) > segment.width + 1:
        return None
    if delimiter == b"," and max(widths) > segment.width:
        return None
    try:
        numbers = np.array([[float(row[index]) for row in rows] for index in indices])
    except ValueError:
        return None
    return np.arange(len(rows)) + first_line, numbers


def _untidy(
    data: bytes, first_line: int, segment: Segment, group: Group, dialect: Dialect, file: Recording
) -> tuple[Ints, Floats]:
    indices = [*group.columns, *group.x_columns]
    places: list[int] = []
    rows: list[list[float]] = []
    damaged = 0
    for place, line in enumerate(map(decoded, data.split(b"\n")[:-1]), start=first_line):
        cells = split_cells(line.rstrip("\r"), dialect.delimiter)
        if not any(cells) or is_comment(line) or cells[0] == X_NAME or cells[0].startswith("***"):
            continue
        cells += [""] * (segment.width - len(cells))
        # A slower channel has fewer rows, and leaves its cells in the others empty.
        if len(segment.groups) > 1 and not any(cells[index] for index in group.columns):
            continue
        row = [read_cell(cells[index], dialect) for index in indices]
        if not any(char.isdigit() for char in line) and cells[0] and not group.x_columns:
            file.warn(f"{excerpt(line)} is not a row. Such lines are left out.", place, "row")
            continue
        extra = cells[segment.width : filled_width(cells)]
        if (len(extra) > 1 and read_cell(extra[0] or "0", dialect) is not None) or "\0" in line:
            row = [None] * len(row)
        if None in row:
            damaged += all(value is None for value in row)
            text = f"{excerpt(line)} has cells that are no numbers, or too many. They are missing."
            file.warn(text, place, "cell")
        if damaged > max(20, len(rows) // 5):
            raise file.refusal(f"{excerpt(line)} and many before it do not fit the header.", place)
        places.append(place)
        rows.append([math.nan if value is None else value for value in row])
    return np.array(places, np.int64), np.array(rows, float).reshape(-1, len(indices)).T.copy()
