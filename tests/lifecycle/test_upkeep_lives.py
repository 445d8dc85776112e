"""Due dates that follow from fatigue, wear and alarms, and lives that recorded work restarts."""

import math
from datetime import date, timedelta

import pytest

from lifecycle import upkeep
from lifecycle.forecasts import stored
from model.clock import DAY_US, HOUR_US
from tests.lifecycle.test_movement import days as bearing_days
from tests.lifecycle.upkept import SEALS, Upkept, alarm
from tests.pipeline import MONDAY_US, put, waves

BAR = '[[asset.part]]\nid = "bar"\ntype = "support-bar"\nlife_years = 30\n'
HETEREN_YEARS = 30 / 4.299
"""The support bar of Koop 2007, 6.3."""


@pytest.fixture
def store(embedded_database):
    return Upkept(embedded_database)


def heteren(part="", asset=""):
    return f"""lorries_per_year = 2e6\n{asset}\n{BAR}[[asset.detail]]\nid = "weld"\n{part}
        detail = 160\ndesign_ranges_mpa = [47.44, 56.93, 66.68, 75.58, 84.47]\n"""


def gauge(keys=""):
    return f"""[[logger]]\nid = "north"\n[[logger.channel]]\nname = "CB1"\nasset = "joint"
        unit = "microstrain"\ndetail = 71\n{keys}\n"""


def years_after(start, due):
    return (due.due - start).days / 365.25


def test_the_fatigue_of_a_part_calls_for_that_part_and_not_for_a_new_asset(store):
    store.describe(heteren('part = "bar"'), installed="2022-01-01")
    bar, joint = (store.dues()[subject] for subject in ("bar", "joint"))
    assert years_after(date(2022, 1, 1), bar) == pytest.approx(HETEREN_YEARS, abs=0.02)
    assert (bar.governed_by, bar.every_years) == ("fatigue", pytest.approx(HETEREN_YEARS, 0.01))
    assert (joint.due, joint.every_years) == (date(2052, 1, 1), 30)
    assert "new parts before then: bar" in joint.reason

    dues = store.describe(heteren(), installed="2022-01-01").dues()
    assert (dues["joint"].due, dues["bar"].due) == (bar.due, joint.due)


def test_the_calendar_gives_a_provisional_date_while_the_forecast_is_not_ready(store):
    store.describe(heteren())
    dues = store.read(lambda view: upkeep.dues(view, stored(view).statuses))
    (joint,) = (due for due in dues if due.kind == "renew")
    assert (joint.due, joint.provisional) == (date(2046, 3, 2), True)
    assert "not worked out yet" in joint.reason


def test_a_successor_under_grown_traffic_lasts_less_long(store):
    store.describe(heteren('part = "bar"', "traffic_growth = 0.05"), installed="2026-06-01")
    bar, k = store.dues()["bar"], math.log(1.05)
    # Traffic of exp(k t) has worn out n bars when (exp(k t) - 1) / k is n steady lives.
    first, second = (math.log(1 + n * k * HETEREN_YEARS) / k for n in (1, 2))
    assert years_after(date(2026, 6, 1), bar) == pytest.approx(first, abs=0.02)
    assert bar.every_years == pytest.approx(second - first, abs=0.02)


def test_a_used_up_part_stays_overdue_from_one_day_until_it_is_replaced(store):
    store.describe(heteren('part = "bar"'))
    (due,) = {store.dues(as_of)["bar"].due for as_of in ("2024-01-01", "2024-01-02", "2026-06-01")}
    bar = store.dues()["bar"]
    assert years_after(date(2016, 3, 2), bar) == pytest.approx(HETEREN_YEARS, abs=0.02)
    assert (bar.due, bar.overdue, store.status().remaining_years) == (due, True, 0)
    store.record("replacement", "2026-06-01")
    assert store.status().remaining_years == pytest.approx(HETEREN_YEARS, abs=0.02)
    assert not store.dues()["bar"].overdue


def test_high_damage_brings_an_inspection_forward_at_80_and_at_100_percent(store):
    store.describe(heteren()).inspect("2021-08-01")
    assert store.dues("2021-09-01")["condition"].governed_by == "calendar"
    for share, seen_on, inspected in (
        (0.8, ("2021-11-01", "2022-03-01"), "2022-12-01"),
        (1.0, ("2023-03-15", "2023-08-01"), "2023-09-01"),
    ):
        expected = date(2016, 3, 2) + timedelta(share * HETEREN_YEARS * 365.25 + 90)
        early, late = (store.dues(as_of)["condition"] for as_of in seen_on)
        assert abs((early.due - expected).days) <= 3
        assert (late.due, early.overdue, late.overdue) == (early.due, False, True)
        assert f"fatigue of weld had used {share * 100:g} %" in late.reason
        store.inspect(inspected)
        assert store.dues(inspected)["condition"].governed_by == "calendar"


def test_damage_that_a_new_gauge_reveals_is_not_settled_by_an_earlier_inspection(store):
    store.describe(top=gauge()).inspect("2026-02-01")
    put(store.database, waves(MONDAY_US, 20, rate_hz=1000))
    dues = store.dues("2026-03-03")
    assert (dues["condition"].due, dues["condition"].provisional) == (date(2026, 5, 31), True)
    assert (dues["joint"].overdue, dues["joint"].provisional) == (True, True)
    assert "had used 100 %" in dues["condition"].reason


