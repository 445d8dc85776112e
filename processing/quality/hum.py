"""Mains hum: a line at 50 or 60 Hz, or a low harmonic, that traffic does not switch on and off."""

from functools import lru_cache

import numpy as np

from model.arrays import Floats
from processing.selection import quantile, running_quantile

_LINES_HZ = (50.0, 60.0, 100.0, 120.0, 150.0, 180.0)
_COMMON_HZ = 10.0
"""Every line is a multiple of this."""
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
    if not (lines_hz := _steady_lines(blocks, lines_hz, rate_hz)):
        return None
    means = blocks.mean(axis=1)
    whole = np.flatnonzero(np.isfinite(means))
    waves = _waves(lines_hz, rate_hz, size)
    parts = (blocks[whole] - means[whole, None]) @ waves.reshape(-1, size).T * (2 / size)
    cosines, sines = parts.T.reshape(2, 3, len(lines_hz), len(whole))
    below, on, above = cosines - 1j * sines

    strongest, found, weights = 0.0, [], []
    for index, line_hz in enumerate(lines_hz):
        amplitude = quantile(np.abs(on[index]), 0.4)
        beside = quantile(np.abs([below[index], above[index]]), 0.4)
        # Hum is part of the measured noise, but not of what lies beside the line.
        floor = max(min(noise, beside * size**0.5 / 2), _OVER_BESIDE * beside, resolution / 2)
        if amplitude <= floor:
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
        found += [waves[0, 1, index], waves[1, 1, index]]
        weights += [phasors.real, -phasors.imag]
        strongest = max(strongest, amplitude)
    if not found:
        return None
    return strongest, (np.column_stack(weights) @ np.array(found)).ravel()[: len(values)]


def _steady_lines(blocks: Floats, lines_hz: tuple[float, ...], rate_hz: float) -> tuple[float, ...]:
    """Noise at a line swells and fades, and so does a mode that happens to lie there."""
    if rate_hz % _COMMON_HZ == 0:
        # Stretches that hold whole periods of every line can be added up first.
        stretches = blocks.reshape(len(blocks), -1, round(rate_hz / _COMMON_HZ))
        blocks = np.ones(stretches.shape[1]) @ stretches
    parts = blocks @ _probes(lines_hz, rate_hz, blocks.shape[1])
    parts = parts[np.isfinite(parts[:, 0])]
    if len(parts) < _MIN_BLOCKS:
        return ()
    steady = []
    for line_hz, sizes in zip(lines_hz, np.abs(parts.view(np.complex128)).T, strict=True):
        low, usual, high = (quantile(sizes, share) for share in (0.2, 0.4, 0.6))
        if high - low <= 0.4 * usual:
            steady.append(line_hz)
    return tuple(steady)


@lru_cache(maxsize=4)
def _probes(lines_hz: tuple[float, ...], rate_hz: float, size: int) -> Floats:
    """Columns of each line's cosine and sine, less their means: a level then adds nothing."""
    waves = _waves(lines_hz, rate_hz, size)[:, 1].T.reshape(size, -1)
    return np.ascontiguousarray(waves - waves.mean(axis=0))


@lru_cache(maxsize=16)
def _waves(lines_hz: tuple[float, ...], rate_hz: float, size: int) -> Floats:
    """Cosine and sine; below, on and above each line; each line; each sample of a block."""
    frequencies_hz = np.add.outer([-_BESIDE_HZ, 0, _BESIDE_HZ], lines_hz)
    angles = 2 * np.pi * np.multiply.outer(frequencies_hz, np.arange(size) / rate_hz)
    return np.array([np.cos(angles), np.sin(angles)])


def _running_median(values: Floats) -> Floats:
    """Passes over the blocks in which a wheel adds its own share of this frequency."""
    padded = np.pad(values, _SMOOTHED_BLOCKS // 2, mode="reflect")
    return running_quantile(padded, _SMOOTHED_BLOCKS, 0.5)
