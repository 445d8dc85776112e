"""Natural frequencies and damping of one strain or acceleration channel."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from model.arrays import Floats, Ints
from processing.filters import summed_power
from processing.ringdowns import fit_decays
from processing.selection import mirrored, quantile, row_medians, running_quantile
from processing.traces import Trace, centre

MAX_MODES = 6

_MAX_FREQUENCY_ERROR = 0.013
_MAX_DAMPING_ERROR = 0.12
_SAME_MODE = 0.04
"""Frequencies that differ by less than this share belong to one mode."""
_SEGMENT_S = 2.56
_MAINS_HZ = (50.0, 60.0)


@dataclass(frozen=True)
class Mode:
    frequency_hz: float
    damping: float | None
    """As a share of critical; None where no clean ring-down fixes it."""
    strength: float
    """The mode's root mean square over the record, in the signal's unit."""


def find_modes(values: Floats, rate_hz: float) -> tuple[Mode, ...]:
    """The modes that loads set ringing, strongest first. Noise and steady hum give none."""
    trace = centre(np.asarray(values, dtype=np.float64), rate_hz)
    if trace is None:
        return ()
    samples = len(trace.missing) - int(np.count_nonzero(trace.missing))
    modes = [
        Mode(
            decay.frequency_hz,
            decay.damping if decay.damping_error < _MAX_DAMPING_ERROR else None,
            math.sqrt(decay.energy / samples),
        )
        for decay in fit_decays(trace)
        # The pole is as uncertain in frequency as in its rate of decay.
        if decay.damping * decay.damping_error < _MAX_FREQUENCY_ERROR
    ]
    for peak in _sustained_peaks(trace):
        twin = next((index for index, mode in enumerate(modes) if _same(mode, peak)), None)
        if twin is None:
            modes.append(peak)
        else:
            # The spectrum takes in all the shaking, and ring-downs only its ends.
            modes[twin] = replace(modes[twin], strength=max(peak.strength, modes[twin].strength))
    return tuple(sorted(modes, key=lambda mode: -mode.strength)[:MAX_MODES])


def combine_modes(per_window: Sequence[Sequence[Mode]]) -> tuple[Mode, ...]:
    """One answer for a recording: weighted medians of the modes that its windows agree on."""
    ringing = sum(1 for modes in per_window if modes)
    left = [mode for modes in per_window for mode in modes]
    combined = []
    while left:
        frequencies = np.log([mode.frequency_hz for mode in left])
        order = np.sort(frequencies)
        support = np.searchsorted(order, frequencies + _SAME_MODE / 2) - np.searchsorted(
            order, frequencies - _SAME_MODE / 2
        )
        seed = left[max(range(len(left)), key=lambda i: (support[i], left[i].strength))]
        members = [mode for mode in left if _same(mode, seed)]
        left = [mode for mode in left if not _same(mode, seed)]
        if len(members) < 0.2 * ringing:
            continue
        # The root keeps one loud window from outvoting all the others.
        frequency_hz = _median([(mode.frequency_hz, mode.strength**0.5) for mode in members])
        dampings = [(m.damping, m.strength**0.5) for m in members if m.damping is not None]
        combined.append(
            Mode(
                frequency_hz,
                _median(dampings) if dampings else None,
                sum(mode.strength for mode in members) / len(per_window),
            )
        )
    return tuple(sorted(combined, key=lambda mode: -mode.strength)[:MAX_MODES])


def _same(one: Mode, other: Mode) -> bool:
    return abs(one.frequency_hz / other.frequency_hz - 1) < _SAME_MODE


def _median(weighted: list[tuple[float, float]]) -> float:
    values, weights = np.array(sorted(weighted)).T
    return float(np.interp(weights.sum() / 2, weights.cumsum() - weights / 2, values))


def _sustained_peaks(trace: Trace) -> list[Mode]:
    """Spectral peaks of shaking that lasts for seconds, as on a deck while a vehicle crosses it.

    Such a record is driven for most of its length, so it gives frequencies but no damping.
    """
    eighth = max(32, round(_SEGMENT_S * trace.rate_hz / 8))
    size = 8 * eighth
    if len(trace.values) < 4 * size:
        return []
    whole = len(trace.values) // eighth * eighth
    blocks = trace.values[:whole].reshape(-1, eighth)
    # A median within each block, because a short pulse must not count as shaking.
    thinned = blocks[:, :: 1 + eighth // 64]
    swings = row_medians(np.abs(thinned - row_medians(thinned)[:, None]))
    levels = running_quantile(swings, 8, 0.5)
    usable = np.arange(len(levels)) % 2 == 0
    if not trace.complete:
        gaps = sliding_window_view(trace.missing[:whole].reshape(-1, eighth).mean(axis=1), 8)
        usable &= gaps.mean(axis=1) < 0.02
    if not usable.any():
        return []
    rest = max(quantile(levels[usable], 0.2), trace.floor)
    loud = np.flatnonzero(usable & (levels > 3 * rest))
    quiet = np.flatnonzero(usable & (levels <= 1.5 * rest))
    if len(loud) < 3:
        return []

    power = _spectrum(trace.values, loud[np.argsort(levels[loud])[-60:]] * eighth, size)
    # Pulses put most of their power at the lowest frequencies, and their spacing makes peaks.
    if power[:5].max() > 0.25 * power.max():
        return []
    # Chance peaks grow with the number of bins, and shrink with the segments that count.
    counting = float((levels[loud] ** 2).sum() ** 2 / (levels[loud] ** 4).sum())
    around = running_quantile(mirrored(power, 16), 33, 0.3)
    stands_out = power > (3 + 5 * math.log(size) / counting) * around
    stands_out &= power == running_quantile(mirrored(power, 2), 5, 1.0)
    stands_out &= power > 0.02 * power.max()
    if not stands_out.any():
        return []
    stands_out &= power > 6 * _spectrum(trace.values, quiet[:: 1 + len(quiet) // 30] * eighth, size)
    peaks = []
    bin_hz = trace.rate_hz / size
    for index in np.flatnonzero(stands_out[: int(0.4 * size)]):
        below, top, above = np.log(power[index - 1 : index + 2]) if index >= 5 else (0, 0, 0)
        if below + above >= 2 * top:
            continue
        frequency_hz = float(index + 0.5 * (below - above) / (below + above - 2 * top)) * bin_hz
        if any(_is_harmonic(frequency_hz, mains_hz) for mains_hz in _MAINS_HZ):
            continue
        # Parseval's sum for a Hann window, spread over the whole record.
        variance = (
            power[index - 1 : index + 2].sum() * 16 / (3 * size**2) * len(loud) / usable.sum()
        )
        peaks.append(Mode(frequency_hz, None, math.sqrt(variance)))
    return peaks


def _spectrum(values: Floats, starts: Ints, size: int) -> Floats:
    """The mean power of the segments, each about its mean and under a Hann window."""
    segments = sliding_window_view(values, size)[starts]
    segments -= segments.mean(axis=1, keepdims=True)
    segments *= np.hanning(size)
    return summed_power(segments) / len(starts) + 1e-200


def _is_harmonic(frequency_hz: float, base_hz: float) -> bool:
    order = max(1, round(frequency_hz / base_hz))
    return abs(frequency_hz / order - base_hz) < 0.3
