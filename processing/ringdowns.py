"""The free vibration after each load, and the damped sines that fit all of them at once."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from model.arrays import Floats
from processing.traces import Trace, runs

MAX_DAMPING = 0.2
"""Above this less than two cycles show, and the flank of a pulse would fit as well."""

_MAX_TAILS = 20
_MAX_MODES = 3
_MIN_TAIL_SAMPLES = 12
_MAX_TAIL_SAMPLES = 4096
_MAX_CYCLES_PER_SAMPLE = 0.4
_MIN_CYCLES = 2.5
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


@dataclass(frozen=True, eq=False)
class _Fit:
    pole: complex
    """Per sample: minus the rate of decay, plus i times the angular frequency."""
    decay_error: float
    waves: Floats
    weights: Floats
    gain: float

    @property
    def damping(self) -> float:
        return -self.pole.real / abs(self.pole)

    @property
    def period(self) -> float:
        return 2 * math.pi / self.pole.imag


def fit_decays(trace: Trace) -> list[Decay]:
    """The modes in a trace's ring-downs, strongest first."""
    noise = trace.noise
    tails = [tail / noise for tail in _tails(trace, noise)]
    fits: list[_Fit] = []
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


def _colour(trace: Trace, fit: _Fit) -> float:
    """The noise's power at a mode's frequency, over what white noise of its size would have.

    Real noise is louder at some frequencies, and there a damped sine fits it anywhere.
    """
    length = min(fit.waves.shape[1], round(2 / -fit.pole.real + fit.period))
    wave = np.exp(fit.pole * np.arange(length))
    wave -= wave.mean()
    starts = np.linspace(0, len(trace.values) - length, _PROBES).astype(np.int64)
    whole = starts[~sliding_window_view(trace.missing, length)[starts].any(axis=1)]
    if not len(whole):
        return 1.0
    powers = np.abs(sliding_window_view(trace.values, length)[whole] @ wave) ** 2
    # The lowest third, which traffic has left alone, of an exponential distribution.
    usual = np.quantile(powers, 1 / 3) / math.log(1.5)
    return float(usual / (np.vdot(wave, wave).real * trace.noise**2))


