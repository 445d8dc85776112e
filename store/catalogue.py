"""What PostgreSQL's catalogue says of the store's tables and counters."""

from collections.abc import Iterable
from graphlib import TopologicalSorter

from psycopg import sql

from store.connection import Connection

Columns = tuple[tuple[str, str], ...]
"""The name and type of each."""

_OURS = """c.relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())
    AND NOT EXISTS (SELECT FROM pg_depend
                    WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e')"""
"""Not what an extension brought along. The chunks of a hypertable lie in a schema of their own."""


def tables(connection: Connection) -> dict[str, Columns]:
    """Each comes after those that it refers to. Columns that are worked out are left out."""
    rows = connection.execute(
        f"""SELECT c.relname::text,
                array_agg(ARRAY[attname::text, format_type(atttypid, atttypmod)] ORDER BY attnum),
                ARRAY(SELECT other.relname::text FROM pg_constraint
                      JOIN pg_class other ON other.oid = confrelid
                      WHERE conrelid = c.oid AND confrelid <> c.oid ORDER BY 1)
            FROM pg_class c JOIN pg_attribute ON attrelid = c.oid
            WHERE c.relkind IN ('r', 'p') AND NOT c.relispartition AND {_OURS}
                AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
            GROUP BY c.oid, c.relname ORDER BY 1"""
    ).fetchall()
    columns = {name: tuple(map(tuple, pairs)) for name, pairs, _ in rows}
    order = TopologicalSorter({name: referred for name, _, referred in rows}).static_order()
    return {name: columns[name] for name in order if name in columns}


def counters(connection: Connection) -> dict[str, int | None]:
    """The last number that each sequence gave out. Sequences stand outside any snapshot."""
    rows = connection.execute(
        f"""SELECT c.relname::text, pg_sequence_last_value(c.oid) FROM pg_class c
            WHERE c.relkind = 'S' AND {_OURS} ORDER BY 1"""
    )
    return dict(rows.fetchall())


def hold(connection: Connection, names: Iterable[str]) -> None:
    """Until the transaction ends these tables can be written to, but none of their chunks dropped.

    A dropped chunk vanishes from older snapshots too. So this comes before the first query of a
    snapshot, which it does not itself begin.
    """
    connection.execute(sql.SQL("LOCK TABLE {} IN ACCESS SHARE MODE").format(listed(names)))


def listed(names: Iterable[str]) -> sql.Composed:
    return sql.SQL(", ").join(map(sql.Identifier, names))
