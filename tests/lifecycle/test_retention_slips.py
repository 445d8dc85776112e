"""A slip in the site file, or a wrong clock on the server, removes nothing."""

import pytest

from lifecycle import retention
from lifecycle.retention import rules
from lifecycle.view import View
from model.clock import DAY_US, now_us
from model.errors import InputError
from model.site import parse_site
from store.retention import holds
from tests.lifecycle.aged import aged, news, policy, sealed, shown, sql, with_frames
from tests.pipeline import load


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("frame_days = 0", "frame_days"),
        ("frame_days = true", "whole number"),
        ("frame_days = 3.650", "whole number"),
        ("frame_days = 1.000", "whole number"),
        ('frame_days = "1.000"', "whole number"),
        ("frames_days = 30", "frame_days"),
        ("event_days = 30", "event_days needs frame_days"),
        ("frame_days = 30\nminute_days = 7", r"minute_days \(7\) is less than frame_days"),
        ("frame_days = 30\nrecord_axles = 2.5", "record_axles"),
    ],
)
def test_a_limit_that_makes_no_sense_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        parse_site(f"[retention]\n{keys}", "site.toml")


def test_a_scheduler_waits_before_it_applies_a_shorter_limit(embedded_database):
    database = embedded_database
    aged(database, 3, frame_days=3650, settle_hours=1)
    news(database)
    earlier = "UPDATE {0} SET {1} = {1} - interval '2 hours'"
    for column in ("touched_at", "dirty_since"):
        sql(database, earlier.format("work_window", column))
    sql(database, earlier.format("site", "retention_tightened_at"))

    (warning,) = load(database, policy(frame_days=36, settle_hours=1))
    assert "`frame_days` 36 (was 3650)" in warning
    retention.Keeper(database).work()
    assert sealed(database) == []
    with database.snapshot() as connection:
        assert retention.report(View.open(connection)).paused_until
    sql(database, earlier.format("site", "retention_tightened_at"))
    assert not load(database, policy(frame_days=37, settle_hours=1))
    retention.Keeper(database).work()
    assert sealed(database) == [0, 1]
    (warning,) = load(database, policy(frame_days=37, settle_hours=1, minute_days=90))
    assert "`minute_days` 90 (was for good)" in warning


def test_a_clock_that_jumps_ahead_does_not_age_the_samples(embedded_database, monkeypatch):
    database = embedded_database
    aged(database, 4)
    for module, name in ((rules, "now_us"), (holds, "clock_us")):
        monkeypatch.setattr(module, name, lambda *_: now_us() + 3650 * DAY_US)
    retention.Keeper(database).work()
    assert with_frames(database) == [0, 1, 2, 3]


def test_a_check_under_a_clock_that_was_ahead_vouches_for_nothing(embedded_database):
    database = embedded_database
    aged(database, 1)
    sql(
        database,
        "INSERT INTO alarm_check SELECT day + 900, at_us + %s, '{}' FROM alarm_check",
        900 * DAY_US,
    )
    sql(database, "UPDATE work_window SET dirty_since = now()")
    assert shown(database).held_windows == {"unchecked": 1}
