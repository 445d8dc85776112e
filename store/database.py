"""A pool of connections to a database whose schema is up to date."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import psycopg
from psycopg import errors
from psycopg_pool import ConnectionPool

from model.errors import ServiceError
from store.connection import Connection, first_line, settings_of
from store.schema import migrate, version

_WAIT_S = 10
_USUAL_CONNECTIONS = 14
"""A scheduler with all of its jobs at work takes as many."""

# Either end gives up on a machine that has vanished after a minute. TCP's own two hours would hang
# the client that long, and have the server hold its locks.
_CLIENT_TCP = {"keepalives_idle": 30, "keepalives_interval": 10, "tcp_user_timeout": 60_000}
_SERVER_TCP = """SELECT set_config(name, wanted, false) FROM pg_settings JOIN (VALUES
    ('tcp_keepalives_idle', '30'), ('tcp_keepalives_interval', '10'), ('tcp_user_timeout', '60000')
    ) AS ours (name, wanted) USING (name) WHERE source = 'default'"""
# psycopg reads times in no other style, and fewer digits would round stored results.
_FORMATS = "SET DateStyle = ISO; SET extra_float_digits = 1"
# What follows a lock must see what its last holder committed, whatever the server's default.
_ISOLATION = psycopg.IsolationLevel.READ_COMMITTED
# psycopg files the last three under InternalError.
_OUTAGES = (
    psycopg.OperationalError,
    errors.IdleInTransactionSessionTimeout,
    errors.TransactionTimeout,
    errors.ReadOnlySqlTransaction,
)

# The pool logs every failed attempt in full; callers report an outage once, in their own words.
logging.getLogger("psycopg.pool").setLevel(logging.ERROR)


class Database:
    def __init__(self, url: str) -> None:
        stated = settings_of(url)
        tcp = {key: value for key, value in _CLIENT_TCP.items() if key not in stated}
        # A generic plan would read every chunk of a hypertable, so nothing is prepared.
        options: dict[str, Any] = {
            "connect_timeout": _WAIT_S,
            "prepare_threshold": None,
            "client_encoding": "UTF8",
            **tcp,
        }
        try:
            with psycopg.connect(url, **options) as connection:
                _require_unicode(connection)
                _configure(connection)
                migrate(connection)
        except psycopg.Error as error:
            raise ServiceError(f"cannot use the database: {first_line(error)}") from None
        self._pool: ConnectionPool[Connection] = ConnectionPool(
            url,
            min_size=1,
            max_size=_USUAL_CONNECTIONS,
            timeout=_WAIT_S,
            reconnect_timeout=_WAIT_S,
            configure=_configure,
            check=self._check,
            kwargs=options,
            open=True,
        )

    def _check(self, connection: Connection) -> None:
        """The pool would find the other broken ones singly, and sleep ever longer after each."""
        try:
            ConnectionPool.check_connection(connection)
        except psycopg.Error:
            self._pool.drain()
            raise

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        """Commits when the block ends without an error."""
        try:
            with self._pool.connection() as connection:
                yield connection
        except psycopg.Error as error:
            if not self.is_outage(error):
                raise
            if isinstance(error, errors.ReadOnlySqlTransaction):
                self._pool.drain()  # After a failover, new connections reach the new primary.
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
        return isinstance(error, _OUTAGES)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.close()


def _configure(connection: Connection) -> None:
    connection.execute(f"{_FORMATS}; {_SERVER_TCP}")
    connection.commit()
    connection.isolation_level = _ISOLATION


def _require_unicode(connection: Connection) -> None:
    """A store that exists already stays open."""
    encoding = connection.info.parameter_status("server_encoding")
    if encoding != "UTF8" and not version(connection):
        raise ServiceError(
            f"the database has the encoding {encoding}, which does not suit names and units such "
            "as µε. Create it with ENCODING 'UTF8' TEMPLATE template0."
        )
