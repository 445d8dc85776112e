"""Mains hum: a line at 50 or 60 Hz, or a low harmonic, that traffic does not switch on and off."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from model.arrays import Floats

_LINES_HZ = (50.0, 60.0, 100.0, 120.0, 150.0, 180.0)
_BESIDE_HZ = 4.0
_BLOCK_S = 0.5
"""Holds whole periods of every line and of the frequencies beside it."""
_MIN_BLOCKS = 4
_SMOOTHED_BLOCKS = 9
_OVER_BESIDE = 5.0
_MAX_WANDER = 0.005
"""How far a grid's frequency may be off, as a share."""


def find_hum(
    values: Floats, rate_hz: float, noise: float, resolution: float
) -> tuple[float, Floats] | None:
    """The amplitude of the strongest line and the waveform of them all, if any tops the noise."""
    lines_hz = tuple(line for line in _LINES_HZ if line + _BESIDE_HZ < rate_hz / 2)
    size = round(rate_hz * _BLOCK_S)
    if not lines_hz or len(values) < _MIN_BLOCKS * size:
        return None
    count = len(values) // size
    blocks = values[: count * size].reshape(count, size)
    means = blocks.mean(axis=1)
    whole = np.flatnonzero(np.isfinite(means))
    if len(whole) < _MIN_BLOCKS:
        return None
    waves = _waves(lines_hz, rate_hz, size)
    parts = (blocks[whole] - means[whole, None]) @ waves.reshape(-1, size).T * (2 / size)
    cosines, sines = parts.T.reshape(2, 3, len(lines_hz), len(whole))
    below, on, above = cosines - 1j * sines

    strongest, hum = 0.0, np.zeros((count + 1, size))
    for index, line_hz in enumerate(lines_hz):
        low, amplitude, high = np.percentile(np.abs(on[index]), [20, 40, 60])
        beside = np.percentile(np.abs([below[index], above[index]]), 40)
        # Hum is part of the measured noise, but not of what lies beside the line.
        floor = max(min(noise, beside * size**0.5 / 2), _OVER_BESIDE * beside, resolution / 2)
        # A mode that happens to lie here swells and fades with the traffic.
        if amplitude <= floor or high - low > 0.4 * amplitude:
            continue
        nominal = 2 * np.pi * line_hz * size / rate_hz
        phases = np.exp(1j * (np.angle(on[index]) - nominal * whole))
        wander = np.angle((phases[1:] * phases[:-1].conj())[np.diff(whole) == 1].sum())
        if abs(wander) > _MAX_WANDER * nominal:
            continue
        turning = np.exp(1j * (nominal + wander) * np.arange(count + 1))
        still = on[index] / turning[whole]
        smooth = [
            np.interp(np.arange(count + 1), whole, _running_median(part))
            for part in (still.real, still.imag)
        ]
        phasors = (smooth[0] + 1j * smooth[1]) * turning
        hum += np.column_stack([phasors.real, -phasors.imag]) @ waves[:, 1, index]
        strongest = max(strongest, float(amplitude))
    return (strongest, hum.ravel()[: len(values)]) if strongest else None


@lru_cache(maxsize=4)
def _waves(lines_hz: tuple[float, ...], rate_hz: float, size: int) -> Floats:
    """Cosine and sine; below, on and above each line; each line; each sample of a block."""
    frequencies_hz = np.add.outer([-_BESIDE_HZ, 0, _BESIDE_HZ], lines_hz)
    angles = 2 * np.pi * np.multiply.outer(frequencies_hz, np.arange(size) / rate_hz)
    return np.array([np.cos(angles), np.sin(angles)])


def _running_median(values: Floats) -> Floats:
    """Passes over the blocks in which a wheel adds its own share of this frequency."""
    padded = np.pad(values, _SMOOTHED_BLOCKS // 2, mode="reflect")
    return np.asarray(np.median(sliding_window_view(padded, _SMOOTHED_BLOCKS), axis=1))
