"""The bursts of shaking that passing wheels leave in an accelerometer's signal."""

import math

import numpy as np

from model.arrays import Floats
from processing.dynamics import Swings, without_ringing
from processing.pulses import MIN_AXLE_GAP_S, Pulse
from processing.ringdowns import fit_decays
from processing.sensors import Sensor
from processing.traces import Trace, convolve, gaussian, runs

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
    envelope = np.sqrt(np.maximum(convolve(shaking**2, gaussian(sigma)), 0.0))
    rest = max(float(np.quantile(envelope[~trace.missing], 0.3)), trace.floor)
    bursts = _bursts(envelope, rest, max(2 * sigma, MIN_AXLE_GAP_S * trace.rate_hz))
    pulses = [
        burst
        for burst in bursts
        if not trace.missing[max(0, round(burst.rise - sigma)) : round(burst.fall + sigma)].any()
    ]
    return Sensor(place, trace, raw, envelope, 1.0, pulses, Swings(trace, 1.0, None, pulses))


def _mean_frequency_hz(trace: Trace) -> float:
    """Of the loud samples, from how fast they change."""
    loud = np.flatnonzero(np.abs(trace.values[1:]) > 4 * trace.noise)
    if not len(loud):
        return 0.0
    now, before = trace.values[loud + 1], trace.values[loud]
    likeness = min(1.0, max(-1.0, float(now @ before / (now @ now))))
    return math.acos(likeness) * trace.rate_hz / (2 * math.pi)


def _bursts(envelope: Floats, rest: float, least_gap: float) -> list[Pulse]:
    bursts: list[Pulse] = []
    for start, stop in zip(*runs(envelope > 1.5 * rest), strict=True):
        part = envelope[start:stop]
        if part.max() < _THRESHOLD * rest:
            continue
        tops = np.flatnonzero((part[1:-1] > part[:-2]) & (part[1:-1] >= part[2:])) + 1
        last = 0
        for top in tops[part[tops] > _THRESHOLD * rest]:
            height, valley = float(part[top]), float(part[last : top + 1].min())
            centre = float(start + top)
            burst = Pulse(
                centre,
                max(0.0, centre - least_gap / 2),
                min(len(envelope) - 1.0, centre + least_gap / 2),
                height,
            )
            if last and (
                centre - bursts[-1].centre < least_gap
                or valley > 0.5 * min(height, bursts[-1].height)
            ):
                if height <= bursts[-1].height:
                    continue
                bursts.pop()
            bursts.append(burst)
            last = int(top)
    return bursts
