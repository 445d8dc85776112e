"""The headers of a LabVIEW measurement file: one for the file, and one for each segment."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from edge.readers.cells import filled_width, is_comment, split_cells
from edge.readers.header import HEAD_LINES
from edge.readers.lines import decoded
from edge.readers.names import bare_unit, named_column, names_frequency
from edge.readers.recording import NoRecordingError, ReadOptions, Recording, excerpt
from edge.readers.stamps import read_stamps
from model.clock import to_us
from model.frame import Column
from model.numerals import read_number
from model.printable import printable

X_NAME = "X_Value"
_FIRST_LINE = re.compile(r'^ *"?LabVIEW Measurement"? *([,;\t]?)', re.MULTILINE)
_USUAL_START = re.compile(r"(\d{4})/(\d\d)/(\d\d) (\d\d):(\d\d):(\d\d)(?:[.,](\d+))?", re.ASCII)


class CutHeaderError(NoRecordingError):
    """The file ends inside a header."""


@dataclass(frozen=True)
class Group:
    """The channels of a segment that were sampled together."""

    columns: dict[int, Column]
    x_columns: tuple[int, ...]
    """Empty where the file has no times."""
    start_us: int | None
    """On the computer's clock."""
    x0_s: float
    step_s: float | None
    is_spectrum: bool


@dataclass(frozen=True)
class Segment:
    groups: list[Group]
    width: int
    """Without the comment."""
    lines: int
    end: int


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    mark: str
    x_columns: str
    start: str


def recognises(text: str) -> bool:
    return bool(_FIRST_LINE.search(text[:1000].replace("\r", "\n")))


def read_dialect(lines: Iterator[tuple[bytes, int]], file: Recording) -> Dialect:
    texts = [decoded(line) for _, (line, _) in zip(range(40), lines, strict=False)]
    stated = re.search(r'^ *"?(?:Writer_Version|Separator)"? *([,;\t])', "".join(texts), re.M)
    if not stated:
        raise file.refusal("its header is damaged or cut short: it shows no separator.")
    settings: dict[str, str] = {}
    for key, value, *_ in ([*split_cells(text.rstrip("\r\n"), stated[1]), ""] for text in texts):
        settings.setdefault(key, value)
    mark = "," if settings.get("Decimal_Separator") == "," else "."
    start = f"{settings.get('Date', '')} {settings.get('Time', '')}"
    return Dialect(stated[1], mark, settings.get("X_Columns", "One").lower(), start)


def read_segment(
    lines: Iterator[tuple[bytes, int]],
    line: int,
    dialect: Dialect,
    options: ReadOptions,
    file: Recording,
) -> Segment:
    """Reads up to the line of names. A setting stands in the column of its channel."""
    settings: dict[str, list[str]] = {}
    for count, (data, end) in enumerate(lines, start=1):  # noqa: B007
        cells = split_cells(decoded(data).rstrip("\r\n"), dialect.delimiter)
        if count > HEAD_LINES or (cells[0] != X_NAME and _is_row(cells) and "Delta_X" in settings):
            raise file.refusal(f"the header has no line of names that starts with {X_NAME}.", line)
        if cells[0] == X_NAME and data.endswith(b"\n"):
            break
        settings[cells[0]] = cells
    else:
        raise CutHeaderError(f"{file.name}: its header is cut short.")
    names = cells[: filled_width(cells)]

    def setting(key: str, index: int) -> str:
        return "".join(settings.get(key, [])[index : index + 1])

    # The column of comments may have been renamed; it is the one past the stated channels.
    surplus = str(len(names) - names.count(X_NAME) - 1) == setting("Channels", 1)
    names = names[:-1] if surplus or names[-1] == "Comment" else names

    def number(key: str, index: int) -> float | None:
        value = read_cell(text := setting(key, index), dialect) if setting(key, index) else 0.0
        if value is None or not abs(value) < 1e12:
            raise file.refusal(f"{key} {excerpt(text)} is no number.", line)
        return value or None

    groups: dict[tuple[object, ...], Group] = {}
    starts: dict[str, int | None] = {}
    x_column = 0
    for index, name in enumerate(names):
        if name == X_NAME:
            x_column = index
            continue
        start = f"{setting('Date', index)} {setting('Time', index)}"
        start = start if start.strip() else dialect.start
        if start not in starts:
            starts[start] = _start_us(start, options, line, file)
        axis = Column(setting("X_Dimension", index), setting("X_Unit_Label", index))
        timing = (starts[start], number("X0", index) or 0.0, number("Delta_X", index))
        group = groups.setdefault(
            key := (*timing, names_frequency(axis)), Group({}, (), *timing, names_frequency(axis))
        )
        group.columns[index] = _column(name, setting("Y_Unit_Label", index))
        if dialect.x_columns != "no" and x_column not in group.x_columns:
            groups[key] = replace(group, x_columns=(*group.x_columns, x_column))
    if dialect.x_columns == "one" and len({group.step_s for group in groups.values()}) > 1:
        # The one column of times is that of the first channel.
        first = next(iter(groups.values())).step_s
        groups = {
            k: g if g.step_s == first else replace(g, x_columns=()) for k, g in groups.items()
        }
    return Segment(list(groups.values()), len(names), count, end)


def read_cell(cell: str, dialect: Dialect) -> float | None:
    """LabVIEW groups no thousands, so a point and a comma both mark decimals."""
    both = "." in cell and "," in cell
    return read_number(cell, dialect.mark) if both else read_number(cell.replace(",", "."), ".")


def _is_row(cells: list[str]) -> bool:
    return any(cells) and not is_comment(cells[0]) and not re.search(r"[^\W\deE]|\*", cells[0])


def _column(name: str, unit: str) -> Column:
    column = named_column(name)
    stated = bare_unit(unit)
    if stated and column.unit != stated:
        return Column(printable(name), stated)
    return column


def _start_us(text: str, options: ReadOptions, line: int, file: Recording) -> int | None:
    if not text.strip():
        return None
    if usual := _USUAL_START.fullmatch(text):
        year, month, day, hour, minute, second = map(int, usual.groups()[:6])
        with suppress(ValueError):
            whole = datetime(year, month, day, hour, minute, second, tzinfo=UTC)
            return to_us(whole) + round(float(f"0.{usual[7] or 0}") * 1e6)
    stamps = read_stamps(np.array([text.encode()[:64]]), with_date=True)
    orders = [options.date_order == "mdy"] if options.date_order else [False, True]
    readings = {int(us[0]) for us, valid in map(stamps.instants_us, orders) if valid[0]}
    if len(readings) != 1:
        raise file.refusal(
            f"the start {excerpt(text)} "
            + ("may have the day or the month first. Give --date-order." if readings else "")
            + ("" if readings else "is no valid time. Use the file as LabVIEW wrote it."),
            line,
        )
    return readings.pop()
