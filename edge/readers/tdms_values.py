"""The values of one TDMS channel, gathered from the segments that hold them."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.readers.content import Content
from edge.readers.pieces import LABVIEW_EPOCH_US, as_floats
from edge.readers.tdms_index import TIMESTAMP, Index, Place
from edge.readers.traces import Trace, stored
from model.arrays import Ints
from model.clock import SECOND_US
from model.errors import InputError

_MAX_CELLS = 8_000_000
"""Segments, counted once for each way in which channels are spread over them."""
_READ_BYTES = 1 << 20
_GATHERED_SEGMENTS = 4096


@dataclass(frozen=True, eq=False)
class _Segments:
    offsets: Ints
    chunk_numbers: Ints
    chunk_sizes: list[int]


@dataclass(frozen=True, eq=False)
class Values:
    kind: str
    """Empty where they are no real numbers or times."""
    places: dict[int, Place]
    """By the number of the chunk."""
    segments: Ints
    ends: Ints
    """How many values there are up to the end of each of those segments."""
    file: _Segments

    @staticmethod
    def of_each(index: Index, file_name: str) -> dict[str, "Values"]:
        """By path, for the channels that have any."""
        sizes, numbers = np.array(index.sizes, np.int64), np.array(index.chunk_numbers, np.int64)
        chunk_sizes = [chunk.size for chunk in index.chunks]
        file = _Segments(np.array(index.offsets, np.int64), numbers, chunk_sizes)
        order = np.argsort(numbers, kind="stable")
        users = np.split(order, np.searchsorted(numbers[order], range(1, len(chunk_sizes))))
        whole, rest = np.divmod(sizes, np.array(chunk_sizes, np.int64)[numbers])
        broken = np.flatnonzero(rest)
        places: dict[str, dict[int, Place]] = {path: {} for path in index.objects}
        for number, chunk in enumerate(index.chunks):
            for path, place in chunk.places.items() if len(users[number]) else ():
                places[path][number] = place
        cells = 0

        @cache
        def spread(counts: tuple[tuple[int, int], ...], extras: bytes) -> tuple[Ints, Ints]:
            """Channels that are written together share these arrays."""
            nonlocal cells
            segments = np.sort(np.concatenate([users[number] for number, _ in counts]))
            if (cells := cells + len(segments)) > _MAX_CELLS:
                raise InputError(f"{file_name}: it is in too many segments. Defragment it.")
            used, each = np.array(counts, np.int64).T
            values = whole[segments] * each[np.searchsorted(used, numbers[segments])]
            values[rest[segments] > 0] += np.frombuffer(extras, np.int64)
            return segments, values.cumsum()

        found = {}
        for path, own in ((path, own) for path, own in places.items() if own):
            extras = [
                _whole_values(own[number], size)
                for number, size in zip(
                    numbers[broken].tolist(), rest[broken].tolist(), strict=True
                )
                if number in own
            ]
            counts = tuple((number, place.count) for number, place in own.items())
            segments, ends = spread(counts, np.array(extras, np.int64).tobytes())
            kinds = {place.kind for place in own.values()}
            mixed = len({TIMESTAMP in kind for kind in kinds}) > 1
            if ends[-1] or index.cut:
                found[path] = Values("" if mixed else min(kinds), own, segments, ends, file)
        return found if any(values.count for values in found.values()) else {}

    @property
    def count(self) -> int:
        return int(self.ends[-1])

    @property
    def last(self) -> int:
        return int(self.segments[-1])

    def before(self, segment: int) -> int:
        earlier = int(np.searchsorted(self.segments, segment))
        return int(self.ends[earlier - 1]) if earlier else 0

    def beside(self, clock: "Values", trace: Trace) -> Trace:
        """Keeps a channel that some segments lack in the rows of the times written with it."""
        at = np.searchsorted(clock.segments, self.segments).clip(max=len(clock.segments) - 1)
        counts, theirs = np.diff(self.ends, prepend=0), np.diff(clock.ends, prepend=0)[at]
        rows, own_rows = clock.ends[at] - theirs, self.ends - counts
        # The last segment may be half written.
        alike = (counts == theirs)[:-1].all() and counts[0] <= theirs[0]
        together = alike and (clock.segments[at] == self.segments).all()
        if not together or (rows == own_rows).all() or TIMESTAMP in self.kind:
            return trace

        def read(content: Content, start: int, stop: int) -> NDArray[Any]:
            wanted, values = np.arange(start, stop), np.full(stop - start, np.nan)
            part = np.searchsorted(rows, wanted, "right") - 1
            held = (part >= 0) & (wanted < (rows + counts)[part])
            if len(own := (wanted + (own_rows - rows)[part])[held]):
                values[held] = trace.read(content, int(own[0]), int(own[-1]) + 1)
            return values

        return replace(trace, count=int(rows[-1] + counts[-1]), read=read)

    def read(self, content: Content, start: int, stop: int) -> NDArray[Any]:
        parts: list[NDArray[Any]] = [np.empty(0, "M8[us]" if TIMESTAMP in self.kind else float)]
        at = int(np.searchsorted(self.ends, start, "right"))
        while start < stop:
            if (values := self._gathered(content, at, start, stop)) is not None:
                parts.append(values)
                start += len(values)
                at = int(np.searchsorted(self.ends, start, "right"))
                continue
            segment, first = self.segments[at], int(self.ends[at - 1]) if at else 0
            number, end = int(self.file.chunk_numbers[segment]), min(stop, int(self.ends[at]))
            place, size = self.places[number], self.file.chunk_sizes[number]
            offset = int(self.file.offsets[segment]) + place.offset
            while start < end:
                raw = _run(content, offset, size, place, start - first, end - start)
                parts.append(_decoded(raw, place))
                start += len(raw)
            at += 1
        return np.concatenate(parts)

    def _gathered(self, content: Content, at: int, start: int, stop: int) -> NDArray[Any] | None:
        """Many small segments in one read, as a loop that writes a few samples leaves them."""
        offsets = self.file.offsets[self.segments[at : at + _GATHERED_SEGMENTS]]
        count = int(np.searchsorted(offsets, offsets[0] + _READ_BYTES)) - 1
        if count < 4:
            return None
        chunks = self.file.chunk_numbers[self.segments[at : at + count]]
        numbers, used = np.unique(chunks, return_inverse=True)
        places = [self.places[number] for number in numbers.tolist()]
        if len({(place.kind, place.bit) for place in places}) > 1:
            return None
        rows = np.arange(start, min(stop, int(self.ends[at + count - 1])))
        if not len(rows):
            return None
        ends = np.append(self.ends[at - 1] if at else 0, self.ends[at : at + count])
        part = np.searchsorted(ends, rows, "right") - 1
        sizes = [self.file.chunk_sizes[number] for number in numbers.tolist()]
        shapes = [(*place[:3], size) for place, size in zip(places, sizes, strict=True)]
        offset, stride, each, size = np.array(shapes, np.int64)[used[part]].T
        chunk, within = np.divmod(rows - ends[part], each)
        firsts = offsets[part] - offsets[0] + offset + chunk * size + within * stride
        length = int(firsts[-1]) + (width := np.dtype(places[0].kind).itemsize)
        data = stored(int(offsets[0]), "u1")(content, 0, length)
        return _decoded(
            np.ndarray(length - width + 1, places[0].kind, data, 0, (1,))[firsts], places[0]
        )


def _whole_values(place: Place, size: int) -> int:
    """In a chunk that ends after `size` bytes."""
    value = np.dtype(place.kind).itemsize if place.kind else place.stride
    return min(place.count, max(0, (size - place.offset - value) // place.stride + 1))


def _run(
    content: Content, offset: int, size: int, place: Place, start: int, wanted: int
) -> NDArray[Any]:
    """As many of the wanted values of a segment as one read gives."""
    if place.stride * place.count == size:
        return stored(offset, place.kind, place.stride)(content, start, start + wanted)
    chunk, within = divmod(start, place.count)
    offset += chunk * size
    chunks = min(wanted // place.count, _READ_BYTES // size)
    if within or chunks < 2:
        stop = min(place.count, within + wanted)
        return stored(offset, place.kind, place.stride)(content, within, stop)
    data = content.at(offset, chunks * size).ljust(chunks * size, b"\0")
    return np.ndarray((chunks, place.count), place.kind, data, 0, (size, place.stride)).ravel()


def _decoded(raw: NDArray[Any], place: Place) -> NDArray[Any]:
    if TIMESTAMP not in place.kind:
        return as_floats(raw if place.bit is None else raw >> place.bit & 1)
    order = place.kind[0]
    fields = [("fraction", order + "u8"), ("seconds", order + "i8")]
    times = np.ascontiguousarray(raw).view(fields if order == "<" else fields[::-1])
    whole_us = times["seconds"].clip(-(2**36), 2**36) * SECOND_US + LABVIEW_EPOCH_US
    fraction_us = np.rint(times["fraction"] * (SECOND_US / 2**64)).astype(np.int64)
    return np.asarray((whole_us + fraction_us).astype("M8[us]"))
