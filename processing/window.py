"""All results of one window, as a pure function of its samples, its margins and the set-up.

`analyse` and the live worker both come through here, and so give the same answers.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from model.arrays import Floats
from model.clock import FAST_RATE_HZ, MARGIN_US
from model.frame import Frame
from model.summary import SILENT, FaultCount, Summary, Tally
from model.traffic import AxleRecord, LaneTraffic, VehicleRecord, is_heavy
from model.units import Quantity
from processing import summaries
from processing.gauges import Gauge, GaugeSetup, read_gauge, summarise
from processing.lanes import Axle, LaneSetup, Vehicle, measure_lane
from processing.memory import keep_freed_memory
from processing.streams import Stream, assemble
from processing.unpacking import unpack

_SILENT_SHARE = 0.05


@dataclass(frozen=True)
class LanePlan:
    asset_id: str
    lane_id: str
    channels: tuple[str, ...]
    spacing_m: float | None = None
    calibration: float | None = None
    horizontal: str | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class WindowResult:
    channels: dict[str, Summary]
    lanes: tuple[LaneTraffic, ...]


def analyse_window(
    frames: Sequence[Frame],
    start_us: int,
    stop_us: int,
    setups: Mapping[str, GaugeSetup],
    lanes: Sequence[LanePlan],
) -> WindowResult:
    keep_freed_memory()
    in_lanes = {name for lane in lanes for name in (*lane.channels, lane.horizontal)}
    parts: dict[str, list[Summary]] = {}
    gauges = []
    for stream in assemble(frames, start_us - MARGIN_US, stop_us + MARGIN_US):
        core = stream.between(start_us, stop_us)
        for name in stream.series if core.stop > core.start else ():
            setup = setups.get(name, GaugeSetup())
            gauge = read_gauge(name, stream, core, setup)
            if summary := summarise(gauge, setup):
                parts.setdefault(name, []).append(summary)
            if name in in_lanes and stream.rate_hz >= FAST_RATE_HZ:
                gauges.append(gauge)
    channels = {
        name: summaries.join(each, setups.get(name, GaugeSetup()).rezeroed_us)
        for name, each in parts.items()
    }
    traffic = []
    for lane in lanes:
        beside = [
            other
            for other in lanes
            if other.asset_id == lane.asset_id and not set(other.channels) & set(lane.channels)
        ]
        if measured := _measure(lane, beside, gauges):
            traffic.append(measured[0])
            _note_response(channels, lane, measured[1])
            if len(measured[1]) > 1:
                _discard_silent(channels, lane, setups)
    return WindowResult(channels, tuple(traffic))


def analyse_packed(
    payloads: Sequence[bytes],
    start_us: int,
    stop_us: int,
    setups: Mapping[str, GaugeSetup],
    lanes: Sequence[LanePlan],
) -> WindowResult:
    """As `analyse_window`, for frames in their wire form."""
    return analyse_window(unpack(payloads), start_us, stop_us, setups, lanes)


def _measure(
    lane: LanePlan, beside: Sequence[LanePlan], gauges: Sequence[Gauge]
) -> tuple[LaneTraffic, list[Axle]] | None:
    sensors = [gauge for gauge in gauges if gauge.name in lane.channels]
    if not sensors:
        return None
    found: list[Axle] = []
    axles: list[AxleRecord] = []
    vehicles: list[VehicleRecord] = []
    notes = list(lane.notes)
    for lead in _leads(sensors):
        stream = lead.stream
        alike = [g for g in gauges if g.stream.rate_hz == stream.rate_hz and g.unit == lead.unit]
        rows = {gauge.name: _on_grid(gauge, stream) for gauge in alike}
        absent = np.broadcast_to(np.nan, len(stream.times_us))
        is_strain = lead.quantity is Quantity.STRAIN
        if lane.calibration and not is_strain:
            notes.append("The lane's signal is not known to be strain, so its loads are unknown.")
        result = measure_lane(
            [rows.get(name, absent) for name in lane.channels],
            stream.rate_hz,
            LaneSetup(
                lane.spacing_m,
                lane.calibration if is_strain else None,
                lead.quantity is Quantity.ACCELERATION,
            ),
            lead.core,
            rows.get(lane.horizontal) if lane.horizontal else None,
            beside=[[rows.get(name, absent) for name in other.channels] for other in beside],
        )
        found += result.axles
        axles += (_axle_record(axle, stream, is_strain) for axle in result.axles)
        vehicles += (_vehicle_record(vehicle, stream) for vehicle in result.vehicles)
        notes += result.warnings
    traffic = LaneTraffic(
        lane.asset_id,
        lane.lane_id,
        lane.spacing_m,
        tuple(axles),
        tuple(vehicles),
        tuple(dict.fromkeys(notes)),
    )
    return traffic, found


def _leads(sensors: Sequence[Gauge]) -> list[Gauge]:
    """The sensor whose grid the lane is measured on; several if the rate changed in the window."""

    def merit(gauge: Gauge) -> tuple[bool, int]:
        valid = np.count_nonzero(~np.isnan(gauge.screened.values[gauge.core]))
        return bool(valid) and gauge.unit is not None, int(valid)

    leads: list[Gauge] = []
    for gauge in sorted(sensors, key=merit, reverse=True):
        times_us = gauge.stream.times_us
        if all(
            times_us[-1] < lead.stream.times_us[0] or times_us[0] > lead.stream.times_us[-1]
            for lead in leads
        ):
            leads.append(gauge)
    return sorted(leads, key=lambda gauge: gauge.stream.times_us[0])


def _on_grid(gauge: Gauge, stream: Stream) -> Floats:
    if gauge.stream is stream:
        return gauge.screened.steady
    zero_us = stream.times_us[0]
    wanted, held = stream.times_us - zero_us, gauge.stream.times_us - zero_us
    return np.asarray(np.interp(wanted, held, gauge.screened.steady, left=np.nan, right=np.nan))


def _note_response(channels: dict[str, Summary], lane: LanePlan, axles: Sequence[Axle]) -> None:
    """Adds how the sensors share the load, their strain per kN, and the upswing."""
    heavy = [axle for axle in axles if is_heavy(axle.load_kn)]
    areas = np.array([axle.areas_s for axle in heavy], float).reshape(-1, len(lane.channels))
    areas = areas[(areas > 0).all(axis=1)]
    if len(areas) and len(lane.channels) > 1:
        shares = np.median(areas / areas.sum(axis=1, keepdims=True), axis=0)
        for name, share in zip(lane.channels, shares, strict=True):
            if name in channels:
                channels[name] = replace(channels[name], load_share=float(share))
    for index, name in enumerate(lane.channels):
        if name in channels:
            per_kn = _static_per_kn(heavy, index)
            channels[name] = replace(channels[name], microstrain_per_kn=per_kn)
    upswings = [axle.upswing for axle in heavy if axle.upswing is not None]
    if upswings and (first := lane.channels[0]) in channels:
        channels[first] = replace(channels[first], upswing=median(upswings))


def _discard_silent(
    channels: dict[str, Summary], lane: LanePlan, setups: Mapping[str, GaugeSetup]
) -> None:
    """A gauge that has come loose reads plausible noise, which would pass for a quiet road."""
    strain = {
        n: s for n in lane.channels if (s := channels.get(n)) and s.tally and s.peak is not None
    }
    loudest = max((summary.peak or 0 for summary in strain.values()), default=0)
    for name, summary in strain.items():
        gate = setups.get(name, GaugeSetup()).gate_microstrain
        if (summary.peak or 0) < min(_SILENT_SHARE * loudest, gate):
            fault = FaultCount(1, summary.valid_s, summary.last_us)
            channels[name] = replace(
                summary,
                valid=0,
                valid_s=0.0,
                tally=Tally(gate=gate),
                modes=(),
                faults={**summary.faults, SILENT: fault},
            )


def _static_per_kn(axles: Sequence[Axle], sensor: int) -> float | None:
    """Weighted by the cube of the load, as damage is: a heavy wheel spreads over more beams."""
    # The pulses of a lane's sensors have one shape, so their peaks go by their areas.
    pairs = [
        (axle.static_peak * own / first, axle.load_kn)
        for axle in axles
        if axle.load_kn and axle.static_peak and axle.areas_s
        if (first := axle.areas_s[0]) and (own := axle.areas_s[sensor])
    ]
    if not pairs:
        return None
    peaks, loads_kn = np.transpose(pairs)
    return float(np.average(peaks / loads_kn, weights=loads_kn**3))


def _axle_record(axle: Axle, stream: Stream, is_strain: bool) -> AxleRecord:
    return AxleRecord(
        at_us=stream.time_us(axle.sample),
        position=axle.position,
        speed_kmh=axle.speed_kmh,
        load_kn=axle.load_kn,
        spacing_m=axle.spacing_m,
        dynamic_factor=axle.dynamic_factor,
        upswing=axle.upswing,
        dynamic_interval=axle.dynamic_interval,
        peak=axle.peak if is_strain else None,
        vertical_range=axle.vertical_range if is_strain else None,
        horizontal_range=axle.horizontal_range if is_strain else None,
        combined_range=axle.combined_range if is_strain else None,
    )


def _vehicle_record(vehicle: Vehicle, stream: Stream) -> VehicleRecord:
    return VehicleRecord(
        at_us=stream.time_us(vehicle.sample),
        kind=vehicle.kind,
        speed_kmh=vehicle.speed_kmh,
        gross_kn=vehicle.gross_kn,
        axle_count=vehicle.axle_count,
        loads_kn=vehicle.loads_kn,
        spacings_m=vehicle.spacings_m,
    )
