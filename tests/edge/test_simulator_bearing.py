import numpy as np
import pytest

from edge.simulator import Bearing, BearingFault, Traffic, Weather, simulate_bearing, vehicles
from model.clock import DAY_US, MINUTE_US
from model.errors import InputError

START_US = 20_500 * DAY_US
ONLY_DAYS = Weather(seasonal_c=0, spells_c=0, daily_c=4)


def slide(fault=None, **settings):
    bearing = Bearing(weather=ONLY_DAYS, fault=fault, **settings)
    return simulate_bearing(bearing, START_US, START_US + 2 * DAY_US, 1 / 600).slide_mm


def test_a_cut_changes_no_sample():
    def made(start_s, stop_s):
        period = (START_US + round(seconds * 1e6) for seconds in (start_s, stop_s))
        return simulate_bearing(Bearing(), *period, 50, Traffic(pattern=False)).frame.values

    assert np.array_equal(np.hstack([made(0, 33.33), made(33.33, 300)]), made(0, 300))


def test_the_deck_follows_the_day_as_a_body_with_one_time_constant():
    swing = np.ptp(slide(inertia_h=3, mm_per_degc=1.5)) / 2
    assert swing == pytest.approx(1.5 * 4 / np.hypot(1, 2 * np.pi * 3 / 24), rel=1e-3)


def test_each_lorry_turns_the_bearing_by_its_weight():
    traffic, stop_us = Traffic(2e5, cars_per_lorry=0, pattern=False), START_US + 20 * MINUTE_US
    made = simulate_bearing(Bearing(mrad_per_degc=0), START_US, stop_us, 50, traffic)
    heaviest = max(sum(each.loads_kn) for each in vehicles(traffic, START_US, stop_us))
    assert made.rotation_mrad.max() == pytest.approx(0.3 * heaviest / 400, rel=0.01)


def test_faults_begin_when_they_are_set_to():
    since_us, healthy = START_US + DAY_US, slide()
    half = slide(BearingFault(since_us, movement_share=0.5))
    assert np.array_equal(half[:144], healthy[:144])
    assert np.ptp(half[144:]) == pytest.approx(np.ptp(healthy) / 2)
    walked = slide(BearingFault(since_us, walk_mm_per_day=2)) - healthy
    assert walked[216] == pytest.approx(1)
    steps = np.abs(np.diff(slide(BearingFault(since_us, slip_mm=1))[144:]))
    assert steps[steps > 0] == pytest.approx(1, abs=0.2)


def test_impossible_settings_are_refused_by_name():
    with pytest.raises(InputError, match="movement_share"):
        BearingFault(0, movement_share=float("nan"))
    with pytest.raises(InputError, match="rate_hz"):
        simulate_bearing(Bearing(), 0, DAY_US, 0)
