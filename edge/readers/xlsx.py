"""Excel workbooks: each sheet is turned into lines of text, and read like a text file.

openpyxl streams a sheet. calamine is faster, but lays it out whole, so that one cell in a far
corner asks for hundreds of gigabytes.
"""

import re
import warnings
import zipfile
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from itertools import chain, islice
from typing import Any

from edge.readers import delimited
from edge.readers.cells import filled_width
from edge.readers.content import Content, open_content, spooled
from edge.readers.header import HEAD_LINES
from edge.readers.recording import (
    NoRecordingError,
    Progress,
    ReadOptions,
    Recording,
    excerpt,
    library,
)
from edge.readers.sources import Source, explained, is_workbook, refuse_bomb
from edge.readers.table import TableRecording
from edge.readers.text_formats import table_format
from edge.readers.traces import part_of, with_notes
from edge.readers.typed_table import number_cell
from model.errors import InputError
from model.frame import MAX_CHANNELS
from model.printable import printable

MAX_SHEETS = 200
MAX_ROWS = 1 << 20
MAX_ROW_BYTES = 1 << 20
MAX_HELD_BYTES = 32 << 20
"""For what is not a sheet, such as the texts and styles, since it is loaded whole."""

_SEP_LINE = b"sep=\t\n"
_BARE_FORMULA = re.compile(
    rb'<c (?![^>]{0,99}t="str")[^>]{0,99}><f[^>]{0,99}>[^<]{1,999}</f>(?:<v ?/>|<v></v>)?</c>'
)


@dataclass(frozen=True)
class _SheetText(Source):
    text: Content | None = None
    offset: int = 0

    def _chunks(self, size: int, progress: Progress | None) -> Generator[bytes, None, None]:
        assert self.text
        done = 0
        for offset in range(self.offset, self.text.size, size):
            yield self.text.at(offset, size)
            step = self.size_bytes * min(offset + size, self.text.size) // self.text.size - done
            done += step
            if progress:
                progress(step)


class _Sheet(TableRecording):
    def _placed(self, text: str, line: int | None) -> str:
        assert isinstance(self._source, _SheetText)
        above = self._source.offset == 0
        return (
            f"{self.name}: {text}" if line is None else f"{self.name}, row {line - above}: {text}"
        )


def open_file(source: Source, options: ReadOptions) -> list[Recording]:
    content = open_content(source)
    _check_parts(content)
    remarks = _scan_sheets(content)
    openpyxl = library("openpyxl", source.name, "reading a workbook")
    recordings: list[Recording] = []
    failures: list[InputError] = []
    with _explained(source.name):
        book = openpyxl.load_workbook(
            content.stream(), read_only=True, data_only=True, keep_links=False
        )
        sheets = book.worksheets
    if len(sheets) > MAX_SHEETS:
        raise InputError(f"{source.name}: the workbook has more than {MAX_SHEETS} sheets.")
    room = [0]
    for sheet in sheets:
        own, notes = part_of(source, printable(sheet.title), len(sheets)), list[str]()
        text = spooled(own.name, _lines(sheet, content, options.decimal == ",", room, notes))
        if text.size > len(_SEP_LINE):
            try:
                recordings.append(_open_sheet(own, text, options))
            except InputError as error:
                failures.append(error)
            else:
                for note in notes:
                    recordings[-1].warn(note)
    return with_notes(source, recordings, failures, remarks)


def _scan_sheets(content: Content) -> list[str]:
    """Warnings from their XML. openpyxl holds a row whole, at 50 times its size."""
    bare = False
    with _explained(content.name), zipfile.ZipFile(content.stream()) as archive:
        for name in (name for name in archive.namelist() if name.startswith("xl/worksheets/")):
            with archive.open(name) as part:
                rowless = 0
                while data := part.read(MAX_ROW_BYTES):
                    bare = bare or (b"</f>" in data and bool(_BARE_FORMULA.search(data)))
                    rowless = 0 if b"row>" in data else rowless + len(data)
                    if rowless > MAX_ROW_BYTES:
                        raise InputError(
                            f"{content.name}: a row, or what follows the rows, takes over "
                            f"{MAX_ROW_BYTES >> 20} MB. Save the sheet as CSV."
                        )
    # A script writes formulas without calculating them, and openpyxl gives those as empty.
    advice = "Open the workbook in a spreadsheet and save it."
    return [f"formulas without a result are read as missing. {advice}"] if bare else []


def _open_sheet(source: Source, text: Content, options: ReadOptions) -> Recording:
    options = replace(options, encoding="utf-8")
    head = text.at(len(_SEP_LINE), 4096)
    _, read_header = table_format(source.name, head.lstrip() or b"-", options)
    # A text file that was opened without being split into columns has its own delimiter.
    split = read_header is delimited.read_header and b"\t" in head
    offset = 0 if split else len(_SEP_LINE)
    sheet = _SheetText(source.path, source.name, source.size_bytes, None, text, offset)
    return _Sheet(sheet, options, "Excel workbook", read_header)


