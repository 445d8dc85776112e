"""Periods in which the alarms of an asset, a bridge or a logger notify nobody."""

from collections.abc import Collection, Sequence
from dataclasses import astuple, dataclass
from typing import Literal

from store.connection import Connection

Scope = Literal["asset", "bridge", "logger"]


@dataclass(frozen=True)
class Mute:
    id: int
    scope: Scope
    target: str
    from_us: int
    until_us: int
    made_us: int
    by: str
    reason: str | None


def add(connection: Connection, mutes: Sequence[Mute]) -> list[int]:
    """Returns the ids that they get."""
    query = """INSERT INTO mute (scope, target, from_us, until_us, made_us, by_whom, reason)
               VALUES (%s, %s, %s, %s, %s, %s, %s) RETURNING id"""
    return [row[0] for mute in mutes for row in connection.execute(query, astuple(mute)[1:])]


def lift(connection: Connection, ids: Collection[int], at_us: int) -> None:
    connection.execute("UPDATE mute SET lifted_us = %s WHERE id = ANY(%s)", [at_us, list(ids)])


def standing(connection: Connection, at_us: int) -> list[Mute]:
    """Those that were in force at an instant, or planned by then."""
    rows = connection.execute(
        """SELECT id, scope, target, from_us, until_us, made_us, by_whom, reason FROM mute
           WHERE made_us <= %(at)s AND least(until_us, lifted_us) > %(at)s ORDER BY from_us, id""",
        {"at": at_us},
    )
    return [Mute(*row) for row in rows]
