"""Checks one message and commits it, as new samples or into quarantine."""

import logging
from itertools import product

from model import wire
from model.clock import OPENING_VALID_US, window_us
from model.errors import InputError
from model.frame import Frame
from model.mqtt import Receipt, digest
from model.overlap import Conflict, neighbourhood_us, unseen
from model.site import Site
from store import frames, sites, windows
from store.connection import Connection
from store.database import Database

MAX_WINDOWS_PER_FRAME = 1000

_log = logging.getLogger(__name__)


class Intake:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._site = sites.CachedSite()

    def take(self, logger_id: str, payload: bytes) -> Receipt:
        """The receipt stands for a commit. ServiceError means that nothing was stored.

        Samples of a logger or channel that the site does not list yet are stored all the same.
        """
        try:
            frame = wire.decode(payload)
            with self._database.transaction() as connection:
                self._store(connection, logger_id, frame, payload)
        except (InputError, Conflict) as error:
            with self._database.transaction() as connection:
                frames.quarantine(connection, logger_id, payload, str(error))
            _log.info("quarantined a message of logger %r: %s", logger_id, error)
            return Receipt(digest(payload), "quarantined", str(error))
        return Receipt(digest(payload), "stored")

    def _store(self, connection: Connection, logger_id: str, frame: Frame, payload: bytes) -> None:
        span_us = window_us(frame.rate_hz)
        if (frame.last_us - frame.first_us) // span_us >= MAX_WINDOWS_PER_FRAME:
            raise InputError(f"a frame may span {MAX_WINDOWS_PER_FRAME} windows at most")
        followers = _followers(self._site.get(connection), logger_id, frame)
        for each in sorted({logger_id, *followers}):
            frames.lock(connection, each)
        pieces = list(frame.cut(span_us))
        first_us, stop_us = neighbourhood_us(frame)
        fresh = []
        # A backlog of slow readings spans many windows, and mostly meets nothing that is stored.
        if len(pieces) > 1 and not frames.count_between(connection, logger_id, first_us, stop_us):
            fresh = pieces
        for piece in () if fresh else pieces:
            held = frames.between(connection, logger_id, *neighbourhood_us(piece), piece.names)
            fresh += unseen(piece, held)
        if len(pieces) == 1 and fresh and fresh[0] is pieces[0]:
            frames.add(connection, logger_id, frame, payload)
        else:
            frames.add_all(connection, logger_id, fresh)
        windows.mark_each(connection, logger_id, span_us, [(f.first_us, f.last_us) for f in fresh])
        for lane_logger, new in product(followers, fresh):
            until_us = new.last_us + OPENING_VALID_US
            windows.mark_ending_in(connection, lane_logger, new.first_us, until_us)


def _followers(site: Site, logger_id: str, frame: Frame) -> set[str]:
    """Loggers with a lane whose spacing follows a channel of this frame."""
    return {
        lane.logger
        for asset in site.asset
        for lane in asset.lane
        if lane.opening
        and (lane.opening.logger or lane.logger) == logger_id
        and lane.opening.channel in frame.names
    }
