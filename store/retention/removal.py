"""Removes frames, or moves them out of a chunk, a bounded batch at a time."""

from collections.abc import Sequence
from typing import Literal

from model.clock import MINUTE_US
from model.periods import Period
from store.connection import Connection

FrameTable = Literal["frame", "kept_frame"]

BATCH_FRAMES = 500

_RUNS = "unnest(%(starts)s::bigint[], %(stops)s::bigint[]) AS run (from_us, until_us)"
_STREAM = "logger_id = %(logger)s AND span_us = %(span)s"
_BATCH = f"{_STREAM} AND first_us >= %(start)s AND first_us < %(stop)s"


def _runs(runs: Sequence[Period]) -> dict[str, list[int]]:
    return {"starts": [start_us for start_us, _ in runs], "stops": [stop_us for _, stop_us in runs]}


def with_frames(
    connection: Connection, table: FrameTable, logger_id: str, span_us: int, runs: Sequence[Period]
) -> list[Period]:
    """Those of the runs in which a frame begins, each from its first frame on."""
    if not runs:
        return []
    return connection.execute(
        f"""SELECT first_us, until_us FROM {_RUNS}, LATERAL (
                SELECT first_us FROM {table} WHERE {_BATCH} AND first_us >= from_us
                AND first_us < until_us ORDER BY first_us LIMIT 1) AS earliest ORDER BY 1""",
        {"logger": logger_id, "span": span_us, "start": runs[0][0], "stop": runs[-1][1]}
        | _runs(runs),
    ).fetchall()


def batch_end_us(
    connection: Connection, table: FrameTable, logger_id: str, span_us: int, period: Period
) -> int:
    """Where the first batch of a period's frames ends."""
    row = connection.execute(
        f"SELECT first_us + 1 FROM {table} WHERE {_BATCH} ORDER BY first_us OFFSET %(n)s LIMIT 1",
        _batch(logger_id, span_us, period) | {"n": BATCH_FRAMES - 1},
    ).fetchone()
    return int(row[0]) if row else period[1]


def _batch(logger_id: str, span_us: int, period: Period) -> dict[str, object]:
    return {"logger": logger_id, "span": span_us, "start": period[0], "stop": period[1]}


def remove_frames(connection: Connection, table: FrameTable, logger_id: str, batch: Period) -> int:
    values = _batch(logger_id, MINUTE_US, batch)
    return connection.execute(f"DELETE FROM {table} WHERE {_BATCH}", values).rowcount


def keep_frames(connection: Connection, logger_id: str, span_us: int, batch: Period) -> None:
    """In one statement, so that a reader of `stored_frame` finds each frame exactly once."""
    connection.execute(
        f"""WITH moved AS (DELETE FROM frame WHERE {_BATCH} RETURNING *)
            INSERT INTO kept_frame SELECT * FROM moved""",
        _batch(logger_id, span_us, batch),
    )


def weigh_frames(connection: Connection, logger_id: str, runs: Sequence[Period]) -> tuple[int, int]:
    """The number of the fast frames in these runs, and the bytes of their samples."""
    if not runs:
        return 0, 0
    ((count, size),) = connection.execute(
        f"""SELECT sum(count), sum(size) FROM {_RUNS}, LATERAL (
                SELECT count(*), coalesce(sum(octet_length(payload)), 0) AS size FROM stored_frame
                WHERE {_STREAM} AND first_us >= from_us AND first_us < until_us) AS own""",
        {"logger": logger_id, "span": MINUTE_US} | _runs(runs),
    )
    return int(count), int(size)
