"""Which samples came by a replay or were processed again: history, rather than news."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from model.clock import HOUR_US
from store.connection import Connection


@dataclass(frozen=True)
class Replay:
    """A period of one logger's samples. The other instants are by the wall clock."""

    id: int
    logger_id: str
    first_us: int
    last_us: int
    sent: bool
    """False if the samples were in the store already, and were only processed again."""
    began_us: int
    touched_us: int
    settled_us: int | None
    """When all of it was processed."""
    judged: bool
    """A check of the alarms has seen forecasts that count all of it."""
    finished: bool
    """No more of it will come."""


def begin(
    connection: Connection, logger_id: str, first_us: int, last_us: int, sent: bool, now_us: int
) -> int:
    ((number,),) = connection.execute(
        """INSERT INTO replayed (logger_id, first_us, last_us, sent, began_us, touched_us)
           VALUES (%s, %s, %s, %s, %s, %s) RETURNING id""",
        [logger_id, first_us, last_us, sent, now_us, now_us],
    )
    return int(number)


def extend(connection: Connection, number: int, last_us: int, now_us: int) -> None:
    connection.execute(
        """UPDATE replayed SET last_us = %s, touched_us = %s, settled_us = NULL, judged = false
           WHERE id = %s""",
        [last_us, now_us, number],
    )


def finish(connection: Connection, ids: Collection[int]) -> None:
    connection.execute("UPDATE replayed SET finished = true WHERE id = ANY(%s)", [list(ids)])


def exempt(connection: Connection, periods: Sequence[tuple[str, int, int]]) -> None:
    """Cuts new samples out of history, unless a replay is sending them.

    A period is a logger, and a first and last instant.
    """
    if not periods:
        return
    rows = connection.execute(
        """SELECT DISTINCT n FROM unnest(%b::text[], %b::bigint[], %b::bigint[])
               WITH ORDINALITY AS given (logger, since, until, n)
           JOIN replayed ON logger_id = logger AND first_us <= until AND last_us >= since
           ORDER BY n""",
        [list(column) for column in zip(*periods, strict=True)],
    )
    for (number,) in rows:
        _exempt(connection, *periods[number - 1])


def _exempt(connection: Connection, logger_id: str, first_us: int, last_us: int) -> None:
    rows = connection.execute(
        """SELECT id, sent AND NOT finished AND settled_us IS NULL FROM replayed
           WHERE logger_id = %s AND first_us <= %s AND last_us >= %s""",
        [logger_id, last_us, first_us],
    )
    sending: dict[int, bool] = dict(rows.fetchall())
    if not sending or any(sending.values()):
        return
    values = {"ids": list(sending), "first": first_us, "last": last_us}
    for statement in (
        """INSERT INTO replayed (logger_id, first_us, last_us, sent, began_us, touched_us,
                                 settled_us, judged, finished)
           SELECT logger_id, %(last)s + 1, last_us, sent, began_us, touched_us, settled_us, judged,
                  true FROM replayed WHERE id = ANY(%(ids)s) AND last_us > %(last)s""",
        "DELETE FROM replayed WHERE id = ANY(%(ids)s) AND first_us >= %(first)s",
        "UPDATE replayed SET last_us = %(first)s - 1 WHERE id = ANY(%(ids)s)",
    ):
        connection.execute(statement, values)


def settle(connection: Connection, ids: Collection[int], now_us: int) -> None:
    """Leaves out those of which a window still waits for processing."""
    connection.execute(
        """UPDATE replayed r SET settled_us = %s WHERE id = ANY(%s) AND NOT EXISTS (
               SELECT FROM work_window w WHERE version > done_version AND w.logger_id = r.logger_id
               AND start_us + span_us > first_us AND start_us <= last_us - %s * (NOT sent)::int)""",
        [now_us, list(ids), HOUR_US],  # The last window of a live logger is always dirty.
    )


def mark_judged(connection: Connection, ids: Collection[int]) -> None:
    query = "UPDATE replayed SET judged = true WHERE id = ANY(%s) AND settled_us IS NOT NULL"
    connection.execute(query, [list(ids)])


def by_logger(connection: Connection) -> dict[str, list[Replay]]:
    found: dict[str, list[Replay]] = {}
    for row in connection.execute(
        """SELECT id, logger_id, first_us, last_us, sent, began_us, touched_us, settled_us, judged,
                  finished FROM replayed ORDER BY id"""
    ):
        found.setdefault(row[1], []).append(Replay(*row))
    return found


def any_unjudged(connection: Connection) -> bool:
    return bool(connection.execute("SELECT 1 FROM replayed WHERE NOT judged LIMIT 1").rowcount)


def stored_between(
    connection: Connection, logger_id: str, start_us: int | None, stop_us: int | None
) -> tuple[int, int] | None:
    """From the first to the last of a logger's windows in a period, which is open where None."""
    ((first_us, last_us),) = connection.execute(
        """SELECT min(start_us), max(start_us + span_us) - 1 FROM work_window WHERE logger_id = %s
           AND start_us + span_us > coalesce(%s, start_us) AND start_us < coalesce(%s, start_us + 1)
        """,
        [logger_id, start_us, stop_us],
    )
    return None if first_us is None else (first_us, last_us)
