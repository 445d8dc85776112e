"""Universal File Format, dataset 58 and its binary form 58b: one function to a dataset."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

from numpy.typing import NDArray

from edge.readers.content import Content, open_content, open_text
from edge.readers.lines import decoded
from edge.readers.names import bare_unit, stated_column, time_unit_us
from edge.readers.recording import ReadOptions, Recording, SpectrumError, excerpt
from edge.readers.sources import Source
from edge.readers.traces import Read, Stream, Timing, Trace, open_streams, scaled, stored
from edge.readers.uff_text import END, TextValues, read_numbers
from model.clock import SECOND_US
from model.errors import InputError
from model.frame import Column
from model.printable import printable

MAX_DATASETS = 20_000

_START = re.compile(r"(?:\A|[\r\n]) *-1[ \t]*[\r\n]+ *(?:58b?|15|151|164|18|82|2\d\d\d|1858)\b")
_BINARY = re.compile(rb"^ *58b", re.MULTILINE | re.IGNORECASE)
_TIME_RESPONSE, _UNKNOWN = 1, 0
_TIME_AXES, _FREQUENCY_AXES = (0, 1, 17), (18, 19, 20)
_REAL, _COMPLEX = {2: 4, 4: 8}, {5: 8, 6: 16}
"""The bytes of a value, by its type."""
_IEEE = 2
_STEP_DOUBT = 5.1e-6
"""The step has six digits."""
_DIRECTIONS = ("", "X", "Y", "Z", "RX", "RY", "RZ")


@dataclass(frozen=True)
class _Function:
    column: Column
    is_time: bool
    is_spectrum: bool
    value_bytes: int
    count: int
    even: bool
    first_s: float
    step_s: float
    unit_s: float


def recognises(text: str) -> bool:
    """The first line that is not blank opens a dataset, and a header of text follows."""
    found = _START.match(text.lstrip("\r\n\t "))
    rest = text.lstrip("\r\n\t ")[found.end() :] if found else ""
    return bool(found) and bool(re.search(r"[A-DF-Za-df-z]|^ {4}", rest[:2000], re.MULTILINE))


def open_file(source: Source, options: ReadOptions) -> list[Recording]:
    opener = partial(open_text, source, options.encoding)
    if _BINARY.search(source.head()):
        opener = partial(open_content, source)
    content = opener()
    groups: dict[tuple[object, ...], Stream] = {}
    notes: list[str] = []
    spectra = False
    for number, function, trace, axis in _functions(content):
        if not function.is_time:
            spectra |= function.is_spectrum
            notes.append(f"{excerpt(function.column.name)} is no time history, and is left out.")
        elif trace.count:
            step_s = function.step_s if function.even else None
            timing = Timing("elapsed", ((0, 0),), step_s, _STEP_DOUBT, function.first_s)
            key = (timing, trace.count, axis and _digest(content, axis))
            stream = groups.get(key, Stream(f"dataset {number}", (), timing, axis))
            groups[key] = replace(stream, traces=(*stream.traces, trace))
    if spectra and not groups:
        raise SpectrumError(source.name)
    return open_streams(source, options, "UFF 58", opener, list(groups.values()), notes)


def _functions(content: Content) -> Iterator[tuple[int, _Function, Trace, Trace | None]]:
    offset = 0
    for number in range(1, MAX_DATASETS + 1):
        lines = content.lines(offset)
        filled = ((line, end) for line, end in lines if decoded(line).strip("\0\x1a \t\r\n"))
        if not (opening := list(islice(filled, 2))):
            return
        where = f"{content.name}, dataset {number}"
        if not END.match(decoded(opening[0][0]).encode()) or len(opening) < 2:
            raise InputError(f"{where}: expected -1 and a number. It is damaged or cut short.")
        offset, words = opening[1][1], decoded(opening[1][0]).lower().split()
        if words[0] not in ("58", "58b"):
            offset = _end_of(content, offset, where)
            continue
        header = list(islice(lines, 11))
        try:
            function = _function([decoded(line).rstrip("\r\n") for line, _ in header])
            offset = header[-1][1]
            if words[0] == "58b":
                order, floats, _, size = map(int, words[1:5])
        except (ValueError, IndexError):
            raise InputError(f"{where}: its header is damaged or cut short.") from None
        read = times = stored(0, "f4")
        if words[0] == "58b":
            time_size, end = _binary_extent(content, function, offset, size, where)
            if function.is_time:
                read, times = _binary(function, offset, time_size, order, floats, where)
            offset = end
        elif function.is_time:
            widths = (13 if function.value_bytes == 4 else 20,)
            values = TextValues(content, offset, widths if function.even else (13, *widths), where)
            if values.count != function.count * (2 - function.even):
                raise InputError(
                    f"{where}: its header states {function.count:,} samples, but "
                    f"{values.count // (2 - function.even):,} follow. It is damaged or cut short."
                )
            offset = values.end
            read = values.read if function.even else partial(_every_other, values.read, 1)
            times = partial(_every_other, values.read, 0)
        else:
            offset = _end_of(content, offset, where)
        axis = Trace(Column("time"), function.count, partial(scaled, times, function.unit_s))
        trace = Trace(function.column, function.count, read)
        yield number, function, trace, None if function.even else axis
    raise InputError(f"{content.name}: it has more than {MAX_DATASETS:,} datasets. Split it.")


def _function(lines: list[str]) -> _Function:
    """Records 1 to 11 of the dataset."""
    use, axis = int(lines[5].split()[0]), int(lines[7].split()[0])
    code, count, even, first, step = read_numbers(lines[6].encode())[:5]
    if not (abs(code) < 10 and 0 <= count < 2**31 and even in (0, 1)):
        raise ValueError
    stated_us = time_unit_us(_unit(lines[7]))
    unit_s = (stated_us or SECOND_US) / SECOND_US
    spectrum = (
        axis in _FREQUENCY_AXES or code in _COMPLEX or (_unit(lines[7]) or "").lower() == "hz"
    )
    is_time = use in (_TIME_RESPONSE, _UNKNOWN) and axis in _TIME_AXES and not spectrum
    if is_time and code not in _REAL:
        raise ValueError
    return _Function(
        stated_column(_name(lines), _unit(lines[8]) or ""),
        is_time,
        spectrum or use in (2, 3, 4, 5, 6, 9, 10, 12),
        (_REAL | _COMPLEX).get(int(code), 0),
        int(count),
        bool(even),
        float(first) * unit_s * bool(even),
        float(step) * unit_s,
        unit_s,
    )


def _unit(line: str) -> str | None:
    """The label and the unit take 20 letters each, behind four numbers."""
    numbers = re.match(r"\s*(?:-?\d+\s+){3}-?\d+", line)
    start = numbers.end() + 22 if numbers else len(line)
    return bare_unit(line[start:].strip())


def _name(lines: list[str]) -> str:
    """The first line of its description, or else the place of the response."""
    title, entity = lines[0].strip(), lines[5][31:41].strip()
    if title and title.upper() != "NONE":
        return printable(title)
    if entity and entity.upper() != "NONE":
        return printable(entity)
    place = re.fullmatch(r" *([1-9]\d*) +(-?)([0-6])", lines[5][41:55])
    if not place:
        return ""
    direction = _DIRECTIONS[int(place[3])]
    return place[1] + (f"{place[2] or '+'}{direction}" if direction else "")


def _binary_extent(
    content: Content, function: _Function, offset: int, stated: int, where: str
) -> tuple[int, int]:
    """The bytes of each time, and the offset behind the dataset. Writers misstate its size."""
    # Beside doubles, the times are single or double, as the writer likes.
    time_sizes = (0,) if function.even else (4, 8)
    sizes = [(each, (each + function.value_bytes) * function.count) for each in time_sizes]
    for time_size, size in sizes if function.is_time else [*sizes, (0, max(stated, 0))]:
        if closing := END.match(rest := (tail := content.at(offset + size, 200)).lstrip(b"\r\n")):
            return time_size, offset + size + len(tail) - len(rest) + closing.end()
    raise InputError(f"{where}: it is cut short, or longer than its header says.")


def _binary(
    function: _Function, offset: int, time_size: int, order: int, floats: int, where: str
) -> tuple[Read, Read]:
    """Readers of the values and of the times."""
    if floats != _IEEE or order not in (1, 2):
        raise InputError(f"{where}: its numbers are not IEEE 754. Export it as text.")
    mark, stride = "<>"[order - 1], time_size + function.value_bytes
    return (
        stored(offset + time_size, f"{mark}f{function.value_bytes}", stride),
        stored(offset, f"{mark}f{time_size or 4}", stride),
    )


def _every_other(read: Read, first: int, content: Content, start: int, stop: int) -> NDArray[Any]:
    return read(content, 2 * start, 2 * stop)[first::2]


def _digest(content: Content, axis: Trace) -> int:
    starts = range(0, axis.count, 100_000)
    parts = (axis.read(content, start, min(start + 100_000, axis.count)) for start in starts)
    return hash(tuple(hash(part.tobytes()) for part in parts))


def _end_of(content: Content, offset: int, where: str) -> int:
    while data := content.whole_lines(offset, 1 << 14):
        if closing := END.search(data):
            return offset + closing.end()
        offset += len(data)
    raise InputError(f"{where}: it is cut short: no -1 ends it.")
