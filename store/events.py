"""What agents have reported and ingest has noted about loggers: a history of bounded length."""

from dataclasses import dataclass

from store.connection import Connection

KEPT_PER_KIND = 1000
"""For each logger, so that a link which keeps dropping cannot push out the record of gaps."""


@dataclass(frozen=True)
class Event:
    logger_id: str
    kind: str
    detail: str
    received_us: int
    first_us: int | None = None
    last_us: int | None = None
    samples: int | None = None
    count: int = 1


def add(connection: Connection, key: str, event: Event, summing: bool = False) -> None:
    """A second event with the same logger and key is a repeat, or with `summing` adds to it."""
    again = """UPDATE SET count = e.count + excluded.count, received_us = excluded.received_us,
        first_us = least(e.first_us, excluded.first_us),
        last_us = greatest(e.last_us, excluded.last_us),
        samples = coalesce(e.samples + excluded.samples, e.samples, excluded.samples)"""
    connection.execute(
        f"""INSERT INTO logger_event AS e
                (key, logger_id, kind, detail, received_us, first_us, last_us, samples, count)
            VALUES (%s, %s, %s, %s, %s, %s, %s, %s, %s)
            ON CONFLICT (logger_id, key) DO {again if summing else "NOTHING"}""",
        [key, *vars(event).values()],
    )
    connection.execute(
        """DELETE FROM logger_event WHERE logger_id = %(logger)s AND kind = %(kind)s AND id <= (
               SELECT id FROM logger_event WHERE logger_id = %(logger)s AND kind = %(kind)s
               ORDER BY id DESC OFFSET %(kept)s LIMIT 1)""",
        {"logger": event.logger_id, "kind": event.kind, "kept": KEPT_PER_KIND},
    )


def latest(connection: Connection, logger_id: str | None, most: int) -> list[Event]:
    """The newest first."""
    rows = connection.execute(
        """SELECT logger_id, kind, detail, received_us, first_us, last_us, samples, count
           FROM logger_event WHERE %(logger)s::text IS NULL OR logger_id = %(logger)s
           ORDER BY received_us DESC, id DESC LIMIT %(most)s""",
        {"logger": logger_id, "most": most},
    )
    return [Event(*row) for row in rows]


def counts(connection: Connection, kind: str, since_us: int) -> dict[str, int]:
    rows = connection.execute(
        """SELECT logger_id, sum(count) FROM logger_event WHERE kind = %s AND received_us >= %s
           GROUP BY logger_id""",
        [kind, since_us],
    )
    return {logger_id: int(count) for logger_id, count in rows}
