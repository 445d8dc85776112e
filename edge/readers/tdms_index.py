"""Where the values of each channel of a TDMS file lie, from the metadata of its segments.

npTDMS keeps only the last start time of a channel, holds objects for every segment and believes
every length. This index is a few numbers a segment, and goes on where it stopped as a file grows.
"""

import struct
from array import array
from dataclasses import dataclass, field
from typing import NamedTuple

from edge.readers.content import Content, Fields
from edge.readers.pieces import LABVIEW_EPOCH_US
from model.clock import SECOND_US
from model.errors import InputError

MAX_SEGMENTS = 2_000_000
MAX_OBJECTS = 20_000
MAX_ENTRIES = 300_000
"""Properties, start times and places of channels in segments that differ, all told."""

LEAD_BYTES = 28
TIMESTAMP = "V16"
_METADATA, _NEW_LIST, _RAW, _INTERLEAVED, _BIG_ENDIAN = 2, 4, 8, 32, 64
_NO_DATA, _AS_BEFORE, _DAQMX, _DAQMX_LINE = 0xFFFFFFFF, 0, 0x1269, 0x126A
_STRING, _TIME = 0x20, 0x44
_CODES = dict(enumerate("bhiqBHIQfd", start=1)) | {0x19: "f", 0x1A: "d", 0x21: "B"}
_OTHER_BYTES = {_TIME: 16, 0x0B: 16, 0x1B: 16, 0x08000C: 8, 0x10000D: 16}
_DAQMX_CODES = dict(enumerate("BbHhIiQqfd"))

Properties = dict[str, str | float]


class Place(NamedTuple):
    """Of one channel in each chunk of a segment."""

    offset: int
    stride: int
    count: int  # type: ignore[assignment]
    kind: str
    """Its NumPy type; empty where the values are no real numbers or times."""
    bit: int | None = None


class _Raw(NamedTuple):
    code: str
    values: int
    size: int
    """Of a value; of all values where they are strings."""
    widths: tuple[int, ...] = ()
    """Of a row in each DAQmx buffer, with the buffer and byte that hold this channel."""
    buffer: int = 0
    byte: int = 0
    bit: int | None = None
    scaler: int | None = None


@dataclass(frozen=True, eq=False)
class Chunk:
    size: int
    places: dict[str, Place]


@dataclass
class Channel:
    first: Properties = field(default_factory=dict)
    last: Properties = field(default_factory=dict)
    starts: list[tuple[int, int]] = field(default_factory=list)
    """The number of each segment that states another start time, and that time."""
    raw: _Raw | None = None
    retimed: bool = False


class Index:
    def __init__(self) -> None:
        self.objects: dict[str, Channel] = {}
        self.chunks: list[Chunk] = []
        self.offsets, self.sizes, self.chunk_numbers = array("q"), array("q"), array("q")
        """For each segment with values: where they start, their bytes, and their chunk."""
        self.cut = False
        self._listed: dict[str, bool] = {}
        self._known: dict[object, int] = {}
        self._entries = 0
        self._last = (0, b"")
        """The offset and first bytes of the last segment, which a writer may still extend."""
        self._first = b""
        self._whole = 0

    def fits(self, content: Content) -> bool:
        """Whether this is the file that was indexed, at most with more behind."""
        return all(
            (now := content.at(offset, len(head)))[:12] + now[20:] == head[:12] + head[20:]
            for offset, head in ((0, self._first), self._last)
        )

    def extend(self, content: Content) -> None:
        offset, self.cut, work = self._last[0], False, 0
        for numbers in (self.offsets, self.sizes, self.chunk_numbers):
            del numbers[self._whole :]
        previous: tuple[int, bytes] | None = None
        while offset < content.size:
            lead = content.at(offset, LEAD_BYTES)
            if len(lead) < LEAD_BYTES or not lead.strip(b"\0"):
                self.cut = True
                return
            contents = int.from_bytes(lead[4:8], "little")
            order = ">" if contents & _BIG_ENDIAN else "<"
            length, described = struct.unpack(order + "QQ", lead[12:])
            if not lead.startswith(b"TDSm") or described > length:
                raise InputError(f"{content.name}: the segment at byte {offset} is damaged.")
            start, end = offset + LEAD_BYTES + described, offset + LEAD_BYTES + length
            self.cut = end > content.size
            if start > content.size:
                return
            head = content.at(offset, LEAD_BYTES + min(described, 1 << 16))
            self._last, self._whole = (offset, head), len(self.offsets)
            self._first = self._first or content.at(0, min(end, len(head) + 4096))
            # Most writers repeat the same metadata in every segment.
            if previous is None or previous != (contents, head[20:]) or described > 1 << 16:
                if contents & _METADATA:
                    self._read_metadata(
                        Fields(content, offset + LEAD_BYTES, order, start), contents
                    )
                # Each such segment takes time for every channel, however short it is itself.
                if (work := work + len(self._listed)) > 2 * offset + MAX_ENTRIES:
                    raise InputError(_too_many(content.name, "the usual variety of segments"))
                number = self._chunk_number(order, bool(contents & _INTERLEAVED), content.name)
                previous = contents, head[20:]
            size, chunk = min(end, content.size) - start, self.chunks[number]
            if contents & _RAW and size and chunk.size:
                if size % chunk.size and not self.cut and not _is_in_rows(chunk):
                    raise InputError(
                        f"{content.name}: the segment at byte {offset} does not have the size "
                        "that its channels add up to. It is damaged."
                    )
                self.offsets.append(start)
                self.sizes.append(size)
                self.chunk_numbers.append(number)
            if len(self.offsets) > MAX_SEGMENTS:
                raise InputError(_too_many(content.name, f"{MAX_SEGMENTS:,} segments"))
            offset = end

    def _read_metadata(self, fields: Fields, contents: int) -> None:
        if contents & _NEW_LIST:
            self._listed = {}
        for _ in range(fields.number("I")):
            path = fields.text("I", verbatim=True)
            channel = self.objects.setdefault(path, Channel())
            if (kind := fields.number("I")) not in (_NO_DATA, _AS_BEFORE):
                channel.raw = _read_raw(fields, kind)
            self._listed[path] = kind != _NO_DATA
            for _ in range(fields.number("I")):
                name, value = fields.text("I"), _read_value(fields)
                if name == "wf_start_time" and value != channel.last.get(name):
                    channel.starts += [] if isinstance(value, str) else [(self._whole, int(value))]
                    self._entries += 1
                if name.startswith(("wf_", "NI_", "unit_string")):
                    self._entries += name not in channel.first
                    channel.retimed |= (
                        name == "wf_increment" and channel.last.get(name, value) != value
                    )
                    channel.first.setdefault(name, value)
                    channel.last[name] = value
                if self._entries > MAX_ENTRIES:
                    raise InputError(_too_many(fields.name, f"{MAX_ENTRIES:,} properties"))
            if len(self.objects) > MAX_OBJECTS:
                raise InputError(_too_many(fields.name, f"{MAX_OBJECTS:,} channels"))

    def _chunk_number(self, order: str, interleaved: bool, name: str) -> int:
        raws = {path: self.objects[path].raw for path, has_data in self._listed.items() if has_data}
        key = (order, interleaved, *raws.items())
        if key not in self._known:
            if (entries := self._entries + len(raws)) > MAX_ENTRIES:
                raise InputError(_too_many(name, "the usual variety of segments"))
            whole = {path: raw for path, raw in raws.items() if raw}
            if len(whole) < len(raws) or not (chunk := _chunk(whole, order, interleaved)):
                raise InputError(f"{name}: a segment's list of channels is damaged.")
            self._entries, self._known[key] = entries, len(self.chunks)
            self.chunks.append(chunk)
        return self._known[key]


