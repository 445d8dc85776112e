"""Checks one message and commits it: as samples, as news of its logger, or into quarantine."""

import logging
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

from ingest import presence
from ingest.clocks import Redating, by_date
from ingest.direct import frame_readings
from ingest.known_site import KnownSite
from ingest.readings import MAX_JSON_BYTES, read_readings
from ingest.refusal import Refusal
from ingest.samples import add_samples
from ingest.topics import content_of
from model import activity, heartbeat, wire
from model.clock import now_us
from model.errors import InputError, ServiceError
from model.frame import Frame
from model.mqtt import AGENT_WRITES, Receipt, digest, logger_topic
from model.printable import one_line
from model.site import Logger
from store import frames, loggers, quarantine, quarantine_room, seals
from store.connection import Connection
from store.database import Database
from store.frames import Row
from store.quarantine import Choice, Entry
from store.quarantine_room import Limits

KEPT_OF_OVERSIZED_BYTES = 4096
_MOST_BYTES = {"frames": wire.MAX_PAYLOAD_BYTES}
_AS_DATED = Redating()

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Message:
    logger_id: str
    topic: str
    """Below the logger's level."""
    payload: bytes
    arrived_us: int
    digest: str
    size_bytes: int

    @classmethod
    def of(
        cls, logger_id: str, topic: str, payload: bytes, arrived_us: int | None = None
    ) -> "Message":
        """Of an oversized message only the start is kept."""
        fits = len(payload) <= _MOST_BYTES.get(topic, MAX_JSON_BYTES)
        kept = payload if fits else payload[:KEPT_OF_OVERSIZED_BYTES]
        at_us = now_us() if arrived_us is None else arrived_us
        return cls(logger_id, one_line(topic, 200), kept, at_us, digest(payload), len(payload))


@dataclass(frozen=True)
class Retried:
    taken: int
    remaining: dict[str, int]
    """By cause."""


@dataclass
class _Outcome:
    listed: bool
    site_revision: int
    refusal: Refusal | None = None
    extents: list[tuple[int, int, int]] = field(default_factory=list)
    """First instant, last instant and number of the samples of each block in the message."""
    samples: int = 0
    """Those that were new."""
    heard: bool = False
    learned: bool = False

    def entry(self, message: Message) -> Entry | None:
        if self.refusal is None:
            return None
        reason = one_line(str(self.refusal), 500)
        entry = Entry(
            message.logger_id, message.topic, message.arrived_us, self.refusal.cause, reason
        )
        if not self.extents:
            return entry
        firsts, lasts, sizes = zip(*self.extents, strict=True)
        return replace(entry, first_us=min(firsts), last_us=max(lasts), samples=sum(sizes))


