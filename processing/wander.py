"""The level under each pulse, where the deck sways or the gauge wanders within a second.

A microstrain of offset under a wheel is a tenth of a light lorry axle's area.
"""

from collections.abc import Sequence

import numpy as np

from model.arrays import Flags, Floats, Ints
from processing.pulses import Pulse
from processing.traces import Trace, runs

_BLOCK_S = 0.01
_MEMORY_BLOCKS = 100
_NEIGHBOURS = 24
_LOADED_WIDTHS = 3.0
"""To either side of a pulse: takes in the load that neighbouring beams pass on."""
_LEAST_WANDER = 0.25
"""Against the variance of a block's mean. Less than this is not worth the noise of removing it."""


def wander_under(pulses: Sequence[Pulse], static: Floats, trace: Trace) -> Floats | None:
    """The best linear guess from the quiet on either side, or None if the level holds still.

    The weights follow from how alike quiet blocks are at each distance (kriging).
    """
    size = max(1, round(_BLOCK_S * trace.rate_hz))
    count = len(static) // size
    means = static[: count * size].reshape(count, size).mean(axis=1)
    loaded = np.zeros(count, dtype=np.bool_)
    for pulse in pulses:
        reach = _LOADED_WIDTHS * pulse.width
        start, stop = int((pulse.centre - reach) / size), int((pulse.centre + reach) / size)
        loaded[max(0, start) : stop + 1] = True
    quiet = ~loaded & ~trace.missing[: count * size].reshape(count, size).any(axis=1)
    if not pulses or quiet.sum() < 2 * _MEMORY_BLOCKS:
        return None
    quiet &= np.abs(means) <= 6 * np.median(np.abs(means[quiet]))
    likeness = _autocovariance(means, quiet)
    if likeness[1] <= _LEAST_WANDER * likeness[0]:
        return None

    def between(some: Ints, others: Ints) -> Floats:
        return np.asarray(likeness[np.minimum(np.abs(some[:, None] - others), _MEMORY_BLOCKS)])

    known = np.flatnonzero(quiet)
    level = np.where(quiet, means, 0.0)
    for start, stop in zip(*runs(loaded), strict=True):
        at = int(np.searchsorted(known, start))
        near = known[max(0, at - _NEIGHBOURS) : at + _NEIGHBOURS]
        among = between(near, near) + 0.01 * likeness[0] * np.eye(len(near))
        level[start:stop] = between(np.arange(start, stop), near) @ np.linalg.solve(
            among, means[near]
        )
    return np.asarray(np.interp(np.arange(len(static)), (np.arange(count) + 0.5) * size, level))


def _autocovariance(means: Floats, quiet: Flags) -> Floats:
    """By distance in blocks, faded to zero at the last and with no negative power."""

    def products(values: Floats) -> Floats:
        return np.correlate(np.pad(values, (0, _MEMORY_BLOCKS)), values, "valid")

    each = products(means * quiet) / np.maximum(products(quiet.astype(np.float64)), 1)
    each *= np.cos(np.linspace(0, np.pi / 2, _MEMORY_BLOCKS + 1)) ** 2
    power = np.fft.hfft(np.pad(each, (0, _MEMORY_BLOCKS)))
    valid = np.fft.ihfft(np.maximum(power, 0)).real[: _MEMORY_BLOCKS + 1]
    valid[-1] = 0.0
    return np.asarray(valid, dtype=np.float64)
