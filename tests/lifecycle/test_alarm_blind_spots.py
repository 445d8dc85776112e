"""Dangers that must be told, whatever was cleared, acknowledged or redone before."""

import pytest
from pytest import approx

from ingest.intake import Intake
from lifecycle import alarms
from lifecycle.alarms import digest
from lifecycle.alarms.replayed import as_history
from model import wire
from model.clock import DAY_US, HOUR_US
from processing.worker import Worker
from store.quarantine_room import Limits
from tests.lifecycle import test_bearing_checks as pads
from tests.lifecycle.alarmed import NOON_US, lorry, site
from tests.lifecycle.test_alarm_kinds import gauges
from tests.pipeline import put, waves

AXLE, LIMIT = "overloaded-axle", "limit-exceeded"


@pytest.mark.parametrize(
    ("hours_ago", "load_kn", "checked_between"), [(3, 230, False), (1, 330, True)]
)
def test_a_backlog_brings_an_axle_from_before_the_last_that_was_cleared(
    alarmed, hours_ago, load_kn, checked_between
):
    alarmed.load(site())
    alarm = alarmed.feed(lorry(NOON_US - 2 * HOUR_US, 230), lorry(NOON_US, 230)).one(AXLE)
    alarmed.write(alarms.clear, [alarm.id])
    assert not (checked_between and alarmed.check(AXLE))
    late = alarmed.feed(lorry(NOON_US - hours_ago * HOUR_US, load_kn)).one(AXLE)
    assert (late.count, late.value) == (1, approx(load_kn, rel=0.03))
    assert "Overloaded axle" in alarmed.told().body
    alarmed.write(alarms.clear, [late.id])
    assert alarmed.check(AXLE) == alarmed.check(AXLE) == []


@pytest.mark.parametrize("how", ["reprocess", "replay"])
def test_a_backlog_that_fills_a_hole_in_history_is_live(alarmed, how):
    alarmed.load(site())
    around = lorry(NOON_US - HOUR_US, 230), lorry(NOON_US, 230)
    with as_history(alarmed.database) as history:
        if how == "replay":
            history.sending("north", around[0].first_us, around[1].last_us)
        alarmed.feed(*around)
        if how == "reprocess":
            history.redoing("north", None, None)
    assert alarmed.wait(minutes=1).one(AXLE).replayed and alarmed.told() is None
    assert not alarmed.feed(lorry(NOON_US - HOUR_US // 2, 330)).one(AXLE).replayed
    notice = alarmed.told()
    assert notice.level == "critical" and "Replayed history holds 2 of these." in notice.body


def test_a_replay_that_fills_a_hole_in_history_is_history(alarmed):
    alarmed.load(site())
    for hours in ((2, 0), (1,)):
        with as_history(alarmed.database) as history:
            for frame in (lorry(NOON_US - hour * HOUR_US, 330) for hour in hours):
                history.sending("north", frame.first_us, frame.last_us)
                alarmed.feed(frame)
    assert (alarmed.one(AXLE).count, alarmed.told()) == (3, None)


def test_a_milder_failure_of_a_bearing_after_a_clearing_is_a_new_alarm(alarmed):
    def sheared(day, by_mm):
        frame = pads.readings(slide=50 - pads.bump(12, by_mm)).shifted(day * DAY_US)
        return alarmed.feed(frame).check(LIMIT)

    alarmed.load(pads.site(pads.PAD, f"{pads.SLIDE}, neutral = 50"))
    (alarm,) = sheared(0, 20)
    alarmed.write(alarms.clear, [alarm.id])
    assert sheared(2, 3) == []
    (again,) = sheared(4, 11)
    assert again.id != alarm.id and "last failed in the hour from 2026-03-06" in alarmed.told().body


def test_a_reading_that_falls_further_below_its_least_undoes_an_acknowledgement(alarmed):
    def unloaded(day, by_kn):
        frame = pads.readings(load=400 - pads.bump(12, by_kn)).shifted(day * DAY_US)
        return alarmed.feed(frame).one(LIMIT)

    keys = "readings = { least_reaction_kn = 200 }"
    alarmed.load(pads.site(keys, f"{pads.LOAD}, neutral = 0", kind="pot-bearing"))
    alarm = unloaded(0, 280)
    alarmed.write(alarms.acknowledge, [alarm.id])
    assert unloaded(2, 285).acknowledged
    worse = unloaded(4, 380)
    assert (worse.severity, worse.state) == (alarm.severity, "new")


def test_dead_gauges_are_sensor_faults_where_logger_faults_are_off(alarmed):
    alarmed.load(site('alarms = { off = ["logger-fault"] }'))
    assert len(alarmed.feed(gauges(NOON_US, 1, [0, 1, 2])).check("sensor-fault")) == 3


def test_samples_that_a_full_quarantine_drops_are_an_alarm_and_rubbish_is_not(alarmed):
    alarmed.load(site())
    intake = Intake(alarmed.database, Limits(logger_messages=1))
    misdated = [wire.encode(waves(at_us, 1)) for at_us in (0, HOUR_US)]
    for payload in (b"rubbish", misdated[0]):
        intake.take("north", payload)
    assert alarmed.check("logger-fault") == []
    assert intake.take("north", misdated[1]).status == "quarantined"
    assert "quarantine was full" in alarmed.one("logger-fault").text


def unprocessed(alarmed, minutes):
    put(alarmed.database, lorry(NOON_US, 330))
    with alarmed.database.transaction() as connection:
        connection.execute(
            "UPDATE work_window SET dirty_since = now() - make_interval(mins => %s)", [minutes]
        )


def test_samples_that_nothing_processes_are_an_alarm(alarmed):
    kind = "logger-fault"
    alarmed.load(site())
    unprocessed(alarmed, 61)
    assert alarmed.check(kind, listening=False) == []
    assert alarmed.one(kind).subject == "waiting" and "over an hour" in alarmed.told().body
    Worker(alarmed.database).drain()
    alarmed.check()
    assert alarmed.wait(minutes=15).check(kind) == []


def test_a_day_on_which_alarms_may_be_missing_has_a_digest(alarmed):
    alarmed.load(site('alarms = { off = ["silent-logger"] }'))
    digest.post_digest(alarmed.database, alarmed.to)
    unprocessed(alarmed, 11)
    assert alarmed.wait(days=1).check() == []
    digest.post_digest(alarmed.database, alarmed.to)
    assert "wait for processing" in alarmed.taken().body
