import math

import fatpack
import numpy as np
import pytest
import rainflow
from scipy import signal

from model.errors import InputError
from processing.curves import Curve
from processing.design.equivalence import equivalent_axles, fatigue_test, working_life
from processing.design.factors import Rebound, choose_rebound, decaying_ranges
from processing.design.fatigue import baseline
from processing.design.pulse import pulse_response
from processing.design.spectra import Axles, flm1ej_horizontal_kn, flm2ej, own_spectrum
from processing.design.stresses import from_ranges, from_stress_per_kn

FIELD = (24.38, 29.25, 23.69, 26.85, 30.01), (0, 0, 16.81, 20.17, 23.53)
SUPPORT = (26.61, 31.94, 26.46, 29.99, 33.52), (0, 0, 3.78, 4.54, 5.30)
BOLTED = (19.39, 23.27, 19.27, 21.84, 24.41), (0, 0, 7.49, 8.99, 10.49)
BAR = (47.44, 56.93, 66.68, 75.58, 84.47), None


def heteren(category, ranges, gamma_mf=1.15, spectrum=None, rebound=None, concentration=1.0):
    spectrum = spectrum or flm2ej(2e6)
    stresses = from_ranges(*ranges, spectrum.slope_percent)
    return baseline(
        Curve(category, gamma_mf), stresses, spectrum, rebound or Rebound(), concentration
    )


@pytest.mark.parametrize(
    ("category", "ranges", "totals", "terms", "damage", "years"),
    [
        (125, FIELD, (24.38, 29.25, 40.50, 47.02, 53.54), (0, 0, 0, 0.377, 0.721), 1.098, 27),
        (125, SUPPORT, (26.61, 31.94, 30.25, 34.53, 38.82), (0, 0, 0, 0, 0), 0, None),
        (90, BOLTED, (19.39, 23.27, 26.77, 30.84, 34.91), (0, 0, 0, 0, 0.439), 0.439, 68),
        (160, BAR, BAR[0], (0, 0.792, 0.280, 1.176, 2.051), 4.299, 7),
    ],
)
def test_koops_tables_6_11_to_6_15_are_reproduced(category, ranges, totals, terms, damage, years):
    found = heteren(category, ranges)
    assert found.ranges_mpa == pytest.approx(totals, abs=0.011)
    shown = [step.value * 30 for step in found.working if step.name.startswith("Damage a year at")]
    assert shown == pytest.approx(terms, abs=0.001)
    assert found.damage_per_year * 30 == pytest.approx(damage, abs=0.001)
    assert (found.life_years and round(found.life_years)) == years
    assert found.unlimited == (years is None)


@pytest.mark.parametrize(
    ("gamma_mf", "damage", "years"), [(1.0, 1.743, 17), (1.15, 4.299, 7), (1.25, 6.523, 5)]
)
def test_koops_table_6_16_is_reproduced(gamma_mf, damage, years):
    found = heteren(160, BAR, gamma_mf)
    assert found.damage_per_year * 30 == pytest.approx(damage, abs=0.002)
    assert round(found.life_years) == years


def test_a_quarter_of_the_lorries_gives_koops_28_years():
    assert round(heteren(160, BAR, spectrum=flm2ej(0.5e6)).life_years) == 28


def test_slopes_count_from_4_percent():
    assert flm2ej(slope_percent=2).horizontal_kn == (0, 0, 20, 24, 28)
    assert flm2ej(slope_percent=6).horizontal_kn == (0, 0, 26, 33, 38)
    assert (flm1ej_horizontal_kn(0), flm1ej_horizontal_kn(6)) == (42, 56)


def test_a_tested_factor_changes_the_vertical_part_alone():
    found = heteren(125, FIELD, spectrum=flm2ej(2e6, 1.1))
    assert found.ranges_mpa[-1] == pytest.approx(30.01 * 1.1 / 1.3 + 23.53)
    assert found.static_ranges_mpa[-1] == pytest.approx(30.01 / 1.3 + 23.53)
    assert found.flm1ej.vertical_kn == pytest.approx(1.1 * 300 * 0.7)
    assert not any("not split" in note for note in found.notes)
    assert any("not split" in n for n in heteren(160, BAR, spectrum=flm2ej(2e6, 1.1)).notes)


