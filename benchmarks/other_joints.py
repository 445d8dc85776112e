"""Where do the methods for axles give way? Simulated by a second model, with disturbances.

Joints are drawn from wider ranges than the targets ask for, so this reports and does not judge.

    python -m benchmarks.other_joints
"""

import argparse
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, replace

import numpy as np
import pandas as pd
from scipy import signal

from benchmarks import accuracy
from benchmarks.stepped import SteppedJoint, drawn, record
from model.arrays import Floats
from model.traffic import HEAVY_AXLE_KN

SECONDS = 90
FIELDS = {"Speed": "speed_kmh", "Load": "load_kn", "Dynamic factor": "dynamic_factor"}


def _times_s(joint: SteppedJoint, rows: Floats) -> Floats:
    return np.arange(rows.shape[1]) / joint.rate_hz


def _hum(joint: SteppedJoint, rows: Floats) -> Floats:
    angle = 2 * np.pi * 49.97 * _times_s(joint, rows)
    return np.asarray(rows + 4 * np.sin(angle) + 1.5 * np.sin(3 * angle))


def _rumble(joint: SteppedJoint, rows: Floats) -> Floats:
    white = np.random.default_rng(joint.seed).normal(size=rows.shape)
    slow = signal.sosfilt(signal.butter(2, 30, fs=joint.rate_hz, output="sos"), white)
    return np.asarray(rows + slow / slow.std())


def _sway(joint: SteppedJoint, rows: Floats) -> Floats:
    times_s = _times_s(joint, rows)
    return np.asarray(rows + 2 * np.sin(2 * np.pi * 3.1 * times_s) * np.sin(times_s / 3))


def _spikes(joint: SteppedJoint, rows: Floats) -> Floats:
    random = np.random.default_rng(joint.seed)
    struck = random.uniform(size=rows.shape) < 0.5 / joint.rate_hz
    sizes = random.choice([-1, 1], rows.shape) * random.uniform(50, 2000, rows.shape)
    return np.asarray(rows + struck * sizes)


def _first_dies(joint: SteppedJoint, rows: Floats) -> Floats:
    return np.vstack([rows[0] * (_times_s(joint, rows) < SECONDS / 3), rows[1:]])


def _next_lane(joint: SteppedJoint, rows: Floats) -> Floats:
    return rows + 0.04 * record(replace(joint, seed=joint.seed + 10**6), SECONDS)[0]


DISTURBANCES: dict[str, Callable[[SteppedJoint, Floats], Floats]] = {
    "None": lambda joint, rows: rows,
    "Mains hum of 4 microstrain": _hum,
    "Noise of 1 microstrain below 30 Hz": _rumble,
    "Deck sway of 2 microstrain at 3 Hz": _sway,
    "A spike every 2 s": _spikes,
    "First sensor dies": _first_dies,
    "4 % of an unmeasured next lane": _next_lane,
}


def outcomes(truth: pd.DataFrame, found: pd.DataFrame) -> Counter[str]:
    """How many axles are missed or false, and how many heavy ones unknown or off target."""
    within_s = accuracy.MATCH_M * 3.6 / truth["speed_kmh"].to_numpy()
    rows, columns = accuracy.match(truth["t_s"].to_numpy(), found["t_s"].to_numpy(), within_s)
    heavy = truth["load_kn"].to_numpy()[rows] >= HEAVY_AXLE_KN
    counts = Counter(Axles=len(truth), Missed=len(truth) - len(rows), Heavy=int(heavy.sum()))
    counts["False"] = len(found) - len(rows)
    for key, field in FIELDS.items():
        true = truth[field].to_numpy(float)[rows[heavy]]
        error = np.abs(found[field].to_numpy(float)[columns[heavy]] - true)
        limit = accuracy.LIMITS[key] * (1 if key in accuracy.ABSOLUTE else true)
        counts[f"{key} off"] = int((error > limit).sum())
        counts[f"{key} unknown"] = int(np.isnan(error).sum())
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--joints", type=int, default=100, help="undisturbed")
    parser.add_argument("--disturbed", type=int, default=10)
    parser.add_argument("--seed", type=int, default=5000)
    options = parser.parse_args()
    totals: dict[str, Counter[str]] = {name: Counter() for name in DISTURBANCES}
    scores = []
    for index in range(options.joints):
        joint = drawn(options.seed + index, accuracy.SPEEDS_KMH[index % len(accuracy.SPEEDS_KMH)])
        rows, truth = record(joint, SECONDS)
        for name in DISTURBANCES if index < options.disturbed else ["None"]:
            disturbed = np.round(DISTURBANCES[name](joint, rows), 1)
            result = accuracy.analyse_rows(
                disturbed, joint.rate_hz, joint.spacing_m, joint.calibration
            )
            found = pd.DataFrame(map(asdict, result.axles))
            totals[name].update(outcomes(truth, found))
            if name == "None":
                excited = accuracy.rebound(truth) > accuracy.EXCITED * joint.noise
                # The modes are those of the first beam that rings, and the beams differ.
                ringing = [bool(result.channels[beam].modes) for beam in accuracy.BEAMS]
                frequency_hz = joint.frequency_hz * (1 + int(np.argmax(ringing)) * joint.detuning)
                errors = accuracy.mode_errors(result, (frequency_hz, joint.damping), excited)
                errors |= accuracy.axle_errors(truth, found)
                scores.append(accuracy.Score(f"seed {joint.seed}", len(truth), errors))

    table = pd.DataFrame(score.errors for score in scores)[list(accuracy.LIMITS)[:-1]]
    accuracy.print_table(
        [
            accuracy.Score(name, 0, table.quantile(share).to_dict())
            for name, share in (("Median joint", 0.5), ("9 joints in 10", 0.9), ("Worst", 1.0))
        ]
    )
    missed = [miss for score in scores for miss in score.misses]
    print(f"Within every target: {sum(not s.misses for s in scores)} of {len(scores)}; {missed}\n")
    print(f"| Disturbance | Axles | Missed | False | Heavy | {' | '.join(FIELDS)} |\n{'|---' * 8}|")
    for name, count in totals.items():
        cells = [f"{count[key]:,}" for key in ("Axles", "Missed", "False", "Heavy")]
        cells += [f"{count[f'{key} off']} / {count[f'{key} unknown']}" for key in FIELDS]
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