class Intake:
    """For one thread. ServiceError means that nothing was committed."""

    def __init__(
        self, database: Database, limits: Limits | None = None, known: KnownSite | None = None
    ) -> None:
        self._database = database
        self._limits = limits or Limits()
        self._known = known or KnownSite()

    def take(
        self, logger_id: str, payload: bytes, topic: str = "frames", arrived_us: int | None = None
    ) -> Receipt | None:
        return self.commit(Message.of(logger_id, topic, payload, arrived_us))

    def commit(self, message: Message) -> Receipt | None:
        """The receipt stands for a commit. Without one, the agent is to keep its message."""
        began = time.perf_counter()
        with self._database.transaction() as connection:
            outcome = self._apply(connection, message, _AS_DATED)
            if outcome.listed and not outcome.heard:
                loggers.note_heard(connection, message.logger_id, message.arrived_us)
            entry = outcome.entry(message)
            place = self._set_aside(connection, message, entry, outcome) if entry else None
        activity.time_commit(time.perf_counter() - began)
        activity.count_messages("stored", int(not entry), outcome.samples)
        if entry:
            fate: activity.Fate = "quarantined" if place == "quarantine" else "dropped"
            activity.count_messages(fate, 1, max((entry.samples or 0) - outcome.samples, 0))
        if place == "agent":
            return None
        if outcome.learned:
            self.retry_due()
        if entry:
            _log.info("quarantined a message of logger %r: %s", message.logger_id, entry.reason)
            return Receipt(message.digest, "quarantined", entry.reason)
        if message.topic == "heartbeat":
            return Receipt(message.digest, "stored", None, message.arrived_us, now_us())
        return Receipt(message.digest, "stored")

    def retry(
        self,
        choice: Choice | None = None,
        redating: Redating = _AS_DATED,
        progress: Callable[[int, int], None] = lambda done, total: None,
    ) -> Retried:
        """Tries messages in quarantine again, the oldest first."""
        choice = choice or Choice()
        with self._database.transaction() as connection:
            numbers = quarantine.numbers(connection, choice)
        for done, number in enumerate(numbers):
            progress(done, len(numbers))
            self._retry(number, redating)
        self.retry_due()  # The later ones may have shown the rate that the first were waiting for.
        with self._database.transaction() as connection:
            left = quarantine.latest(connection, Choice(ids=numbers), len(numbers))
        causes = Counter(str(entry.cause) for _, entry, _ in left)
        return Retried(len(numbers) - len(left), dict(causes))

    def retry_due(self, most: int = 256) -> int:
        """Tries some that a changed site or a learned rate may let in, and counts the tries."""
        with self._database.transaction() as connection:
            site = self._known.read(connection)
            held = {total.logger_id for total in quarantine.totals(connection)}
            listed = [name for name in held if site.find_logger(name)]
            numbers = quarantine.due(connection, listed, self._known.revision, most)
        for number in numbers:
            self._retry(number, _AS_DATED)
        return len(numbers)

    def _retry(self, number: int, redating: Redating) -> None:
        with self._database.transaction() as connection:
            held = quarantine.read(connection, number)
            if held is None or held[0].cause == "oversized":
                return
            message = Message.of(held[0].logger_id, held[0].topic, held[1], held[0].received_us)
            outcome = self._apply(connection, message, redating)
            if entry := outcome.entry(message):
                quarantine.revise(connection, number, entry, outcome.listed, outcome.site_revision)
            else:
                quarantine.remove(connection, Choice(ids=[number]))

    def _set_aside(
        self, connection: Connection, message: Message, entry: Entry, outcome: _Outcome
    ) -> Literal["quarantine", "agent", "nowhere"]:
        """Returns where it is kept."""
        if quarantine_room.add(
            connection,
            entry,
            message.digest,
            message.payload,
            listed=outcome.listed,
            site_revision=outcome.site_revision,
            limits=self._limits,
        ):
            return "quarantine"
        if message.topic in AGENT_WRITES and entry.cause not in ("malformed", "oversized"):
            quarantine_room.note_deferral(connection, entry, message.arrived_us)
            return "agent"
        quarantine_room.note_loss(connection, entry, outcome.listed, message.arrived_us)
        return "nowhere"

    def _apply(self, connection: Connection, message: Message, redating: Redating) -> _Outcome:
        """Commits nothing of a message that is wrong as a whole, and the sound part of others."""
        logger = self._known.read(connection).find_logger(message.logger_id)
        outcome = _Outcome(logger is not None, self._known.revision)
        try:
            with connection.transaction():
                self._dispatch(connection, logger, message, redating, outcome)
        except Exception as error:
            if isinstance(error, ServiceError) or Database.is_outage(error):
                raise
            outcome.heard = outcome.learned = False
            if isinstance(error, Refusal):
                outcome.refusal = error
            elif isinstance(error, InputError):
                outcome.refusal = Refusal("malformed", str(error))
            else:  # Sent again, it would only fail again, and hold up what follows.
                _log.exception("cannot store a message of logger %r", message.logger_id)
                outcome.refusal = Refusal("error", f"{type(error).__name__}: {error}")
        return outcome

    def _dispatch(
        self,
        connection: Connection,
        logger: Logger | None,
        message: Message,
        redating: Redating,
        outcome: _Outcome,
    ) -> None:
        topic, payload, at_us = message.topic, message.payload, message.arrived_us
        if message.size_bytes > len(payload):
            most = _MOST_BYTES.get(topic, MAX_JSON_BYTES)
            raise Refusal("oversized", f"{message.size_bytes:,} bytes; the limit is {most:,}")
        if topic in ("heartbeat", "reports"):
            word = heartbeat.decode(payload)
            outcome.heard = not isinstance(word, heartbeat.Report)
            if logger or not outcome.heard:
                presence.note(connection, _listed(logger).id, word, message.digest, at_us)
        elif topic == "frames":
            frame = wire.decode(payload)
            outcome.extents = [(frame.first_us, frame.last_us, frame.values.size)]
            followers = self._lock(connection, _listed(logger), frame.names)
            self._store(connection, message, [frame], followers, redating, outcome)
        elif (content := content_of(topic)) == "readings":
            blocks = read_readings(payload)
            outcome.extents = [
                (int(block.times_us.min()), int(block.times_us.max()), block.values.size)
                for block in blocks
                if block.values.size
            ]
            names = [column.name for block in blocks for column in block.columns]
            followers = self._lock(connection, _listed(logger), names)
            framed = frame_readings(connection, self._known.site, _listed(logger), blocks, at_us)
            outcome.refusal, outcome.learned = framed.refusal, framed.learned
            self._store(connection, message, framed.frames, followers, redating, outcome)
            if framed.learned:
                quarantine.wake(connection, Choice(message.logger_id, "rate"))
        elif content == "unknown":
            base = f"{logger_topic(message.logger_id)}/cs"
            raise InputError(f"no known kind of message has this topic; set the base topic {base}")
        elif logger and content == "state":
            outcome.heard = True
            presence.note_campbell_state(connection, logger.id, payload, at_us)

    def _lock(self, connection: Connection, logger: Logger, names: list[str]) -> set[str]:
        """Returns the loggers that follow any of these channels."""
        followers = self._known.followers(logger.id, names)
        frames.lock(connection, logger.id, *followers)
        return followers

    def _store(
        self,
        connection: Connection,
        message: Message,
        whole: list[Frame],
        followers: set[str],
        redating: Redating,
        outcome: _Outcome,
    ) -> None:
        fresh: list[Row] = []
        for frame in whole:
            parts, misdated = by_date(frame, message.arrived_us, redating)
            outcome.refusal = outcome.refusal or misdated
            found = seals.near(connection, [(message.logger_id, part) for part in parts])
            admitted = [seals.admit(part, found.get(message.logger_id, ())) for part in parts]
            if shut_out := sum(count for _, count in admitted):
                sealed = Refusal("sealed", f"{shut_out:,} {seals.REFUSAL}")
                outcome.refusal = outcome.refusal or sealed
            for part in (part for some, _ in admitted for part in some):
                as_sent = message.payload if part is frame and message.topic == "frames" else None
                new, conflict = add_samples(connection, message.logger_id, part, followers, as_sent)
                fresh += new
                if conflict:
                    outcome.refusal = outcome.refusal or Refusal("conflict", str(conflict))
        if fresh:
            loggers.note_samples(connection, [(message.arrived_us, row) for row in fresh])
            outcome.samples = sum(row.samples for row in fresh)
            outcome.heard = True


def _listed(logger: Logger | None) -> Logger:
    if logger is None:
        raise Refusal("unlisted", "the site does not list this logger")
    return logger
