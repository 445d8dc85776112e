import math

import numpy as np
import pytest

from processing.design.amplification import joint_dynamics, mode_dynamics
from processing.design.beam import Beam
from processing.design.frequencies import lumped_masses, support_spring, unloaded_frequencies
from processing.design.modular import bar_moments, stresses_from_geometry
from processing.design.wheels import share_wheel
from tests.heteren import geometry

VERTICAL_KN, HORIZONTAL_KN = (100, 120, 150, 170, 190), (0, 0, 20, 24, 28)


def at(*places):
    return np.array(places, float)


def ranges(joint, location, position_m=None):
    found = stresses_from_geometry(joint, location, position_m)
    return (
        np.multiply(found.vertical_mpa_per_kn, VERTICAL_KN),
        np.multiply(found.horizontal_mpa_per_kn, HORIZONTAL_KN),
    )


def test_one_span_has_the_textbook_moments_and_deflections():
    beam, middle = Beam((0, 4), 900), at(2)
    assert beam.moments(middle, middle)[0, 0] == pytest.approx(4 / 4)
    assert beam.deflections(middle, middle)[0, 0] == pytest.approx(4**3 / 48 / 900)
    assert beam.moments(middle, middle, 4)[0, 0] == pytest.approx(4 / 8)
    assert beam.deflections(middle, middle, 4)[0, 0] == pytest.approx(5 * 4**3 / 384 / 900)


def test_two_spans_have_the_textbook_reactions_and_moments():
    beam = Beam((0, 3, 6), 900)
    assert beam.reactions(at(1.5))[0] == pytest.approx([13 / 32, 22 / 32, -3 / 32])
    assert beam.moments(at(1.5, 3), at(1.5))[0] == pytest.approx([13 * 3 / 64, -3 * 3 / 32])
    assert beam.reactions(at(3), 6)[0] == pytest.approx([3 / 16, 10 / 16, 3 / 16])


def test_an_overhang_levers_the_far_support_up():
    beam = Beam((1, 5), 900)
    assert beam.reactions(at(0))[0] == pytest.approx([1.25, -0.25])
    assert beam.deflections(at(0), at(0))[0, 0] == pytest.approx(1**2 * (4 + 1) / 3 / 900)


def test_three_springs_share_a_central_load_by_compatibility():
    bending, spring = 6**3 / 48 / 900, 1 / 250
    middle = (bending + spring / 2) / (bending + 1.5 * spring)
    assert Beam((0, 3, 6), 900, 250).reactions(at(3))[0, 1] == pytest.approx(middle)


def test_forty_spans_equal_the_endless_beam():
    beam = Beam(tuple(np.arange(41) * 1.5), 6000)
    over_support = beam.moments(at(30), at(30.75))[0, 0]
    assert over_support == pytest.approx(-3 / 8 * 1.5 / (3 + math.sqrt(3)), rel=1e-6)


def test_close_springs_equal_a_beam_on_an_elastic_foundation():
    beam, modulus = Beam(tuple(np.arange(41) * 0.3), 6000, 3000), 3000 / 0.3
    decay = (modulus / 4 / 6000) ** 0.25
    assert beam.deflections(at(6), at(6))[0, 0] == pytest.approx(decay / 2 / modulus, rel=0.002)


@pytest.mark.parametrize(
    ("axle_kn", "print_mm", "gap_mm", "line_kn_per_m"), [(300, 400, 80, 187.5), (200, 400, 80, 125)]
)
def test_koops_line_loads_of_table_6_2_are_reproduced(axle_kn, print_mm, gap_mm, line_kn_per_m):
    share = share_wheel("whole-beams", print_mm, 90, gap_mm).share
    assert axle_kn / 2 * share / 0.4 == pytest.approx(line_kn_per_m)


@pytest.mark.parametrize(
    ("axle_kn", "print_mm", "pressure_mpa"),
    [
        (76.9, 300, 0.71),
        (92.3, 300, 0.85),
        (115.4, 400, 0.53),
        (130.8, 400, 0.61),
        (146.2, 400, 0.68),
    ],
)
def test_koops_contact_pressures_of_table_7_1_are_reproduced(axle_kn, print_mm, pressure_mpa):
    share = share_wheel("whole-beams", print_mm, 90, 48).share
    assert axle_kn * 1e3 / 2 * share / (90 * print_mm) == pytest.approx(pressure_mpa, abs=0.005)


@pytest.mark.parametrize("gap_mm", [0, 20, 48, 80, 200])
@pytest.mark.parametrize("print_mm", [300, 400])
def test_the_other_rules_find_the_worst_place_of_a_sliding_print(print_mm, gap_mm):
    millimetres = np.arange(-1000, 1000) + 0.5
    steel = millimetres % (90 + gap_mm) < 90
    beam = (millimetres > 0) & (millimetres < 90)
    nearest = (millimetres > -gap_mm / 2) & (millimetres < 90 + gap_mm / 2)

    def under(mask):
        return np.convolve(mask, np.ones(print_mm), "valid")

    by_area = (under(beam) / under(steel)).max()
    assert share_wheel("contact-area", print_mm, 90, gap_mm).share == pytest.approx(by_area)
    found = share_wheel("nearest-beam", print_mm, 90, gap_mm)
    assert found.share == pytest.approx(under(nearest).max() / print_mm)
    assert sum(found.shares) == pytest.approx(1)


def test_the_bar_has_koops_moment_from_koops_reactions():
    # Table 8.1: reactions of 47.30 and 52.93 kN. Their difference is the couple of the torsion.
    rows = bar_moments(geometry(), (1 / 3,) * 3)
    vertical_kn, horizontal_kn = 47.30 + 52.93, (52.93 - 47.30) / 2 * 0.677 / 0.19
    assert (rows @ [vertical_kn, horizontal_kn]).max() == pytest.approx(12.67, abs=0.005)


