"""Remaining life from stored samples and from the site file, against closed forms."""

import math
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from lifecycle.rollups import roll_up
from model.clock import DAY_US, HOUR_US, MINUTE_US, YEAR_S
from tests.pipeline import MONDAY_US, fleet, load, put, waves

TODAY = date(2026, 3, 2)
HETEREN_BAR = "detail = 160\ndesign_ranges_mpa = [47.44, 56.93, 66.68, 75.58, 84.47]"


def site(asset="", channel="detail = 71", kind="modular-joint", installed="2016-03-02"):
    return f"""
[[bridge]]
id = "bridge"
[[logger]]
id = "north"
[[logger.channel]]
name = "CB1"
asset = "joint"
unit = "microstrain"
{channel}
[[asset]]
id = "joint"
bridge = "bridge"
type = "{kind}"
{f"installed = {installed}" if installed else ""}
{asset}
"""


def cycles_to_failure(range_mpa, category, gamma_mf=1.15):
    """Between the knee and the cut-off."""
    knee = category / gamma_mf * 0.4 ** (1 / 3)
    assert knee * 0.05**0.2 < range_mpa < knee
    return 5e6 * (knee / range_mpa) ** 5


def slow_waves(start_us, swing=200.0):
    """Twenty cycles of 42 MPa in as many seconds, less half of the last."""
    return waves(start_us, 20, swing, rate_hz=1000)


def joint(database, text, *frames, as_of=TODAY):
    load(database, text)
    put(database, *frames)
    return fleet(database, as_of).assets[0]


def test_the_shares_of_damage_follow_the_measured_rate_and_add_up(embedded_database):
    asset = joint(embedded_database, site(installed="2026-02-01"), slow_waves(MONDAY_US))
    (detail,) = asset.details
    per_year = YEAR_S / cycles_to_failure(42, 71)
    assert detail.damage_per_year == pytest.approx(per_year, rel=0.01)
    assert detail.damage_before == pytest.approx(per_year * 29 / 365.25, rel=0.01)
    assert detail.damage_filled == pytest.approx(per_year / 365.25, rel=0.01)
    assert detail.damage == detail.damage_before + detail.measured_damage + detail.damage_filled
    assert asset.remaining_years == pytest.approx(1 / per_year - 30 / 365.25, rel=0.02)
    assert asset.remaining_years_low < asset.remaining_years / 2
    assert asset.remaining_years_high > asset.remaining_years * 2
    assert (asset.governed_by, asset.provisional) == ("fatigue of CB1", True)


def test_a_used_up_life_is_zero_and_a_quiet_gauge_leaves_the_design_life(embedded_database):
    assert joint(embedded_database, site(), slow_waves(MONDAY_US)).remaining_years == 0
    asset = joint(embedded_database, site(channel="detail = 160"))
    assert (asset.details[0].remaining_years, asset.details[0].unlimited) == (None, True)
    assert asset.remaining_years == pytest.approx(20, abs=0.01)
    assert (asset.governed_by, asset.unlimited, asset.provisional) == ("design life", False, True)
    assert asset.remaining_years_low == 0  # The lane may have been closed.


@pytest.mark.parametrize(
    ("kind", "channel", "cycles"),
    [
        ("modular-joint", "detail = 90", cycles_to_failure(42, 90)),
        ("pot-bearing", "detail = 90", cycles_to_failure(42, 90, 1.35)),
        ("pot-bearing", "detail = 90\ngamma_mf = 1.0", cycles_to_failure(42, 90, 1.0)),
        ("modular-joint", "detail = 90\nstress_concentration = 1.2", cycles_to_failure(50.4, 90)),
        ("modular-joint", "detail = 80\nshear = true", 2e6 * (80 / 1.15 / 42) ** 5),
    ],
)
def test_a_changed_curve_applies_to_history_without_its_samples(
    embedded_database, kind, channel, cycles
):
    joint(embedded_database, site(), slow_waves(MONDAY_US))
    with embedded_database.transaction() as connection:
        connection.execute("DELETE FROM frame")
    (detail,) = joint(embedded_database, site(channel=channel, kind=kind)).details
    assert detail.measured_damage == pytest.approx(20 / cycles, rel=0.01)


def test_an_entered_damage_takes_the_place_of_the_one_cast_back(embedded_database):
    text = site(channel="detail = 71\ndamage_before = 0.25")
    (detail,) = joint(embedded_database, text, slow_waves(MONDAY_US)).details
    assert detail.damage_before == 0.25
    assert detail.remaining_years > 0


