import gzip
import os
import resource
import shutil
import signal
import socket
import subprocess
import zipfile

import numpy as np
import pytest

from edge.follow import batch, losses, pipe
from edge.follow.content import Content
from edge.readers import ReadOptions, open_recordings
from ingest.service import Ingest
from model.broker import Broker
from model.clock import DAY_US, HOUR_US, SECOND_US, now_us
from model.errors import InputError, ServiceError
from model.heartbeat import Heartbeat, Will
from tests import servers
from tests.edge.following import HEADER, STEP_US, Server, aged, append, following, once, rows, until
from tests.pipeline import MONDAY_US, command, eventually, load, run, stored


@pytest.fixture(scope="module")
def broker():
    with servers.mosquitto() as url:
        yield Broker.from_url(url)


@pytest.fixture
def server(broker):
    listener = Server(broker)
    with listener.link:
        yield listener


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(batch, "FAST_EVERY_S", 0)
    monkeypatch.setattr(losses, "GRACE_S", 0.05)
    monkeypatch.setattr(pipe, "_STALLED_S", 0.1)
    (tmp_path / "files").mkdir()
    return tmp_path / "files"


@pytest.fixture
def where(folder, server):
    return folder.parent, server.broker


def has(server, count):
    return lambda: len(set(server.numbers())) >= count


def size_on_disk(folder):
    return sum(path.stat().st_size for path in (folder.parent / "spool").iterdir())


def test_a_file_is_followed_through_every_kind_of_rotation(folder, server, where):
    log = append(folder / "log.csv", HEADER + rows(0, 100))
    with following(*where) as follower:
        until(follower, has(server, 100))
        append(log, rows(100, 200)).rename(folder / "log.csv.1")
        append(log, HEADER)
        until(follower, has(server, 200))
        append(log, rows(200, 300))
        until(follower, has(server, 300))

        shutil.copy(append(log, rows(300, 400)), folder / "copied")
        log.write_text(HEADER + rows(400, 600))
        until(follower, has(server, 600))

        (folder / "old").mkdir()
        append(folder / "old/log.gz", gzip.compress(append(log, rows(600, 700)).read_bytes()))
        append(folder / ".new", HEADER + rows(700, 800)).replace(log)
        until(follower, has(server, 800))

        append(log, rows(800, 900)).unlink()
        until(follower, lambda: has(server, 900)() and follower.finished)
    assert server.numbers() == list(range(900))
    assert server.reports == []
    assert all((f.times_us == MONDAY_US + f.values[0] * STEP_US).all() for f in server.frames)


def test_a_file_that_is_copied_in_slowly_and_then_again_is_sent_once(folder, server, where):
    text = HEADER + rows(0, 3000)
    with following(*where) as follower:
        for start in range(0, len(text), 7001):
            append(folder / "log.part", text[start : start + 7001])
            follower.turn(0.01)
        (folder / "log.part").rename(folder / "log.csv")
        until(follower, has(server, 3000))
        (folder / "log.csv").write_text(text[:80_000])
        follower.turn(0.02)
        append(folder / "log.csv", text[80_000:] + rows(3000, 3010))
        until(follower, lambda: has(server, 3010)() and follower.finished)
    assert server.numbers() == list(range(3010))
    assert server.reports == []


def test_a_restart_reads_only_what_is_new(folder, server, where, monkeypatch):
    big = append(folder / "big.csv", HEADER + rows(0, 60_000) + rows(60_000, 60_001)[:-3])
    for number in range(20):
        aged(append(folder / f"{number}.csv", HEADER + rows(-10 * number - 10, -10 * number)))
    once(*where)
    assert server.numbers() == list(range(-200, 60_000))
    append(big, ".5\n" + rows(60_001, 60_100))
    read, stored_bytes = [], Content._stored

    def counted(content, offset, size):
        read.append((content.path.name, len(data := stored_bytes(content, offset, size))))
        return data

    monkeypatch.setattr(Content, "_stored", counted)
    once(*where)
    assert server.numbers() == list(range(-200, 60_100))
    assert {name for name, _ in read} == {"big.csv"}
    assert sum(size for _, size in read) < big.stat().st_size / 8


