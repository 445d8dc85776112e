"""What the lines above the samples say, in terms common to all text formats."""

from collections.abc import Callable
from dataclasses import dataclass

from edge.readers.recording import ReadOptions, Recording
from model.frame import Column

HEAD_LINES = 400
"""The header and the first rows must lie within this many lines."""


@dataclass(frozen=True)
class Header:
    delimiter: str
    length: int
    """The number of lines above the first row."""
    columns: tuple[Column, ...]
    """Every column, those of time too. A name is empty where the file gives none."""
    rows: list[list[str]]
    """The first rows, from which the kind of each column is judged."""
    text_columns: frozenset[int] = frozenset()
    decimal: str | None = None
    missing: tuple[float, ...] = ()
    """Numbers that mean no reading in this format, beyond those that do in all."""
    rate_hz: float | None = None
    start: str | None = None
    """The date and time at which the elapsed time is zero."""


HeaderReader = Callable[[list[str], int, ReadOptions, Recording], Header]
"""Takes the first lines of a table, and the number of the first of them in the file."""
