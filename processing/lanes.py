"""The axles and vehicles that crossed one lane's sensors."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from model.arrays import Floats
from processing.axles import Axle, areas_of, responses_of, speeds_of, why_unseen
from processing.coupling import decoupled
from processing.crossings import Crossings, find_crossings, without_common_motion
from processing.crosstalk import without_crosstalk
from processing.filters import plain
from processing.passages import read_accelerometer
from processing.sensors import Sensor, read_gauge, with_shared_mode
from processing.traces import centre, runs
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


class _Measured(NamedTuple):
    """What it takes to place an axle in its vehicle, which those in the margins need too."""

    column: int
    """Among the crossings."""
    sample: float
    anchor: int
    speed_kmh: float | None
    load_kn: float | None
    area_s: float | None
    areas_s: tuple[float | None, ...]
    width: float
    """Of its first pulse."""
    doubt: str | None
    """Why it has no speed."""
    wheelset: Wheelset


def measure_lane(
    sensors: Floats | Sequence[Floats],
    rate_hz: float,
    setup: LaneSetup,
    core: slice = slice(None),
    horizontal: Floats | None = None,
    beside: Sequence[Floats | Sequence[Floats]] = (),
) -> LaneResult:
    """The axles and vehicles whose anchor lies in `core`; the samples around it are margin.

    `sensors` has one row per sensor, in the order traffic meets them, with NaN for bad samples.
    `horizontal` is a gauge beside the first sensor, in the same unit.
    `beside` holds the `sensors` of the asset's other lanes, at the same instants.
    """
    rows = _rows(sensors)
    if beside and not setup.accelerometers:
        lanes = [_rows(lane) for lane in beside]
        rows = [
            without_crosstalk(row, [lane[place] for lane in lanes if place < len(lane)], rate_hz)
            for place, row in enumerate(rows)
        ]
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
    crossings = _crossings(working, setup, on_beams)

    notes = {TOO_COARSE_FOR_AXLES} if rate_hz < MIN_RATE_HZ and not setup.accelerometers else set()
    if not crossings:
        if not setup.accelerometers and any(one.trace.restless for one in working):
            notes.add(NEVER_AT_REST)
        return LaneResult((), (), tuple(sorted(notes)))
    measured = _measure(crossings, len(rows), setup)
    owned = range(*core.indices(len(rows[0])))
    placed, vehicles = [], []
    for indices in group_axles([one.wheelset for one in measured]):
        members = measured[indices.start : indices.stop]
        if not any(one.anchor in owned for one in members):
            continue
        spacings = tuple(distance_m(a.wheelset, b.wheelset) for a, b in pairwise(members))
        if members[0].anchor in owned:
            vehicles.append(_vehicle(members, spacings, working))
        for position, (one, spacing_m) in enumerate(zip(members, [None, *spacings], strict=True)):
            if one.anchor in owned:
                placed.append((one, position, spacing_m))
    across = _rows(horizontal)[0] if horizontal is not None and len(horizontal) else None
    axles = _axles(placed, crossings, setup, across, notes)
    if axles and setup.accelerometers:
        notes.add(PASSAGES_ONLY)
    if len(axles) > 1:
        heard = crossings.places[crossings.seen.any(axis=1)].tolist()
        notes |= {SILENT_SENSOR.format(number=p + 1) for p in range(len(rows)) if p not in heard}
    if setup.calibration and _sensors_disagree(axles):
        notes.add(UNEQUAL_SENSORS)
    return LaneResult(tuple(axles), tuple(vehicles), tuple(sorted(notes)))


def _rows(sensors: Floats | Sequence[Floats]) -> list[Floats]:
    """Each contiguous and writable, as kernels take them, and not copied if it is so already."""
    rows = sensors if len(sensors) and np.ndim(sensors[0]) else np.atleast_2d(sensors)
    if len({len(row) for row in rows}) > 1:
        raise ValueError("a lane's sensors must have equally many samples")
    return [plain(np.asarray(row)) for row in rows]


def _crossings(sensors: Sequence[Sensor], setup: LaneSetup, on_beams: bool) -> Crossings | None:
    if not any(sensor.pulses for sensor in sensors):
        return None
    crossings = find_crossings(sensors, setup.spacing_m)
    if setup.accelerometers:
        return crossings
    return decoupled(without_common_motion(crossings) if on_beams else crossings)


def _sensors_disagree(axles: Sequence[Axle]) -> bool:
    """One calibration serves all of a lane's sensors, so their areas should be alike."""
    areas = [[area for area in axle.areas_s if area] for axle in axles]
    spreads = [max(known) / min(known) for known in areas if len(known) > 1]
    return len(spreads) > 3 and statistics.median(spreads) > _MAX_AREA_RATIO


