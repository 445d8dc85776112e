"""What the ingests of one store have in common."""

from store.connection import Connection


def session_id(connection: Connection) -> str:
    """The same for all ingests of this store, and for no others."""
    ((client_id,),) = connection.execute("SELECT client_id FROM ingest_session")
    return str(client_id)


def hold_session(connection: Connection, broker: str, holder: str, seconds: float) -> str | None:
    """The client id of the lasting session, unless another ingest holds it. 0 s gives it up."""
    row = connection.execute(
        """INSERT INTO ingest_lease AS l
           VALUES (%s, %s, clock_timestamp() + make_interval(secs => %s))
           ON CONFLICT (broker) DO UPDATE
           SET holder = excluded.holder, held_until = excluded.held_until
           WHERE l.holder = excluded.holder OR l.held_until <= clock_timestamp()
           RETURNING (SELECT client_id FROM ingest_session)""",
        [broker, holder, seconds],
    ).fetchone()
    return row[0] if row else None
