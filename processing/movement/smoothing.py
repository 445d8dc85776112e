"""Takes the noise out of a movement, and says how large a reversal the rest could still feign.

A gate alone keeps noise from adding cycles, but each real range still grows by the noise on its
two ends. So the readings are smoothed first, as far as that brings them closer to the truth by
Stein's unbiased estimate of the error. A clean signal stays as it is.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from model.arrays import Floats, Ints
from processing.movement.noise import Noise, find_noise

LEAST_GATE = 0.002
"""In mm or mrad."""

_WIDTHS = (7, 11, 17, 25, 41, 71, 125)
_DEGREE = 4
_OUT_OF_NOISE = 4.5
_LONGEST_GAP_STEPS = 8
_LEAST_GATE_SIGMAS = 3.0


@dataclass(frozen=True, eq=False)
class Smoothed:
    values: Floats
    gates: Floats
    """For each value: a smaller reversal may be noise."""
    noise: Noise


def smooth(times_us: Ints, values: Floats, gate_sigmas: float) -> Smoothed:
    """`gate_sigmas` is the range, in standard deviations, that so much noise does not reach."""
    noise = find_noise(times_us, values)
    best, left = values, np.ones(len(values))
    if _is_only_noise(values, noise):
        best, left = np.full(len(values), np.median(values)), np.zeros(len(values))
    elif len(values) > _WIDTHS[0] and noise.white > 0:
        best, left = _best_fit(times_us, values, noise.white)
    least = max(_LEAST_GATE_SIGMAS * noise.white, 1.5 * noise.resolution, LEAST_GATE)
    gates = np.maximum(gate_sigmas * np.hypot(noise.white * left, noise.coloured), least)
    return Smoothed(best, gates, noise)


def _is_only_noise(values: Floats, noise: Noise) -> bool:
    """Whether no reading foretells the next (von Neumann's ratio), and none stands out."""
    spread, count = float(np.std(values)), len(values)
    if count <= _WIDTHS[0] or not 0 < spread < noise.white * (1.2 + 15 / count**0.5):
        return False
    likeness = 1 - float(np.mean(np.diff(values) ** 2)) / (2 * spread**2)
    return bool(likeness < min(4 / count**0.5, 0.6) and np.ptp(values) < 12 * spread)


def _best_fit(times_us: Ints, values: Floats, sigma: float) -> tuple[Floats, Floats]:
    """The smoothed values, and the share of the noise that is left in each."""
    gaps_us = np.diff(times_us)
    steps = np.minimum(gaps_us / np.median(gaps_us), _LONGEST_GAP_STEPS)
    places = np.r_[0, np.cumsum(steps)]
    grid = np.linspace(0, places[-1], round(places[-1]) + 1)
    even = np.interp(grid, places, values - values[0])
    # A reading that stands alone is spread over several places of the grid, and so is its noise.
    room = np.maximum(np.maximum(np.r_[steps, 1], np.r_[1, steps]), 1)

    best, left, least_risk = values, np.ones(len(values)), 1.0
    for width in (each for each in _WIDTHS if each <= len(grid)):
        fitted, leverage = _fit(even, width)
        fitted = np.interp(places, grid, fitted) + values[0]
        share = np.minimum(np.interp(places, grid, leverage) * room, 1)
        # Around a jump or a sharp pulse a fit would ring, so the readings stand there.
        sharp = places[np.abs(fitted - values) > _OUT_OF_NOISE * sigma]
        near = np.searchsorted(sharp, places - width) < np.searchsorted(sharp, places + width)
        fitted[near], share[near] = values[near], 1
        risk = float(np.mean(((fitted - values) / sigma) ** 2 + 2 * share)) - 1
        if risk < least_risk:
            best, left, least_risk = fitted, np.sqrt(share), risk
        elif risk > least_risk + 0.2 or near.all():
            break
    return best, left


def _fit(values: Floats, width: int) -> tuple[Floats, Floats]:
    """A moving polynomial (Savitzky and Golay), and the weight of each value in its own fit."""
    hat, half = _hat(width), width // 2
    middle = np.convolve(values, hat[half], "valid")
    fitted = np.concatenate([hat[:half] @ values[:width], middle, hat[-half:] @ values[-width:]])
    own = np.diag(hat)
    return fitted, np.concatenate([own[:half], np.full(len(middle), own[half]), own[-half:]])


@cache
def _hat(width: int) -> Floats:
    basis = np.linalg.qr(np.vander(np.linspace(-1, 1, width), _DEGREE + 1))[0]
    return np.asarray(basis @ basis.T)
