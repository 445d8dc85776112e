"""Makes the results of windows final, and remembers the site under which they were made."""

from collections.abc import Sequence

import psycopg
from psycopg.types.json import Jsonb

from model import periods
from model.clock import MINUTE_US
from model.periods import Period
from model.site.layers import Document
from store import frames, site_rows
from store.connection import Connection
from store.retention.holds import STATE, Ripeness, replaying


def seal(
    connection: Connection,
    logger_id: str,
    runs: Sequence[Period],
    ripeness: Ripeness,
    setup: Document,
    site_revision: int,
) -> int:
    """Those windows of the runs that are still ready; none if the site has changed. Counts them.

    Ingest is locked out. Whatever else marks a window holds its row, and so either keeps it open
    or comes too late to find it.
    """
    frames.lock(connection, logger_id)
    runs = periods.without(runs, periods.outer(replaying(connection, logger_id), MINUTE_US))
    starts_us: list[int] = []
    with connection.transaction():
        rows = connection.execute(
            f"""DELETE FROM work_window WHERE ctid = ANY(ARRAY(
                    SELECT ctid FROM work_window WHERE logger_id = %(logger)s
                    AND span_us = {MINUTE_US} AND start_us = ANY(%(starts)s::bigint[])
                    AND {STATE} = 'ready' FOR UPDATE SKIP LOCKED))
                RETURNING start_us""",
            {
                "logger": logger_id,
                "starts": [at for run in runs for at in range(*run, MINUTE_US)],
                **vars(ripeness),
            },
        ).fetchall()
        if site_rows.revision(connection) != site_revision:
            raise psycopg.Rollback
        starts_us = [start_us for (start_us,) in rows]
    if sealed := periods.merged((at, at + MINUTE_US) for at in starts_us):
        _note(connection, logger_id, sealed, _setup_id(connection, logger_id, setup))
    return len(starts_us)


def _setup_id(connection: Connection, logger_id: str, setup: Document) -> int:
    values = [logger_id, Jsonb(setup)]
    known = "SELECT id FROM sealed_setup WHERE logger_id = %s AND setup = %s"
    new = "INSERT INTO sealed_setup (logger_id, setup) VALUES (%s, %s) RETURNING id"
    row = connection.execute(known, values).fetchone() or next(connection.execute(new, values))
    return int(row[0])


def _note(connection: Connection, logger_id: str, sealed: list[Period], setup_id: int) -> None:
    """Runs that touch and are alike become one, so that years take a few rows."""
    hull = sealed[0][0], sealed[-1][1]
    rows = connection.execute(
        f"""SELECT name FROM channel, LATERAL (
                SELECT FROM channel_window WHERE channel_id = channel.id AND span_us = {MINUTE_US}
                AND start_us >= %s AND start_us < %s LIMIT 1) AS result
            WHERE logger_id = %s ORDER BY id""",
        [*hull, logger_id],
    )
    key = [logger_id, [name for (name,) in rows], setup_id]
    beside = connection.execute(
        """DELETE FROM sealed_period WHERE logger_id = %s AND channels = %s::text[]
           AND setup_id = %s AND stop_us >= %s AND start_us <= %s RETURNING start_us, stop_us""",
        [*key, *hull],
    ).fetchall()
    connection.execute(
        """INSERT INTO sealed_period (logger_id, channels, setup_id, start_us, stop_us)
           SELECT %s, %s::text[], %s, * FROM unnest(%s::bigint[], %s::bigint[])""",
        [*key, *map(list, zip(*periods.merged(sealed + beside), strict=True))],
    )
