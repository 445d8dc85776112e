"""Lossless packing of samples into bytes that compress well."""

import struct

import numpy as np

from model.arrays import Floats, Ints

_DECIMAL, _FLOAT32, _FLOAT64 = range(3)
_MAX_DECIMALS = 22  # The last power of ten that a float holds exactly.


class Cursor:
    """Reads through packed bytes. Raises ValueError where they end too soon."""

    def __init__(self, data: bytes) -> None:
        self._rest = memoryview(data)

    def take(self, size: int) -> memoryview:
        if size > len(self._rest):
            raise ValueError("it ends too soon")
        taken, self._rest = self._rest[:size], self._rest[size:]
        return taken

    @property
    def at_end(self) -> bool:
        return not self._rest


def pack_integers(numbers: Ints) -> bytes:
    """The first number, then zigzagged differences with their bytes of equal weight together."""
    if not len(numbers):
        return b""
    steps = np.diff(numbers)
    zigzag = ((steps << 1) ^ (steps >> 63)).view(np.uint64)
    width = (int(zigzag.max(initial=0)).bit_length() + 7) // 8
    planes = zigzag.astype("<u8", copy=False).view(np.uint8).reshape(-1, 8)[:, :width].T
    return struct.pack("<qB", numbers[0], width) + planes.tobytes()


def unpack_integers(cursor: Cursor, count: int) -> Ints:
    numbers = np.empty(count, np.int64)
    if not count:
        return numbers
    numbers[0], width = struct.unpack("<qB", cursor.take(9))
    if width > 8:
        raise ValueError("an integer is wider than 8 bytes")
    planes = np.frombuffer(cursor.take(width * (count - 1)), np.uint8).reshape(width, count - 1)
    zigzag = np.zeros(count - 1, np.uint64)
    for weight, plane in enumerate(planes):
        zigzag |= plane.astype(np.uint64) << np.uint64(8 * weight)
    numbers[1:] = (zigzag >> np.uint64(1)).view(np.int64) ^ -(zigzag & np.uint64(1)).view(np.int64)
    return np.cumsum(numbers, out=numbers)


def pack_floats(values: Floats) -> bytes:
    """Whole numbers at the values' decimal resolution, or else their bits. Infinite is missing."""
    present = np.isfinite(values)
    complete = bool(present.all())
    known = values if complete else values[present]
    decimals = _decimals(known)
    if decimals is not None:
        coding, numbers = _DECIMAL, np.rint(known * 10.0**decimals).astype(np.int64)
    else:
        with np.errstate(over="ignore"):
            single = known.astype(np.float32)
        if np.array_equal(single, known):
            coding, numbers = _FLOAT32, single.view(np.int32).astype(np.int64)
        else:
            coding, numbers = _FLOAT64, np.ascontiguousarray(known).view(np.int64)
    mask = b"" if complete else np.packbits(present).tobytes()
    return bytes([coding, decimals or 0, not complete]) + mask + pack_integers(numbers)


def unpack_floats(cursor: Cursor, count: int) -> Floats:
    coding, decimals, masked = cursor.take(3)
    if coding > _FLOAT64 or decimals > _MAX_DECIMALS:
        raise ValueError("a channel has an unknown coding")
    present = np.ones(count, bool)
    if masked:
        mask = np.frombuffer(cursor.take((count + 7) // 8), np.uint8)
        present = np.unpackbits(mask, count=count).view(bool)
    numbers = unpack_integers(cursor, int(np.count_nonzero(present)))
    if coding == _DECIMAL:
        known: Floats = numbers / 10.0**decimals
    else:
        bits = (
            numbers.astype(np.int32).view(np.float32) if coding == _FLOAT32 else numbers.view(float)
        )
        if not np.isfinite(bits).all():
            raise ValueError("a sample is not a finite number")
        known = bits.astype(np.float64)
    if not masked:
        return known
    values = np.full(count, np.nan)
    values[present] = known
    return values


def _decimals(values: Floats) -> int | None:
    largest = float(np.abs(values).max(initial=0))
    few = values[:: max(1, len(values) // 16)]
    for decimals in range(_MAX_DECIMALS + 1):
        scale = 10.0**decimals
        if largest * scale >= 2**52:
            break
        if all(np.array_equal(np.rint(part * scale) / scale, part) for part in (few, values)):
            return decimals
    return None
