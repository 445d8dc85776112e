"""Replaces the axles and vehicles of old hours by the counts and sums that figures need."""

from model.clock import DAY_US
from model.periods import Period
from model.traffic import LORRY_KN
from store.connection import Connection
from store.instants import floor_sql
from store.responses import RESPONDING, SPEED_STEP_KMH
from store.traffic import HEAVIEST_KEPT, HOUR

_OWN = "lane_id = %(lane)s AND start_us >= %(start)s AND start_us < %(stop)s"
_FOLD_TRAFFIC = f"""
    WITH axles AS (DELETE FROM axle WHERE {_OWN} RETURNING {HOUR} AS hour_us, *),
    vehicles AS (
        DELETE FROM vehicle WHERE {_OWN} AND at_us NOT IN (
            SELECT at_us FROM (
                SELECT at_us, row_number() OVER (PARTITION BY {HOUR} ORDER BY gross_kn DESC, at_us)
                FROM vehicle WHERE {_OWN} AND gross_kn > 0) AS ranked
            WHERE row_number <= {HEAVIEST_KEPT})
        RETURNING {HOUR} AS hour_us, kind, gross_kn),
    by_load AS (
        SELECT hour_us, array_agg(kn) AS loads_kn, array_agg(n) AS load_axles FROM (
            SELECT hour_us, floor(load_kn) AS kn, count(*) AS n FROM axles GROUP BY 1, 2) AS own
        GROUP BY 1),
    by_speed AS (
        SELECT hour_us, array_agg(kmh) AS speeds_kmh, array_agg(n) AS speed_axles,
               array_agg(speed) AS speed_sums, array_agg(load) AS load_sums,
               array_agg(response) AS response_sums FROM (
            SELECT hour_us, floor(speed_kmh / {SPEED_STEP_KMH}) * {SPEED_STEP_KMH} AS kmh,
                   count(*) AS n, sum(speed_kmh) AS speed, sum(coalesce(load_kn, 1)) AS load,
                   sum(coalesce(load_kn, 1) * dynamic_interval) AS response
            FROM axles WHERE {RESPONDING} GROUP BY 1, 2) AS own
        GROUP BY 1),
    by_kind AS (
        SELECT hour_us, array_agg(kind) AS kinds, array_agg(n) AS kind_vehicles,
               sum(n) AS vehicles, sum(weighed) AS weighed, sum(lorries) AS lorries FROM (
            SELECT hour_us, kind, count(*) AS n, count(gross_kn) AS weighed,
                   count(*) FILTER (WHERE gross_kn >= {LORRY_KN}) AS lorries
            FROM vehicles GROUP BY 1, 2) AS own
        GROUP BY 1),
    folded AS (
        INSERT INTO traffic_hour (lane_id, start_us, loads_kn, load_axles, speeds_kmh, speed_axles,
            speed_sums, load_sums, response_sums, kinds, kind_vehicles, vehicles, weighed, lorries)
        SELECT %(lane)s, * FROM by_load
        FULL JOIN by_speed USING (hour_us) FULL JOIN by_kind USING (hour_us))
    SELECT count(*) FROM axles"""
# Under the start of its last minute, from which the last days of a lane's data are counted.
_JOIN_MINUTES = f"""
    WITH gone AS (DELETE FROM lane_window WHERE {_OWN} RETURNING {HOUR} AS hour_us, *)
    INSERT INTO lane_window (lane_id, start_us, axles, vehicles, sensor_spacing_m, notes)
    SELECT %(lane)s, max(start_us), sum(axles), sum(vehicles), avg(sensor_spacing_m),
           ARRAY(SELECT DISTINCT unnest(notes) FROM gone AS own WHERE own.hour_us = gone.hour_us)
    FROM gone GROUP BY hour_us"""


def unfolded_hours(
    connection: Connection, logger_id: str, now_us: int, days: int
) -> dict[int, list[int]]:
    """By the number of each of the logger's lanes: the hours that have not been folded, up to some
    whole days before its last minute. A folded hour has a single row in `lane_window`."""
    rows = connection.execute(
        f"""SELECT id, ARRAY(
                SELECT {HOUR} FROM lane_window WHERE lane_id = id AND start_us < %(until)s
                AND start_us < {floor_sql("latest.at_us", DAY_US)} - %(kept)s
                GROUP BY 1 HAVING count(*) > 1)
            FROM lane, LATERAL (
                SELECT start_us AS at_us FROM lane_window WHERE lane_id = id AND start_us <= %(now)s
                ORDER BY start_us DESC LIMIT 1) AS latest
            WHERE logger_id = %(logger)s""",
        {
            "logger": logger_id,
            "now": now_us,
            "kept": days * DAY_US,
            "until": now_us - days * DAY_US,
        },
    )
    return dict(rows.fetchall())


def count_axles(connection: Connection, lane_id: int, hours: Period) -> int:
    values = {"lane": lane_id, "start": hours[0], "stop": hours[1]}
    ((count,),) = connection.execute(f"SELECT count(*) FROM axle WHERE {_OWN}", values)
    return int(count)


def fold(connection: Connection, lane_id: int, hours: Period) -> int:
    """The hours must be sealed. Returns the number of axles. Folding twice counts nothing twice."""
    connection.execute("SELECT pg_advisory_xact_lock(hashtextextended(%s, 0))", [f"fold {lane_id}"])
    values = {"lane": lane_id, "start": hours[0], "stop": hours[1]}
    ((count,),) = connection.execute(_FOLD_TRAFFIC, values)
    connection.execute(_JOIN_MINUTES, values)
    return int(count)
