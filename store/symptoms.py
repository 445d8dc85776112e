"""What alarms ask of the latest results, for the whole fleet in one query each."""

from collections.abc import Sequence
from dataclasses import dataclass

from psycopg.types.json import Jsonb

from store.connection import Connection

_INDEXED_KN = 100
"""The bound of the index `heavy_axle`."""


@dataclass(frozen=True)
class AxleQuestion:
    asset_id: str
    lane: str
    over_kn: float
    critical_kn: float
    after_us: int
    within_us: int
    """Of the lane's last results."""
    firsts_us: list[int]
    lasts_us: list[int]
    heaviest_kn: list[float]
    """With the two before it: periods in which axles up to a load are left out."""


@dataclass(frozen=True)
class Overloads:
    """The axles of one lane that are over a load."""

    count: int
    first_us: int | None
    last_us: int | None
    worst_kn: float | None
    worst_us: int | None
    worst_replayed: bool | None
    live: int
    """How many of them were not replayed."""
    last_live_us: int | None
    last_live_critical_us: int | None
    watched_until_us: int | None
    """The lane's last minute with results."""


@dataclass(frozen=True)
class Lately:
    """The last few windows of one channel."""

    last_us: int
    rate_hz: float
    valid_s: float
    peak: float | None
    """Over the windows with good samples."""
    faults: dict[str, tuple[int, float]]
    """By kind: in how many windows, and for how many seconds."""


@dataclass(frozen=True)
class Losses:
    count: int
    first_us: int
    last_us: int
    """When the first and the last were reported."""
    detail: str
    """Of the last."""


def overloads(
    connection: Connection, questions: Sequence[AxleQuestion], until_us: int
) -> dict[tuple[str, str], Overloads]:
    """By asset and lane, for the lanes that have results."""
    found: dict[tuple[str, str], Overloads] = {}
    # One lane with a low limit must not take the index from the others.
    for least_kn in {_indexed_kn(each) for each in questions}:
        asked = [vars(each) for each in questions if _indexed_kn(each) == least_kn]
        rows = connection.execute(
            f"""SELECT q.asset_id, q.lane, found.*, watched.until_us
                FROM jsonb_to_recordset(%(asked)s) AS q (asset_id text, lane text, over_kn float8,
                    critical_kn float8, after_us bigint, within_us bigint, firsts_us bigint[],
                    lasts_us bigint[], heaviest_kn float8[]),
                LATERAL (
                    SELECT max((SELECT max(start_us) FROM lane_window
                                WHERE lane_id = l.id AND start_us <= %(until)s)) AS until_us
                    FROM lane l WHERE l.asset_id = q.asset_id AND l.name = q.lane) AS watched,
                greatest(q.after_us, watched.until_us - q.within_us) AS from_us,
                LATERAL (
                    SELECT count(*), min(at_us), max(at_us), max(load_kn),
                           (max(ARRAY[load_kn, at_us]))[2]::bigint,
                           (max(ARRAY[load_kn, replayed::int]))[2] = 1,
                           count(*) FILTER (WHERE NOT replayed),
                           max(at_us) FILTER (WHERE NOT replayed),
                           max(at_us) FILTER (WHERE NOT replayed AND load_kn > q.critical_kn)
                    FROM lane l, LATERAL (
                        SELECT at_us, load_kn, EXISTS (
                            SELECT FROM replayed r WHERE r.logger_id = l.logger_id
                            AND at_us BETWEEN r.first_us AND r.last_us) AS replayed
                        FROM axle WHERE lane_id = l.id AND load_kn > q.over_kn
                        AND load_kn > {least_kn} AND load_kn < 'Infinity'
                        AND start_us >= from_us - 60000000 AND at_us > from_us
                        AND at_us <= %(until)s AND NOT EXISTS (
                            SELECT FROM unnest(q.firsts_us, q.lasts_us, q.heaviest_kn)
                            AS seen (first_us, last_us, kn)
                            WHERE at_us BETWEEN seen.first_us AND seen.last_us
                            AND load_kn <= seen.kn) OFFSET 0) AS heavy
                    WHERE l.asset_id = q.asset_id AND l.name = q.lane) AS found
                WHERE watched.until_us IS NOT NULL""",
            {"asked": Jsonb(asked), "until": until_us},
        )
        found |= {(asset, lane): Overloads(*rest) for asset, lane, *rest in rows}
    return found


def _indexed_kn(question: AxleQuestion) -> int:
    return _INDEXED_KN if question.over_kn >= _INDEXED_KN else 0


def lately(connection: Connection, windows: int, until_us: int) -> dict[tuple[str, str], Lately]:
    """By logger and channel, however long ago its last windows were."""
    rows = connection.execute(
        """SELECT logger_id, name, max(last_us), max(rate_hz), sum(valid_s),
                  max(peak) FILTER (WHERE valid > 0),
                  jsonb_agg(faults) FILTER (WHERE faults <> '{}')
           FROM channel, LATERAL (
               SELECT last_us, rate_hz, valid, valid_s, peak, faults FROM channel_window
               WHERE channel_id = id AND start_us <= %s ORDER BY start_us DESC LIMIT %s) AS recent
           GROUP BY id""",
        [until_us, windows],
    )
    found = {}
    for logger_id, name, last_us, rate_hz, valid_s, peak, by_window in rows:
        faults: dict[str, tuple[int, float]] = {}
        for window in by_window or ():
            for kind, fault in window.items():
                count, so_far_s = faults.get(kind, (0, 0.0))
                faults[kind] = count + 1, so_far_s + fault["seconds"]
        found[logger_id, name] = Lately(last_us, rate_hz, valid_s, peak, faults)
    return found


def waits(connection: Connection, logger_id: str, span_us: int) -> bool:
    """Whether a window of that length is yet to be processed."""
    ((found,),) = connection.execute(
        "SELECT EXISTS (SELECT FROM work_window WHERE dirty AND logger_id = %s AND span_us = %s)",
        [logger_id, span_us],
    )
    return bool(found)


def losses(connection: Connection, after_us: dict[str, int]) -> dict[str, Losses]:
    """By logger: what its agent or a full quarantine has had to drop since an instant."""
    rows = connection.execute(
        """SELECT logger_id, count(*), min(received_us), max(received_us),
                  (array_agg(detail ORDER BY id DESC))[1]
           FROM unnest(%s::text[], %s::bigint[]) AS asked (logger_id, after_us)
           JOIN logger_event USING (logger_id)
           WHERE (kind = 'gap' OR kind = 'dropped' AND samples > 0) AND received_us > after_us
           GROUP BY logger_id""",
        [list(after_us), list(after_us.values())],
    )
    return {logger_id: Losses(*rest) for logger_id, *rest in rows}