@pytest.mark.parametrize(("kind", "part"), [("replacement", 'part = "bar"'), ("renewal", "")])
def test_recorded_work_restarts_measured_damage_and_keeps_the_earlier_life(store, kind, part):
    store.describe(BAR, top=gauge(f"damage_before = 0.9\n{part}"))
    put(store.database, waves(MONDAY_US, 20, rate_hz=1000))
    (old,) = store.status("2026-03-04").details
    entry = store.record(kind, "2026-03-04")
    (new,) = store.status("2026-03-04").details
    assert (new.since, new.measured_damage, new.rests_on) == (entry.day, 0, "earlier part")
    assert old.damage > 0.9
    assert new.damage == pytest.approx(old.damage_per_year / 365.25, rel=0.02)
    (earlier,) = new.earlier_lives
    assert (earlier.since, earlier.measured_damage) == (date(2016, 3, 2), old.measured_damage)
    assert store.status("2026-03-03").details[0].damage > 0.9


def test_an_entered_damage_does_not_pass_to_the_part_that_replaces_it(store):
    store.describe(BAR, top=gauge('damage_before = 1.5\npart = "bar"'))
    assert (store.status().remaining_years, store.dues()["bar"].overdue) == (0, True)
    store.record("replacement", "2026-01-01")
    assert (store.status().governed_by, store.date("bar")) == ("design life", "2056-01-01")


def test_wear_ends_a_parts_life_and_recorded_work_restarts_it(store):
    logger = """[[logger]]\nid = "north"\nchannel = [
        { name = "slide", asset = "joint", unit = "mm", role = "slide" },
        { name = "deck", asset = "joint", unit = "degC" }]"""
    sheet = (
        '[[asset.part]]\nid = "sheet"\ntype = "ptfe"\nslide_allowance_m = 219.5\nlife_years = 25'
    )
    store.describe(sheet, kind="pot-bearing", top=logger)
    put(store.database, bearing_days())
    due = store.dues("2026-03-11")["sheet"]  # 40 mm a day gives 15 years.
    assert years_after(date(2016, 3, 2), due) == pytest.approx(15, rel=0.01)
    assert (due.governed_by, due.provisional) == ("wear", True)
    assert due.every_years == pytest.approx(15, rel=0.01)

    store.record("replacement", "2026-03-08")
    (wear,) = store.status("2026-03-11").movement.wear
    assert wear.path_m == pytest.approx(0.16, abs=0.005)
    store.record("renewal", "2026-03-10")
    for keys, earlier in ((sheet, 2), ("", 1)):
        store.describe(keys, kind="pot-bearing", top=logger)
        (wear,) = store.status("2026-03-11").movement.wear
        assert (wear.path_m, len(wear.earlier)) == (pytest.approx(0.08, abs=0.005), earlier)


@pytest.mark.parametrize(
    ("kind", "subject", "asked", "anew"),
    [
        ("replacement", "bar", None, True),
        ("replacement", "bar", False, False),
        ("replacement", "seals", None, False),
        ("repair", None, None, False),
        ("repair", None, True, True),
        ("renewal", None, None, True),
    ],
)
def test_baselines_start_anew_after_work_on_what_carries_load(store, kind, subject, asked, anew):
    store.describe(BAR + SEALS).record(kind, "2026-03-01", subject, new_baseline=asked)
    from_us = store.read(lambda view: view.baseline_from_us(view.site.asset[0]))
    assert (from_us == MONDAY_US) == anew


def test_a_sensor_alarm_brings_an_inspection_forward_and_again_when_it_turns_critical(store):
    store.describe().inspect("2026-01-01")
    raised = alarm(store, "frequency-change", MONDAY_US + HOUR_US)
    assert store.date("condition", "2026-03-01") == "2027-01-01"
    assert store.date("condition", "2026-03-02") == store.date("condition") == "2026-04-01"
    assert "(frequency change)" in store.dues()["condition"].reason
    store.inspect("2026-03-02")
    assert store.date("condition") == "2027-03-02"
    alarm(store, "frequency-change", MONDAY_US + 10 * DAY_US, "critical", raised=raised)
    assert store.date("condition") == "2026-03-19"


def test_several_alarms_give_one_reason_and_the_earliest_date(store):
    store.describe().inspect("2026-01-01")
    alarm(store, "overloaded-axle", MONDAY_US)
    alarm(store, "dynamic-factor", MONDAY_US + DAY_US)
    alarm(store, "frequency-change", MONDAY_US + 2 * DAY_US, "critical")
    due = store.dues()["condition"]
    assert due.due == date(2026, 3, 11)
    assert due.reason == (
        "There is a critical alarm since 2026-03-04 (frequency change; also overloaded axle, "
        "dynamic factor), which calls for an inspection within 7 days. "
        "Brought forward from 2027-01-01."
    )


def test_alarms_about_work_findings_and_sensors_themselves_do_not_feed_back(store):
    store.describe().inspect("2026-01-01")
    alarm(store, "overdue-work", MONDAY_US, "critical", None)
    alarm(store, "limit-exceeded", MONDAY_US, "critical", None)
    alarm(store, "sensor-fault", MONDAY_US)
    alarm(store, "overloaded-axle", MONDAY_US, "info")
    assert store.date("condition") == "2027-01-01"
