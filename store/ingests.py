"""What the ingests of one store have in common."""

from store.connection import Connection


def store_identity(connection: Connection) -> str:
    """The same for all ingests of this store. A restored or cloned store has another."""
    ((identity,),) = connection.execute(
        """SELECT concat_ws(' ', client_id, extract(epoch FROM applied_at), oid)
           FROM ingest_session, schema_migration, pg_database
           WHERE version = 1 AND datname = current_database()"""
    )
    return str(identity)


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
