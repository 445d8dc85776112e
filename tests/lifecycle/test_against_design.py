"""Simulated traffic through the store, beside the truth that the simulator knows."""

from collections import defaultdict
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from edge.simulator import Joint, Traffic, simulate, two_modes
from lifecycle.status import asset_status
from lifecycle.view import View
from lifecycle.what_if import Scenario, what_if
from model.clock import MINUTE_US, YEAR_S
from model.errors import InputError
from model.frame import Column
from store import rollovers
from store.database import Database
from tests import servers
from tests.pipeline import MONDAY_US, fleet, load, put

JOINT = Joint(temperature_c=10, modes=two_modes(80, 0.04))
HEAVY = Traffic(8e6, cars_per_lorry=0.5, pattern=False, load_factor=1.15, seed=5)
SECONDS = 180
FLM2EJ = np.array([100, 120, 150, 170, 190]), np.array([1.1, 1.25, 0.2, 0.45, 0.45])


def site(first="", asset=""):
    return f"""
[[bridge]]
id = "bridge"
[[asset]]
id = "joint"
bridge = "bridge"
type = "modular-joint"
installed = 2026-03-01
lorries_per_year = 2e6
{asset}
[[asset.lane]]
id = "slow"
logger = "north"
channels = ["CB1", "CB2", "CB3"]
spacing_m = {JOINT.spacing_m}
calibration = {JOINT.calibration}
[[logger]]
id = "north"
channel = [
  {{ name = "CB1", asset = "joint", unit = "microstrain", detail = 36 {first} }},
  {{ name = "CB2", asset = "joint", unit = "microstrain", detail = 36 }},
  {{ name = "CB3", asset = "joint", unit = "microstrain" }},
  {{ name = "bar", asset = "joint", unit = "microstrain", detail = 36 }},
]
"""


def with_bar(frame):
    """A gauge off the lane that feels 0.6 of what the first beam does."""
    values = np.vstack([frame.values, np.round(0.6 * frame.values[0], 1)])
    return replace(frame, columns=(*frame.columns, Column("bar")), values=values)


@pytest.fixture(scope="module")
def truth():
    return simulate(JOINT, HEAVY, MONDAY_US, MONDAY_US + 3 * MINUTE_US)


@pytest.fixture(scope="module")
def store(embedded_server, truth):
    with servers.fresh_database(embedded_server) as url, Database(url) as database:
        load(database, site())
        put(database, with_bar(truth.frame))
        yield database


def status(database, text=None):
    load(database, text or site())
    return fleet(database, date(2026, 3, 2)).assets[0]


def scenario(database, text=None, **changes):
    status(database, text)
    with database.snapshot() as connection:
        view = View.open(connection, date(2026, 3, 2))
        (asset,) = view.site.asset
        return what_if(view, asset, asset_status(view, asset), Scenario(**changes))


def lorries(truth):
    gross_kn = defaultdict(float)
    for axle in truth.axles:
        gross_kn[axle.vehicle] += axle.load_kn
    return sum(gross >= 100 for gross in gross_kn.values())


def cubes_a_lorry(truth):
    return sum((1.3 * a.load_kn) ** 3 for a in truth.axles if a.load_kn >= 30) / lorries(truth)


def test_a_lanes_lorries_and_spectrum_are_those_that_passed(store, truth):
    traffic = status(store).lanes[0].traffic
    assert traffic.lorries_per_year == pytest.approx(lorries(truth) / SECONDS * YEAR_S, rel=0.03)
    assert traffic.equivalent_axles == pytest.approx(cubes_a_lorry(truth) / 190**3, rel=0.05)
    assert traffic.design_equivalent_axles == pytest.approx(1.346, abs=0.001)
    assumed = {r.load_kn: r.design_axles_per_lorry for r in traffic.spectrum}
    assert {load: n for load, n in assumed.items() if n} == dict(zip(*FLM2EJ, strict=True))


def test_the_stress_per_kn_is_found_on_the_lanes_sensors_and_off_them(store, truth):
    cubes = np.sum([(a.static_peak**3, a.load_kn**3) for a in truth.axles], axis=0)
    per_kn = 0.21 * (cubes[0] / cubes[1]) ** (1 / 3)
    first, second, third, bar = status(store).details
    assert [first.design.mpa_per_kn, second.design.mpa_per_kn] == pytest.approx([per_kn] * 2, 0.03)
    assert bar.design.mpa_per_kn == pytest.approx(0.6 * per_kn, rel=0.06)
    assert third.design is None


def test_the_excess_over_the_design_splits_into_its_true_causes(store, truth):
    """At category 36 nearly all damage is on the slope of 3, so each cause counts by its cube."""
    detail = status(store, site(", design_mpa_per_kn = 0.3")).details[0]
    designed = 2e6 * FLM2EJ[1] @ (0.3 * FLM2EJ[0] / (36 / 1.15)) ** 3 / 2e6
    assert detail.design.damage_per_year == pytest.approx(designed)
    assert detail.design_damage_ratio == pytest.approx(detail.damage_per_year / designed)
    excess = detail.design.excess
    assert np.prod(list(vars(excess).values())) == pytest.approx(detail.design_damage_ratio)
    assert excess.lorries == pytest.approx(lorries(truth) / SECONDS * YEAR_S / 2e6, rel=0.03)
    heavier = cubes_a_lorry(truth) / (FLM2EJ[1] @ FLM2EJ[0] ** 3)
    assert excess.axle_loads == pytest.approx(heavier, rel=0.06)
    assert excess.stress == pytest.approx((detail.design.mpa_per_kn / 0.3) ** 3, rel=0.02)
    heavy = [a for a in truth.axles if a.load_kn >= 30]
    intervals = [(a.dynamic_factor * (1 + a.upswing) / 1.3) ** 3 for a in heavy]
    first_cycles = np.average(intervals, weights=[a.load_kn**3 for a in heavy])
    assert first_cycles < excess.dynamics < 2 * first_cycles  # The beam rings on after each.


