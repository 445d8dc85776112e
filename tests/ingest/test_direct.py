import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from ingest.intake import Intake
from model.clock import MINUTE_US, SECOND_US, from_us, to_us
from tests.ingest.messages import counts, csijson, held, plain
from tests.pipeline import JOINT_SITE, MONDAY_US, fleet, load, put, stored, waves

AMSTERDAM = 'timezone = "Europe/Amsterdam"\n' + JOINT_SITE
TABLE = "cs/data/ABCD-EFGH-1234/Slow/cj"


def test_blocks_and_single_readings_without_a_rate_give_the_figures_of_an_agent(embedded_database):
    database, record = embedded_database, waves(MONDAY_US + 55 * SECOND_US, 10)
    load(database, JOINT_SITE)
    load(database, JOINT_SITE.replace("north", "south").replace('"joint"', '"twin"'), "twin.toml")
    put(database, record, logger="south")
    intake, values = Intake(database), record.values[0].tolist()
    times = [from_us(at_us).isoformat() for at_us in record.times_us]
    singles = [{"time": times[i], "values": {"CB1": values[i]}} for i in range(600, 1000)]
    for payload in (
        *(plain(times[i], CB1=values[i]) for i in range(3)),
        plain(times[3:70], CB1=values[3:70]),
        plain(times[70], CB1=values[70]),
        json.dumps(singles[::-1]).encode(),
        plain(times[50], 100, CB1=values[50:650]),
    ):
        intake.take("north", payload, "json")
    assert counts(database) == {}
    assert {frame.rate_hz for frame in held(database)} == {100}
    np.testing.assert_array_equal(stored(database), stored(database, logger="south"))
    ours, agents = (asset.details[0] for asset in fleet(database).assets)
    assert (ours.samples, ours.measured_damage) == (1000, agents.measured_damage)
    assert ours.measured_damage > 0


def test_a_reading_waits_for_its_rate_until_the_site_states_it(embedded_database):
    load(embedded_database)
    intake = Intake(embedded_database)
    receipt = intake.take("north", plain("2026-03-02T00:00Z", gap=40), "json")
    assert "rate of 'gap' is not known" in receipt.reason and not held(embedded_database)
    load(embedded_database, JOINT_SITE.replace('unit = "mm"', 'unit = "mm", rate_hz = 0.1'))
    assert (intake.retry_due(), intake.retry_due()) == (1, 0)
    assert [frame.rate_hz for frame in held(embedded_database)] == [0.1]


@pytest.mark.parametrize(
    ("records", "delay_s"), [(1, 2), (1, 3 * 86_400), (4, 2), (5, 86_400), (100, 2)]
)
def test_local_times_run_on_through_the_repeated_hour(embedded_database, records, delay_s):
    load(embedded_database, AMSTERDAM)
    start, zone = datetime(2025, 10, 25, 23, 20, tzinfo=UTC), ZoneInfo("Europe/Amsterdam")
    instants = [start + timedelta(minutes=10 * step) for step in range(20)]
    rows = [(f"{at.astimezone(zone):%Y-%m-%dT%H:%M:%S}", n) for n, at in enumerate(instants)]
    intake = Intake(embedded_database)
    for first in range(0, len(rows), records):
        arrived_us = to_us(instants[first : first + records][-1]) + delay_s * SECOND_US
        for _ in range(2):
            intake.take("north", csijson(rows[first : first + records]), TABLE, arrived_us)
    times_us, values = stored(embedded_database, "gap")
    assert (times_us.tolist(), values.tolist()) == ([*map(to_us, instants)], [*range(20)])
    assert counts(embedded_database) == {}


def test_a_time_in_the_skipped_hour_waits_for_the_loggers_fixed_offset(embedded_database):
    load(embedded_database, AMSTERDAM)
    intake = Intake(embedded_database)
    rows = [(f"2025-03-30T02:{minute}:00", 1.5) for minute in (10, 20, 30)]
    assert "does not exist" in intake.take("north", csijson(rows), TABLE).reason
    load(
        embedded_database, AMSTERDAM.replace('id = "north"', 'id = "north"\ntimezone = "Etc/GMT-1"')
    )
    assert intake.retry().taken == 1
    assert from_us(stored(embedded_database, "gap")[0][0]) == datetime(
        2025, 3, 30, 1, 10, tzinfo=UTC
    )


def test_text_in_one_listed_channel_is_reported_and_costs_no_other_reading(embedded_database):
    load(embedded_database)
    payload = plain("2026-03-02T00:00Z", 1 / 60, gap=["40,5", 41], CB1=[1, 2], status=["ok", "ok"])
    assert '"40,5"' in Intake(embedded_database).take("north", payload, "json").reason
    (frame,) = held(embedded_database)
    assert (frame.names, frame.last_us) == (["gap", "CB1"], MONDAY_US + MINUTE_US)
    np.testing.assert_array_equal(frame.values, [[np.nan, 41], [1, 2]])


def test_readings_far_closer_than_their_stated_rate_are_refused(embedded_database):
    load(embedded_database)
    payload = plain([1_772_452_800 + step / 1000 for step in range(9)], 100, CB1=[*range(9)])
    assert "too close for 100 Hz" in Intake(embedded_database).take("north", payload, "json").reason


@pytest.mark.parametrize(
    ("topic", "samples", "refused"),
    [
        ("cs/data/A1b2-C3d4-E5f6/Slow", 3, 0),
        ("cs//data/A1b2-C3d4-E5f6/Slow", 3, 0),
        ("cs/v1/data/cr1000x/1234/Slow/cj", 3, 0),
        ("cs/v2/status/A1b2-C3d4-E5f6", 0, 0),
        ("cs/bridge/data/A1b2-C3d4-E5f6/Slow", 0, 1),
    ],
)
def test_a_campbell_table_is_never_passed_over_for_its_base_topic(
    embedded_database, topic, samples, refused
):
    load(embedded_database)
    rows = [(f"2026-03-02T00:0{minute}:00", minute) for minute in range(3)]
    Intake(embedded_database).take("north", csijson(rows), topic)
    assert sum(map(len, held(embedded_database))) == samples
    assert sum(counts(embedded_database).values()) == refused
