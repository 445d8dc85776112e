"""Expected values are those printed in the S 65 data sheet (2023), or worked by hand."""

import pytest
from pytest import approx

from model.site.pad import Pad
from processing.bearings import pad as s65


def capacity(width=None, length=None, thickness=15, **more):
    return s65.pad_capacity(Pad(width_mm=width, length_mm=length, thickness_mm=thickness, **more))


def test_the_worked_example_of_the_sheet_is_reproduced():
    pad = capacity(160, 370)
    checks = s65.compression(pad, 826), s65.rotation(pad, 19), s65.shear(pad, 6.2)
    assert pad.shape_factor.value == approx(3.72, abs=0.005)
    assert pad.resistance_mpa == 14
    assert [check.limit for check in checks] == approx([828.8, 40, 7.8])
    assert [check.value for check in checks] == approx([826, 32.9, 6.2], abs=0.01)
    assert [check.passed for check in checks] == [True] * 3


def test_each_check_fails_just_past_its_limit_in_either_direction():
    pad = capacity(160, 370)
    assert s65.compression(pad, 829).passed is False
    assert s65.rotation(pad, -26.1).passed is False
    assert s65.shear(pad, -7.81).passed is False
    assert s65.least_pressure(pad, 59.1).passed is False
    assert s65.least_pressure(pad, 59.2).passed is True
    assert s65.shear(pad, 7.8).passed is True


@pytest.mark.parametrize(
    ("thickness", "width", "length", "stress_mpa", "rotation_permille"),
    [
        (10, 50, 100, 7.3, 40),
        (10, 60, 500, 12.6, 40),
        (10, 100, 100, 11.7, 40),
        (10, 130, 90, 12.5, 34.6),
        (10, 350, 70, 13.9, 12.9),
        (10, 600, 500, 14, 7.5),
        (15, 70, 80, 5.2, 40),
        (15, 110, 400, 13.7, 40),
        (15, 175, 175, 13.9, 38.6),
        (15, 600, 100, 13.6, 11.3),
        (20, 100, 100, 5.2, 40),
        (20, 150, 500, 13.8, 40),
        (20, 250, 200, 13.2, 36),
        (25, 125, 125, 5.2, 40),
        (25, 200, 300, 11.1, 40),
        (25, 550, 175, 12.5, 20.5),
        (30, 150, 150, 5.2, 40),
        (30, 350, 350, 13.9, 38.6),
        (30, 600, 225, 12.9, 22.5),
    ],
)
def test_rectangular_pads_match_the_tables(thickness, width, length, stress_mpa, rotation_permille):
    pad = capacity(width, length, thickness)
    assert pad.resistance_mpa == approx(stress_mpa, abs=0.0501)
    assert pad.rotation_limit.value == approx(rotation_permille, abs=0.0501)
    assert pad.outside_tables is None


@pytest.mark.parametrize(
    ("thickness", "width", "kn_per_m", "rotation_permille"),
    [
        (10, 50, 583, 40),
        (10, 250, 3500, 18),
        (15, 80, 1006, 40),
        (15, 170, 2380, 39.7),
        (20, 100, 1167, 40),
        (20, 110, 1433, 40),
        (25, 140, 1863, 40),
        (30, 170, 2293, 40),
    ],
)
def test_strips_match_the_table(thickness, width, kn_per_m, rotation_permille):
    strip = capacity(width, None, thickness, shape="strip")
    assert strip.resistance_kn == approx(kn_per_m, abs=0.5)
    assert strip.rotation_limit.value == approx(rotation_permille, abs=0.05)
    assert (strip.force_unit, strip.outside_tables) == ("kN/m", None)


def test_holes_take_away_area_and_add_free_surface():
    # (30,000 - 2,513.3) / (14,000 + 5,026.5)
    pad = capacity(150, 200, 20, holes=2, hole_diameter_mm=40)
    assert pad.shape_factor.value == approx(1.4447, abs=1e-4)
    assert pad.resistance_kn == approx(169.7, abs=0.1)


@pytest.mark.parametrize(("hole", "shape", "area"), [(None, 2.357, 31_416), (40, 1.8856, 30_159)])
def test_a_round_pad_has_a_resistance_and_no_rotation_limit(hole, shape, area):
    pad = capacity(shape="round", diameter_mm=200, hole_diameter_mm=hole)
    assert (pad.shape_factor.value, pad.area_mm2) == approx((shape, area), rel=1e-4)
    assert s65.rotation(pad, 1).passed is None
    assert [step.value for step in s65.transverse_tension(pad, 100)] == [None, None]


@pytest.mark.parametrize("sides", [(160, 370), (370, 160)])
def test_transverse_tension_is_greatest_at_the_long_side(sides):
    short, long = s65.transverse_tension(capacity(*sides), 826)
    assert (short.value, long.value) == approx((50.23, 116.16), abs=0.01)


def test_the_horizontal_force_needs_the_shear_spring():
    assert s65.restoring_force(capacity(100, 200), 5).value is None
    assert s65.restoring_force(capacity(100, 200, shear_spring_kn_per_mm=1.5), -5).value == 7.5


@pytest.mark.parametrize("sizes", [(100, 100, 8), (200, 200, 40), (60, 300, 20), (50, 90, 10)])
def test_a_pad_outside_the_tables_can_fail_but_not_pass(sizes):
    pad = capacity(*sizes)
    assert s65.compression(pad, 1).passed is None
    assert "sheet" in s65.compression(pad, 1).note
    assert s65.compression(pad, 5000).passed is False


def test_given_limits_replace_those_of_the_sheet():
    pad = capacity(
        shape="round",
        diameter_mm=200,
        resistance_mpa=5,
        shear_limit_mm=3,
        rotation_limit_permille=20,
        rotation_tolerance_permille=0,
        least_pressure_mpa=2,
    )
    checks = s65.compression(pad, 1), s65.shear(pad, 1), s65.least_pressure(pad, 1)
    assert [check.limit for check in checks] == approx([157.08, 3, 2], abs=0.01)
    assert s65.rotation(pad, 10).utilisation == 0.5
