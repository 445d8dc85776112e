import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from model.clock import DAY_US, HOUR_US
from processing.change import Change, Feature, possible_causes, track
from tests.marks import warnings_fail

START = 1_767_225_600_000_000


class History:
    """Readings of 130 Hz at 10 degC, in weather that the product's simulator did not make."""

    def __init__(self, days, every_h=1, seed=0, slope=-0.0015, scatter=0.004, first_day=0):
        self.random = np.random.default_rng(seed)
        hours = np.arange(days * 24)
        gusts = self.random.normal(size=len(hours) + 299)
        spells = np.convolve(gusts, np.exp(-np.arange(300) / 72), "valid") / 2
        seasons = -11 * np.cos(2 * np.pi * (hours / 24 + first_day) / 365)
        self.degc = (10 + seasons + 4 * np.sin(2 * np.pi * hours / 24) + spells)[::every_h]
        self.days = hours[::every_h] / 24
        self.times_us = START + hours[::every_h] * HOUR_US
        errors = self.random.normal(0, scatter, len(self.days))
        self.values = 130 * (1 + slope * (self.degc - 10) + errors)

    def change(self, day, factor, until_day=np.inf):
        self.values[(self.days >= day) & (self.days < until_day)] *= factor
        return self

    def other_modes(self, share):
        swapped = self.random.random(len(self.days)) < share
        self.values[swapped] *= self.random.choice([0.33, 1.23, 2.4], swapped.sum())
        return self

    def track(self, day=np.inf, thermometer=True, feature=Feature.FREQUENCY):
        seen = self.days <= day
        degc = np.where(thermometer, self.degc, np.nan)
        return track(feature, self.times_us[seen], self.values[seen], degc[seen])


def day_of(instant_us):
    return (instant_us - START) / DAY_US


def test_the_first_week_gives_no_baseline_and_no_verdict():
    history = History(30).change(3, 0.5, until_day=5)
    early = history.track(6.9)
    assert (early.baseline, early.slope_per_degc, early.change) == (None, None, None)
    assert np.array_equal(early.corrected, history.values[: len(early.corrected)])
    assert History(30).track(7).baseline is not None
    assert History(30, every_h=48).track().baseline is None


def test_the_temperature_effect_is_learned_and_taken_out():
    history = History(365)
    history.degc[100] = np.nan
    tracked = history.track()
    assert tracked.slope_per_degc == pytest.approx(-0.0015 * 130, rel=0.05)
    expected = 130 * (1 - 0.0015 * (tracked.reference_c - 10))
    assert tracked.baseline == pytest.approx(expected, rel=0.002)
    assert tracked.corrected.std() < 0.0045 * 130 < history.values.std() / 2
    assert tracked.corrected[100] == history.values[100]


@pytest.mark.parametrize("thermometer", [True, False])
@pytest.mark.parametrize("every_h", [1, 4])
@pytest.mark.parametrize("first_day", [0, 90, 180, 270])
def test_a_year_of_weather_and_stray_modes_is_never_a_change(thermometer, every_h, first_day):
    history = History(365, every_h, first_day, first_day=first_day).other_modes(0.2)
    assert [day for day in range(8, 365, 6) if history.track(day, thermometer).change] == []


def test_rubber_that_stiffens_in_frost_is_no_change():
    history = History(365, first_day=180, slope=0)
    history.values *= 1 + 0.03 * np.exp(-history.degc / 12)
    assert np.ptp(history.values) > 0.06 * 130
    assert [day for day in range(8, 365, 3) if history.track(day).change] == []


@pytest.mark.parametrize("thermometer", [True, False])
@pytest.mark.parametrize("every_h", [1, 4])
@pytest.mark.parametrize("day", [9, 100, 200])
def test_a_drop_of_five_percent_is_flagged_within_a_day_and_stays(thermometer, every_h, day):
    history = History(730, every_h, seed=day).change(day, 0.95).other_modes(0.1)
    for later in (1, 30, 180, 500):
        change = history.track(day + later, thermometer).change
        assert day < day_of(change.flagged_us) <= day + 1
        assert day_of(change.since_us) == pytest.approx(day, abs=0.5)
        assert change.relative == pytest.approx(-0.05, abs=0.015)


@pytest.mark.parametrize("thermometer", [True, False])
def test_a_large_drop_is_not_mistaken_for_another_mode(thermometer):
    change = History(40).change(20, 0.7).track(21, thermometer).change
    assert day_of(change.since_us) == 20
    assert change.relative == pytest.approx(-0.3, abs=0.02)


