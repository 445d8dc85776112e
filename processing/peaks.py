"""Find the peaks of a static signal, and tell those of loads from all others."""

import math

import numba
import numpy as np

from model.arrays import Flags, Floats
from processing import stretches
from processing.outlines import outlines
from processing.pulses import MIN_AXLE_GAP_S, Pulse, Pulses
from processing.tandems import split_merged
from processing.traces import Trace

_CLEAR = 40.0
_SLAB_WIDTH_S = 0.03
_MIN_WIDTH_S = 0.002
_MAX_WIDTH_S = 6.0
_NEIGHBOURHOOD_S = 3.0


def find_pulses(static: Floats, trace: Trace, rings: bool, may_merge: bool) -> tuple[float, Pulses]:
    """The sign of a load, and the pulses of that sign in order of time.

    `rings` says that modes were undone, so that the trace itself may swing both ways.
    `may_merge` is false where pulses are known to be shorter than the spacing of a tandem.
    """
    noise, rate_hz = trace.noise_of(static), float(trace.rate_hz)
    sides = {sign: _loads(static, trace, sign, noise, rings) for sign in (1.0, -1.0)}
    sign = max(sides, key=lambda side: np.sqrt(sides[side].height).sum())
    pulses = sides[sign]
    if not pulses:
        return sign, pulses
    pulses = _without_echoes(pulses, noise, rate_hz, may_merge)
    if may_merge:
        pulses = split_merged(static if sign > 0 else -static, pulses, noise, rate_hz)
    pulses.earliest[:1], pulses.latest[-1:] = -math.inf, math.inf
    pulses.earliest[1:] = pulses.latest[:-1] = (pulses.centre[:-1] + pulses.centre[1:]) / 2
    pulses.next_foot[:-1] = (pulses.centre - pulses.width)[1:]
    return sign, pulses


def _loads(static: Floats, trace: Trace, sign: float, noise: float, rings: bool) -> Pulses:
    pulses = outlines(static, sign, noise, trace.rate_hz)
    if not pulses:
        return pulses
    is_a_load = _are_loads(pulses, static, trace, sign)
    return pulses.where(is_a_load & ~_are_interference(pulses, trace, sign, rings))


def _are_loads(pulses: Pulses, static: Floats, trace: Trace, sign: float) -> Flags:
    widths_s = pulses.width / trace.rate_hz
    loads = (widths_s > _MIN_WIDTH_S) & (widths_s < _MAX_WIDTH_S)
    # A load pushes one way; interference and leftover ringing swing both ways.
    reach = np.maximum(2.5 * pulses.width, 0.012 * trace.rate_hz)
    starts, stops = pulses.rise - reach, np.ceil(pulses.fall + reach) + 1
    loads &= stretches.highest(static, -sign, starts, stops)[0] <= 0.6 * pulses.height
    # What smoothing alone has made wide was a spike.
    top = pulses.rise, np.ceil(pulses.fall) + 1
    sizes = np.maximum(*(stretches.highest(trace.values, side, *top)[0] for side in (1.0, -1.0)))
    loads &= stretches.count_beyond(trace.values, sizes / 4, *top) > _MIN_WIDTH_S * trace.rate_hz
    if not trace.complete:
        doubtful = np.flatnonzero(loads & (stretches.gaps(trace.missing, starts, stops)[0] > 0))
        for index, pulse in zip(doubtful, pulses.take(doubtful).each(), strict=True):
            start, stop = max(0, math.floor(starts[index])), int(stops[index])
            loads[index] = not _made_by_gap(pulse, trace, sign, start, stop)
    return loads


def _are_interference(pulses: Pulses, trace: Trace, sign: float, rings: bool) -> Flags:
    """Smoothing leaves bumps of a loud burst, which the trace itself gives away."""
    reach = np.maximum(pulses.width, 4.0)
    starts = pulses.rise - reach
    # The mean roughness of white noise is 24 standard deviations.
    roughness = stretches.roughness(trace.values, starts, pulses.fall + reach)
    bursts: Flags = pulses.height < 3 * roughness / 24 - 3 * trace.noise
    if not rings:
        dips = stretches.highest(trace.values, -sign, starts, pulses.fall)[0]
        bursts |= dips > 0.6 * pulses.height + 4 * trace.noise
    return bursts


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


def _without_echoes(pulses: Pulses, noise: float, rate_hz: float, slab: bool) -> Pulses:
    """Drop the ripples beside a large pulse, and faint ones that are blunt or alone."""
    faint = pulses.height < _CLEAR * noise
    lone = pulses.count_near(pulses.centre, pulses.vehicle_reach(rate_hz)) == 1
    kept = ~(faint & lone)
    _drop_echoes(kept, pulses.centre, pulses.height, pulses.width, faint & slab, rate_hz, slab)
    return pulses.where(kept)


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _drop_echoes(
    kept: Flags,
    centres: Floats,
    heights: Floats,
    widths: Floats,
    unsure: Flags,
    rate_hz: float,
    slab: bool,
) -> None:  # pragma: no cover
    """On a slab a faint, blunt pulse may as well come from the next lane: it is `unsure`."""
    for source in range(len(centres)):
        width = widths[source]
        reach = max(3 * width, _NEIGHBOURHOOD_S * rate_hz)
        first = source
        while first > 0 and centres[source] - centres[first - 1] < reach:
            first -= 1
        for own in range(first, len(centres)):
            distance = abs(centres[source] - centres[own])
            if distance >= reach:
                break
            share, stretch = heights[own] / heights[source], widths[own] / width
            near = distance < 3 * width
            echo = near & (share < 0.12)
            echo |= (distance < 1.2 * width) & (share < 0.3)
            # The load on the next beams leaves a shoulder, on which noise or ringing makes a top.
            echo |= near & (share < 0.22) & ((stretch < 0.5) | (not slab))
            echo |= near & (share < 0.5) & (stretch < 0.2)
            echo |= (distance < MIN_AXLE_GAP_S * rate_hz) & (share < 1)
            blunt = (share < 0.08) & (stretch > 1) & (width > _SLAB_WIDTH_S * rate_hz)
            echo |= unsure[own] & blunt & (distance < _NEIGHBOURHOOD_S * rate_hz)
            kept[own] &= not echo
