"""The slowly moving level on which a signal rests between loads."""

import math
from dataclasses import dataclass

import numba
import numpy as np

from model.arrays import Floats
from processing.filters import convolve, gaussian
from processing.selection import from_rank, median, mirrored, quantile, running_quantile, to_rank

_BLOCK_S = 0.1
_MEDIAN_REACH_S = 8.0
"""A load that rests on a sensor for longer than this is taken for drift."""
_REST_REACH_S = 1.5


@dataclass(frozen=True, eq=False)
class Blocks:
    """Of the finite samples in each block. The last block holds what is left over, if any."""

    size: int
    counts: Floats
    lows: Floats
    highs: Floats


def blocks_of(values: Floats, rate_hz: float) -> Blocks:
    size = max(2, min(round(_BLOCK_S * rate_hz), len(values) // 16))
    blocks = Blocks(size, *np.empty((3, len(values) // size + 1)))
    _survey(values, size, blocks.counts, blocks.lows, blocks.highs)
    return blocks


def about_rest(values: Floats, blocks: Blocks, rate_hz: float) -> Floats:
    """The values less a running median, corrected by the blocks in which nothing happens."""
    size, counts = blocks.size, blocks.counts[:-1]
    used = (counts >= counts.max() / 2).nonzero()[0]
    # A coarse signal rests exactly on its level, so rounding decides where it crosses zero.
    # NumPy adds in the same order on every processor, which vectorised kernels do not.
    rows = values[: len(counts) * size].reshape(-1, size)
    with np.errstate(invalid="ignore"):
        sums = rows.sum(axis=1)
    if len(broken := used[counts[used] < size]):
        sums[broken] = np.nan_to_num(rows[broken], copy=False, posinf=0, neginf=0).sum(axis=1)
    means = sums[used] / counts[used]
    spans = (blocks.highs - blocks.lows)[used]

    reach = max(1, min(round(_MEDIAN_REACH_S * rate_hz / size), len(means) - 1, 200))
    medians = running_quantile(mirrored(means, reach), 2 * reach + 1, 0.5)

    offsets = means - medians
    away, usual_span = np.abs(offsets), quantile(spans, 0.3)
    busy = (spans > 1.6 * usual_span) | (away > max(4 * median(away), 0.5 * usual_span))
    at_rest: Floats = np.where(busy, 0.0, 1.0)
    at_rest[1:][busy[:-1]] = at_rest[:-1][busy[1:]] = 0.0
    kernel = gaussian(min(max(1.0, _REST_REACH_S * rate_hz / size), 50.0))
    correction = convolve(offsets * at_rest, kernel, "constant") / (
        convolve(at_rest, kernel, "constant") + 1e-3
    )
    centred = np.empty(len(values))
    _subtract_line(values, (used + 0.5) * size, medians + correction, centred)
    return centred


@numba.njit(cache=True, nogil=True)
def _survey(
    values: Floats, size: int, counts: Floats, lows: Floats, highs: Floats
) -> None:  # pragma: no cover
    for block in range(len(counts)):
        part = values[block * size : (block + 1) * size]
        count, low, high = 0, to_rank(math.inf), to_rank(-math.inf)
        for index in range(len(part)):
            value = part[index]
            finite = abs(value) < math.inf
            count += finite
            low = min(low, to_rank(value if finite else math.inf))
            high = max(high, to_rank(value if finite else -math.inf))
        counts[block], lows[block], highs[block] = count, from_rank(low), from_rank(high)


@numba.njit(cache=True, nogil=True)
def _subtract_line(
    values: Floats, places: Floats, levels: Floats, result: Floats
) -> None:  # pragma: no cover
    """The line joins the levels at their places, and is flat beyond the first and the last."""
    start = 0
    for ahead in range(len(places) + 1):
        behind, slope = max(ahead - 1, 0), 0.0
        stop = math.ceil(places[ahead]) if ahead < len(places) else len(values)
        if behind < ahead < len(places):
            slope = (levels[ahead] - levels[behind]) / (places[ahead] - places[behind])
        part, centred = values[start:stop], result[start:stop]
        level, lead = levels[behind], start - places[behind]
        for index in range(len(part)):
            # Only 32-bit integers turn into floats a vector at a time.
            centred[index] = part[index] - (slope * (lead + np.int32(index)) + level)
        start = stop
