"""Remaining life against closed forms, hand sums and simulated roads."""

import math
import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

from benchmarks import life as roads
from lifecycle.forecast import (
    Premises,
    Record,
    from_record,
    from_spectrum,
    record_outlook,
    spectrum_outlook,
)
from lifecycle.forecast.stress import Response
from lifecycle.forecast.week import local_hours
from model.clock import DAY_US, HOUR_US, MINUTE_US, from_us, to_us
from model.errors import InputError
from processing.curves import Curve
from processing.rainflow import Cycles

ZONE, CURVE = ZoneInfo("Europe/Amsterdam"), Curve(71, 1.15)
YEAR_H = 8766
YEAR_US = YEAR_H * HOUR_US
NOW_US = to_us(datetime(2025, 6, 16, tzinfo=ZONE))  # A Monday.
TEN_YEARS_OLD = Premises(CURVE, ZONE, NOW_US - 10 * YEAR_US, NOW_US, growth=0.0)
CERTAIN = replace(TEN_YEARS_OLD, **roads.NO_SPREADS, spectrum_spread=0.0)
AT_100_MPA = (100 * 1.15 / 71) ** 3 / 2e6


def last_hours(count):
    return NOW_US - np.arange(count, 0, -1) * HOUR_US


def local(hours_us):
    times = [from_us(hour_us).astimezone(ZONE) for hour_us in hours_us]
    return np.array([time.weekday() for time in times]), np.array([time.hour for time in times])


def record(hours_us, per_year, seconds=3600.0, growth=0.0, range_mpa=30.0):
    """`per_year` is the rate of each hour at today's traffic."""
    measured_s = np.broadcast_to(seconds, len(hours_us)).astype(float)
    traffic = (1 + growth) ** ((hours_us + measured_s / 2 * 1e6 - NOW_US) / YEAR_US)
    damage = per_year * traffic * measured_s / 3600 / YEAR_H
    ranges = np.array([5.0, range_mpa])
    cycles = Cycles(ranges, np.array([1e4, damage.sum() / CURVE.damage_per_cycle(ranges)[1]]))
    last_us = int(hours_us[-1] + measured_s[-1] * 1e6)
    return Record(hours_us, measured_s, damage, int(hours_us[0]), last_us, cycles)


def motorway(hours_us):
    """A mean of 0.02 a year, with quiet nights and quieter weekends."""
    days, hours = local(hours_us)
    busy = np.where(days < 5, 1, 0.2) * np.where((hours >= 5) & (hours < 21), 1, 0.25)
    return 0.02 * busy / (5.4 / 7 * 18 / 24)


def spectrum_life(per_year, premises):
    return from_spectrum([100.0], [per_year / AT_100_MPA], premises)


def noted(life, words):
    return any(words in note for note in life.notes)


# Closed forms


@pytest.mark.parametrize(("hours", "seconds"), [(1, 90), (2, 3600), (168, 3600), (4 * YEAR_H, 900)])
@pytest.mark.parametrize(
    ("growth", "used", "left"), [(None, 0.2, 40.0), (0.0, 0.2, 40.0), (0.02, 0.18144, 29.975)]
)
def test_ten_years_at_2_percent_a_year_leave_the_closed_form(hours, seconds, growth, used, left):
    premises = replace(TEN_YEARS_OLD, growth=growth)
    measured = record(last_hours(hours), 0.02, seconds, growth or 0)
    for life in (from_record(measured, premises), spectrum_life(0.02, premises)):
        assert life.damage_per_year == pytest.approx(0.02)
        assert life.damage == pytest.approx(used, abs=1e-5)
        assert life.remaining_years == pytest.approx(left, abs=1e-3)
        assert life.remaining_years_low < life.remaining_years
        assert noted(life, "growth is not stated") == (growth is None)
        assert not noted(life, "Check `traffic_growth`")


def test_the_shares_are_those_of_their_periods():
    life = from_record(record(last_hours(3 * YEAR_H)[:YEAR_H], 0.02, 900), TEN_YEARS_OLD)
    shares = (life.damage_before, life.damage_measured, life.damage_filled)
    assert shares == pytest.approx((7 * 0.02, 0.02 / 4, 2.75 * 0.02))


