"""Match the pulses that one axle leaves on each sensor of a lane."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from model.arrays import Floats
from processing.pulses import Pulse
from processing.sensors import Sensor

_MIN_LOADED_LENGTH_M = 0.06
"""No wheel loads a sensor over less, so a pulse's width sets a limit to its delay."""
_MAX_CANDIDATES = 12
_SAME_INSTANT = 0.08
"""In widths of a pulse. From beam to beam a wheel takes a quarter of one or more."""


@dataclass(frozen=True, eq=False)
class Crossing:
    """One axle's pulses, in the order of the sensors."""

    sightings: list[tuple[Sensor, Pulse]]

    @property
    def sensor(self) -> Sensor:
        return self.sightings[0][0]

    @property
    def pulse(self) -> Pulse:
        return self.sightings[0][1]

    @cached_property
    def delay(self) -> float | None:
        """Samples from one sensor to the next, from the pulses that are whole."""
        whole = [(s.place, p.centre) for s, p in self.sightings if s.saw_whole(p)]
        if len(whole) < 2:
            return None
        places, centres = np.array(whole).T
        places -= places.mean()
        return float(places @ (centres - centres[0]) / (places @ places))

    @property
    def uneven(self) -> bool:
        """Whether it took over twice as long between two sensors as between two others."""
        whole = [(s.place, p.centre) for s, p in self.sightings if s.saw_whole(p)]
        delays = [(b - a) / (later - earlier) for (earlier, a), (later, b) in pairwise(whole)]
        return len(delays) > 1 and max(delays) > 2 * min(delays) + 1 and max(delays) > 0


def find_crossings(sensors: Sequence[Sensor], spacing_m: float | None) -> list[Crossing]:
    """The axles that the working sensors agree on."""
    crossings: list[Crossing] = []
    for sensor in sensors:
        pairs = _pair(crossings, sensor, spacing_m)
        for crossing, index in pairs:
            crossing.sightings.append((sensor, sensor.pulses[index]))
        taken = {index for _, index in pairs}
        crossings += [
            Crossing([(sensor, p)]) for i, p in enumerate(sensor.pulses) if i not in taken
        ]
    centres = {sensor.place: _centres(sensor.pulses) for sensor in sensors}
    return [
        crossing
        for crossing in crossings
        if len(crossing.sightings) > 1 or _stands_alone(crossing, sensors, centres)
    ]


def without_common_motion(crossings: Sequence[Crossing]) -> list[Crossing]:
    """What all beams feel at the same instant is the deck's sway or interference, and no wheel."""

    def simultaneous(crossing: Crossing) -> bool:
        return (
            crossing.delay is not None
            and abs(crossing.delay) < _SAME_INSTANT * crossing.pulse.width
        )

    # Gauges side by side on one beam feel wheels at the same instant too.
    if not crossings or simultaneous(max(crossings, key=lambda crossing: crossing.pulse.height)):
        return list(crossings)
    return [crossing for crossing in crossings if not simultaneous(crossing)]


def _centres(pulses: Sequence[Pulse]) -> Floats:
    return np.array([pulse.centre for pulse in pulses], dtype=np.float64)


def _pair(
    crossings: list[Crossing], sensor: Sensor, spacing_m: float | None
) -> list[tuple[Crossing, int]]:
    """Where sensors lie further apart than axles, the nearest pulse is the wrong one.

    So each possible delay is scored by how many neighbouring axles it pairs as well.
    """
    if not crossings or not sensor.pulses:
        return []
    theirs = _centres(sensor.pulses)
    halfway = (theirs[1:] + theirs[:-1]) / 2
    their_widths = np.array([pulse.width for pulse in sensor.pulses])
    latest = [crossing.sightings[-1] for crossing in crossings]
    ours = _centres([pulse for _, pulse in latest])
    steps = np.array([sensor.place - earlier.place for earlier, _ in latest])
    options = []
    for row, (_, pulse) in enumerate(latest):
        # Without a spacing, allow for beams side by side and for gauges a few metres apart.
        widths = spacing_m / _MIN_LOADED_LENGTH_M if spacing_m else 4.0
        longest = steps[row] * max(widths, 1.0) * (pulse.width + 1)
        delays = theirs - pulse.centre
        alike = (their_widths < 2.5 * pulse.width) & (their_widths > 0.4 * pulse.width)
        alike |= not latest[row][0].saw_whole(pulse)
        columns = np.flatnonzero(
            (np.abs(delays) < longest) & (alike | (np.abs(delays) < 2 * pulse.width))
        )
        for column in columns[np.argsort(np.abs(delays[columns]))[:_MAX_CANDIDATES]]:
            support = 0.0
            if len(columns) > 1:
                near = np.abs(ours - pulse.centre) < pulse.vehicle_reach(sensor.trace.rate_hz)
                expected = ours[near] + delays[column] * steps[near] / steps[row]
                misses = expected - theirs[np.searchsorted(halfway, expected)]
                tolerance = 0.3 * pulse.width + 0.05 * abs(delays[column])
                support = float(np.exp(-((misses / tolerance) ** 2)).mean())
            # Between equals, the shorter delay, and one in the direction of travel.
            cost = abs(delays[column]) / longest * (0.1 if delays[column] > 0 else 0.3)
            # An axle that is heavy on one sensor is heavy on the next.
            ratio = sensor.pulses[column].height / sensor.tallest
            ratio /= pulse.height / latest[row][0].tallest
            cost += max(0.0, abs(math.log(ratio)) - math.log(2))
            options.append((cost - (support if len(columns) > 1 else 1.0), row, int(column)))
    pairs, rows_used, columns_used = [], set(), set()
    for _, row, index in sorted(options):
        if row not in rows_used and index not in columns_used:
            rows_used.add(row)
            columns_used.add(index)
            pairs.append((crossings[row], index))
    return pairs


def _stands_alone(
    crossing: Crossing, sensors: Sequence[Sensor], centres: dict[int, Floats]
) -> bool:
    """Whether a pulse that no other sensor confirms is an axle all the same.

    A sensor speaks against it only if it was recording, and is known to feel this traffic or
    the pulse has no second axle near it.
    """
    own, pulse = crossing.sightings[0]
    reach = pulse.vehicle_reach(own.trace.rate_hz)

    def pulses_near(sensor: Sensor) -> int:
        return int((np.abs(centres[sensor.place] - pulse.centre) < reach).sum())

    def recording(sensor: Sensor) -> bool:
        around = (2 + 2 * abs(sensor.place - own.place)) * pulse.width
        start = max(0, math.floor(pulse.centre - around))
        return not sensor.trace.missing[start : math.ceil(pulse.centre + around)].any()

    witnesses = [
        sensor
        for sensor in sensors
        if sensor is not own and recording(sensor) and (pulses_near(sensor) or pulses_near(own) < 2)
    ]
    if not witnesses:
        return True
    # One against one: the first sensor decides, so that pulses left unpaired never count twice.
    return len(witnesses) == 1 and own.place < witnesses[0].place and pulses_near(own) > 1
