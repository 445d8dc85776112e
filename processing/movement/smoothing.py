"""Takes the noise out of a movement, and says how large a reversal the rest could still feign.

A gate alone keeps noise from adding cycles, but each real range still grows by the noise on its
two ends. So the readings are smoothed first, as far as that brings them closer to the truth by
Stein's unbiased estimate of the error. A clean signal stays as it is. Cycles too short to be
smoothed along time are averaged with each other, if they repeat.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from model.arrays import Floats, Ints
from processing.movement.noise import Noise, find_noise
from processing.movement.repeats import find_repeats, has_line
from processing.movement.travel import travel

LEAST_GATE = 0.002
"""In mm or mrad."""

_WIDTHS = (7, 11, 17, 25, 41, 71, 125)
_DEGREE = 4
_OUT_OF_NOISE = 4.5
_LONGEST_GAP_STEPS = 8
_LEAST_GATE_SIGMAS = 3.0
_LOW_GATE, _LOW_GATE_REPEATING = (5.5, 0.045), (4.0, 0.01)
"""In sigmas, and the share by which it must lengthen the path to be worth the noise it admits."""
_BUSY_SHARE = 0.4
_FEWEST_BUSY = 128
"""Fewer readings cannot tell movement from noise that a logger has filtered."""
_FEIGNED, _BY_CHANCE = 0.1, 30.0
"""The most path that noise takes past the lower gate, in sigmas: for each reading, and once."""
_END_SIGMAS = 1.4
_LOUDEST_SENSOR = 0.5
"""In mm or mrad. What looks like more noise than this may be movement that is read too slowly."""
_SLIGHT_DOUBT = 0.005
_MOST_REPEATED_NOISE = 0.5


@dataclass(frozen=True, eq=False)
class Smoothed:
    values: Floats
    gates: Floats
    """For each value: a smaller reversal may be noise."""
    doubt: float
    """The path that noise may have hidden or added."""
    noise: Noise


@dataclass(frozen=True, eq=False)
class _Fit:
    values: Floats
    left: Floats
    """The standard deviation of the white noise that is left in each."""
    noise: Noise
    repeats: bool = False


def smooth(times_us: Ints, values: Floats, gate_sigmas: float) -> Smoothed:
    """`gate_sigmas` is the range, in standard deviations, that so much noise does not reach."""
    fit = _along_time(times_us, values, find_noise(times_us, values))
    smoothed, path = _gate(values, fit, gate_sigmas)
    if gate_sigmas * fit.noise.white <= LEAST_GATE:
        return smoothed
    if smoothed.doubt <= _SLIGHT_DOUBT * path and not has_line(times_us, values - fit.values):
        return smoothed
    better = _across_cycles(times_us, values, fit)
    return _gate(values, better, gate_sigmas)[0] if better else smoothed


def _gate(values: Floats, fit: _Fit, gate_sigmas: float) -> tuple[Smoothed, float]:
    """With the path that passes it."""
    noise = fit.noise
    least = max(1.5 * noise.resolution, LEAST_GATE)

    def gated(sigmas: float, coloured: float, floor: float = 0.0) -> tuple[Floats, Floats]:
        gates = np.hypot(sigmas * fit.left, gate_sigmas * coloured).clip(max(floor, least))
        return gates, travel(fit.values, gates)[0]

    low_sigmas, least_gain = _LOW_GATE_REPEATING if fit.repeats else _LOW_GATE
    gates, added = gated(gate_sigmas, noise.coloured, _LEAST_GATE_SIGMAS * noise.white)
    low_gates, low_added = gated(low_sigmas, noise.coloured)
    # The full gate is there for a bearing at rest. Little noise gets past a lower one, and where
    # many of the steps are movement, that little weighs less than what the full gate would lose.
    # A leap, as across a gap, is not to pass for many steps.
    moved, steps = (
        np.minimum(each, gate_sigmas * noise.white).sum()
        for each in (low_added, np.abs(np.diff(values)))
    )
    busy = moved > _BUSY_SHARE * steps and (fit.repeats or len(values) >= _FEWEST_BUSY)
    if busy and low_added.sum() > (1 + least_gain) * added.sum():
        gates, added = low_gates, low_added
    if noise.may_be_movement:
        low_added = gated(low_sigmas, 0.0)[1]
    if fit.left.any():
        doubt = _doubt(fit, added, low_added)
    else:
        doubt = float(steps) if noise.white > _LOUDEST_SENSOR else 0.0
    return Smoothed(fit.values, gates, doubt, noise), float(added.sum())


def _doubt(fit: _Fit, added: Floats, low_added: Floats) -> float:
    """What a lower gate shows beyond its own noise, and the noise on the ends of the ranges."""
    feigned = _FEIGNED * (fit.left @ fit.left) / fit.noise.white + _BY_CHANCE * fit.left.mean()
    hidden = max(float(low_added.sum() - added.sum() - feigned), 0.0)
    moved = np.flatnonzero(added)
    turns = moved[:-1][np.diff(fit.values[moved] > fit.values[moved - 1])]
    return hidden + _END_SIGMAS * float(fit.left[turns].sum())


def _along_time(times_us: Ints, values: Floats, noise: Noise) -> _Fit:
    best, left = values, np.ones(len(values))
    if _is_only_noise(values, noise):
        best, left = np.full(len(values), np.median(values)), np.zeros(len(values))
    elif len(values) > _WIDTHS[0] and noise.white > 0:
        best, left = _best_fit(times_us, values, noise.white)
    return _Fit(best, left * noise.white, noise)


def _across_cycles(times_us: Ints, values: Floats, plain: _Fit) -> _Fit | None:
    """What repeats itself, with the rest smoothed along time. None unless that beats `plain`."""
    repeats = find_repeats(times_us, values)
    if repeats is None or repeats.share > _MOST_REPEATED_NOISE:
        return None
    rest = values - repeats.values
    noise = find_noise(times_us, rest)
    if not noise.white:
        return None
    slow = _along_time(times_us, rest, noise)
    sigma = noise.white / (1 - repeats.share) ** 0.5
    fitted, shares = slow.values + repeats.values, (slow.left / noise.white) ** 2 + repeats.share

    def risk(fitted: Floats, shares: Floats) -> float:
        return float(np.mean(((fitted - values) / sigma) ** 2 + 2 * shares))

    if risk(fitted, shares) >= risk(plain.values, (plain.left / plain.noise.white) ** 2):
        return None
    noise = Noise(sigma, noise.coloured, plain.noise.resolution)
    return _Fit(fitted, sigma * np.sqrt(shares), noise, repeats=True)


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
