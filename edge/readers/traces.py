"""Formats that keep each channel by itself, with its own start, step and length."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.readers.content import Content
from edge.readers.pieces import Anchor, Clock, Piece, PieceRecording, as_floats, rows_per_piece
from edge.readers.recording import NoRecordingError, ReadOptions, Recording, excerpt
from edge.readers.rows import Rows
from edge.readers.sources import Source
from edge.readers.typed_table import TypedTable
from model.clock import SECOND_US
from model.errors import InputError
from model.frame import MAX_CHANNELS, Column

MAX_STREAMS = 2000
_MAX_BLANKS = 10_000_000
UNKNOWN_STEP = (
    "it states a time step of 1 s, which LabVIEW also writes when it knows none. If the samples "
    "came at another rate, give --rate."
)

Read = Callable[[Content, int, int], NDArray[Any]]
"""The values from one index up to another: numbers, or datetime64 in UTC."""


@dataclass(frozen=True, eq=False)
class Trace:
    column: Column
    count: int
    read: Read


@dataclass(frozen=True)
class Timing:
    clock: Clock
    starts: tuple[tuple[int, int], ...]
    """The index and time in microseconds of each sample from which the steps count."""
    step_s: float | None
    doubt: float
    """The share by which the format rounds the step."""
    offset_s: float = 0.0
    may_be_default: bool = False


@dataclass(frozen=True)
class Stream:
    """Channels that were sampled together. Without a timing, one of them must be the time."""

    label: str
    traces: tuple[Trace, ...]
    timing: Timing | None
    axis: Trace | None = None
    """Seconds since the start, in place of even steps."""
    awaited: int | None = None
    """From this index on, channels that have no value yet may still get one."""


class TraceRecording(PieceRecording):
    row_word = "sample"

    def __init__(
        self,
        source: Source,
        options: ReadOptions,
        format: str,
        content: Callable[[], Content],
        stream: Stream,
        cut: str | None,
    ) -> None:
        super().__init__(source, options, format)
        self._content, self._stream, self._cut = content, stream, cut
        traces, timing = stream.traces, stream.timing
        self.count = max(trace.count for trace in traces)
        self._hz: float | None = None
        self._table: TypedTable | None = None
        if len(traces) > MAX_CHANNELS:
            raise self.refusal(f"{len(traces)} channels are over the limit of {MAX_CHANNELS}.")
        if self.count * len(traces) > _MAX_BLANKS + 100 * sum(trace.count for trace in traces):
            raise self.refusal("one channel is far longer than the others. It is damaged.")
        if timing is None:
            first = self._arrays(content(), 0, min(self.count, 400))
            columns = [trace.column for trace in traces]
            self._table = TypedTable(columns, first, options, self, frozenset(range(len(traces))))
        else:
            self._own = self.layout(dict(enumerate(each.column for each in traces)), timing.clock)
            if timing.may_be_default and options.rate_hz:
                self._hz, self._step_s = options.rate_hz, 1 / options.rate_hz
            elif timing.step_s is not None:
                self._hz, self._step_s = self.stated_step(timing.step_s, timing.doubt)
                if timing.may_be_default:
                    self.warn(UNKNOWN_STEP)
        self.describe()

    def pieces(self, anchor: Anchor, following: bool) -> Iterator[Piece]:
        content, stream, end = self._content(), self._stream, self.count
        if stream.awaited is not None and (following or self._cut):
            end = min(end, stream.awaited)
        step = rows_per_piece(len(stream.traces))
        for start in range(anchor[0] if anchor else 0, end, step):
            yield self._piece(content, start, min(start + step, end))
        if self._cut or end < self.count:
            self.tail_is_cut(self._cut or "sample", following)
        if short := [trace.column.name for trace in stream.traces if trace.count < end]:
            self.warn(f"{excerpt(short[0])} ends before other channels; the rest is missing.")

    def _piece(self, content: Content, start: int, stop: int) -> Piece:
        arrays, timing = self._arrays(content, start, stop), self._stream.timing
        if self._table:
            return Piece(self._table.rows(arrays, start + 1), (start,), stop / self.count)
        assert timing
        indices = np.arange(start, stop)
        firsts, starts_us = np.array(timing.starts, np.int64).T
        run = np.searchsorted(firsts, indices, "right") - 1
        if axis := self._stream.axis:
            seconds = as_floats(axis.read(content, start, stop))
        else:
            seconds = (indices - firsts[run]) * self._step_s + timing.offset_s
        values = np.stack([as_floats(each) for each in arrays])
        rows = Rows(self._own, indices + 1, values, local_us=starts_us[run])
        return Piece(rows, (start,), stop / self.count, self._hz, self.microseconds(seconds))

    def _arrays(self, content: Content, start: int, stop: int) -> list[NDArray[Any]]:
        arrays = []
        for trace in self._stream.traces:
            end = min(stop, trace.count)
            values = trace.read(content, min(start, end), end)
            if lacking := stop - start - len(values):
                dated = values.dtype.kind == "M"
                blank = np.full(lacking, np.datetime64("NaT", "us") if dated else np.nan)
                values = np.concatenate([values if dated else as_floats(values), blank])
            arrays.append(values)
        return arrays


def open_streams(
    source: Source,
    options: ReadOptions,
    format: str,
    content: Callable[[], Content],
    streams: Sequence[Stream],
    notes: Sequence[str] = (),
    cut: str | None = None,
) -> list[Recording]:
    """One recording for each stream. `cut` names the file's last part if it is half written."""
    if len(streams) > MAX_STREAMS:
        raise InputError(f"{source.name}: its channels have over {MAX_STREAMS} rates or starts.")
    recordings: list[Recording] = []
    failures: list[InputError] = []
    spans: dict[str, list[tuple[int, float]]] = {}
    for stream in streams:
        own = part_of(source, stream.label, len(streams))
        try:
            recording = TraceRecording(own, options, format, content, stream, cut)
            # The same name at another time is the same channel, as in one group for each event.
            start = recording.start_us
            stop = start + (recording.count - 0.5) * SECOND_US / recording.rate_hz
            names = [column.name for column in recording.columns]
            if twice := {
                n for n in names if any(a < stop and start < b for a, b in spans.get(n, ()))
            }:
                recording = TraceRecording(
                    own, options, format, content, _apart(stream, twice), cut
                )
                recording.warn(
                    f"an earlier channel is called {excerpt(min(twice))} too, so this one has "
                    f"{excerpt(stream.label + '/')} in front."
                )
        except InputError as error:
            # Files of waveforms often carry a group of settings or results, which has no time.
            if stream.timing and not isinstance(error, NoRecordingError):
                raise
            failures.append(error)
            continue
        for column in recording.columns:
            spans.setdefault(column.name, []).append((start, stop))
        recordings.append(recording)
    return with_notes(source, recordings, failures, notes)


