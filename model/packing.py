"""Lossless packing of samples into bytes that compress well."""

import math
import struct

import numpy as np

from model.arrays import Floats, Ints

DECIMAL, FLOAT32, FLOAT64 = range(3)
SCALES = tuple(10.0**decimals for decimals in range(23))
"""Up to the last power of ten that a float holds exactly."""
_UNSIGNED = tuple(np.dtype(f"<u{size}") for size in (1, 1, 2, 4, 4, 8, 8, 8, 8))
"""The narrowest type for each width in bytes."""
_SIGNED = tuple(np.dtype(f"<i{kind.itemsize}") for kind in _UNSIGNED)


class Cursor:
    """Reads through packed bytes. Raises ValueError where they end too soon."""

    def __init__(self, data: bytes | memoryview) -> None:
        self._rest = memoryview(data)

    def take(self, size: int) -> memoryview:
        if size > len(self._rest):
            raise ValueError("it ends too soon")
        taken, self._rest = self._rest[:size], self._rest[size:]
        return taken

    @property
    def rest(self) -> memoryview:
        return self._rest


def pack_integers(numbers: Ints) -> bytes:
    """The first number, then zigzagged differences with their bytes of equal weight together."""
    if not len(numbers):
        return b""
    steps = numbers[1:] - numbers[:-1]
    largest = max(2 * int(steps.max(initial=0)), -2 * int(steps.min(initial=0)) - 1)
    width = (largest.bit_length() + 7) // 8
    narrow = steps.astype(_SIGNED[width], copy=False)
    zigzag = ((narrow + narrow) ^ (narrow >> 8 * narrow.itemsize - 1)).view(_UNSIGNED[width])
    planes = [(zigzag >> 8 * weight).astype(np.uint8).tobytes() for weight in range(width)]
    return b"".join([struct.pack("<qB", numbers[0], width), *planes])


def unpack_integers(cursor: Cursor, count: int) -> Ints:
    numbers = np.empty(count, np.int64)
    if not count:
        return numbers
    numbers[0], width = struct.unpack("<qB", cursor.take(9))
    if width > 8:
        raise ValueError("an integer is wider than 8 bytes")
    planes = np.frombuffer(cursor.take(width * (count - 1)), np.uint8).reshape(width, count - 1)
    kind = _UNSIGNED[width]
    zigzag = planes[0] if width else np.zeros(count - 1, kind)
    for weight in range(1, width):
        zigzag = zigzag | planes[weight].astype(kind) << 8 * weight
    numbers[1:] = ((zigzag >> 1) ^ -(zigzag & 1)).view(_SIGNED[width])
    return np.add.accumulate(numbers, out=numbers)


def pack_floats(values: Floats) -> bytes:
    """Whole numbers at the values' decimal resolution, or else their bits. Infinite is missing."""
    known, mask = values, b""
    largest = float(np.abs(values).max(initial=0))
    if not math.isfinite(largest):
        present = np.isfinite(values)
        known, mask = values[present], np.packbits(present).tobytes()
        largest = float(np.abs(known).max(initial=0))
    decimals = 0
    if whole := _as_whole_numbers(known, largest):
        coding, (decimals, numbers) = DECIMAL, whole
    else:
        with np.errstate(over="ignore"):
            single = known.astype(np.float32)
        if np.array_equal(single, known):
            coding, numbers = FLOAT32, single.view(np.int32).astype(np.int64)
        else:
            coding, numbers = FLOAT64, np.ascontiguousarray(known).view(np.int64)
    return bytes([coding, decimals, bool(mask)]) + mask + pack_integers(numbers)


def unpack_floats(cursor: Cursor, count: int) -> Floats:
    coding, decimals, masked = cursor.take(3)
    if coding > FLOAT64 or decimals >= len(SCALES):
        raise ValueError("a channel has an unknown coding")
    if not masked:
        return _as_floats(unpack_integers(cursor, count), coding, decimals)
    mask = np.frombuffer(cursor.take((count + 7) // 8), np.uint8)
    present = np.unpackbits(mask, count=count).view(bool)
    numbers = unpack_integers(cursor, int(np.count_nonzero(present)))
    values = np.full(count, np.nan)
    values[present] = _as_floats(numbers, coding, decimals)
    return values


def _as_floats(numbers: Ints, coding: int, decimals: int) -> Floats:
    if coding == DECIMAL:
        return numbers.astype(np.float64) / SCALES[decimals]
    bits = numbers.astype(np.int32).view(np.float32) if coding == FLOAT32 else numbers.view(float)
    if not np.isfinite(bits).all():
        raise ValueError("a sample is not a finite number")
    return bits.astype(np.float64)


def _as_whole_numbers(values: Floats, largest: float) -> tuple[int, Ints] | None:
    """The fewest decimals that hold all the values exactly, and the values in that unit."""
    few = values[:: len(values) // 8 + 1].tolist()
    for decimals, scale in enumerate(SCALES):
        if largest * scale >= 2**52:
            break
        if all(round(value * scale) / scale == value for value in few):
            whole = np.rint(values * scale)
            if (whole / scale == values).all():
                return decimals, whole.astype(np.int64)
    return None
