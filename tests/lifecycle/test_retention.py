from dataclasses import replace

import numpy as np
import pytest

from lifecycle import alarms, retention, traces
from lifecycle.alarms.replayed import as_history
from lifecycle.retention import rules
from lifecycle.view import View
from model import wire
from model.clock import DAY_US, MINUTE_US, now_us
from model.frame import Column, Frame
from processing.worker import Worker
from store import marking, quarantine
from store.retention import removal
from tests.lifecycle.aged import (
    OLD_US,
    aged,
    at,
    minutes,
    policy,
    sealed,
    settle,
    shown,
    sql,
    with_frames,
)
from tests.pipeline import JOINT_SITE, fleet, load, put, stored, waves


def gauge(database):
    detail = fleet(database).assets[0].details[0]
    return detail.samples, detail.measured_damage


def redo_all(database):
    with database.transaction() as connection:
        marking.mark_period(connection, "north")


def slow(first, stop, name="gap", unit="mm"):
    times_us = at(0) + np.arange(first, stop) * MINUTE_US
    return Frame((Column(name, unit),), 1 / 60, times_us, np.full((1, len(times_us)), 48.0))


def test_without_a_limit_nothing_is_removed(embedded_database):
    load(embedded_database)
    put(embedded_database, *minutes(0, 4))
    settle(embedded_database)
    assert retention.apply(embedded_database) == retention.Outcome()
    assert with_frames(embedded_database) == [0, 1, 2, 3]


def test_old_frames_go_and_nothing_changes_their_results(database, monkeypatch):
    monkeypatch.setattr(removal, "BATCH_FRAMES", 3)
    aged(database, 9)
    put(database, slow(0, 9))
    settle(database)
    before, foretold = gauge(database), shown(database)
    assert (foretold.windows_to_seal, foretold.frames_to_remove) == (8, 7)
    assert foretold.held_windows == {"newest": 1}
    assert with_frames(database) == [*range(9)]

    outcome = retention.apply(database)
    assert outcome.sealed_windows == 8
    assert (outcome.deleted_frames, outcome.dropped_chunks) in ((7, 0), (0, 1))
    assert (sealed(database), with_frames(database)) == ([*range(8)], [7, 8])
    assert with_frames(database, "gap") == [*range(9)]
    assert retention.apply(database) == retention.Outcome()

    redo_all(database)
    assert gauge(database) == before
    receipts = put(database, *minutes(0, 9), slow(0, 9))
    assert [each.status for each in receipts] == ["quarantined"] * 8 + ["stored"] * 2
    assert gauge(database) == before
    assert len(stored(database)[0]) == 2 * 1200

    # The last minute stays open for its rest; once the logger goes on, it goes as well.
    put(database, *minutes(9, 12))
    settle(database)
    retention.apply(database)
    assert with_frames(database) == [10, 11]
    assert gauge(database)[0] == 12 * 1200
    assert sql(database, "SELECT count(*) FROM sealed_period") == [(1,)]


