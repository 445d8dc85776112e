"""The rows of a table of axle loads, sorted into vehicles but not yet read as numbers."""

import re
from array import array
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import cast

from edge.readers.cells import filled_width, find_delimiter, is_comment, is_value, split_cells
from edge.readers.lines import opening_text, read_blocks
from edge.readers.names import words
from edge.readers.recording import Recording, excerpt
from edge.readers.sources import find_sources
from jointlife.commands.design.axle_columns import Columns, find_columns, load_unit
from model.errors import InputError
from model.numerals import is_missing, plain

MAX_AXLES = 10_000_000
_HEAD_LINES = 200
_MOST_AXLES = 100
_SUMMARY = re.compile(r"\W*(grand |sub)?(total|totaal|sum|summe|gesamt|mean|average)s?\b", re.I)


class Rows:
    """For each axle, its vehicle and the number of its cell's text in `texts`."""

    def __init__(self, path: Path, stated_columns: Sequence[str], encoding: str | None) -> None:
        source, *others = find_sources(path)
        self.name = source.name
        if others:
            raise InputError(f"{path}: the archive holds several files. Unpack the table first.")
        opening_text(self.name, source.head(), encoding)
        self.texts: dict[str, int] = {}
        self.first_lines: list[int] = []
        self.loads, self.counts, self.vehicles = array("q"), array("q"), array("q")
        self.vehicle_count = 0
        self.unit_row: list[str] = []
        self._open: dict[str, tuple[int, tuple[str, ...]]] = {}
        self._last_id = ""
        # Of a recording, the blocks need nothing but its `refusal`.
        blocks = read_blocks(source.chunks(), encoding, cast(Recording, self))
        lines = (
            each for block in blocks for each in enumerate(block.lines(), start=block.first_line)
        )
        head = list(islice(lines, _HEAD_LINES))
        if sum(bool(line.strip()) for _, line in head) < 2:
            raise self.refusal("the table holds no axles.")
        self._delimiter = find_delimiter([line for _, line in head])
        self.columns, start = self._find_heading(head, stated_columns)
        for number, cells in self._rows(chain(head[start:], lines)):
            self._add(number, cells)
        if not self.loads:
            raise self.refusal("the table holds no axles.")

    def refusal(self, text: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {text}")

    def _find_heading(
        self, head: list[tuple[int, str]], stated: Sequence[str]
    ) -> tuple[Columns, int]:
        """The last line that names a load before the numbers begin, since a title may do so too."""
        found = None
        for index, (number, line) in enumerate(head):
            cells = split_cells(line, self._delimiter)
            if found and is_value("".join(cells[found[0].loads[0] :][:1])) and not is_comment(line):
                break
            try:
                if columns := find_columns(cells, stated):
                    found = columns, index + 1
            except InputError as error:
                raise self.refusal(str(error), number) from None
        if found is None:
            wanted = " and ".join(map(excerpt, stated)) or "an axle load, such as load_kg"
            raise self.refusal(
                f"no heading names {wanted}. Give the table a heading, and name the column with "
                "--column."
            )
        return found

    def _rows(self, lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, list[str]]]:
        headings, loads = self.columns.headings, self.columns.loads
        width = len(headings)
        for number, line in lines:
            cells = split_cells(line, self._delimiter)
            if not line[:1].isdigit():
                first = next(filter(None, cells), "")
                if not re.search(r"\w", line) or is_comment(line) or _SUMMARY.match(first):
                    continue
            if len(cells) > width and filled_width(cells) > width:
                raise self.refusal(
                    f"this row has {filled_width(cells)} cells under {width} headings. Put "
                    "numbers that hold a comma in quotes.",
                    number,
                )
            if len(cells) <= loads[0]:
                raise self.refusal(
                    f"{excerpt(line)} is not a whole row. Mend or delete it.", number
                )
            cells += [""] * (width - len(cells))
            if not (load := cells[loads[0]])[:1].isdigit():
                if words(load) == words(headings[loads[0]]):
                    continue
                if not self.loads and load_unit(load):
                    self.unit_row = cells
                    continue
            yield number, cells

    def _code(self, text: str, line: int) -> int:
        if text not in self.texts:
            self.texts[text] = len(self.texts)
            self.first_lines.append(line)
        return self.texts[text]

    def _add(self, line: int, cells: list[str]) -> None:
        columns = self.columns
        if len(self.loads) > MAX_AXLES:
            raise self.refusal(f"a table may hold {MAX_AXLES:,} axles at most.", line)
        if columns.count is not None:
            self.counts.append(self._code(cells[columns.count], line))
        loads = [cells[index] for index in columns.loads]
        if len(loads) > 1:
            while len(loads) > 1 and is_missing(loads[-1]):
                loads.pop()
        vehicle = self._vehicle(cells)
        for load in loads:
            self.loads.append(self._code(load, line))
            self.vehicles.append(vehicle)

    def _vehicle(self, cells: list[str]) -> int:
        """Rows may be in any order, and vehicle numbers may start again: an axle comes once."""
        columns = self.columns
        if columns.vehicle is None and columns.axle is None:
            self.vehicle_count += 1
            return self.vehicle_count - 1
        # A spreadsheet names a vehicle only in its first row where the cells were merged.
        name = plain(cells[columns.vehicle] if columns.vehicle is not None else "") or self._last_id
        axle = plain(cells[columns.axle]) if columns.axle is not None else ""
        vehicle, seen = self._open.get(name, (-1, ()))
        # Without axle numbers, only rows that follow each other are known to belong together.
        repeated = axle in seen or len(seen) > _MOST_AXLES if axle else name != self._last_id
        if vehicle < 0 or repeated:
            vehicle, seen = self.vehicle_count, ()
            self.vehicle_count += 1
        self._open[name], self._last_id = (vehicle, (*seen, axle) if axle else seen), name
        return vehicle
