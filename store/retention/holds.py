"""What keeps old windows open, and their frames in the store."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from model.clock import MINUTE_US, OPENING_VALID_US
from model.periods import Period
from store.connection import Connection
from store.frames import SPANS_US
from store.quarantine import MENDED_BY_SITE

State = Literal["unprocessed", "failed", "settling", "unchecked", "ready"]

_CHANGED = "extract(epoch FROM greatest(touched_at, dirty_since)) * 1e6"
STATE = f"""CASE WHEN dirty THEN 'unprocessed' WHEN error IS NOT NULL THEN 'failed'
    WHEN {_CHANGED} > %(settled)s THEN 'settling' WHEN {_CHANGED} > %(checked)s THEN 'unchecked'
    ELSE 'ready' END"""
"""Of a row of `work_window`, with the parameters of a `Ripeness`."""
_HEAVIEST = """SELECT at_us FROM axle WHERE lane_id = lane.id AND load_kn > 100
    AND load_kn < 'Infinity' AND start_us >= {} AND start_us < {} ORDER BY load_kn DESC"""
"""Over 100 kN, as the index `heavy_axle` is."""


@dataclass(frozen=True)
class Ripeness:
    """A window is ready if its last change came before both of these instants."""

    settled: int
    checked: int


@dataclass(frozen=True)
class Moment:
    asset_id: str
    logger_id: str
    at_us: int
    is_open: bool


def clock_us(connection: Connection) -> int:
    ((now,),) = connection.execute("SELECT (extract(epoch FROM clock_timestamp()) * 1e6)::bigint")
    return int(now)


def last_window_us(connection: Connection, until_us: int) -> int | None:
    """The start of the fleet's last window up to an instant: the time by the loggers' clocks."""
    ((start_us,),) = connection.execute(
        """SELECT max(start_us) FROM logger, unnest(%s::bigint[]) AS span, LATERAL (
               SELECT start_us FROM work_window WHERE logger_id = id AND span_us = span
               AND start_us <= %s ORDER BY start_us DESC LIMIT 1) AS latest""",
        [list(SPANS_US), until_us],
    )
    return None if start_us is None else int(start_us)


def logger_ids(connection: Connection) -> list[str]:
    """Retired ones too."""
    return [name for (name,) in connection.execute("SELECT id FROM logger ORDER BY id")]


def open_runs(
    connection: Connection, logger_id: str, until_us: int, ripeness: Ripeness
) -> dict[State, list[Period]]:
    """The minute windows before an instant that are not sealed."""
    found: dict[State, list[Period]] = {}
    for state, start_us, stop_us in connection.execute(
        f"""SELECT state, min(start_us), max(start_us) + {MINUTE_US} FROM (
                SELECT state, start_us, start_us - {MINUTE_US}::bigint
                    * row_number() OVER (PARTITION BY state ORDER BY start_us) AS run
                FROM (SELECT start_us, {STATE} AS state FROM work_window
                      WHERE logger_id = %(logger)s AND span_us = {MINUTE_US}
                      AND start_us < %(until)s) AS windows) AS numbered
            GROUP BY state, run ORDER BY 2""",
        {"logger": logger_id, "until": until_us, **vars(ripeness)},
    ):
        found.setdefault(state, []).append((start_us, stop_us))
    return found


def newest(connection: Connection, logger_id: str, until_us: int) -> list[Period]:
    """The logger's last minute, leaving aside any that a wrong clock has put in the future."""
    return connection.execute(
        f"""SELECT start_us, start_us + span_us FROM work_window WHERE logger_id = %s
            AND span_us = {MINUTE_US} AND start_us <= %s ORDER BY start_us DESC LIMIT 1""",
        [logger_id, until_us],
    ).fetchall()


def replaying(connection: Connection, logger_id: str) -> list[Period]:
    """Replayed or reprocessed, and not yet seen whole by a check of the alarms."""
    query = "SELECT first_us, last_us + 1 FROM replayed WHERE logger_id = %s AND NOT judged"
    return connection.execute(query, [logger_id]).fetchall()


