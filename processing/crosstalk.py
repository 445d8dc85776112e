"""Take out of a lane's sensors what they feel of the wheels in other lanes.

A centre beam runs on under the next lane, where a lorry looks from here like a small car.
"""

from collections.abc import Sequence

import numba
import numpy as np

from model.arrays import Floats, Ints
from processing.selection import median, quantile, row_medians

_BLOCK_S = 0.25
_MAX_SHARE = 0.35
_MIN_SHARE = 0.005
_MIN_WHEELS = 4


def without_crosstalk(own: Floats, others: Sequence[Floats], rate_hz: float) -> Floats:
    """`own` less the share of each other sensor that it follows under the heaviest wheels."""
    size = max(8, round(_BLOCK_S * rate_hz))
    if len(own) < _MIN_WHEELS * size:
        return own
    for other in others:
        # Absurd values give a share that is not a number, and so count for nothing.
        with np.errstate(all="ignore"):
            share = _share(_Blocks(own, size), _Blocks(other, size))
        if abs(share) > _MIN_SHARE:
            known = np.isfinite(other)
            level = median((other if known.all() else other[known])[:: 1 + size // 16])
            own = _less(own, other, level, share)
    return own


@numba.njit(cache=True, nogil=True)
def _less(own: Floats, other: Floats, level: float, share: float) -> Floats:  # pragma: no cover
    if len(other) != len(own):
        raise ValueError("the lanes' sensors must have equally many samples")
    rest = np.empty(len(own))
    for index in range(len(own)):
        # A gap in the other sensor must not become a gap or a step in this one.
        felt = other[index] - level if np.isfinite(other[index]) else 0.0
        rest[index] = own[index] - share * felt
    return rest


class _Blocks:
    """A signal in blocks, each about its own level."""

    def __init__(self, values: Floats, size: int) -> None:
        self._blocks = blocks = values[: len(values) // size * size].reshape(-1, size)
        # NaN sorts last and skews a level, but its block's peak is NaN whatever the level.
        self._levels = levels = row_medians(blocks[:, :: 1 + size // 16])
        self.peaks: Floats = np.maximum(blocks.max(axis=1) - levels, levels - blocks.min(axis=1))

    def take(self, indices: Ints) -> Floats:
        return np.asarray(self._blocks[indices] - self._levels[indices, None])


def _share(own: _Blocks, other: _Blocks) -> float:
    """0 unless most wheels agree on it, which chance meetings in two lanes do not."""
    peaks = other.peaks
    theirs = own.peaks < 2 * _MAX_SHARE * peaks
    if not theirs.any():
        return 0.0
    rest = quantile(peaks[~np.isnan(peaks)], 0.2)
    heaviest = np.argsort(np.where(theirs, peaks, 0.0))[-25:]
    heaviest = heaviest[theirs[heaviest] & (peaks[heaviest] > 10 * rest)]
    if len(heaviest) < _MIN_WHEELS:
        return 0.0
    felt, cause = own.take(heaviest), other.take(heaviest)
    shares = np.vecdot(felt, cause) / np.vecdot(cause, cause)
    share = median(shares)
    return share if 2 * median(np.abs(shares - share)) < abs(share) < _MAX_SHARE else 0.0
