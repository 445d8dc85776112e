from model.clock import DAY_US, HOUR_US, SECOND_US, now_us
from model.heartbeat import Will
from tests.edge.following import (
    HEADER,
    STEP_US,
    append,
    following,
    once,
    rows,
    until,
)
from tests.pipeline import MONDAY_US, eventually


def test_wrong_clocks_are_reported_and_their_times_sent_as_written(folder, server, where):
    ahead_us = (now_us() + 400 * DAY_US) // SECOND_US * SECOND_US
    append(folder / "unset.csv", HEADER + rows(0, 50, start_us=0))
    append(folder / "ahead.csv", HEADER + rows(50, 100, ahead_us))
    append(folder / "back.csv", HEADER + rows(100, 150) + rows(150, 200, MONDAY_US - HOUR_US))
    once(*where)
    assert server.numbers() == list(range(200))
    assert {0, ahead_us + 50 * STEP_US} < {frame.first_us for frame in server.frames}
    told = " ".join(report.detail for report in server.said("clock"))
    assert all(words in told for words in ("never set", "s ahead", "goes back by 3,599.990 s"))


def test_heartbeats_tell_backlog_disk_and_clock_and_a_stop_is_announced(folder, server, where):
    with following(*where) as follower:
        until(follower, lambda: len(server.signs) >= 2)
        server.answering = False
        append(folder / "log.csv", HEADER + rows(0, 100))
        until(follower, lambda: len(follower.spool))
    eventually(lambda: isinstance(server.signs[-1], Will))
    last, will = server.signs[-2:]
    assert will == Will(last.session, stopped=True)
    assert (last.backlog_frames, last.spool_limit_bytes) == (1, 256_000_000)
    assert last.disk_free_bytes > 0 and last.version[0].isdigit()
    assert abs(last.clock_offset_s) <= last.clock_uncertainty_s + 0.01
