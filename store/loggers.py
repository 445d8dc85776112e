"""What is known of each logger's health."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any, Literal

from psycopg.types.json import Jsonb

from model.clock import SECOND_US
from model.heartbeat import Heartbeat, Will
from store.connection import Connection
from store.frames import Row

MISSED_PACES = 3
"""A logger is silent once this many of its messages are overdue..."""
LEAST_SILENCE_S = 120.0
"""...and at least this long has passed."""
UNKNOWN_PACE_S = 3600.0
_STRAGGLERS_US = 60 * SECOND_US
_SESSIONS_KEPT = 16
_LONGEST_PACE_S = 86_400

State = Literal["online", "silent", "gone", "stopped"]


@dataclass(frozen=True)
class Health:
    """Instants other than `last_sample_us` are by the server's clock."""

    logger_id: str
    heard_us: int
    """The last message of any kind but a will, also one that went into quarantine."""
    data_heard_us: int | None
    """When new samples were last stored."""
    last_sample_us: int | None
    pace_s: float | None
    """The longest usual wait between messages with new samples; None until two have come."""
    heartbeat: Heartbeat | None
    heartbeat_us: int | None
    gone_us: int | None
    """When the will of its latest connection came."""
    stopped: bool

    def state(self, now_us: int) -> State:
        # Frames that were under way may arrive after the will.
        if self.gone_us is not None and self.heard_us <= self.gone_us + _STRAGGLERS_US:
            return "stopped" if self.stopped else "gone"
        beating = self.heartbeat if self.gone_us is None else None
        pace_s = beating.every_s if beating else self.pace_s
        return "silent" if now_us - self.heard_us > _patience_us(pace_s) else "online"

    def samples_overdue(self, now_us: int) -> bool:
        """An agent may be online while its logger writes nothing."""
        since_us = self.data_heard_us
        return since_us is not None and now_us - since_us > _patience_us(self.pace_s)


def _patience_us(pace_s: float | None) -> float:
    return max(MISSED_PACES * (pace_s or UNKNOWN_PACE_S), LEAST_SILENCE_S) * SECOND_US


def health(connection: Connection) -> dict[str, Health]:
    """Of every logger of the site that has ever been heard."""
    rows = connection.execute(
        """SELECT logger_id, heard_us, data_heard_us, last_sample_us, pace_s, heartbeat,
                  heartbeat_us, gone_us, stopped FROM logger_health"""
    )
    return {
        name: Health(name, heard, data, sample, pace, beat and Heartbeat(**beat), *rest)
        for name, heard, data, sample, pace, beat, *rest in rows
    }


def note_heard(connection: Connection, logger_id: str, at_us: int) -> None:
    connection.execute(
        """INSERT INTO logger_health AS h (logger_id, heard_us) VALUES (%s, %s)
           ON CONFLICT (logger_id) DO UPDATE SET heard_us = excluded.heard_us""",
        [logger_id, at_us],
    )


def note_samples(connection: Connection, arrivals: Iterable[tuple[int, Row]]) -> None:
    """For new frames, each with the instant at which it came.

    A long wait becomes the pace when it comes twice, as an hourly upload does and an outage
    does not. The pace shrinks again by a fifth of the time that passes.
    """
    news: dict[str, tuple[int, int, float]] = {}
    for at_us, row in arrivals:
        own = at_us, row.last_us, 1 / row.rate_hz
        held = news.get(row.logger_id, own)
        news[row.logger_id] = max(held[0], own[0]), max(held[1], own[1]), min(held[2], own[2])
    if not news:
        return
    wait = "((excluded.heard_us - h.data_heard_us) / 1e6)::float8"
    period = "(%(news)s::jsonb -> h.logger_id -> 2)::float8"
    connection.execute(
        f"""INSERT INTO logger_health AS h (logger_id, heard_us, data_heard_us, last_sample_us)
            SELECT key, (value -> 0)::bigint, (value -> 0)::bigint, (value -> 1)::bigint
            FROM jsonb_each(%(news)s)
            ON CONFLICT (logger_id) DO UPDATE SET
                heard_us = greatest(h.heard_us, excluded.heard_us),
                data_heard_us = greatest(h.data_heard_us, excluded.heard_us),
                last_sample_us = greatest(h.last_sample_us, excluded.last_sample_us),
                pace_s = CASE WHEN {wait} > 0 THEN greatest({period}, h.pace_s - {wait} / 5,
                    least({wait}, h.longest_wait_s, {_LONGEST_PACE_S})) ELSE h.pace_s END,
                longest_wait_s = CASE WHEN {wait} > 0 THEN least({_LONGEST_PACE_S},
                    greatest({wait}, h.longest_wait_s - {wait} / 5)) ELSE h.longest_wait_s END""",
        {"news": Jsonb(news)},
    )