def _check_parts(content: Content) -> None:
    with explained(content.name), zipfile.ZipFile(content.stream()) as archive:
        parts = archive.infolist()
    names = [part.filename for part in parts]
    if not is_workbook(names):
        raise InputError(f"{content.name}: this is an archive inside an archive. Unpack it first.")
    if "META-INF/manifest.xml" in names or "xl/workbook.bin" in names:
        raise InputError(f"{content.name}: this is an ODS or XLSB document. Save it as XLSX.")
    if not any(name.startswith("xl/") for name in names):
        raise NoRecordingError(f"{content.name}: this is an Office document, but no XLSX workbook.")
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
        raise InputError(f"{content.name}: it is packed by another method than Deflate.")
    refuse_bomb(content.name, sum(part.file_size for part in parts), content.size)
    unread = ("xl/worksheets/", "xl/media/", "xl/charts/", "xl/calcChain", "xl/pivotCache/")
    if (
        sum(part.file_size for part in parts if not part.filename.startswith(unread))
        > MAX_HELD_BYTES
    ):
        raise InputError(
            f"{content.name}: its texts and styles take over {MAX_HELD_BYTES >> 20} MB. Save the "
            "sheet as CSV."
        )


def _lines(
    sheet: Any, content: Content, comma: bool, cells: list[int], notes: list[str]
) -> Iterator[bytes]:
    """`cells` counts those of the whole workbook, since empty ones take no room in it."""
    yield _SEP_LINE
    rows = _rows(sheet, content, comma, cells)
    head = list(islice(rows, HEAD_LINES))
    start, stop = _table_columns(head)
    blank = 0
    for number, row in enumerate(chain(head, rows), start=1):
        if number > MAX_ROWS:
            raise InputError(f"{content.name}: a sheet has more than {MAX_ROWS:,} rows.")
        if number == MAX_ROWS and any(row):
            notes.append("the sheet is full, so a longer recording has lost its end.")
        if beside := [cell for cell in row[stop:] if cell] if not notes else []:
            notes.append(f"cells to the right of the table are left out: {excerpt(beside[0])}.")
        if not any(own := row[start:stop]):
            blank += 1
            continue
        own += [""] * (stop - start - len(own))
        if len(own) > 1:
            own = ['"' + cell.replace('"', '""') + '"' if '"' in cell else cell for cell in own]
        yield ("\n" * blank + "\t".join(own) + "\n").encode(errors="replace")
        blank = 0


def _rows(sheet: Any, content: Content, comma: bool, cells: list[int]) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Writers misstate them.
    rows = islice(sheet.iter_rows(values_only=True), MAX_ROWS + 1)
    while True:
        with _explained(content.name):
            batch = [[_cell(value, comma) for value in row] for row in islice(rows, 64)]
        if not batch:
            return
        cells[0] += sum(map(len, batch)) + sum(len(cell) for row in batch for cell in row)
        cells[0] += 8 * len(batch)
        refuse_bomb(content.name, cells[0], content.size)
        yield from batch


def _table_columns(rows: list[list[str]]) -> tuple[int, int]:
    """Without a blank margin, and without remarks or sums behind a blank column."""
    rows = [row for row in rows if any(row)]
    filled = [0] * max(map(filled_width, rows), default=0)
    for row in rows:
        for index in (index for index, cell in enumerate(row) if cell):
            filled[index] += 1
    most = [index for index, count in enumerate(filled) if 2 * count > max(filled)]
    if not most:
        return 0, 2 * MAX_CHANNELS + 1
    stop = next((index for index in range(most[-1], len(filled)) if not filled[index]), len(filled))
    return next(index for index, count in enumerate(filled) if count), stop


def _cell(value: object, comma: bool) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, int | float):
        text = number_cell(float(value))
        return text.replace(".", ",") if comma else text
    if isinstance(value, datetime):
        return value.isoformat(" ", "milliseconds").removesuffix(" 00:00:00.000")
    if isinstance(value, time):
        return value.isoformat("milliseconds")
    if isinstance(value, timedelta):
        return _cell((datetime.min + value % timedelta(days=1)).time(), comma)  # noqa: DTZ901
    return value.isoformat() if isinstance(value, date) else " ".join(str(value).split())


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not needed.
            yield
    except InputError:
        raise
    except Exception as error:  # Damaged XML raises nearly any class in openpyxl.
        raise InputError(
            f"{name}: the workbook is damaged ({printable(str(error))[:100]}). Save it again."
        ) from None
