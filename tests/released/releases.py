"""What record.py kept of each release."""

import gzip
import json
from functools import cache
from pathlib import Path

import psycopg

from store import schema

FOLDERS = sorted(path.parent for path in Path(__file__).parent.glob("*/record.json.gz"))
FIRST = Path(__file__).with_name("4b5de10")


@cache
def record_of(folder):
    return json.loads(gzip.decompress((folder / "record.json.gz").read_bytes()))


def lay_down(url, folder=FIRST):
    """Makes an empty database what the release left behind, without today's way of migrating."""
    record = record_of(folder)
    with psycopg.connect(url) as connection:
        connection.execute(
            """CREATE TABLE schema_migration (
                   version integer PRIMARY KEY, applied_at timestamptz NOT NULL DEFAULT now())"""
        )
        for step in schema.migrations()[: len(record["migrations"])]:
            connection.execute(step.encode())
        available = "SELECT FROM pg_available_extensions WHERE name = 'timescaledb'"
        if connection.execute(available).rowcount:
            connection.execute("CREATE EXTENSION timescaledb")
            for table, (column, chunk_us) in record["hypertables"].items():
                connection.execute(
                    """SELECT create_hypertable(%s::regclass, %s::name,
                           chunk_time_interval => %s::bigint, create_default_indexes => false)""",
                    [table, column, chunk_us],
                )
        connection.execute("DELETE FROM site; DELETE FROM ingest_session")
        for name, table in record["tables"].items():
            with connection.cursor().copy(f"COPY {name} ({table['columns']}) FROM STDIN") as copy:
                copy.write("".join(table["rows"]))
        for name, value in record["counters"].items():
            connection.execute("SELECT setval(%s, %s)", [name, value])


def rows_of(connection, table, columns="*"):
    """As the text of COPY, sorted."""
    connection.execute("SET LOCAL timezone = 'UTC'")
    with connection.cursor().copy(f"COPY (SELECT {columns} FROM {table}) TO STDOUT") as copy:
        return sorted(bytes(row).decode() for row in copy)
