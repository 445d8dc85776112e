"""Ways in which samples could go missing or be misdated while the agent reports all as sent."""

import gzip
import os

import pytest

from edge.follow import batch, files
from edge.follow.ledger import Ledger
from model.clock import SECOND_US
from tests.edge import logger_files
from tests.edge.following import HEADER, aged, append, following, has, once, rows, until
from tests.pipeline import MONDAY_US


def test_a_packed_file_is_not_hidden_by_an_earlier_plain_copy(folder, server, where):
    append(folder / "log.csv", HEADER + rows(0, 2000))
    append(folder / "log.csv.gz", gzip.compress((HEADER + rows(0, 2100)).encode()))
    once(*where)
    assert set(server.numbers()) == set(range(2100))
    assert once(*where).agent.stored == 0
    assert not server.said("gap")


def test_files_that_start_alike_and_go_on_differently_are_both_read(folder, server, where):
    start = HEADER + rows(0, 2000)
    aged(append(folder / "one.csv", start + rows(2000, 2100)))
    aged(append(folder / "two.csv", start + rows(3000, 3200)))
    with following(*where) as follower:
        until(follower, has(server, 2300))
        append(folder / "one.csv", rows(2100, 2400))
        until(follower, has(server, 2600))
    assert not server.said("gap")


def test_a_binary_file_whose_name_goes_to_another_just_before_it_is_read(
    folder, server, where, monkeypatch
):
    table = logger_files.table(120)
    log = aged(append(folder / "log.dat", logger_files.tob1(table[:60])))
    take_changes = files.Files._take_changes

    with following(*where) as follower:
        until(follower, lambda: server.samples == 120 and follower.finished)
        log.write_bytes(logger_files.tob1(table[:90]))

        def rotate_after_the_look(self):
            take_changes(self)
            if self._due and not (folder / "log.1").exists():
                log.rename(folder / "log.1")
                append(log, logger_files.tob1(table[90:]))

        monkeypatch.setattr(files.Files, "_take_changes", rotate_after_the_look)
        until(follower, lambda: len({t for f in server.frames for t in f.times_us}) == 120, 10)
    assert not any("rewritten" in report.detail for report in server.reports)


def test_a_crash_just_after_a_file_grew_and_was_packed_loses_no_row(
    folder, server, where, monkeypatch
):
    log = append(folder / "log.csv", HEADER + rows(0, 200))
    with monkeypatch.context() as patch, following(*where) as follower:
        until(follower, has(server, 200))
        patch.setattr(batch, "FAST_EVERY_S", 1e6)
        append(log, rows(200, 300))
        until(follower, lambda: any(each.holds_frames for each in follower._source._open.values()))
        patch.setattr(Ledger, "save", lambda self: None)
        patch.setattr(files.Files, "_read_backlog", lambda self: False)
        append(folder / "log.gz", gzip.compress(append(log, rows(300, 400)).read_bytes()))
        log.unlink()
        until(follower, has(server, 300))
    once(*where)
    assert server.numbers() == list(range(400))


@pytest.mark.parametrize(("start", "zero_s"), [("name", 0), ("written", -12)])
def test_the_streams_of_an_undated_file_keep_their_distance(start, zero_s, folder, server, where):
    sheets = {
        name: [["time [s]", name], *([first + n, n + 0.5] for n in range(3))]
        for name, first in (("a", 0), ("b", 10))
    }
    path = append(folder / "run_2026-03-02_00-00-00.xlsx", logger_files.workbook(sheets))
    os.utime(path, ns=(MONDAY_US * 1000,) * 2)
    once(*where, start=start)
    firsts = {frame.names[0]: (frame.first_us - MONDAY_US) / SECOND_US for frame in server.frames}
    assert firsts == {"a": zero_s, "b": zero_s + 10}


def test_folders_that_are_not_looked_into_are_faults(folder, server, where, monkeypatch, caplog):
    (folder / "locked").mkdir()
    (folder.parent / "card").mkdir()
    (folder / "card").symlink_to(folder.parent / "card")
    (folder / "latest").symlink_to(folder / "locked")
    scandir = os.scandir

    def refusing(path):
        if str(path).endswith("locked"):
            raise PermissionError(13, "Permission denied")
        return scandir(path)

    monkeypatch.setattr(os, "scandir", refusing)
    assert once(*where, patterns=["*.dta"]).faults == len(server.said("file")) == 2
    assert "no file that matches --pattern" in caplog.text


def test_a_stray_file_that_was_seen_growing_is_reported(folder, server, where, monkeypatch):
    monkeypatch.setattr(files, "PAUSED_S", 0.05)
    monkeypatch.setattr(files, "ACTIVE_S", 0.1)
    stray = append(folder / "log.bin", b"")
    with following(*where) as follower:
        follower.turn(0.01)
        append(stray, bytes(range(256)) * 20)
        until(follower, lambda: server.said("file"))
    assert "no recording" in server.said("file")[0].detail


def test_a_spool_that_was_emptied_is_a_gap(folder, server, where):
    once(*where)
    assert not server.said("gap")
    (folder.parent / "spool/spool.sqlite").write_bytes(b"")
    once(*where)
    assert "missing or empty" in server.said("gap")[0].detail


def test_a_file_with_bare_returns_gives_its_last_row(folder, server, where):
    append(folder / "log.csv", (HEADER + rows(0, 100)).replace("\n", "\r").replace(".5\r", "\r"))
    assert (once(*where).faults, server.numbers()) == (0, list(range(100)))