def test_entered_damage_replaces_the_cast_back_and_needs_no_age():
    for installed_us in (TEN_YEARS_OLD.installed_us, None):
        premises = replace(TEN_YEARS_OLD, damage_before=0.5, installed_us=installed_us)
        life = from_record(record(last_hours(YEAR_H), 0.02), premises)
        assert (life.damage_before, life.remaining_years) == pytest.approx((0.5, 24))


def test_an_unknown_age_gives_a_rate_and_no_life():
    premises, measured = replace(TEN_YEARS_OLD, installed_us=None), record(last_hours(168), 0.02)
    life = from_record(measured, premises)
    assert life.damage_per_year == pytest.approx(0.02)
    assert life.damage is life.remaining_years is life.failure_probability is None
    assert not life.unlimited and noted(life, "age is unknown")
    assert record_outlook(measured, premises) is None


def test_a_used_up_life_is_zero_even_if_the_road_closes():
    life = spectrum_life(0.5, replace(CERTAIN, future_traffic=0.0))
    assert life.remaining_years == life.remaining_years_low == life.remaining_years_high == 0
    assert not life.unlimited and noted(life, "used up")


def test_shrinking_traffic_may_never_use_a_detail_up():
    # All traffic to come is 1 / 0.0513 years' worth, and the past ten years were 13.07.
    premises = replace(TEN_YEARS_OLD, growth=-0.05)
    life = spectrum_life(0.03, premises)
    assert life.unlimited and life.remaining_years is None and noted(life, "shrinks")
    assert life.remaining_years_low < 50
    assert spectrum_life(0.04, premises).remaining_years == pytest.approx(18.465, abs=0.01)


def test_a_life_of_millennia_is_no_number():
    life = spectrum_life(1e-6, TEN_YEARS_OLD)
    assert life.unlimited and life.remaining_years is None and noted(life, "1,000 years")


def test_a_part_that_is_not_yet_installed_waits_unharmed():
    life = spectrum_life(0.02, replace(CERTAIN, installed_us=NOW_US + 2 * YEAR_US))
    assert (life.damage, life.remaining_years) == pytest.approx((0, 52))


def test_the_support_bar_of_koop_lasts_seven_years_on_its_spectrum():
    premises = replace(TEN_YEARS_OLD, curve=Curve(160, 1.15), installed_us=NOW_US)
    axles = 2e6 * np.array([1.10, 1.25, 0.20, 0.45, 0.45])
    life = from_spectrum([47.44, 56.93, 66.68, 75.58, 84.47], axles, premises)
    assert life.remaining_years == pytest.approx(30 / 4.299, rel=1e-3)
    assert life.damage_measured == life.damage_filled == 0 and noted(life, "assumed")


def test_what_if_changes_the_future_alone_and_along_the_curve():
    measured = record(last_hours(168), 0.02, range_mpa=30.0)

    def life(**factors):
        return from_record(measured, replace(TEN_YEARS_OLD, **factors))

    assert life(future_traffic=2.0).remaining_years == pytest.approx(20)
    assert life(future_stress=1.1).remaining_years == pytest.approx(40 / 1.1**5)
    below_cut_off = life(future_stress=0.8)
    assert below_cut_off.unlimited
    assert (below_cut_off.damage, below_cut_off.damage_per_year) == pytest.approx((0.2, 0.02))


# Thin records


def test_hours_of_data_give_damage_over_time_and_a_wide_range():
    hours_us = last_hours(24 * 5 + 20)[:20]
    rates = motorway(hours_us)
    life = from_record(record(hours_us, rates), CERTAIN)
    assert life.damage_per_year == pytest.approx(rates.mean())
    assert life.provisional
    assert life.remaining_years_low < 40 < life.remaining_years_high


