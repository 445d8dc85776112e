"""Forecasts that have been worked out, kept so that a page need not wait for them."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

from store.connection import Connection


@dataclass(frozen=True)
class Stamp:
    basis: str
    """A digest of the program and of all in the site that the forecast follows from."""
    changes: int
    """To the results of its channels."""
    made_us: int
    took_s: float


def claim(connection: Connection) -> bool:
    """True if nobody else renews forecasts until the transaction ends."""
    query = "SELECT pg_try_advisory_xact_lock(hashtextextended('jointlife forecasts', 0))"
    ((claimed,),) = connection.execute(query)
    return bool(claimed)


def keep_to_one_core(connection: Connection) -> None:
    """Until the transaction ends. A query over a year of axles would take the pages' cores too."""
    connection.execute("SET LOCAL max_parallel_workers_per_gather = 0")


def stamps(connection: Connection) -> dict[str, Stamp]:
    rows = connection.execute("SELECT asset_id, basis, changes, made_us, took_s FROM forecast")
    return {asset_id: Stamp(*rest) for asset_id, *rest in rows}


def statuses(connection: Connection, asset_ids: Sequence[str]) -> dict[str, bytes]:
    query = "SELECT asset_id, status FROM forecast WHERE asset_id = ANY(%s)"
    return dict(connection.execute(query, [list(asset_ids)], binary=True).fetchall())


def dossier(connection: Connection, asset_id: str) -> bytes | None:
    query = "SELECT dossier FROM forecast WHERE asset_id = %s"
    row = connection.execute(query, [asset_id], binary=True).fetchone()
    return row[0] if row else None


def save(
    connection: Connection, asset_id: str, stamp: Stamp, status: bytes, dossier: bytes | None
) -> None:
    connection.execute(
        """INSERT INTO forecast VALUES (%s, %s, %s, %s, %s, %b, %b)
           ON CONFLICT (asset_id) DO UPDATE SET basis = excluded.basis, changes = excluded.changes,
               made_us = excluded.made_us, took_s = excluded.took_s, status = excluded.status,
               dossier = excluded.dossier""",
        [asset_id, *astuple(stamp), status, dossier],
    )
