"""The level under each pulse, where the deck sways or the gauge wanders within a second.

A microstrain of offset under a wheel is a tenth of a light lorry axle's area.
"""

import numba
import numpy as np

from model.arrays import Flags, Floats, Ints
from processing.pulses import Pulses
from processing.selection import median
from processing.traces import Trace, runs

_BLOCK_S = 0.01
_MEMORY_BLOCKS = 100
_FADE = np.cos(np.linspace(0, np.pi / 2, _MEMORY_BLOCKS + 1)) ** 2
_NEIGHBOURS = 24
_LOADED_WIDTHS = 3.0
"""To either side of a pulse: takes in the load that neighbouring beams pass on."""
_LEAST_WANDER = 0.25
"""Against the variance of a block's mean. Less than this is not worth the noise of removing it."""


def wander_under(pulses: Pulses, static: Floats, trace: Trace) -> Floats | None:
    """The best linear guess from the quiet on either side, or None if the level holds still.

    The weights follow from how alike quiet blocks are at each distance (kriging).
    """
    if not pulses:
        return None
    size = max(1, round(_BLOCK_S * trace.rate_hz))
    count = len(static) // size
    loaded = np.zeros(count, dtype=np.bool_)
    reach = _LOADED_WIDTHS * pulses.width
    firsts = np.maximum((pulses.centre - reach) / size, 0).astype(np.int64)
    lasts = ((pulses.centre + reach) / size).astype(np.int64)
    for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
        loaded[first : last + 1] = True
    quiet = ~loaded
    if not trace.complete:
        quiet[np.flatnonzero(trace.missing[: count * size]) // size] = False
    if np.count_nonzero(quiet) < 2 * _MEMORY_BLOCKS:
        return None
    means = static[: count * size].reshape(count, size) @ np.full(size, 1 / size)
    sizes = np.abs(means)
    quiet &= sizes <= 6 * median(sizes[quiet])
    level = means * quiet
    likeness = _autocovariance(level, quiet)
    if likeness[1] <= _LEAST_WANDER * likeness[0]:
        return None

    known = np.flatnonzero(quiet)
    starts, stops = (edges.copy() for edges in runs(loaded))
    _guess(level, starts, stops, known, known.searchsorted(starts), likeness)
    return _by_sample(level, size, len(static))


def _autocovariance(level: Floats, quiet: Flags) -> Floats:
    """By distance in blocks, faded to zero at the last and with no negative power."""

    def products(values: Floats | Flags, kind: type[np.floating]) -> Floats:
        padded = np.zeros(len(values) + _MEMORY_BLOCKS, kind)
        padded[: len(values)] = values
        return np.correlate(padded, padded[: len(values)], "valid").astype(np.float64)

    # Single precision counts the pairs exactly, and twice as fast.
    each = products(level, np.float64) / np.maximum(products(quiet, np.float32), 1) * _FADE
    power = np.fft.hfft(each, 4 * _MEMORY_BLOCKS)
    valid = np.fft.ihfft(np.maximum(power, 0)).real[: _MEMORY_BLOCKS + 1].copy()
    valid[-1] = 0.0
    return np.asarray(valid, dtype=np.float64)


@numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def _guess(
    level: Floats, starts: Ints, stops: Ints, known: Ints, following: Ints, likeness: Floats
) -> None:  # pragma: no cover
    """Fills in each stretch of blocks from the known ones around the one `following` its start."""
    size = 2 * _NEIGHBOURS
    among, weights = np.empty((size, size)), np.empty(size)
    for stretch in range(len(starts)):
        near = known[max(0, following[stretch] - _NEIGHBOURS) : following[stretch] + _NEIGHBOURS]
        for row in range(len(near)):
            for column in range(row + 1):
                among[row, column] = likeness[min(near[row] - near[column], _MEMORY_BLOCKS)]
            among[row, row] += 0.01 * likeness[0]
            weights[row] = level[near[row]]
        _solve(among, weights[: len(near)])
        for block in range(starts[stretch], stops[stretch]):
            guess = 0.0
            for row in range(len(near)):
                guess += likeness[min(abs(block - near[row]), _MEMORY_BLOCKS)] * weights[row]
            level[block] = guess


@numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})
def _solve(matrix: Floats, values: Floats) -> None:  # pragma: no cover
    """In place, by L D L' of the lower half: covariances are symmetric and need no pivoting."""
    count = len(values)
    scaled = np.empty(count)
    for pivot in range(count):
        for column in range(pivot):
            scaled[column] = matrix[pivot, column] * matrix[column, column]
            matrix[pivot, pivot] -= matrix[pivot, column] * scaled[column]
            values[pivot] -= matrix[pivot, column] * values[column]
        inverse = 1 / matrix[pivot, pivot]
        for later in range(pivot + 1, count):
            row, explained = np.uint64(later), 0.0
            for column in range(pivot):
                explained += matrix[row, column] * scaled[column]
            matrix[row, pivot] = (matrix[row, pivot] - explained) * inverse
    for pivot in range(count - 1, -1, -1):
        value = values[pivot] / matrix[pivot, pivot]
        for later in range(pivot + 1, count):
            value -= matrix[later, pivot] * values[later]
        values[pivot] = value


def _by_sample(level: Floats, size: int, length: int) -> Floats:
    """Straight lines between the middles of the blocks, and flat beyond the outer ones."""
    start = (size + 1) // 2
    stop = start + (len(level) - 1) * size
    onward = (start + np.arange(size)) / size - 0.5
    samples = np.empty(length)
    samples[:start], samples[stop:] = level[0], level[-1]
    ends = np.stack([level[:-1], level[1:]], axis=1)
    np.matmul(ends, np.stack([1 - onward, onward]), out=samples[start:stop].reshape(-1, size))
    return samples