@pytest.mark.parametrize(
    ("weeks", "chosen", "missing"),
    [
        (1, lambda days, hours: days >= 5, "weekday daytime"),
        (52, lambda days, hours: days >= 5, "weekday daytime"),
        (52, lambda days, hours: (hours < 5) | (hours > 21), "weekend daytime"),
    ],
)
def test_the_quiet_part_of_a_week_does_not_pass_for_all_of_it(weeks, chosen, missing):
    hours_us = last_hours(weeks * 168)
    hours_us = hours_us[chosen(*local(hours_us))]
    rates = motorway(hours_us)
    life = from_record(record(hours_us, rates), CERTAIN)
    assert life.damage_per_year > 1.8 * rates.mean()
    assert life.provisional and noted(life, missing)
    # The range holds both this motorway and a road on which all hours are alike.
    assert life.remaining_years_low < 40
    assert (life.remaining_years_high or math.inf) > 1 / rates.mean() - 10


def test_one_season_is_provisional_and_less_sure_than_a_year():
    season, year = (
        from_record(record(hours_us, motorway(hours_us)), CERTAIN)
        for hours_us in (last_hours(13 * 168), last_hours(52 * 168))
    )
    assert season.provisional and noted(season, "seasons") and not year.provisional
    assert season.remaining_years_low < 34 and year.remaining_years_low > 39


def test_a_lost_busy_season_is_filled_in_from_the_swing_of_the_others():
    hours_us, hour = last_hours(YEAR_H), np.arange(YEAR_H)
    rates = motorway(hours_us) * (1 - 0.3 * np.cos(2 * np.pi * hour / YEAR_H))
    lost = np.abs(hour / YEAR_H - 0.5) < 0.15
    life = from_record(record(hours_us[~lost], rates[~lost]), TEN_YEARS_OLD)
    assert rates[~lost].mean() < 0.9 * rates.mean()
    assert life.damage_per_year == pytest.approx(rates.mean(), rel=0.025)
    assert life.damage_filled == pytest.approx(rates[lost].sum() / YEAR_H, rel=0.05)


@pytest.mark.parametrize("every_h", [2, 3, 4, 5, 6])
@pytest.mark.parametrize("live_h", [0, 5])
def test_sparse_minutes_of_even_traffic_give_its_rate(every_h, live_h):
    hours_us = last_hours(336)
    seconds = np.where(np.arange(336) >= 336 - live_h, 3600, 60 * (np.arange(336) % every_h == 0))
    life = from_record(record(hours_us[seconds > 0], 0.02, seconds[seconds > 0]), TEN_YEARS_OLD)
    assert life.damage_per_year == pytest.approx(0.02, rel=0.02)
    assert life.provisional


def test_gaps_are_filled_by_their_local_hour_through_both_clock_changes():
    hours_us = last_hours(52 * 168)
    days, hours = local(hours_us)
    rates = np.where((days < 5) & (hours == 7), 0.5, 0.001)
    winter = (np.arange(len(hours_us)) > 21 * 168) & (np.arange(len(hours_us)) < 39 * 168)
    lost = winter & (hours == 7)
    life = from_record(record(hours_us[~lost], rates[~lost]), TEN_YEARS_OLD)
    assert life.damage_filled == pytest.approx(rates[lost].sum() / YEAR_H)


