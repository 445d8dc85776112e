import gzip
import os
import shutil

import numpy as np
import pytest

from edge.follow import files
from edge.follow.content import Content
from edge.readers import ReadOptions
from model.clock import DAY_US, HOUR_US, SECOND_US
from tests.edge.following import (
    HEADER,
    STEP_US,
    aged,
    append,
    following,
    has,
    once,
    rows,
    until,
)
from tests.pipeline import MONDAY_US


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


def test_a_half_copy_that_is_completed_during_a_stop_is_no_gap(folder, server, where):
    text = HEADER + rows(0, 500)
    append(folder / "log.csv", text)
    once(*where)
    append(folder / "copy", text[:7001])
    once(*where)
    append(folder / "copy", text[7001:])
    once(*where)
    assert set(server.numbers()) == set(range(500))
    assert not server.said("gap")


@pytest.mark.parametrize("age_s", [0, 3600])
def test_a_computer_too_slow_for_any_turn_still_gets_on(age_s, folder, server, where, monkeypatch):
    monkeypatch.setattr(files, "_TURN_S", -1)
    for number in range(5):
        aged(
            append(folder / f"{number}.csv", HEADER + rows(100 * number, 100 * number + 100)), age_s
        )
    with following(*where) as follower:
        until(follower, has(server, 500))


def test_a_last_line_that_may_be_cut_is_a_fault_until_the_file_is_packed(folder, server, where):
    text = HEADER + rows(0, 100) + "2026-03-02T00:00:01.000Z,100.0,7"
    log = aged(append(folder / "log.csv", text))
    assert (once(*where).faults, len(server.numbers())) == (1, 100)
    append(log, ".25")
    append(folder / "log.gz", gzip.compress(log.read_bytes()))
    log.unlink()
    assert (once(*where).faults, server.frames[-1].values[:, -1].tolist()) == (0, [100, 7.25])
