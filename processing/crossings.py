"""Match the pulses that one axle leaves on each sensor of a lane."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numba
import numpy as np

from model.arrays import Flags, Floats, Ints
from processing import stretches
from processing.pulses import Pulse, Pulses
from processing.sensors import Sensor

_MIN_LOADED_LENGTH_M = 0.06
"""No wheel loads a sensor over less, so a pulse's width sets a limit to its delay."""
_MAX_CANDIDATES = 12
_SAME_INSTANT = 0.08
"""In widths of a pulse. From beam to beam a wheel takes a quarter of one or more."""


class Crossings:
    """The pulses of many axles: a row for each working sensor, and a column for each axle."""

    def __init__(self, sensors: Sequence[Sensor], table: Floats) -> None:
        self.sensors = sensors
        self.places = np.array([sensor.place for sensor in sensors], dtype=np.int64)
        self.pulses = Pulses(table)
        self.seen: Flags = ~np.isnan(self.pulses.centre)
        self.first: Ints = self.seen.argmax(axis=0)
        """The row of the first sensor that each axle left a pulse on."""

    def __len__(self) -> int:
        return len(self.first)

    def take(self, columns: Ints) -> "Crossings":
        return Crossings(self.sensors, self.pulses.table.take(columns, axis=2))

    def by_sensor(self) -> Iterator[tuple[Sensor, Pulses]]:
        for row, sensor in enumerate(self.sensors):
            yield sensor, Pulses(self.pulses.table[:, row])

    def on(self, rows: Ints) -> Pulses:
        """Each axle's pulse on the sensor in the given row."""
        flat = self.pulses.table.reshape(len(Pulse._fields), -1)
        return Pulses(flat.take(rows * len(self) + np.arange(len(self)), axis=1))

    def anchors(self) -> Ints:
        """Of each axle's first pulse."""
        anchors = np.zeros(len(self), np.int64)
        for row in set(self.first.tolist()):
            led = self.first == row
            anchors[led] = self.sensors[row].anchors(self.leading.where(led))
        return anchors

    @cached_property
    def leading(self) -> Pulses:
        """Each axle's first pulse."""
        return self.on(self.first)

    @cached_property
    def last(self) -> Ints:
        """The row of the last sensor that each axle left a pulse on."""
        return np.asarray(len(self.sensors) - 1 - self.seen[::-1].argmax(axis=0))

    @cached_property
    def whole(self) -> Flags:
        return np.array([sensor.saw_whole(pulses) for sensor, pulses in self.by_sensor()])

    @cached_property
    def delay(self) -> Floats:
        """Samples from one sensor to the next, from the pulses that are whole; else NaN."""
        whole = self.whole
        times = np.where(whole, self.pulses.centre - self.on(whole.argmax(axis=0)).centre, 0.0)
        with np.errstate(invalid="ignore"):
            places = (self.places[:, None] - self.places @ whole / whole.sum(axis=0)) * whole
            return np.asarray((places * times).sum(axis=0) / (places * places).sum(axis=0))

    @property
    def uneven(self) -> Flags:
        """Whether it took over twice as long between two sensors as between two others."""
        centres = np.where(self.whole, self.pulses.centre, np.nan)
        before = place_before = longest = shortest = np.full(len(self), np.nan)
        for place, centre, whole in zip(self.places, centres, self.whole, strict=True):
            delay = (centre - before) / (place - place_before)
            longest, shortest = np.fmax(longest, delay), np.fmin(shortest, delay)
            before = np.where(whole, centre, before)
            place_before = np.where(whole, place, place_before)
        return np.asarray((longest > 2 * shortest + 1) & (longest > 0))


def find_crossings(sensors: Sequence[Sensor], spacing_m: float | None) -> Crossings:
    """The axles that one or more working sensors agree on."""
    most = sum(len(sensor.pulses) for sensor in sensors)
    table = np.full((len(Pulse._fields), len(sensors), most), np.nan)
    count = 0
    for row, sensor in enumerate(sensors):
        columns = np.full(len(sensor.pulses), -1)
        if count and sensor.pulses:
            columns = _pair(Crossings(sensors[:row], table[:, :row, :count]), sensor, spacing_m)
        new = np.flatnonzero(columns < 0)
        columns[new] = count + np.arange(len(new))
        table[:, row, columns] = sensor.pulses.table
        count += len(new)
    crossings = Crossings(sensors, table[:, :, :count].copy())
    kept = crossings.seen.sum(axis=0) > 1
    if len(sensors) == 1 or kept.all():
        return crossings
    lone = np.flatnonzero(~kept)
    kept[lone] = _stand_alone(crossings.take(lone))
    return crossings.take(np.flatnonzero(kept))


def without_common_motion(crossings: Crossings) -> Crossings:
    """What all beams feel at the same instant is the deck's sway or interference, and no wheel."""
    pulses = crossings.leading
    simultaneous = np.abs(crossings.delay) < _SAME_INSTANT * pulses.width
    # Gauges side by side on one beam feel wheels at the same instant too.
    if not simultaneous.any() or simultaneous[pulses.height.argmax()]:
        return crossings
    return crossings.take(np.flatnonzero(~simultaneous))


