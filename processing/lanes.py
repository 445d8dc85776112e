"""The axles and vehicles that crossed one lane's sensors."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from model.arrays import Floats
from processing.axles import Axle, area_of, speed_of, why_unseen, with_dynamics
from processing.coupling import decoupled
from processing.crossings import Crossing, find_crossings, without_common_motion
from processing.crosstalk import without_crosstalk
from processing.passages import read_accelerometer
from processing.sensors import Sensor, read_gauge, with_shared_mode
from processing.traces import centre, convolve, low_pass, runs
from processing.vehicles import Wheelset, classify, distance_m, group_axles

__all__ = ["Axle", "LaneResult", "LaneSetup", "Vehicle", "measure_lane"]

MIN_RATE_HZ = 450.0
"""Below this a fast car leaves two samples on a joint, and its ringing looks like interference."""

TOO_COARSE_FOR_AXLES = (
    f"The sample rate is below {MIN_RATE_HZ:g} Hz: too low for a dynamic factor on a joint, "
    "where fast axles may also be missed."
)
PASSAGES_ONLY = "Accelerometers give the times of passages, and no speed, load or dynamic factor."
NEVER_AT_REST = (
    "The signal never settles on a level at rest, so no axles were found. "
    "The damage does not depend on them."
)
SILENT_SENSOR = "Sensor {number} of the lane felt none of the axles that the others did."
UNEQUAL_SENSORS = (
    "The lane's sensors differ by more than 30 % in their response to the same axles. "
    "Loads rest on their mean: check the gauges and the calibration."
)

_MAX_AREA_RATIO = 1.3
_MAX_BEAM_SPACING_M = 0.4
"""Sensors this close sit on the centre beams of a joint, each of which feels one axle at a time."""
_HORIZONTAL_BAND_HZ = 400.0
_UNSEEN_AXLE_M = 6.5
"""How far before and after a vehicle the record must reach to show that it has no more axles."""


@dataclass(frozen=True)
class LaneSetup:
    spacing_m: float | None = None
    """Between consecutive sensors, at the joint's present opening."""
    calibration: float | None = None
    """The area under a sensor's influence line, in microstrain x m per kN of axle load."""
    accelerometers: bool = False
    """Accelerometers give the times of passages and nothing more."""


@dataclass(frozen=True)
class Vehicle:
    sample: float
    anchor: int
    """This and `sample` are its first axle's."""
    kind: str | None
    """"car", "flm4-1" to "flm4-5" or "other"."""
    speed_kmh: float | None
    gross_kn: float | None
    axle_count: int
    loads_kn: tuple[float | None, ...]
    spacings_m: tuple[float | None, ...]
    """One fewer than its axles."""