def test_a_detail_without_a_gauge_is_told_that_the_real_traffic_is_worse(store):
    weld = '[[asset.detail]]\nid = "weld"\ndetail = 71\ndesign_mpa_per_kn = 0.2'
    detail = status(store, site(asset=weld)).details[-1]
    assert detail.provisional
    assert "measured on lane slow" in " ".join(detail.notes)
    assert detail.remaining_years_low < detail.remaining_years / 5


def test_only_an_over_rolling_test_replaces_the_designs_dynamic_factor(embedded_database):
    text = site(", design_mpa_per_kn = 0.3")
    before = status(embedded_database, text).details[0].damage_per_year
    with embedded_database.transaction() as connection:
        rollovers.save(connection, "joint", date(2026, 3, 2), 1.56, 0.1, {})
    after = status(embedded_database, text).details[0].damage_per_year
    assert after / before == pytest.approx((1.56 / 1.3 * 1.1) ** 3)
    load(embedded_database, text.replace("2026-03-01", "2026-03-03"))
    renewed = fleet(embedded_database, date(2026, 3, 3)).assets[0]
    assert (renewed.rollover, renewed.details[0].damage_per_year) == (None, before)


def test_a_scenario_that_changes_nothing_gives_the_same_life(store):
    result = scenario(store)
    assert result.then == result.now
    assert result.now.remaining_years == status(store).remaining_years > 0


def test_twice_the_traffic_halves_what_is_left(store):
    result = scenario(store, traffic_factor=2)
    assert result.then.remaining_years == pytest.approx(result.now.remaining_years / 2)


def test_a_smoother_joint_lengthens_the_life_by_the_cube_of_the_force(store):
    first = scenario(store, smoother_percent=10).details[0]
    assert first.then.remaining_years == pytest.approx(first.now.remaining_years / 0.9**3, 0.03)


def test_another_gamma_gives_what_the_site_file_would(store):
    first = scenario(store, gamma_mf=1.35).details[0]
    assert first.then.remaining_years < first.now.remaining_years
    stated = status(store, site(", gamma_mf = 1.35")).details[0]
    assert first.then.remaining_years == pytest.approx(stated.remaining_years)


def test_a_speed_limit_gives_the_ranges_of_a_simulation_at_that_speed(store, truth):
    def cubes(axles):
        heavy = [a for a in axles if a.load_kn >= 30]
        intervals = [(a.dynamic_factor * (1 + a.upswing)) ** 3 for a in heavy]
        return np.average(intervals, weights=[a.load_kn**3 for a in heavy])

    slow = simulate(JOINT, replace(HEAVY, speeds_kmh=(50, 50)), MONDAY_US, MONDAY_US + MINUTE_US)
    expected = (cubes(slow.axles) / cubes(truth.axles)) ** (1 / 3)
    assert expected < 0.7
    found = scenario(store, speed_limit_kmh=50).details[0].stress_factor
    assert found == pytest.approx(expected, rel=0.2)
    assert scenario(store, speed_limit_kmh=120).details[0].stress_factor == 1


@pytest.mark.parametrize(
    "changes",
    [{"traffic_factor": -1}, {"gamma_mf": float("nan")}, {"growth": 2}, {"smoother_percent": 50}],
)
def test_an_impossible_scenario_is_refused(changes):
    with pytest.raises(InputError, match="must be from"):
        Scenario(**changes)


def test_a_gauge_that_comes_loose_leaves_a_gap_and_not_a_quiet_road(embedded_database, truth):
    minute = next(truth.frame.cut(MINUTE_US))
    loose = minute.shifted(60 * MINUTE_US)
    noise = np.random.default_rng(0).normal(300, 0.5, len(loose)).round(1)
    load(embedded_database, site())
    put(embedded_database, minute)
    sound = status(embedded_database).details[0]
    put(embedded_database, replace(loose, values=np.vstack([noise, loose.values[1:]])))
    first, second, *_ = status(embedded_database).details
    assert first.damage_per_year == pytest.approx(sound.damage_per_year)
    assert (first.measured_s, second.measured_s) == (60, 120)
    assert first.faults["silent"].seconds == 60


def test_on_two_lanes_a_gauge_is_compared_with_the_lane_that_it_names(store):
    fast = '[[asset.lane]]\nid = "fast"\nlogger = "north"\nchannels = ["CB3"]'
    text = site(asset=fast)
    assert status(store, text).details[3].design is None
    named = text.replace('name = "bar",', 'name = "bar", lane = "slow",')
    assert status(store, named).details[3].design_damage_ratio > 0


def test_a_scenario_takes_no_design_stress_below_static_and_keeps_an_entered_damage(store):
    weld = '[[asset.detail]]\nid = "weld"\ndetail = 71\ndesign_mpa_per_kn = 0.2'
    text = site(", damage_before = 1.2", weld)
    result = scenario(store, text, speed_limit_kmh=30, smoother_percent=28, gamma_mf=1.1)
    assert result.details[-1].stress_factor == pytest.approx(1 / 1.3)
    assert result.details[0].then.remaining_years == 0  # 1.2 x (1.1 / 1.15) ** 3 is over 1.
