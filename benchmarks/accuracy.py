"""How well are axles and modes measured? Prints the tables of docs/accuracy.md.

Every case goes through `jointlife.analyse` as a file, and no setting differs between cases but
spacing and calibration. Exits with 1 if a target is missed.

    python benchmarks/accuracy.py [DATA_FOLDER]
"""

import argparse
import itertools
import json
import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.csv
import rainflow

import jointlife
from edge.simulator import Joint, Traffic, simulate, two_modes
from model.arrays import Floats, Ints
from model.clock import SECOND_US
from model.traffic import HEAVY_AXLE_KN
from processing.findings import Analysis

BEAMS = ("CB1", "CB2", "CB3")
MATCH_M = 0.5
SENTVID_MATCH_S = 0.020
SPEEDS_KMH = ((70, 130), (3, 130), (60, 100), (25, 70), (3, 25))
SWEEP_S = 200
EDGE_S = 20
"""Vehicles this near an end of a simulated record may be cut by it, and are not judged."""
EXCITED = 10
"""A mode counts as excited where some axle's rebound is this many times the noise."""
LIMITS = {
    "Missed": 0.01,
    "False": 0.01,
    "Speed": 0.05,
    "Load": 0.05,
    "Dynamic factor": 0.10,
    "Upswing": 0.05,
    "Frequency": 0.03,
    "Damping": 0.25,
    "Damage": 0.005,
}
ABSOLUTE = ("Dynamic factor", "Upswing")


@dataclass(frozen=True)
class Score:
    name: str
    axles: int
    errors: dict[str, float]

    @property
    def misses(self) -> list[str]:
        return [f"{self.name}: {key}" for key, error in self.errors.items() if error > LIMITS[key]]


def match(true_s: Floats, found_s: Floats, within_s: Floats | float) -> tuple[Ints, Ints]:
    """Indices of the pairs that are each other's nearest, and near enough."""
    if not len(true_s) or not len(found_s):
        return np.empty(0, np.int64), np.empty(0, np.int64)
    apart = np.abs(true_s[:, None] - found_s)
    nearest = apart.argmin(axis=1)
    mutual = apart.argmin(axis=0)[nearest] == np.arange(len(true_s))
    paired = np.flatnonzero(mutual & (apart.min(axis=1) <= within_s))
    return paired, nearest[paired]


def axle_errors(truth: pd.DataFrame, found: pd.DataFrame) -> dict[str, float]:
    """Shares missed and false, and the 95th percentile of each error on heavy axles."""
    within_s = MATCH_M * 3.6 / truth["speed_kmh"].to_numpy()
    rows, columns = match(truth["t_s"].to_numpy(), found["t_s"].to_numpy(), within_s)
    errors = {"Missed": 1 - len(rows) / len(truth), "False": 1 - len(rows) / len(found)}
    heavy = truth["load_kn"].to_numpy()[rows] >= HEAVY_AXLE_KN
    for key, field in (
        ("Speed", "speed_kmh"),
        ("Load", "load_kn"),
        ("Dynamic factor", "dynamic_factor"),
        ("Upswing", "upswing"),
    ):
        true = truth[field].to_numpy(float)[rows[heavy]]
        error = np.abs(found[field].to_numpy(float)[columns[heavy]] - true)
        # A value left unknown counts as wrong.
        error = np.nan_to_num(error if key in ABSOLUTE else error / true, nan=1.0)
        errors[key] = float(np.quantile(error, 0.95))
    return errors


def mode_errors(result: Analysis, true: tuple[float, float], excited: bool) -> dict[str, float]:
    """What is reported is always judged; what is left unknown, only if traffic excited it."""
    found = (result.modes[0].frequency_hz, result.modes[0].damping) if result.modes else None
    return {
        key: 1.0 if value is None else abs(value / right - 1)
        for key, value, right in zip(
            ("Frequency", "Damping"), found or (None, None), true, strict=True
        )
        if excited or value is not None
    }


def rebound(truth: pd.DataFrame) -> float:
    return float((truth["static_peak"] * truth["dynamic_factor"] * truth["upswing"]).max())


def joint_cases(folder: Path) -> Iterator[Score]:
    for name, case in json.loads((folder / "cases.json").read_text()).items():
        result = jointlife.analyse(
            folder / f"{name}.csv.gz",
            BEAMS,
            unit="microstrain",
            spacing_m=case["spacing_m"],
            calibration=case["calibration"],
            detail=71,
        )
        truth = pd.read_csv(folder / f"{name}.axles.csv")
        errors = axle_errors(truth, pd.DataFrame(map(asdict, result.axles)))
        errors |= mode_errors(result, (case["frequency_hz"], case["damping"]), rebound(truth) > 7)
        damage = result.channels["CB1"].damage or 0.0
        errors["Damage"] = abs(damage / case["damage_CB1_detail_71"] - 1)
        yield Score(name, len(truth), errors)


