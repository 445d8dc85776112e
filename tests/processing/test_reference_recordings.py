"""The targets for axles and modes, on recordings that jointlife did not make."""

import pandas as pd

from benchmarks import accuracy


def test_the_axles_of_real_lorries_are_found_and_none_is_false(reference_data):
    assert accuracy.sentvid(reference_data / "real/sentvid") == []


def test_a_real_train_gives_its_bogies_and_the_noise_around_it_nothing(reference_data):
    assert accuracy.lerelva(reference_data / "real/lerelva/1603161045.txt") == []


def test_a_real_accelerometer_gives_the_peaks_of_its_spectrum(reference_data):
    assert accuracy.unibw(reference_data / "real/unibw") == []


def test_every_joint_of_an_independent_model_is_within_the_targets(reference_data):
    scores = list(accuracy.joint_cases(reference_data / "joint"))
    assert [score.misses for score in scores] == [[]] * 5


def test_a_corner_of_the_simulators_range_is_within_the_targets():
    score, right, vehicles = accuracy.simulated(*next(accuracy.swept_joints(1, seed=1)))
    assert score.misses == []
    assert right >= 0.98 * vehicles > 40


def test_scoring_counts_a_doubled_axle_and_an_unknown_load_as_misses():
    truth = pd.DataFrame({"t_s": [1.0, 2.0], "speed_kmh": 90.0, "load_kn": 100.0})
    truth = truth.assign(dynamic_factor=1.2, upswing=0.1)
    found = pd.concat([truth, truth[:1]]).assign(load_kn=None)
    score = accuracy.Score("case", 2, accuracy.axle_errors(truth, found))
    assert score.misses == ["case: False", "case: Load"]
