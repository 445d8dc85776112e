"""A pool of connections to a database whose schema is up to date."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

import psycopg
from psycopg_pool import ConnectionPool

from model.errors import ServiceError
from store.connection import Connection, first_line, settings_of
from store.schema import migrate

_WAIT_S = 10
_USUAL_CONNECTIONS = 14
"""A scheduler with all of its jobs at work takes as many."""

# The pool logs every failed attempt in full; callers report an outage once, in their own words.
logging.getLogger("psycopg.pool").setLevel(logging.ERROR)


class Database:
    def __init__(self, url: str) -> None:
        settings_of(url)
        try:
            with psycopg.connect(url, connect_timeout=_WAIT_S) as connection:
                migrate(connection)
        except psycopg.Error as error:
            raise ServiceError(f"cannot use the database: {first_line(error)}") from None
        self._pool: ConnectionPool[Connection] = ConnectionPool(
            url,
            min_size=1,
            max_size=_USUAL_CONNECTIONS,
            timeout=_WAIT_S,
            reconnect_timeout=_WAIT_S,
            check=ConnectionPool.check_connection,
            # A generic plan would read every chunk of a hypertable.
            kwargs={"connect_timeout": _WAIT_S, "prepare_threshold": None},
            open=True,
        )

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        """Commits when the block ends without an error."""
        try:
            with self._pool.connection() as connection:
                yield connection
        except psycopg.OperationalError as error:
            raise ServiceError(f"the database is not available: {first_line(error)}") from None

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """For reading: every query in the block sees the same state."""
        with self.transaction() as connection:
            connection.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield connection

    def allow(self, connections: int) -> None:
        """For a caller that holds this many at once, beside the usual ones."""
        self._pool.resize(1, _USUAL_CONNECTIONS + connections)

    @staticmethod
    def is_outage(error: Exception) -> bool:
        """Whether trying again later may help: a lost connection, a full disk, a deadlock."""
        return isinstance(error, psycopg.OperationalError)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.close()
