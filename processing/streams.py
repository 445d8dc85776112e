"""Frames laid out on the uniform grids that the numerics work on."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from model.arrays import Flags, Floats, Ints
from model.clock import SECOND_US
from model.frame import Frame
from model.overlap import tolerance_us
from model.units import Unit, find_unit

_Number = TypeVar("_Number", np.float64, np.int64)

_LATE_PERIODS = 8
"""Readings at random times are this many usual periods apart in under 3 % of the time."""


@dataclass(frozen=True, eq=False)
class Series:
    values: Floats
    """As read, and maybe the frame's own memory. NaN where a sample is missing or never came."""
    received: Flags
    stated_units: frozenset[Unit]
    """The units that its frames state, as far as they are recognised."""


@dataclass(frozen=True, eq=False)
class Stream:
    """Channels sampled together."""

    rate_hz: float
    times_us: Ints
    """Those of the samples themselves; inside a gap they are interpolated."""
    series: dict[str, Series]

    def between(self, start_us: int, stop_us: int) -> slice:
        first, last = np.searchsorted(self.times_us, [start_us, stop_us])
        return slice(int(first), int(last))

    def time_us(self, sample: float) -> int:
        whole = min(max(round(sample), 0), len(self.times_us) - 1)
        return int(self.times_us[whole]) + round((sample - whole) * SECOND_US / self.rate_hz)


def stands_for_s(until_next_s: float, period_s: float) -> float:
    """The time that a slow reading covers: up to the next one, unless that is long overdue."""
    return until_next_s if until_next_s <= _LATE_PERIODS * period_s else period_s


def assemble(frames: Sequence[Frame], start_us: int, stop_us: int) -> list[Stream]:
    """The samples of a period. The outcome does not depend on how they were cut into frames."""
    groups: list[tuple[float, set[str], list[Frame]]] = []
    for whole in frames:
        frame = whole
        if len(whole) and not start_us <= whole.first_us <= whole.last_us < stop_us:
            frame = whole.select(slice(*np.searchsorted(whole.times_us, [start_us, stop_us])))
        if not len(frame):
            continue
        names, members = set(frame.names), [frame]
        for group in [g for g in groups if g[0] == frame.rate_hz and g[1] & names]:
            groups.remove(group)
            names |= group[1]
            members = group[2] + members
        groups.append((frame.rate_hz, names, members))
    streams = [_in_order(members) or _lay_out(rate_hz, members) for rate_hz, _, members in groups]
    return sorted(streams, key=lambda stream: (stream.times_us[0], sorted(stream.series)))


def _in_order(frames: list[Frame]) -> Stream | None:
    """As `_lay_out` but quick, where frames of the same channels simply follow each other."""
    columns, rate_hz = frames[0].columns, frames[0].rate_hz
    same_us = tolerance_us(rate_hz)
    for before, frame in pairwise(frames):
        if frame.columns != columns or frame.first_us - before.last_us <= same_us:
            return None
    times_us, received = _with_gaps(_end_to_end([frame.times_us for frame in frames]), rate_hz)
    series = {}
    for column, row in zip(columns, _end_to_end([frame.values for frame in frames]), strict=True):
        if len(row) == len(received):
            values = np.ascontiguousarray(row, np.float64)
        else:
            values = np.full(len(received), np.nan)
            values[received] = row
        unit = find_unit(column.unit)
        series[column.name] = Series(values, received, frozenset([unit] if unit else []))
    return Stream(rate_hz, times_us, series)


def _with_gaps(times_us: Ints, rate_hz: float) -> tuple[Ints, Flags]:
    """The instants of the grid, and which of them are those given."""
    apart_us = np.diff(times_us)
    before = np.flatnonzero(apart_us > int(1.4 * SECOND_US / rate_hz))
    skipped = _steps(apart_us[before], rate_hz) - 1
    before, skipped = before[skipped > 0], skipped[skipped > 0]
    received = np.ones(len(times_us) + skipped.sum(), bool)
    if not len(before):
        return times_us, received
    holes = np.repeat(before + 1, skipped) + np.arange(skipped.sum())
    received[holes] = False
    rims = np.column_stack([before, before + 1]).ravel()
    places = rims + np.column_stack([skipped.cumsum() - skipped, skipped.cumsum()]).ravel()
    since_first_us = np.interp(holes, places, times_us[rims] - times_us[0])
    grid_us = np.empty(len(received), np.int64)
    grid_us[received] = times_us
    grid_us[holes] = times_us[0] + since_first_us.round().astype(np.int64)
    return grid_us, received


def _steps(apart_us: Ints, rate_hz: float) -> Ints:
    """Sample by sample, so that a clock a little off its nominal rate opens no false gaps."""
    steps: Ints = np.rint(apart_us * (rate_hz / SECOND_US)).astype(np.int64)
    return steps.clip(min=1)


def _end_to_end(parts: list[NDArray[_Number]]) -> NDArray[_Number]:
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)


def _lay_out(rate_hz: float, frames: list[Frame]) -> Stream:
    times_us = np.concatenate([frame.times_us for frame in frames])
    owner = np.repeat(np.arange(len(frames)), [len(frame) for frame in frames])
    order = np.argsort(times_us, kind="stable")
    apart_us = np.diff(times_us[order])
    steps = _steps(apart_us, rate_hz)
    steps[(apart_us <= tolerance_us(rate_hz)) & (np.diff(owner[order]) != 0)] = 0
    places = np.zeros(len(times_us), np.int64)
    places[order[1:]] = np.cumsum(steps)
    size = int(places[order[-1]]) + 1
    since_first_us = times_us[order] - times_us[order[0]]
    grid_us = np.interp(np.arange(size), places[order], since_first_us).round().astype(np.int64)

    values: dict[str, Floats] = {}
    received: dict[str, Flags] = {}
    units: dict[str, set[Unit]] = {}
    stop = 0
    for frame in frames:
        where = places[stop : stop + len(frame)]
        stop += len(frame)
        for column, row in zip(frame.columns, frame.values, strict=True):
            if column.name not in values:
                values[column.name] = np.full(size, np.nan)
                received[column.name] = np.zeros(size, bool)
                units[column.name] = set()
            known = ~np.isnan(row)
            values[column.name][where[known]] = row[known]
            received[column.name][where] = True
            if unit := find_unit(column.unit):
                units[column.name].add(unit)
    series = {name: Series(values[name], received[name], frozenset(units[name])) for name in values}
    return Stream(rate_hz, grid_us + times_us[order[0]], series)