def test_bad_and_stray_files_are_reported_once_and_stop_nothing(folder, server, where):
    append(folder / "notes.txt", "Call the contractor about pier 3.\n")
    append(folder / "photo.jpg", np.random.default_rng(1).bytes(5000))
    append(folder / "cut.gz", gzip.compress((HEADER + rows(5000, 9000)).encode())[:-900])
    append(folder / "undated.csv", "time [s],a\n0,1\n1,2\n2,3\n")
    (folder / "empty").touch()
    os.mkfifo(folder / "fifo")
    (folder / "loop").symlink_to(folder)
    append(folder / "good.csv", HEADER + rows(0, 100))
    assert once(*where).faults == once(*where).faults == 2
    assert server.numbers() == list(range(100))
    told = sorted(report.detail.split("files/")[1].split(":")[0] for report in server.reports)
    assert told == ["cut.gz", "notes.txt", "photo.jpg", "undated.csv"]
    (folder / "notes.txt").unlink()
    (folder / "undated.csv").unlink()
    once(*where)
    assert ["undated.csv" in gap.detail for gap in server.said("gap")] == [True]


def test_patterns_choose_the_files(folder, server, where):
    append(folder / "LOG.DAT", HEADER + rows(0, 10))
    append(folder / "other.csv", HEADER + rows(10, 20))
    once(*where, patterns=["*.dat"])
    assert server.numbers() == list(range(10))


def test_refused_rows_are_passed_over_and_sent_once_the_option_is_mended(folder, server, where):
    spring_us = MONDAY_US + 27 * DAY_US  # The 29th of March, when 02:00 to 03:00 is skipped.
    text = rows(0, 20_000, spring_us, SECOND_US).replace("Z", "")
    aged(append(folder / "log.csv", HEADER + text))
    assert once(*where, options=ReadOptions(timezone="Europe/Amsterdam")).faults == 1
    assert 15_000 < len(server.numbers()) <= 20_000 - 3600
    assert "does not exist in Europe/Amsterdam" in server.said("file")[0].detail
    assert once(*where, options=ReadOptions(timezone="Etc/GMT-1")).faults == 0
    assert server.numbers() == list(range(20_000))


def test_archives_and_files_with_the_newest_row_first_are_read_whole(folder, server, where):
    append(folder / "falling.csv", HEADER + "".join(rows(0, 50).splitlines(True)[::-1]))
    with zipfile.ZipFile(folder / "both.zip", "w") as archive:
        archive.writestr("one.csv", HEADER + rows(50, 100))
        archive.writestr("two.csv", HEADER + rows(100, 150))
    once(*where)
    assert server.numbers() == list(range(150))


