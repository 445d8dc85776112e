"""The simulator's joint as a logger's file, with what is true of it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from edge.simulator import Joint, Traffic, simulate
from edge.simulator.joint import BEAMS
from jointlife.exporting import tables
from jointlife.whole_file import whole_file
from model.clock import MINUTE_US

# Held at its reference temperature, so that one spacing and calibration are right on any date.
_JOINT = Joint(temperature_c=Joint().reference_c)


@dataclass(frozen=True)
class Truth:
    file: str
    rows: int
    axles: int
    spacing_m: float
    calibration: float


def write_simulated(
    path: Path,
    overwrite: bool,
    period_us: tuple[int, int],
    seed: int,
    report: Callable[[str, float, float], None],
) -> Truth:
    form = tables.Form.of(path)
    start_us, stop_us = period_us
    axles = 0

    def minutes() -> Iterator[Sequence[Any]]:
        nonlocal axles
        for first_us in range(start_us, stop_us, MINUTE_US):
            report("Simulating", first_us - start_us, stop_us - start_us)
            made = simulate(
                _JOINT, Traffic(seed=seed), first_us, min(first_us + MINUTE_US, stop_us)
            )
            axles += len(made.axles)
            yield [made.frame.times_us, *made.frame.values]

    gauges = [pa.field(f"{name} [microstrain]", pa.float64()) for name in BEAMS]
    schema = pa.schema([pa.field("time_utc", tables.INSTANT), *gauges])
    with whole_file(path, overwrite) as file:
        rows = tables.write(file, form, [tables.Table("simulated", schema, minutes())])
    return Truth(str(path), rows, axles, round(_JOINT.spacing_m, 4), round(_JOINT.calibration, 4))
