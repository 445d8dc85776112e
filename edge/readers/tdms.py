"""NI TDMS: the channels of a group that share a start and a step are one recording."""

import logging
import re
import threading
from dataclasses import replace
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.readers.content import Content, open_content
from edge.readers.names import names_frequency, names_time, stated_column, time_unit_us
from edge.readers.pieces import LABVIEW_EPOCH_US, as_floats
from edge.readers.recording import ReadOptions, Recording, SpectrumError, excerpt, library
from edge.readers.sources import Source
from edge.readers.tdms_index import TIMESTAMP, Channel, Index, Properties
from edge.readers.tdms_values import Values
from edge.readers.traces import Stream, Timing, Trace, open_streams
from model.clock import DAY_US, SECOND_US
from model.errors import InputError
from model.frame import Column
from model.printable import printable

_PATH = re.compile(r"(/'((?:[^']|'')*)')/'((?:[^']|'')*)'", re.DOTALL)
_MAX_SCALES = 12
_PATIENCE_SEGMENTS = 64
"""A channel that is absent from so many segments, beyond one for each channel, has ended."""
_KEPT_INDEXES = 8

_indexes: dict[tuple[object, ...], Index] = {}
_lock = threading.Lock()


def open_file(source: Source, options: ReadOptions) -> list[Recording]:
    content = open_content(source)
    key = (source.path, source.name)
    with _lock:
        # A file that is followed is opened again each time it has grown.
        index = _indexes.pop(key, None)
    if index is None or not index.fits(content):
        index = Index()
    index.extend(content)
    notes: list[str] = []
    streams, cut = _streams(index, source.name, notes), "segment" if index.cut else None
    with _lock:
        _indexes[key] = index
        for old in list(_indexes)[:-_KEPT_INDEXES]:
            del _indexes[old]
    opener = partial(open_content, source)
    return open_streams(source, options, "NI TDMS", opener, streams, notes, cut)


def _streams(index: Index, file_name: str, notes: list[str]) -> list[Stream]:
    groups: dict[str, list[tuple[Trace, Values, Timing | None]]] = {}
    spectra = False
    for path, values in Values.of_each(index, file_name).items():
        if not (parts := _PATH.fullmatch(path)):
            continue
        group, name = (printable(parts[i].replace("''", "'")).strip() for i in (2, 3))
        channel = index.objects[path]
        above = [index.objects.get(each, Channel()).last for each in (parts[1], "/")]
        unit = channel.last.get("unit_string") or channel.last.get("NI_UnitDescription")
        column = stated_column(name, str(unit or ""))
        axis = Column(
            *(str(channel.last.get(f"wf_x{each}", "")) for each in ("name", "unit_string"))
        )
        if names_frequency(axis):
            spectra = True
            notes.append(f"{excerpt(name)} is a spectrum, and is left out.")
        elif not values.kind:
            notes.append(f"{excerpt(name)} holds no plain numbers, and is left out.")
        elif channel.retimed:
            raise InputError(
                f"{file_name}: the time step of {excerpt(name)} changes within the file. Log "
                "each rate to a group or file of its own."
            )
        else:
            trace = _scaled(Trace(column, values.count, values.read), channel, above, file_name)
            timing = _timing(channel, values, time_unit_us(axis.unit) or SECOND_US)
            groups.setdefault(group, []).append((trace, values, timing))
    if spectra and not groups:
        raise SpectrumError(file_name)
    return [each for group in groups for each in _group_streams(group, groups[group], index)]


