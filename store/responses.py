"""Means and fractiles of how a structure responded to heavy axles."""

from dataclasses import dataclass, fields
from typing import NamedTuple

from model.clock import DAY_US
from store.connection import Connection
from store.instants import floor_sql
from store.traffic import FOLDED, HEAVY, PERIOD, Period

RESPONDING = f"{HEAVY} AND dynamic_interval IS NOT NULL AND speed_kmh IS NOT NULL"
SPEED_STEP_KMH = 5
"""The bands in which expired axles are summed. Part of the stored format."""


@dataclass(frozen=True)
class Response:
    """Means over a group of heavy axles."""

    axles: int
    speed_kmh: float
    load_kn: float
    """1 where loads are unknown."""
    dynamic_interval: float
    """Weighted by load."""


@dataclass(frozen=True)
class Fractiles:
    """The 95 % fractiles over a group of heavy axles."""

    group: float | None
    axles: int
    dynamic_factor: float | None
    upswing: float | None
    dynamic_interval: float | None
    combined_range: float | None


_FRACTILES = f"""count(*), {{}} FROM axle WHERE {HEAVY} AND dynamic_factor IS NOT NULL""".format(
    ", ".join(
        f"percentile_cont(0.95) WITHIN GROUP (ORDER BY {field.name})"
        for field in fields(Fractiles)[2:]
    )
)


class Day(NamedTuple):
    """The results of some lanes on a UTC day. It stays equal for as long as their axles do."""

    start_us: int
    from_us: int
    until_us: int
    windows: int
    writers: int


def means_by_speed(connection: Connection, period: Period, band_kmh: float) -> list[Response]:
    """Of heavy axles, by band of speed: a multiple of `SPEED_STEP_KMH`."""
    rows = connection.execute(
        f"""SELECT sum(n)::bigint, sum(speed) / sum(n), sum(load) / sum(n),
                sum(response) / sum(load) FROM (
                SELECT floor(speed_kmh / %(width)s) AS band, count(*) AS n, sum(speed_kmh) AS speed,
                       sum(coalesce(load_kn, 1)) AS load,
                       sum(coalesce(load_kn, 1) * dynamic_interval) AS response
                FROM axle WHERE {PERIOD} AND {RESPONDING} GROUP BY 1
                UNION ALL SELECT floor(unnest(speeds_kmh) / %(width)s), unnest(speed_axles),
                    unnest(speed_sums), unnest(load_sums), unnest(response_sums) {FOLDED}) AS sums
            GROUP BY band ORDER BY 2""",
        {**period.parameters, "width": band_kmh},
    )
    return [Response(*row) for row in rows]


def fractiles(connection: Connection, period: Period) -> Fractiles | None:
    query = f"SELECT NULL, {_FRACTILES} AND {PERIOD} HAVING count(*) > 0"
    row = connection.execute(query, period.parameters).fetchone()
    return Fractiles(*row) if row else None


def fractiles_by_speed(connection: Connection, period: Period, band_kmh: float) -> list[Fractiles]:
    """`group` is the lower edge of the band."""
    rows = connection.execute(
        f"""SELECT floor(speed_kmh / %(width)s) * %(width)s, {_FRACTILES} AND {PERIOD}
            AND speed_kmh IS NOT NULL GROUP BY 1 ORDER BY 1""",
        {**period.parameters, "width": band_kmh},
    )
    return [Fractiles(*row) for row in rows]


def days(connection: Connection, period: Period) -> list[Day]:
    """Those with results, in order."""
    # A window's axles are only ever written with a new row for it, whose xmin says by whom.
    rows = connection.execute(
        f"""SELECT {floor_sql("start_us", DAY_US)}, min(start_us), max(start_us) + 1,
                count(*), sum(xmin::text::bigint)::bigint
            FROM lane_window WHERE {PERIOD} GROUP BY 1 ORDER BY 1""",
        period.parameters,
    )
    return [Day(*row) for row in rows]
