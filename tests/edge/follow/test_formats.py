import gzip
import zipfile
from contextlib import closing
from itertools import pairwise

import nptdms
import numpy as np
import pytest

from edge.readers import ReadOptions, open_recordings
from tests.edge import logger_files
from tests.edge.following import (
    HEADER,
    Cable,
    aged,
    append,
    following,
    once,
    rows,
    until,
)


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


def sent(server):
    """Instants and values by channel, in time order."""
    channels = {}
    for frame in list(server.frames):
        for name, values in zip(frame.names, frame.values, strict=True):
            pairs = zip(frame.times_us.tolist(), values.tolist(), strict=True)
            channels.setdefault(name.split("/")[-1], []).extend(pairs)
    return {name: sorted(pairs) for name, pairs in channels.items()}


def written(table):
    return {
        name: list(zip(table.times_us.tolist(), values.tolist(), strict=True))
        for (name, _), values in zip(table.columns, table.values, strict=True)
    }


@pytest.mark.parametrize("kind", logger_files.WRITERS)
def test_files_that_grow_by_any_bytes_and_rotate_give_each_sample_once(kind, folder, server, where):
    table = logger_files.table(900)
    cuts = np.random.default_rng(len(kind))
    options = ReadOptions(timezone="UTC")
    for number in range(3):
        content = logger_files.WRITERS[kind](table[300 * number : 300 * number + 300])
        log = folder / f"log_20250506_1130{3 * number:02}"
        edges = [0, *sorted(cuts.integers(len(content), size=6)), len(content)]
        for half in (edges[:4], edges[3:]):  # The agent is restarted within each file.
            with following(*where, options=options) as follower:
                for start, stop in pairwise(half):
                    append(log, content[start:stop])
                    follower.turn(0)
                    follower.turn(0)
                if number == 0 and stop == len(content):
                    log.rename(f"{log}.1")
                    follower.turn(0)
        if number == 1:
            append(folder / f"{log.name}.gz", gzip.compress(content))
            log.unlink()
    assert once(*where, options=options).faults == 0
    assert sent(server) == written(table)
    assert not server.said("gap")


def test_the_motorway_takes_under_a_byte_a_sample_on_the_wire(reference_data, folder, server):
    """Fed a second at a time, and counted in both directions with all that MQTT adds."""
    content = gzip.decompress((reference_data / "joint/motorway.csv.gz").read_bytes())
    header, *lines = content.splitlines(True)
    log = append(folder / "log.csv", header)
    with (
        closing(Cable(server.broker)) as cable,
        following(folder.parent, cable.broker, start="2026-03-02T00:00Z", resend_s=60) as follower,
    ):
        until(follower, lambda: follower.agent.link.ready)
        for start in range(0, len(lines), 2000):
            append(log, b"".join(lines[start : start + 2000]))
            follower.turn(0)
        until(follower, lambda: follower.finished)
    assert server.samples == 3 * len(lines)
    assert len(server.frames) >= 0.95 * len(lines) / 2000
    assert 0.5 < cable.bytes_passed / server.samples <= 1


def test_a_tdms_segment_that_is_lengthened_in_place_is_read_on(folder, server, where):
    values = np.arange(600.0)
    timing = {"wf_start_time": np.datetime64("2025-05-06"), "wf_increment": 0.01}
    first = logger_files.tdms_segments([[nptdms.ChannelObject("g", "a", values[:200], timing)]])
    log = append(folder / "log.tdms", first)
    for stop in (400, 600):
        once(*where)
        with append(log, values[stop - 200 : stop].tobytes()).open("r+b") as file:
            file.seek(12)
            file.write((log.stat().st_size - 28).to_bytes(8, "little"))
    once(*where)
    assert [value for _, value in sent(server)["a"]] == values.tolist()
    assert not server.said("gap")


def test_a_longer_file_written_over_an_undated_one_is_read_from_its_top(folder, server, where):
    tables = logger_files.table(100), logger_files.table(300)
    with following(*where, start="written") as follower:
        for hours, table in zip((5, 4), tables, strict=True):
            (folder / "run.uff").write_bytes(logger_files.uff(table))
            aged(folder / "run.uff", hours * 3600)
            wanted = server.samples + table.values.size
            until(follower, lambda count=wanted: server.samples >= count)
    assert [v for _, v in sent(server)["DMS"]] == [v for t in tables for v in t.values[0]]