def _group_streams(
    group: str, channels: list[tuple[Trace, Values, Timing | None]], index: Index
) -> list[Stream]:
    times = [t for t, values, _ in channels if TIMESTAMP in values.kind or names_time(t.column)]
    timed: dict[Timing | None, list[tuple[Trace, Values]]] = {}
    clock = next((values for trace, values, _ in channels if trace in times), None)
    for trace, values, timing in channels:
        if trace in times or (times and timing and timing.may_be_default):
            timing = None
        if clock and not timing and trace not in times:
            trace = values.beside(clock, trace)
        timed.setdefault(timing, []).append((trace, values))
    if len(timed) > 1 and len(timed.get(None, ())) == len(times):
        timed.pop(None, None)
    streams = []
    for number, (timing, members) in enumerate(timed.items(), start=1):
        patience = len(index.offsets) - _PATIENCE_SEGMENTS - len(index.objects)
        awaited = min((t.count for t, each in members if each.last >= patience), default=None)
        label = group if number == 1 else f"{group} {number}"
        streams.append(Stream(label, tuple(trace for trace, _ in members), timing, None, awaited))
    return streams


def _timing(channel: Channel, values: Values, unit_us: float) -> Timing | None:
    step, offset = channel.first.get("wf_increment"), channel.first.get("wf_start_offset", 0.0)
    if step is None or isinstance(step, str) or isinstance(offset, str) or not step > 0:
        return None
    starts: list[tuple[int, int]] = []
    for segment, time_us in channel.starts:
        row = values.before(segment) if starts else 0
        if starts and row == starts[-1][0]:
            starts.pop()
        # A writer that stamps each block repeats the running time, give or take its jitter.
        late_us = time_us - starts[-1][1] - (row - starts[-1][0]) * step * unit_us if starts else 0
        if not starts or (abs(late_us) > 0.75 * step * unit_us and row < values.count):
            starts.append((row, time_us))
    starts = starts or [(0, LABVIEW_EPOCH_US)]
    # A waveform without a date starts at LabVIEW's zero.
    dated = abs(starts[0][1] - LABVIEW_EPOCH_US) > 366 * DAY_US
    return Timing(
        "utc" if dated else "elapsed",
        tuple((row, time_us - (0 if dated else LABVIEW_EPOCH_US)) for row, time_us in starts),
        step * unit_us / SECOND_US,
        doubt=1e-7,
        offset_s=offset * unit_us / SECOND_US,
        may_be_default=step == 1 and not dated,
    )


def _scaled(trace: Trace, channel: Channel, above: list[Properties], file_name: str) -> Trace:
    """The channel's own scales apply, or else those of its group or of the file."""
    scaler = channel.raw.scaler if channel.raw else None
    for properties in (channel.last, *above):
        named = re.findall(r"^NI_Scale\[(\d{1,9})\]_Scale_Type$", "\n".join(properties), re.M)
        count = properties.get("NI_Number_Of_Scales", max(map(int, named), default=-1) + 1)
        if count and properties.get("NI_Scaling_Status") != "scaled":
            break
    else:
        return trace
    scaling = library("nptdms.scaling", file_name, "scaling its channels")
    logging.getLogger(scaling.__name__).disabled = True  # It would print the file's bytes.
    unknown = InputError(
        f"{file_name}: the scale of {excerpt(trace.column.name)} is damaged or of an unknown "
        "kind. Save the file with scaled values."
    )
    try:
        scales = scaling.get_scaling(properties, {}, {}) if int(count) <= _MAX_SCALES else None
    except (ArithmeticError, KeyError, TypeError, ValueError):
        raise unknown from None
    # Scales feed each other, and only earlier ones can, or they would run in circles.
    for name, value in properties.items():
        fed = re.fullmatch(r"NI_Scale\[(\d{1,9})\]\w*_Input_Source", name)
        if fed and value != 0xFFFFFFFF and value not in range(min(int(fed[1]), _MAX_SCALES)):
            raise unknown
    if scales is None:
        raise unknown

    def read(content: Content, start: int, stop: int) -> NDArray[Any]:
        raw = trace.read(content, start, stop)
        if raw.dtype.kind == "M":
            return raw
        raw = as_floats(raw)
        try:
            with np.errstate(all="ignore"):
                return as_floats(scales.scale(SimpleNamespace(data=raw, scaler_data={scaler: raw})))
        except Exception:  # npTDMS raises the bare class.
            raise unknown from None

    return replace(trace, read=read)
