"""One connection outside the pool, for watching: it changes no schema, and gives up soon."""

from collections.abc import Iterator
from contextlib import contextmanager

import psycopg

from model.errors import ServiceError
from store.connection import Connection, first_line, settings_of


class Line:
    """For one thread. It connects when first used, and again after a failure."""

    def __init__(self, url: str, patience_s: int = 5) -> None:
        settings_of(url)
        self._url, self._patience_s = url, patience_s
        self._connection: Connection | None = None

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        patience_ms = 1000 * self._patience_s
        try:
            if self._connection is None:
                self._connection = psycopg.connect(
                    self._url,
                    autocommit=True,
                    prepare_threshold=None,
                    connect_timeout=self._patience_s,
                    tcp_user_timeout=2 * patience_ms,
                )
            with self._connection.transaction():
                self._connection.execute(f"SET LOCAL statement_timeout = {patience_ms:d}")
                yield self._connection
        except psycopg.Error as error:
            # To hang up after one slow query would make a living part look ended.
            if not isinstance(error, psycopg.errors.QueryCanceled):
                self.close()
            raise ServiceError(f"the database is not available: {first_line(error)}") from None

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None