def note_heartbeat(connection: Connection, logger_id: str, beat: Heartbeat, at_us: int) -> None:
    """One that is repeated, overtaken, or later than its own will changes nothing."""
    sessions, _, _ = _lock(connection, logger_id, at_us)
    known = sessions.get(beat.session)
    if known and (known["ended"] or known["number"] >= beat.number):
        return
    # When the next heartbeat will be overdue.
    until_us = at_us + round(1.5 * beat.every_s * SECOND_US)
    entry = {"number": beat.number, "ended": False, "at_us": at_us, "until_us": until_us}
    connection.execute(
        """UPDATE logger_health SET heard_us = %s, heartbeat_us = %s, heartbeat = %s,
               gone_us = NULL, stopped = false, sessions = %s WHERE logger_id = %s""",
        [at_us, at_us, Jsonb(asdict(beat)), _with(sessions, beat.session, entry), logger_id],
    )


def note_will(connection: Connection, logger_id: str, will: Will, at_us: int) -> bool:
    """Whether the logger is gone by it. A will ends only the connection that it names."""
    sessions, latest, gone = _lock(connection, logger_id, at_us)
    if sessions.get(will.session, {}).get("ended"):
        return False
    others = (each for name, each in sessions.items() if name != will.session)
    alive = any(not each["ended"] and each["until_us"] > at_us for each in others)
    ours = latest in (None, will.session) or sessions.get(latest, {}).get("ended", False)
    connection.execute(
        "UPDATE logger_health SET sessions = %s WHERE logger_id = %s",
        [_with(sessions, will.session, {"ended": True, "at_us": at_us}), logger_id],
    )
    if alive or gone or not ours:
        return False
    note_presence(connection, logger_id, at_us, online=False, stopped=will.stopped)
    return True


def note_presence(
    connection: Connection, logger_id: str, at_us: int, online: bool, stopped: bool = False
) -> None:
    connection.execute(
        """INSERT INTO logger_health AS h (logger_id, heard_us, gone_us, stopped)
           VALUES (%s, %s, %s, %s) ON CONFLICT (logger_id) DO UPDATE SET
               gone_us = excluded.gone_us, stopped = excluded.stopped,
               heard_us = CASE WHEN %s THEN excluded.heard_us ELSE h.heard_us END""",
        [logger_id, at_us, None if online else at_us, stopped, online],
    )


def _lock(
    connection: Connection, logger_id: str, at_us: int
) -> tuple[dict[str, Any], str | None, bool]:
    """Its recent connections, that of the latest heartbeat, and whether it is gone."""
    ((sessions, latest, gone),) = connection.execute(
        """INSERT INTO logger_health AS h (logger_id, heard_us) VALUES (%s, %s)
           ON CONFLICT (logger_id) DO UPDATE SET heard_us = h.heard_us
           RETURNING sessions, heartbeat ->> 'session', gone_us IS NOT NULL""",
        [logger_id, at_us],
    )
    return sessions, latest, gone


def _with(sessions: dict[str, Any], name: str, entry: dict[str, Any]) -> Jsonb:
    by_age = sorted({**sessions, name: entry}.items(), key=lambda item: item[1]["at_us"])
    return Jsonb(dict(by_age[-_SESSIONS_KEPT:]))
