import os
import pickle
from dataclasses import replace
from datetime import date

import pytest
import zstandard

from edge.simulator import Joint, Traffic, simulate
from lifecycle import forecasts
from lifecycle.fleet import survey
from lifecycle.forecasts import packing, reading
from lifecycle.rollups import roll_up
from lifecycle.view import View
from model.clock import DAY_US, HOUR_US, MINUTE_US
from processing.change import Feature
from processing.worker import Worker
from store import forecasts as rows
from tests.pipeline import JOINT_SITE, MONDAY_US, fleet, load, put, waves

BEARING = '[[asset]]\nid = "pot"\nbridge = "bridge"\ntype = "pot-bearing"\ninstalled = 2001-01-01'


def feed(database, start_us=MONDAY_US):
    put(database, waves(start_us, 60))
    Worker(database).drain()


def read(database, how=forecasts.stored, later_us=0, as_of=None):
    with database.snapshot() as connection:
        view = View.open(connection, as_of)
        return how(replace(view, now_us=view.now_us + later_us))


def test_a_monitored_asset_has_no_life_until_its_forecast_is_made(database):
    load(database, JOINT_SITE + BEARING)
    feed(database)
    before = read(database)
    assert before.pending == {"joint"}
    assert before.statuses["joint"].remaining_years is None
    assert before.statuses["pot"].governed_by == "design life"

    assert forecasts.refresh(database) == 1
    after, exact = read(database), {each.id: each for each in fleet(database).assets}
    assert not after.pending
    assert after.statuses["joint"].details[0].measured_damage == pytest.approx(
        60 / (2e6 * (71 / 1.15 * 0.4 ** (1 / 3) / 42) ** 5 * 2.5), rel=0.02
    )
    assert after.statuses["joint"].remaining_years == exact["joint"].remaining_years


def test_new_samples_put_a_forecast_behind_and_a_roll_up_does_not(embedded_database):
    database = embedded_database
    load(database)
    feed(database)
    forecasts.refresh(database)
    made = read(database, lambda view: rows.stamps(view.connection))["joint"].changes
    roll_up(database)
    assert read(database, lambda view: reading.Freshness(view).stamp("joint")).changes == made

    feed(database, MONDAY_US + HOUR_US)
    assert set(read(database).behind_since) == {"joint"}
    assert read(database).statuses["joint"].details[0].samples == 6000
    assert read(database, forecasts.statuses)["joint"].details[0].samples == 12_000
    assert forecasts.refresh(database) == 1
    assert read(database).statuses["joint"].details[0].samples == 12_000


def test_a_command_says_which_samples_it_had_no_time_for(embedded_database, monkeypatch):
    load(embedded_database)
    feed(embedded_database)
    forecasts.refresh(embedded_database)
    feed(embedded_database, MONDAY_US + HOUR_US)
    monkeypatch.setattr(reading, "CATCH_UP_S", 0)
    assert "not counted yet" in read(embedded_database, forecasts.statuses)["joint"].notes[-1]


def test_a_forecast_is_not_used_for_another_description_or_date(embedded_database):
    database = embedded_database
    load(database)
    feed(database)
    forecasts.refresh(database)
    assert read(database, later_us=3 * DAY_US).pending == {"joint"}
    past = read(database, forecasts.statuses, as_of=date(2026, 3, 1))
    assert past["joint"].details[0].samples == 0
    load(database, JOINT_SITE + BEARING)
    assert not read(database).pending
    load(database, JOINT_SITE.replace("detail = 71", "detail = 36"))
    assert read(database).pending == {"joint"}
    assert read(database, forecasts.statuses)["joint"].details[0].category == 36


def test_a_page_leaves_a_long_history_to_the_scheduler(embedded_database, monkeypatch):
    def glance(view):
        return forecasts.dossier_of(view, view.site.asset[0], patient=False)

    load(embedded_database)
    feed(embedded_database)
    roll_up(embedded_database)
    short = read(embedded_database, glance)
    assert not short.pending and short.status.details[0].samples == 6000

    monkeypatch.setattr(reading, "QUICK_ROLLUPS", 1)
    long = read(embedded_database, glance)
    assert long.pending and long.status.remaining_years is None
    assert long.status.notes == (reading.PENDING,)
    forecasts.refresh(embedded_database)
    ready = read(embedded_database, glance)
    assert not ready.pending and ready.status.details[0].samples == 6000


def test_a_fleet_that_was_not_caught_up_says_how_old_it_is(embedded_database, monkeypatch):
    load(embedded_database)
    feed(embedded_database)
    forecasts.refresh(embedded_database)
    feed(embedded_database, MONDAY_US + HOUR_US)
    assert not read(embedded_database, survey).stored.behind_since
    monkeypatch.setattr(reading, "CATCH_UP_S", 0)
    assert set(read(embedded_database, survey).stored.behind_since) == {"joint"}


def test_only_one_process_renews_at_a_time(embedded_database):
    load(embedded_database)
    with embedded_database.transaction() as other:
        assert rows.claim(other)
        assert forecasts.refresh(embedded_database) == 0
    assert forecasts.refresh(embedded_database) == 1


def test_a_stored_dossier_holds_the_simulated_traffic(embedded_database):
    joint = Joint(temperature_c=10)
    run = simulate(joint, Traffic(8e6, pattern=False, seed=3), MONDAY_US, MONDAY_US + 2 * MINUTE_US)
    load(embedded_database, JOINT_SITE.replace("0.345", str(joint.calibration)))
    put(embedded_database, run.frame)
    Worker(embedded_database).drain()
    forecasts.refresh(embedded_database)
    dossier = read(embedded_database, lambda view: forecasts.dossier_of(view, view.site.asset[0]))
    (lane,) = dossier.lanes
    assert lane.axles == sum(lane.loads.values()) == pytest.approx(len(run.axles), abs=5)
    weights = [vehicle.gross_kn for vehicle in lane.heaviest]
    assert weights == sorted(weights, reverse=True) and weights[0] > 400
    (day,) = lane.days
    assert (day.day, day.filled) == (date(2026, 3, 2), None)
    assert day.coverage == pytest.approx(120 / 86_400, rel=0.01)
    assert dossier.outlooks[0].damage[-1] > 0
    assert dossier.status.details[0].grounds.life().damage == dossier.status.details[0].damage


def test_a_member_of_an_enum_comes_back_also_where_python_pickles_it_by_name(monkeypatch):
    monkeypatch.setattr(Feature, "__reduce_ex__", lambda self, _: (getattr, (Feature, self.name)))
    assert packing.unpack(packing.pack([Feature.DAMPING]))[0] is Feature.DAMPING


def test_a_row_of_the_database_cannot_run_code():
    with pytest.raises(pickle.UnpicklingError, match="getpid"):
        packing.unpack(zstandard.compress(pickle.dumps(os.getpid)))