@pytest.mark.parametrize("name", ["TOB1", "TOB3", "udbf", "tdms"])
def test_a_growing_binary_file_gives_what_the_whole_one_does(
    name, reference_data, folder, server, where
):
    paths = (reference_data / "formats").rglob("*.*")
    chosen = [
        p for p in paths if name in str(p.relative_to(reference_data)) and "TOA5" not in p.name
    ]
    source = max(chosen, key=lambda path: path.stat().st_size)
    content = source.read_bytes()
    for start in range(0, len(content), step := len(content) // 5 + 3):
        append(folder / "growing", content[start : start + step])
        once(*where, start="2026-03-02T00:00Z")
    for recording in open_recordings(source):
        whole = np.concatenate([frame.values for frame in recording.frames()], axis=1)
        sent = [frame.values for frame in server.frames if frame.columns == recording.columns]
        np.testing.assert_array_equal(np.concatenate(sent, axis=1), whole)


def test_a_slow_stream_is_gathered_while_a_fast_one_is_not(folder, server, where):
    slow = append(folder / "slow.csv", "time,c,d\n" + rows(0, 5, step_us=SECOND_US))
    with following(*where) as follower:
        until(follower, lambda: server.numbers("c"))
        append(folder / "fast.csv", HEADER)
        for number in range(5, 10):
            append(slow, rows(number, number + 1, step_us=SECOND_US))
            append(folder / "fast.csv", rows(100 * number - 500, 100 * number - 400))
            until(follower, has(server, 100 * number - 400))
        assert len(server.numbers("c")) == 5
    once(*where)
    assert [(f.rate_hz, len(f)) for f in server.frames if "c" in f.names] == [(1, 5), (1, 5)]


@pytest.mark.parametrize(
    ("start", "first_us"),
    [
        ("name", 9 * HOUR_US),
        ("written", DAY_US - 2 * SECOND_US),
        ("2026-03-02T01:00", 5 * SECOND_US),
    ],
)
def test_a_file_without_dates_is_dated_as_asked(start, first_us, folder, server, where):
    path = append(folder / "run_2026-03-02_10-00-00.csv", "time [s],a\n5,0\n6,1\n7,2\n")
    os.utime(path, ns=((MONDAY_US + DAY_US) * 1000,) * 2)
    once(*where, start=start, options=ReadOptions(timezone="Europe/Amsterdam"))
    assert [frame.first_us - MONDAY_US for frame in server.frames] == [first_us]


def test_equal_files_with_other_times_in_their_names_are_not_copies(folder, server, where):
    for hour in (10, 11):
        append(folder / f"20260302T{hour}0000.csv", "a\n" + "0.5\n" * 50)
    once(*where, options=ReadOptions(rate_hz=1))
    assert {f.first_us - MONDAY_US for f in server.frames} == {10 * HOUR_US, 11 * HOUR_US}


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


def test_after_an_outage_live_rows_overtake_a_backlog_that_lies_in_files(folder, server, where):
    server.answering = False
    aged(append(folder / "old.csv", HEADER + rows(0, 200_000)))
    log = append(folder / "log.csv", HEADER + rows(200_000, 400_000))
    with following(*where, limit_bytes=700_000, resend_s=0.3) as follower:
        until(follower, lambda: follower.reports.waiting)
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
    assert {report.kind for report in server.reports} == {"spool"}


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


def test_standard_input_that_finds_no_room_is_an_exact_gap(server, where):
    server.answering = False
    reader, writer = os.pipe()
    with following(*where, source=reader, limit_bytes=400_000) as follower:
        os.write(writer, HEADER.encode())
        for first in range(0, 50_000, 1000):
            os.write(writer, rows(first, first + 1000).encode())
            follower.turn(0)
        until(follower, lambda: follower.reports.losses)
        server.answering = True
        os.close(writer)
        until(follower, lambda: follower.finished)
    os.close(reader)
    lost = np.setdiff1d(np.arange(50_000), server.numbers()) * STEP_US + MONDAY_US
    gaps = server.said("gap")
    assert sum(gap.samples for gap in gaps) == 2 * len(lost) > 0
    assert (gaps[0].first_us, gaps[-1].last_us) == (lost[0], lost[-1])


def test_standard_input_that_went_by_while_the_agent_was_down_is_a_gap(server, where):
    for first in (0, 500):
        reader, writer = os.pipe()
        os.write(writer, (HEADER + rows(first, first + 100)).encode())
        os.close(writer)
        with following(*where, source=reader) as follower:
            until(follower, lambda: follower.finished)
        os.close(reader)
    periods = [(gap.first_us - MONDAY_US, gap.last_us - MONDAY_US) for gap in server.said("gap")]
    assert periods == [(99 * STEP_US, 500 * STEP_US)]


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


def test_the_command_leaves_a_will_when_killed_and_resumes(folder, server, embedded_database):
    load(embedded_database)
    log = append(folder / "log.csv", "time,CB1,CB2\n" + rows(0, 1000))
    arguments = ["edge", folder, "--logger", "north", "--spool", folder.parent / "spool"]
    arguments += ["--broker-url", f"mqtt://{server.broker}", "--resend-s", 0.2]
    server.answering = False
    with subprocess.Popen(command(*arguments, "--heartbeat-s", 0.1)) as agent:
        try:
            eventually(
                lambda: any(isinstance(s, Heartbeat) and s.backlog_frames for s in server.signs)
            )
        finally:
            agent.send_signal(signal.SIGKILL)
    eventually(lambda: server.signs[-1] == Will(server.signs[-2].session))
    append(log, rows(1000, 2000))
    with Ingest(embedded_database, server.broker):
        assert run(*arguments, "--once").stdout == "2 frames stored.\n"
    assert stored(embedded_database)[1].tolist() == list(range(2000))
