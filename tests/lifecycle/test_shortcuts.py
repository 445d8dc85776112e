"""What spares a forecast its years of history gives what the long way does."""

from dataclasses import replace

import numpy as np
import pytest
import rainflow as oracle

from lifecycle import hourly
from lifecycle.damage_history import damage_history
from lifecycle.dynamics import dynamics
from lifecycle.rollups import roll_up
from lifecycle.view import SiteCache, View
from model.clock import DAY_US, HOUR_US, MINUTE_US
from model.summary import Summary
from model.traffic import AxleRecord, LaneTraffic
from processing.curves import Curve
from processing.worker import Worker
from store import channels, traffic
from store.windows import Window
from tests.pipeline import JOINT_SITE, MONDAY_US, load, put, waves


def test_each_day_of_the_damage_history_counts_all_samples_up_to_it(embedded_database):
    zeroed = "detail = 71, rezeroed = [2026-03-06T12:00:00]"
    load(embedded_database, JOINT_SITE.replace("detail = 71", zeroed))
    frames = [waves(MONDAY_US + day * DAY_US, 5) for day in range(7)]
    levels = [0, 300, -400, 450, -100, 3000, 2600]
    frames = [replace(f, values=f.values + y) for f, y in zip(frames, levels, strict=True)]
    put(embedded_database, *frames)
    Worker(embedded_database).drain()
    curve = Curve(71, 1.15)

    def counted(chain):
        samples = [value for frame in chain for value in frame.values[0]]
        ranges, counts = np.reshape(oracle.count_cycles(samples), (-1, 2)).T
        return curve.damage(ranges * 0.21, counts)

    with embedded_database.snapshot() as connection:
        view = View.open(connection)
        _, damage = damage_history(view, *next(iter(view.site.channels_of("joint"))), curve)
    expected = [counted(frames[: min(n, 5)]) + counted(frames[5:n]) for n in range(8)]
    assert damage == pytest.approx(expected, rel=1e-3)


def test_hourly_readings_are_the_same_before_and_after_the_roll_up(embedded_database):
    def put_minute(minute, share):
        at_us = MONDAY_US + minute * MINUTE_US
        figures = {"mean": share, "load_share": share, "modes": ((80.1, None, 1.0),)}
        summary = Summary(at_us, at_us + 1, 100.0, "mm", 6000, 6000, 60.0, **figures)
        with embedded_database.transaction() as connection:
            channels.replace(
                connection, "north", {Window("north", MINUTE_US, at_us): {"a": summary}}
            )

    def check():
        with embedded_database.snapshot() as connection:
            found = hourly.readings_of(connection, channels.ids(connection, "north")["a"], None)
        assert (found.starts_us - MONDAY_US).tolist() == [0, HOUR_US, 3 * HOUR_US]
        assert found.valid_s.tolist() == [180, 60, 120]
        assert found.load_share == pytest.approx([0.2, 0.5, 0.7])
        assert found.mean == pytest.approx([0.3, 0.5, 0.7])
        assert found.frequency_hz == pytest.approx([80.1] * 3)
        assert np.isnan([found.damping, found.upswing]).all()

    load(embedded_database)
    for minute, share in {0: 0.1, 1: 0.2, 2: 0.6, 60: 0.5, 180: 0.6, 181: 0.8}.items():
        put_minute(minute, share)
    check()
    roll_up(embedded_database)
    check()


def test_a_day_whose_axles_are_written_anew_is_not_taken_from_memory(database):
    def write(day, factor):
        at_us = MONDAY_US + day * DAY_US
        blank = AxleRecord(**dict.fromkeys(AxleRecord.__dataclass_fields__))
        axles = [
            replace(blank, at_us=at_us + n, position=0, dynamic_factor=factor + n / 1000)
            for n in range(101)
        ]
        lane = LaneTraffic("joint", asset.lane[0].id, None, tuple(axles), (), ())
        with database.transaction() as connection:
            traffic.replace(connection, Window("north", MINUTE_US, at_us), [lane])

    def factors():
        with database.snapshot() as connection:
            found = dynamics(View.open(connection, cache=cache), asset)
        return [each.dynamic_factor for each in found.by_day]

    load(database)
    cache = SiteCache()
    with database.snapshot() as connection:
        (asset,) = View.open(connection).site.asset
    write(0, 1.1)
    write(2, 1.2)
    assert factors() == pytest.approx([1.195, 1.295])
    write(0, 1.5)
    assert factors() == pytest.approx([1.595, 1.295])
