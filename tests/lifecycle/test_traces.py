import numpy as np
import pytest

from edge.simulator import Joint, Traffic, simulate
from lifecycle import traces
from lifecycle.rollups import roll_up
from lifecycle.view import View
from model.clock import DAY_US, HOUR_US, MINUTE_US, SECOND_US
from tests.pipeline import JOINT_SITE, MONDAY_US, fleet, load, put

JOINT = Joint(temperature_c=10)


@pytest.fixture(scope="module")
def made():
    return simulate(JOINT, Traffic(6e6, pattern=False, seed=2), MONDAY_US, MONDAY_US + MINUTE_US)


def looking(database, look, label="Lane slow"):
    with database.snapshot() as connection:
        view = View.open(connection)
        asset = view.site.asset[0]
        return look(view, asset, {s.label: s for s in traces.sensors_of(view, asset)}[label])


def test_the_highest_peak_survives_in_a_period_of_any_length(database, made):
    load(database)
    put(database, made.frame)
    fleet(database)
    roll_up(database)
    swing = np.ptp(made.frame.values[0])
    for length_us in (MINUTE_US, 10 * MINUTE_US, HOUR_US, 30 * DAY_US, 1826 * DAY_US):
        period = MONDAY_US, MONDAY_US + length_us
        trace = looking(database, lambda *where, period=period: traces.past(*where, *period))
        _, values = trace.lines["CB1"]
        assert len(values) < len(made.frame) / 10
        assert np.nanmax(values) - np.nanmin(values) == pytest.approx(swing, rel=1e-3)


def test_a_gap_is_not_drawn_through(embedded_database, made):
    load(embedded_database)
    first, _, last = made.frame.cut(20 * SECOND_US)
    put(embedded_database, first, last)
    period = MONDAY_US, MONDAY_US + MINUTE_US
    trace = looking(embedded_database, lambda *where: traces.past(*where, *period), "CB1")
    times_us, values = trace.lines["CB1"]
    drawn = np.isfinite(values[:-1] + values[1:])
    assert np.diff(times_us)[drawn].max() < SECOND_US


def test_the_live_trace_has_its_axles_before_any_worker_has_run(embedded_database, made):
    load(embedded_database, JOINT_SITE.replace("0.345", str(JOINT.calibration)))
    put(embedded_database, made.frame)
    trace = looking(
        embedded_database,
        lambda view, asset, sensors: traces.live(
            view, asset, sensors, traces.latest(view, sensors)
        ),
    )
    period = trace.start_us + SECOND_US, trace.stop_us - SECOND_US
    true = [a.t_us for a in made.axles if period[0] < a.t_us < period[1]]
    found = [a.at_us for a in trace.axles if period[0] < a.at_us < period[1]]
    assert len(true) > 10
    assert np.array(found) - MONDAY_US == pytest.approx(np.array(true) - MONDAY_US, abs=10_000)
