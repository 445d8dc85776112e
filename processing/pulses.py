"""The pulses that loads leave in one sensor's static signal."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from model.arrays import Floats
from processing.traces import Trace, filter_part, gaussian, runs

MIN_AXLE_GAP_S = 0.022
"""Axles 0.8 m apart at 130 km/h."""

_THRESHOLD = 7.0
"""In standard deviations of the noise. Real noise has longer tails than a Gaussian."""
_CLEAR = 40.0
_SIXTH = np.array([1.0, -6.0, 15.0, -20.0, 15.0, -6.0, 1.0])
_SLAB_WIDTH_S = 0.03
_DEEP_VALLEY = 0.4
"""As a share of the lower neighbour. Shallower ones are judged by curvature."""
_MIN_WIDTH_S = 0.002
_MAX_WIDTH_S = 6.0
_NEIGHBOURHOOD_S = 3.0
_NEARBY_S = 1.0
_NEARBY_WIDTHS = 50
_MAX_PULSES_PER_S = 25
_PULSES_AT_ONCE = 64


@dataclass(frozen=True)
class Pulse:
    """Places are fractional sample indices."""

    centre: float
    rise: float
    fall: float
    """Where it passes half its height, or the valley that it shares with a neighbour."""
    height: float
    earliest: float = -math.inf
    latest: float = math.inf
    """Halfway to the pulses before and after it."""
    next_foot: float = math.inf
    """Where the next pulse starts to rise."""

    @property
    def width(self) -> float:
        return self.fall - self.rise

    def vehicle_reach(self, rate_hz: float) -> float:
        """Within this many samples lies another axle of the same vehicle."""
        return max(_NEARBY_S * rate_hz, _NEARBY_WIDTHS * self.width)


def find_pulses(
    static: Floats, trace: Trace, rings: bool, may_merge: bool
) -> tuple[float, list[Pulse]]:
    """The sign of a load, and the pulses of that sign in order of time.

    `rings` says that modes were undone, so that the trace itself may swing both ways.
    `may_merge` is false where pulses are known to be shorter than the spacing of a tandem.
    """
    noise = trace.noise_of(static)
    sides = {
        sign: [
            pulse
            for pulse in _peaks(sign * static, trace, sign, noise)
            if not _is_interference(pulse, trace, sign, rings)
        ]
        for sign in (1.0, -1.0)
    }
    sign = max(sides, key=lambda side: sum(math.sqrt(pulse.height) for pulse in sides[side]))
    pulses = _without_echoes(sides[sign], noise, trace.rate_hz, may_merge)
    if may_merge:
        pulses = _split_merged(sign * static, pulses, noise, trace.rate_hz)
    feet = [pulse.centre - pulse.width for pulse in pulses[1:]]
    halfway = [-math.inf, *((a.centre + b.centre) / 2 for a, b in pairwise(pulses)), math.inf]
    return sign, [
        replace(pulse, earliest=earliest, latest=latest, next_foot=foot)
        for pulse, (earliest, latest), foot in zip(
            pulses, pairwise(halfway), [*feet, math.inf], strict=False
        )
    ]


def _peaks(static: Floats, trace: Trace, sign: float, noise: float) -> list[Pulse]:
    starts, stops = runs(static > 2 * noise)
    if not len(starts):
        return []
    tall = np.maximum.reduceat(static, starts) > _THRESHOLD * noise
    if tall.sum() > 100 + _MAX_PULSES_PER_S * len(static) / trace.rate_hz:
        return []
    pulses = []
    for start, stop in zip(starts[tall].tolist(), stops[tall].tolist(), strict=True):
        for left, right in _between_valleys(static, start, stop, noise):
            pulse = _shape(static, left, right)
            if pulse and _is_a_load(pulse, static, trace, sign):
                pulses.append(pulse)
    return pulses


def _between_valleys(static: Floats, start: int, stop: int, noise: float) -> list[tuple[int, int]]:
    pieces, pending = [], [(start, stop)]
    while pending:
        left, right = pending.pop()
        part = static[left:right]
        rims = np.minimum(np.maximum.accumulate(part), np.maximum.accumulate(part[::-1])[::-1])
        excess = rims - part - np.maximum(_DEEP_VALLEY * rims, _THRESHOLD * noise)
        valley = int(excess.argmax())
        if excess[valley] > 0:
            pending += [(left + valley, right), (left, left + valley)]
        else:
            pieces.append((left, right))
    return pieces


def _shape(static: Floats, left: int, right: int) -> Pulse | None:
    """The pulse between two bounds, or None if an end of the record cuts its top."""
    height = float(static[left:right].max())
    above = np.flatnonzero(static[left:right] > height / 2) + left
    first, last = int(above[0]), int(above[-1])
    if first == 0 or last == len(static) - 1:
        return None

    def beyond(inner: int, outer: int) -> float:
        if static[outer] >= height / 2:
            return 0.5
        return float((static[inner] - height / 2) / (static[inner] - static[outer]))

    rise, fall = first - beyond(first, first - 1), last + beyond(last, last + 1)
    # Only the upper half counts: lower down, the load on neighbouring beams skews the pulse.
    weights = np.maximum(static[first : last + 1] - height / 2, 0)
    centre = first + float(weights @ np.arange(len(weights)) / weights.sum())
    return Pulse(centre, rise, fall, height)


def _is_a_load(pulse: Pulse, static: Floats, trace: Trace, sign: float) -> bool:
    if not _MIN_WIDTH_S < pulse.width / trace.rate_hz < _MAX_WIDTH_S:
        return False
    # A load pushes one way; interference and leftover ringing swing both ways.
    reach = max(2.5 * pulse.width, 0.012 * trace.rate_hz)
    start, stop = max(0, math.floor(pulse.rise - reach)), math.ceil(pulse.fall + reach) + 1
    if -static[start:stop].min() > 0.6 * pulse.height:
        return False
    if trace.missing[start:stop].any() and _made_by_gap(pulse, trace, sign, start, stop):
        return False
    # What smoothing alone has made wide was a spike.
    raw = np.abs(trace.values[math.floor(pulse.rise) : math.ceil(pulse.fall) + 1])
    return bool((raw > raw.max() / 4).sum() > _MIN_WIDTH_S * trace.rate_hz)


def _is_interference(pulse: Pulse, trace: Trace, sign: float, rings: bool) -> bool:
    """Smoothing leaves bumps of a loud burst, which the trace itself gives away."""
    reach = max(pulse.width, 4.0)
    start = max(0, math.floor(pulse.rise - reach))
    before = sign * trace.values[start : math.ceil(pulse.fall)]
    if not rings and -before.min() > 0.6 * pulse.height + 4 * trace.noise:
        return True
    # The sixth difference is blind to pulses and ringing, and its mean size in white noise is 24.
    roughness = np.convolve(trace.values[start : math.ceil(pulse.fall + reach)], _SIXTH, "valid")
    return pulse.height < 3 * float(np.abs(roughness).mean()) / 24 - 3 * trace.noise


def _made_by_gap(pulse: Pulse, trace: Trace, sign: float, start: int, stop: int) -> bool:
    """Bridging a gap in a ring-down leaves a bump too. A clipped pulse shows both its flanks."""
    if np.abs(trace.values[start:stop]).max() > 3 * pulse.height:
        return True
    first, last = math.floor(pulse.rise), math.ceil(pulse.fall)
    if not trace.missing[first : last + 1].any():
        return False
    before = trace.values[start : max(start, math.floor(pulse.centre - pulse.width))]
    if np.abs(before).max(initial=0.0) > 0.6 * pulse.height:
        return True
    top = slice(first, last + 1)
    seen = first + np.flatnonzero(
        ~trace.missing[top] & (sign * trace.values[top] > 0.4 * pulse.height)
    )
    return not (len(seen) and seen[0] < pulse.centre < seen[-1])


def _without_echoes(pulses: list[Pulse], noise: float, rate_hz: float, slab: bool) -> list[Pulse]:
    """Drop the ripples beside a large pulse, and faint ones that are blunt or alone."""
    centres = np.array([pulse.centre for pulse in pulses])
    heights = np.array([pulse.height for pulse in pulses])
    widths = np.array([pulse.width for pulse in pulses])
    reaches = np.array([pulse.vehicle_reach(rate_hz) for pulse in pulses])
    dropped = np.zeros(len(pulses), dtype=np.bool_)
    for first in range(0, len(pulses), _PULSES_AT_ONCE):
        own = slice(first, first + _PULSES_AT_ONCE)
        distances = np.abs(centres - centres[own, None])
        shares, stretches = heights[own, None] / heights, widths[own, None] / widths
        ripple = (distances < 3 * widths) & (shares < 0.12)
        ripple |= (distances < 1.2 * widths) & (shares < 0.3)
        # The load on the next beams leaves a shoulder, on which noise or ringing makes a top.
        ripple |= (distances < 3 * widths) & (shares < 0.22) & ((stretches < 0.5) | (not slab))
        ripple |= (distances < 3 * widths) & (shares < 0.5) & (stretches < 0.2)
        ripple |= (distances < MIN_AXLE_GAP_S * rate_hz) & (shares < 1)
        # On a slab a faint, blunt pulse may as well come from the next lane as from this one.
        blunt = (distances < _NEIGHBOURHOOD_S * rate_hz) & (shares < 0.08) & slab
        blunt &= (stretches > 1) & (widths > _SLAB_WIDTH_S * rate_hz)
        lone = (distances < reaches[own, None]).sum(axis=1) == 1
        faint = heights[own] < _CLEAR * noise
        dropped[own] = ripple.any(axis=1) | ((lone | blunt.any(axis=1)) & faint)
    return [pulse for pulse, drop in zip(pulses, dropped, strict=True) if not drop]


def _split_merged(static: Floats, pulses: list[Pulse], noise: float, rate_hz: float) -> list[Pulse]:
    """Part the axles of a tandem or tridem where the pulses are wider than their spacing."""
    centres = np.array([pulse.centre for pulse in pulses])
    widths = np.array([pulse.width for pulse in pulses])
    valleys = [0.0, *((a.fall + b.rise) / 2 for a, b in pairwise(pulses)), len(static) - 1.0]
    parted = []
    for pulse, (earliest, latest) in zip(pulses, pairwise(valleys), strict=False):
        if pulse.width < 1.5 * MIN_AXLE_GAP_S * rate_hz:
            parted.append(pulse)
            continue
        single = float(widths[np.abs(centres - pulse.centre) < 5 * pulse.width].min())
        sigma = max(single / 7, pulse.width / 24, 0.7)
        bounded = replace(pulse, earliest=earliest, latest=latest)
        parted += _by_curvature(static, bounded, sigma, noise, rate_hz)
    return parted


def _by_curvature(
    static: Floats, pulse: Pulse, sigma: float, noise: float, rate_hz: float
) -> list[Pulse]:
    """Each axle bends the signal down, and between two of them it bends up.

    The flat top of a long footprint also has two corners, but lies straight between them.
    """
    start = max(0, math.floor(pulse.rise - 0.4 * pulse.width))
    stop = min(len(static), math.ceil(pulse.fall + 0.4 * pulse.width) + 1)
    bell = gaussian(sigma)
    bend = filter_part(static, start, stop, -np.convolve(bell, [1.0, -2.0, 1.0]) * sigma**2)
    least = max(0.15 * float(bend.max()), noise)
    tops: list[int] = []
    for first, last in zip(*runs(bend > least), strict=True):
        top = int(first + bend[first:last].argmax())
        # Past a valley the bend belongs to the neighbour, which is counted already.
        own = pulse.earliest + 1 < start + top < pulse.latest - 1
        if not own or static[start + top] < 0.35 * pulse.height:
            continue
        if not tops or (
            top - tops[-1] > max(MIN_AXLE_GAP_S * rate_hz, 3 * sigma)
            and -bend[tops[-1] : top].min() > max(0.1 * min(bend[top], bend[tops[-1]]), noise / 2)
        ):
            tops.append(top)
        elif bend[top] > bend[tops[-1]]:
            tops[-1] = top
    if len(tops) < 2:
        return [pulse]
    centres = [start + _vertex(bend, top) for top in tops]
    half = min(later - earlier for earlier, later in pairwise(centres)) / 2
    bounds = [
        max(0.0, centres[0] - half),
        *((earlier + later) / 2 for earlier, later in pairwise(centres)),
        min(len(static) - 1.0, centres[-1] + half),
    ]
    return [
        Pulse(centre, rise, fall, float(static[round(centre)]))
        for centre, (rise, fall) in zip(centres, pairwise(bounds), strict=True)
    ]


def _vertex(values: Floats, index: int) -> float:
    if not 0 < index < len(values) - 1:
        return float(index)
    before, top, after = values[index - 1 : index + 2]
    bend = 2 * top - before - after
    return index + (float((after - before) / (2 * bend)) if bend > 0 else 0.0)
