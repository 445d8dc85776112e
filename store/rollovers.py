"""Results of over-rolling tests. Earlier ones are kept; the latest counts."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from psycopg.types.json import Jsonb

from model.errors import InputError, suggestion
from store.connection import Connection


@dataclass(frozen=True)
class RolloverRecord:
    tested_on: date
    total_dynamic_factor: float
    upswing: float | None


def save(
    connection: Connection,
    asset: str,
    tested_on: date,
    total_dynamic_factor: float,
    upswing: float | None,
    details: Mapping[str, object],
) -> None:
    known = [row[0] for row in connection.execute("SELECT id FROM asset WHERE NOT retired")]
    if asset not in known:
        raise InputError(f"the store has no asset '{asset}'. {suggestion(asset, known)}")
    connection.execute(
        """INSERT INTO rollover (asset_id, tested_on, total_dynamic_factor, upswing, details)
           VALUES (%s, %s, %s, %s, %s)""",
        [asset, tested_on, total_dynamic_factor, upswing, Jsonb(details)],
    )


def latest(connection: Connection, asset_id: str, until: date) -> RolloverRecord | None:
    row = connection.execute(
        """SELECT tested_on, total_dynamic_factor, upswing FROM rollover
           WHERE asset_id = %s AND tested_on <= %s ORDER BY tested_on DESC, id DESC LIMIT 1""",
        [asset_id, until],
    ).fetchone()
    return RolloverRecord(*row) if row else None


def latest_of_all(connection: Connection, until: date) -> dict[str, RolloverRecord]:
    rows = connection.execute(
        """SELECT asset_id, tested_on, total_dynamic_factor, upswing FROM rollover
           WHERE tested_on <= %s ORDER BY tested_on, id""",
        [until],
    )
    return {asset_id: RolloverRecord(*rest) for asset_id, *rest in rows}
