"""Axles and vehicles by lane and window."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from operator import attrgetter

from model.clock import DAY_US, HOUR_US, MINUTE_US
from model.traffic import HEAVY_AXLE_KN, LORRY_KN, AxleRecord, LaneTraffic, VehicleRecord
from store.connection import Connection
from store.instants import floor_sql
from store.windows import Window

_AXLE = ", ".join(field.name for field in fields(AxleRecord))
_VEHICLE = ", ".join(field.name for field in fields(VehicleRecord))
_axle_values, _vehicle_values = (attrgetter(*names.split(", ")) for names in (_AXLE, _VEHICLE))
HEAVY = f"(load_kn IS NULL OR load_kn >= {HEAVY_AXLE_KN})"
PERIOD = "lane_id = ANY(%(lanes)s) AND start_us >= %(start)s AND start_us < %(stop)s"
FOLDED = f"FROM traffic_hour WHERE {PERIOD}"

HOUR = floor_sql("start_us", HOUR_US)
HEAVIEST_KEPT = 10
"""Of the vehicles of each hour, when the others expire."""


@dataclass(frozen=True)
class LaneTotals:
    axles: int
    vehicles: int
    last_us: int
    """The start of its last window."""
    notes: tuple[str, ...]
    """From the last day of its data."""


@dataclass(frozen=True)
class HourOfVehicles:
    vehicles: int = 0
    weighed: int = 0
    lorries: int = 0


@dataclass(frozen=True)
class Period:
    lane_ids: Sequence[int]
    start_us: int
    stop_us: int

    @property
    def parameters(self) -> dict[str, object]:
        return {"lanes": list(self.lane_ids), "start": self.start_us, "stop": self.stop_us}


def replace(connection: Connection, window: Window, lanes: Sequence[LaneTraffic]) -> None:
    if window.span_us != MINUTE_US:
        return
    known = "SELECT asset_id, name, id FROM lane WHERE logger_id = %s"
    numbers = {(a, n): i for a, n, i in connection.execute(known, [window.logger_id])}
    for table in ("lane_window", "axle", "vehicle"):
        connection.execute(
            f"DELETE FROM {table} WHERE lane_id = ANY(%s) AND start_us = %s",
            [list(numbers.values()), window.start_us],
        )
    for lane in lanes:
        number = numbers.get((lane.asset_id, lane.lane_id))
        if number is None:
            ((number,),) = connection.execute(
                """INSERT INTO lane (asset_id, name, logger_id) VALUES (%s, %s, %s)
                   ON CONFLICT (asset_id, name, logger_id) DO UPDATE SET name = excluded.name
                   RETURNING id""",
                [lane.asset_id, lane.lane_id, window.logger_id],
            )
        key = (number, window.start_us)
        connection.execute(
            """INSERT INTO lane_window (lane_id, start_us, axles, vehicles, sensor_spacing_m, notes)
               VALUES (%s, %s, %s, %s, %s, %s)""",
            [*key, len(lane.axles), len(lane.vehicles), lane.sensor_spacing_m, list(lane.notes)],
        )
        with connection.cursor().copy(f"COPY axle (lane_id, start_us, {_AXLE}) FROM STDIN") as copy:
            for axle in lane.axles:
                copy.write_row((*key, *_axle_values(axle)))
        statement = f"COPY vehicle (lane_id, start_us, {_VEHICLE}) FROM STDIN"
        with connection.cursor().copy(statement) as copy:
            for vehicle in lane.vehicles:
                *plain, loads_kn, spacings_m = _vehicle_values(vehicle)
                copy.write_row((*key, *plain, _floats(loads_kn), _floats(spacings_m)))


def _floats(values: Sequence[float | None]) -> list[float | None]:
    return [None if value is None else float(value) for value in values]


def lane_ids(connection: Connection, asset_id: str, lane_id: str) -> list[int]:
    """A lane has a number for each logger that has served it."""
    rows = connection.execute(
        "SELECT id FROM lane WHERE asset_id = %s AND name = %s", [asset_id, lane_id]
    )
    return [row[0] for row in rows]


def totals(connection: Connection, period: Period) -> LaneTotals | None:
    ((axles, vehicles, last_us),) = connection.execute(
        f"SELECT sum(axles), sum(vehicles), max(start_us) FROM lane_window WHERE {PERIOD}",
        period.parameters,
    )
    if last_us is None:
        return None
    notes = connection.execute(
        f"SELECT DISTINCT unnest(notes) FROM lane_window WHERE {PERIOD} ORDER BY 1",
        {**period.parameters, "start": last_us - DAY_US},
    )
    return LaneTotals(axles, vehicles, last_us, tuple(row[0] for row in notes))


def axles(connection: Connection, period: Period, most: int | None = None) -> list[AxleRecord]:
    """In time order; the last `most` of them."""
    rows = connection.execute(
        f"""SELECT {_AXLE} FROM axle WHERE {PERIOD}
            ORDER BY start_us DESC, at_us DESC LIMIT %(most)s""",
        {**period.parameters, "most": most},
    )
    return [AxleRecord(*row) for row in rows][::-1]


def heaviest_vehicles(connection: Connection, period: Period, most: int) -> list[VehicleRecord]:
    rows = connection.execute(
        f"""SELECT {_VEHICLE} FROM vehicle WHERE {PERIOD} AND gross_kn > 0
            ORDER BY gross_kn DESC, at_us LIMIT %(most)s""",
        {**period.parameters, "most": most},
    )
    return [
        VehicleRecord(at_us, kind, speed, gross, count, tuple(loads), tuple(spacings))
        for at_us, kind, speed, gross, count, loads, spacings in rows
    ]


def count_kinds(connection: Connection, period: Period) -> dict[str | None, int]:
    rows = connection.execute(
        f"""SELECT kind, sum(n)::bigint FROM (
                SELECT kind, count(*) AS n FROM vehicle WHERE {PERIOD} GROUP BY 1
                UNION ALL SELECT unnest(kinds), unnest(kind_vehicles) {FOLDED}) AS counts
            GROUP BY 1 ORDER BY 1""",
        period.parameters,
    )
    return dict(rows.fetchall())


def vehicles_by_hour(connection: Connection, period: Period) -> dict[int, HourOfVehicles]:
    rows = connection.execute(
        f"""SELECT start_us, sum(vehicles)::bigint, sum(weighed)::bigint, sum(lorries)::bigint
            FROM (
                SELECT start_us, vehicles, weighed, lorries {FOLDED} AND vehicles > 0
                UNION ALL SELECT {HOUR}, count(*), count(gross_kn),
                    count(*) FILTER (WHERE gross_kn >= {LORRY_KN})
                FROM vehicle WHERE {PERIOD} GROUP BY 1) AS counts
            GROUP BY 1""",
        period.parameters,
    )
    return {hour_us: HourOfVehicles(*counts) for hour_us, *counts in rows}


def histogram(
    connection: Connection, period: Period, measure: str, width: float, *, heavy_only: bool
) -> dict[float, int]:
    """Axles by the lower edge of their bin. `measure` names a field of an axle.

    Of expired axles only the load is known, to the whole kN.
    """
    if measure not in _AXLE.split(", "):
        raise ValueError(f"an axle has no {measure}")
    counts = f"""SELECT floor({measure} / %(width)s) * %(width)s AS edge, sum({{}}) AS n FROM {{}}
        AND {measure} IS NOT NULL AND (NOT %(heavy)s OR {HEAVY}) GROUP BY 1"""
    parts = [counts.format("1", f"axle WHERE {PERIOD}")]
    if measure == "load_kn":
        folded = f"traffic_hour, unnest(loads_kn, load_axles) AS own (load_kn, n) WHERE {PERIOD}"
        parts.append(counts.format("n", folded))
    rows = connection.execute(
        f"""SELECT edge, sum(n)::bigint FROM ({" UNION ALL ".join(parts)}) AS counts
            GROUP BY 1 ORDER BY 1""",
        {**period.parameters, "width": width, "heavy": heavy_only},
    )
    return dict(rows.fetchall())


def expired_until_us(connection: Connection, period: Period) -> int | None:
    """The end of the period's last hour whose single axles have expired."""
    ((last_us,),) = connection.execute(f"SELECT max(start_us) {FOLDED}", period.parameters)
    return None if last_us is None else int(last_us) + HOUR_US