@pytest.mark.parametrize("zone", ["Europe/Amsterdam", "America/St_Johns", "Australia/Lord_Howe"])
def test_each_hour_falls_in_the_local_hour_of_its_middle(zone):
    hours_us = last_hours(YEAR_H)
    times = [from_us(at + HOUR_US // 2).astimezone(ZoneInfo(zone)) for at in hours_us]
    expected = [24 * time.weekday() + time.hour for time in times]
    assert local_hours(hours_us, ZoneInfo(zone)).tolist() == expected


def test_quiet_minutes_are_no_proof_of_an_unlimited_life_but_a_quiet_year_is():
    premises = replace(TEN_YEARS_OLD, growth=0.0)
    minutes = from_record(record(last_hours(1), 0.0, 300), premises)
    assert minutes.unlimited and minutes.provisional and noted(minutes, "too thin")
    assert minutes.remaining_years_low < 30
    year = from_record(record(last_hours(YEAR_H), 0.0), premises)
    assert year.unlimited and not year.provisional and year.remaining_years_low > 500
    assert noted(year, "No measurable damage")


def test_cycles_just_under_the_cut_off_give_a_finite_low_end():
    quiet = record(last_hours(3 * YEAR_H), 0.0)
    near = replace(quiet, cycles=Cycles(np.array([24.0]), np.array([6e6])))
    life = from_record(near, replace(CERTAIN, stress_spread=0.1))
    per_year = 2e6 * CURVE.damage_per_cycle(np.array([24 * math.exp(0.1645)]))[0]
    assert life.unlimited and not life.provisional
    assert life.remaining_years_low == pytest.approx(1 / per_year - 10, rel=0.02)
    assert not noted(from_record(near, replace(CERTAIN, growth=0.03)), "traffic_growth")


# Long records


def test_todays_rate_follows_a_lasting_change():
    rates = np.repeat([0.01, 0.03], [4 * YEAR_H, 2 * YEAR_H])
    life = from_record(record(last_hours(6 * YEAR_H), rates), TEN_YEARS_OLD)
    assert life.damage_per_year == pytest.approx(0.03)


def test_growth_that_the_record_shows_and_the_site_denies_is_noted_and_widens_the_range():
    hours_us = last_hours(4 * YEAR_H)
    life = from_record(record(hours_us, 0.02, growth=0.03), CERTAIN)
    assert noted(life, "about +3.0% a year")
    k = math.log(1.03)
    assert life.remaining_years_low < math.log(1 + (1 - (1 - 1.03**-10) * 0.02 / k) * k / 0.02) / k


def test_the_figures_repeat_and_move_smoothly_with_the_date():
    hours_us = last_hours(500)
    measured = record(hours_us, motorway(hours_us), growth=0.02)
    premises = replace(TEN_YEARS_OLD, growth=0.02)
    assert from_record(measured, premises) == from_record(measured, premises)
    # Around the last sample, and a year on, where hourly filling hands over to the mean rate.
    for start_us in (NOW_US - HOUR_US, NOW_US + YEAR_US - HOUR_US):
        lives = [
            from_record(measured, replace(premises, now_us=start_us + step * 10 * MINUTE_US))
            for step in range(13)
        ]
        ends = [(e.remaining_years_low, e.remaining_years, e.remaining_years_high) for e in lives]
        assert np.abs(np.diff(ends, axis=0)).max() < 1 / YEAR_H
        assert np.all(np.diff([life.damage for life in lives]) >= -1e-12)


def test_decades_without_a_sample_use_the_life_up_on_time():
    measured, premises = record(last_hours(168), 0.02, growth=0.02), replace(CERTAIN, growth=0.02)
    later = from_record(measured, replace(premises, now_us=NOW_US + 25 * YEAR_US))
    assert later.remaining_years == pytest.approx(4.975, abs=1e-3)


def test_simulated_years_with_gaps_give_the_damage_within_5_percent():
    outcomes = roads.with_gaps(40, errors=False, spreads=False)
    assert max(abs(one.watched_error) for one in outcomes) < 0.05
    assert np.mean([abs(one.total_error) < 0.05 for one in outcomes]) >= 0.95
    assert roads.held(outcomes) >= 0.8


def test_the_range_holds_the_simulated_life_about_9_times_in_10():
    assert 0.83 <= roads.held(roads.with_gaps(120, errors=True, spreads=True)) <= 0.96


# Stress and reliability


@pytest.mark.parametrize("curve", [CURVE, Curve(100, 1.35, shear=True)])
def test_scaled_cycles_do_the_damage_that_the_curve_gives(curve):
    random = np.random.default_rng(0)
    ranges, counts = random.lognormal(3, 0.8, 500), random.uniform(0, 1e4, 500)
    factors = np.geomspace(0.02, 20, 60)
    expected = [curve.damage(ranges * factor, counts) for factor in factors]
    assert Response(Cycles(ranges, counts), curve).damage(factors) == pytest.approx(expected)


def test_a_stress_error_alone_gives_the_range_of_its_quantiles():
    life = spectrum_life(0.02, replace(CERTAIN, stress_spread=0.1))
    expected = [50 * math.exp(3 * 0.1 * norm.ppf(share)) - 10 for share in (0.05, 0.95)]
    assert [life.remaining_years_low, life.remaining_years_high] == pytest.approx(expected, 1e-3)


@pytest.mark.parametrize("damage", [0.05, 0.2, 1.0, 5.0])
def test_on_one_slope_the_reliability_index_is_that_of_lognormal_variables(damage):
    life = spectrum_life(damage / 10, replace(CERTAIN, stress_spread=0.1, spectrum_spread=0.3))
    curve, miner = 0.234 * math.log(10), math.log(1.09)
    margin = 2 * curve - miner / 2 - math.log(damage / 1.15**3)
    index = margin / math.sqrt(curve**2 + miner + (3 * 0.1) ** 2 + 0.3**2)
    assert life.reliability_index == pytest.approx(index, abs=0.05)
    assert life.failure_probability == pytest.approx(norm.cdf(-life.reliability_index))


def test_near_the_cut_off_the_probability_of_failure_is_that_of_brute_force():
    ranges, yearly = np.array([22.0, 27.0, 33.0, 48.0]), np.array([4e6, 2e6, 5e5, 5e4])
    random, count = np.random.default_rng(1), 500_000
    stress, traffic, history = np.exp(random.normal(0, [[0.1], [0.3], [0.25]], (3, count)))
    k = math.log(1.02) + random.normal(0, 0.01, count)
    damage = Curve(71, 1).damage_per_cycle(np.outer(stress, ranges)) @ yearly
    damage *= traffic * history * (1 - np.exp(-10 * k)) / k
    miner = random.lognormal(-math.log(1.09) / 2, math.sqrt(math.log(1.09)), count)
    failed = np.mean(damage / 10 ** random.normal(2 * 0.234, 0.234, count) > miner)
    for gamma_mf in (1.0, 1.35):
        premises = replace(TEN_YEARS_OLD, growth=0.02, curve=Curve(71, gamma_mf))
        life = from_spectrum(ranges, yearly, premises)
        assert life.failure_probability == pytest.approx(failed, rel=0.06)


# The outlook


def test_the_outlook_passes_through_todays_figures_and_the_ends_of_the_range():
    hours_us = last_hours(2 * YEAR_H)[:YEAR_H:2]
    measured = record(hours_us, 0.02, growth=0.02, range_mpa=80.0)
    premises = replace(TEN_YEARS_OLD, growth=0.02)
    life, outlook = from_record(measured, premises), record_outlook(measured, premises)
    now = outlook.times_us.tolist().index(NOW_US)
    assert outlook.times_us[0] == premises.installed_us and outlook.damage[0] == 0
    assert outlook.damage == pytest.approx(
        0.02 * (1.02**outlook.years - 1.02**-10) / math.log(1.02), abs=1e-5
    )
    assert [
        share[now] for share in (outlook.before, outlook.measured, outlook.filled, outlook.forecast)
    ] == pytest.approx([life.damage_before, life.damage_measured, life.damage_filled, 0])
    assert outlook.failure_probability[now] == pytest.approx(life.failure_probability)
    assert np.all(np.diff(outlook.reliability_index) <= 0) and outlook.damage[-1] > 1.1
    low_end = np.interp(1, outlook.damage_high, outlook.years)
    assert low_end == pytest.approx(life.remaining_years_low, abs=0.05)


def test_an_unlimited_life_is_charted_for_a_century():
    outlook = spectrum_outlook([10.0], [1e6], TEN_YEARS_OLD)
    assert outlook.years[-1] == 100 and not outlook.damage.any()


# The working and the methods page


@pytest.mark.parametrize("growth", [0.0, 0.02, -0.01])
@pytest.mark.parametrize("age", [10, -2])
def test_each_formula_of_the_working_gives_its_value(growth, age):
    hours_us = last_hours(1000)[:100]
    premises = replace(CERTAIN, growth=growth, installed_us=NOW_US - age * YEAR_US)
    lives = (
        from_record(record(hours_us, motorway(hours_us)), replace(premises, future_traffic=1.5)),
        spectrum_life(0.02, premises),
    )
    for life in lives:
        sums = [s for s in life.working if re.fullmatch(r"(ln|exp|[-+/x\d.e() ])+", s.formula)]
        assert len(sums) >= 4 and sums[-1].value == life.remaining_years
        for step in sums:
            value = eval(step.formula.replace(" x ", " * "), {"ln": math.log, "exp": math.exp})
            assert value == pytest.approx(step.value, rel=2e-4)


def test_the_methods_page_gives_the_figures_of_its_example():
    hours_us = last_hours(168)[:120]
    busy = np.where((local(hours_us)[1] >= 6) & (local(hours_us)[1] < 20), 1, 0.5)
    ranges, counts = np.array([20.0, 35.0, 60.0]), np.array([200.0, 30.0, 4.0])
    damage, cycles = busy * CURVE.damage(ranges, counts), Cycles(ranges, counts * busy.sum())
    first_us, last_us = NOW_US - 7 * DAY_US, NOW_US - 2 * DAY_US
    measured = Record(hours_us, np.full(120, 3600.0), damage, first_us, last_us, cycles)
    life = from_record(measured, replace(TEN_YEARS_OLD, growth=0.02))

    page = (Path(__file__).parents[2] / "docs" / "life-method.md").read_text(encoding="utf-8")
    printed = dict(re.findall(r"^\|.*\| `(\w+)` \| \*\*(.+)\*\* \|$", page, re.MULTILINE))
    assert len(printed) == 9
    for name, text in printed.items():
        assert float(f"{getattr(life, name):.3g}") == float(text), name


# Odd input


@pytest.mark.parametrize(
    "wrong",
    [
        {"growth": 2.0},
        {"growth": math.nan},
        {"damage_before": -0.1},
        {"future_traffic": math.inf},
        {"future_stress": 0.0},
        {"stress_spread": 10.0},
    ],
)
def test_an_absurd_premise_is_refused_by_name(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        replace(TEN_YEARS_OLD, **wrong)


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"damage": np.array([1e-6, math.nan])}, "damage of an hour"),
        ({"measured_s": np.zeros(2)}, "no measured time"),
        ({"measured_s": np.ones(3)}, "each hour needs"),
        ({"hours_us": last_hours(2)[::-1]}, "rising"),
        ({"last_us": 0}, "before the first"),
    ],
)
def test_a_broken_record_is_refused(wrong, cause):
    with pytest.raises(InputError, match=cause):
        replace(record(last_hours(2), 0.02), **wrong)


