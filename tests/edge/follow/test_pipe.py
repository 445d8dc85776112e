import os

import numpy as np

from tests.edge.following import (
    HEADER,
    STEP_US,
    following,
    rows,
    until,
)
from tests.pipeline import MONDAY_US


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
