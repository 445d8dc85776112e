"""The part of a movement that repeats itself, found by laying its cycles over each other.

A cycle of a few readings cannot be smoothed along time without flattening it. But the readings
at one phase of many cycles share their movement and not their noise.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from model.arrays import Floats, Ints

_FEWEST_READINGS = 32
_FEWEST_CYCLES = 2.5
_LONGEST_CYCLE = 400
"""In readings. Smoothing along time serves a longer one."""
_MOST_PLACES_A_READING = 8
_MOST_RHYTHMS = 3
_BESIDE = 24
"""The frequencies on either side of a line that show its background."""
_OVER_BACKGROUND = 25.0
_PHASES = 2048
_HARMONICS = (1, 2, 3, 4, 5, 7, 9, 13, 19, 27, 39, 55, 79, 111, 159)
_BLURS = (0.04, 0.1, 0.2, 0.35, 0.6, 1.0)
"""In readings."""
_PRICE_OF_HARMONICS = 1.3
"""2 foretells a reading best. But a rounded corner costs more path than a little noise adds."""


@dataclass(frozen=True, eq=False)
class Repeats:
    values: Floats
    """About zero."""
    share: float
    """Of the variance of the noise, that went into them."""


def find_repeats(times_us: Ints, values: Floats) -> Repeats | None:
    """None if no frequency stands out."""
    if (places := _places(times_us)) is None:
        return None
    line = np.vander(2 * places / places[-1] - 1, 3)
    rest = values - values.mean()
    rest = rest - line @ np.linalg.solve(line.T @ line, line.T @ rest)
    rhythms: list[tuple[float, Repeats]] = []
    while len(rhythms) < _MOST_RHYTHMS and (frequency := _find_line(places, rest)):
        rhythms.append(_tune(places, rest, frequency))
        rest = rest - rhythms[-1][1].values
    if not rhythms:
        return None
    # Each was fitted with the later ones and a tilt of the line still in it.
    for index, (frequency, before) in enumerate(rhythms):
        rest = rest - line @ np.linalg.solve(line.T @ line, line.T @ rest) + before.values
        rhythms[index] = _tune(places, rest, frequency)
        rest = rest - rhythms[index][1].values
    found = [each for _, each in rhythms]
    return Repeats(np.sum([each.values for each in found], axis=0), sum(e.share for e in found))


def has_line(times_us: Ints, values: Floats) -> bool:
    """Whether a frequency stands out of values that lie about zero."""
    return (places := _places(times_us)) is not None and _find_line(places, values) is not None


def _places(times_us: Ints) -> Floats | None:
    """The times in usual steps. None if the readings are too few, or too far apart."""
    if len(times_us) < _FEWEST_READINGS:
        return None
    places = (times_us - times_us[0]) / float(np.median(np.diff(times_us)))
    return places if places[-1] <= _MOST_PLACES_A_READING * len(places) else None


def _find_line(places: Floats, values: Floats) -> float | None:
    """In cycles a reading: the strongest line, or the lowest that it is a harmonic of."""
    even = np.bincount(np.rint(places).astype(np.int64), values)
    size = next_fast_len(2 * len(even), real=True)
    power = np.abs(rfft(even * np.hanning(len(even) + 2)[1:-1], size)) ** 2
    first = int(max(_FEWEST_CYCLES / len(even), 1 / _LONGEST_CYCLE) * size)
    peaks = np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:])) + 1
    peaks = peaks[(peaks >= first) & (power[peaks] > _OVER_BACKGROUND * np.median(power))]
    peaks = peaks[np.argsort(-power[peaks], kind="stable")[:200]]
    beside = np.abs(peaks[:, None] + 2 * np.arange(-_BESIDE, _BESIDE + 1))
    background = np.median(power[np.minimum(beside, size - beside)], axis=1)
    peaks = peaks[power[peaks] > _OVER_BACKGROUND * background]
    if not len(peaks):
        return None
    below, top, above = np.log(power[peaks + np.array([[-1], [0], [1]])] + 1e-300)
    exact = peaks + (above - below) / (2 * (2 * top - below - above))
    multiple = np.rint(exact[0] / exact)
    fits = (np.abs(exact[0] - multiple * exact) < 0.5 + 0.1 * multiple) & (top > top[0] - 1.5)
    return float(exact[0] / multiple[fits].max() / size)


def _tune(places: Floats, values: Floats, frequency: float) -> tuple[float, Repeats]:
    """The frequency at which the cycles lie best over each other (Gauss-Newton), and their mean."""
    middle = places - places[-1] / 2
    for _ in range(2):
        phases = _phases(middle * frequency)
        harmonics = np.arange(_PHASES // 2 + 1)
        spectrum = rfft(np.bincount(phases, values, _PHASES)) * _PHASES / len(values)
        strength = np.abs(spectrum) * (harmonics > 0) * (harmonics * frequency < 0.48)
        spectrum *= strength > strength.max() / 5
        change = irfft(2j * np.pi * harmonics * spectrum)[phases] * middle
        if change.any():
            step = change @ (values - irfft(spectrum)[phases]) / (change @ change)
            frequency += float(np.clip(step, -0.2 / places[-1], 0.2 / places[-1]))
    return frequency, _mean_cycle(_phases(middle * frequency), values, frequency)


def _phases(cycles: Floats) -> Ints:
    return np.asarray(np.rint(cycles * _PHASES).astype(np.int64) % _PHASES)


def _mean_cycle(phases: Ints, values: Floats, frequency: float) -> Repeats:
    """In the detail that generalised cross-validation chooses."""
    sums, counts = np.bincount(phases, values, _PHASES), np.bincount(phases, minlength=_PHASES)
    harmonics = np.arange(_PHASES // 2 + 1)
    blurs = np.exp(-2 * (np.pi * frequency * np.outer(_BLURS, harmonics)) ** 2)
    filters = np.r_[_low_passes()[np.less(_HARMONICS, 0.49 / frequency)], blurs]
    weights = np.maximum(irfft(filters * rfft(counts)), 1e-9)
    cycles = irfft(filters * rfft(sums)) / weights
    own = (2 * filters.sum(axis=1) - filters[:, 0] - filters[:, -1]) / _PHASES
    shares = (own * ((1 / weights) @ counts) / len(values)).clip(max=0.99)
    misfits = np.maximum(values @ values - 2 * cycles @ sums + cycles**2 @ counts, 0)
    prices = np.r_[np.full(len(filters) - len(blurs), _PRICE_OF_HARMONICS), np.full(len(blurs), 2)]
    best = int(np.argmin(misfits / (1 - shares) ** prices))
    fitted = cycles[best][phases]
    return Repeats(fitted - fitted.mean(), float(shares[best]))


@cache
def _low_passes() -> Floats:
    return np.greater_equal.outer(_HARMONICS, np.arange(_PHASES // 2 + 1)).astype(np.float64)
