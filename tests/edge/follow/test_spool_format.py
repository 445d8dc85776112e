"""A spool that version 1 left behind must serve every later agent. Never write it anew."""

import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np

from edge.readers import ReadOptions
from tests.edge import logger_files
from tests.edge.following import HEADER, STEP_US, once, rows
from tests.pipeline import MONDAY_US

UTC = ReadOptions(timezone="UTC")


def write_files(folder, count):
    numbers = np.arange(count)
    table = logger_files.Table(MONDAY_US + numbers * STEP_US, np.stack([numbers, -numbers]) * 1.0)
    (folder / "log.csv").write_text(HEADER + rows(0, count))
    (folder / "log.dat").write_bytes(logger_files.tob1(table))


def test_a_spool_of_version_1_sends_its_frame_and_resumes_its_files(folder, server, where):
    """It has read 300 rows of each file, and holds the last 20 of the text."""
    (folder.parent / "spool").mkdir()
    with closing(sqlite3.connect(folder.parent / "spool/spool.sqlite")) as spool:
        spool.executescript(Path(__file__).with_name("spool_v1.sql").read_text())
    write_files(folder, 400)
    once(*where, options=UTC)
    assert server.numbers() == list(range(280, 400))
    assert server.numbers("DMS") == list(range(300, 400))
    assert server.reports == []
