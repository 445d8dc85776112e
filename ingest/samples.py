"""Adds the new samples of a frame to the store, and marks the windows that they touch."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from model.clock import OPENING_VALID_US, SECOND_US, window_us
from model.errors import InputError
from model.frame import Frame
from model.overlap import Conflict, neighbourhood_us, sift
from store import frames, marking, replays
from store.connection import Connection
from store.frames import Row

MAX_WINDOWS_PER_FRAME = 1000


class Addition(NamedTuple):
    """What one frame has added."""

    rows: list[Row]
    followers: set[str]
    """The loggers with a lane whose spacing follows any of its channels."""


def add_samples(
    connection: Connection,
    logger_id: str,
    frame: Frame,
    followers: set[str],
    payload: bytes | None = None,
) -> tuple[list[Row], Conflict | None]:
    """Returns what was new. The caller holds the locks on frames of the logger and followers."""
    span_us = window_us(frame.rate_hz)
    pieces = []
    for piece in frame.cut(span_us):
        pieces.append(piece)
        if len(pieces) > MAX_WINDOWS_PER_FRAME:
            raise InputError(f"a frame may span {MAX_WINDOWS_PER_FRAME} windows at most")
    first_us, stop_us = neighbourhood_us(frame)
    fresh, conflict = [], None
    # A backlog of slow readings spans many windows, and mostly meets nothing that is stored.
    if len(pieces) > 1 and not frames.count_between(connection, logger_id, first_us, stop_us):
        fresh = pieces
    for piece in () if fresh else pieces:
        held = frames.between(connection, logger_id, *neighbourhood_us(piece), piece.names)
        new, clash = sift(piece, held)
        fresh += new
        conflict = conflict or clash
    is_whole = len(pieces) == 1 and fresh and fresh[0] is pieces[0]
    rows = [Row.of(logger_id, each, payload if is_whole else None) for each in fresh]
    frames.add(connection, rows)
    note_additions(connection, [Addition(rows, followers)])
    return rows, conflict


def note_additions(connection: Connection, additions: Sequence[Addition]) -> None:
    """Marks every window whose results may change, and has the samples count as news."""
    marking.mark_rows(connection, [row for each in additions for row in each.rows])
    replays.exempt(connection, [_period(each.rows) for each in additions if each.rows])
    for each in additions:
        for follower, row in product(sorted(each.followers), each.rows):
            until_us = row.last_us + OPENING_VALID_US
            marking.mark_ending_in(connection, follower, row.first_us, until_us)


def _period(rows: list[Row]) -> tuple[str, int, int]:
    """Up to the next sample, so that a backlog leaves no slivers between its frames."""
    step_us = round(min(1.5 * SECOND_US / rows[0].rate_hz, rows[0].span_us))
    first_us, last_us = min(row.first_us for row in rows), max(row.last_us for row in rows)
    return rows[0].logger_id, first_us, last_us + step_us
