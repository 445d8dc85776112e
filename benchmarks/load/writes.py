"""What the database has written, by its own statistics."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass

import psycopg

from store.connection import Connection


@dataclass(frozen=True)
class Writes:
    totals: Counter[str]
    tables: dict[str, Counter[str]]
    """A hypertable with its chunks."""

    def since(self, before: "Writes") -> "Writes":
        tables = {
            name: now - before.tables.get(name, Counter()) for name, now in self.tables.items()
        }
        return Writes(self.totals - before.totals, tables)


def read(connection: Connection) -> Writes:
    """After a checkpoint, so that what waits in the server's memory counts too."""
    with suppress(psycopg.errors.InsufficientPrivilege):
        connection.execute("CHECKPOINT")
    totals = connection.execute(
        """SELECT pg_current_wal_insert_lsn() - '0/0' AS wal, wal_fpi AS page_images,
               (SELECT sum(writes) FROM pg_stat_io WHERE object = 'relation') AS pages
           FROM pg_stat_wal"""
    )
    tables = connection.execute(
        """SELECT coalesce(inhparent, relid)::regclass::text,
               sum(pg_table_size(relid)) AS table, sum(pg_indexes_size(relid)) AS indexes,
               sum(n_tup_ins) AS inserted, sum(n_tup_upd) AS updated,
               sum(n_tup_hot_upd) AS within_page, sum(n_tup_del) AS deleted
           FROM pg_stat_user_tables LEFT JOIN pg_inherits ON inhrelid = relid
           WHERE schemaname = current_schema() OR inhparent IS NOT NULL GROUP BY 1"""
    )
    names = [column.name for column in tables.description or ()][1:]
    ((wal, page_images, pages),) = totals
    return Writes(
        Counter(wal=int(wal), page_images=page_images, pages=int(pages)),
        {name: Counter(dict(zip(names, map(int, row), strict=True))) for name, *row in tables},
    )
