"""The bursts of shaking that passing wheels leave in an accelerometer's signal."""

import math

import numpy as np

from model.arrays import Floats
from processing import stretches
from processing.dynamics import Swings, without_ringing
from processing.filters import convolve, gaussian
from processing.pulses import MIN_AXLE_GAP_S, Pulse, Pulses
from processing.ringdowns import fit_decays
from processing.selection import quantile
from processing.sensors import Sensor
from processing.traces import Trace, runs

_JOINT_HZ = 30.0
"""Joints ring above this and decks below it."""
_JOINT_SMOOTHING_S = 0.004
_DECK_SMOOTHING_S = 0.5
_THRESHOLD = 3.5
"""Times the envelope at rest."""


def read_accelerometer(place: int, raw: Floats, trace: Trace) -> Sensor:
    """On a joint each axle makes a burst of its own; on a deck a whole vehicle makes one."""
    on_joint = _mean_frequency_hz(trace) > _JOINT_HZ
    decays = [decay for decay in fit_decays(trace) if decay.frequency_hz > _JOINT_HZ]
    # With its lowest mode undone a joint falls silent between axles, however long it rings.
    shaking = trace.values
    if decays and on_joint:
        shaking = without_ringing(trace, sorted(decays, key=lambda decay: decay.frequency_hz))
    sigma = max(2.0, (_JOINT_SMOOTHING_S if on_joint else _DECK_SMOOTHING_S) * trace.rate_hz)
    envelope = convolve(shaking**2, gaussian(sigma))
    np.sqrt(np.maximum(envelope, 0.0, out=envelope), out=envelope)
    rest = max(quantile(envelope if trace.complete else envelope[~trace.missing], 0.3), trace.floor)
    bursts = Pulses.of(_bursts(envelope, rest, max(2 * sigma, MIN_AXLE_GAP_S * trace.rate_hz)))
    starts, stops = np.round(bursts.rise - sigma), np.round(bursts.fall + sigma)
    pulses = bursts.where(stretches.gaps(trace.missing, starts, stops)[0] == 0)
    return Sensor(place, trace, raw, envelope, 1.0, pulses, Swings(trace, 1.0, None, pulses))


def _mean_frequency_hz(trace: Trace) -> float:
    """Of the loud samples, from how fast they change."""
    later, least = trace.values[1:], 4 * trace.noise
    loud = np.flatnonzero((later > least) | (later < -least))
    if not len(loud):
        return 0.0
    now, before = trace.values[loud + 1], trace.values[loud]
    likeness = min(1.0, max(-1.0, float(now @ before / (now @ now))))
    return math.acos(likeness) * trace.rate_hz / (2 * math.pi)


def _bursts(envelope: Floats, rest: float, least_gap: float) -> list[Pulse]:
    starts, stops = runs(envelope > 1.5 * rest)
    inner = envelope[1:-1]
    is_top = (inner > _THRESHOLD * rest) & (inner > envelope[:-2]) & (inner >= envelope[2:])
    tops = np.flatnonzero(is_top) + 1
    lobes = starts.searchsorted(tops, "right") - 1
    inside = (tops > starts[lobes]) & (tops < stops[lobes] - 1)
    bursts: list[Pulse] = []
    last, last_lobe = 0, -1
    for top, lobe in zip(tops[inside].tolist(), lobes[inside].tolist(), strict=True):
        height = float(envelope[top])
        if lobe == last_lobe and (
            top - last < least_gap
            or envelope[last : top + 1].min() > 0.5 * min(height, bursts[-1].height)
        ):
            if height <= bursts[-1].height:
                continue
            bursts.pop()
        rise, fall = max(0.0, top - least_gap / 2), min(len(envelope) - 1.0, top + least_gap / 2)
        bursts.append(Pulse(float(top), rise, fall, height))
        last, last_lobe = top, lobe
    return bursts
