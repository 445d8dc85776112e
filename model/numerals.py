"""Numbers as loggers, spreadsheets and people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

MISSING_WORDS = frozenset(
    ("", "-", "--", "---", "----", "?", "nan", "-nan", "+nan", "na", "n/a", "n.a.", "#n/a", "#nv")
) | {"null", "none", "inf", "-inf", "+inf", "infinity", "-infinity", "+infinity", "∞", "-∞"}

_DASHES = str.maketrans("−–‐‑\u2019", "----'")  # noqa: RUF001
_READINGS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eEdD][+-]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_USUAL = re.compile(r"-?[0-9]{1,20}(?:[.,][0-9]{0,20})?")
_TO_PYTHON = {
    ".": str.maketrans("dD", "ee", ",' "),
    ",": str.maketrans("dD,", "ee.", ".' "),
}
_WITH_UNIT = re.compile(r"(.*\d) ?([^\W\d_]{1,12}(?:/[^\W\d_]{1,3}[2²]?)?|°[CF]?|%)")


def plain(cell: str) -> str:
    """With ASCII digits, and the sign in front where an accountant would put it elsewhere."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_DASHES)
    if cell.endswith("-") and cell[0].isdigit():
        return "-" + cell[:-1]
    if cell.endswith(")") and cell[0] == "(":
        return "-" + cell[1:-1]
    return cell


def is_missing(cell: str) -> bool:
    return plain(cell).lower() in MISSING_WORDS


def is_number(cell: str) -> bool:
    if _USUAL.fullmatch(cell):
        return True
    text = plain(cell)
    return len(text) < 400 and any(reading.fullmatch(text) for reading in _READINGS.values())


def split_unit(cell: str) -> tuple[str, str]:
    """'12.5 mm' as its number and unit; any other cell with an empty unit."""
    match = _WITH_UNIT.fullmatch(cell) if len(cell) < 60 else None
    return (match[1], match[2]) if match and is_number(match[1]) else (cell, "")


def read_number(cell: str, mark: str) -> float | None:
    """NaN for a word that means missing, None for what is no number with this decimal mark."""
    text = plain(cell)
    if len(text) < 400 and _READINGS[mark].fullmatch(text):
        return float(text.translate(_TO_PYTHON[mark]))
    return math.nan if text.lower() in MISSING_WORDS else None


def proven_marks(cells: Iterable[str]) -> dict[str, str]:
    """Each decimal mark that some cell can only be read with, and that cell. 1,234 proves none."""
    proofs: dict[str, str] = {}
    for cell in cells:
        text = plain(cell)[:400]
        point, comma = _READINGS["."].fullmatch(text), _READINGS[","].fullmatch(text)
        if bool(point) != bool(comma):
            proofs.setdefault("." if point else ",", cell)
    return proofs
