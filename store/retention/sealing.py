"""Makes the results of windows final, and remembers the site under which they were made."""

from collections.abc import Sequence
from dataclasses import dataclass

import psycopg
from psycopg.types.json import Jsonb

from model import periods
from model.clock import MINUTE_US, from_us
from model.errors import counted
from model.periods import Period
from model.site import Logger, Site
from model.site.layers import Document
from model.site.shaping import Difference, differences
from store import frames, site_rows
from store.connection import Connection
from store.retention.holds import STATE, Ripeness, replaying


@dataclass(frozen=True)
class Outdated:
    """Sealed windows whose results were made with another setup than the site now gives."""

    logger_id: str
    difference: Difference
    windows: int
    start_us: int
    stop_us: int

    def describe(self, site: Site) -> str:
        first, last = (
            from_us(at).astimezone(site.zone) for at in (self.start_us, self.stop_us - 1)
        )
        changed = self.difference
        subject = f"channel '{changed.channel}'" if changed.channel else f"lane '{changed.lane}'"
        return (
            f"The results of {counted(self.windows, 'sealed window')} of logger "
            f"'{self.logger_id}', from {first:%Y-%m-%d} to {last:%Y-%m-%d}, cannot be worked out "
            f"again. For {subject} they were made with {changed.words}."
        )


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


def outdated(connection: Connection, site: Site, loggers: Sequence[Logger]) -> list[Outdated]:
    """One for each difference, with all the windows that it concerns."""
    by_id = {logger.id: logger for logger in loggers}
    found: dict[tuple[str, Difference], list[Period]] = {}
    for logger_id, setup, names, starts_us, stops_us in connection.execute(
        """SELECT s.logger_id, setup, channels, starts_us, stops_us FROM sealed_setup s, LATERAL (
               SELECT channels, array_agg(start_us ORDER BY stop_us) AS starts_us,
                      array_agg(stop_us ORDER BY stop_us) AS stops_us FROM sealed_period p
               WHERE p.logger_id = s.logger_id AND setup_id = s.id GROUP BY channels) AS runs
           WHERE s.logger_id = ANY(%s) ORDER BY s.id""",
        [list(by_id)],
    ).fetchall():
        logger = by_id[logger_id]
        if not any(differences(setup, site, logger, (starts_us[0], stops_us[-1]), names)):
            continue
        for run in zip(starts_us, stops_us, strict=True):
            for difference in differences(setup, site, logger, run, names):
                found.setdefault((logger_id, difference), []).append(run)
    return [
        Outdated(*key, periods.length_us(runs) // MINUTE_US, min(runs)[0], max(runs)[1])
        for key, runs in found.items()
    ]


def warnings(connection: Connection, site: Site, loggers: Sequence[Logger]) -> list[str]:
    return [each.describe(site) for each in outdated(connection, site, loggers)]
