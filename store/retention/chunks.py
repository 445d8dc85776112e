"""The chunks of TimescaleDB: dropping those of frames, and rewriting sparse ones of results."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from psycopg import errors, sql

from model.periods import Period
from store.connection import Connection
from store.frames import SPANS_US

_LOCK_WAIT = "400ms"
"""Whoever asks for a lock after retention has to wait as long."""
_LONGEST_REWRITE = "30s"
_SPARSE_ROW_BYTES = {"channel_window": 4400, "lane_window": 1500, "axle": 450, "vehicle": 700}
"""Twice what a long row takes with its index, leaving aside values that are stored apart."""
_SLACK_BYTES = 65_536


@dataclass(frozen=True)
class Chunk:
    schema: str
    name: str
    start_us: int
    stop_us: int
    index: str
    """The name of one that covers all its rows."""

    @property
    def period(self) -> Period:
        return self.start_us, self.stop_us

    @property
    def identifier(self) -> sql.Identifier:
        return sql.Identifier(self.schema, self.name)


class Busy(Exception):
    """Others are using the table. Nothing has changed, and a later try may find it free."""


def older(connection: Connection, table: str, until_us: int) -> list[Chunk]:
    """Those that end by an instant, the oldest first. A plain table has none."""
    return _chunks(connection, table, until_us, "true")


def sparse(connection: Connection, table: str, until_us: int) -> list[Chunk]:
    """Those of them that vacuum has found mostly empty. No new rows will come to fill them."""
    mostly_empty = f"""own.reltuples >= 0 AND pg_relation_size(own.oid) + pg_indexes_size(own.oid)
        > {_SLACK_BYTES} + {_SPARSE_ROW_BYTES[table]} * own.reltuples"""
    return _chunks(connection, table, until_us, mostly_empty)


def _chunks(connection: Connection, table: str, until_us: int, condition: str) -> list[Chunk]:
    if not connection.execute("SELECT FROM pg_extension WHERE extname = 'timescaledb'").rowcount:
        return []
    rows = connection.execute(
        f"""WITH old AS MATERIALIZED (
                SELECT *, to_regclass(format('%%I.%%I', chunk_schema, chunk_name)) AS oid
                FROM timescaledb_information.chunks WHERE range_end_integer <= %s AND
                to_regclass(format('%%I.%%I', hypertable_schema, hypertable_name)) = %s::regclass)
            SELECT chunk_schema, chunk_name, range_start_integer, range_end_integer, (
                SELECT relname FROM pg_index JOIN pg_class index ON index.oid = indexrelid
                WHERE indrelid = own.oid AND indpred IS NULL ORDER BY indexrelid LIMIT 1)
            FROM old JOIN pg_class own USING (oid) WHERE (SELECT {condition})
            ORDER BY range_start_integer""",
        [until_us, table],
    )
    return [Chunk(*row) for row in rows]


_LOGGERS = """WITH RECURSIVE sender (id) AS (
    SELECT min(logger_id) FROM frame WHERE first_us >= %(start)s AND first_us < %(stop)s
    UNION ALL SELECT (SELECT min(logger_id) FROM frame WHERE logger_id > id
                      AND first_us >= %(start)s AND first_us < %(stop)s)
    FROM sender WHERE id IS NOT NULL)"""
"""Hops along the index, and so does not read the chunk."""


def loggers_in(connection: Connection, chunk: Chunk) -> list[str]:
    rows = connection.execute(
        f"{_LOGGERS} SELECT id FROM sender WHERE id IS NOT NULL",
        {"start": chunk.start_us, "stop": chunk.stop_us},
    )
    return [logger_id for (logger_id,) in rows]


def drop_frames(connection: Connection, chunk: Chunk) -> None:
    """Drops a chunk from which all that must stay has been moved. Commit at once.

    No frame can enter it during the last look. All writers are held off for the drop itself, since
    one that had already chosen the chunk would fail. Readers of other chunks go on.
    """
    with _giving_way(connection):
        connection.execute(sql.SQL("LOCK TABLE {} IN SHARE MODE").format(chunk.identifier))
        if connection.execute(
            f"""{_LOGGERS} SELECT FROM sender, unnest(%(spans)s::bigint[]) AS span, LATERAL (
                    SELECT start_us FROM work_window WHERE logger_id = sender.id AND span_us = span
                    AND start_us > %(start)s - span AND start_us < %(stop)s OFFSET 0) AS w,
                LATERAL (
                    SELECT FROM frame WHERE logger_id = sender.id AND span_us = span
                    AND first_us >= %(start)s AND first_us < %(stop)s
                    AND first_us >= start_us AND first_us < start_us + span LIMIT 1) AS arrived
                LIMIT 1""",
            {"start": chunk.start_us, "stop": chunk.stop_us, "spans": list(SPANS_US)},
        ).rowcount:
            raise Busy
        connection.execute("LOCK TABLE ONLY frame IN SHARE ROW EXCLUSIVE MODE")
        connection.execute(
            "SELECT drop_chunks('frame', newer_than => %s::bigint, older_than => %s::bigint)",
            chunk.period,
        )


def rewrite(connection: Connection, chunk: Chunk) -> None:
    """Returns its free space to the disk. Its readers wait meanwhile."""
    with _giving_way(connection):
        connection.execute(f"SET LOCAL statement_timeout = '{_LONGEST_REWRITE}'")
        # Along the index it reads only the rows that are left.
        connection.execute("SET LOCAL enable_sort = off")
        index = sql.Identifier(chunk.index)
        connection.execute(sql.SQL("CLUSTER {} USING {}").format(chunk.identifier, index))


@contextmanager
def _giving_way(connection: Connection) -> Iterator[None]:
    connection.execute(f"SET LOCAL lock_timeout = '{_LOCK_WAIT}'")
    try:
        with connection.transaction():
            yield
    except (
        errors.LockNotAvailable,
        errors.DeadlockDetected,
        errors.QueryCanceled,
        errors.UndefinedTable,  # Another pass has dropped it.
    ):
        raise Busy from None
