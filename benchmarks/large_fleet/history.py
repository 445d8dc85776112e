"""Five years of results, multiplied from simulated samples that went through the pipeline.

The first joints and bearings have every hour. The others were measured for one hour of each day,
since all hours of all 200 would take some 40 GB.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from benchmarks.large_fleet.register import BEARING, BEARINGS, GAUGES, JOINT, JOINTS, TRAFFIC
from edge.simulator import climate, simulate, simulate_bearing
from ingest.intake import Intake
from lifecycle.rollups import roll_up
from model import wire
from model.clock import DAY_US, HOUR_US, MINUTE_US, SECOND_US
from model.frame import Frame
from model.summary import Course, Summary
from processing.worker import Worker
from store import channels, rollups
from store.connection import Connection
from store.database import Database
from store.summary_rows import COLUMNS, from_row

DAYS = 1826
UNBROKEN = (*JOINTS[:2], *BEARINGS[:2])
DAYS_OF_AXLES = 365
"""No forecast reads further back."""

_REAL_MINUTES = 20
_REAL_DAYS = 7
"""Of slow readings."""
_INSTANTS = ("start_us", "first_us", "last_us", "at_us")


def measure(database: Database, end_us: int) -> None:
    """The first joint's last minutes of strain, and a week of its and a bearing's slow readings."""
    intake = Intake(database)

    def take(logger: str, frame: Frame) -> None:
        for portion in frame.portions():
            intake.take(logger, wire.encode(portion))

    week_us = end_us - _REAL_DAYS * DAY_US
    both = climate(JOINT, week_us, end_us, every_s=600)
    take(JOINTS[0], replace(both, columns=both.columns[:1], values=both.values[:1]))
    take(BEARINGS[0], simulate_bearing(BEARING, week_us, end_us, 1 / 600).frame)
    for at_us in range(end_us - _REAL_MINUTES * MINUTE_US, end_us, 10 * SECOND_US):
        take(JOINTS[0], simulate(JOINT, TRAFFIC, at_us, at_us + 10 * SECOND_US).frame)
    Worker(database).drain()


def fill_last_day(database: Database, end_us: int) -> None:
    """Each of its minutes becomes one of the real ones, and the real job rolls them up."""
    with database.transaction() as connection:
        gauges = [channels.ids(connection, JOINTS[0])[name] for name in GAUGES]
        _copy(
            connection,
            "channel_window",
            f"""JOIN (SELECT at AS to_us, {end_us} - {MINUTE_US}::bigint
                          * (1 + mod(abs(hashint8(at)), {_REAL_MINUTES})) AS from_us
                      FROM generate_series({end_us - DAY_US},
                          {end_us - (_REAL_MINUTES + 1) * MINUTE_US}, {MINUTE_US}) AS at) AS minutes
                ON start_us = from_us WHERE channel_id = ANY(ARRAY{gauges})""",
            "to_us - from_us",
        )
        connection.execute(
            """INSERT INTO stale_hour SELECT DISTINCT channel_id, start_us - mod(start_us, %s)
               FROM channel_window ON CONFLICT DO NOTHING""",
            [HOUR_US],
        )
    roll_up(database)


def repeat_results(database: Database, end_us: int) -> None:
    """Gives the first joint and bearing five years."""
    with database.transaction() as connection:
        for logger in (JOINTS[0], BEARINGS[0]):
            for name, number in channels.ids(connection, logger).items():
                if name not in GAUGES:
                    _repeat_week(connection, number, end_us)
                    continue
                days = f", generate_series(1, {DAYS - 1}) AS n WHERE channel_id = {number}"
                _copy(connection, "channel_rollup", days, f"-n * {DAY_US}")
        connection.execute("ANALYZE channel_rollup")


def _repeat_week(connection: Connection, number: int, end_us: int) -> None:
    """In Python, since a course holds its instants packed."""
    query = f"SELECT {COLUMNS} FROM channel_rollup WHERE channel_id = %s AND span_us = %s"
    for span_us in (HOUR_US, DAY_US):
        parts = [from_row(row) for row in connection.execute(query.encode(), [number, span_us])]
        earlier = {
            start_us: _shifted(part, -days * DAY_US)
            for days in range(_REAL_DAYS, DAYS, _REAL_DAYS)
            for part in parts
            if (start_us := part.first_us // span_us * span_us - days * DAY_US)
            >= end_us - DAYS * DAY_US
        }
        rollups.save_rollups(connection, number, span_us, earlier)


def _shifted(part: Summary, by_us: int) -> Summary:
    course = part.course and Course(part.course.levels.copy(), part.course.turns.copy())
    for rows in (course.levels, course.turns) if course else ():
        rows["at_us"] += by_us
    return replace(
        part, first_us=part.first_us + by_us, last_us=part.last_us + by_us, course=course
    )


def copy_results(database: Database, end_us: int) -> None:
    """To all other assets with sensors."""
    for first, *others in (JOINTS, BEARINGS):
        for logger in others:
            with database.transaction() as connection:
                if not channels.ids(connection, logger):
                    _copy_logger(connection, first, logger, end_us)


def _copy_logger(connection: Connection, first: str, logger: str, end_us: int) -> None:
    hours = f"generate_series({end_us - HOUR_US}, {end_us - DAYS * DAY_US}, {-DAY_US})"
    for name, source in channels.ids(connection, first).items():
        ((number,),) = connection.execute(
            "INSERT INTO channel (logger_id, name) VALUES (%s, %s) RETURNING id", [logger, name]
        )
        own, its = {"channel_id": str(number)}, f"WHERE channel_id = {source}"
        last_hour = f"{its} AND start_us >= {end_us - HOUR_US}"
        if logger in UNBROKEN:
            _copy(connection, "channel_rollup", its, changed=own)
            _copy(connection, "channel_window", its, changed=own)
            continue
        _copy(connection, "channel_window", last_hour, changed=own)
        daily = f"{its} AND span_us = {HOUR_US} AND start_us = ANY(ARRAY(SELECT {hours}))"
        _copy(connection, "channel_rollup", daily, changed=own)
        as_day = {"span_us": str(DAY_US), "start_us": f"start_us - {23 * HOUR_US}"}
        _copy(connection, "channel_rollup", daily, changed=own | as_day)
    renamed, its = {"logger_id": f"'{logger}'"}, f"WHERE logger_id = '{first}'"
    _copy(connection, "logger_health", its, changed=renamed)
    _copy(connection, "frame", f"{its} AND last_us >= {end_us - MINUTE_US}", changed=renamed)


def repeat_traffic(database: Database, end_us: int) -> None:
    """The first joint gets all axles of its last year, and the others those of a minute a day."""
    turn_us = _REAL_MINUTES * MINUTE_US
    with database.transaction() as connection:
        connection.execute(
            """INSERT INTO lane (asset_id, name, logger_id)
               SELECT id, 'slow', id FROM unnest(%s::text[]) AS id""",
            [JOINTS[1:]],
        )
        for table in ("lane_window", "axle", "vehicle"):
            real = f"real_{table}"
            connection.execute(f"CREATE TEMPORARY TABLE {real} AS TABLE {table}; ANALYZE {real}")
            # Only the real vehicles have their samples, so those must stay the heaviest.
            lighter = {"gross_kn": "gross_kn - 1"}
            minute = f"JOIN lane ON lane.id <> lane_id WHERE start_us = {end_us - MINUTE_US}"
            # Day by day, so that the rows lie on disk in about the order in which they would come.
            for day in reversed(range(DAYS if table == "lane_window" else DAYS_OF_AXLES)):
                first, last = max(day * DAY_US, turn_us), (day + 1) * DAY_US - 1
                turns = f", generate_series({first}::bigint, {last}, {turn_us}) AS ago"
                _copy(connection, table, turns, "-ago", lighter, real)
                if day < DAYS_OF_AXLES:
                    _copy(connection, table, minute, str(-day * DAY_US), {"lane_id": "id"}, real)


def _copy(
    connection: Connection,
    table: str,
    rest: str,
    shift_us: str = "0",
    changed: Mapping[str, str] = {},
    source: str | None = None,
) -> None:
    """Adds rows of a table to it again. `rest` follows its name in FROM."""
    described = connection.execute(f"SELECT * FROM {table} LIMIT 0".encode()).description
    names: Sequence[str] = [column.name for column in described or ()]
    values = (
        changed.get(name, f"t.{name} + ({shift_us})" if name in _INSTANTS else f"t.{name}")
        for name in names
    )
    connection.execute(
        f"INSERT INTO {table} SELECT {', '.join(values)} FROM {source or table} t {rest}".encode()
    )
