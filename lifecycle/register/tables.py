"""From the sheets of a file to its rows of values."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from lifecycle.register import dates, headings
from lifecycle.register.cells import MOST_GROWTH, Reader, number_part, only, unit_factor
from lifecycle.register.header import find_header
from lifecycle.register.headings import Heading
from lifecycle.register.report import DoubtError, Findings, Place, Reading
from lifecycle.register.words import spellings, squeeze, tidy
from lifecycle.sheets.grid import Grid, Value, column_letters
from lifecycle.sheets.reading import HEAD_ROWS, read_grids
from model.errors import InputError
from model.numerals import proven_marks

GUIDE = {"en": "Guide", "nl": "Uitleg"}
"""The sheet of an export that explains it."""

_TOTALS = spellings("total, totals, grand total, subtotal, sum, totaal, eindtotaal, subtotaal, som")
_MOST_UNKNOWN = 50


@dataclass(frozen=True, slots=True)
class Stated:
    heading: Heading
    value: object
    place: Place


@dataclass(frozen=True)
class Line:
    place: Place
    cells: list[Stated]
    is_sound: bool
    """Every cell could be read."""
    is_lone: bool
    """One cell in a wide table, as a caption or a footer is."""


@dataclass(frozen=True)
class _Table:
    grid: Grid
    columns: dict[int, Heading]
    titles: list[str]
    rows: list[tuple[int, list[Value]]]

    def place(self, row: int | None, column: int) -> Place:
        title = self.titles[column][:60] if column < len(self.titles) else None
        return Place(self.grid.name, row, column, title or None)

    def cells(self, column: int) -> set[Value]:
        return {cells[column] for _, cells in self.rows if column < len(cells)}

    def texts(self, column: int) -> list[str]:
        return [tidy(cell) for cell in self.cells(column) if isinstance(cell, str)]

    def orders(self, column: int) -> set[str]:
        if self.columns[column].field.kind not in ("date", "dates"):
            return set()
        return dates.proven_orders(
            p for text in self.texts(column) for p in dates.split_dates(text)
        )

    def marks(self, column: int) -> set[str]:
        if self.columns[column].field.kind not in ("number", "amount"):
            return set()
        return set(proven_marks(number_part(text)[0] for text in self.texts(column)))

    def has_shares(self, column: int) -> bool:
        """A cell that shows 2% holds 0.02. A plain 2 in the column leaves that in doubt."""
        if self.columns[column].field.key != "traffic_growth":
            return False
        numbers = (cell for cell in self.cells(column) if isinstance(cell, int | float))
        return all(abs(each) <= MOST_GROWTH for each in numbers)


def read_lines(
    content: bytes, name: str, reading: Reading, today: date, found: Findings
) -> Iterator[Line]:
    grids = read_grids(content, name, headings.score, reading.encoding)
    tables = [table for grid in grids if (table := _find_table(grid, found))]
    if not tables:
        raise InputError(
            f"{name}: none of the first {HEAD_ROWS} rows has the headings of a register. It needs "
            "'asset', and for new assets 'bridge' and 'type' (or 'element', 'brug' and 'soort')."
        )
    orders = {each for t in tables for column in t.columns for each in t.orders(column)}
    mark = only(each for t in tables for column in t.columns for each in t.marks(column))
    for table in tables:
        order = only(orders) if orders or reading.date_order else _order_of_dialect(table, found)
        readers = {
            column: Reader(
                heading,
                today,
                reading.date_order or dates.stated_order(heading.remark) or order,
                reading.decimal or only(table.marks(column)) or mark,
                table.grid.separator,
                table.has_shares(column),
            )
            for column, heading in table.columns.items()
        }
        for column in table.columns:
            _note_half_converted(table, column, found)
        yield from _lines(table, readers, found)


def _order_of_dialect(table: _Table, found: Findings) -> str | None:
    """An Excel that parts cells by semicolons writes 1-6-2012 or 1.6.2012 with the day first."""
    unstated = [
        column
        for column, each in table.columns.items()
        if each.field.kind in ("date", "dates") and not dates.stated_order(each.remark)
    ]
    open_to_doubt = [
        piece
        for column in unstated
        for text in table.texts(column)
        for piece in dates.split_dates(text)
        if dates.is_swappable(piece)
    ]
    if table.grid.separator != ";" or not open_to_doubt or "/" in "".join(open_to_doubt):
        return None
    text = f"{min(open_to_doubt)} and the like are read with the day first, as a Dutch Excel "
    found.notes.add(Place(None), f"{text}writes them. If that is wrong, state the date order.")
    return "dmy"


def _find_table(grid: Grid, found: Findings) -> _Table | None:
    header = find_header(grid)
    columns = headings.read_headings(header.titles, header.subject) if header else {}
    if grid.name in GUIDE.values() and len(columns) < 2:
        return None
    if header is None:
        if any(map(_is_filled, grid.rows)):
            found.notes.add(Place(grid.name), "left out: it has no column of assets or bridges.")
        return None
    if header.is_grouped:
        text = "its names are read as groups of the headings below them."
        found.notes.add(Place(grid.name, header.rows.start + 1), text)
    table = _Table(grid, columns, header.titles, [])
    _check_headings(table, header.rows.start + 1 + header.is_grouped, found)
    repeated = [grid.rows[each] for each in header.rows]  # As on each printed page.
    for number, cells in enumerate(grid.rows[header.rows.stop :], header.rows.stop + 1):
        if _is_filled(cells) and cells not in repeated and _is_data(table, number, cells, found):
            table.rows.append((number, cells))
    return table


def _is_filled(cells: Sequence[Value]) -> bool:
    return any(not isinstance(cell, str) or cell.strip() for cell in cells)


def _check_headings(table: _Table, row: int, found: Findings) -> None:
    seen: dict[object, int] = {}
    for column, heading in list(table.columns.items()):
        first = seen.setdefault((heading.field, heading.group), column)
        try:
            if first != column:
                raise InputError(
                    f"this means the same as column {column_letters(first)} "
                    f"({table.titles[first]}). Rename one of them."
                )
            if heading.field.kind in ("number", "amount"):
                unit_factor(heading, heading.remark)
        except InputError as error:
            found.problems.add(table.place(row, column), str(error))
            del table.columns[column]
    known = {*table.columns, *seen.values()}
    unknown = [c for c, title in enumerate(table.titles) if title and c not in known]
    for count, column in enumerate(unknown):
        if headings.read_heading(table.titles[column]) is None:
            near = headings.nearest(table.titles[column]) if count < _MOST_UNKNOWN else None
            hint = f" Did you mean '{near}'?" if near else ""
            found.notes.add(table.place(None, column), f"left out: no known heading.{hint}")


def _is_data(table: _Table, row: int, cells: list[Value], found: Findings) -> bool:
    texts = [tidy(cell) if isinstance(cell, str) else "0" for cell in cells]
    filled = [text for text in texts if text]
    if all(texts[c : c + 1] == [table.titles[c]] for c in table.columns) or not filled:
        return False  # The headings again, as where two files were joined.
    if all(re.fullmatch(r"[-=:_ ]+", text) for text in filled):
        return False
    typed = [texts[c : c + 1] for c, each in table.columns.items() if each.field.key == "type"]
    summing = squeeze(filled[0]) in _TOTALS and not any(map(any, typed))
    if summing or (filled[0].startswith(("# ", "//")) and not any(map(any, typed[:1]))):
        text = "left out: a total or a comment."
        found.notes.add(Place(table.grid.name, row), text)
        return False
    for column, text in enumerate(texts):
        if not text or (column < len(table.titles) and table.titles[column]):
            continue
        if column >= len(table.titles) and table.grid.separator:
            cause = "this row has more cells than there are headings. Put quotes around a cell "
            found.problems.add(
                table.place(row, column), f"{cause}that holds '{table.grid.separator}'."
            )
            return False
        found.notes.add(table.place(row, column), "left out: the column has no heading.")
    return True


def _note_half_converted(table: _Table, column: int, found: Findings) -> None:
    """Excel with the other date order swaps the dates that it can, and leaves the rest as text."""
    days = [cell for cell in table.cells(column) if isinstance(cell, date)]
    swappable = all(day.day <= 12 for day in days) and any(day.day != day.month for day in days)
    if swappable and table.orders(column):
        found.notes.add(
            table.place(None, column),
            "some dates are text, and all others have a day up to 12. Check that Excel has not "
            "swapped the day and month of those.",
        )


def _lines(table: _Table, readers: dict[int, Reader], found: Findings) -> Iterator[Line]:
    known: dict[tuple[int, type, Value], object] = {}
    for row, cells in table.rows:
        if found.problems.is_full:
            return
        lone = len(readers) > 2 and sum(cell != "" for cell in cells) == 1
        stated, sound = [], True
        for column, reader in readers.items():
            if column >= len(cells) or (cell := cells[column]) == "":
                continue
            if (key := (column, type(cell), cell)) not in known:
                try:
                    known[key] = reader.read(cell)
                except InputError as error:
                    known[key] = error
            value = known[key]
            if isinstance(value, DoubtError):
                found.needs.add(value.setting)
            if isinstance(value, InputError):
                kind = value.setting if isinstance(value, DoubtError) else None
                found.problems.add(table.place(row, column), str(value), kind)
                sound = False
            elif value is not None:
                stated.append(Stated(reader.heading, value, table.place(row, column)))
        if stated:
            yield Line(Place(table.grid.name, row), stated, sound, lone)
