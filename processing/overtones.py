"""How a sensor's static strain is shared between its first mode and the next."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from model.arrays import Floats
from processing.filters import filter_part, kernel_of, summed_power
from processing.pulses import Pulse
from processing.traces import Trace

_MAX_PULSES = 30
_HIGHEST_RATIO = 4.0
_SHARES = (0.74, 0.95)
_FEW_PULSES = 12
"""Fewer may all come from one vehicle, and so have their own nulls in one place."""


@dataclass(frozen=True)
class Overtone:
    ratio: float
    """Of its frequency to the first mode's."""
    share: float
    """Of the static strain."""
    band: float
    """Up to what multiple of the first frequency this describes the sensor."""


ASSUMED = Overtone(ratio=2.7, share=0.15, band=2.2)
"""For pulses too long to show the overtone, whose peaks it then hardly changes.

The first mode of a simply supported beam carries 8 / pi^2 = 0.81 of the strain under a point
load, and more under a wide wheel.
"""
_ABSENT = Overtone(ratio=2.7, share=0.0, band=3.2)
_DISTANT = Overtone(ratio=6.0, share=0.1, band=2.6)
"""For pulses that would have shown a strong overtone, though not a weak or distant one."""


def inverse(ratio: Floats, damping: float) -> NDArray[np.complex128]:
    """static = x + 2 zeta x' / w + x'' / w^2, at a ratio of frequency to the mode's."""
    return np.asarray(1 - ratio**2 + 2j * damping * ratio, dtype=np.complex128)


def find_overtone(trace: Trace, pulses: Sequence[Pulse], period: float, damping: float) -> Overtone:
    """Between two modes lies a frequency at which they cancel, and where fixes their shares.

    A pulse's own spectral nulls move with its speed and length; this one stays put.
    """
    ring = 3 * period
    clear = [
        pulse
        for pulse in pulses
        if pulse.width < 4 * period
        and 2 * pulse.width
        < pulse.centre
        < min(pulse.next_foot, len(trace.values)) - 1.3 * pulse.width - ring - 1
        and (
            trace.complete
            or not trace.missing[
                round(pulse.centre - 2 * pulse.width) : round(pulse.fall + pulse.width + ring)
            ].any()
        )
    ]
    size = 1 << math.ceil(math.log2(40 * period))
    ratios = np.arange(size // 2 + 1, dtype=np.float64) * period / size
    band = (ratios > 1.3) & (ratios < min(_HIGHEST_RATIO, 0.35 * period))
    if not clear or band.sum() < 2:
        return ASSUMED
    cutoff = min(4.5 / period, 0.4)
    kernel = kernel_of(
        lambda cycles: inverse(cycles * period, damping) * np.exp(-((cycles / cutoff) ** 8)),
        math.ceil(4 / cutoff),
    )
    sharpest = sorted(clear, key=lambda pulse: -pulse.height / pulse.width**2)[:_MAX_PULSES]
    power, free, exposure = _spectra(trace, sharpest, kernel, ring, size)
    noise = exposure * trace.noise**2 * np.abs(np.fft.rfft(kernel, size)) ** 2
    ratios, power, free, noise = ratios[band], power[band], free[band], noise[band]

    rise = np.where(power > 6 * noise, power / np.minimum.accumulate(power + noise), 0.0)
    peak = int(rise.argmax())
    if rise[peak] > 4:
        null = float(ratios[power[:peak].argmin()])
        # The pulses' falling spectrum pulls the peak down, and their ring-downs alone do not.
        near = (ratios >= ratios[peak]) & (ratios < 1.15 * ratios[peak])
        ratio = float(ratios[near][(free - noise / 2)[near].argmax()])
        first_share = 1 / (1 + (1 - (null / ratio) ** 2) / (null**2 - 1))
        # A share far out of range comes from a null of the pulses themselves.
        if first_share < _SHARES[0] + (0.05 if len(clear) < _FEW_PULSES else -0.05):
            return Overtone(max(ratio, 2.0), ASSUMED.share, ASSUMED.band)
        return Overtone(ratio, 1 - min(max(first_share, _SHARES[0]), _SHARES[1]), _ABSENT.band)
    # A hump that barely clears the noise tells where the overtone is, and not its share.
    # The ring-downs alone hold about half the noise, and show it where damping fills the null.
    heard = np.stack([power, 2 * free]) / noise
    hump = (heard / np.maximum(np.minimum.accumulate(heard, axis=1), 1)).max(axis=0)
    if hump.max() > 1 + 5 / math.sqrt(min(len(clear), _MAX_PULSES)):
        return Overtone(max(float(ratios[hump.argmax()]), 2.0), ASSUMED.share, ASSUMED.band)
    if ratios[-1] < 3:
        return ASSUMED
    # Pulses this short would have set a near overtone ringing.
    if (power > 4 * noise)[ratios < 2.2].all():
        return _ABSENT
    return _DISTANT if (power > 8 * noise)[ratios < 1.65].all() else ASSUMED


def _spectra(
    trace: Trace, pulses: Sequence[Pulse], kernel: Floats, ring: float, size: int
) -> tuple[Floats, Floats, float]:
    """The filtered pulses' power, that of their ring-downs alone, and the samples that count."""
    whole, ringing = np.zeros((2, len(pulses), size))
    lengths = []
    for row, pulse in enumerate(pulses):
        start = round(pulse.centre - 2 * pulse.width)
        stop = round(pulse.centre + 1.3 * pulse.width + ring)
        whole[row, : stop - start] = filter_part(trace.values, start, stop, kernel)
        lengths.append(stop - start)
    times = np.arange(max(lengths))
    in_widths = times / np.array([[pulse.width] for pulse in pulses])
    fade = np.sin(np.pi / 2 * np.minimum(times / ring, 1)) ** 2
    to_go = np.maximum(np.array(lengths)[:, None] - 1 - times, 0)
    gates = np.minimum(2 * in_widths, 1) * fade[to_go]
    gated = whole[:, : len(times)]
    gated *= gates
    ringing[:, : len(times)] = gated * np.clip(4 * (in_widths - 2.7), 0, 1)
    return summed_power(whole), summed_power(ringing), float(np.vdot(gates, gates))
