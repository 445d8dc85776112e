from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from model.errors import InputError, ServiceError
from store import schema
from store.database import Database


def test_processes_that_start_together_migrate_once(database_url):
    with ThreadPoolExecutor(4) as pool:
        for database in list(pool.map(Database, [database_url] * 4)):
            with database, database.transaction() as connection:
                applied = connection.execute("SELECT version FROM schema_migration").fetchall()
    assert sorted(applied) == [(number + 1,) for number in range(len(schema.migrations()))]


def test_time_series_are_hypertables_exactly_where_timescaledb_exists(database, request):
    with database.transaction() as connection:
        extensions = {row[0] for row in connection.execute("SELECT extname FROM pg_extension")}
        assert ("timescaledb" in extensions) == ("timescaledb" in request.node.callspec.id)
        if "timescaledb" in extensions:
            tables = connection.execute(
                "SELECT hypertable_name FROM timescaledb_information.hypertables"
            )
            assert {"frame", "channel_window", "axle"} <= {row[0] for row in tables}


def test_a_further_migration_keeps_the_data_and_then_this_program_is_refused(
    database, database_url
):
    with database.transaction() as connection:
        connection.execute("INSERT INTO channel (logger_id, name) VALUES ('north', 'CB1')")
        schema.migrate(connection, [*schema.migrations(), "ALTER TABLE channel ADD colour text"])
        assert connection.execute("SELECT name, colour FROM channel").fetchall() == [("CB1", None)]
    with pytest.raises(ServiceError, match=r"schema version \d+.*Upgrade jointlife"):
        Database(database_url)


def test_a_migration_that_fails_changes_nothing(database):
    steps = [*schema.migrations(), "DROP TABLE quarantine", "SELECT 1 / 0"]
    with database.transaction() as connection:
        with pytest.raises(psycopg.errors.DivisionByZero):
            schema.migrate(connection, steps)
        assert schema.version(connection) == len(schema.migrations())
        assert connection.execute("SELECT count(*) FROM quarantine").fetchone() == (0,)


def test_a_wrong_address_is_explained_without_its_password(tmp_path):
    with pytest.raises(InputError, match="must look like") as malformed:
        Database("mysql://me:secret@localhost")
    with pytest.raises(ServiceError, match="cannot use the database") as absent:
        Database(f"postgresql://me:secret@/none?host={tmp_path}")
    assert "secret" not in f"{malformed.value} {absent.value}"
