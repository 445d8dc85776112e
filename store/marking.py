"""Marks windows as in need of processing, by raising their version."""

from collections.abc import Iterable

from model.clock import MARGIN_US, MINUTE_US
from store.connection import Connection
from store.frames import Row

_BUMP = """version = work_window.version + 1, touched_at = now(),
    dirty_since = CASE WHEN work_window.version > work_window.done_version
                       THEN work_window.dirty_since ELSE now() END"""


_KEYS = "unnest(%b::text[], %b::bigint[], %b::bigint[]) AS given (logger_id, span_us, start_us)"


def mark_rows(connection: Connection, rows: Iterable[Row]) -> None:
    """Marks the window of each new frame, and each neighbour whose margin it touches."""
    own, near = set(), set()
    for row in rows:
        own.add(row.window_at(row.first_us))
        near |= {row.window_at(row.first_us - MARGIN_US), row.window_at(row.last_us + MARGIN_US)}
    if own:
        connection.execute(
            f"""INSERT INTO work_window (logger_id, span_us, start_us) SELECT * FROM {_KEYS}
                ON CONFLICT (logger_id, span_us, start_us) DO UPDATE SET {_BUMP}""",
            _columns(own),
        )
    if beside := near - own:
        connection.execute(
            f"""UPDATE work_window SET {_BUMP} FROM {_KEYS}
                WHERE (work_window.logger_id, work_window.span_us, work_window.start_us)
                    = (given.logger_id, given.span_us, given.start_us)""",
            _columns(beside),
        )


def _columns(keys: set[tuple[str, int, int]]) -> list[list[object]]:
    return [list(column) for column in zip(*sorted(keys), strict=True)]


def mark_ending_in(connection: Connection, logger_id: str, after_us: int, until_us: int) -> None:
    connection.execute(
        f"""UPDATE work_window SET {_BUMP}
            WHERE logger_id = %s AND span_us = %s AND start_us > %s AND start_us <= %s""",
        [logger_id, MINUTE_US, after_us - MINUTE_US, until_us - MINUTE_US],
    )


def mark_period(
    connection: Connection, logger_id: str, start_us: int | None = None, stop_us: int | None = None
) -> int:
    """Marks the windows that overlap a period, which is open where it is None, and counts them."""
    return connection.execute(
        f"""UPDATE work_window SET {_BUMP}
            WHERE logger_id = %s AND start_us + span_us > %s AND start_us < %s""",
        [
            logger_id,
            -(2**62) if start_us is None else start_us,
            2**62 if stop_us is None else stop_us,
        ],
    ).rowcount


def mark_failed(connection: Connection) -> None:
    connection.execute(f"UPDATE work_window SET {_BUMP} WHERE error IS NOT NULL")
