"""Reading XLSX. Calamine reads the values, after a survey of what it would hide or choke on."""

import io
import re
import zipfile
import zlib
from functools import cache
from pathlib import PurePosixPath
from typing import Any, cast
from xml.parsers import expat

from lifecycle.sheets.grid import Broken, Grid, Value, require_size
from model.errors import InputError

MAX_UNPACKED_BYTES = 100_000_000
MAX_SHEETS = 100
SAVE_AS = "Save it as an Excel workbook (.xlsx) or as CSV."

_MAX_PARTS = 2_000
_MAX_DEPTH = 100
_MOST_KEPT = 40
_PLACE = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d{1,8})")
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, RuntimeError)


def read_workbook(content: bytes, name: str) -> list[Grid]:
    """Its visible sheets."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        survey = _Survey(zipfile.ZipFile(io.BytesIO(content)), name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return [
            _grid(book.get_sheet_by_name(each.name), survey)
            for each in book.sheets_metadata
            if each.visible == SheetVisibleEnum.Visible and each.typ == SheetTypeEnum.WorkSheet
        ]
    except InputError:
        raise
    except BaseException as error:
        damage = (CalamineError, LookupError, ValueError, OverflowError, OSError, *_DAMAGE)
        # A panic in calamine is no Exception, and its class cannot be imported.
        if not isinstance(error, damage) and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"{name}: the workbook is damaged or incomplete. {SAVE_AS}") from None


def _grid(sheet: Any, survey: "_Survey") -> Grid:
    rows = cast(list[list[Value]], sheet.to_python(skip_empty_area=False))
    for (row, column), broken in survey.broken_in(sheet.name).items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = broken
    filled = 0
    # A bridge that is merged over the rows of its assets holds for each of them.
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        below = rows[top + 1 : bottom + 1]
        filled += len(below)
        require_size(survey.name, 0, 0, filled)
        for cells in below:
            if column < min(len(cells), len(rows[top])):
                cells[column] = rows[top][column]
    return Grid(sheet.name, rows)


@cache
def _column_number(letters: str) -> int:
    return sum(26**power * (ord(each) - 64) for power, each in enumerate(letters.upper()[::-1]))


class _Survey:
    """Calamine reads a failed formula as empty, and fills memory up to the farthest cell."""

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self.name = name
        parts = archive.infolist()
        if len(parts) > _MAX_PARTS:
            raise InputError(f"{name}: the workbook has more than {_MAX_PARTS:,} parts.")
        if "xl/workbook.xml" not in (each.filename.lower().replace("\\", "/") for each in parts):
            raise InputError(f"{name}: this is no XLSX workbook. {SAVE_AS}")
        markup = [each for each in parts if each.filename.lower().endswith((".xml", ".rels"))]
        self._require_unpacked(sum(each.file_size for each in markup))
        self._sheets: dict[str, str] = {}
        self._targets: dict[str, str] = {}
        self._broken: dict[str, dict[tuple[int, int], Broken]] = {}
        self._lengths: list[int] = []
        self._cells = self._letters = 0
        for part in sorted(markup, key=lambda each: "sharedstrings" not in each.filename.lower()):
            self._read(archive, part)
        files = [self._file_of(sheet) for sheet in self._sheets]
        if len(files) > MAX_SHEETS:
            raise InputError(f"{name}: the workbook has more than {MAX_SHEETS} sheets.")
        if len(set(files)) < len(files) or not set(files) <= set(self._broken):
            raise ValueError("a sheet was not surveyed, or is there twice")

    def broken_in(self, sheet: str) -> dict[tuple[int, int], Broken]:
        return self._broken[self._file_of(sheet)]

    def _file_of(self, sheet: str) -> str:
        return _file_key(self._targets[self._sheets[sheet]])

    def _require_unpacked(self, size: int) -> None:
        if size > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{self.name}: unpacked, a workbook may hold {MAX_UNPACKED_BYTES // 10**6} MB "
                "at most. Copy the table to a new one."
            )

    def _read(self, archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> None:
        self._in_book = part.filename.lower().endswith(("workbook.xml", "workbook.xml.rels"))
        self._found = self._broken.setdefault(_file_key(part.filename), {})
        self._row = self._column = self._bottom = self._right = self._depth = self._length = 0
        self._type = self._text = ""
        self._formula = self._valued = False
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        parser.StartDoctypeDeclHandler = self._refuse_entities
        with archive.open(part) as file:
            parser.ParseFile(file)
        self._cells += self._bottom * self._right
        require_size(self.name, self._bottom, self._right, self._cells)
        self._require_unpacked(self._letters)

    def _refuse_entities(self, *_: object) -> None:
        raise ValueError("no workbook declares a document type")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            raise ValueError("no workbook is nested so deeply")
        if tag == "c":
            self._column += 1
            if place := _PLACE.fullmatch(attributes.get("r", "")):
                self._row, self._column = int(place[2]), _column_number(place[1])
            elif "r" in attributes:
                raise ValueError("no such cell")
            self._type, self._text = attributes.get("t", ""), ""
            self._formula = self._valued = False
        elif tag in ("v", "is"):
            self._text, self._valued = "", True
        elif tag == "f":
            self._formula = True
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        elif tag == "si":
            self._length = 0
        elif tag == "sst":
            require_size(self.name, 0, 0, int(attributes.get("uniqueCount", 0)))
        elif tag == "sheet" and self._in_book:
            (link,) = (value for key, value in attributes.items() if key.endswith(":id"))
            self._sheets[attributes["name"]] = link
        elif tag == "Relationship" and self._in_book:
            self._targets[attributes["Id"]] = attributes["Target"]

    def _characters(self, text: str) -> None:
        self._length += len(text)
        self._text = (self._text + text).strip()[:_MOST_KEPT]

    def _end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        self._depth -= 1
        if tag == "si":
            self._lengths.append(self._length)
        if tag != "c" or not (self._valued or self._formula):
            return
        self._bottom, self._right = max(self._bottom, self._row), max(self._right, self._column)
        place, text = (self._row - 1, self._column - 1), self._text
        if self._type == "s" and text:  # Each use of a shared text is a copy.
            self._letters += self._lengths[int(text)]
        elif self._type == "e" and text != "#N/A":
            self._found[place] = Broken(f"its formula gives {text[:20]}.")
        elif self._formula and not (self._valued and (text or self._type == "str")):
            self._found[place] = Broken(
                "its formula was never calculated. Open the workbook in Excel and save it."
            )


def _file_key(path: str) -> str:
    return "/".join(PurePosixPath(path.lower().replace("\\", "/").lstrip("/")).parts).removeprefix(
        "xl/"
    )
