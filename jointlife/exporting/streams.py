"""Stored frames sorted into streams: channels that share their instants, and so can share rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice

import numpy as np

from model import wire
from model.clock import window_us
from model.frame import Column, Frame
from model.overlap import nearest, tolerance_us
from model.periods import Period
from model.site import Logger
from model.units import find_unit
from store import exports
from store.connection import Connection

_Shape = tuple[float, tuple[Column, ...]]
"""The rate and the columns of a frame."""


@dataclass(frozen=True)
class Source:
    connection: Connection
    logger: Logger
    names: list[str] | None
    span_us: int
    period: Period

    def frames(self) -> Iterator[Frame]:
        """Cut down to the channels and the period, with their units settled."""

        @cache
        def kept(columns: tuple[Column, ...]) -> tuple[list[int], tuple[Column, ...]]:
            rows = [n for n, c in enumerate(columns) if not self.names or c.name in self.names]
            return rows, tuple(self._with_unit(columns[row]) for row in rows)

        for payload in exports.payloads(
            self.connection, self.logger.id, self.span_us, self.names, self.period
        ):
            whole = wire.decode(payload)
            rows, columns = kept(whole.columns)
            part = whole.select(slice(*np.searchsorted(whole.times_us, self.period)))
            if len(part):
                yield Frame(columns, part.rate_hz, part.times_us, part.values[rows])

    def _with_unit(self, column: Column) -> Column:
        """As in processing, the site's unit stands in for one that is missing or not known."""
        listed = self.logger.find_channel(column.name)
        unit = find_unit(column.unit) or find_unit(listed.unit if listed else None)
        return Column(column.name, unit.name if unit else column.unit)


@dataclass(eq=False)
class Stream:
    source: Source
    rate_hz: float
    units: dict[str, str | None]
    """By channel."""
    first_us: int
    last_us: int
    instants: int = 0
    """Counted once for each frame that holds them, as is their sum."""
    sum_us: int = 0
    shapes: set[_Shape] = field(default_factory=set)

    def takes(self, other: "Stream") -> bool:
        """Also channels that came in frames of their own, if at the very same instants."""
        shared = self.units.keys() & other.units.keys()
        if self.rate_hz != other.rate_hz or any(self.units[n] != other.units[n] for n in shared):
            return False
        return bool(shared) or (self.instants, self.sum_us) == (other.instants, other.sum_us)

    def add(self, other: "Stream") -> None:
        if self.units.keys() & other.units.keys():
            self.instants, self.sum_us = self.instants + other.instants, self.sum_us + other.sum_us
        self.first_us = min(self.first_us, other.first_us)
        self.last_us = max(self.last_us, other.last_us)
        self.units |= other.units
        self.shapes |= other.shapes

    def blocks(self) -> Iterator[Frame]:
        """In time order, each with all of the stream's channels."""
        columns = tuple(Column(*each) for each in self.units.items())
        own = (f for f in self.source.frames() if (f.rate_hz, f.columns) in self.shapes)
        for group in _overlapping(own):
            alone = len(group) == 1 and group[0].columns == columns
            yield group[0] if alone else _merged(group, columns)


def find_streams(source: Source, most: int | None = None) -> list[Stream]:
    """In the first `most` frames, or in all."""
    by_shape: dict[_Shape, Stream] = {}
    for frame in islice(source.frames(), most):
        shape = frame.rate_hz, frame.columns
        if (stream := by_shape.get(shape)) is None:
            units = {column.name: column.unit for column in frame.columns}
            stream = Stream(source, frame.rate_hz, units, frame.first_us, 0, shapes={shape})
            by_shape[shape] = stream
        stream.last_us = frame.last_us
        stream.instants += len(frame)
        stream.sum_us += frame.first_us * len(frame) + int((frame.times_us - frame.first_us).sum())
    streams: list[Stream] = []
    # The widest first, since those tie the others together.
    for each in sorted(by_shape.values(), key=lambda stream: -len(stream.units)):
        if host := next((stream for stream in streams if stream.takes(each)), None):
            host.add(each)
        else:
            streams.append(each)
    return sorted(streams, key=lambda stream: (-stream.rate_hz, stream.first_us))


def _overlapping(frames: Iterable[Frame]) -> Iterator[list[Frame]]:
    """Frames that may share an instant. No stored frame crosses the edge of a window."""
    group: list[Frame] = []
    reach_us = 0
    for frame in frames:
        span_us = window_us(frame.rate_hz)
        if group and (
            frame.first_us > reach_us or frame.first_us // span_us != group[0].first_us // span_us
        ):
            yield group
            group = []
        own_us = frame.last_us + tolerance_us(frame.rate_hz)
        reach_us = max(reach_us, own_us) if group else own_us
        group.append(frame)
    if group:
        yield group


def _merged(frames: Sequence[Frame], columns: tuple[Column, ...]) -> Frame:
    """A later frame may hold other channels, or fill in what an earlier one lacked."""
    rate_hz, times_us = frames[0].rate_hz, frames[0].times_us
    for frame in frames[1:]:
        apart_us = np.abs(times_us[nearest(times_us, frame.times_us)] - frame.times_us)
        times_us = np.union1d(times_us, frame.times_us[apart_us > tolerance_us(rate_hz)])
    values = np.full((len(columns), len(times_us)), np.nan)
    rows = {column.name: row for row, column in enumerate(columns)}
    for frame in frames:
        places = nearest(times_us, frame.times_us)
        for name, row in zip(frame.names, frame.values, strict=True):
            known = ~np.isnan(row)
            values[rows[name], places[known]] = row[known]
    return Frame(columns, rate_hz, times_us, values)
