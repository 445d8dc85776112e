"""Writing tables as bytes. Users' text stays text, and dates and numbers stay what they are."""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from pathlib import PurePath
from typing import Any, Literal

from lifecycle.sheets.guard import guard
from model.errors import InputError

Cell = str | float | int | bool | date | datetime | None
"""A datetime is written as its wall-clock time, so convert it to the reader's zone first."""
Language = Literal["en", "nl"]

MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_FLAGS = {"en": ("no", "yes"), "nl": ("nee", "ja")}
_MAX_ROWS = 1_048_575
_MAX_TEXT = 32_767
_WIDTHS = (8, 60)
# Excel has no dates before 1900, and believes in 29 February of that year.
_FIRST_EXCEL_DAY = date(1900, 3, 1)


@dataclass(frozen=True)
class Column:
    heading: str
    decimals: int | None = None
    """Shown in XLSX, and rounded to in CSV."""
    text: bool = False
    """Excel keeps what is typed here as text, such as the id 007."""
    choices: Sequence[str] = ()
    """Offered in a drop-down list, which still accepts other text."""


@dataclass(frozen=True)
class Sheet:
    name: str
    columns: Sequence[Column | str]
    rows: Sequence[Sequence[Cell]]

    def described_columns(self) -> list[Column]:
        return [Column(each) if isinstance(each, str) else each for each in self.columns]


def file_kind(name: str) -> Literal["csv", "xlsx"]:
    match PurePath(name).suffix.lower():
        case ".csv":
            return "csv"
        case ".xlsx":
            return "xlsx"
    raise InputError(f"{name}: let the name end in .xlsx or .csv.")


def to_csv(sheet: Sheet, language: Language = "en") -> bytes:
    """UTF-8 with the mark that Excel needs; Dutch has semicolons and decimal commas.

    Dates are ISO 8601 in both, which every Excel reads and which cannot be mistaken.
    """
    columns = sheet.described_columns()
    out = io.StringIO(newline="")
    writer = csv.writer(out, delimiter=";" if language == "nl" else ",")
    # Excel splits at the separator of its own locale, which could lay bare a formula that
    # stands behind the other one.
    quoting = csv.writer(out, writer.dialect, quoting=csv.QUOTE_ALL)
    for row in ([each.heading for each in columns], *sheet.rows):
        cells = [_text(cell, each, language) for cell, each in zip(row, columns, strict=True)]
        exposed = re.search(r"[,;\t] *[=+\-@]", "\n".join(cells))
        (quoting if exposed else writer).writerow(cells)
    return out.getvalue().encode("utf-8-sig", errors="replace")


def _text(cell: Cell, column: Column, language: Language) -> str:
    if isinstance(cell, str):
        return guard(cell)
    if isinstance(cell, bool):
        return _FLAGS[language][cell]
    if isinstance(cell, datetime):
        return f"{cell:%Y-%m-%d %H:%M}"
    if isinstance(cell, date):
        return cell.isoformat()
    if cell is None or not math.isfinite(cell):
        return ""
    if column.decimals is None:
        digits = format(Decimal(str(cell)), "f").removesuffix(".0")
        if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", digits):
            digits += "0"  # Or it could be read as thousands.
    else:
        digits = f"{cell:z.{column.decimals}f}"
    return digits.replace(".", ",") if language == "nl" else digits


def to_xlsx(sheets: Sequence[Sheet], language: Language = "en") -> bytes:
    from xlsxwriter import Workbook

    out = io.BytesIO()
    book = Workbook(out, {"in_memory": True, "remove_timezone": True})
    day = "dd-mm-yyyy" if language == "nl" else "yyyy-mm-dd"
    styles = {
        "heading": book.add_format({"bold": True, "bottom": 1, "bg_color": "#E7ECF2"}),
        "text": book.add_format({"num_format": "@"}),
        "day": book.add_format({"num_format": day}),
        "instant": book.add_format({"num_format": f"{day} hh:mm"}),
    }
    pages = [book.add_worksheet(re.sub(r"[][:*?/\\']", " ", each.name)[:31]) for each in sheets]
    lists: list[Sequence[str]] = []
    for sheet, page in zip(sheets, pages, strict=True):
        if len(sheet.rows) > _MAX_ROWS:
            raise InputError(f"'{sheet.name}' has more rows than Excel holds. Export it as CSV.")
        columns = sheet.described_columns()
        for index, column in enumerate(columns):
            cells = [row[index] for row in sheet.rows]
            if column.decimals is not None:
                pattern = f"#,##0.{'0' * column.decimals}".rstrip(".")
                styles["number"] = book.add_format({"num_format": pattern})
            else:
                styles["number"] = None
            _write_column(page, index, column, cells, styles, language)
            if column.choices:
                lists.append(column.choices)
                _offer(page, index, len(lists), len(column.choices))
        page.freeze_panes(1, 0)
        page.repeat_rows(0)
        if columns:
            page.autofilter(0, 0, len(sheet.rows), len(columns) - 1)
    if lists:  # A list within the rule itself may hold only 255 letters.
        page = book.add_worksheet("_choices")
        page.hide()
        for row, choices in enumerate(lists):
            for index, choice in enumerate(choices):
                page.write_string(row, index, choice)
    book.close()
    return out.getvalue()


def _offer(page: Any, index: int, list_row: int, count: int) -> None:
    from xlsxwriter.utility import xl_range_abs

    source = f"='_choices'!{xl_range_abs(list_row - 1, 0, list_row - 1, count - 1)}"
    rule = {"validate": "list", "source": source, "show_error": False}
    page.data_validation(1, index, _MAX_ROWS, index, rule)


def _write_column(
    page: Any,
    index: int,
    column: Column,
    cells: Sequence[Cell],
    styles: dict[str, Any],
    language: Language,
) -> None:
    page.write_string(0, index, column.heading, styles["heading"])
    width = len(column.heading) + 3  # Room for the filter's button.
    for row, cell in enumerate(cells, 1):
        if cell is None:
            continue
        if isinstance(cell, datetime):
            page.write_datetime(row, index, cell, styles["instant"])
            shown = 16
        elif isinstance(cell, date) and cell >= _FIRST_EXCEL_DAY:
            page.write_datetime(row, index, cell, styles["day"])
            shown = 10
        elif isinstance(cell, str | bool | date):
            text = cell if isinstance(cell, str) else _text(cell, column, language)
            if text:
                # With the format of text, it is not run even after someone edits the cell.
                style = styles["text"] if column.text or guard(text) != text else None
                page.write_string(row, index, text[:_MAX_TEXT], style)
            shown = len(text)
        elif math.isfinite(cell):
            page.write_number(row, index, cell, styles["number"])
            shown = len(f"{cell:,.{column.decimals or 0}f}")
        else:
            continue
        width = max(width, shown + 2)
    least, most = _WIDTHS
    page.set_column(
        index, index, min(max(width, least), most), styles["text"] if column.text else None
    )
