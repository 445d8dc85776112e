"""Four-point rainflow counting that gives the same cycles however a signal is cut."""

from dataclasses import dataclass

import numba
import numpy as np
from numpy.typing import ArrayLike

from model.arrays import Floats
from model.errors import InputError


@dataclass(frozen=True, eq=False)
class Cycles:
    ranges: Floats
    """Distinct and rising, in the signal's unit."""
    counts: Floats
    """Full cycles count 1 and half cycles 0.5."""


def rainflow(values: ArrayLike, gate: float = 0.0) -> Cycles:
    """Counts the cycles of a signal (ASTM E1049), leaving out ranges under `gate`.

    Missing samples (NaN or infinite) are skipped. What stays open counts as half cycles.
    """
    try:
        signal = np.ma.filled(np.ma.asarray(values, dtype=np.float64), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"rainflow needs a sequence of numbers: {error}") from None
    if signal.ndim != 1:
        raise InputError(f"rainflow needs one signal; this has the shape {signal.shape}")
    if not gate >= 0:
        raise InputError(f"the gate must be 0 or more, not {gate}")
    closed, residue = close_cycles(signal, gate)
    halves = half_cycles(residue, gate)
    ranges, listed = np.unique(np.concatenate([closed, halves]), return_counts=True)
    counts = listed.astype(np.float64)
    np.subtract.at(counts, np.searchsorted(ranges, halves), 0.5)
    return Cycles(ranges, counts)


def close_cycles(values: Floats, gate: float) -> tuple[Floats, Floats]:
    """The ranges of the closed cycles, and the reversals that stay open.

    To go on counting, put that residue in front of the next samples, or of their residue.
    """
    # Writable and contiguous, so that numba compiles for one array type only.
    signal = np.require(values, np.float64, ["C", "W"])
    return _close_cycles(signal if gate else _without_slopes(signal), float(gate))


def half_cycles(residue: Floats, gate: float) -> Floats:
    ranges: Floats = np.abs(np.diff(residue))
    return ranges[(ranges >= gate) & (ranges > 0)]


@numba.njit(cache=True, nogil=True)
def _without_slopes(values: Floats) -> Floats:  # pragma: no cover
    """Drops samples that lie between their neighbours, with no branch for noise to upset."""
    kept, count = np.empty(len(values)), 0
    before = np.nan
    for index in range(len(values)):
        value, after = values[index], values[min(index + 1, len(values) - 1)]
        kept[np.uint64(count)] = value
        onward = (value - before) * (after - value)
        count += not ((onward > 0) & (onward < np.inf))
        before = value
    return kept[:count]


@numba.njit(cache=True, nogil=True)
def _close_cycles(values: Floats, gate: float) -> tuple[Floats, Floats]:  # pragma: no cover
    stack = np.empty(len(values) + 1)
    closed = np.empty(len(values) // 2 + 1)
    depth = count = 0

    # Until the signal has moved by the gate it has no direction, only two extremes.
    low, high, start, rising = np.inf, -np.inf, len(values), True
    for index in range(len(values)):
        value = values[index]
        if not np.isfinite(value):
            continue
        if value < low:
            low, rising = value, False
        if value > high:
            high, rising = value, True
        if high > low and high - low >= gate:
            start = index + 1
            break
    if high < low:
        return closed[:0], stack[:0]
    stack[0] = low if rising else high
    if high == low:
        return closed[:0], stack[:1]
    depth = 1
    extreme = high if rising else low

    for index in range(start, len(values) + 1):
        # The end of the signal is a reversal too, for as long as nothing follows it.
        value = extreme
        if index < len(values):
            value = values[index]
            retreat = extreme - value if rising else value - extreme
            if 0 < retreat < gate or not np.isfinite(retreat):
                continue
            if retreat <= 0:
                extreme = value
                continue
        while depth >= 3:
            first, second, third = stack[depth - 3], stack[depth - 2], stack[depth - 1]
            if rising:
                enclosed = first <= third and second <= extreme
            else:
                enclosed = first >= third and second >= extreme
            if not enclosed:
                break
            closed[count] = abs(second - third)
            count += 1
            depth -= 2
        stack[depth] = extreme
        depth += 1
        extreme, rising = value, not rising
    return closed[:count], stack[:depth]
