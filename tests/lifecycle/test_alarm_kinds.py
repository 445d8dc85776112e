"""Each kind of alarm, raised from stored samples or recorded work, and cleared again."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from pytest import approx

from edge.simulator import two_modes
from lifecycle import upkeep
from lifecycle.forecasts import statuses
from lifecycle.upkeep import Value
from model.clock import DAY_US, HOUR_US, SECOND_US
from model.frame import Column, Frame
from model.heartbeat import Heartbeat, Report, Will
from processing.worker import Worker
from store import rollovers
from tests.lifecycle import test_bearing_checks as pads
from tests.lifecycle import test_movement as sliding
from tests.lifecycle.alarmed import JOINT, NOON_US, lorries, lorry, plain_site, site
from tests.pipeline import JOINT_SITE, MONDAY_US, put, waves

STIFF = replace(JOINT, modes=two_modes(200, 0.1))


def test_sound_traffic_on_a_sound_joint_raises_nothing(alarmed):
    alarmed.load(site(gauge=", detail = 160, design_mpa_per_kn = 0.8"))
    assert alarmed.feed(lorries(NOON_US, joint=STIFF)).check() == []


def test_the_overloaded_axles_of_a_lane_are_one_alarm(alarmed_on_either):
    alarmed, kind = alarmed_on_either, "overloaded-axle"
    alarmed.load(site())
    assert alarmed.feed(lorry(alarmed.now_us, 195)).check(kind) == []
    first = alarmed.feed(lorry(alarmed.now_us, 230)).one(kind)
    assert (first.severity, first.subject, first.count) == ("warning", "slow", 1)
    assert (first.value, first.threshold) == (approx(230, rel=0.03), 210)
    alarmed.feed(lorry(alarmed.now_us, 330))
    later = alarmed.feed(lorry(NOON_US - HOUR_US, 230)).one(kind)  # From a backlog.
    assert (later.id, later.severity, later.count) == (first.id, "critical", 3)
    assert later.value == approx(330, rel=0.03)
    due = alarmed.read(lambda view: upkeep.dues(view, statuses(view)))[0]
    assert (due.governed_by, due.due) == ("alarm", date(2026, 3, 9))

    assert alarmed.wait(days=8).one(kind).id == first.id  # Silence clears nothing.
    assert alarmed.feed(lorry(alarmed.now_us)).check(kind) == []
    again = alarmed.feed(lorry(alarmed.now_us, 230)).one(kind)
    assert (again.id != first.id, again.count, again.severity) == (True, 1, "warning")


def test_an_alarm_that_never_clears_counts_the_last_ninety_days(alarmed):
    alarmed.load(site(asset="alarms = { axle_kn = 90 }"))
    first = alarmed.feed(lorry(NOON_US, 330)).one("overloaded-axle")
    alarmed.feed(lorry(NOON_US + 91 * DAY_US)).check()
    later = alarmed.wait(minutes=15).one("overloaded-axle")
    assert (later.id, later.count, later.severity) == (first.id, 1, "warning")


def test_a_joint_that_rings_too_much_exceeds_its_dynamic_factor(alarmed):
    kind = "dynamic-factor"
    alarmed.load(site())
    alarm = alarmed.feed(lorries(NOON_US)).one(kind)
    assert (alarm.severity, alarm.provisional, alarm.threshold) == ("warning", True, 1.3)
    assert alarm.value > 1.4 and "lower bound" in alarm.text
    alarmed.wait(days=31).feed(lorry(alarmed.now_us))
    assert alarmed.one(kind).id == alarm.id  # Two axles cannot tell.
    assert alarmed.feed(lorries(alarmed.now_us, joint=STIFF)).check(kind) == []


def test_an_over_rolling_test_raises_and_a_better_one_clears(alarmed):
    def tested(day, factor):
        with alarmed.database.transaction() as connection:
            rollovers.save(connection, "j1", date(2026, 3, day), factor, 0.1, {})
        return [(each.severity, each.value) for each in alarmed.check("dynamic-factor")]

    alarmed.load(plain_site())
    assert tested(1, 1.4) == [("warning", 1.4)]
    assert tested(2, 2.0) == [("critical", 2.0)]
    alarmed.wait(days=1)
    assert tested(3, 1.29) == []


def test_damage_ahead_of_design_and_a_short_life_end_with_a_renewal(alarmed):
    alarmed.load(site(gauge=", detail = 71, design_mpa_per_kn = 0.2"))
    bare = replace(lorries(NOON_US), columns=tuple(map(Column, ["CB1", "CB2", "CB3"])))
    ahead = alarmed.feed(bare).one("damage-ahead")
    (detail, *_) = alarmed.read(statuses)["joint"].details
    assert ahead.value == approx(detail.design_damage_ratio, rel=0.01) and ahead.value > 10
    (short,) = alarmed.open("short-life")
    assert "fatigue of CB1" in short.text and short.value < 1
    # Twenty seconds of samples must not close a lane.
    assert (short.severity, short.provisional, ahead.severity) == ("warning", True, "warning")

    # Without its unit the gauge gives no figure, which is no reason to clear anything.
    blind = site(gauge=", detail = 71").replace('unit = "microstrain" ,', "")
    alarmed.load(blind)
    Worker(alarmed.database).drain()
    assert alarmed.read(statuses)["joint"].details[0].measured_damage is None
    assert {"damage-ahead", "short-life"} <= {each.kind for each in alarmed.check()}

    alarmed.wait(days=1).record("renewal", "joint")
    alarmed.load(site(gauge=", detail = 160, design_mpa_per_kn = 0.8"))
    alarmed.feed(lorries(alarmed.now_us, joint=replace(JOINT, sensitivity=0.5)))
    assert alarmed.check("damage-ahead") + alarmed.open("short-life") == []


def test_a_life_that_sensors_show_to_end_within_a_year_is_critical(alarmed):
    """40 mm a day for ten years is 146 m, so 154 m leave half a year."""
    sheet = '[[asset.part]]\nid = "sheet"\ntype = "ptfe"\nslide_allowance_m = 154\n'
    alarmed.load(sliding.site(sheet))
    assert alarmed.feed(sliding.days(8)).one("short-life").severity == "warning"
    # Until readings are fast enough to see traffic, the life is provisional.
    seconds = np.arange(0, 4000, 0.1)
    slide = np.round(40 + 10 * np.sin(2 * np.pi * seconds / 86_400), 3)[None]
    times_us = MONDAY_US + 8 * DAY_US + np.rint(seconds * SECOND_US).astype(np.int64)
    alarm = alarmed.feed(Frame((Column("slide"),), 10.0, times_us, slide)).one("short-life")
    assert (alarm.severity, alarm.value) == ("critical", approx(0.53, abs=0.15))
    alarmed.record("replacement", "it", "sheet")
    assert alarmed.check("short-life") == []


def test_a_life_must_grow_past_its_threshold_by_the_hysteresis(alarmed):
    def with_life(years):
        alarmed.load(plain_site(asset=f"design_life_years = {years}", installed="2026-03-02"))
        alarmed.check()
        return [(each.id, each.severity) for each in alarmed.wait(minutes=15).check("short-life")]

    assert with_life(5.1) == []
    assert with_life(4.9) == with_life(5.2) == [(1, "info")]
    assert with_life(0.9) == with_life(1.04) == [(1, "warning")]
    assert with_life(1.1) == [(1, "info")]
    assert with_life(5.3) == []


def test_a_fall_in_frequency_is_one_alarm_until_a_new_baseline(alarmed):
    def passages(hours, joint):
        return [lorry(NOON_US + hour * HOUR_US, joint=joint) for hour in hours]

    kind, softer = "frequency-change", replace(JOINT, modes=two_modes(75, 0.04))
    alarmed.load(site())
    assert alarmed.feed(*passages(range(0, 176, 8), JOINT)).check(kind) == []
    alarm = alarmed.feed(*passages(range(176, 194, 3), softer)).one(kind)
    assert (alarm.severity, alarm.value) == ("warning", approx(100 * (75 / 80 - 1), abs=1))
    assert alarm.count >= 3
    alarmed.load(site(asset="alarms = { frequency_critical_drop = 0.05 }"))
    assert alarmed.one(kind).severity == "critical"

    alarmed.load(site(asset="baseline_from = 2026-03-11"))
    assert alarmed.check(kind) and alarmed.wait(minutes=15).check(kind) == []


@pytest.mark.parametrize(
    ("described", "kind"),
    [
        (sliding.site(), "bearing-fault"),
        (sliding.site(kind="modular-joint", channel='role = "gap"'), "joint-fault"),
    ],
    ids=["bearing", "joint"],
)
def test_half_the_movement_is_a_fault_until_it_moves_again(alarmed, described, kind):
    alarmed.load(described)
    alarm = alarmed.feed(sliding.days(share_from_sixth=0.5)).one(kind)
    assert (alarm.severity, alarm.since.date()) == ("warning", date(2026, 3, 7))
    assert "50 %" in alarm.text
    alarmed.feed(sliding.days(6).shifted(10 * DAY_US)).check()
    assert alarmed.wait(minutes=15).check(kind) == []


def test_a_pad_that_shears_too_far_exceeds_a_limit_until_its_readings_start_anew(alarmed):
    def described(keys=""):
        return pads.site(f"{pads.PAD}\n{keys}", f"{pads.SLIDE}, neutral = 50")

    alarmed.load(described())
    alarm = alarmed.feed(pads.readings(slide=50 - pads.bump(36, 12))).one("limit-exceeded")
    assert (alarm.subject, alarm.severity) == ("measured pad_shear", "critical")
    assert (alarm.value, alarm.since.isoformat()) == (
        approx(12, abs=0.1),
        "2026-03-03T12:00:00+00:00",
    )
    alarmed.load(described("readings = { since = 2026-03-04 }"))
    assert alarmed.wait(days=1).check("limit-exceeded") == []


def test_an_inspected_value_exceeds_its_limit_until_it_is_measured_again(alarmed):
    alarmed.load(plain_site())
    alarmed.record("inspection", "j1", values=(Value("step_mm", 4.5), Value("gap_mm", 40)))
    alarm = alarmed.one("limit-exceeded")
    assert (alarm.value, alarm.threshold, alarm.unit) == (4.5, 3, "mm")
    alarmed.wait(days=1).record("inspection", "j1", values=(Value("gap_mm", 41),))
    assert alarmed.one("limit-exceeded").id == alarm.id
    alarmed.wait(days=1).record("inspection", "j1", values=(Value("step_mm", 1),))
    assert alarmed.check("limit-exceeded") == []


def gauges(at_us, minutes, dead=(), value=0.0):
    one = waves(at_us, 60 * minutes, rate_hz=25)
    values = np.repeat(one.values, 3, axis=0)
    values[list(dead)] = value
    return replace(one, columns=tuple(map(Column, ["CB1", "CB2", "CB3"])), values=values)


@pytest.mark.parametrize(("value", "words"), [(np.nan, "no values"), (12.0, "stuck")])
def test_a_dead_gauge_is_a_sensor_fault_until_it_has_worked_for_a_while(alarmed, value, words):
    alarmed.load(site())
    alarm = alarmed.feed(gauges(NOON_US, 1, [1], value)).one("sensor-fault")
    assert (alarm.subject, alarm.severity) == ("CB2", "warning") and words in alarm.text
    alarmed.feed(gauges(alarmed.now_us, 10))
    assert alarmed.one("sensor-fault").id == alarm.id
    assert alarmed.wait(minutes=15).check("sensor-fault") == []


def test_all_gauges_dead_at_once_are_one_alarm_of_the_logger(alarmed):
    alarmed.load(site())
    (alarm,) = alarmed.feed(gauges(NOON_US, 1, [0, 1, 2])).check()
    assert (alarm.kind, alarm.place, alarm.count) == ("logger-fault", "logger north", 3)


def test_a_channel_that_stops_coming_is_a_sensor_fault(alarmed):
    alarmed.load(site())
    alarmed.feed(lorry(NOON_US))
    later = lorry(NOON_US + 2 * HOUR_US)
    alarm = alarmed.feed(replace(later, columns=later.columns[:2], values=later.values[:2]))
    assert "'CB3' of logger 'north' has been missing" in alarm.one("sensor-fault").text


def test_a_channel_has_never_come_only_once_its_kind_of_samples_has_results(alarmed):
    alarmed.load(JOINT_SITE)
    alarmed.feed(waves(NOON_US, 3, 1, "temperature", rate_hz=1))
    put(alarmed.database, lorry(NOON_US))
    assert alarmed.check("sensor-fault") == []
    Worker(alarmed.database).drain()
    assert "'gap' of logger 'north' has never come" in alarmed.one("sensor-fault").text


def test_a_silent_logger_is_one_alarm_that_grows_critical_and_ends_when_it_is_back(
    alarmed_on_either,
):
    alarmed, kind = alarmed_on_either, "silent-logger"

    def sending(seconds):
        for _ in range(seconds):
            alarmed.feed(waves(alarmed.now_us, 1)).say(
                Heartbeat("first", alarmed.now_us // SECOND_US, "1")
            )

    alarmed.load(site())
    assert [(each.severity, each.subject) for each in alarmed.check()] == [("info", "never heard")]
    sending(3)
    assert alarmed.wait(minutes=14).check(kind) == []
    alarmed.say(Will("first")).wait(minutes=2)
    assert alarmed.check(kind, listening=False) == []
    alarm = alarmed.one(kind)
    assert alarm.severity == "warning" and "connection broke" in alarm.text
    assert (alarmed.wait(days=1).one(kind).id, alarmed.one(kind).severity) == (alarm.id, "critical")

    alarmed.feed(waves(alarmed.now_us, 1)).check()
    alarmed.wait(minutes=14).feed(waves(alarmed.now_us, 1))
    assert alarmed.check(kind) == []


def test_a_logger_that_reads_twice_a_day_is_not_silent_in_between(alarmed):
    alarmed.load(sliding.site())
    for step in range(3):
        at_us = np.array([NOON_US + 12 * step * HOUR_US])
        alarmed.feed(Frame((Column("slide"),), 1 / 43_200, at_us, np.array([[40.0 + step]])))
    assert alarmed.wait(hours=35).check("silent-logger") == []
    assert alarmed.wait(hours=2).one("silent-logger").severity == "warning"


def test_what_an_agent_reports_of_itself_is_a_logger_fault(alarmed):
    def faults():
        return {each.subject for each in alarmed.check("logger-fault")}

    alarmed.load(site())
    ill = Heartbeat("first", 1, "1.0", disk_free_bytes=5_000_000, clock_offset_s=-600.0)
    alarmed.say(ill).say(Report("gap", "The spool was full.", MONDAY_US, NOON_US), "reports")
    assert faults() == {"clock", "disk", "lost samples"}
    alarmed.say(replace(ill, number=2, disk_free_bytes=205_000_000, clock_offset_s=1.0)).check()
    alarmed.wait(minutes=15)
    assert faults() == {"disk", "lost samples"}
    alarmed.say(replace(ill, number=3, disk_free_bytes=10**9, clock_offset_s=1.0)).check()
    alarmed.wait(days=7)
    assert faults() == set()


def test_work_is_overdue_from_the_day_after_it_is_due_until_it_is_recorded(alarmed):
    kind = "overdue-work"
    alarmed.load(plain_site(top="alarms = { overdue_critical_days = 30 }", installed="2025-03-02"))
    assert alarmed.check(kind) == []
    alarm = alarmed.wait(days=1).one(kind)
    assert (alarm.severity, alarm.text) == (
        "warning",
        "Not done yet: condition inspection (due 2026-03-02).",
    )
    assert alarmed.wait(days=30).one(kind).severity == "critical"
    alarmed.record("inspection", "j1")
    assert alarmed.check(kind) == []


def test_the_site_can_turn_a_kind_off_for_one_asset(alarmed):
    alarmed.load(plain_site(2))
    assert len(alarmed.check("overdue-work")) == 2
    alarmed.load(plain_site(2) + 'alarms = { off = ["overdue-work"] }')
    assert alarmed.one("overdue-work").asset == "j1"