def _pair(crossings: Crossings, sensor: Sensor, spacing_m: float | None) -> Ints:
    """The column of the axle that each of a further sensor's pulses belongs to, or -1.

    Where sensors lie further apart than axles, the nearest pulse is the wrong one.
    So each possible delay is scored by how many neighbouring axles it pairs as well.
    """
    ours, theirs, rows = crossings.on(crossings.last), sensor.pulses, crossings.last
    steps = sensor.place - crossings.places[rows]
    # Without a spacing, allow for beams side by side and for gauges a few metres apart.
    widths = spacing_m / _MIN_LOADED_LENGTH_M if spacing_m else 4.0
    longest = steps * max(widths, 1.0) * (ours.width + 1)
    whole = crossings.whole[rows, np.arange(len(rows))]
    options = np.full((len(ours), _MAX_CANDIDATES), -1)
    following = theirs.centre.searchsorted(ours.centre)
    _find_options(
        options, ours.centre, ours.width, whole, longest, following, theirs.centre, theirs.width
    )
    axles, ranks = np.nonzero(options >= 0)
    axles, indices = axles.copy(), options[axles, ranks]

    delays = theirs.centre[indices] - ours.centre[axles]
    # Between equals, the shorter delay, and one in the direction of travel.
    costs = np.abs(delays) / longest[axles] * np.where(delays > 0, 0.1, 0.3)
    # An axle that is heavy on one sensor is heavy on the next.
    shares = ours.height / np.array([earlier.tallest for earlier in crossings.sensors])[rows]
    ratios = theirs.height[indices] / sensor.tallest / shares[axles]
    costs += np.maximum(0.0, np.abs(np.log(ratios)) - math.log(2))
    rivalled = options[axles, 1] >= 0
    reaches = ours.vehicle_reach(sensor.trace.rate_hz)
    tolerances = 0.3 * ours.width[axles] + 0.05 * np.abs(delays)
    costs -= _support(
        axles, indices, rivalled, tolerances, ours.centre, reaches, steps, theirs.centre
    )

    order = np.lexsort((indices, axles, costs))
    columns, paired = [-1] * len(theirs), set()
    for axle, index in zip(axles[order].tolist(), indices[order].tolist(), strict=True):
        if columns[index] < 0 and axle not in paired:
            columns[index] = axle
            paired.add(axle)
    return np.array(columns)


@numba.njit(cache=True, nogil=True)
def _find_options(
    options: Ints,
    ours: Floats,
    widths: Floats,
    whole: Flags,
    longest: Floats,
    following: Ints,
    theirs: Floats,
    their_widths: Floats,
) -> None:  # pragma: no cover
    """Fills each axle's row with the pulses that may be its own, from the nearest outwards."""
    for axle in range(len(ours)):
        before, after, count = following[axle] - 1, following[axle], 0
        while count < _MAX_CANDIDATES:
            back = ours[axle] - theirs[before] if before >= 0 else math.inf
            ahead = theirs[after] - ours[axle] if after < len(theirs) else math.inf
            if back <= ahead:
                index, distance, before = before, back, before - 1
            else:
                index, distance, after = after, ahead, after + 1
            if not distance < longest[axle]:
                break
            alike = 0.4 * widths[axle] < their_widths[index] < 2.5 * widths[axle]
            if alike or not whole[axle] or distance < 2 * widths[axle]:
                options[axle, count] = index
                count += 1


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _support(
    axles: Ints,
    indices: Ints,
    rivalled: Flags,
    tolerances: Floats,
    ours: Floats,
    reaches: Floats,
    steps: Ints,
    theirs: Floats,
) -> Floats:  # pragma: no cover
    """For each option, the share of the axles nearby that its delay leads to a pulse.

    It is 1 for an axle's only option.
    """
    support = np.empty(len(axles))
    for option in range(len(axles)):
        support[option] = 1.0
        if not rivalled[option]:
            continue
        axle, nearest = axles[option], indices[option]
        delay, total, count = theirs[nearest] - ours[axle], 0.0, 0
        for other in range(len(ours)):
            if abs(ours[other] - ours[axle]) >= reaches[axle]:
                continue
            expected = ours[other] + delay * steps[other] / steps[axle]
            while nearest > 0 and (theirs[nearest - 1] + theirs[nearest]) / 2 >= expected:
                nearest -= 1
            while (
                nearest + 1 < len(theirs) and (theirs[nearest] + theirs[nearest + 1]) / 2 < expected
            ):
                nearest += 1
            miss = (expected - theirs[nearest]) / tolerances[option]
            total += math.exp(-miss * miss)
            count += 1
        support[option] = total / count
    return support


def _stand_alone(lone: Crossings) -> Flags:
    """Whether each pulse that no other sensor confirms is an axle all the same.

    A sensor speaks against it only if it was recording, and is known to feel this traffic or
    the pulse has no second axle near it.
    """
    own, pulses = lone.first, lone.leading
    reaches = pulses.vehicle_reach(lone.sensors[0].trace.rate_hz)
    near = np.array([sensor.pulses.count_near(pulses.centre, reaches) for sensor in lone.sensors])
    accompanied = near[own, np.arange(len(own))] > 1
    witnesses = ~lone.seen & ((near > 0) | ~accompanied)
    for sensor, speaks in zip(lone.sensors, witnesses, strict=True):
        around = (2 + 2 * np.abs(sensor.place - lone.places[own])) * pulses.width
        starts, stops = pulses.centre - around, pulses.centre + around
        speaks &= stretches.gaps(sensor.trace.missing, starts, stops)[0] == 0
    count = witnesses.sum(axis=0)
    # One against one: the first sensor decides, so that pulses left unpaired never count twice.
    return np.asarray((count == 0) | (count == 1) & (own < witnesses.argmax(axis=0)) & accompanied)