def part_of(source: Source, label: str, parts: int) -> Source:
    name = f"{source.name} [{label[:80]}]" if parts > 1 else source.name
    return replace(source, name=name, size_bytes=source.size_bytes // parts)


def with_notes(
    source: Source,
    recordings: list[Recording],
    failures: Sequence[InputError],
    notes: Sequence[str] = (),
) -> list[Recording]:
    """The parts of a file that can be read, the first with a warning for each of the others."""
    if not recordings:
        if failures:
            raise min(failures, key=lambda error: isinstance(error, NoRecordingError))
        raise NoRecordingError(" ".join([f"{source.name}: it holds no samples.", *notes[:1]]))
    for note in (*notes, *(f"another part of the file is left out. {each}" for each in failures)):
        recordings[0].warn(note)
    return recordings


def _apart(stream: Stream, names: set[str]) -> Stream:
    def renamed(trace: Trace) -> Trace:
        column = replace(trace.column, name=f"{stream.label}/{trace.column.name}")
        return replace(trace, column=column) if trace.column.name in names else trace

    return replace(stream, traces=tuple(map(renamed, stream.traces)))


def scaled(read: Read, factor: float, content: Content, start: int, stop: int) -> NDArray[Any]:
    return np.asarray(as_floats(read(content, start, stop)).clip(-1e30, 1e30) * factor)


def stored(offset: int, kind: str, stride: int = 0) -> Read:
    """Reads values of one NumPy type that lie `stride` bytes apart, or next to each other."""
    size = np.dtype(kind).itemsize
    stride = stride or size

    def read(content: Content, start: int, stop: int) -> NDArray[Any]:
        step = max(1, (1 << 20) // stride)
        parts = [np.empty(0, kind)]
        for first in range(start, stop, step):
            count = min(step, stop - first)
            data = content.at(offset + first * stride, length := (count - 1) * stride + size)
            if len(data) < length:
                raise InputError(f"{content.name}: the file changed while it was read.")
            parts.append(np.ndarray(count, kind, data, strides=(stride,)).copy())
        return np.concatenate(parts)

    return read
