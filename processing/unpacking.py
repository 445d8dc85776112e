"""Many stored frames read at once: those that follow on each other become one long frame.

This is the compiled twin of `model.wire.decode`, which the agent runs without numba.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, groupby, pairwise

import numba
import numpy as np
from numpy.typing import NDArray

from model import wire
from model.arrays import Floats, Ints
from model.errors import InputError
from model.frame import Column, Frame
from model.overlap import tolerance_us
from model.packing import DECIMAL, FLOAT32, FLOAT64, SCALES

_Bytes = NDArray[np.uint8]
_SCALES = np.array(SCALES)
_DAMAGED = -1
"""In place of the position that reading has reached."""


def unpack(payloads: Sequence[bytes]) -> list[Frame]:
    """Frames that assemble into the same streams as the decoded payloads do."""
    alike = groupby(map(wire.unseal, payloads), lambda packed: (packed.columns, packed.rate_hz))
    runs = _by_stream([list(run) for _, run in alike])
    try:
        return [frame for run in runs for frame in _joined(run)]
    except InputError:
        for payload in payloads:
            wire.decode(payload)  # Names the cause.
        raise


def _by_stream(runs: list[list[wire.Packed]]) -> list[list[wire.Packed]]:
    """One run for each stream, unless two share a channel: only then does their order matter."""
    streams: dict[tuple[tuple[Column, ...], float], list[wire.Packed]] = {}
    for run in runs:
        streams.setdefault((run[0].columns, run[0].rate_hz), []).extend(run)
    names = [column.name for columns, _ in streams for column in columns]
    return list(streams.values()) if len(set(names)) == len(names) else runs


def _joined(frames: Sequence[wire.Packed]) -> list[Frame]:
    """Frames of one stream, kept apart only where one repeats or goes back in time."""
    columns, rate_hz = frames[0].columns, frames[0].rate_hz
    edges = [0, *accumulate(frame.instants for frame in frames)]
    whole = Frame(
        columns, rate_hz, np.empty(edges[-1], np.int64), np.empty((len(columns), edges[-1]))
    )
    for frame, (start, stop) in zip(frames, pairwise(edges), strict=True):
        data = np.frombuffer(frame.samples, np.uint8)
        if _read_frame(data, whole.times_us, whole.values, start, stop) != len(data):
            raise InputError("damaged frame")
    seams = np.array(edges[1:-1], np.int64)
    cuts = seams[whole.times_us[seams] - whole.times_us[seams - 1] <= tolerance_us(rate_hz)]
    parts = [whole.select(slice(*ends)) for ends in pairwise([0, *cuts, len(whole)])]
    for part in parts:
        wire.check_times(part)
    return parts


@numba.njit(cache=True, nogil=True)
def _read_frame(
    data: _Bytes, times_us: Ints, values: Floats, start: int, stop: int
) -> int:  # pragma: no cover
    """Fills the instants from `start` to `stop`. Each reader returns the position it reached."""
    # A literal 0 would have numba compile the reader a second time.
    at = _read_integers(data, np.int64(0), times_us[start:stop])  # type: ignore[arg-type]
    scratch = np.empty(stop - start, np.int64)
    for row in range(len(values)):
        if at != _DAMAGED:
            at = _read_floats(data, at, scratch, values[row][start:stop])
    return at


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _read_floats(data: _Bytes, at: int, scratch: Ints, values: Floats) -> int:  # pragma: no cover
    if at + 3 > len(data) or data[at] > FLOAT64 or data[at + 1] >= len(_SCALES):
        return _DAMAGED
    coding, scale = data[at], _SCALES[data[at + 1]]
    mask_size = (len(values) + 7) // 8 if data[at + 2] else 0
    mask = data[at + 3 : at + 3 + mask_size]
    if len(mask) < mask_size:
        return _DAMAGED
    count = len(values)
    for index in range(len(values) if mask_size else 0):
        count -= not mask[index >> 3] & (128 >> (index & 7))
    at = _read_integers(data, at + 3 + mask_size, scratch[:count])

    if coding == DECIMAL:
        for index in range(count):
            values[index] = scratch[index] / scale
    else:
        for index in range(count):
            if coding == FLOAT32:
                values[index] = np.int32(scratch[index]).view(np.float32)
            else:
                values[index] = np.int64(scratch[index]).view(np.float64)
            if not math.isfinite(values[index]):
                return _DAMAGED
    # From the end, so that no sample is overwritten before it has moved to its place.
    for index in range(len(values) - 1 if mask_size else -1, -1, -1):
        if mask[index >> 3] & (128 >> (index & 7)):
            count -= 1
            values[index] = values[count]
        else:
            values[index] = math.nan
    return at


@numba.njit(cache=True, nogil=True)
def _read_integers(data: _Bytes, at: int, numbers: Ints) -> int:  # pragma: no cover
    if not len(numbers):
        return at
    steps = numbers[1:]
    if at + 9 > len(data) or data[at + 8] > 8 or at + 9 + data[at + 8] * len(steps) > len(data):
        return _DAMAGED
    for index in range(len(numbers)):
        numbers[index] = 0
    for weight in range(8):
        numbers[0] |= np.int64(data[at + weight]) << 8 * weight
    width, at = np.int64(data[at + 8]), at + 9
    for weight in range(width):
        plane, at = data[at : at + len(steps)], at + len(steps)
        for index in range(len(steps)):
            steps[index] |= np.int64(plane[index]) << 8 * weight
    # Unsigned, because the sums of a float's bits wrap round.
    number, one = np.uint64(numbers[0]), np.uint64(1)
    for index in range(len(steps)):
        zigzag = np.uint64(steps[index])
        number += (zigzag >> one) ^ -(zigzag & one)
        steps[index] = number
    return at
