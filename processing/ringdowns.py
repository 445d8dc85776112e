"""The modes in the free vibration after a sensor's loads."""

import math
from dataclasses import dataclass

import numba
import numpy as np

from model.arrays import Flags, Floats, Ints
from processing.damped_sines import MIN_CYCLES, Fit, Stack, fit_sine, strongest_pole
from processing.selection import extremes, quantile
from processing.tails import MIN_TAIL_SAMPLES, find_tails
from processing.traces import Trace

MAX_DAMPING = 0.2
"""Above this less than two cycles show, and the flank of a pulse would fit as well."""

_MAX_MODES = 3
_MIN_GAIN = 80.0
"""Variance explained, in units of the noise's. The best sine in pure noise explains about 40."""
_MIN_EXPLAINED = 0.8
_WELL_EXPLAINED = 0.98
_PROBES = 200
_WHITE = 1.5
"""The most colour that chance gives white noise."""


@dataclass(frozen=True)
class Decay:
    frequency_hz: float
    """Undamped."""
    damping: float
    damping_error: float
    """One standard error, as a share of the damping."""
    energy: float
    """The sum of squares of this mode over the ring-downs."""


def fit_decays(trace: Trace) -> list[Decay]:
    """The modes in a trace's ring-downs, strongest first."""
    noise = trace.noise
    tails = [tail / noise for tail in find_tails(trace)]
    fits: list[Fit] = []
    best = _MIN_EXPLAINED
    # In acceleration a tail may start as the wheel arrives, and so hold its departure too.
    for share in (1.0, 0.5, 0.2):
        found, explained = _fit_tails([_once_below(tail, share) for tail in tails])
        if explained > best:
            fits, best = found, explained
        if best > _WELL_EXPLAINED:
            break
    decays = []
    for fit in fits:
        # What does not die away is hum.
        if not (0.001 < fit.damping < MAX_DAMPING and -fit.pole.real > 4 * fit.decay_error):
            continue
        energy, colour = float((fit.waves**2).sum()), _colour(trace, fit)
        if colour > _WHITE and energy / colour < _MIN_GAIN + 5 * len(fit.waves):
            continue
        decays.append(
            Decay(
                frequency_hz=abs(fit.pole) * trace.rate_hz / (2 * math.pi),
                damping=fit.damping,
                damping_error=fit.decay_error / -fit.pole.real * max(colour / _WHITE, 1) ** 0.5,
                energy=energy * noise**2,
            )
        )
    return sorted(decays, key=lambda decay: -decay.energy)


def _colour(trace: Trace, fit: Fit) -> float:
    """The noise's power at a mode's frequency, over what white noise of its size would have.

    Real noise is louder at some frequencies, and there a damped sine fits it anywhere.
    """
    length = min(fit.waves.shape[1], round(2 / -fit.pole.real + fit.period))
    wave = np.exp(fit.pole * np.arange(length))
    wave -= wave.sum() / length
    powers = np.empty(_PROBES)
    starts = np.linspace(0, len(trace.values) - length, _PROBES).astype(np.int64)
    count = _probe(trace.values, trace.missing, starts, wave.real.copy(), wave.imag.copy(), powers)
    if not count:
        return 1.0
    # The lowest third, which traffic has left alone, of an exponential distribution.
    usual = quantile(powers[:count], 1 / 3) / math.log(1.5)
    return float(usual / (np.vdot(wave, wave).real * trace.noise**2))


@numba.njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def _probe(
    values: Floats, missing: Flags, starts: Ints, cosine: Floats, sine: Floats, powers: Floats
) -> int:  # pragma: no cover
    """Fills in the wave's power in the stretches without a gap, and returns their number."""
    count = 0
    for probe in range(len(starts)):
        part, gaps = values[starts[probe] :], missing[starts[probe] :]
        real, imaginary, broken = 0.0, 0.0, False
        for index in range(len(cosine)):
            real += part[index] * cosine[index]
            imaginary += part[index] * sine[index]
            broken |= gaps[index]
        powers[count] = real * real + imaginary * imaginary
        count += not broken
    return count


def _once_below(tail: Floats, share: float) -> Floats:
    """The part after it last exceeds a share of its largest swing."""
    return tail if share >= 1 else tail[_last_above(tail, share) :]


@numba.njit(cache=True, nogil=True)
def _last_above(tail: Floats, share: float) -> int:  # pragma: no cover
    low, high = extremes(tail)
    index, limit = len(tail) - 1, share * max(high, -low)
    while index > 0 and not abs(tail[index]) > limit:
        index -= 1
    return index


def _fit_tails(tails: list[Floats]) -> tuple[list[Fit], float]:
    """One damped sine after another, and the share of the ringing above noise that they explain."""
    tails = [tail for tail in tails if len(tail) >= MIN_TAIL_SAMPLES]
    if not tails:
        return [], 0.0
    stack = Stack.of(tails)
    if not (guess := fit_sine(stack, strongest_pole(stack))):
        return [], 0.0
    # The wheel may still be on a neighbouring beam when the first rebound starts, so wait
    # for as long as the ringing can afford.
    decay = max(-guess.pole.real, 1e-9)
    wait = round(min(max(0.6 / decay, guess.period), 2 * guess.period))
    stop = wait + round(min(max(4 / decay, 5 * guess.period), 40 * guess.period))
    tails = [tail[wait:stop] for tail in tails if len(tail) - wait >= MIN_CYCLES * guess.period]
    if not tails:
        return [], 0.0
    stack = Stack.of(tails)
    if not (first := fit_sine(stack, guess.pole)):
        return [], 0.0
    clean = first.weights >= 0.2 * quantile(first.weights, 0.75)
    stack, pole = stack.only(clean), first.pole
    fits: list[Fit] = []
    rest = stack
    while len(fits) < _MAX_MODES:
        fit = fit_sine(rest, strongest_pole(rest) if fits else pole)
        if fit is None or fit.gain < _MIN_GAIN:
            break
        # A near twin only mends the first mode's misfit, as when damping follows amplitude.
        if any(abs(fit.pole.imag / other.pole.imag - 1) < 0.1 + other.damping for other in fits):
            break
        fits.append(fit)
        rest = rest.plus(-fit.waves)
    if not fits:
        return [], 0.0
    if len(fits) > 1:
        for index, fit in enumerate(fits):
            rest = rest.plus(fit.waves)
            fits[index] = fit_sine(rest, fit.pole) or fit
            rest = rest.plus(-fits[index].waves)
    left, lengths = rest.rows, stack.lengths
    unexplained = (left**2).sum(axis=1) - left.sum(axis=1) ** 2 / lengths - 1.3 * lengths
    explained = ((stack.rows - left) ** 2).sum(axis=1)
    weights = fits[0].weights
    return fits, float(weights @ explained / (weights @ (explained + np.maximum(unexplained, 0))))
