"""HBM catman's binary files: a header for each channel, then each channel's values in turn."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from edge.readers.content import Content, Fields, open_content
from edge.readers.names import names_frequency, names_time, stated_column, time_unit_us, words
from edge.readers.pieces import SPREADSHEET_EPOCH_US, as_floats
from edge.readers.recording import ReadOptions, Recording, SpectrumError, excerpt
from edge.readers.rows import MISSING_NUMBERS
from edge.readers.sources import Source
from edge.readers.traces import Stream, Timing, Trace, open_streams, scaled, stored
from model.arrays import Floats
from model.clock import DAY_US, SECOND_US
from model.errors import InputError
from model.frame import Column

_FIRST_VERSION = 5012
_KINDS = {0: "<f8", 1: "<f4", 2: "<u2"}
_EXPORT_FORMAT_AT = 140
_FULL_SCALE = 32767
_UNIX_S = 5e8
_STEP_DOUBT = 2e-7
"""The step is sometimes a float32 that was widened."""


@dataclass(frozen=True)
class _Channel:
    column: Column
    count: int
    start_days: float
    step_ms: float
    kind: str


def open_file(source: Source, options: ReadOptions) -> list[Recording]:
    content = open_content(source)
    fields = Fields(content, 0, "<")
    version, offset = fields.take("hi")
    if version < _FIRST_VERSION:
        raise InputError(
            f"{source.name}: this is catman's binary format {version}, from before catman 5.0. "
            "Export it as ASCII."
        )
    for _ in range(33):  # A comment, and reserved texts.
        fields.text("H")
    count = fields.number("H")
    fields.skip(4 + 4 * count + 4)
    channels = [_channel(fields, source.name) for _ in range(count)]
    if offset < fields.offset:
        raise InputError(f"{source.name}: its header is damaged: the samples start inside it.")
    groups: dict[tuple[float, float, int], list[Trace]] = {}
    steps_ms: dict[float, float] = {}
    notes: list[str] = []
    for channel in (each for each in channels if each.count):
        trace, offset = _trace(content, channel, offset, notes)
        # The step of a time channel is a float32, and that of its channels is not.
        key = float(np.float32(min(max(channel.step_ms, 0), 1e30)))
        if key not in steps_ms or not _is_time(channel.column):
            steps_ms[key] = channel.step_ms
        groups.setdefault((channel.start_days, key, channel.count), []).append(trace)
    if offset > content.size:
        raise InputError(
            f"{source.name}: the file is cut short: it has {content.size:,} of {offset:,} bytes. "
            "Copy it again."
        )
    streams = []
    for number, ((days, key, _), traces) in enumerate(groups.items(), start=1):
        if _is_spectrum(content, traces):
            notes.append(f"{excerpt(traces[-1].column.name)} is a spectrum, and is left out.")
        else:
            streams.append(_stream(content, f"group {number}", days, steps_ms[key], traces))
    if groups and not streams:
        raise SpectrumError(source.name)
    opener = partial(open_content, source)
    return open_streams(source, options, "catman binary", opener, streams, notes)


def _channel(fields: Fields, file_name: str) -> _Channel:
    _, count = fields.take("hi")
    name, unit, _ = (fields.text("H") for _ in range(3))
    content_kind, _, _, length = fields.take("hhdi")
    end = fields.offset + length
    start_days, step_ms = fields.take("dd")
    export = 0
    if length > _EXPORT_FORMAT_AT:
        fields.skip(_EXPORT_FORMAT_AT - 16)
        export = fields.number("B")
    fields.skip(end - fields.offset)
    fields.skip(2)
    fields.skip(8 * fields.number("B") + 2)  # The points of a linearisation that is applied.
    fields.text("H")
    fields.text("I")
    if count < 0 or export not in _KINDS or (count and content_kind):
        raise InputError(
            f"{file_name}: channel {excerpt(name)} holds no numbers, or its header is damaged. "
            "Export the file without it, or as ASCII."
        )
    return _Channel(stated_column(name, unit), count, start_days, step_ms, _KINDS[export])


def _trace(content: Content, channel: _Channel, offset: int, notes: list[str]) -> tuple[Trace, int]:
    """With the offset of the next channel's values."""
    if channel.kind != "<u2":
        end = offset + channel.count * int(channel.kind[-1])
        return Trace(channel.column, channel.count, stored(offset, channel.kind)), end
    low, high = Fields(content, offset, "<").take("dd")
    if not -1e300 < low <= high < 1e300:
        raise InputError(f"{content.name}: the range of {excerpt(channel.column.name)} is damaged.")
    if low in MISSING_NUMBERS and high > low:
        notes.append(
            f"{excerpt(channel.column.name)} is saved in 2 bytes over a range that includes the "
            f"mark {low:.0f}, so its steps are {(high - low) / _FULL_SCALE:.3g}. "
            "Save it in 4 bytes."
        )
    counts = stored(offset + 16, channel.kind)

    def read(content: Content, start: int, stop: int) -> Floats:
        return as_floats(counts(content, start, stop) * ((high - low) / _FULL_SCALE) + low)

    return Trace(channel.column, channel.count, read), offset + 16 + 2 * channel.count