def test_a_cantilever_swings_up_by_30_percent_and_back_by_100():
    found = heteren(125, FIELD, rebound=choose_rebound(cantilevered=True), concentration=1.2)
    assert found.ranges_mpa[-1] == pytest.approx(1.2 * (1.3 * 30.01 + 2 * 23.53))
    assert found.flm1ej.range_mpa == pytest.approx(
        1.2 * (1.3 * 30.01 * 273 / 190 + 2 * 23.53 * 42 / 28)
    )


@pytest.mark.parametrize(("range_mpa", "passed"), [(52.2, True), (52.4, False)])
def test_flm1ej_passes_up_to_the_fatigue_limit(range_mpa, passed):
    stresses = from_stress_per_kn(range_mpa / 273, None, "")
    assert baseline(Curve(71, 1), stresses, flm2ej(), Rebound()).flm1ej.passed is passed


def test_ranges_of_unknown_direction_never_pass_flm1ej_more_easily_than_split_ones():
    whole = heteren(125, (np.add(*FIELD).tolist(), None)).flm1ej.range_mpa
    assert whole == pytest.approx(53.54 * 42 / 28)
    assert whole > heteren(125, FIELD).flm1ej.range_mpa


def test_it_is_said_where_the_two_load_models_disagree():
    found = heteren(125, FIELD)
    assert found.flm1ej.passed and not found.unlimited
    assert any("FLM1EJ stays under" in note for note in found.notes)


def test_a_range_above_the_curve_is_flagged():
    assert any("does not hold" in n for n in heteren(36, ((300,) * 5, None)).notes)


def test_a_horizontal_range_without_a_horizontal_load_is_refused():
    with pytest.raises(InputError, match="first two"):
        from_ranges(FIELD[0], (1, 0, 1, 1, 1), 0)


def test_flm2ej_entered_as_ones_own_spectrum_does_the_same_damage():
    model = flm2ej(2e6, slope_percent=6)
    own = own_spectrum(Axles("own", model.static_loads_kn, model.axles_per_lorry), 2e6, 1.3, 6)
    assert own.horizontal_kn == pytest.approx(model.horizontal_kn, abs=1e-9)
    expected = heteren(125, FIELD, spectrum=model).damage_per_year
    assert heteren(125, FIELD, spectrum=own).damage_per_year == pytest.approx(expected)


def test_a_long_spectrum_has_fatpacks_damage_and_a_working_that_adds_up():
    loads = np.random.default_rng(4).uniform(10, 160, 300)
    spectrum = own_spectrum(Axles("own", tuple(loads), (0.01,) * 300), 1e6)
    found = baseline(Curve(71, 1.15), from_stress_per_kn(0.4, None, ""), spectrum, Rebound())
    oracle = fatpack.TriLinearEnduranceCurve(71 / 1.15).find_miner_sum(loads * 1.3 * 0.4) * 1e4
    assert found.damage_per_year == pytest.approx(oracle)
    branches = [step for step in found.working if step.name.startswith("Damage a year,")]
    assert len(branches) == 2
    by_hand = [
        eval(step.formula.replace(",", "").replace("×", "*").replace("^", "**"))
        for step in branches
    ]
    assert sum(by_hand) == pytest.approx(oracle, rel=1e-3)


@pytest.mark.parametrize("damping", [0.005, 0.1])
def test_the_decaying_cycles_are_the_largest_two_of_a_ring_down(damping):
    periods = np.arange(0, 6, 0.5)
    turns = np.exp(-2 * np.pi * damping * periods) * np.cos(2 * np.pi * periods)
    falls = [size for size, _, _, start, _ in rainflow.extract_cycles(turns) if start % 2 == 0]
    assert decaying_ranges(damping) == pytest.approx(sorted(falls, reverse=True)[:2])


def test_decaying_cycles_double_the_count():
    found = heteren(160, BAR, rebound=choose_rebound(damping=0.1))
    assert sum(found.cycles_per_lorry) == pytest.approx(2 * 3.45)
    assert found.ranges_mpa[9] / found.ranges_mpa[4] == pytest.approx(math.exp(-0.2 * math.pi))


