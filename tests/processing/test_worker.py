from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import rainflow as oracle

import jointlife
from edge.simulator import Joint, Traffic, climate, simulate
from lifecycle.status import fleet_status
from lifecycle.view import View
from model.clock import HOUR_US, MINUTE_US, SECOND_US
from model.frame import Column
from processing.curves import Curve
from processing.window import LanePlan, analyse_packed, analyse_window
from processing.worker import Worker
from store import traffic
from tests.pipeline import JOINT_SITE, MONDAY_US, fleet, load, put, waves, write_csv

BUSY = Traffic(8e6, pattern=False, seed=11)
JOINT = Joint(temperature_c=10)
OPENING = 'opening = { channel = "gap", reference = 48, gap_mm_per_unit = 1 }\n[[logger]]'


def axles(database, lane="slow"):
    with database.transaction() as connection:
        period = traffic.Period(traffic.lane_ids(connection, "joint", lane), 0, 2**62)
        query = f"SELECT kind, axle_count FROM vehicle WHERE {traffic.PERIOD} ORDER BY at_us"
        vehicles = connection.execute(query, period.parameters).fetchall()
        return traffic.axles(connection, period), vehicles


@pytest.fixture(scope="module")
def straddling():
    """Ninety seconds, moved so that the edge of a window falls inside a five-axle lorry."""
    simulated = simulate(JOINT, BUSY, MONDAY_US, MONDAY_US + 90 * SECOND_US)
    numbers = [axle.vehicle for axle in simulated.axles]
    lorry = [a for a in simulated.axles[40:] if numbers.count(a.vehicle) == 5][:5]
    shift_us = MONDAY_US + MINUTE_US - lorry[2].t_us // 500 * 500
    truth = [replace(axle, t_us=axle.t_us + shift_us) for axle in simulated.axles]
    return simulated.frame.shifted(shift_us), truth


def test_live_results_are_those_of_analyse_however_the_frames_arrive(
    database, straddling, tmp_path
):
    frame, truth = straddling
    load(database)
    pieces = list(frame.cut(7 * SECOND_US))
    for step, index in enumerate(np.random.default_rng(6).permutation(len(pieces))):
        put(database, pieces[index])
        if step % 5 == 0:
            fleet(database)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda _: Worker(database).drain(), range(2)))
    status = fleet(database).assets[0]
    live, vehicles = axles(database)

    options = {"unit": "microstrain", "spacing_m": 0.138, "calibration": 0.345, "detail": 71}
    whole = jointlife.analyse(
        write_csv(tmp_path / "a.csv", frame, MONDAY_US), frame.names, **options
    )
    assert [(a.load_kn, a.speed_kmh, a.dynamic_factor) for a in live] == [
        (a.load_kn, a.speed_kmh, a.dynamic_factor) for a in whole.axles
    ]
    assert vehicles == [(v.kind, v.axles) for v in whole.vehicles]
    assert status.details[0].measured_damage == whole.channels["CB1"].damage

    assert [a.at_us for a in live] == pytest.approx([a.t_us for a in truth], abs=5000, rel=0)
    assert (status.axles, len(vehicles)) == (len(truth), len({axle.vehicle for axle in truth}))
    ranges, counts = np.array(oracle.count_cycles(frame.values[0])).T
    expected = Curve(71, 1.15).damage(ranges * 0.21, counts)
    assert status.details[0].measured_damage == pytest.approx(expected, rel=1e-3)


def test_a_frame_that_arrives_during_processing_is_not_missed(database):
    load(database)
    put(database, waves(MONDAY_US, 10))

    def interrupted(*arguments):
        put(database, waves(MONDAY_US + 10 * SECOND_US, 10))
        return analyse_packed(*arguments)

    Worker(database, analysis=interrupted).drain()
    with database.snapshot() as connection:
        assert fleet_status(View.open(connection)).assets[0].details[0].samples == 1000
    assert fleet(database).assets[0].details[0].samples == 2000