def _measure(crossings: Crossings, sensor_count: int, setup: LaneSetup) -> list[_Measured]:
    """In order of time."""
    rate_hz = crossings.sensors[0].trace.rate_hz
    timed = ~np.isnan(crossings.delay)
    rows = np.where(timed, crossings.whole.argmax(axis=0), crossings.first)
    pulses = crossings.on(rows)
    samples = pulses.centre - crossings.places[rows] * np.where(timed, crossings.delay, 0.0)
    speeds_ms, doubts = speeds_of(crossings, None if setup.accelerometers else setup.spacing_m)
    areas = np.full((sensor_count, len(crossings)), np.nan)
    if not setup.accelerometers:
        areas[crossings.places] = areas_of(crossings, speeds_ms)
    known = ~np.isnan(areas)
    with np.errstate(invalid="ignore"):
        area_s = areas.sum(axis=0, where=known) / known.sum(axis=0)
    loads_kn = _listed(area_s * speeds_ms / abs(setup.calibration or math.nan))
    times_s, widths_s = (samples / rate_hz).tolist(), (pulses.width / rate_hz).tolist()
    measured = map(
        _Measured,
        range(len(crossings)),
        samples.tolist(),
        crossings.anchors().tolist(),
        _listed(speeds_ms * 3.6),
        loads_kn,
        _listed(area_s),
        map(tuple, _listed(areas.T)),
        crossings.leading.width.tolist(),
        doubts,
        map(Wheelset, times_s, widths_s, _listed(speeds_ms), loads_kn),
    )
    return sorted(measured, key=lambda one: one.sample)


def _listed(values: Floats) -> list[Any]:
    """With None for NaN."""
    listed = values.astype(object)
    listed[np.isnan(values)] = None
    return list(listed.tolist())


def _axles(
    placed: Sequence[tuple[_Measured, int, float | None]],
    crossings: Crossings,
    setup: LaneSetup,
    horizontal: Floats | None,
    notes: set[str],
) -> list[Axle]:
    """`placed` gives each axle's position in its vehicle, and its spacing."""
    responses: list[dict[str, float]] = [{}] * len(placed)
    if placed and not setup.accelerometers:
        own = crossings.take(np.array([one.column for one, _, _ in placed]))
        unweighed = np.array([one.load_kn is None for one, _, _ in placed])
        if unweighed.any():
            notes |= why_unseen(own, unweighed & (own.seen & ~own.whole).any(axis=0))
        notes |= {one.doubt for one, _, _ in placed if one.doubt}
        responses = responses_of(own, horizontal, notes)
    return [
        Axle(
            sample=one.sample,
            anchor=one.anchor,
            position=position,
            speed_kmh=one.speed_kmh,
            load_kn=one.load_kn,
            spacing_m=spacing_m,
            area_s=one.area_s,
            areas_s=one.areas_s,
            **response,
        )
        for (one, position, spacing_m), response in zip(placed, responses, strict=True)
    ]


def _vehicle(
    members: Sequence[_Measured], spacings_m: tuple[float | None, ...], sensors: Sequence[Sensor]
) -> Vehicle:
    first = members[0]
    loads = tuple(one.load_kn for one in members)
    speeds = [one.speed_kmh for one in members if one.speed_kmh]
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
    start = math.floor(members[0].sample - reach)
    stop = math.ceil(members[-1].sample + reach)
    if start < 0 or stop > len(sensors[0].raw):
        return False
    traces = [sensor.trace for sensor in sensors if sensor.pulses]
    if any(trace.complete for trace in traces):
        return True
    starts, stops = runs(reduce(np.logical_and, [trace.missing[start:stop] for trace in traces]))
    return bool((stops - starts).max(initial=0) < members[0].width / 2)
