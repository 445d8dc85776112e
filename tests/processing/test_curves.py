import fatpack
import numpy as np
import pytest

from processing.curves import Curve


def test_category_71_gives_the_standards_endurances():
    per_cycle = Curve(71, 1.0).damage_per_cycle(np.array([100, 40, 28.7]))
    assert 1 / per_cycle[:2] == pytest.approx([715_822, 19_130_593], abs=1)
    assert per_cycle[2] == 0


def test_the_partial_factor_lowers_all_three_limits():
    curve = Curve(160, 1.15)
    limits = curve.strength_mpa, curve.knee_mpa, curve.cut_off_mpa
    assert limits == pytest.approx((139.13, 102.51, 56.31), abs=0.005)


def test_miners_sum_equals_fatpacks():
    ranges = np.random.default_rng(2).uniform(1, 200, 500)
    expected = fatpack.TriLinearEnduranceCurve(90 / 1.35).find_miner_sum(ranges)
    assert Curve(90, 1.35).damage(ranges, np.ones(500)) == pytest.approx(expected)


def test_the_heteren_support_bar_has_koops_damage():
    ranges = np.array([47.44, 56.93, 66.68, 75.58, 84.47])
    counts = np.array([1.10, 1.25, 0.20, 0.45, 0.45]) * 2e6 * 30
    assert Curve(160, 1.15).damage(ranges, counts) == pytest.approx(4.299, abs=0.005)


def test_shear_has_slope_five_down_to_its_cut_off():
    curve = Curve(100, 1.0, shear=True)
    assert curve.slope == 5
    assert curve.cut_off_mpa == curve.knee_mpa == pytest.approx(45.7, abs=0.05)
    per_cycle = curve.damage_per_cycle(np.array([200, 100, 50, 45.0]))
    assert per_cycle == pytest.approx([1 / 62_500, 1 / 2e6, 1 / 64e6, 0])


def test_miners_sum_in_shear_equals_fatpacks_single_slope():
    ranges = np.random.default_rng(3).uniform(33, 200, 500)
    oracle = fatpack.LinearEnduranceCurve(80 / 1.15)
    oracle.Nc, oracle.m = 2e6, 5
    found = Curve(80, 1.15, shear=True).damage(ranges, np.ones(500))
    assert found == pytest.approx(oracle.find_miner_sum(ranges))
