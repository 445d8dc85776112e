"""The numbers of a UFF dataset in text, which Fortran writes in fields that may touch."""

import re
from bisect import bisect_right
from itertools import accumulate, cycle, pairwise

import numpy as np

from edge.readers.content import Content
from edge.readers.lines import decoded
from edge.readers.recording import excerpt
from model.arrays import Floats
from model.errors import InputError

END = re.compile(rb"^ *-1[ \t]*(?:\r*\n|\r*\Z)", re.MULTILINE)
"""The line that opens and closes a dataset."""

_BLOCK_BYTES = 1 << 16
_FORTRAN = bytes.maketrans(b"Dd,", b"ee.")
_TOUCHING = re.compile(rb"(?<=[eE][+-]\d\d)(?=[+-])|(?<=[eE][+-]\d\d\d)(?=[+-])")


class TextValues:
    """Counts the numbers once, and remembers where each block of them lies."""

    def __init__(self, content: Content, offset: int, widths: tuple[int, ...], where: str) -> None:
        self._widths, self._where = widths, where
        self._offsets, self._counts = [offset], [0]
        closing = None
        while not closing and (data := content.whole_lines(offset, _BLOCK_BYTES)):
            self.end = offset + (closing.end() if (closing := END.search(data)) else len(data))
            data = data[: closing.start()] if closing else data
            offset += len(data)
            self._offsets.append(offset)
            self._counts.append(self._counts[-1] + len(self._parsed(data)))
        if not closing:
            raise InputError(f"{where}: it is cut short: no -1 ends it.")
        self.count = self._counts[-1]

    def read(self, content: Content, start: int, stop: int) -> Floats:
        first, last = bisect_right(self._counts, start) - 1, bisect_right(self._counts, stop)
        spans = pairwise(self._offsets[first : last + 1])
        parts = [self._parsed(content.at(begin, end - begin)) for begin, end in spans]
        values = np.concatenate([np.empty(0), *parts])[start - self._counts[first] :][
            : stop - start
        ]
        if len(values) < stop - start:
            raise InputError(f"{self._where}: the file changed while it was read.")
        return values

    def _parsed(self, data: bytes) -> Floats:
        try:
            return read_numbers(data)
        except ValueError:
            return np.concatenate([self._in_fields(line) for line in data.splitlines()])

    def _in_fields(self, line: bytes) -> Floats:
        edges = [0]
        for edge in accumulate(cycle(self._widths)):
            edges.append(edge)
            if edge >= len(line):
                break
        for text in (line, b" ".join(line[begin:end] for begin, end in pairwise(edges))):
            try:
                values = read_numbers(text)
            except ValueError:
                continue
            if text is line or len(values) * min(self._widths) <= len(line):
                return values
        raise InputError(
            f"{self._where}: {excerpt(decoded(line))} is not a row of numbers. It is damaged or "
            "cut short."
        )


def read_numbers(data: bytes) -> Floats:
    """Raises ValueError."""
    if b"_" in data:
        raise ValueError
    data = data.translate(_FORTRAN)
    try:
        return np.array([float(word) for word in data.split()])
    except ValueError:
        return np.array([float(word) for word in _TOUCHING.sub(b" ", data).split()])