def test_a_replaced_part_starts_from_no_damage_and_keeps_its_history(database):
    part = '[[asset.part]]\nid = "bar"\ntype = "support-bar"\nreplaced = [2026-03-04]'
    text = site(part, 'detail = 71\npart = "bar"\ndamage_before = 0.9')
    old, new = 20 / cycles_to_failure(42, 71), 20 / cycles_to_failure(31.5, 71)

    (before,) = joint(database, text, slow_waves(MONDAY_US), as_of=date(2026, 3, 3)).details
    assert before.damage > 0.9
    assert before.earlier_lives == ()

    (unseen,) = fleet(database, date(2026, 3, 4)).assets[0].details
    assert (unseen.since, unseen.measured_damage) == (date(2026, 3, 4), 0)
    assert unseen.damage == pytest.approx(before.damage_per_year / 365.25, rel=0.001)
    assert unseen.provisional

    later = slow_waves(MONDAY_US + 2 * DAY_US + 9 * HOUR_US, swing=150)
    (after,) = joint(database, text, later, as_of=date(2026, 3, 4)).details
    assert after.measured_damage == pytest.approx(new, rel=0.01)
    assert after.damage == pytest.approx(new / 20 * 86_400, rel=0.01)
    assert (after.samples, after.measured_s, after.coverage) == (40_000, 20, 1)
    (earlier,) = after.earlier_lives
    assert (earlier.since, earlier.until) == (date(2016, 3, 2), date(2026, 3, 4))
    assert earlier.measured_damage == pytest.approx(old, rel=0.01)


def test_without_samples_the_design_gives_the_life_and_says_so(embedded_database):
    """The support bar of the Heteren joint lasts 6.98 years (Koop 2007, 6.3)."""
    bar = f'lorries_per_year = 2e6\n[[asset.detail]]\nid = "bar"\n{HETEREN_BAR}'
    asset = joint(embedded_database, site(bar, HETEREN_BAR, installed="2024-03-02"))
    assert [d.remaining_years for d in asset.details] == pytest.approx([30 / 4.299 - 2] * 2, 0.002)
    assert [d.measured_damage for d in asset.details] == [None, None]
    assert [d.design_damage_ratio for d in asset.details] == [None, None]
    assert asset.remaining_years_low < asset.remaining_years < asset.remaining_years_high
    assert "design spectrum" in asset.notes[-1]


def test_growth_in_the_site_file_gives_the_closed_form(embedded_database):
    lorries = 2e6 * 0.02 / (4.299 / 30)
    text = site(f"lorries_per_year = {lorries}\ntraffic_growth = 0.02", HETEREN_BAR)
    (detail,) = joint(embedded_database, text).details
    assert detail.damage == pytest.approx(0.02 * (1 - 1.02**-10) / math.log(1.02), rel=0.002)
    assert detail.remaining_years == pytest.approx(30.0, abs=0.1)
    assert detail.damage_allowed == pytest.approx(1 / 3, abs=0.001)


def test_a_nosing_joint_of_25_years_lasts_a_quarter_of_that_on_a_motorway(embedded_database):
    keys = "design_life_years = 25\nlorries_per_year = 2e6"
    asset = joint(embedded_database, site(keys, "", "nosing-joint", "2025-03-02"))
    assert asset.remaining_years == pytest.approx(25 / 4 - 1, abs=0.01)
    assert "if fatigue is what limits it" in asset.details[-1].notes[-1]
    unstated = joint(embedded_database, site("design_life_years = 25", "", "nosing-joint"))
    assert unstated.governed_by == "design life"
    assert "Set `lorries_per_year`" in unstated.details[-1].notes[-1]


@pytest.mark.parametrize(
    ("text", "rate_hz", "note"),
    [
        (site(installed=None), 1000, "age is unknown"),
        (site(channel=""), 1000, "no detail category"),
        (site(), 10, "too slow"),
    ],
)
def test_what_cannot_be_known_gives_no_life_and_a_reason(embedded_database, text, rate_hz, note):
    (detail,) = joint(embedded_database, text, waves(MONDAY_US, 20, rate_hz=rate_hz)).details
    assert (detail.remaining_years, detail.unlimited) == (None, False)
    assert note in " ".join(detail.notes)