def _stream(
    content: Content, label: str, days: float, step_ms: float, traces: list[Trace]
) -> Stream:
    times = [trace for trace in traces if _is_time(trace.column)]
    channels = tuple(trace for trace in traces if trace not in times)
    if not channels or not (times or step_ms > 0):
        return Stream(label, tuple(traces), None)
    dated = 1 < days < 100_000
    start_us = SPREADSHEET_EPOCH_US + round(days * DAY_US / 1000) * 1000 if dated else 0
    step_s = step_ms / 1000 if step_ms > 0 else None
    timing = Timing("local" if dated else "elapsed", ((0, start_us),), step_s, _STEP_DOUBT)
    # A device's own clock counts from 1970, which takes more digits than 2 or 4 bytes have.
    axes = [axis for axis in map(_in_seconds, times) if abs(_ends(content, axis)[0]) < _UNIX_S]
    if not axes:
        return Stream(label, channels, timing) if step_s else Stream(label, tuple(traces), None)
    first, last = _ends(content, axes[0])
    slack_s = (step_s or 0) / 2 + _STEP_DOUBT * abs(last)
    for other in axes[1:]:
        if not np.allclose(_ends(content, other), (first, last), 0, slack_s):
            raise InputError(
                f"{content.name}: {excerpt(axes[0].column.name)} and {excerpt(other.column.name)} "
                "differ, so the channels were not sampled together. Export each group by itself."
            )
    # Saved in 2 or 4 bytes, the time channel is coarser than the step. It is needed for gaps.
    if step_s and abs(last - first - (axes[0].count - 1) * step_s) <= slack_s:
        return Stream(label, channels, replace(timing, offset_s=first))
    return Stream(label, channels, timing, axes[0])


def _in_seconds(time: Trace) -> Trace:
    unit_s = (time_unit_us(time.column.unit) or SECOND_US) / SECOND_US
    return replace(time, read=partial(scaled, time.read, unit_s))


def _ends(content: Content, trace: Trace) -> tuple[float, float]:
    first, last = (float(trace.read(content, at, at + 1)[0]) for at in (0, trace.count - 1))
    return first, last


def _is_time(column: Column) -> bool:
    """Such as 'Time  1 - default sample rate' and 'MX840A hardware time', in any language."""
    named = " - " in column.name or not {"time", "zeit"}.isdisjoint(words(column.name).split())
    return names_time(column) or (bool(time_unit_us(column.unit)) and named)


def _is_spectrum(content: Content, traces: list[Trace]) -> bool:
    """A rising frequency stands where the time would."""
    axis = traces[0]
    if not names_frequency(axis.column) or any(_is_time(each.column) for each in traces):
        return False
    hertz = as_floats(axis.read(content, 0, min(axis.count, 1000)))
    return bool((hertz[1:] > hertz[:-1]).all())