def test_a_weekend_on_a_higher_mode_is_no_change():
    history = History(40).change(20, 2.4, until_day=22.5)
    assert [day for day in np.arange(20, 25, 0.25) if history.track(day).change] == []


@pytest.mark.parametrize("first_day", [0, 180])
def test_creep_is_caught_even_when_it_keeps_step_with_the_season(first_day):
    history = History(200, first_day=first_day)
    history.values *= 1 - 0.05 * history.days / 180
    tracked = history.track(180)
    assert tracked.change.relative == pytest.approx(-0.05, abs=0.01)
    assert tracked.slope_per_degc == pytest.approx(-0.0015 * 130, rel=0.15)


def test_without_temperature_creep_is_caught_once_it_outgrows_the_seasons():
    history = History(730)
    history.values *= 1 - 0.15 * history.days / 730
    assert history.track(100, thermometer=False).change is None
    assert history.track(thermometer=False).change.relative < -0.1


@pytest.mark.parametrize("thermometer", [True, False])
@pytest.mark.parametrize("lasting_days", [2, 6, 40])
def test_a_change_that_is_undone_no_longer_stands(thermometer, lasting_days):
    end = 20 + lasting_days
    history = History(120).change(20, 0.94, until_day=end).change(100, 0.94)
    assert history.track(end - 0.1, thermometer).change
    assert [day for day in range(end + 1, end + 20) if history.track(day, thermometer).change] == []
    assert day_of(history.track(thermometer=thermometer).change.since_us) == 100


def test_a_thermometer_that_dies_raises_no_flag_and_hides_none():
    history = History(300).change(250, 0.95)
    alive = history.days < 170
    assert [day for day in range(169, 250, 2) if history.track(day, alive).change] == []
    assert day_of(history.track(251, alive).change.since_us) == pytest.approx(250, abs=0.2)


def test_a_thermometer_fitted_after_a_change_does_not_make_it_normal():
    history = History(100).change(30, 0.95)
    assert day_of(history.track(thermometer=history.days > 50).change.since_us) == 30


@pytest.mark.parametrize(
    ("feature", "usual", "scatter", "factor"),
    [
        (Feature.DAMPING, 0.06, 0.15, 0.5),
        (Feature.LOAD_SHARE, 0.33, 0.02, 0.85),
        (Feature.UPSWING, 0.15, 0.2, 2.0),
    ],
)
def test_noisier_features_are_flagged_only_when_they_change(feature, usual, scatter, factor):
    history = History(200, every_h=2, scatter=scatter).change(150, factor)
    history.values *= usual / 130
    assert [day for day in range(8, 150, 3) if history.track(day, feature=feature).change] == []
    change = history.track(154, feature=feature).change
    assert change.relative == pytest.approx(factor - 1, rel=0.25)


def test_a_month_of_queues_is_no_change_in_upswing():
    history = History(60).change(20, 0.05)
    history.values *= 0.3 / 130
    assert history.track(feature=Feature.UPSWING).change is None


def test_the_order_of_readings_plays_no_part():
    history = History(40).change(30, 0.95)
    order = history.random.permutation(len(history.days))
    mixed = track(
        Feature.FREQUENCY, history.times_us[order], history.values[order], history.degc[order]
    )
    assert mixed.change == history.track().change is not None
    assert np.array_equal(mixed.corrected, history.track().corrected[order])


@warnings_fail
@given(
    feature=st.sampled_from(Feature),
    readings=st.lists(
        st.tuples(
            st.integers(0, 500),
            st.sampled_from([0, 1, 1.05, 130, np.nan, np.inf]),
            st.sampled_from([0, 3, 20, -999, np.nan]),
        ),
        min_size=60,
        max_size=120,
    ),
)
def test_any_history_is_judged_without_error(feature, readings):
    hours, values, degc = np.array(readings).T
    tracked = track(feature, hours.astype(np.int64) * HOUR_US, values, degc)
    assert np.array_equal(np.isfinite(tracked.corrected), np.isfinite(values))
    if tracked.change:
        assert tracked.change.since_us <= tracked.change.flagged_us
        assert np.isfinite(tracked.change.relative)


def test_no_readings_give_an_empty_track():
    assert track(Feature.DAMPING, [], [], []).baseline is None


def test_causes_depend_on_the_feature_and_the_direction():
    fell, rose = Change(0, 0, -0.05), Change(0, 0, 0.05)
    assert "prestress" in possible_causes(Feature.FREQUENCY, fell)
    assert "prestress" not in possible_causes(Feature.FREQUENCY, rose)
    assert len({possible_causes(feature, rose) for feature in Feature}) == len(Feature)