@dataclass(frozen=True)
class LaneResult:
    axles: tuple[Axle, ...]
    vehicles: tuple[Vehicle, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Measured:
    axle: Axle
    crossing: Crossing
    wheelset: Wheelset
    notes: set[str]


def measure_lane(
    sensors: Floats,
    rate_hz: float,
    setup: LaneSetup,
    core: slice = slice(None),
    horizontal: Floats | None = None,
    beside: Sequence[Floats] = (),
) -> LaneResult:
    """The axles and vehicles whose anchor lies in `core`; the samples around it are margin.

    `sensors` has one row per sensor, in the order traffic meets them, with NaN for bad samples.
    `horizontal` is a gauge beside the first sensor, in the same unit.
    `beside` holds the `sensors` of the asset's other lanes, at the same instants.
    """
    rows = np.atleast_2d(np.asarray(sensors, dtype=np.float64))
    if beside and not setup.accelerometers:
        rows = np.stack(
            [
                without_crosstalk(
                    row, [lane[place] for lane in beside if place < len(lane)], rate_hz
                )
                for place, row in enumerate(rows)
            ]
        )
    owned = range(*core.indices(rows.shape[1]))
    on_beams = setup.spacing_m is not None and setup.spacing_m < _MAX_BEAM_SPACING_M
    working = [
        read_accelerometer(place, row, trace)
        if setup.accelerometers
        else read_gauge(place, row, trace, may_merge=not on_beams)
        for place, row in enumerate(rows)
        if (trace := centre(row, rate_hz))
    ]
    if on_beams and not setup.accelerometers:
        working = with_shared_mode(working)
    crossings = find_crossings(working, setup.spacing_m)
    if not setup.accelerometers:
        crossings = decoupled(without_common_motion(crossings) if on_beams else crossings)
    measured = [_measure(crossing, len(rows), setup) for crossing in crossings]
    measured.sort(key=lambda one: one.axle.sample)

    notes = {TOO_COARSE_FOR_AXLES} if rate_hz < MIN_RATE_HZ and not setup.accelerometers else set()
    if horizontal is not None and len(horizontal) and measured:
        horizontal = convolve(
            np.asarray(horizontal, np.float64), low_pass(_HORIZONTAL_BAND_HZ / rate_hz)
        )
    axles, vehicles = [], []
    for indices in group_axles([one.wheelset for one in measured]):
        members = [measured[index] for index in indices]
        spacings = tuple(distance_m(a.wheelset, b.wheelset) for a, b in pairwise(members))
        if members[0].axle.anchor in owned:
            vehicles.append(_vehicle(members, spacings, working))
        for position, (one, spacing_m) in enumerate(zip(members, [None, *spacings], strict=True)):
            if one.axle.anchor not in owned:
                continue
            notes |= one.notes
            axle = replace(one.axle, position=position, spacing_m=spacing_m)
            if not setup.accelerometers:
                axle = with_dynamics(axle, one.crossing, horizontal, notes)
            axles.append(axle)
    if axles and setup.accelerometers:
        notes.add(PASSAGES_ONLY)
    if not (measured or setup.accelerometers) and any(one.trace.restless for one in working):
        notes.add(NEVER_AT_REST)
    if len(axles) > 1:
        heard = {sensor.place for crossing in crossings for sensor, _ in crossing.sightings}
        notes |= {SILENT_SENSOR.format(number=p + 1) for p in range(len(rows)) if p not in heard}
    if setup.calibration and _sensors_disagree(axles):
        notes.add(UNEQUAL_SENSORS)
    return LaneResult(tuple(axles), tuple(vehicles), tuple(sorted(notes)))


def _sensors_disagree(axles: Sequence[Axle]) -> bool:
    """One calibration serves all of a lane's sensors, so their areas should be alike."""
    areas = [[area for area in axle.areas_s if area] for axle in axles]
    spreads = [max(known) / min(known) for known in areas if len(known) > 1]
    return len(spreads) > 3 and statistics.median(spreads) > _MAX_AREA_RATIO


def _measure(crossing: Crossing, sensor_count: int, setup: LaneSetup) -> _Measured:
    sensor, pulse = next(
        (pair for pair in crossing.sightings if pair[0].saw_whole(pair[1])), crossing.sightings[0]
    )
    rate_hz = sensor.trace.rate_hz
    notes: set[str] = set()
    delay = crossing.delay
    if delay is None:
        sensor, pulse = crossing.sightings[0]
    sample = pulse.centre - sensor.place * (delay or 0.0)
    areas: list[float | None] = [None] * sensor_count
    speed_ms = area_s = load_kn = None
    if not setup.accelerometers:
        speed_ms = speed_of(crossing, setup.spacing_m, notes)
        for one, its_pulse in crossing.sightings:
            areas[one.place] = area_of(one, its_pulse, speed_ms)
        if known := [area for area in areas if area is not None]:
            area_s = statistics.fmean(known)
        if area_s and speed_ms and setup.calibration:
            load_kn = area_s * speed_ms / abs(setup.calibration)
        elif not all(one.saw_whole(its_pulse) for one, its_pulse in crossing.sightings):
            notes.add(why_unseen(crossing))
    axle = Axle(
        sample=sample,
        anchor=crossing.sensor.anchor(crossing.pulse),
        speed_kmh=speed_ms * 3.6 if speed_ms else None,
        load_kn=load_kn,
        area_s=area_s,
        areas_s=tuple(areas),
    )
    wheelset = Wheelset(sample / rate_hz, pulse.width / rate_hz, speed_ms, load_kn)
    return _Measured(axle, crossing, wheelset, notes)


def _vehicle(
    members: Sequence[_Measured], spacings_m: tuple[float | None, ...], sensors: Sequence[Sensor]
) -> Vehicle:
    first = members[0].axle
    loads = tuple(one.axle.load_kn for one in members)
    speeds = [one.axle.speed_kmh for one in members if one.axle.speed_kmh]
    speed_kmh = statistics.fmean(speeds) if speeds else None
    gross_kn = kind = None
    if speed_kmh and len(members) > 1 and _watched(members, speed_kmh, sensors):
        if None not in loads:
            gross_kn = math.fsum(load or 0.0 for load in loads)
        kind = classify(spacings_m, gross_kn)
    return Vehicle(
        first.sample, first.anchor, kind, speed_kmh, gross_kn, len(members), loads, spacings_m
    )


def _watched(members: Sequence[_Measured], speed_kmh: float, sensors: Sequence[Sensor]) -> bool:
    """Whether no axle of this vehicle can have passed unseen."""
    reach = _UNSEEN_AXLE_M / (speed_kmh / 3.6) * sensors[0].trace.rate_hz
    start = math.floor(members[0].axle.sample - reach)
    stop = math.ceil(members[-1].axle.sample + reach)
    if start < 0 or stop > len(sensors[0].raw):
        return False
    blind = np.all([s.trace.missing[start:stop] for s in sensors if s.pulses], axis=0)
    starts, stops = runs(blind)
    return bool((stops - starts).max(initial=0) < members[0].crossing.pulse.width / 2)
