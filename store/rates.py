"""The rates that ingest has learned for channels whose messages state none."""

from collections.abc import Mapping
from dataclasses import dataclass

from psycopg.types.json import Jsonb

from store.connection import Connection


@dataclass(frozen=True)
class Learned:
    rate_hz: float | None = None
    recent_us: tuple[int, ...] = ()


def load(connection: Connection, logger_id: str, channels: list[str]) -> dict[str, Learned]:
    rows = connection.execute(
        """SELECT channel, rate_hz, recent_us FROM learned_rate
           WHERE logger_id = %s AND channel = ANY(%s)""",
        [logger_id, channels],
    )
    return {channel: Learned(rate_hz, tuple(recent_us)) for channel, rate_hz, recent_us in rows}


def count(connection: Connection, logger_id: str) -> int:
    ((rows,),) = connection.execute(
        "SELECT count(*) FROM learned_rate WHERE logger_id = %s", [logger_id]
    )
    return int(rows)


def save(connection: Connection, logger_id: str, by_channel: Mapping[str, Learned]) -> None:
    connection.execute(
        """INSERT INTO learned_rate SELECT %s, channel, rate_hz, recent_us
           FROM jsonb_to_recordset(%s) AS new (channel text, rate_hz float8, recent_us bigint[])
           ON CONFLICT (logger_id, channel) DO UPDATE
           SET rate_hz = excluded.rate_hz, recent_us = excluded.recent_us""",
        [logger_id, Jsonb([{"channel": name, **vars(each)} for name, each in by_channel.items()])],
    )
