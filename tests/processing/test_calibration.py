import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from edge.simulator import Joint, simulate_run, two_modes
from model.errors import InputError
from processing.calibration import calibrate
from processing.lanes import LaneSetup, measure_lane
from processing.runs import Lorry, Run

LORRY = Lorry((70, 150, 90, 90, 90), (3.2, 5.2, 1.3, 1.3))
JOINT = Joint()


def runs_on(joint=JOINT, speeds=(10, 50, 85), lorry=LORRY):
    return [
        Run(
            f"run{seed}",
            joint.rate_hz,
            simulate_run(joint, lorry.loads_kn, lorry.spacings_m, speed, seed).frame.values,
        )
        for seed, speed in enumerate(speeds)
    ]


def test_bell_shaped_pulses_give_their_closed_form_area():
    runs = []
    for seed, gain in enumerate((0.98, 1.0, 1.02)):
        metres = np.arange(-2, 3, 1 / 2000) * 10
        values = np.random.default_rng(seed).normal(0, 0.1, (2, len(metres)))
        for row, sensor_m in zip(values, (0, 0.8), strict=True):
            for axle_m, load_kn in ((0, 70), (4.5, 130)):
                row += gain * 2 * load_kn * np.exp(-0.5 * ((metres - sensor_m - axle_m) / 0.1) ** 2)
        runs.append(Run(f"run{seed}", 2000, values))
    result = calibrate(runs, Lorry((70, 130), (4.5,)))
    assert result.calibration.value == pytest.approx(2 * 0.1 * np.sqrt(2 * np.pi), rel=0.002)
    assert result.calibration.scatter == pytest.approx(0.02, abs=0.001)
    assert result.spacing_m.value == pytest.approx(0.8, rel=0.002)
    assert result.warnings == ()


@pytest.mark.parametrize(
    "joint", [JOINT, Joint(rate_hz=1500, modes=two_modes(80, 0.03), gap_m=0.075, polarity=-1)]
)
def test_the_simulated_joints_constants_are_recovered_and_weigh_another_lorry(joint):
    result = calibrate(runs_on(joint), LORRY)
    assert result.calibration.value == pytest.approx(joint.calibration, rel=0.01)
    assert result.spacing_m.value == pytest.approx(joint.spacing_m, rel=0.01)
    other = simulate_run(joint, (60, 115), (4.0,), 70).frame.values
    setup = LaneSetup(result.spacing_m.value, result.calibration.value)
    axles = measure_lane(other, joint.rate_hz, setup).axles
    assert [axle.load_kn for axle in axles] == pytest.approx([60, 115], rel=0.02)


def test_either_ruler_alone_gives_the_calibration_but_no_spacing():
    by_sensors = calibrate(runs_on(), Lorry(LORRY.loads_kn), JOINT.spacing_m)
    by_lorry = calibrate([replace(run, lane=run.lane[:1]) for run in runs_on()], LORRY)
    for result in (by_sensors, by_lorry):
        assert result.calibration.value == pytest.approx(JOINT.calibration, rel=0.01)
        assert result.spacing_m is None


def test_one_run_has_no_scatter_and_a_wrong_spacing_is_pointed_out():
    result = calibrate(runs_on(speeds=[50]), LORRY, spacing_m=0.17)
    assert result.calibration.scatter is None
    assert result.spacing_m.value == pytest.approx(JOINT.spacing_m, rel=0.01)
    assert "Fewer than 3 runs" in result.warnings[0]
    assert "not the stated 0.17 m" in result.warnings[1]


@pytest.mark.parametrize(
    ("lorry", "spacing_m", "message"),
    [
        (Lorry((70, 130), (4.5,)), None, "run0: the lorry has 2 axles, but the run shows 5"),
        (Lorry((70, 130)), 0.138, "run0: the lorry has 2 axles, but the run shows 5"),
        (Lorry(LORRY.loads_kn[::-1]), 0.138, "do not fit the axle loads: axle 2"),
        (Lorry(LORRY.loads_kn, LORRY.spacings_m[::-1]), None, "run0: the times between axles"),
        (Lorry(LORRY.loads_kn), None, "needs the lorry's speed"),
    ],
)
def test_runs_that_do_not_fit_the_lorry_are_refused(lorry, spacing_m, message):
    with pytest.raises(InputError, match=message):
        calibrate(runs_on(speeds=[50]), lorry, spacing_m)


@pytest.mark.parametrize("lorry", [LORRY, Lorry(LORRY.loads_kn)])
def test_channels_in_reverse_order_are_refused(lorry):
    (run,) = runs_on(speeds=[50])
    with pytest.raises(InputError, match="order traffic meets them"):
        calibrate([replace(run, lane=run.lane[::-1])], lorry, JOINT.spacing_m)


@pytest.mark.parametrize(
    ("loads_kn", "spacings_m"),
    [((7000, 13000), ()), ((70, float("nan")), ()), ((70, 130), (4500,)), ((70, 130), (3, 1.3))],
)
def test_an_impossible_lorry_is_refused(loads_kn, spacings_m):
    with pytest.raises(InputError, match="axle"):
        Lorry(loads_kn, spacings_m)


@pytest.mark.parametrize("case", ["motorway", "ringing", "queue", "hogging"])
def test_a_lorry_of_an_independent_model_gives_that_models_constants(reference_data, case):
    folder = reference_data / "joint"
    true = json.loads((folder / "cases.json").read_text())[case]
    axles = pd.read_csv(folder / f"{case}.axles.csv")
    own = axles.vehicle == axles.groupby("vehicle").load_kn.sum().idxmax()
    times_s, others_s = axles.t_s[own].to_numpy(), axles.t_s[~own]
    start_s = (times_s[0] + max(others_s[others_s < times_s[0]], default=0)) / 2
    stop_s = (times_s[-1] + min(others_s[others_s > times_s[-1]], default=times_s[-1] + 4)) / 2
    gauges = pd.read_csv(folder / f"{case}.csv.gz")[["CB1", "CB2", "CB3"]].to_numpy().T
    passage = gauges[:, round(start_s * true["rate_hz"]) : round(stop_s * true["rate_hz"])]
    spacings_m = np.diff(times_s) * axles.speed_kmh[own].mean() / 3.6
    lorry = Lorry(tuple(axles.load_kn[own]), tuple(spacings_m))
    result = calibrate([Run(case, true["rate_hz"], passage)], lorry)
    assert result.calibration.value == pytest.approx(true["calibration"], rel=0.02)
    assert result.spacing_m.value == pytest.approx(true["spacing_m"], rel=0.02)
