"""A frame as bytes, on the wire and in the store. docs/protocol.md gives the layout."""

import json
import struct
import threading
import zlib
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import zstandard

from model.clock import DAY_US
from model.errors import InputError
from model.frame import (
    MAX_CHANNELS,
    MAX_FRAME_SAMPLES,
    MAX_NAME_LENGTH,
    MAX_RATE_HZ,
    MAX_SAMPLES_PER_S,
    Column,
    Frame,
)
from model.packing import Cursor, pack_floats, pack_integers, unpack_floats, unpack_integers

FRAME_VERSION = 1
MAX_PAYLOAD_BYTES = 8_000_000

_MAGIC = b"JLF"
_ENVELOPE = struct.Struct("<3sBI")
_FURTHEST_US = 230 * 366 * DAY_US
_REMEMBERED_HEADER_BYTES = 4096


@dataclass(frozen=True, eq=False)
class Packed:
    """A frame whose envelope and header are sound. Its samples are not yet read."""

    columns: tuple[Column, ...]
    rate_hz: float
    instants: int
    samples: memoryview
    """The packed times, then each channel."""


class _Codecs(threading.local):
    """Setting one up costs as much as a small frame, and threads cannot share it."""

    def __init__(self) -> None:
        self.compressor = zstandard.ZstdCompressor(level=1)
        self.decompressor = zstandard.ZstdDecompressor()


_codecs = _Codecs()


def encode(frame: Frame) -> bytes:
    check_stream(frame.columns, frame.rate_hz)
    _check_size(len(frame.columns), len(frame))
    check_times(frame)
    header = json.dumps(
        {
            "rate_hz": frame.rate_hz,
            "instants": len(frame),
            "columns": [[column.name, column.unit] for column in frame.columns],
        },
        separators=(",", ":"),
        ensure_ascii=False,
    ).encode()
    body = [struct.pack("<I", len(header)), header, pack_integers(frame.times_us)]
    body += [pack_floats(row) for row in frame.values]
    compressor = _codecs.compressor.compressobj(size=sum(map(len, body)))
    # A block of its own gives each channel a code table of its own.
    flush = zstandard.COMPRESSOBJ_FLUSH_BLOCK
    packed = b"".join(
        compressor.compress(part) + (compressor.flush(flush) if len(part) > 1000 else b"")
        for part in body
    )
    packed += compressor.flush()
    return _ENVELOPE.pack(_MAGIC, FRAME_VERSION, zlib.crc32(packed)) + packed


def decode(payload: bytes) -> Frame:
    packed = unseal(payload)
    cursor = Cursor(packed.samples)
    values = np.empty((len(packed.columns), packed.instants))
    try:
        times_us = unpack_integers(cursor, packed.instants)
        for row in range(len(values)):
            values[row] = unpack_floats(cursor, packed.instants)
        if cursor.rest:
            raise ValueError("bytes are left over")
        frame = Frame(packed.columns, packed.rate_hz, times_us, values)
        check_times(frame)
    except ValueError as error:
        raise InputError(f"damaged frame: {error}") from None
    return frame


def unseal(payload: bytes) -> Packed:
    if len(payload) < _ENVELOPE.size or not payload.startswith(_MAGIC):
        raise InputError("not a jointlife frame")
    _, version, checksum = _ENVELOPE.unpack_from(payload)
    if version != FRAME_VERSION:
        raise InputError(f"frame format {version}; this jointlife reads format {FRAME_VERSION}")
    packed = payload[_ENVELOPE.size :]
    if zlib.crc32(packed) != checksum:
        raise InputError("damaged frame: the checksum is wrong")
    try:
        if not 0 < zstandard.frame_content_size(packed) <= MAX_PAYLOAD_BYTES:
            raise ValueError(f"it must state an unpacked size of {MAX_PAYLOAD_BYTES:,} B at most")
        cursor = Cursor(_codecs.decompressor.decompress(packed))
        header = bytes(cursor.take(struct.unpack("<I", cursor.take(4))[0]))
        read = _read_usual_header if len(header) <= _REMEMBERED_HEADER_BYTES else _read_header
        return Packed(*read(header), cursor.rest)
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        raise InputError(f"damaged frame: {error}") from None
    except zstandard.ZstdError:
        raise InputError("damaged frame: it cannot be decompressed") from None


def check_stream(columns: tuple[Column, ...], rate_hz: float) -> None:
    """Refuses a stream that is past the limits."""
    if not 1 <= len(columns) <= MAX_CHANNELS:
        raise InputError(f"{len(columns)} channels; a stream may have 1 to {MAX_CHANNELS}")
    if not 1e-8 < rate_hz <= MAX_RATE_HZ:
        raise InputError(f"a rate of {rate_hz:g} Hz; it must be over 0 and {MAX_RATE_HZ:g} at most")
    if len(columns) * rate_hz > MAX_SAMPLES_PER_S:
        raise InputError(
            f"{len(columns)} channels at {rate_hz:g} Hz; "
            f"a stream may carry {MAX_SAMPLES_PER_S:,} samples a second"
        )
    if len({column.name for column in columns}) < len(columns):
        raise InputError("two channels have the same name")
    for column in columns:
        for text in (column.name, "-" if column.unit is None else column.unit):
            if not isinstance(text, str) or len(text) > MAX_NAME_LENGTH or "\0" in text:
                raise InputError(f"names and units are text of {MAX_NAME_LENGTH} letters at most")
            text.encode()  # JSON can spell half a surrogate pair, which no database accepts.


def _check_size(channels: int, instants: object) -> None:
    if not isinstance(instants, int) or not 1 <= channels * instants <= MAX_FRAME_SAMPLES:
        raise InputError(f"a frame holds 1 to {MAX_FRAME_SAMPLES:,} samples")


def check_times(frame: Frame) -> None:
    if not (frame.times_us[1:] > frame.times_us[:-1]).all():
        raise InputError("its times do not rise")
    if max(abs(frame.first_us), abs(frame.last_us)) > _FURTHEST_US:
        raise InputError("its times lie outside the years 1740 to 2200")


def _read_header(text: bytes) -> tuple[tuple[Column, ...], float, int]:
    header = json.loads(text)
    columns = tuple(Column(name, unit) for name, unit in header["columns"])
    rate_hz, instants = float(header["rate_hz"]), header["instants"]
    check_stream(columns, rate_hz)
    _check_size(len(columns), instants)
    return columns, rate_hz, instants


# A stream repeats its header in every frame.
_read_usual_header = lru_cache(maxsize=512)(_read_header)