@pytest.mark.parametrize("rolled_up", [False, True])
def test_a_week_is_filled_in_by_the_hour_and_its_weekend_alone_does_not_pass_for_it(
    embedded_database, rolled_up
):
    """A sampled minute now and then; at the weekend the ranges are 0.8 times as large."""
    minutes = [
        waves(MONDAY_US + hour * HOUR_US, 60, 200 if hour < 120 else 160, rate_hz=50)
        for hour in (*range(1, 120, 8), *range(120, 168))
    ]
    weekday, weekend = (YEAR_S / cycles_to_failure(mpa, 71) for mpa in (42, 33.6))
    sunday = date(2026, 3, 8)
    (detail,) = joint(embedded_database, site(), *minutes[-48:], as_of=sunday).details
    assert detail.damage_per_year > 1.5 * weekend
    assert detail.provisional

    joint(embedded_database, site(), *minutes[:-48])
    if rolled_up:
        roll_up(embedded_database)
    (detail,) = fleet(embedded_database, sunday).assets[0].details
    assert detail.damage_per_year == pytest.approx((5 * weekday + 2 * weekend) / 7, rel=0.05)


def test_a_few_hours_of_a_sunday_do_not_pass_for_the_week(embedded_database):
    hours = range(6 * 24 + 8, 6 * 24 + 16)
    minutes = [waves(MONDAY_US + hour * HOUR_US, 60, rate_hz=50) for hour in hours]
    (detail,) = joint(embedded_database, site(), *minutes, as_of=date(2026, 3, 8)).details
    assert detail.damage_per_year > 1.5 * detail.measured_damage / detail.measured_s * YEAR_S
    assert "weekday daytime" in " ".join(detail.notes)


def test_an_entered_damage_counts_and_ages_while_the_gauge_gives_nothing(embedded_database):
    text = site("lorries_per_year = 2e6", f"{HETEREN_BAR}\ndamage_before = 0.5")
    dead = replace(slow_waves(MONDAY_US), values=np.full((1, 20_000), np.nan))
    (detail,) = joint(embedded_database, text, dead, as_of=date(2027, 3, 1)).details
    assert detail.damage == pytest.approx(0.5 + 4.299 / 30, rel=0.002)
    assert detail.rests_on == "design"
    asset = joint(embedded_database, site(channel="detail = 71\ndamage_before = 1.2"))
    assert (asset.remaining_years, asset.governed_by) == (0, "fatigue of CB1")


def test_quiet_minutes_do_not_overrule_the_design(embedded_database):
    text = site("lorries_per_year = 2e6", HETEREN_BAR, installed="2024-03-02")
    asset = joint(embedded_database, text, waves(MONDAY_US, 900, 2, rate_hz=50))
    assert asset.details[0].unlimited
    assert asset.remaining_years_low == pytest.approx(30 / 4.299 - 2, rel=0.002)


def test_the_daily_cycle_of_temperature_is_not_taken_for_traffic(embedded_database):
    """A quiet minute at each extreme of 20 days, between which the strain swings by 400."""
    minutes = [waves(MONDAY_US + half * DAY_US // 2, 60, 2, rate_hz=50) for half in range(41)]
    minutes = [replace(m, values=m.values + 400 * (at % 2)) for at, m in enumerate(minutes)]
    (detail,) = joint(embedded_database, site(), *minutes, as_of=date(2026, 3, 22)).details
    a_day = (402 * 0.21 / (71 / 1.15)) ** 3 / 2e6
    assert detail.measured_damage == pytest.approx(20 * a_day, rel=0.01)
    assert detail.damage_per_year == pytest.approx(365.25 * a_day, rel=0.15)
    shares = detail.damage_before, detail.measured_damage, detail.damage_filled
    assert detail.damage == pytest.approx(sum(shares))


def test_where_a_day_starts_within_an_hour_no_cycle_counts_for_two_parts(embedded_database):
    part = '[[asset.part]]\nid = "bar"\ntype = "support-bar"\nreplaced = [2026-03-03]'
    text = 'timezone = "Asia/Kolkata"' + site(part, 'detail = 71\npart = "bar"')
    midnight_us = MONDAY_US + 18 * HOUR_US + 30 * MINUTE_US
    old, new = slow_waves(midnight_us - 10 * MINUTE_US), slow_waves(midnight_us + HOUR_US, 150)
    (detail,) = joint(embedded_database, text, old, new, as_of=date(2026, 3, 3)).details
    assert detail.measured_damage == pytest.approx(20 / cycles_to_failure(31.5, 71), rel=0.01)
    assert [life.measured_s for life in detail.earlier_lives] == [20]
