"""Numbers each channel, and stores its summaries."""

from collections.abc import Mapping

from model.clock import HOUR_US
from model.summary import Summary
from store import profiles
from store.connection import Connection
from store.summary_rows import (
    COLUMNS,
    to_row,
)
from store.windows import Window


def ids(connection: Connection, logger_id: str) -> dict[str, int]:
    """Every channel that this logger has sent."""
    rows = connection.execute("SELECT name, id FROM channel WHERE logger_id = %s", [logger_id])
    return dict(rows.fetchall())


def all_ids(connection: Connection) -> dict[tuple[str, str], int]:
    rows = connection.execute("SELECT logger_id, name, id FROM channel ORDER BY id")
    return {(logger_id, name): number for logger_id, name, number in rows}


def replace(
    connection: Connection, logger_id: str, results: Mapping[Window, Mapping[str, Summary]]
) -> None:
    """An open window loses no sample, so new results cover every channel that the old ones did."""
    numbers = ids(connection, logger_id)
    if new := sorted({name for each in results.values() for name in each} - set(numbers)):
        connection.execute(
            """INSERT INTO channel (logger_id, name) SELECT %s, unnest(%s::text[])
               ON CONFLICT DO NOTHING""",
            [logger_id, new],
        )
        numbers = ids(connection, logger_id)
    rows = {
        (numbers[name], window.span_us, window.start_us): summary
        for window, summaries in results.items()
        for name, summary in summaries.items()
    }
    if not rows:
        return
    write(connection, "channel_window", rows)
    hours = sorted({(number, start_us - start_us % HOUR_US) for number, _, start_us in rows})
    connection.execute(
        """INSERT INTO stale_hour (channel_id, start_us)
           SELECT * FROM unnest(%s::integer[], %s::bigint[])
           ON CONFLICT (channel_id, start_us) DO UPDATE SET version = stale_hour.version + 1""",
        [list(each) for each in zip(*hours, strict=True)],
    )


def write(connection: Connection, table: str, rows: Mapping[tuple[int, int, int], Summary]) -> None:
    """In place of any with the same channel, span and start."""
    numbers, spans_us, starts_us = (list(each) for each in zip(*rows, strict=True))
    # The plain bounds let a hypertable pass over its other chunks.
    connection.execute(
        f"""DELETE FROM {table} WHERE channel_id = ANY(%s) AND start_us BETWEEN %s AND %s
            AND (channel_id, span_us, start_us) IN
                (SELECT * FROM unnest(%s::integer[], %s::bigint[], %s::bigint[]))""",
        [sorted(set(numbers)), min(starts_us), max(starts_us), numbers, spans_us, starts_us],
    )
    statement = f"COPY {table} (channel_id, span_us, start_us, profile, {COLUMNS}) FROM STDIN"
    with connection.cursor().copy(statement) as copy:
        for key, summary in rows.items():
            copy.write_row((*key, profiles.pack(summary.tally), *to_row(summary)))


def changes(connection: Connection) -> dict[tuple[str, str], int]:
    """By logger and channel, a count that rises with new results, and not with a roll-up."""
    rows = connection.execute(
        """SELECT logger_id, name, changes_rolled_up + coalesce(sum(version), 0)
           FROM channel LEFT JOIN stale_hour ON id = channel_id GROUP BY id"""
    )
    return {(logger_id, name): int(count) for logger_id, name, count in rows}