@pytest.mark.parametrize(
    ("ranges", "counts"), [([], []), ([50], [1, 2]), ([-50], [1]), ([50], [math.inf])]
)
def test_a_broken_spectrum_is_refused(ranges, counts):
    with pytest.raises(InputError, match="forecast: "):
        from_spectrum(ranges, counts, TEN_YEARS_OLD)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=80, derandomize=True, deadline=None)
@given(
    hours=st.dictionaries(
        st.integers(-200, 200) | st.integers(-30_000, 2000),
        st.tuples(st.floats(1e-3, 3600), st.sampled_from([0, 1e-9, 0.02, 1e6])),
        min_size=1,
        max_size=60,
    ),
    age=st.none() | st.floats(-5, 500),
    growth=st.none() | st.floats(-0.1, 0.1),
    entered=st.sampled_from([None, None, 0.0, 0.7, 3.0]),
    traffic=st.sampled_from([0.0, 1.0, 1000.0]),
)
def test_any_record_gives_finite_figures_in_order(hours, age, growth, entered, traffic):
    seconds, rates = np.array([hours[hour] for hour in sorted(hours)]).T
    measured = record(NOW_US + np.array(sorted(hours)) * HOUR_US, rates, seconds)
    installed_us = None if age is None else NOW_US - round(age * YEAR_US)
    premises = Premises(CURVE, ZONE, installed_us, NOW_US, growth, entered, traffic)
    life = from_record(measured, premises)
    assert all(math.isfinite(value) for value in vars(life).values() if isinstance(value, float))
    assert life.damage_measured == pytest.approx(measured.damage.sum())
    assert life.damage_filled >= 0
    if life.damage is not None:
        ends = (life.remaining_years_low, life.remaining_years, life.remaining_years_high)
        low, central, high = (math.inf if end is None else end for end in ends)
        assert 0 <= low <= central <= high
        assert (central == 0) == (life.damage >= 1) and life.unlimited == (central == math.inf)
        outlook = record_outlook(measured, premises)
        assert all(np.isfinite(values).all() for values in vars(outlook).values())
