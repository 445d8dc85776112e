from dataclasses import replace

import numpy as np
import pytest

from benchmarks.bearings import START_US, found_on, rough_year
from model.clock import DAY_US, HOUR_US, MINUTE_US
from processing.movement.courses import levels_only
from processing.movement.faults import find_stick_slip
from processing.movement.paths import find_levels
from processing.movement.thermal import find_response

HOURS = np.arange(0, 20 * 24, 1 / 6)
TIMES_US = START_US + np.arange(len(HOURS)) * 10 * MINUTE_US


def levels(values, times_us=TIMES_US):
    return find_levels(levels_only(times_us, values, 1 / 600), ())


def waves(late_h=0.0, inertia_h=0.0):
    """A day and a week, as a body with one time constant feels them: solved by hand."""
    felt = 10.0
    for period_h, amplitude in ((24, 5), (170, 4)):
        w = 2 * np.pi / period_h
        turned = w * (HOURS - late_h) - np.arctan(w * inertia_h)
        felt = felt + amplitude / np.hypot(1, w * inertia_h) * np.sin(turned)
    return felt


@pytest.mark.parametrize(
    ("late_h", "inertia_h", "lag_h"), [(0, 0, 0), (3, 0, 3), (0, 4, 3.09), (-2, 0, -2)]
)
def test_slope_and_lag_are_learned(late_h, inertia_h, lag_h):
    response = find_response(levels(7 - 0.8 * waves(late_h, inertia_h)), levels(waves()), 0)
    assert response.slope == pytest.approx(-0.8, rel=0.03)
    assert response.lag_h == pytest.approx(lag_h, abs=0.3)


def test_nothing_is_learned_from_a_steady_or_absent_temperature():
    movement = levels(waves())
    assert find_response(movement, levels(np.full(len(HOURS), 10.0)), 0) is None
    assert find_response(movement, levels(waves(), TIMES_US + 400 * DAY_US), 0) is None


def test_a_bearing_that_never_moved_has_no_normal_slope():
    still = np.random.default_rng(0).normal(5, 0.02, len(HOURS))
    assert find_response(levels(still), levels(waves()), 0).slope is None


@pytest.mark.parametrize(("seed", "every"), [(101, 1), (102, 6), (103, 6)])
def test_a_healthy_year_raises_nothing(seed, every):
    year = rough_year(seed)
    assert [day for day in range(4, 365, 15) if found_on(year, day, every)] == []


@pytest.mark.parametrize(("seed", "day"), [(104, 10), (105, 60), (106, 150), (107, 240)])
def test_losing_half_the_movement_is_found_within_seven_days(seed, day):
    year = rough_year(seed, "half", day, day + 7)
    assert found_on(year, day - 1, every=6) == set()
    assert found_on(year, day + 6, every=6) == {"half"}


def test_a_seizure_ends_when_the_bearing_moves_again():
    year, seized = rough_year(108, days=60), rough_year(108, "half", 20, 60)
    freed = np.where(year.times_us < START_US + 30 * DAY_US, seized.slide_mm, year.slide_mm)
    year = replace(year, slide_mm=freed)
    assert (found_on(year, 29), found_on(year, 40)) == ({"half"}, set())


@pytest.mark.parametrize(("fault", "after_days"), [("stick-slip", 10), ("walking", 25)])
def test_stick_slip_and_walking_are_named(fault, after_days):
    year = rough_year(109, fault, 30, 30 + after_days)
    assert found_on(year, 29) == set()
    # What sticks also loses some of its movement.
    assert found_on(year, 29 + after_days) - {"half"} == {fault}


def test_a_coarse_sensor_or_a_repeated_reading_is_no_stick_slip():
    flickering = np.round(waves() + np.random.default_rng(0).normal(0, 0.1, len(HOURS)))
    held = waves()[(TIMES_US - START_US) // HOUR_US * 6]
    assert find_stick_slip(levels(flickering), 0) is None
    assert find_stick_slip(levels(held), 0) is None
