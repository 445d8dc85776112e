"""Commits the plain frames of many loggers in one transaction.

A frame is plain if it is sound and well dated, its logger is listed, no sealed window is near,
and it is either wholly new or stored already byte for byte. Anything else is left to `Intake`,
which would come to the same result for a plain frame, at ten times the cost.
"""

import logging
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ingest.clocks import Redating, by_date
from ingest.intake import Intake, Message
from ingest.known_site import KnownSite
from ingest.samples import Addition, note_additions
from model import activity, wire
from model.clock import window_us
from model.errors import InputError, ServiceError
from model.frame import Frame
from model.mqtt import Receipt
from model.overlap import tolerance_us
from store import frames, loggers, seals
from store.connection import Connection
from store.database import Database
from store.frames import Row

LOCK_WAIT_S = 0.5
"""Less than PostgreSQL waits before it looks for a deadlock, so it is the batch that gives way."""
_MOST_WINDOWS = 2
_NO_VALUES = np.empty((0, 2))

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class _Candidate:
    message: Message
    outline: Frame
    """Its first and last instant, without values: a batch of decoded frames could fill memory."""
    rows: list[Row]
    """One for each window."""

    def meets(self, other: "_Candidate") -> bool:
        """Whether the two may hold the same sample."""
        own, theirs = self.outline, other.outline
        reach_us = tolerance_us(min(own.rate_hz, theirs.rate_hz))
        return (
            own.first_us - reach_us <= theirs.last_us
            and theirs.first_us - reach_us <= own.last_us
            and not set(own.names).isdisjoint(theirs.names)
        )


class Batches:
    """For one thread."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._known = KnownSite()
        self._intake = Intake(database, known=self._known)

    def commit(self, messages: Sequence[Message]) -> Iterator[tuple[Message, Receipt | None]]:
        """Yields each message once it is committed. Each logger's frames keep their order.

        ServiceError means that the others may not be.
        """
        done: list[Message] = []
        try:
            if candidates := _candidates(messages):
                done = self._commit_plain(candidates)
        except ServiceError as error:  # A lock that is held, or an outage, which will show again.
            _log.debug("committing messages one by one: %s", error)
        except Exception:
            _log.exception("cannot commit messages together, so they go one by one")
        yield from ((message, Receipt(message.digest, "stored")) for message in done)
        taken = set(map(id, done))
        for message in messages:
            if id(message) not in taken:
                yield message, self._intake.commit(message)

    def _commit_plain(self, candidates: list[_Candidate]) -> list[Message]:
        began = time.perf_counter()
        with self._database.transaction() as connection:
            site = self._known.read(connection)
            followers = {
                each: self._known.followers(each.message.logger_id, each.rows[0].channels)
                for each in candidates
                if site.find_logger(each.message.logger_id)
            }
            if not followers:
                return []
            senders = {each.message.logger_id for each in followers}
            frames.lock(connection, *senders.union(*followers.values()))
            frames.limit_waiting(connection, LOCK_WAIT_S)
            plain = _new_rows(connection, list(followers))
            rows = [row for new in plain.values() for row in new]
            frames.add(connection, rows)
            note_additions(connection, [Addition(new, followers[c]) for c, new in plain.items()])
            _note_health(connection, plain)
        activity.time_commit(time.perf_counter() - began)
        activity.count_messages("stored", len(plain), sum(row.samples for row in rows))
        return [each.message for each in plain]


def _candidates(messages: Sequence[Message]) -> list[_Candidate]:
    """Each logger's frames, up to the first that the message itself shows not to be plain."""
    found: dict[str, list[_Candidate]] = defaultdict(list)
    ended: set[str] = set()
    for message in messages:
        if message.topic == "frames" and message.logger_id not in ended:
            candidate, earlier = _candidate(message), found[message.logger_id]
            if candidate is None or any(map(candidate.meets, earlier)):
                ended.add(message.logger_id)
            else:
                earlier.append(candidate)
    return [candidate for each in found.values() for candidate in each]


def _candidate(message: Message) -> _Candidate | None:
    if message.size_bytes > len(message.payload):
        return None
    try:
        frame = wire.decode(message.payload)
    except InputError:
        return None
    if by_date(frame, message.arrived_us, Redating())[1]:
        return None
    outline = replace(frame, times_us=frame.times_us[[0, -1]], values=_NO_VALUES)
    span_us = window_us(frame.rate_hz)
    if frame.first_us // span_us == frame.last_us // span_us:
        return _Candidate(message, outline, [Row.of(message.logger_id, frame, message.payload)])
    pieces = list(islice(frame.cut(span_us), _MOST_WINDOWS + 1))
    if len(pieces) > _MOST_WINDOWS:
        return None
    return _Candidate(message, outline, [Row.of(message.logger_id, piece) for piece in pieces])


def _new_rows(connection: Connection, candidates: list[_Candidate]) -> dict[_Candidate, list[Row]]:
    """Of each logger's frames, up to the first that the store shows not to be plain."""
    met = frames.meeting(connection, [row for each in candidates for row in each.rows])
    plain: dict[_Candidate, list[Row]] = {}
    ended = set(seals.near(connection, [(c.message.logger_id, c.outline) for c in candidates]))
    for each in candidates:
        if any(met.get(row) == "other" for row in each.rows):
            ended.add(each.message.logger_id)
        if each.message.logger_id not in ended:
            plain[each] = [row for row in each.rows if row not in met]
    return plain


def _note_health(connection: Connection, plain: dict[_Candidate, list[Row]]) -> None:
    repeated = {each.message.logger_id: each.message for each, new in plain.items() if not new}
    for message in repeated.values():
        loggers.note_heard(connection, message.logger_id, message.arrived_us)
    loggers.note_samples(
        connection, [(each.message.arrived_us, row) for each, new in plain.items() for row in new]
    )
