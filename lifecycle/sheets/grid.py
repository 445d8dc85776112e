"""The cells of a sheet as they were read, and the limits on their number."""

from dataclasses import dataclass
from datetime import date, time, timedelta

from model.errors import InputError

MAX_FILE_BYTES = 20_000_000
MAX_ROWS = 50_000
MAX_COLUMNS = 1_000
MAX_CELLS = 3_000_000


@dataclass(frozen=True)
class Broken:
    """A formula without a result."""

    cause: str


Value = str | float | bool | date | time | timedelta | Broken
"""An empty cell is an empty text."""


@dataclass(frozen=True)
class Grid:
    name: str | None
    """None for a text file."""
    rows: list[list[Value]]
    """From row 1 and column A; they may differ in length."""
    separator: str | None = None


def column_letters(index: int) -> str:
    rest, last = divmod(index, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + last)


def require_size(name: str, rows: int, columns: int, cells: int) -> None:
    for found, most, what in (
        (rows, MAX_ROWS, "rows in a sheet"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, MAX_CELLS, "cells"),
    ):
        if found > most:
            raise InputError(
                f"{name}: it has more than {most:,} {what}. Split it, or delete stray cells "
                "beyond the table."
            )
