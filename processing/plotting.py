"""Signals and counts reduced to what a chart can show."""

import numpy as np

from model.arrays import Floats
from processing.curves import Curve
from processing.rainflow import Cycles


def thin(times: Floats, values: Floats, points: int) -> tuple[Floats, Floats]:
    """About `points` samples: the lowest and highest of each stretch, so that peaks survive."""
    if len(values) <= points:
        return times, values
    size = -(-2 * len(values) // points)
    padded = np.pad(values, (0, -len(values) % size), constant_values=np.nan).reshape(-1, size)
    missing = np.isnan(padded)
    lows = np.where(missing, np.inf, padded).argmin(axis=1)
    highs = np.where(missing, -np.inf, padded).argmax(axis=1)
    picks = (np.sort([lows, highs], axis=0) + size * np.arange(len(padded))).T.ravel()
    return times[picks], values[picks]


def around_peak(times: Floats, values: Floats, length: float) -> tuple[float, float]:
    """A period of this length that holds the largest swing, within the signal where it can."""
    if np.isnan(values).all():
        return float(times[0]), float(times[0]) + length
    at = times[np.nanargmax(np.abs(values - np.nanmedian(values)))]
    start = max(min(at - length / 2, times[-1] - length), times[0])
    return float(start), float(start) + length


def spectrum(values: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    """Amplitude spectral density by Welch's method, in the signal's unit per root hertz."""
    from scipy.signal import welch

    good = ~np.isnan(values)
    if good.sum() < 16:
        return np.empty(0), np.empty(0)
    bridged = np.interp(np.arange(len(values)), np.flatnonzero(good), values[good])
    frequencies_hz, power = welch(bridged, rate_hz, nperseg=min(1024, len(values)))
    return frequencies_hz[1:], np.sqrt(power[1:])


def bin_cycles(cycles_mpa: Cycles, curve: Curve | None) -> tuple[Floats, Floats, Floats | None]:
    """Bin edges in MPa at a round width, with the cycles and the damage in each bin."""
    ranges, counts = cycles_mpa.ranges, cycles_mpa.counts
    largest = float(ranges.max(initial=1.0))
    decade = 10 ** np.floor(np.log10(largest / 40))
    width = next(decade * step for step in (1, 2, 5, 10) if largest / (decade * step) <= 50)
    edges = np.arange(largest // width + 2) * width
    harm = counts * curve.damage_per_cycle(ranges) if curve else None
    return (
        edges,
        np.histogram(ranges, edges, weights=counts)[0],
        None if harm is None else np.histogram(ranges, edges, weights=harm)[0],
    )


def curve_points(curve: Curve, top_mpa: float, most_cycles: float) -> tuple[Floats, Floats]:
    """Cycles and stress ranges along an S-N curve, from `top_mpa` to past its cut-off."""
    ranges_mpa = np.geomspace(top_mpa, curve.cut_off_mpa * (1 + 1e-9), 60)
    cycles = 1 / curve.damage_per_cycle(ranges_mpa)
    return np.append(cycles, most_cycles), np.append(ranges_mpa, curve.cut_off_mpa)
