"""Reading an uploaded table, whatever its name says it is."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from lifecycle.sheets.grid import MAX_COLUMNS, MAX_FILE_BYTES, Grid, Value, require_size
from lifecycle.sheets.guard import unguard
from lifecycle.sheets.workbook import SAVE_AS, read_workbook
from model.errors import InputError
from model.text import decode

HEAD_ROWS = 50
"""Among these the headings must stand."""

_SEPARATORS = ";,\t|"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_STATED = re.compile(r'"?sep=(.)"?[;,\t ]*\n', re.I)
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')


def read_grids(
    content: bytes, name: str, score: Callable[[Sequence[Value]], int], encoding: str | None = None
) -> list[Grid]:
    """`score` says how much a row looks like the headings, which tells a text file's separator."""
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{name}: a file may hold {MAX_FILE_BYTES // 10**6} MB at most.")
    if content.startswith(b"PK\x03\x04"):
        return read_workbook(content, name)
    if content.startswith(_OLD_OFFICE):
        raise InputError(f"{name}: this workbook is of the old kind, or has a password. {SAVE_AS}")
    text = decode(content, name, "Save it as CSV UTF-8 or XLSX, or state its encoding.", encoding)
    text = re.sub(r"\r+\n?", "\n", text)
    if not text.strip():
        raise InputError(f"{name}: the file is empty.")
    text = re.sub(f'(?m)(?<!\0)\0+(?=[{_SEPARATORS}"]|$)', "", text)  # It pads fixed-width fields.
    if "\0" in text or re.match(r"\s*(%PDF|<\?xml|<!doctype|<html|<table)", text, re.I):
        raise InputError(f"{name}: this is no table. {SAVE_AS}")
    if stated := _STATED.match(text):
        separator, text = stated[1], text[stated.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda each: _best_score(text[:200_000], each, score))
    if separator not in _SEPARATORS:
        raise InputError(f"{name}: cells must be parted by a semicolon, comma, tab or bar.")
    # Excel also writes the empty rows that were ever given a format.
    text = text.rstrip(f"{separator}\n ")
    return [Grid(None, _rows(text, separator, name), separator)]


def _split(text: str, separator: str, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)


def _best_score(head: str, separator: str, score: Callable[[Sequence[Value]], int]) -> int:
    try:
        return max(map(score, islice(_split(head, separator, False), HEAD_ROWS)), default=0)
    except csv.Error:
        return 0


def _rows(text: str, separator: str, name: str, strict: bool = True) -> list[list[Value]]:
    rows: list[list[Value]] = []
    cells = 0
    try:
        for row in _split(text, separator, strict):
            # Without strictness, a stray quote would swallow the rows behind it unseen.
            if not strict and any("\n" in cell for cell in row):
                raise csv.Error
            while len(row) > MAX_COLUMNS and not row[-1]:
                row.pop()
            cells += len(row) - row.count("")
            rows.append([_text(cell) if cell[:1] in ("'", "=") else cell for cell in row])
            require_size(name, len(rows), len(row), cells)
    except csv.Error:
        if strict:
            return _rows(text, separator, name, strict=False)
        raise InputError(
            f"{name}, row {len(rows) + 1}: a quotation mark is not closed, or a cell is too long."
        ) from None
    return rows


def _text(cell: str) -> str:
    return kept[1] if (kept := _KEPT_AS_TEXT.fullmatch(cell)) else unguard(cell)