def swept_joints(count: int, seed: int) -> Iterator[tuple[Joint, Traffic]]:
    """The 16 corners of the range, then joints drawn from within it."""
    random = np.random.default_rng(seed)
    ranges = ((1500, 5000), (70, 200), (0.02, 0.10), (0.02, 0.08))
    drawn = ([random.uniform(*each) for each in ranges] for _ in itertools.count())
    chosen = itertools.islice(itertools.chain(itertools.product(*ranges), drawn), count)
    for index, (rate_hz, frequency_hz, damping, gap_m) in enumerate(chosen):
        joint = Joint(
            rate_hz=round(rate_hz, -2),
            modes=two_modes(frequency_hz, damping),
            gap_m=gap_m,
            temperature_c=Joint.reference_c,
            polarity=int(random.choice([1, -1])),
            noise=random.uniform(0.4, 1.0),
        )
        # Corners meet the fast traffic that tries them most.
        speeds_kmh = SPEEDS_KMH[0 if index < 16 else index % len(SPEEDS_KMH)]
        yield (
            joint,
            Traffic(
                4e6, speeds_kmh=speeds_kmh, pattern=False, overloaded_share=0.1, seed=seed + index
            ),
        )


def analyse_rows(rows: Floats, rate_hz: float, spacing_m: float, calibration: float) -> Analysis:
    """Through a file, as a user's recording goes."""
    columns = {"time_s": np.round(np.arange(rows.shape[1]) / rate_hz, 6)}
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "joint.csv")
        pyarrow.csv.write_csv(pyarrow.table(columns | dict(zip(BEAMS, rows, strict=True))), path)
        return jointlife.analyse(
            path, BEAMS, unit="microstrain", spacing_m=spacing_m, calibration=calibration, detail=71
        )


def true_damage(microstrain: Floats) -> float:
    """Category 71 with gamma_Mf 1.15, counted by the `rainflow` package."""
    ranges, counts = np.array(rainflow.count_cycles(microstrain.tolist())).T
    knees = ranges * 0.21 / (71 / 1.15 * (2 / 5) ** (1 / 3))
    shares = np.where(knees > 1, knees**3, knees**5) * (knees > (1 / 20) ** (1 / 5))
    return float(counts @ shares / 5e6)


def simulated(joint: Joint, traffic: Traffic) -> tuple[Score, int, int]:
    """The score, and how many of how many vehicles have the right axles and class."""
    run = simulate(joint, traffic, 0, SWEEP_S * SECOND_US)
    result = analyse_rows(run.frame.values, joint.rate_hz, joint.spacing_m, joint.calibration)
    found, every = (pd.DataFrame(map(asdict, each.axles)) for each in (result, run))
    every["t_s"] = every["t_us"] / SECOND_US
    inner = (EDGE_S, SWEEP_S - EDGE_S)
    truth = every[every["t_s"].between(*inner)]

    errors = axle_errors(truth, found[found["t_s"].between(*inner)])
    mode = joint.modes[0]
    excited = rebound(truth) > EXCITED * joint.noise
    errors |= mode_errors(result, (mode.frequency_hz, mode.damping), excited)
    damage = result.channels["CB1"].damage or 0.0
    errors["Damage"] = abs(damage / true_damage(run.frame.values[0]) - 1)

    vehicles = result.vehicles
    real = every.groupby("vehicle").agg(
        t_s=("t_s", "min"), kind=("kind", "first"), axles=("t_s", "size")
    )
    real = real[real["t_s"].between(*inner)]
    pairs = match(real["t_s"].to_numpy(), np.array([each.t_s for each in vehicles]), 0.1)
    right = sum(
        (real["kind"].iloc[row], real["axles"].iloc[row]) == (vehicles[at].kind, vehicles[at].axles)
        for row, at in zip(*pairs, strict=True)
    )
    name = (
        f"{joint.rate_hz:g} Hz, mode {mode.frequency_hz:.0f} Hz at {mode.damping:.1%}, "
        f"gap {joint.gap_m * 1000:.0f} mm, {traffic.speeds_kmh} km/h"
    )
    return Score(name, len(truth), errors), right, len(real)


def sweep(count: int, seed: int) -> list[str]:
    groups: dict[tuple[float, float], list[Score]] = {}
    right = vehicles = 0
    for joint, traffic in swept_joints(count, seed):
        score, good, total = simulated(joint, traffic)
        groups.setdefault(traffic.speeds_kmh, []).append(score)
        right, vehicles = right + good, vehicles + total
    print_table(
        [
            Score(
                f"{low} to {high} km/h, worst of {len(scores)}",
                sum(score.axles for score in scores),
                {
                    key: max(errors)
                    for key in LIMITS
                    if (errors := [s.errors[key] for s in scores if key in s.errors])
                },
            )
            for (low, high), scores in groups.items()
        ]
    )
    print(f"Vehicles with the right axles and class: {right:,} of {vehicles:,}\n")
    return [miss for scores in groups.values() for score in scores for miss in score.misses]


