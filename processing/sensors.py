"""What one sensor of a lane saw: its pulses, its ringing and its gaps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numba
import numpy as np

from model.arrays import Flags, Floats
from processing import stretches
from processing.dynamics import Swing, Swings, without_ringing
from processing.peaks import find_pulses
from processing.pulses import Pulses
from processing.ringdowns import Decay, fit_decays
from processing.selection import median
from processing.traces import Trace
from processing.wander import wander_under

_MAX_UNDERSHOOT = 0.2
_HARMLESS_GAP = 0.12
"""A straight line across this share of a pulse's width changes its area by under 0.5 %."""


@dataclass(frozen=True, eq=False)
class Sensor:
    place: int
    """0 for the sensor that traffic meets first."""
    trace: Trace
    raw: Floats
    static: Floats
    """Positive under load."""
    sign: float
    pulses: Pulses
    swings: Swings
    on_beam: bool = False
    """Known to be on a joint's centre beam, which rings too fast to amplify a slow pulse."""

    @cached_property
    def tallest(self) -> float:
        return float(self.pulses.height.max(initial=0.0))

    @cached_property
    def swings_unexplained(self) -> bool:
        """The signal swings back past zero after its larger pulses, and no mode tells why."""
        if self.swings.period:
            return self.swings.undershoot > _MAX_UNDERSHOOT + 5 * self.trace.noise / self.tallest
        largest = self.swings.of(self.pulses.take(self.pulses.tallest(15)))
        return sum(map(self.swings_back, largest)) > len(largest) / 4

    def swings_back(self, swing: Swing) -> bool:
        return swing.rebound > 0.04 * swing.peak + 2 * self.trace.noise

    def saw(self, starts: Floats, stops: Floats, widths: Floats) -> Flags:
        """Whether each stretch is on record, but for gaps too short to matter to its pulse."""
        inside = (starts >= 0) & (stops <= len(self.raw))
        if self.trace.complete:
            return inside
        longest, shares = stretches.gaps(self.trace.missing, starts, stops)
        harmless = _HARMLESS_GAP * np.minimum(widths, self.swings.period or math.inf)
        return inside & (longest <= harmless) & (shares < 0.25)

    def reach(self, pulses: Pulses) -> Floats:
        # Undoing the ringing spreads the harm of a gap over about a period.
        return 1.3 * pulses.width + (self.swings.period or 0.0)

    def saw_whole(self, pulses: Pulses) -> Flags:
        reach = self.reach(pulses)
        return self.saw(pulses.centre - reach, pulses.centre + reach, pulses.width)

    def anchors(self, pulses: Pulses) -> Floats:
        """The most extreme samples as recorded, which no estimate of level or mode can move."""
        starts = np.ceil(pulses.rise)
        return stretches.highest(self.raw, self.sign, starts, np.maximum(starts + 1, pulses.fall))[
            1
        ]


def read_gauge(place: int, raw: Floats, trace: Trace, may_merge: bool) -> Sensor:
    def read(decays: Sequence[Decay]) -> Sensor:
        static, steady = without_ringing(trace, decays), trace
        sign, pulses = find_pulses(static, trace, rings=bool(decays), may_merge=may_merge)
        if not may_merge and (level := wander_under(pulses, static, trace)) is not None:
            static -= level
            steady = trace.less(level)
        if sign < 0:
            static *= sign
        swings = Swings(steady, sign, decays[0] if decays else None, pulses)
        return Sensor(place, steady, raw, static, sign, pulses, swings, not may_merge)

    decays = _quick_enough(fit_decays(trace), trace)
    sensor = read(decays)
    # A low mode that carries little of the load, such as a beam's sway, can still ring loudest.
    for other in decays[1:]:
        higher = other.frequency_hz > decays[0].frequency_hz
        if higher and sensor.swings.undershoot > _MAX_UNDERSHOOT:
            rival = read([other, *(decay for decay in decays if decay is not other)])
            if rival.pulses and rival.swings.undershoot < sensor.swings.undershoot:
                sensor = rival
    return sensor


def with_shared_mode(beams: Sequence[Sensor]) -> list[Sensor]:
    """A joint's beams are alike, so one whose ringing drowns in noise takes another's mode."""
    mode = next((beam.swings.mode for beam in beams if beam.swings.mode), None)
    return [
        replace(beam, swings=Swings(beam.trace, beam.sign, mode, beam.pulses))
        if mode and not beam.swings.mode
        else beam
        for beam in beams
    ]


def _quick_enough(decays: list[Decay], trace: Trace) -> list[Decay]:
    """The modes that can have carried the pulses: not the deck's sway under a joint.

    Even a blow leaves a mode a third of its period wide at half height.
    """
    if not decays:
        return decays
    lobes = np.empty((3, len(trace.values) // 2 + 1))
    peaks, starts, stops = lobes[:, : _find_lobes(lobes, trace.values, 7 * trace.noise)]
    tallest = np.argsort(peaks)[-5:]
    widths = stretches.count_beyond(
        trace.values, peaks[tallest] / 2, starts[tallest], stops[tallest]
    )
    longest = 3.8 * (median(widths) + 0.5)
    return [decay for decay in decays if trace.rate_hz / decay.frequency_hz < longest]


@numba.njit(cache=True, nogil=True)
def _find_lobes(lobes: Floats, values: Floats, least: float) -> int:  # pragma: no cover
    """Fills in the peak, start and stop of each stretch larger than `least`, and counts them."""
    count, start, peak = 0, 0, 0.0
    for index in range(len(values)):
        size = abs(values[index])
        if size > least:
            start, peak = start if peak else index, max(peak, size)
        elif peak:
            lobes[0, count], lobes[1, count], lobes[2, count] = peak, start, index
            count, peak = count + 1, 0.0
    if peak:
        lobes[0, count], lobes[1, count], lobes[2, count] = peak, start, len(values)
        count += 1
    return count