def test_frames_within_the_limit_stay_with_the_margin_before_them(embedded_database, monkeypatch):
    database, midnight_us = embedded_database, (now_us() // DAY_US - 9) * DAY_US
    put_at = (midnight_us - OLD_US) // MINUTE_US
    monkeypatch.setattr(rules, "now_us", lambda: midnight_us + 9 * DAY_US)  # Also past midnight.
    load(database, policy(frame_days=9))
    put(database, *minutes(put_at - 3, put_at + 3))
    settle(database)
    retention.apply(database)
    assert sealed(database) == [*range(put_at - 3, put_at)]
    assert with_frames(database) == [*range(put_at - 1, put_at + 3)]


def test_a_late_fragment_is_reported_and_a_new_period_is_counted(embedded_database):
    database = embedded_database
    load(database, policy())
    put(database, waves(at(0), 20, rate_hz=20), *minutes(5, 7))
    settle(database)
    retention.apply(database)
    samples = gauge(database)[0]

    (receipt,) = put(database, waves(at(0.5), 90, rate_hz=20))
    assert receipt.status == "quarantined"
    assert "600 samples for minutes that retention has sealed" in receipt.reason
    assert gauge(database)[0] == samples + 1200
    assert any("sealed" in warning for warning in fleet(database).warnings)
    with database.transaction() as connection:
        ((number, _, _),) = quarantine.latest(connection, quarantine.Choice(cause="sealed"), 9)
        assert wire.decode(quarantine.read(connection, number)[1]).values.size == 1800


def test_a_sealed_channel_does_not_come_back_at_a_lower_rate(embedded_database):
    aged(embedded_database, 4)
    retention.apply(embedded_database)
    before = gauge(embedded_database)
    thinned = minutes(0, 1)[0].select(slice(None, None, 2))
    both = Frame((Column("CB1"), Column("gap")), 10.0, thinned.times_us, thinned.values[[0, 0]])
    assert put(embedded_database, both)[0].status == "quarantined"
    assert gauge(embedded_database) == before
    assert len(stored(embedded_database, "gap")[0]) == 600


def test_what_is_not_done_stays_with_its_margins(database):
    aged(database, 20)
    change = "UPDATE work_window SET {} WHERE start_us = %s"
    sql(database, change.format("version = version + 1"), at(3))
    sql(database, change.format("error = 'broken'"), at(8))
    sql(database, change.format("dirty_since = now()"), at(13))
    assert shown(database).held_windows == dict.fromkeys(
        ["unprocessed", "failed", "unchecked", "newest"], 1
    )
    before = sql(database, "SELECT * FROM channel_window ORDER BY start_us")
    retention.apply(database)
    assert with_frames(database) == [2, 3, 4, 7, 8, 9, 12, 13, 14, 18, 19]
    redo_all(database)
    settle(database)
    assert sql(database, "SELECT * FROM channel_window ORDER BY start_us") == before
    retention.apply(database)
    assert with_frames(database) == [18, 19]


def test_nothing_goes_before_it_has_settled_and_alarms_have_seen_it(embedded_database):
    database = embedded_database
    load(database, policy())
    put(database, *minutes(0, 4))
    Worker(database).drain()
    assert shown(database).held_windows == {"unchecked": 4}
    settle(database)
    for unjudged in ("joint", "overloaded axles"):
        sql(database, "UPDATE alarm_check SET unjudged = %s", [unjudged])
        assert retention.apply(database).sealed_windows == 0
    settle(database)
    load(database, policy(settle_hours=1))
    assert shown(database).held_windows == {"settling": 4}
    assert retention.apply(database).sealed_windows == 0
    load(database, policy().replace('"north"', '"south"'))
    assert shown(database).held_windows == {"retired": 4}
    assert retention.apply(database).sealed_windows == 0


def test_a_replay_under_way_is_left_open_for_its_next_file(embedded_database):
    database = embedded_database
    load(database, policy())
    with as_history(database) as history:
        history.sending("north", at(0), at(4))
        put(database, *minutes(0, 1), waves(at(1), 30, rate_hz=20), *minutes(2, 4))
        settle(database)
        assert retention.apply(database).sealed_windows == 0
        assert put(database, waves(at(1.5), 30, rate_hz=20))[0].status == "stored"
        Worker(database).drain()
    settle(database)
    assert retention.apply(database).sealed_windows == 3
    assert gauge(database)[0] == 4 * 1200


def test_an_open_window_keeps_the_fast_frames_that_give_its_opening(embedded_database):
    database = embedded_database
    opening = '{ logger = "pier", channel = "w", reference = 40, gap_mm_per_unit = 1 }'
    site = JOINT_SITE.replace("calibration =", f"opening = {opening}\ncalibration =")
    site += '[[logger]]\nid = "pier"\nchannel = [{ name = "w", asset = "joint", unit = "mm" }]\n'
    load(database, policy(site))
    put(database, *minutes(60, 61))
    widths = [*minutes(0, 9, name="w", swing=2), *minutes(200, 201, name="w", swing=2)]
    put(database, *(replace(each, values=each.values + 50) for each in widths), logger="pier")
    settle(database)
    retention.apply(database)
    assert with_frames(database, "w", "pier") == [3, 4, 5, 6, 7, 8, 200]
    redo_all(database)
    Worker(database).drain()
    spacing = sql(database, "SELECT sensor_spacing_m FROM lane_window")
    assert spacing == [(pytest.approx(0.148, abs=0.001),)]


def test_frames_stay_longer_around_record_axles_and_alarms(embedded_database):
    database = embedded_database
    aged(database, 20, event_minutes=1, record_axles=2)
    for minute, load_kn in ((1.5, 150), (4.5, 190), (6.5, 120), (10.5, 170), (15.5, 90)):
        sql(
            database,
            """INSERT INTO axle (lane_id, start_us, at_us, position, load_kn)
               SELECT id, %s, %s, 0, %s FROM lane""",
            *(at(int(minute)), at(minute), load_kn),
        )
    assert shown(database).held_windows == {"record": 6, "newest": 1}

    def limited(**keys):
        site = JOINT_SITE.replace("[[asset.lane]]", "alarms.axle_kn = 140\n[[asset.lane]]")
        load(database, policy(site, **keys))
        alarms.check_afresh(database)
        retention.apply(database)
        return sorted({*range(19)} - {*sealed(database)})

    assert limited(event_minutes=1) == [0, 1, 2, 3, 4, 5, 9, 10, 11]
    assert limited(event_days=60) == [1, 4, 10]  # The first, heaviest and last of an open alarm.
    sql(database, "UPDATE alarm SET cleared_us = %s", now_us())
    assert limited() == [1, 4, 10]
    assert limited(event_days=60, record_axles=2) == []


def test_a_changed_site_says_which_sealed_results_it_cannot_reach(embedded_database):
    database = embedded_database
    aged(database, 4)
    retention.apply(database)

    def changed(old, new):
        warnings = load(database, policy(JOINT_SITE.replace(old, new, 1)))
        asset = fleet(database).assets[0]
        notes = [note for note in asset.notes if "sealed" in note]
        assert warnings == notes
        doubted = any("sealed" in note for note in asset.details[0].notes)
        assert doubted == bool(notes)
        return " ".join(notes)

    said = changed('"microstrain"', '"mm/m"')
    assert "3 sealed windows of logger 'north', from 2021-06-07 to 2021-06-07" in said
    assert "channel 'CB1' they were made with `unit` microstrain (now mm/m)" in said
    assert "`calibration` 0.345 (now 0.4)" in changed("0.345", "0.4")
    assert "`rezeroed`" in changed("detail = 71", "detail = 71, rezeroed = [2021-06-07T00:01:00]")
    later = "0.345\nrecalibration = [{{ since = {}, calibration = 0.5 }}]"
    assert "(now 0.5)" in changed("0.345", later.format("2021-06-07"))
    assert not changed("0.345", later.format("2021-06-08"))
    assert not changed('"microstrain"', '"µm/m"')
    assert not changed("detail = 71", "detail = 80, rezeroed = [2022-01-01T00:00:00]")


def test_a_trace_says_that_its_samples_have_expired(embedded_database):
    aged(embedded_database, 5)
    retention.apply(embedded_database)
    with embedded_database.snapshot() as connection:
        view = View.open(connection)
        asset = view.site.asset[0]
        lane = traces.sensors_of(view, asset)[0]
        gone, partly, margin, never = (
            traces.past(view, asset, lane, at(a), at(b))
            for a, b in ((0, 1), (2, 5), (3, 4), (8, 9))
        )
    assert [each.expired for each in (gone, partly, margin, never)] == [True, True, False, False]
    assert (gone.step_us, partly.step_us, margin.step_us) == (MINUTE_US, MINUTE_US, None)
    assert np.nanmax(gone.lines["CB1"][1]) == pytest.approx(100, abs=0.1)