def print_table(scores: Sequence[Score]) -> None:
    keys = [key for key in LIMITS if any(key in score.errors for score in scores)]

    def cell(key: str, error: float | None) -> str:
        if error is None:
            return "not excited"
        return f"{error:.3f}" if key in ABSOLUTE else f"{100 * error:.1f} %"

    print(f"| Case | Axles | {' | '.join(keys)} |\n{'|---' * (len(keys) + 2)}|")
    for score in [Score("Target", 0, LIMITS), *scores]:
        cells = " | ".join(cell(key, score.errors.get(key)) for key in keys)
        print(f"| {score.name} | {f'{score.axles:,}' if score.axles else ''} | {cells} |")
    print()


def sentvid(folder: Path) -> list[str]:
    truth = pd.read_csv(folder / "axles.csv")
    offsets_s: list[float] = []
    reported = vehicles = 0
    for name, listed in truth.groupby("file"):
        result = jointlife.analyse(folder / str(name), ["s112_a11"])
        true_s, found_s = listed["t_s"].to_numpy(), np.array([axle.t_s for axle in result.axles])
        rows, columns = match(true_s, found_s, SENTVID_MATCH_S)
        offsets_s += np.abs(true_s[rows] - found_s[columns]).tolist()
        reported, vehicles = reported + len(found_s), vehicles + len(result.vehicles)
    print(
        f"Sentvid: {len(offsets_s)} of {len(truth)} axles, {reported - len(offsets_s)} false, "
        f"at most {1000 * max(offsets_s, default=0):.0f} ms off; {vehicles} vehicles "
        f"of {truth.groupby(['file', 'vehicle']).ngroups}"
    )
    return [] if reported == len(offsets_s) >= len(truth) - 1 else ["Sentvid"]


def lerelva(path: Path) -> list[str]:
    bogies_s = np.array([15.2, 16.0, 16.4, 17.2])
    rows = np.loadtxt(path)
    misses = []
    with tempfile.TemporaryDirectory() as scratch:
        quiet = [Path(scratch, "before.txt"), Path(scratch, "after.txt")]
        np.savetxt(quiet[0], rows[rows[:, 0] < 14.5])
        np.savetxt(quiet[1], rows[rows[:, 0] > 18.0])
        for column in "234":
            found_s, *noise = (
                np.array([axle.t_s for axle in jointlife.analyse(each, [column], unit="m/m").axles])
                for each in (path, *quiet)
            )
            near = np.abs(bogies_s[:, None] - found_s) < 0.2
            bogies = int(near.any(axis=1).sum())
            false = int((~near.any(axis=0)).sum()) + sum(map(len, noise))
            print(
                f"Lerelva, column {column}: {bogies} of 4 bogies "
                f"in {len(found_s)} pulses, {false} elsewhere"
            )
            misses += [f"Lerelva, column {column}"] if bogies < 4 or false else []
    return misses


def unibw(folder: Path) -> list[str]:
    modes = jointlife.analyse(next(folder.glob("UniBw*.zip")), ["ACC01_z"]).modes
    found_hz = np.array([mode.frequency_hz for mode in modes])
    print(f"UniBw, strongest first: {', '.join(f'{each:.1f}' for each in found_hz)} Hz\n")
    rows, _ = match(np.array([10.8, 13.6, 16.3]), found_hz, 0.3)
    return [] if len(rows) == 3 else ["UniBw"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", nargs="?", default=os.environ.get("JOINTLIFE_TEST_DATA"))
    parser.add_argument("--joints", type=int, default=56, help="how many to simulate")
    parser.add_argument("--seed", type=int, default=2000)
    options = parser.parse_args()
    misses = []
    if options.data:
        data = Path(options.data)
        print("## Real recordings\n")
        misses += sentvid(data / "real/sentvid")
        misses += lerelva(data / "real/lerelva/1603161045.txt")
        misses += unibw(data / "real/unibw")
        print("## Simulated by an independent model\n")
        scores = list(joint_cases(data / "joint"))
        print_table(scores)
        misses += [miss for score in scores for miss in score.misses]
    else:
        print("No folder of reference recordings was given, so only the simulator is measured.\n")
    if options.joints:
        print("## Simulated by jointlife\n")
        misses += sweep(options.joints, options.seed)
    print("\n".join(f"Missed: {miss}" for miss in misses) or "Every target is met.")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