def test_a_bar_of_its_own_carries_one_beams_share_where_that_is_worst():
    rows = bar_moments(geometry(shared_bars=False, lever_mm=0), (0.5, 0.5))
    assert rows[:, 0].max() == pytest.approx(0.5 * 0.677 / 4)


def test_the_model_comes_near_koops_vertical_stresses_without_his_springs():
    joint = geometry()
    field, support = ranges(joint, "beam-field")[0], ranges(joint, "beam-support", 3.12)[0]
    assert field == pytest.approx([24.38, 29.25, 23.69, 26.85, 30.01], rel=0.04)
    assert support == pytest.approx([26.61, 31.94, 26.46, 29.99, 33.52], rel=0.065)
    assert sum(ranges(joint, "support-bar")) == pytest.approx(
        [47.44, 56.93, 66.68, 75.58, 84.47], rel=0.035
    )


def test_the_model_comes_near_koops_horizontal_stress_in_the_field():
    assert ranges(geometry(), "beam-field")[1] == pytest.approx(
        [0, 0, 16.81, 20.17, 23.53], rel=0.02
    )


def test_an_axle_on_one_span_gives_the_moment_of_two_patches():
    joint = geometry(spans_m=(4,), overhang_m=0, axle_position_m=2)
    # 25 kN on the beam under each wheel, 1 m from its support.
    assert ranges(joint, "beam-field", 2)[0][0] == pytest.approx(25e6 / 335164)
    ead = geometry(spans_m=(4,), overhang_m=0, axle_position_m=2, wheel_prints="ead")
    assert ranges(ead, "beam-field", 2)[0][4] == pytest.approx(190 / 4 * 1.05e6 / 335164)


def test_the_worst_position_of_two_wheels_is_the_textbooks():
    joint = geometry(spans_m=(6,), overhang_m=0, axle_position_m=None)
    # Two loads P at d apart give P (L - d/2)^2 / 2L; a patch of width c takes P c / 8 at most.
    points = 25e6 * (6 - 1) ** 2 / 12 / 335164
    assert points - 25e6 * 0.3 / 8 / 335164 <= ranges(joint, "beam-field")[0][0] <= points


@pytest.mark.parametrize("location", ["beam-field", "beam-support", "support-bar"])
def test_a_free_axle_does_more_harm_than_a_placed_one(location):
    free, placed = (sum(ranges(geometry(axle_position_m=m), location)) for m in (None, 3.12))
    assert (free > placed).all()


def test_koops_frequencies_of_8_2_1_are_reproduced():
    found = unloaded_frequencies(geometry())
    assert (found.beam_vertical_hz, found.beam_horizontal_hz) == pytest.approx(
        (131.9, 42.6), abs=0.05
    )
    assert (found.bar_hz, found.bar_alternative_hz) == pytest.approx((161.8, 199.75), abs=0.05)


def test_the_bar_and_its_bearings_are_springs_in_series():
    bar = 384 * 210_000 * 11.4e6 / (5 * 677**3) / 1e3
    spring, _ = support_spring(geometry(bearing_kn_per_mm=200, prestress_kn_per_mm=50))
    assert 1 / spring == pytest.approx(1 / bar + 1 / 500)


def test_the_lumped_mass_of_one_span_swings_on_beam_and_supports():
    joint = geometry(spans_m=(3,), overhang_m=0, axle_position_m=None)
    sag_mm_per_kn = 1e3 * 3000**3 / (48 * 210_000 * 30808962) + 1 / (2 * support_spring(joint)[0])
    mass_kg = 500 / 2 + 57.34 * 3 / 2
    expected = math.sqrt(1e6 / sag_mm_per_kn / mass_kg) / 2 / math.pi
    assert lumped_masses(joint)[0].frequency_hz == pytest.approx(expected)


def test_the_spring_over_a_bar_is_nbds_formula_8():
    joint = geometry(spans_m=(2, 2), overhang_m=0, axle_position_m=None, bearing_kn_per_mm=100)
    spring = support_spring(joint)[0]
    without_bar = 1e3 * 4000**3 / (48 * 210_000 * 30808962) + 1 / (2 * spring)
    over_bar = lumped_masses(joint)[-1]
    assert over_bar.spring_kn_per_mm == pytest.approx(1 / without_bar + spring)
    assert over_bar.mass_kg == pytest.approx(500 + 57.34 * 2 * 0.5 * 3 * 0.5 + 41.8 * 0.677 * 0.5)


def test_nbd_loads_a_beam_over_two_prints_and_koop_over_one():
    (part,) = mode_dynamics(60, 90, [300], speeds_kmh=(90, 90)).parts
    assert part.by_nbd_length.loading_time_s == pytest.approx(0.69 / 25)
    assert part.by_koop_length.loading_time_s == pytest.approx(0.0156)
    assert part.dynamic_factor == 1.4 * max(part.by_nbd_length.factor, part.by_koop_length.factor)


def test_the_dynamic_factor_is_never_under_that_of_unevenness():
    assert mode_dynamics(3, 90, [300]).dynamic_factor == 1.4
    assert mode_dynamics(2000, 90, [300]).dynamic_factor == pytest.approx(1.4, abs=0.005)


def test_a_factor_over_1_8_is_reported_and_not_capped():
    found = joint_dynamics(geometry())
    assert found.dynamic_factor > 1.8
    assert any("exceeds" in note for note in found.notes)
    assert found.parts[1].by_nbd_length.loaded_length_m in (
        pytest.approx(0.666),
        pytest.approx(0.766),
    )
