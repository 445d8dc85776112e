"""The over-rolling test and calibration against the simulator's truth, on random joints.

Usage: python benchmarks/rollover.py
"""

from collections import defaultdict

import numpy as np

from edge.simulator import Joint, simulate_run, two_modes
from model.errors import InputError
from processing.calibration import calibrate
from processing.rollover import Conditions, evaluate_rollover, fractile
from processing.runs import Lorry, Run

JOINTS = 30
LORRIES = (Lorry((70, 130), (4.5,)), Lorry((70, 150, 90, 90, 90), (3.2, 5.2, 1.3, 1.3)))


def random_joint(random: np.random.Generator) -> Joint:
    frequency_hz = random.uniform(70, 200)
    return Joint(
        rate_hz=round(random.uniform(max(1500, 10.5 * frequency_hz), 5000)),
        modes=two_modes(frequency_hz, random.uniform(0.02, 0.10)),
        gap_m=random.uniform(0.02, 0.08),
        polarity=int(random.choice([-1, 1])),
        noise=random.uniform(0.3, 1.0),
        unevenness=random.uniform(0, 0.2),
    )


def main() -> None:
    random = np.random.default_rng(1)
    errors = defaultdict(list)
    for number in range(JOINTS):
        joint, lorry = random_joint(random), LORRIES[number % 2]
        speeds = np.repeat([4.0, 50, 70, 90], 3) * random.uniform(0.93, 1.07, 12)
        truths = [
            simulate_run(joint, lorry.loads_kn, lorry.spacings_m, speed, 12 * number + seed)
            for seed, speed in enumerate(speeds)
        ]
        runs = [Run(f"run {n}", joint.rate_hz, one.frame.values) for n, one in enumerate(truths)]
        # No run tells a lorry's mean bounce from a heavier lorry, so it counts as load here.
        bounce = np.mean([axle.bounce for one in truths[:3] for axle in one.axles])
        try:
            found = calibrate(runs[:3], lorry)
        except InputError as refusal:
            print(f"Joint {number}: {refusal}")
        else:
            true = joint.calibration * bounce
            errors["calibration, %"].append(100 * (found.calibration.value / true - 1))
            errors["sensor spacing, %"].append(100 * (found.spacing_m.value / joint.spacing_m - 1))

        result = evaluate_rollover(runs, Conditions(lorry=lorry))
        if not result.passed:
            print(f"Joint {number}: {[c.finding for c in result.checks if c.passed is False]}")
            continue
        peaks = np.array([[a.static_peak * a.dynamic_factor for a in t.axles] for t in truths])
        factors = peaks[3:] / peaks[:3].mean(axis=0)
        upswings = np.array([[axle.upswing for axle in one.axles] for one in truths[3:]])
        for name, true in (("total_dynamic_factor", factors), ("upswing", upswings)):
            worst = max(fractile(speed) for speed in true.reshape(3, -1).tolist())
            errors[name.replace("_", " ")].append(getattr(result.measured, name) - worst)
    for name, values in errors.items():
        print(f"{name}: {len(values)} joints, error {min(values):+.3f} to {max(values):+.3f}")


if __name__ == "__main__":
    main()