def test_table_f_1_is_reproduced():
    found = equivalent_axles(flm2ej())
    assert [round(term, 2) for term in found.vertical_terms] == [0.16, 0.31, 0.10, 0.32, 0.45]
    assert [round(term, 2) for term in found.horizontal_terms] == [0, 0, 0.07, 0.28, 0.45]
    assert (found.vertical, found.horizontal) == pytest.approx((1.346, 0.806), abs=5e-4)


@pytest.mark.parametrize(
    ("years", "pressure", "millions"),
    [
        (10, 0.8, (1.7, 1.1, 2.8)),
        (15, 0.8, (2.5, 1.7, 4.2)),
        (25, 0.8, (4.2, 2.9, 7.1)),
        (50, 0.8, (8.4, 5.8, 14.2)),
        (10, 1.0, (0.87, 0.57, 1.44)),
        (15, 1.0, (1.3, 0.87, 2.17)),
        (25, 1.0, (2.2, 1.5, 3.7)),
    ],
)
def test_tables_f_2_and_f_3_follow_from_the_rounded_pressure(years, pressure, millions):
    found = fatigue_test(years, pressure)
    cycles = [count / 1e6 for count in vars(found.cycles_as_tabulated).values()]
    assert cycles == pytest.approx(millions, rel=0.04)
    assert found.cycles.envelope / found.cycles_as_tabulated.envelope == pytest.approx(
        1.18, abs=0.005
    )


def test_the_test_for_an_unlimited_life_has_the_annexs_cycles_and_load():
    assert round(fatigue_test(50, 0.8).unlimited_cycles / 1e6, 1) == 7.4
    assert round(fatigue_test(50, 1.0).unlimited_cycles / 1e6, 1) == 3.8
    assert fatigue_test(50).unlimited_governs and not fatigue_test(15).unlimited_governs
    assert fatigue_test(10).vertical_load_kn == pytest.approx(60)


def test_a_25_year_joint_lasts_6_years_on_a_motorway():
    assert working_life(25).life_years == 6.25
    assert working_life(25, 0.5e6).life_years == 25


@pytest.mark.parametrize("frequency_hz", [8, 40, 64.1, 131.9, 900])
@pytest.mark.parametrize("damping", [0.005, 0.095, 0.6])
def test_the_pulse_response_equals_scipys_simulation(frequency_hz, damping):
    omega, duration = 2 * np.pi * frequency_hz, 0.0156
    times = np.linspace(0, duration + 2 / frequency_hz, 6000)
    load = np.where(times < duration, (1 - np.cos(2 * np.pi * times / duration)) / 2, 0)
    _, moved, _ = signal.lsim(([omega**2], [1, 2 * damping * omega, omega**2]), load, times)
    found = pulse_response(frequency_hz, damping, 90, 0.39)
    assert found.loading_time_s == pytest.approx(duration)
    assert found.dynamic_factor == pytest.approx(moved.max(), rel=1e-3)
    assert found.upswing == pytest.approx(-moved.min() / moved.max(), abs=1e-3)


def test_an_undamped_mode_rings_at_half_pi_after_one_period_and_rests_after_two():
    one, two = (pulse_response(hertz, 0, 36, 0.1) for hertz in (100, 200))
    assert one.upswing * one.dynamic_factor == pytest.approx(math.pi / 2, rel=1e-3)
    assert (two.dynamic_factor, two.upswing) == pytest.approx((4 / 3, 0), abs=1e-3)


def test_a_crawl_is_not_amplified():
    found = pulse_response(200, 0.01, 0.01, 0.49)
    assert (found.dynamic_factor, found.upswing) == pytest.approx((1, 0), abs=1e-4)


@pytest.mark.parametrize("values", [(0, 0.1, 90, 1), (90, 1, 90, 1), (90, 0.1, math.nan, 1)])
def test_an_impossible_pulse_is_refused(values):
    with pytest.raises(InputError):
        pulse_response(*values)
