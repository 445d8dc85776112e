"""Minute results and single axles may go, and the figures of any date stay as they were."""

from dataclasses import replace
from datetime import date

from edge.simulator import Joint, Traffic, simulate
from jointlife.commands.output import jsonable
from lifecycle import retention, traces
from lifecycle.lane_history import lane_history
from lifecycle.status import asset_status
from lifecycle.view import View
from model.clock import DAY_US, HOUR_US, MINUTE_US
from processing.worker import Worker
from store import coverage
from store.retention import chunks, folding, space
from tests.invoking import invoke
from tests.lifecycle.aged import OLD_US, policy, settle, shown, sql
from tests.pipeline import JOINT_SITE, load, put

LATER_US = OLD_US + 400 * DAY_US
FIRST_US = OLD_US + 16 * HOUR_US
HOURS = 6
SITE = 'timezone = "Asia/Kolkata"\n' + JOINT_SITE  # Its days end at 18:30 UTC.


def repeat_minute(database):
    """The results of one simulated minute stand for six hours, with other loads in each minute."""
    for table, instants in {
        "work_window": (),
        "channel_window": ("first_us", "last_us"),
        "lane_window": (),
        "axle": ("at_us",),
        "vehicle": ("at_us",),
    }.items():
        columns = "SELECT column_name FROM information_schema.columns WHERE table_name = %s"
        names = [n for (n,) in sql(database, f"{columns} AND is_generated = 'NEVER'", table)]
        values = {name: f"{name} + n * {MINUTE_US}::bigint" for name in ("start_us", *instants)}
        values |= {name: f"{name} * (0.5 + n / 800.0)" for name in ("load_kn", "gross_kn")}
        sql(
            database,
            f"""INSERT INTO {table} ({", ".join(names)})
                SELECT {", ".join(values.get(name, name) for name in names)}
                FROM generate_series(1, {60 * HOURS - 1}) n, {table} WHERE start_us = {FIRST_US}""",
        )
    hours = f"generate_series({FIRST_US + HOUR_US}, {FIRST_US + (HOURS - 1) * HOUR_US}, {HOUR_US})"
    sql(database, f"INSERT INTO stale_hour SELECT id, hour FROM channel, {hours} AS hour")


def figures(database, as_of):
    with database.snapshot() as connection:
        view = View.open(connection, as_of)
        asset = view.site.asset[0]
        status = asset_status(view, asset)
        return status.dynamics, {
            "status": jsonable(replace(status, dynamics=None)),
            "responses": jsonable(status.lanes[0].responses),
            "history": jsonable(lane_history(view, asset, asset.lane[0])),
            "gaps": coverage.gaps(connection, "north", OLD_US, view.now_us, 10),
        }


def leaves(value, path=()):
    if isinstance(value, dict | list | tuple):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {k: v for key, item in items for k, v in leaves(item, (*path, key)).items()}
    return {path: f"{value:.9g}" if isinstance(value, float) else value}


def test_expired_minutes_and_axles_change_no_life_damage_or_traffic_of_any_date(
    database, database_url, tmp_path
):
    load(database, policy(SITE, minute_days=60, axle_days=366))
    busy = Traffic(lorries_per_year=4e6, cars_per_lorry=1, pattern=False)
    for start_us in (FIRST_US, LATER_US):
        put(database, simulate(Joint(rate_hz=1000), busy, start_us, start_us + MINUTE_US).frame)
    Worker(database).drain()
    repeat_minute(database)
    settle(database)
    days = date(2021, 6, 7), date(2021, 6, 8), date(2022, 7, 20)
    before, foretold = [figures(database, day) for day in days], shown(database)
    assert before[0][1]["status"]["lanes"][0]["traffic"]["lorries"] > 100
    assert before[0][1]["responses"]
    with database.transaction() as connection:
        held = space.sizes_bytes(connection)

    outcome = retention.apply(database)
    assert outcome.deleted_minute_results == foretold.minute_results_to_remove == 3 * 60 * 5
    assert outcome.deleted_axles == foretold.axles_to_remove > 3000
    after = [figures(database, day) for day in days]
    for (_, old), (_, new) in zip(before, after, strict=True):
        assert leaves(new) == leaves(old)
    assert after[2][0] == before[2][0]
    assert before[1][0].in_service.dynamic_factor
    assert after[1][0].in_service is None
    assert "have expired" in after[1][0].notes[0]
    assert retention.apply(database) == retention.Outcome()
    with database.transaction() as connection:  # As a second scheduler might.
        assert folding.fold(connection, 1, (FIRST_US, FIRST_US + HOUR_US)) == 0
    assert leaves(figures(database, days[1])[1]["history"]) == leaves(before[1][1]["history"])
    assert sql(database, "SELECT count(*) FROM lane_window") == [(5 + 60 + 1,)]

    with database.snapshot() as connection:
        view = View.open(connection)
        lane = traces.sensors_of(view, view.site.asset[0])[0]
        trace = traces.past(view, view.site.asset[0], lane, FIRST_US, FIRST_US + HOUR_US)
        assert (trace.expired, trace.step_us, len(trace.lines)) == (True, HOUR_US, 3)
        if chunks.older(connection, "axle", LATER_US):  # Nothing new would fill an old chunk.
            assert space.sizes_bytes(connection)["traffic"] < 0.6 * held["traffic"]
    exported = invoke(
        "export", "axles", tmp_path / "a.csv", "--database-url", database_url, "--json"
    )
    assert "single axles before 2021-06-08 03:30 have expired" in exported["warnings"][0]
