"""What one sensor of a lane saw: its pulses, its ringing and its gaps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from model.arrays import Floats
from processing.dynamics import Swing, Swings, without_ringing
from processing.pulses import Pulse, find_pulses
from processing.ringdowns import Decay, fit_decays
from processing.traces import Trace, runs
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
    pulses: list[Pulse]
    swings: Swings
    on_beam: bool = False
    """Known to be on a joint's centre beam, which rings too fast to amplify a slow pulse."""

    @cached_property
    def tallest(self) -> float:
        return max(pulse.height for pulse in self.pulses)

    @cached_property
    def swings_unexplained(self) -> bool:
        """The signal swings back past zero after its larger pulses, and no mode tells why."""
        if self.swings.period:
            return self.swings.undershoot > _MAX_UNDERSHOOT + 5 * self.trace.noise / self.tallest
        largest = sorted(self.pulses, key=lambda pulse: -pulse.height)[:15]
        return sum(self.swings_back(self.swings.of(pulse)) for pulse in largest) > len(largest) / 4

    def swings_back(self, swing: Swing) -> bool:
        return swing.rebound > 0.04 * swing.peak + 2 * self.trace.noise

    def saw(self, start: float, stop: float, width: float) -> bool:
        """Whether a stretch is on record, but for gaps too short to matter to so wide a pulse."""
        if start < 0 or stop > len(self.raw):
            return False
        if self.trace.complete:
            return True
        missing = self.trace.missing[math.floor(start) : math.ceil(stop)]
        if not missing.any():
            return True
        starts, stops = runs(missing)
        longest = _HARMLESS_GAP * min(width, self.swings.period or math.inf)
        return bool((stops - starts).max() <= longest and missing.mean() < 0.25)

    def reach(self, pulse: Pulse) -> float:
        # Undoing the ringing spreads the harm of a gap over about a period.
        return 1.3 * pulse.width + (self.swings.period or 0.0)

    def saw_whole(self, pulse: Pulse) -> bool:
        reach = self.reach(pulse)
        return self.saw(pulse.centre - reach, pulse.centre + reach, pulse.width)

    def anchor(self, pulse: Pulse) -> int:
        """The most extreme sample as recorded, which no estimate of level or mode can move."""
        start = math.ceil(pulse.rise)
        top = self.sign * self.raw[start : max(start + 1, math.ceil(pulse.fall))]
        return start + int(np.where(np.isfinite(top), top, -np.inf).argmax())


def read_gauge(place: int, raw: Floats, trace: Trace, may_merge: bool) -> Sensor:
    def read(decays: Sequence[Decay]) -> Sensor:
        static, steady = without_ringing(trace, decays), trace
        sign, pulses = find_pulses(static, trace, rings=bool(decays), may_merge=may_merge)
        if not may_merge and (level := wander_under(pulses, static, trace)) is not None:
            static, steady = static - level, trace.less(level)
        swings = Swings(steady, sign, decays[0] if decays else None, pulses)
        return Sensor(place, steady, raw, sign * static, sign, pulses, swings, not may_merge)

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
    sizes = np.abs(trace.values)
    starts, stops = runs(sizes > 7 * trace.noise)
    peaks = np.maximum.reduceat(sizes, starts)
    widths = [
        (sizes[starts[lobe] : stops[lobe]] > peaks[lobe] / 2).sum()
        for lobe in np.argsort(peaks)[-5:]
    ]
    longest = 3.8 * (float(np.median(widths)) + 0.5)
    return [decay for decay in decays if trace.rate_hz / decay.frequency_hz < longest]
