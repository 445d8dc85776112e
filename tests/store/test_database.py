from contextlib import ExitStack
from datetime import UTC, datetime

import psycopg
import pytest

from model.errors import ServiceError
from store.database import Database
from tests import servers
from tests.pipeline import eventually

OTHERS = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"


@pytest.fixture
def opened(embedded_server):
    """The pool, and a connection of its administrator."""
    with (
        servers.fresh_database(embedded_server, migrated=True) as url,
        Database(url) as database,
        psycopg.connect(url, autocommit=True) as admin,
    ):
        yield database, admin


def write(database):
    with database.transaction() as connection:
        return connection.execute("UPDATE site SET revision = revision + 1").rowcount


def test_the_first_transaction_after_a_restart_succeeds_however_many_connections_broke(opened):
    database, admin = opened
    with ExitStack() as stack:
        for _ in range(8):
            stack.enter_context(database.transaction())
    admin.execute(f"SELECT pg_terminate_backend(pid) {OTHERS}")
    eventually(lambda: not admin.execute(f"SELECT {OTHERS}").rowcount)
    assert write(database) == 1


def test_a_transaction_that_the_server_ends_for_idling_is_an_outage(opened):
    database, admin = opened
    with pytest.raises(ServiceError, match="not available"), database.transaction() as connection:
        backend = connection.info.backend_pid
        connection.execute("SET idle_in_transaction_session_timeout = 1")
        eventually(lambda: not admin.execute(f"SELECT {OTHERS} AND pid = {backend}").rowcount)
    assert write(database) == 1


def test_a_server_that_takes_no_writes_is_an_outage_and_is_left_for_a_new_connection(opened):
    database, _ = opened
    with pytest.raises(ServiceError, match="read-only"), database.transaction() as connection:
        connection.execute("SET default_transaction_read_only = on")  # As on a standby.
        connection.commit()
        connection.execute("UPDATE site SET revision = 0")
    assert connection.closed and write(database) == 1


def test_a_servers_own_defaults_change_nothing(opened):
    _, admin = opened
    for setting in (
        "default_transaction_isolation = 'repeatable read'",
        "DateStyle = German",
        "extra_float_digits = 0",
        "client_encoding = LATIN1",
    ):
        admin.execute(f"ALTER DATABASE {admin.info.dbname} SET {setting}")
    with Database(admin.info.dsn) as database, database.transaction() as connection:
        (before,) = connection.execute("SELECT revision FROM site").fetchone()
        admin.execute("UPDATE site SET revision = revision + 1")
        query = "SELECT revision, 0.1::float8 + 0.2, 'µε', to_timestamp(0) FROM site"
        found = connection.execute(query).fetchone()
    assert found == (before + 1, 0.1 + 0.2, "µε", datetime.fromtimestamp(0, UTC))


def test_no_store_is_made_in_a_database_that_is_not_in_unicode(opened):
    _, admin = opened
    name = f"{admin.info.dbname}_latin"
    admin.execute(f"CREATE DATABASE {name} ENCODING LATIN1 LOCALE 'C' TEMPLATE template0")
    try:
        with pytest.raises(ServiceError, match=r"encoding LATIN1.*ENCODING 'UTF8'"):
            Database(psycopg.conninfo.make_conninfo(admin.info.dsn, dbname=name))
    finally:
        admin.execute(f"DROP DATABASE {name} WITH (FORCE)")
