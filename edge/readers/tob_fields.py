"""The fields of a record in Campbell Scientific's binary tables."""

import re
from collections.abc import Sequence
from itertools import islice

import numpy as np

from edge.readers.cells import split_cells
from edge.readers.content import Content
from edge.readers.lines import decoded
from edge.readers.names import stated_column
from edge.readers.pieces import as_floats
from edge.readers.recording import Recording, excerpt
from model.arrays import Floats
from model.clock import DAY_US
from model.frame import Column

EPOCH_US = 7305 * DAY_US
"""1990."""
MISSING = (7999.0,)
MAX_RECORD_BYTES = 1 << 16

_NUMBERS = {
    name: kind
    for kind, names in (
        ("<f4", "IEEE4 IEEE4L"),
        (">f4", "IEEE4B"),
        ("<f8", "IEEE8 IEEE8L"),
        (">f8", "IEEE8B"),
        ("<i2", "SHORT"),
        ("<u2", "USHORT"),
        ("<i4", "LONG"),
        ("<u4", "ULONG"),
        ("i1", "INT1"),
        (">i2", "INT2"),
        (">i4", "INT4"),
        ("u1", "UINT1 BOOL"),
        (">u2", "UINT2 BOOL2 FP2 FS2"),
        (">u4", "UINT4 BOOL4 FP4"),
    )
    for name in names.split()
}
_OTHER_BYTES = {"BOOL8": 1, "SEC": 4, "USEC": 6, "NSEC": 8, "SECNANO": 8}
"""Flags and times, which are text in TOA5."""


def header_lines(
    content: Content, offset: int, count: int, file: Recording
) -> tuple[list[list[str]], int]:
    """The cells of each line, and the offset of the first record."""
    lines = list(islice(content.lines(offset), count))
    if len(lines) < count or not lines[-1][0].endswith(b"\n"):
        raise file.refusal("its header is cut short.")
    return [split_cells(decoded(line).strip(), ",") for line, _ in lines], lines[-1][1]


class RecordFields:
    def __init__(
        self, names: Sequence[str], units: Sequence[str], types: Sequence[str], file: Recording
    ) -> None:
        if not len(names) == len(units) == len(types):
            raise file.refusal("its header does not give each field one name, unit and type.")
        self.columns: dict[int, Column] = {}
        """Those of numbers, by their place in the record."""
        self.size = 0
        self._file = file
        self._places: dict[int, tuple[int, str]] = {}
        for index, stated in enumerate(map(str.upper, types)):
            if stated in _NUMBERS:
                self.columns[index] = stated_column(names[index], units[index])
                self._places[index] = self.size, stated
                self.size += np.dtype(_NUMBERS[stated]).itemsize
            elif text := re.fullmatch(r"ASCII\(([1-9][0-9]{0,4})\)", stated):
                self.size += int(text[1])
            elif stated in _OTHER_BYTES:
                self.size += _OTHER_BYTES[stated]
            else:
                raise file.refusal(
                    f"{excerpt(names[index])} has the unknown type {excerpt(types[index])}. "
                    "Convert the file to TOA5 with CardConvert."
                )
        if not 0 < self.size <= MAX_RECORD_BYTES:
            raise file.refusal(f"a record has {self.size:,} bytes; the limit is 64 kB.")
        if texts := [excerpt(name) for i, name in enumerate(names) if i not in self.columns]:
            file.warn(f"columns that hold no numbers are left out: {', '.join(texts[:10])}.")

    def values(self, records: bytes, index: int) -> Floats:
        offset, stated = self._places[index]
        count = len(records) // self.size
        if not count:
            return np.empty(0)
        raw = np.ndarray(count, _NUMBERS[stated], records, offset, (self.size,))
        if stated.startswith("BOOL"):
            return np.where(raw, -1.0, 0.0)
        if stated in ("FP2", "FS2"):
            # A sign, two bits that place the point, and 13 of digits. The last codes are NAN, INF.
            digits = np.where(raw & 0x1FFF >= 0x1FFE, np.nan, raw & 0x1FFF)
            scaled: Floats = np.where(raw >> 15, 0 - digits, digits) / 10.0 ** (raw >> 13 & 3)
            return scaled
        if stated == "FP4":
            # A sign, a power of two in excess of 64, and 24 bits behind the point.
            size = np.ldexp(as_floats(raw & 0xFFFFFF), (raw >> 24 & 0x7F).astype(int) - 64 - 24)
            return np.where(
                raw & 0x7FFFFFFF == 0x7FFFFFFF, np.nan, np.where(raw >> 31, -size, size)
            )
        values = as_floats(raw)
        if (
            stated == "IEEE8"
            and 2 * np.count_nonzero((values != 0) & (abs(values) < 1e-300)) > count
        ):
            name = excerpt(self.columns[index].name)
            self._file.warn(
                f"{name} holds numbers near 1e-308: the logger seems to have written its IEEE8 "
                "fields in the other byte order. Do not use them; collect TOB3 or TOA5 instead.",
                kind="byte order",
            )
        return values
