"""How much of a movement channel is noise. Values are in mm or mrad, at any spacing in time."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Ints
from model.clock import MINUTE_US

_ORDER = 4
_SAMPLED = 2048
_MAD_TO_SIGMA = 1.4826
_BLOCK = 32
_BANDS = 16
_FEW_READINGS = 12
_PLAIN_NOISE = 0.1
"""A few readings cannot show their noise. No more than this is then put down to it."""
_FINE_STEP, _COARSE_STEP = 0.1, 1.0
"""A smallest step up to the first is the sensor's resolution; up to the second, if it flickers."""
_UNSEEN_WANDER = 1.5
"""Smooth noise also wanders more slowly than a block shows."""
_LEAP_SIGMAS = 8.0
_HUMP = 2.0
_MOST_SKEW = 0.2
_FILTERED_NOISE = 0.005
"""Smooth unrest above this is taken for movement, unless there is white noise to match it."""


@dataclass(frozen=True)
class Noise:
    white: float
    """Standard deviation of what differs from one reading to the next."""
    coloured: float
    """That of noise which a logger's filter has made smooth, so that averaging does not help."""
    resolution: float

    @property
    def may_be_movement(self) -> bool:
        """Whether the coloured part is more than a logger's filter usually leaves."""
        return self.coloured > _UNSEEN_WANDER * _FILTERED_NOISE


def find_noise(times_us: Ints, values: Floats) -> Noise:
    resolution = find_resolution(values)
    if len(values) < _FEW_READINGS:
        return Noise(min(float(np.std(values)), _PLAIN_NOISE), 0.0, resolution)
    # Each estimate is misled upwards by another kind of signal: by vibration, and by pulses.
    power = _power(values)
    white = min(_roughness(times_us, values), float(np.sqrt(np.median(power) / np.log(2))))
    white = max(white, resolution / 12**0.5)
    coloured = 0.0
    if len(values) >= 4 * _BLOCK and np.median(np.diff(times_us)) <= 5 * MINUTE_US:
        bands = power[: len(power) // _BANDS * _BANDS].reshape(_BANDS, -1)
        # A filter lets the low frequencies through best, so a hump further up is movement.
        medians = np.median(bands, axis=1)
        hump = _HUMP + 100 / bands.shape[1]
        medians = np.minimum(medians, hump * np.minimum.accumulate(medians))
        floor = float(np.sqrt(medians[1:].mean() / np.log(2)))
        whole = min(floor, _unrest_at_rest(values), max(_FILTERED_NOISE, 3 * white))
        coloured = _UNSEEN_WANDER * whole if whole > 1.25 * white else 0.0
    return Noise(white, coloured, max(resolution, _hidden_step(values, white)))


def find_resolution(values: Floats) -> float:
    """The step in which the sensor reads, or 0 if the smallest step seen is a movement."""
    rises = np.diff(values)
    sizes = np.abs(rises)
    smallest = float(sizes[sizes > 1e-9].min(initial=np.inf))
    if smallest <= _FINE_STEP * 1.001:
        return smallest
    if smallest > _COARSE_STEP * 1.001:
        return 0.0
    flickers = (sizes[1:] > 0) & (sizes[1:] < 1.5 * smallest) & (rises[1:] == -rises[:-1])
    return smallest if flickers.any() and not sizes.all() else 0.0


def _hidden_step(values: Floats, sigma: float) -> float:
    """The step of a coarse sensor that a finer converter reads, from its flicker up and down."""
    rises = np.diff(values)
    leaps = np.abs(rises) > _LEAP_SIGMAS * sigma
    out, back = rises[1:-2], rises[2:-1]
    lone = ~leaps[:-3] & leaps[1:-2] & leaps[2:-1] & ~leaps[3:] & (out * back < 0)
    if min(np.count_nonzero(out[lone] > 0), np.count_nonzero(out[lone] < 0)) < 3:
        return 0.0
    step = float(np.quantile(np.abs(out[lone]), 0.9))
    # Vibration has such leaps too, but among larger ones.
    return (
        step
        if step <= _COARSE_STEP and np.quantile(np.abs(rises[leaps]), 0.9) < 1.3 * step
        else 0.0
    )


def _roughness(times_us: Ints, values: Floats) -> float:
    """From divided differences, which no smooth movement enters however it is sampled."""
    firsts = np.arange(0, len(values) - _ORDER, len(values) // _SAMPLED | 1)
    at = firsts + np.arange(_ORDER + 1)[:, None]
    times = (times_us[at] - times_us[firsts]) / (times_us[firsts + _ORDER] - times_us[firsts])
    weights = 1 / (times[:, None] - times + np.eye(_ORDER + 1)[:, :, None]).prod(axis=1)
    bends = (weights * (values[at] - values[firsts])).sum(axis=0)
    return _MAD_TO_SIGMA * float(np.median(np.abs(bends) / np.linalg.norm(weights, axis=0)))


def _power(values: Floats) -> Floats:
    """A periodogram, scaled so that white noise has its variance as the mean."""
    taper = np.hanning(len(values) + 2)[1:-1]
    line = np.linspace(-1, 1, len(values))
    level = values - values.mean() - line * (line @ values) / (line @ line)
    return np.asarray(np.abs(np.fft.rfft(level * taper)[1:]) ** 2 / (taper @ taper))


def _unrest_at_rest(values: Floats) -> float:
    blocks = values[: len(values) // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
    basis = np.linalg.qr(np.vander(np.linspace(-1, 1, _BLOCK), 3))[0]
    scatter = (blocks - blocks @ basis @ basis.T).std(axis=1)
    # Noise goes both ways alike. Where even the quiet blocks do not, pulses leave no rest.
    quiet = blocks[scatter <= np.quantile(scatter, 0.25)]
    quiet = quiet - quiet.mean(axis=1, keepdims=True)
    if abs(np.mean(quiet**3)) > (_MOST_SKEW + 12 / quiet.size**0.5) * np.mean(quiet**2) ** 1.5:
        return 0.0
    # The quietest tenth of the blocks of pure noise scatter about a quarter less than the whole.
    return 1.3 * float(np.quantile(scatter, 0.1))
