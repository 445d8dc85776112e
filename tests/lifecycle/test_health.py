from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from ingest.intake import Intake
from lifecycle import health
from lifecycle.rollups import roll_up
from model import wire
from model.clock import DAY_US, HOUR_US, MINUTE_US, SECOND_US
from model.frame import Column, Frame
from model.heartbeat import Heartbeat, Report, Will, clock_offset
from model.mqtt import Receipt
from processing.worker import Worker
from store import events
from tests.ingest.messages import look
from tests.pipeline import MONDAY_US, load, put, waves

OLD, NEW = Heartbeat("old", 5, "1.0"), Heartbeat("new", 1, "1.1")


@pytest.fixture
def store(embedded_database):
    load(embedded_database)
    return embedded_database


def status_at(store, second):
    (status,) = look(store, health.loggers, MONDAY_US + second * SECOND_US)
    return status


def say(store, *words, from_s=0):
    intake = Intake(store)
    for second, word in enumerate(words, from_s):
        topic = "reports" if isinstance(word, Report) else "heartbeat"
        receipt = intake.take("north", word.encode(), topic, MONDAY_US + second * SECOND_US)
        assert receipt.status == "stored"


@pytest.mark.parametrize(
    ("words", "state"),
    [
        ([], "never heard"),
        ([OLD, Will("old")], "gone"),
        ([OLD, Will("old", stopped=True), Will("old")], "stopped"),
        ([Will("old"), OLD], "gone"),
        ([OLD, NEW, Will("old")], "online"),
        ([OLD, Will("old"), NEW, Will("old"), OLD], "online"),
        ([NEW, OLD, Will("old")], "online"),
        ([OLD, NEW, Will("new"), Will("old")], "gone"),
    ],
)
def test_a_will_ends_only_its_own_connection_in_whatever_order_it_comes(store, words, state):
    say(store, *words)
    assert status_at(store, 10).state == state


def test_the_last_heartbeat_tells_what_needs_attention(store):
    figures = {"backlog_bytes": 80, "spool_limit_bytes": 100, "disk_free_bytes": 5_000_000}
    say(store, replace(OLD, clock_offset_s=-600.0, **figures), replace(OLD, number=4))
    assert status_at(store, 100).concerns[1:] == (
        "The agent's clock is 10 minutes behind the server's.",
        "Its spool is 80% full.",
        "Its disk has 5 MB free.",
    )
    assert status_at(store, 600).summary == "Nothing has come from it for 10 minutes."


def test_the_clock_offset_leaves_out_the_way_and_the_wait_in_ingest():
    # 7 s ahead, 0.2 s each way, 3 s in the queue.
    receipt = Receipt.decode(Receipt("x", "stored", None, 100_200_000, 103_200_000).encode())
    offset = clock_offset(107_000_000, receipt, 3.4)
    assert (offset.offset_s, offset.uncertainty_s) == pytest.approx((7, 0.2))


@pytest.mark.parametrize(
    ("arrivals_s", "state"),
    [
        ([0, 1, 2, 3600, 3601, 7200, 7201, 7202], "online"),
        ([0, 1, 2, 3, 4, 7200, 7201, 7202], "silent"),
    ],
)
def test_hourly_uploads_set_the_pace_and_one_outage_does_not(store, arrivals_s, state):
    intake = Intake(store)
    for second in arrivals_s:
        at_us = MONDAY_US + second * SECOND_US
        intake.take("north", wire.encode(waves(at_us, 1)), arrived_us=at_us)
    assert status_at(store, 10_800).state == state


def test_a_report_counts_once_and_other_events_cannot_push_it_out(store, monkeypatch):
    monkeypatch.setattr(events, "KEPT_PER_KIND", 3)
    gap = Report("gap", "The spool was full.", MONDAY_US, MONDAY_US + MINUTE_US, 6000)
    say(store, gap, gap, *(Report("file", f"{number}.dat") for number in range(6)))
    history = look(store, health.events, "north")
    assert [each.detail for each in history] == ["5.dat", "4.dat", "3.dat", "The spool was full."]
    assert (history[-1].samples, status_at(store, 9).recent_gaps) == (6000, 1)


def test_coverage_by_day_is_the_same_before_and_after_the_roll_up(database):
    def readings(start_us, hours):
        times_us = start_us + np.arange(hours * 6) * 10 * MINUTE_US
        values = np.round(40 + np.sin(times_us / (4 * HOUR_US)), 3)[None]
        put(database, Frame((Column("gap"),), 1 / 600, times_us, values))
        Worker(database).drain()

    def shares(channel):
        days = look(database, health.coverage, "north", channel, as_of=date(2026, 3, 4))
        assert days[0].day == date(2026, 3, 2)
        return [each.share for each in days]

    load(database)
    readings(MONDAY_US, 24)
    readings(MONDAY_US + 2 * DAY_US, 6)
    roll_up(database)
    readings(MONDAY_US + 2 * DAY_US + 12 * HOUR_US, 6)
    assert shares("gap") == pytest.approx([1, 0, 0.5])
    roll_up(database)
    assert shares("gap") == pytest.approx([1, 0, 0.5])
    assert shares(None) == pytest.approx([0.2, 0, 0.1])


def test_a_spike_shows_among_the_recent_sensor_faults(store):
    record = waves(MONDAY_US, 60)
    record.values[0, 3000] = 9000
    put(store, record)
    Worker(store).drain()
    (fault,) = look(store, health.sensor_faults, as_of=date(2026, 3, 4))
    roll_up(store)
    assert look(store, health.sensor_faults, as_of=date(2026, 3, 4)) == [fault]
    assert (fault.asset, fault.channel, fault.count, fault.last.second) == ("joint", "CB1", 1, 30)
    assert look(store, health.sensor_faults, as_of=date(2026, 3, 20)) == []


def test_holes_in_the_samples_are_gaps_though_nobody_reported_them(database):
    def gaps(**how):
        found = look(database, health.gaps, "north", as_of=date(2026, 3, 4), **how)
        return [(f"{each.first:%d %H:%M:%S}", each.seconds, each.channels) for each in found]

    load(database)
    for name in ("CB1", "CB2"):
        starts_us = (MONDAY_US + 59 * SECOND_US, MONDAY_US + 2 * DAY_US)
        put(database, *(waves(start_us, 2, name=name) for start_us in starts_us))
    times_us = MONDAY_US + np.array([0, 2, 4, 12, 14]) * HOUR_US
    put(database, Frame((Column("gap"),), 1 / 7200, times_us, np.arange(5.0)[None]))
    Worker(database).drain()
    outage = ("02 00:01:00", pytest.approx(2 * 86_400 - 60.99), ("CB1", "CB2"))
    assert gaps() == [outage, ("02 04:00:00", 8 * 3600, ("gap",))]
    assert gaps(days=1) == [outage]
