"""Adds the new samples of a frame to the store, and marks the windows that they touch."""

from itertools import product

from model.clock import OPENING_VALID_US, SECOND_US, window_us
from model.errors import InputError
from model.frame import Frame
from model.overlap import Conflict, neighbourhood_us, sift
from model.site import Site
from store import frames, marking, replays
from store.connection import Connection
from store.marking import Run

MAX_WINDOWS_PER_FRAME = 1000

Followers = dict[str, dict[str, set[str]]]
"""By logger and channel: the loggers with a lane whose spacing follows that channel."""


def index_followers(site: Site) -> Followers:
    index: Followers = {}
    for asset in site.asset:
        for lane in asset.lane:
            if lane.opening:
                channels = index.setdefault(lane.opening.logger or lane.logger, {})
                channels.setdefault(lane.opening.channel, set()).add(lane.logger)
    return index


def add_samples(
    connection: Connection,
    logger_id: str,
    frame: Frame,
    followers: set[str],
    payload: bytes | None = None,
) -> tuple[list[Frame], Conflict | None]:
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
    if len(pieces) == 1 and fresh and fresh[0] is pieces[0]:
        frames.add(connection, logger_id, frame, payload)
    else:
        frames.add_all(connection, logger_id, fresh)
    marking.mark_runs(connection, [Run(logger_id, span_us, f.first_us, f.last_us) for f in fresh])
    if fresh:
        # Up to the next sample, so that a backlog leaves no slivers between its frames.
        step_us = round(min(1.5 * SECOND_US / frame.rate_hz, span_us))
        until_us = max(f.last_us for f in fresh) + step_us
        replays.exempt(connection, logger_id, min(f.first_us for f in fresh), until_us)
    for lane_logger, each in product(sorted(followers), fresh):
        until_us = each.last_us + OPENING_VALID_US
        marking.mark_ending_in(connection, lane_logger, each.first_us, until_us)
    return fresh, conflict
