import numpy as np
import pytest

from edge.agent import Agent
from edge.follow.clocks import ClockWatch
from edge.health import Health
from edge.reports import Reports
from edge.spool import Spool
from model.clock import DAY_US, HOUR_US, SECOND_US, now_us
from model.frame import Column, Frame
from model.heartbeat import Heartbeat, Will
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


@pytest.mark.parametrize(
    ("off_s", "jump_s", "late_s", "said"),
    [
        (0, 0, 0, []),
        (0, 0, 50, []),
        (0, 50, 0, ["jumps forward by 50 s"]),
        (0, -50, 0, ["goes back by 49.990 s"]),
        (-3600, 0, 0, ["3,600 s behind, or its data is delayed. That is whole hours"]),
        (600, 0, 0, ["600 s ahead."]),
    ],
)
def test_a_live_clock_that_is_off_or_jumps_is_told_from_rows_that_are_late(
    off_s, jump_s, late_s, said, tmp_path
):
    with Reports(tmp_path / "reports") as reports:
        watch = ClockWatch(reports, lambda: MONDAY_US + second * SECOND_US, lambda: second)
        written = 0
        for second in range(1, 200):
            if 60 <= second < 60 + late_s:
                continue
            start_us = MONDAY_US + (off_s + jump_s * (second >= 60)) * SECOND_US
            times_us = start_us + np.arange(written * 100, second * 100) * STEP_US
            frame = Frame((Column("a"),), 100.0, times_us, np.zeros((1, len(times_us))))
            watch.see("log", frame, None)
            watch.see_live("log", frame)
            written = second
    assert len(reports.waiting) == len(said)
    assert all(words in each.detail for words, each in zip(said, reports.waiting, strict=True))


def test_the_agents_own_clock_is_compared_with_the_servers_and_watched(server, tmp_path):
    def until_said(words):
        eventually(lambda: agent.wait(0.02) or any(words in r.detail for r in server.reports))

    ahead_us = HOUR_US
    with Spool(tmp_path / "spool") as spool, Reports(tmp_path / "reports") as reports:
        health = Health("north", spool, reports, 0.1, lambda: now_us() + ahead_us)
        with Agent("north", spool, server.broker, 0.1, health) as agent:
            until_said("ahead of the server's")
            assert abs(health.now_us() - now_us()) < 30 * SECOND_US
            ahead_us = 0
            until_said("jumped back by 3,600 s")
            assert abs(health.now_us() - now_us()) < 30 * SECOND_US
    offsets = [s.clock_offset_s for s in server.signs if isinstance(s, Heartbeat)]
    assert max(filter(None, offsets)) == pytest.approx(3600, abs=30)