def _tails(trace: Trace, noise: float) -> list[Floats]:
    """From each load's first return to zero until the next load, a gap or silence."""
    values = trace.values
    sizes = np.abs(values)
    lobes = [runs(values > 4 * noise), runs(values < -4 * noise)]
    starts, stops = (np.sort(np.concatenate(edges)) for edges in zip(*lobes, strict=True))
    if not len(starts):
        return []
    peaks = np.maximum.reduceat(sizes, starts)
    signs = np.sign(values[starts])
    follows = (signs[1:] != signs[:-1]) & (
        starts[1:] - starts[:-1] <= 1.5 * (stops - starts)[1:] + 3
    )
    dying = np.append(False, follows & (peaks[1:] <= peaks[:-1]))
    loads: list[int] = []
    for lobe in np.flatnonzero((peaks > 7 * noise) & ~dying).tolist():
        start, length = starts[lobe], stops[lobe] - starts[lobe]
        # In free vibration each swing follows a larger one to the other side.
        before = values[max(0, start - 2 * length - 3) : start] * -signs[lobe]
        if peaks[lobe] > 1.15 * before.max(initial=0.0) + 2 * noise:
            loads.append(lobe)

    found = []
    for lobe, following in zip(loads, [*loads[1:], len(starts)], strict=False):
        start, length = stops[lobe], stops[lobe] - starts[lobe]
        stop = len(values)
        if following < len(starts):
            stop = starts[following] - (stops[following] - starts[following]) // 2
        # Ringing has ended where lobes above the noise stop following each other.
        silences = np.flatnonzero(
            starts[lobe + 1 : following] - stops[lobe : following - 1] > 8 * length
        )
        last = lobe + silences[0] if len(silences) else following - 1
        stop = min(stop, start + 2 * (stops[last] - start) + 10 * length, start + _MAX_TAIL_SAMPLES)
        if stop - start < _MIN_TAIL_SAMPLES:
            continue
        if trace.missing[start:stop].any():
            stop = start + int(trace.missing[start:stop].argmax())
        crossed = np.flatnonzero(values[start:stop] * values[start - 1] <= 0)
        if len(crossed) and stop - start - crossed[0] >= max(
            _MIN_TAIL_SAMPLES, 3 * min(length, 40)
        ):
            found.append(values[start + crossed[0] : stop])
    # The longest half first: a tail cut short by the next axle says little about damping.
    worth = [float(np.var(tail[: 200 + len(tail) // 4])) * len(tail) ** 2 for tail in found]
    return [found[index] for index in np.argsort(worth)[::-1][:_MAX_TAILS]]


def _stack(tails: list[Floats]) -> tuple[Floats, Floats]:
    lengths = np.array([len(tail) for tail in tails])
    mask = np.arange(lengths.max()) < lengths[:, None]
    rows = np.zeros(mask.shape)
    rows[mask] = np.concatenate(tails)
    return rows, mask.astype(np.float64)


def _strongest_pole(rows: Floats, mask: Floats) -> complex:
    """A first guess, from the highest peak in the tails' summed spectrum."""
    lengths = mask.sum(axis=1, keepdims=True)
    taper = mask * np.exp(-3 * np.arange(rows.shape[1]) / lengths)
    means = (rows * taper).sum(axis=1, keepdims=True) / taper.sum(axis=1, keepdims=True)
    size = 1 << (2 * rows.shape[1] + 64).bit_length()
    spectra = np.abs(np.fft.rfft((rows - means) * taper, size)) ** 2
    cycles = np.fft.rfftfreq(size)
    spectra *= (cycles * lengths >= _MIN_CYCLES) & (cycles <= _MAX_CYCLES_PER_SAMPLE)
    angle = 2 * math.pi * float(cycles[(spectra / lengths).sum(axis=0).argmax()])
    return complex(-min(0.05 * angle, 4 / float(np.median(lengths))), angle)


def _once_below(tail: Floats, share: float) -> Floats:
    """The part after it last exceeds a share of its largest swing."""
    above = np.flatnonzero(np.abs(tail) > share * np.abs(tail).max())
    return tail[above[-1] :] if len(above) else tail


def _fit_tails(tails: list[Floats]) -> tuple[list[_Fit], float]:
    """One damped sine after another, and the share of the ringing above noise that they explain."""
    tails = [tail for tail in tails if len(tail) >= _MIN_TAIL_SAMPLES]
    if not tails:
        return [], 0.0
    rows, mask = _stack(tails)
    if not (guess := _fit(rows, mask, _strongest_pole(rows, mask))):
        return [], 0.0
    # The wheel may still be on a neighbouring beam when the first rebound starts, so wait
    # for as long as the ringing can afford.
    decay = max(-guess.pole.real, 1e-9)
    wait = round(min(max(0.6 / decay, guess.period), 2 * guess.period))
    stop = wait + round(min(max(4 / decay, 5 * guess.period), 40 * guess.period))
    tails = [tail[wait:stop] for tail in tails if len(tail) - wait >= _MIN_CYCLES * guess.period]
    if not tails:
        return [], 0.0
    rows, mask = _stack(tails)
    if not (first := _fit(rows, mask, guess.pole)):
        return [], 0.0
    clean = first.weights >= 0.2 * np.quantile(first.weights, 0.75)
    rows, mask, pole = rows[clean], mask[clean], first.pole
    fits: list[_Fit] = []
    rest = rows
    while len(fits) < _MAX_MODES:
        fit = _fit(rest, mask, _strongest_pole(rest, mask) if fits else pole)
        if fit is None or fit.gain < _MIN_GAIN:
            break
        # A near twin only mends the first mode's misfit, as when damping follows amplitude.
        if any(abs(fit.pole.imag / other.pole.imag - 1) < 0.1 + other.damping for other in fits):
            break
        fits.append(fit)
        rest = rest - fit.waves
    if not fits:
        return [], 0.0
    if len(fits) > 1:
        for index, fit in enumerate(fits):
            rest = rest + fit.waves
            fits[index] = _fit(rest, mask, fit.pole) or fit
            rest = rest - fits[index].waves
    lengths = mask.sum(axis=1)
    unexplained = (rest**2).sum(axis=1) - rest.sum(axis=1) ** 2 / lengths - 1.3 * lengths
    explained = ((rows - rest) ** 2).sum(axis=1)
    weights = fits[0].weights
    return fits, float(weights @ explained / (weights @ (explained + np.maximum(unexplained, 0))))


def _fit(rows: Floats, mask: Floats, pole: complex) -> _Fit | None:
    """Gauss-Newton on one shared pole, with each tail's amplitude, phase and level projected out.

    A tail weighs by the inverse of its misfit, so one that hides another axle hardly counts.
    """
    times = np.arange(rows.shape[1], dtype=np.float64)
    lengths = mask.sum(axis=1)
    for _ in range(15):
        if not 2 * math.pi / len(times) < pole.imag < 2 * math.pi * _MAX_CYCLES_PER_SAMPLE:
            return None
        wave = np.exp(pole * times)
        terms = np.stack(
            [wave.real, wave.imag, np.ones(len(times)), times * wave.real, times * wave.imag]
        )
        grams = (mask @ (terms[:, None] * terms).reshape(25, -1).T).reshape(-1, 5, 5)
        inverse = np.linalg.inv(grams[:, :3, :3] + 1e-9 * np.eye(3))
        sizes = np.einsum("tij,tj->ti", inverse, rows @ terms[:3].T)
        misfit = rows - sizes @ terms[:3] * mask
        weights = 1 / np.maximum((misfit**2).sum(axis=1) / (lengths - 3), 1.0)
        # The slopes along the pole's two parts are these mixtures of the last two terms.
        mixtures = np.stack([sizes[:, :2], sizes[:, 1::-1] * [1, -1]], axis=1)
        free = grams[:, 3:, 3:] - grams[:, 3:, :3] @ inverse @ grams[:, :3, 3:]
        curvature = np.einsum("t,tai,tij,tbj->ab", weights, mixtures, free, mixtures)
        slope = np.einsum("t,tai,ti->a", weights, mixtures, misfit @ terms[3:].T)
        if not np.linalg.det(curvature) > 1e-12 or curvature[0, 0] <= 0:
            return None
        covariance = np.linalg.inv(curvature)
        step = complex(*(covariance @ slope))
        limit = 0.7 * max(-pole.real, 2 / len(times))
        if abs(step) < 0.003 * limit:
            break
        pole += step * min(1.0, limit / abs(step))
        pole = complex(min(max(pole.real, -0.5 * pole.imag), 1 / len(times)), pole.imag)
    if pole.imag <= 0:
        return None
    waves = sizes[:, :2] @ terms[:2] * mask
    gain = float(weights @ (waves**2).sum(axis=1)) - 2 * len(rows)
    return _Fit(complex(pole), math.sqrt(abs(covariance[0, 0])), waves, weights, gain)
