"""What the joint's logger records: the vehicles' signals on top of offset, drift and noise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from edge.simulator.joint import BEAMS, Joint, require
from edge.simulator.response import TrueAxle, filter_s, ring_s, signals, true_axles
from edge.simulator.sampling import Grid, require_size, white_noise
from edge.simulator.traffic import Stream, Traffic, Vehicle, generator, jolts, vehicles
from model.arrays import Floats, Ints
from model.clock import SECOND_US
from model.frame import Column, Frame

_STEPS_PER_MICROSTRAIN = 10
_STEPS_PER_M_S2 = 100
_QUIET_AROUND_RUN_S = 2.0


@dataclass(frozen=True, eq=False)
class Simulated:
    frame: Frame
    axles: tuple[TrueAxle, ...]
    """Those that are over CB1 within the period, in order of time."""


def simulate(joint: Joint, traffic: Traffic, start_us: int, stop_us: int) -> Simulated:
    """The samples from `start_us` up to `stop_us`. How a period is cut changes none of them."""
    start_us, stop_us = int(start_us), int(stop_us)
    early_us = math.ceil(2 * filter_s(joint) * SECOND_US)
    late_us = early_us + math.ceil(ring_s(joint) * SECOND_US)
    grid = Grid(joint.rate_hz, start_us, stop_us)
    felt = vehicles(traffic, start_us - late_us, stop_us + early_us)
    return _record(joint, felt, grid, traffic.seed)


def simulate_run(
    joint: Joint,
    axle_loads_kn: Sequence[float],
    spacings_m: Sequence[float],
    speed_kmh: float,
    seed: int = 0,
) -> Simulated:
    """One test lorry, from t = 0, at the reference temperature unless the joint holds another."""
    if joint.temperature_c is None:
        joint = replace(joint, temperature_c=joint.reference_c)
    quiet_us = round(_QUIET_AROUND_RUN_S * SECOND_US)
    lorry = Vehicle(
        number=0,
        kind="test lorry",
        t_us=quiet_us,
        speed_kmh=speed_kmh,
        loads_kn=tuple(map(float, axle_loads_kn)),
        spacings_m=tuple(map(float, spacings_m)),
        jolts=tuple(jolts(generator(seed, Stream.RUN, 0), len(axle_loads_kn))),
    )
    return _record(joint, [lorry], Grid(joint.rate_hz, 0, lorry.last_us + quiet_us), seed)


def climate(joint: Joint, start_us: int, stop_us: int, every_s: float = 60) -> Frame:
    """The joint's temperature and the width of one gap, at whole multiples of `every_s`."""
    require(every_s >= 0.001, "every_s", every_s, "0.001 or more")
    every_us = round(every_s * SECOND_US)
    first, stop = -(-start_us // every_us), -(-stop_us // every_us)
    require_size(stop - first)
    times_us = np.arange(first, stop, dtype=np.int64) * every_us
    temperatures_c = joint.temperatures_c(times_us)
    gaps_mm = [1000 * joint.gap_at(temperature_c) for temperature_c in temperatures_c.tolist()]
    columns = (Column("temperature", "degC"), Column("gap", "mm"))
    return Frame(columns, 1 / every_s, times_us, np.round([temperatures_c, gaps_mm], 2))


def _record(joint: Joint, felt: Sequence[Vehicle], grid: Grid, seed: int) -> Simulated:
    gauges = [*BEAMS, "H1"] if joint.horizontal else list(BEAMS)
    columns = [Column(name, "microstrain") for name in gauges]
    noises = [joint.noise] * len(gauges)
    steps = [_STEPS_PER_MICROSTRAIN] * len(gauges)
    if joint.accelerometer:
        columns.append(Column("ACC", "m/s2"))
        noises.append(joint.acceleration_noise_m_s2)
        steps.append(_STEPS_PER_M_S2)

    times_us = grid.times_us()
    values = white_noise(seed, len(columns), grid)
    values *= np.array(noises)[:, None]
    values[: len(BEAMS)] += np.array(joint.offsets)[:, None]
    values[: len(gauges)] += _drift(joint, grid, times_us)

    axles: list[TrueAxle] = []
    for vehicle in felt:
        nearest = grid.first_from(vehicle.t_us)
        grid_s = float(nearest * grid.step_us - vehicle.t_us) / SECOND_US
        first, rows = signals(joint, vehicle, grid_s)
        at = nearest + first - grid.first
        start, stop = max(at, 0), min(at + rows.shape[1], len(times_us))
        if start < stop:
            values[:, start:stop] += rows[:, start - at : stop - at]
        axles += (a for a in true_axles(joint, vehicle) if grid.start_us <= a.t_us < grid.stop_us)

    for row, per_unit in zip(values, steps, strict=True):
        row[:] = np.rint(row * per_unit) / per_unit
    return Simulated(Frame(tuple(columns), float(joint.rate_hz), times_us, values), tuple(axles))


def _drift(joint: Joint, grid: Grid, times_us: Ints) -> Floats:
    seconds = np.arange(grid.start_us // SECOND_US, grid.stop_us // SECOND_US + 2, dtype=np.int64)
    knots_us = seconds * SECOND_US
    drift = joint.drift_per_degc * (joint.temperatures_c(knots_us) - joint.reference_c)
    return np.asarray(np.interp(times_us, knots_us, drift))