def quarantined(connection: Connection, logger_id: str) -> list[Period]:
    """Of samples that a mended site or program will let in."""
    return connection.execute(
        """SELECT first_us, last_us + 1 FROM quarantine
           WHERE logger_id = %s AND cause = ANY(%s) AND first_us IS NOT NULL""",
        [logger_id, [*MENDED_BY_SITE, "error"]],
    ).fetchall()


def last_checks(connection: Connection, until_us: int) -> list[tuple[int, list[str]]]:
    """When alarms were checked, and what could not be judged then; the newest first.

    One that a wrong clock has dated ahead would vouch for windows that it never saw.
    """
    query = "SELECT at_us, unjudged FROM alarm_check WHERE at_us <= %s ORDER BY day DESC LIMIT 30"
    return connection.execute(query, [until_us]).fetchall()


def alarm_moments(connection: Connection) -> list[Moment]:
    """Of alarms that rest on samples: the start of the cause, each raising and worsening, the
    last event and the heaviest axle."""
    heaviest = _HEAVIEST.format(f"s.since_us - {MINUTE_US}", "a.evidence_us + 1")
    rows = connection.execute(
        f"""SELECT DISTINCT a.asset_id, a.logger_id, at_us, cleared_us IS NULL
            FROM alarm a JOIN alarm_state s ON s.alarm_id = a.id, LATERAL (
                SELECT unnest(ARRAY[s.since_us, a.evidence_us])
                UNION ALL SELECT s.from_us WHERE s.event IN ('raised', 'escalated')
                UNION ALL SELECT ({heaviest} LIMIT 1) FROM lane
                WHERE a.kind = 'overloaded-axle' AND s.until_us IS NULL
                AND lane.asset_id = a.asset_id AND lane.name = a.subject) AS moment (at_us)
            WHERE a.asset_id IS NOT NULL AND a.logger_id IS NOT NULL AND at_us IS NOT NULL"""
    )
    return [Moment(*row) for row in rows]


def record_axles_us(connection: Connection, logger_id: str, period: Period, most: int) -> list[int]:
    """The heaviest of a period, on each lane of the logger."""
    rows = connection.execute(
        f"""SELECT at_us FROM lane, LATERAL ({_HEAVIEST.format("%s", "%s")} LIMIT %s) AS heaviest
            WHERE logger_id = %s""",
        [*period, most, logger_id],
    )
    return [at_us for (at_us,) in rows]


def openings(
    connection: Connection, logger_id: str, channel: str, runs: Sequence[Period], readings: int
) -> list[Period]:
    """The fast frames from which runs of windows take their lanes' opening.

    Each window reads the last few frames before its end that hold a value for the channel.
    """
    valued = f"""SELECT first_us FROM stored_frame WHERE logger_id = %(logger)s
        AND span_us = {MINUTE_US} AND first_us >= start_us - {OPENING_VALID_US}
        AND %(channel)s = ANY(channels) AND %(channel)s <> ALL(blank_channels)"""
    return connection.execute(
        f"""SELECT coalesce(earliest_us, start_us), latest.first_us + 1
            FROM unnest(%(starts)s::bigint[], %(stops)s::bigint[]) AS run (start_us, stop_us),
            LATERAL ({valued} AND first_us < stop_us ORDER BY first_us DESC LIMIT 1) AS latest,
            LATERAL (SELECT min(first_us) AS earliest_us FROM (
                {valued} AND first_us < start_us + {MINUTE_US}
                ORDER BY first_us DESC LIMIT %(readings)s) AS read) AS earliest""",
        {
            "logger": logger_id,
            "channel": channel,
            "starts": [start_us for start_us, _ in runs],
            "stops": [stop_us for _, stop_us in runs],
            "readings": readings,
        },
    ).fetchall()
