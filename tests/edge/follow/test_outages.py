import os
import resource
import shutil
import socket

import pytest

from edge import agent
from edge.spool import SpoolFullError
from model.broker import Broker
from model.clock import now_us
from model.errors import InputError, ServiceError
from tests.edge.following import (
    HEADER,
    STEP_US,
    aged,
    append,
    following,
    once,
    rows,
    until,
)
from tests.pipeline import MONDAY_US, eventually


def size_on_disk(folder):
    return sum(path.stat().st_size for path in (folder.parent / "spool").iterdir())


def test_after_an_outage_live_rows_overtake_a_backlog_that_lies_in_files(folder, server, where):
    server.answering = False
    aged(append(folder / "old.csv", HEADER + rows(0, 200_000)))
    log = append(folder / "log.csv", HEADER + rows(200_000, 400_000))
    with following(*where, limit_bytes=700_000, resend_s=0.3) as follower:
        until(follower, lambda: not follower.agent.has_room(60_000, live=False))
        for _ in range(40):
            follower.turn(0)
            assert size_on_disk(folder) <= 700_000
    with following(*where, limit_bytes=700_000, resend_s=0.3) as follower:
        until(follower, lambda: follower.agent.link.ready)
        server.answering = True
        append(log, rows(400_000, 400_100))
        until(follower, lambda: any(f.values[0, -1] == 400_099 for f in list(server.frames)))
        assert sum(map(len, server.frames)) < 150_000
        until(follower, lambda: follower.finished)
        assert size_on_disk(folder) <= 700_000
    assert server.numbers() == list(range(400_100))
    assert not server.said("gap")


def test_what_a_removed_file_took_with_it_is_a_gap_that_outlives_a_restart(folder, server, where):
    server.answering = False
    log = append(folder / "log.csv", HEADER + rows(0, 150_000))
    with following(*where, limit_bytes=500_000) as follower:
        for _ in range(30):
            follower.turn(0)
        log.unlink()
        until(follower, lambda: follower.reports.losses)
    server.answering = True
    once(*where)
    lost = sorted(set(range(150_000)) - set(server.numbers()))
    (gap,) = server.said("gap")
    assert gap.samples == 2 * len(lost) > 0
    assert (gap.first_us, gap.last_us) == tuple(MONDAY_US + lost[i] * STEP_US for i in (0, -1))


def test_a_full_disk_holds_files_back_and_loses_nothing(folder, server, where):
    server.answering = False
    aged(append(folder / "old.csv", HEADER + rows(0, 200_000)))
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    with following(*where) as follower:
        resource.setrlimit(resource.RLIMIT_FSIZE, (250_000, before[1]))
        try:
            until(follower, lambda: follower.reports.waiting)
            server.answering = True
            until(follower, lambda: follower.finished)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert server.numbers() == list(range(200_000))
    assert "is full" in server.said("spool")[0].detail


@pytest.mark.parametrize("harm", ["header", "page", "cut", "running"])
def test_a_damaged_spool_is_set_aside_and_its_files_are_read_again(harm, folder, server, where):
    def damage():
        with (folder.parent / "spool/spool.sqlite").open("r+b") as file:
            size = file.seek(0, os.SEEK_END)
            if harm == "cut":
                file.truncate(size // 2)
                return
            file.seek(0 if harm == "header" else size // 2)
            file.write(b"\xa5" * (size // 2 if harm == "running" else 5000))
            if harm == "running":
                file.seek(24)  # Or SQLite would go on with the pages that it has in memory.
                file.write(b"\x07" * 4)

    server.answering = False
    aged(append(folder / "log.csv", HEADER + rows(0, 60_000)))
    with following(*where) as follower:
        until(follower, lambda: len(follower.spool) >= 4)
        if harm == "running":
            damage()
            server.answering = True
            until(follower, lambda: follower.finished)
    if harm != "running":
        damage()
    server.answering = True
    once(*where)
    assert set(server.numbers()) == set(range(60_000))
    assert "set aside" in server.said("spool")[0].detail
    assert (folder.parent / "spool/spool.sqlite.damaged").exists()


def test_it_spools_without_a_broker_and_its_spool_is_its_own(folder, server, where):
    append(folder / "log.csv", HEADER + rows(0, 100))
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with following(folder.parent, Broker(*unused.getsockname())) as follower:
            until(follower, lambda: len(follower.spool))
            with pytest.raises(ServiceError, match="another agent is using the spool"):
                once(*where)
            follower.spool.save({"logger": "south"})
    with pytest.raises(InputError, match="belongs to logger 'south'"):
        once(*where)


def test_a_fresh_file_overtakes_the_backlog_as_a_whole(folder, server, where):
    server.answering = False
    aged(append(folder / "old.csv", HEADER + rows(0, 60_000)))
    with following(*where, resend_s=60) as follower:
        until(follower, lambda: follower.agent.link.ready and len(follower.spool) >= 3)
        eventually(lambda: follower.turn(0.01) or server.unanswered)
        server.answering = True
        start_us = now_us() // 1000 * 1000 - 160_000_000
        append(folder / "new.csv", HEADER + rows(100_000, 160_000, start_us, 1000))
        until(follower, lambda: server.numbers()[-60_000:] == list(range(100_000, 160_000)))
        assert 0 not in server.numbers()


def test_once_says_so_if_the_disk_has_no_room_for_a_frame(folder, server, where, monkeypatch):
    append(folder / "log.csv", HEADER + rows(0, 100))
    usage = shutil.disk_usage(folder)._replace(free=20_000)
    with monkeypatch.context() as patch, pytest.raises(SpoolFullError, match="Free its disk"):
        patch.setattr(shutil, "disk_usage", lambda _: usage)
        once(*where)
    once(*where)
    assert server.numbers() == list(range(100))


def test_a_server_that_sends_no_receipts_is_named(folder, server, where, caplog, monkeypatch):
    monkeypatch.setattr(agent, "UNANSWERED_S", 0.05)
    server.answering = False
    append(folder / "log.csv", HEADER + rows(0, 100))
    with following(*where) as follower:
        until(follower, lambda: "Is ingest running" in caplog.text)
