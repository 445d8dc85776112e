"""Space on disk: how much each kind of data takes, and freeing it for new rows."""

from store.connection import Connection

KINDS = {
    "frames": ("frame", "kept_frame"),
    "minute_results": ("channel_window",),
    "traffic": ("lane_window", "axle", "vehicle"),
    "hours_and_days": ("channel_rollup", "traffic_hour"),
    "bookkeeping": ("work_window", "stale_hour", "sealed_period", "sealed_setup"),
}


def size_bytes(connection: Connection, table: str) -> int:
    """With its chunks, indexes and long values."""
    ((size,),) = connection.execute(
        """SELECT sum(pg_total_relation_size(oid)) FROM (
               SELECT %(table)s::regclass::oid UNION
               SELECT inhrelid FROM pg_inherits WHERE inhparent = %(table)s::regclass) AS own""",
        {"table": table},
    )
    return int(size)


def sizes_bytes(connection: Connection) -> dict[str, int]:
    """By kind; "other" is the rest of the database."""
    sizes = {kind: sum(size_bytes(connection, t) for t in tables) for kind, tables in KINDS.items()}
    ((whole,),) = connection.execute("SELECT pg_database_size(current_database())")
    return sizes | {"other": max(whole - sum(sizes.values()), 0)}


def vacuum(connection: Connection) -> None:
    """Makes the space of removed rows free for new ones. The connection must be idle."""
    connection.autocommit = True
    try:
        tables = ", ".join(table for own in KINDS.values() for table in own)
        connection.execute(f"VACUUM (SKIP_LOCKED) {tables}")
    finally:
        if not connection.broken:
            connection.autocommit = False
