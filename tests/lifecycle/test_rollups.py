from dataclasses import replace
from datetime import date

import numpy as np
import pytest
import rainflow as oracle

from lifecycle.rollups import roll_up, roll_up_ended
from lifecycle.schedule import scheduled_jobs
from model.clock import DAY_US, HOUR_US, MINUTE_US
from processing.curves import Curve
from store import rollups
from tests.pipeline import JOINT_SITE, MONDAY_US, eventually, fleet, load, put, waves


def offset(frame, level):
    return replace(frame, values=frame.values + level)


def damage_of(*pieces):
    ranges, counts = np.array(oracle.count_cycles(np.hstack([p.values[0] for p in pieces]))).T
    return Curve(71, 1.15).damage(ranges * 0.21, counts)


def measured(database, as_of=None):
    return fleet(database, as_of).assets[0].details[0].measured_damage


@pytest.mark.parametrize("zero_us", [MONDAY_US, -DAY_US - HOUR_US])
def test_damage_is_that_of_the_whole_record_before_and_after_each_roll_up(
    database, zero_us, monkeypatch
):
    monkeypatch.setattr("ingest.clocks.EARLIEST_US", zero_us)  # As with --trust-clock.
    load(database, JOINT_SITE.replace("2020-01-01", "1960-01-01"))
    starts_us = [0, 5 * MINUTE_US, 3 * HOUR_US, DAY_US, DAY_US + HOUR_US, 3 * DAY_US]
    levels = [0, 900, -400, 700, 100, -800]
    pieces = [offset(waves(zero_us + at, 5), y) for at, y in zip(starts_us, levels, strict=True)]
    late = pieces[1]
    early = [piece for piece in pieces if piece is not late]
    for arriving, held in ((early, early), ([late], pieces)):
        put(database, *arriving)
        assert measured(database) == pytest.approx(damage_of(*held), rel=1e-3)
        unrolled = measured(database)
        roll_up(database)
        assert measured(database) == unrolled
    with database.transaction() as connection:
        connection.execute("DELETE FROM channel_window")
    assert measured(database) == unrolled


def test_a_past_date_ends_at_local_midnight(database):
    load(database, 'timezone = "Asia/Kolkata"' + JOINT_SITE)
    midnight_us = MONDAY_US + 18 * HOUR_US + 30 * MINUTE_US
    pieces = [waves(midnight_us + at, 5) for at in (-5 * HOUR_US, -MINUTE_US, 0)]
    put(database, *pieces)
    fleet(database)
    roll_up(database)
    assert measured(database, date(2026, 3, 2)) == pytest.approx(damage_of(*pieces[:2]), rel=1e-3)
    assert measured(database, date(2026, 3, 1)) is None


def test_a_large_shift_across_a_gap_is_noted_until_the_site_explains_it(embedded_database):
    load(embedded_database)
    put(embedded_database, waves(MONDAY_US, 5), offset(waves(MONDAY_US + 4 * MINUTE_US, 5), 2000))
    assert "`rezeroed`" in " ".join(fleet(embedded_database).assets[0].details[0].notes)
    explained = "detail = 71, rezeroed = [2026-03-02T00:02:00]"
    load(embedded_database, JOINT_SITE.replace("detail = 71", explained))
    assert "`rezeroed`" not in " ".join(fleet(embedded_database).assets[0].details[0].notes)


def test_a_gauge_that_was_rezeroed_in_a_gap_adds_no_cycle(database):
    before, after = waves(MONDAY_US, 5), offset(waves(MONDAY_US + 2 * DAY_US, 5), 3000)
    load(
        database, JOINT_SITE.replace("detail = 71", "detail = 71, rezeroed = [2026-03-03T09:00:00]")
    )
    put(database, before, after)
    fleet(database)
    roll_up(database)
    assert measured(database) == pytest.approx(damage_of(before) + damage_of(after), rel=1e-3)


def test_the_scheduler_rolls_up_as_it_starts(embedded_database):
    def stale():
        with embedded_database.transaction() as connection:
            return rollups.stale_days(connection)

    load(embedded_database)
    put(embedded_database, waves(MONDAY_US, 5))
    fleet(embedded_database)
    assert stale()
    with scheduled_jobs(embedded_database):
        eventually(lambda: not stale())


def test_the_job_leaves_an_hour_until_it_has_ended(embedded_database, monkeypatch):
    def stale_hours_after(minutes):
        monkeypatch.setattr("lifecycle.rollups.now_us", lambda: MONDAY_US + minutes * MINUTE_US)
        roll_up_ended(embedded_database)
        assert measured(embedded_database) == pytest.approx(damage_of(*pieces), rel=1e-3)
        with embedded_database.transaction() as connection:
            rows = connection.execute("SELECT start_us FROM stale_hour ORDER BY 1")
            return [(start_us - MONDAY_US) // HOUR_US for (start_us,) in rows]

    load(embedded_database)
    pieces = [offset(waves(MONDAY_US + n * 30 * MINUTE_US, 5), 300 * n) for n in (1, 2)]
    put(embedded_database, *pieces)
    fleet(embedded_database)
    assert [stale_hours_after(each) for each in (61, 90, 121, 123)] == [[0, 1], [1], [1], []]
