"""The whole store as streams of rows in the binary form of COPY, out of a database and into one."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import psycopg
from psycopg import sql

from model.errors import InputError, ServiceError, enumeration
from store import catalogue, schema
from store.catalogue import Columns
from store.connection import Connection, first_line, settings_of

_NOT_COPIED = {"schema_migration", "ingest_lease", "part"}
"""They speak of one database, and of the processes that run on it."""
_NO_DATA = {*_NOT_COPIED, "site", "ingest_session", "job", "alarm_check"}
"""A store has rows in these before anybody has put anything into it."""
_MADE = re.compile(
    r"^CREATE (?:UNLOGGED )?(TABLE|VIEW|SEQUENCE|FUNCTION|TYPE) (?:IF NOT EXISTS )?(\w+)",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Snapshot:
    _connection: Connection
    schema_version: int
    tables: dict[str, Columns]
    counters: dict[str, int | None]

    def copy(self, table: str, write: Callable[[bytes], object]) -> int:
        """Returns the number of rows."""
        # COPY of a hypertable itself, rather than of a query, gives none of its chunks' rows.
        statement = sql.SQL("COPY (SELECT {} FROM {}) TO STDOUT (FORMAT binary)").format(
            catalogue.listed(name for name, _ in self.tables[table]), sql.Identifier(table)
        )
        cursor = self._connection.cursor()
        with cursor.copy(statement) as copy:
            for row in copy:
                write(bytes(row))
        return cursor.rowcount


@contextmanager
def snapshot(url: str) -> Iterator[Snapshot]:
    """The store at one instant, in the schema that it has. Nothing is migrated or written."""
    with _connected(url) as connection:
        if not schema.version(connection):
            raise InputError("this database holds no store of jointlife. Check --database-url.")
        names = catalogue.tables(connection)
        connection.commit()
        connection.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        catalogue.hold(connection, names)
        version, tables = schema.version(connection), catalogue.tables(connection)
        catalogue.hold(connection, tables)  # Also the tables and chunks made in between.
        if version > len(schema.migrations()):
            raise ServiceError(f"the database {_too_new(version)}")
        copied = {name: columns for name, columns in tables.items() if name not in _NOT_COPIED}
        yield Snapshot(connection, version, copied, catalogue.counters(connection))


@dataclass(frozen=True)
class Rows:
    columns: Columns
    count: int
    blocks: Iterable[bytes]


class MisfitError(Exception):
    """What is to be loaded is not a store of the schema that it claims."""


def require_known(version: int) -> None:
    if version > len(schema.migrations()):
        raise MisfitError(f"it {_too_new(version)}")


def load(
    url: str, version: int, tables: Mapping[str, Rows], counters: Mapping[str, int | None]
) -> list[str]:
    """Fills an empty store and migrates it, in one transaction. Returns the tables passed over.

    The schema comes from this program's migrations and every name in a statement from the
    catalogue, so nothing that is passed in is run.
    """
    require_known(version)
    with _connected(url) as connection, connection.transaction():
        _clear(connection)
        others = {*catalogue.tables(connection), *catalogue.counters(connection)}
        schema.migrate(connection, schema.migrations()[:version])
        own = {
            name: columns
            for name, columns in catalogue.tables(connection).items()
            if name not in others and name not in _NOT_COPIED
        }
        for name, columns in own.items():
            if name not in tables or tables[name].columns != columns:
                raise MisfitError(f"its table '{name}' is not that of schema version {version}.")
        for name, columns in own.items():
            _fill(connection, name, columns, tables[name])
        for name in catalogue.counters(connection).keys() - others:
            _set_counter(connection, name, counters)
        connection.execute(sql.SQL("ANALYZE {}").format(catalogue.listed(own)))
        schema.migrate(connection)
    return [name for name in tables if name not in own]


@contextmanager
def _connected(url: str) -> Iterator[Connection]:
    """To a database as it is, and free of the limits that would cut a long copy short."""
    settings_of(url)
    try:
        with psycopg.connect(
            url, connect_timeout=10, client_encoding="UTF8", prepare_threshold=None
        ) as connection:
            connection.execute(
                """SELECT set_config(name, '0', false) FROM pg_settings WHERE name IN (
                   'statement_timeout', 'transaction_timeout',
                   'idle_in_transaction_session_timeout')"""
            )
            connection.execute("SET row_security = off")  # An error, rather than some of the rows.
            connection.commit()
            yield connection
    except psycopg.Error as error:
        hint = f". {error.diag.message_hint}" if error.diag.message_hint else ""
        raise ServiceError(f"cannot use the database: {first_line(error)}{hint}") from None


def _too_new(version: int) -> str:
    known = len(schema.migrations())
    return (
        f"has schema version {version}, and this jointlife knows versions up to {known}. "
        "Upgrade jointlife."
    )


def _clear(connection: Connection) -> None:
    """Drops a store that holds nothing, since a backup may need an older schema."""
    connection.execute("SELECT pg_advisory_xact_lock(hashtextextended('jointlife schema', 0))")
    if not (version := schema.version(connection)):
        return
    if version > len(schema.migrations()):
        raise ServiceError(f"the database {_too_new(version)}")
    made = [each for step in schema.migrations()[:version] for each in _MADE.findall(step)]
    made.insert(0, ("TABLE", "schema_migration"))
    tables = [name for name in catalogue.tables(connection) if ("TABLE", name) in made]
    # First without a lock, so that aiming at a store in use does not hold up its services.
    _require_empty(connection, tables)
    connection.execute(sql.SQL("LOCK TABLE {}").format(catalogue.listed(tables)))
    _require_empty(connection, tables)
    # The newest first, but a table may have been given a trigger or a type that is newer than it.
    for kind, name in sorted(made, key=lambda each: each[0] in ("VIEW", "TABLE"))[::-1]:
        connection.execute(
            sql.SQL("DROP {} IF EXISTS {}").format(sql.SQL(kind), sql.Identifier(name))
        )


def _require_empty(connection: Connection, tables: Iterable[str]) -> None:
    filled = [name for name in tables if name not in _NO_DATA and _has_rows(connection, name)]
    if connection.execute("SELECT FROM site WHERE revision > 0").rowcount:
        filled.insert(0, "site")
    if filled:
        raise InputError(
            f"the store is not empty: it has rows in {enumeration(filled, 4)}. Restore into a "
            "new data folder or a new database. Nothing has been changed."
        )


def _has_rows(connection: Connection, table: str) -> bool:
    query = sql.SQL("SELECT FROM {} LIMIT 1").format(sql.Identifier(table))
    return bool(connection.execute(query).rowcount)


def _fill(connection: Connection, table: str, columns: Columns, rows: Rows) -> None:
    if _has_rows(connection, table):  # Those that its migration put there.
        connection.execute(sql.SQL("DELETE FROM {}").format(sql.Identifier(table)))
    statement = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT binary)").format(
        sql.Identifier(table), catalogue.listed(name for name, _ in columns)
    )
    cursor = connection.cursor()
    try:
        with cursor.copy(statement) as copy:
            for block in rows.blocks:
                copy.write(block)
    except (psycopg.DataError, psycopg.IntegrityError, psycopg.errors.ProtocolViolation) as error:
        raise MisfitError(f"its table '{table}' cannot be loaded: {first_line(error)}.") from None
    if cursor.rowcount != rows.count:
        raise MisfitError(
            f"its table '{table}' has {cursor.rowcount:,} rows, where it states {rows.count:,}."
        )


def _set_counter(connection: Connection, name: str, counters: Mapping[str, int | None]) -> None:
    if name not in counters:
        raise MisfitError(f"it lacks the counter '{name}'.")
    try:
        # One that was never used is None, and setval does nothing with that.
        connection.execute("SELECT setval(quote_ident(%s), %s::bigint)", [name, counters[name]])
    except psycopg.DataError as error:
        raise MisfitError(f"its counter '{name}' cannot be set: {first_line(error)}.") from None