def test_a_window_that_fails_is_reported_spares_the_others_and_is_tried_again(database):
    load(database)
    put(database, waves(MONDAY_US, 10), waves(MONDAY_US + HOUR_US, 10))
    swap = (
        "UPDATE frame SET payload = substr(payload, 2) || substr(payload, 1, 1) WHERE first_us = %s"
    )
    with database.transaction() as connection:
        (sound,) = connection.execute("SELECT payload FROM frame ORDER BY first_us").fetchone()
        connection.execute(swap, [MONDAY_US])
    status = fleet(database)
    assert status.assets[0].details[0].samples == 1000
    assert "could not be processed: 1" in status.warnings[0]
    with database.transaction() as connection:
        connection.execute("UPDATE frame SET payload = %s WHERE first_us = %s", [sound, MONDAY_US])
    status = fleet(database)
    assert (status.assets[0].details[0].samples, status.warnings) == (2000, ())


def test_speed_follows_the_opening_also_when_its_reading_comes_late(embedded_database):
    database, frozen = embedded_database, Joint(temperature_c=-25)
    load(database, JOINT_SITE.replace("[[logger]]", OPENING))
    simulated = simulate(frozen, BUSY, MONDAY_US, MONDAY_US + 30 * SECOND_US)
    put(database, simulated.frame)

    def ratio(measure):
        found = zip(axles(database)[0], simulated.axles, strict=True)
        return np.median([getattr(mine, measure) / getattr(true, measure) for mine, true in found])

    assert "No recent, credible reading of 'gap'" in fleet(database).assets[0].lanes[0].notes[0]
    assert ratio("speed_kmh") == pytest.approx(0.138 / (0.09 + frozen.gap_at(-25)), rel=0.02)
    readings = climate(frozen, MONDAY_US - 10 * MINUTE_US, MONDAY_US)
    readings.values[1, -1] = 9999
    put(database, readings)
    assert "spacing_m" not in " ".join(fleet(database).assets[0].lanes[0].notes)
    assert (ratio("speed_kmh"), ratio("load_kn")) == pytest.approx((1, 1), rel=0.03)


def test_two_lanes_of_one_asset_are_counted_apart(embedded_database):
    fast = '[[asset.lane]]\nid = "fast"\nlogger = "south"\nchannels = ["CB2"]\n[[logger]]'
    south = '[[logger]]\nid = "south"\nchannel = [{ name = "CB2", asset = "joint" }]\n'
    load(embedded_database, JOINT_SITE.replace("[[logger]]", fast) + south)
    truth = {}
    for lane, logger, seed in (("slow", "north", 11), ("fast", "south", 12)):
        simulated = simulate(JOINT, replace(BUSY, seed=seed), MONDAY_US, MONDAY_US + 30 * SECOND_US)
        put(embedded_database, simulated.frame, logger=logger)
        truth[lane] = len(simulated.axles)
    asset = fleet(embedded_database).assets[0]
    assert {lane.id: lane.axles for lane in asset.lanes} == truth
    assert asset.axles == sum(truth.values())
    assert {axle.speed_kmh for axle in axles(embedded_database, "fast")[0]} == {None}


def test_a_lane_does_not_count_what_it_feels_of_the_lane_beside_it():
    slow, fast = (
        simulate(JOINT, replace(BUSY, seed=seed), MONDAY_US, MONDAY_US + MINUTE_US)
        for seed in (11, 12)
    )
    own, other = slow.frame.values, fast.frame.values
    names = "ABCDEF"
    both = replace(
        slow.frame,
        columns=tuple(Column(name, "microstrain") for name in names),
        values=np.vstack([own + 0.04 * other, other + 0.04 * own]).round(1),
    )
    lanes = [LanePlan("joint", lane, tuple(lane), 0.138, 0.345) for lane in ("ABC", "DEF")]
    found = analyse_window([both], MONDAY_US, MONDAY_US + MINUTE_US, {}, lanes).lanes
    counts = [len(lane.axles) for lane in found]
    assert counts == pytest.approx([len(slow.axles), len(fast.axles)], rel=0.08)


def test_a_unit_that_contradicts_the_site_gives_no_damage_and_says_why(embedded_database):
    load(embedded_database)
    put(embedded_database, waves(MONDAY_US, 10, unit="mV/V"))
    detail = fleet(embedded_database).assets[0].details[0]
    assert (detail.samples, detail.measured_damage) == (1000, None)
    assert "disagree on the unit" in detail.notes[0]
