"""Take out of a lane's sensors what they feel of the wheels in other lanes.

A centre beam runs on under the next lane, where a lorry looks from here like a small car.
"""

from collections.abc import Sequence

import numpy as np

from model.arrays import Floats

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
            share = _share(_blocks(own, size), _blocks(other, size))
        if abs(share) > _MIN_SHARE:
            # A gap in the other sensor must not become a gap or a step in this one.
            known = np.isfinite(other)
            level = np.median(other[known][:: 1 + size // 16])
            own = own - share * np.where(known, other - level, 0.0)
    return own


def _blocks(values: Floats, size: int) -> Floats:
    blocks = values[: len(values) // size * size].reshape(-1, size)
    return np.asarray(blocks - np.median(blocks[:, :: 1 + size // 16], axis=1, keepdims=True))


def _share(own: Floats, other: Floats) -> float:
    """0 unless most wheels agree on it, which chance meetings in two lanes do not."""
    peaks = np.abs(other).max(axis=1)
    theirs = np.abs(own).max(axis=1) < 2 * _MAX_SHARE * peaks
    if not theirs.any():
        return 0.0
    rest = np.nanquantile(peaks, 0.2)
    heaviest = np.argsort(np.where(theirs, peaks, 0.0))[-25:]
    heaviest = heaviest[theirs[heaviest] & (peaks[heaviest] > 10 * rest)]
    if len(heaviest) < _MIN_WHEELS:
        return 0.0
    own, other = own[heaviest], other[heaviest]
    shares = (own * other).sum(axis=1) / (other**2).sum(axis=1)
    share = float(np.median(shares))
    return share if 2 * np.median(np.abs(shares - share)) < abs(share) < _MAX_SHARE else 0.0
