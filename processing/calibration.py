"""A lane's `calibration` and `spacing_m`, from runs of a lorry with known axle loads."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats
from model.errors import InputError
from processing.lanes import Axle, LaneSetup, measure_lane
from processing.runs import Lorry, Run, pattern_error, require_distinct, screened

ADVISED_RUNS = 3
ACCURACY = 0.05
"""Scatter beyond this is reported (as for strains and speeds in EAD 120109-00-0107, C.8)."""

_OTHER_LORRY = 0.25
"""A misfit that neither bounce nor an unsteady driver explains."""


@dataclass(frozen=True)
class Estimate:
    value: float
    scatter: float | None
    """The standard deviation between runs as a share of the value; None for a single run."""


@dataclass(frozen=True)
class CalibrationRun:
    name: str
    speed_kmh: float
    calibration: float
    spacing_m: float | None
    axle_errors: tuple[float, ...]
    """By what share each axle is weighed too heavy with the mean calibration of all runs."""


@dataclass(frozen=True)
class Calibration:
    calibration: Estimate
    """Microstrain x m per kN."""
    spacing_m: Estimate | None
    """None unless it was measured, which takes two sensors and the lorry's axle spacings."""
    runs: tuple[CalibrationRun, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Passage:
    name: str
    speed_ms: float
    spacing_m: float | None
    areas_m: Floats
    """Per axle, the area under its pulse over distance."""


def calibrate(runs: Sequence[Run], lorry: Lorry, spacing_m: float | None = None) -> Calibration:
    """`runs` are in microstrain. Speed comes from the lorry's spacings, or else `spacing_m`."""
    if not runs or not lorry.loads_kn:
        raise InputError("calibration takes at least one run, and the lorry's axle loads")
    if not lorry.spacings_m and (not spacing_m or len(runs[0].lane) < 2):
        raise InputError(
            "calibration needs the lorry's speed: give its axle spacings, or two or more "
            "channels and their spacing"
        )
    require_distinct(runs)
    warnings: list[str] = []
    passages = [_measure(run, lorry, spacing_m, warnings) for run in runs]
    loads_kn = np.array(lorry.loads_kn)
    # By the gross weight, which stays the same when load shifts between axles.
    factors = [float(passage.areas_m.sum() / loads_kn.sum()) for passage in passages]
    calibration = _estimate(factors)
    errors = np.array([passage.areas_m for passage in passages]) / loads_kn / calibration.value - 1
    _judge_axles(errors.mean(axis=0), warnings)

    spacings = [passage.spacing_m for passage in passages if passage.spacing_m]
    spacing = _estimate(spacings) if spacings else None
    if len(runs) < ADVISED_RUNS:
        warnings.append(f"Fewer than {ADVISED_RUNS} runs say little about the scatter.")
    for name, estimate in (("calibration", calibration), ("spacing", spacing)):
        if estimate and estimate.scatter and estimate.scatter > ACCURACY:
            warnings.append(
                f"The {name} scatters by {estimate.scatter:.0%} between runs. Check that all are "
                "of the same lorry, on the same track, at the same opening of the joint."
            )
    if spacing and spacing_m and abs(spacing_m / spacing.value - 1) > ACCURACY:
        warnings.append(
            f"The sensors measure {spacing.value:.4g} m apart, not the stated {spacing_m:g} m. "
            "The calibration holds with the measured spacing."
        )
    results = tuple(
        CalibrationRun(one.name, one.speed_ms * 3.6, factor, one.spacing_m, tuple(row.tolist()))
        for one, factor, row in zip(passages, factors, errors, strict=True)
    )
    return Calibration(calibration, spacing, results, tuple(warnings))


def _estimate(values: Sequence[float]) -> Estimate:
    mean = statistics.fmean(values)
    return Estimate(mean, statistics.stdev(values) / mean if len(values) > 1 else None)


def _judge_axles(errors: Floats, warnings: list[str]) -> None:
    worst = int(np.abs(errors).argmax())
    side = "more" if errors[worst] > 0 else "less"
    finding = (
        f"axle {worst + 1} weighs {abs(errors[worst]):.0%} {side} than its stated share of the "
        "lorry. Check the axle loads and their order, front to back."
    )
    if abs(errors[worst]) > _OTHER_LORRY:
        raise InputError(f"the runs do not fit the axle loads: {finding}")
    if abs(errors[worst]) > 2 * ACCURACY:
        warnings.append(f"On average, {finding}")


def _measure(run: Run, lorry: Lorry, spacing_m: float | None, warnings: list[str]) -> _Passage:
    rows = np.array([screened(row, run.rate_hz) for row in run.lane])
    speed_ms = measured_m = None
    if lorry.spacings_m:
        speed_ms, spacing_m = _time_by_lorry(run, rows, lorry, warnings)
    result = measure_lane(rows, run.rate_hz, LaneSetup(spacing_m))
    axles = _require_count(run, result.axles, lorry)
    # Every sensor must count, as it will when traffic is weighed.
    if any(None in axle.areas_s or (spacing_m and not axle.speed_kmh) for axle in axles):
        cause = " ".join(result.warnings) or "Samples are missing or faulty under it."
        raise InputError(f"{run.name}: an axle could not be weighed on every channel. {cause}")
    speeds_ms = np.array([axle.speed_kmh / 3.6 if axle.speed_kmh else speed_ms for axle in axles])
    if speed_ms and spacing_m:
        # The lane's own timing is the one that the spacing will be used with. The mean speed
        # between the first axle and the last follows from those at the axles.
        times_s = np.array([axle.sample for axle in axles]) / run.rate_hz
        scale = sum(lorry.spacings_m) / float(np.trapezoid(speeds_ms, times_s))
        measured_m, speeds_ms = spacing_m * scale, speeds_ms * scale
    areas_m = np.array([axle.area_s for axle in axles]) * speeds_ms
    return _Passage(run.name, float(speeds_ms.mean()), measured_m, areas_m)


def _require_count(
    run: Run, axles: Sequence[Axle], lorry: Lorry, where: str = ""
) -> Sequence[Axle]:
    if len(axles) != lorry.axle_count:
        raise InputError(
            f"{run.name}: the lorry has {lorry.axle_count} axles, but the run shows {len(axles)}"
            f"{where}. A run must hold one passage of the lorry and no other traffic."
        )
    return axles


def _time_by_lorry(
    run: Run, rows: Floats, lorry: Lorry, warnings: list[str]
) -> tuple[float, float | None]:
    """The speed, and a first value of the sensor spacing, with the wheelbase as the ruler."""
    each = []
    for place, row in enumerate(rows):
        found = measure_lane(row, run.rate_hz, LaneSetup()).axles
        axles = _require_count(run, found, lorry, f" on channel {place + 1} of the lane")
        each.append([axle.sample / run.rate_hz for axle in axles])
    misfit = pattern_error(each[0], lorry.spacings_m)
    finding = f"the times between axles depart by {misfit:.0%} from the axle spacings"
    if misfit > _OTHER_LORRY:
        raise InputError(
            f"{run.name}: {finding}. Check the spacings and their order, front to back; the lorry "
            "must drive forwards at a steady speed."
        )
    if misfit > ACCURACY:
        warnings.append(f"{run.name}: {finding}; the speed may not have been steady.")
    speed_ms = sum(lorry.spacings_m) / (each[0][-1] - each[0][0])
    if len(rows) == 1:
        return speed_ms, None
    delays_s = np.diff(each, axis=0).mean(axis=1)
    if delays_s.min() <= 0:
        raise InputError(
            f"{run.name}: the lorry did not meet the channels in the order given. List them in "
            "the order traffic meets them."
        )
    return speed_ms, speed_ms * float(delays_s.mean())
