import pytest

from edge.simulator import Joint, Traffic, simulate
from model.clock import DAY_US, SECOND_US
from model.errors import InputError
from store import traffic, windows
from tests.invoking import invoke
from tests.pipeline import JOINT_SITE, MONDAY_US, fleet, load, put

RECALIBRATED = JOINT_SITE.replace(
    "[[logger]]", "recalibration = [{ since = 2026-03-03, calibration = 0.69 }]\n[[logger]]"
)


def loads_by_day(database):
    with database.transaction() as connection:
        lanes = traffic.lane_ids(connection, "joint", "slow")
        days = (traffic.Period(lanes, at, at + DAY_US) for at in (MONDAY_US, MONDAY_US + DAY_US))
        return [[axle.load_kn for axle in traffic.axles(connection, day)] for day in days]


def test_a_dated_calibration_changes_the_loads_from_its_day_on_and_a_redo_counts_nothing_twice(
    database, database_url
):
    busy = Traffic(8e6, pattern=False, seed=2)
    frame = simulate(Joint(temperature_c=10), busy, MONDAY_US, MONDAY_US + 20 * SECOND_US).frame
    load(database)
    put(database, frame, frame.shifted(DAY_US))
    damage = fleet(database).assets[0].details[0].measured_damage
    monday, tuesday = loads_by_day(database)
    assert monday and monday == tuesday

    load(database, RECALIBRATED)
    with database.transaction() as connection:
        assert [window.start_us for window in windows.dirty(connection)] == [MONDAY_US + DAY_US]
        connection.execute("UPDATE axle SET load_kn = 1 WHERE start_us = %s", [MONDAY_US])
    store = ["--database-url", database_url]
    done = invoke("reprocess", "--from", "2026-03-02", "--to", "2026-03-02", *store, "--json")
    assert done == {"loggers": [{"logger": "north", "windows": 1, "sealed_windows": 0}]}
    assert loads_by_day(database) == [monday, pytest.approx([load / 2 for load in monday])]
    assert fleet(database).assets[0].details[0].measured_damage == damage
    with pytest.raises(InputError, match="Did you mean 'north'"):
        invoke("reprocess", "--logger", "nort", *store)