def _too_many(name: str, what: str) -> str:
    return f"{name}: it has more than {what}. Defragment or split it."


def _is_in_rows(chunk: Chunk) -> bool:
    """Whether a chunk may end early without doubt about where its values lie."""
    return all(place.stride * place.count == chunk.size for place in chunk.places.values())


def _chunk(raws: dict[str, _Raw], order: str, interleaved: bool) -> Chunk | None:
    def kind(raw: _Raw) -> str:
        return order + raw.code if raw.code else ""

    places, size = {}, 0
    if widths := next((raw.widths for raw in raws.values() if raw.widths), ()):
        rows = [0] * len(widths)
        for raw in raws.values():
            if raw.widths != widths:
                return None
            rows[raw.buffer] = max(rows[raw.buffer], raw.values)
        sizes = [count * width for count, width in zip(rows, widths, strict=True)]
        for path, raw in raws.items():
            offset = sum(sizes[: raw.buffer]) + raw.byte
            places[path] = Place(offset, widths[raw.buffer], raw.values, kind(raw), raw.bit)
        size = sum(sizes)
    elif interleaved and len(raws) > 1:
        if len({raw.values for raw in raws.values()}) > 1:
            return None
        row = sum(raw.size for raw in raws.values())
        for path, raw in raws.items():
            places[path] = Place(size, row, raw.values, kind(raw))
            size += raw.size
        size *= raw.values
    else:
        for path, raw in raws.items():
            places[path] = Place(size, raw.size, raw.values, kind(raw))
            size += raw.size * raw.values
    kept = {path: place for path, place in places.items() if place.count and place.stride}
    return Chunk(size, kept) if size < 2**62 else None


def _read_raw(fields: Fields, kind: int) -> _Raw:
    code, dimension, count = fields.take("IIQ")
    damaged = InputError(f"{fields.name}: a channel's type is damaged at byte {fields.offset}.")
    if dimension != 1:
        raise damaged
    if kind not in (_DAQMX, _DAQMX_LINE):
        if code == _STRING:
            return _Raw("", 1, fields.number("Q"))
        if code in _CODES:
            return _Raw(_CODES[code], count, struct.calcsize("<" + _CODES[code]))
        if code not in _OTHER_BYTES:
            raise damaged
        return _Raw(TIMESTAMP * (code == _TIME), count, _OTHER_BYTES[code])
    if not 0 < (scalers := fields.number("I")) <= 64:
        raise damaged
    (code, buffer, byte, _, scaler), *others = (
        fields.take("IIIII" if kind == _DAQMX else "IIIBI") for _ in range(scalers)
    )
    widths = fields.take(f"{min(fields.number('I'), 256)}I")
    byte, bit = divmod(byte, 8) if kind == _DAQMX_LINE else (byte, None)
    letter = "" if others else _DAQMX_CODES.get(code, "")
    size = struct.calcsize("<" + letter)
    if buffer >= len(widths) or byte + size > widths[buffer] or (bit is not None and code > 7):
        raise damaged
    return _Raw(letter, count, size, widths, buffer, byte, bit, scaler)


def _read_value(fields: Fields) -> str | float:
    """A time comes as microseconds since 1970."""
    code = fields.number("I")
    if code == _STRING:
        return fields.text("I")
    if code == _TIME:
        fraction, seconds = fields.take("Qq") if fields.order == "<" else fields.take("qQ")[::-1]
        seconds = min(max(seconds, -(2**36)), 2**36)
        return int(LABVIEW_EPOCH_US + seconds * SECOND_US + (fraction * SECOND_US + 2**63 >> 64))
    if code in _CODES:
        value: float = fields.take(_CODES[code])[0]
        return value
    fields.skip(_OTHER_BYTES.get(code, -1))
    return ""
