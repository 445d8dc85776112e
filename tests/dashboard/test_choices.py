"""A click acts on what was on screen, also when the store changed in between. No browser."""

import json
from datetime import UTC, date, datetime

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from dashboard import source
from dashboard.settings import Settings
from lifecycle import alarms, upkeep
from lifecycle.alarms.checking import check_afresh
from lifecycle.view import SiteCache, View
from model.actor import Actor
from model.clock import MINUTE_US, SECOND_US, to_us
from tests.pipeline import JOINT_SITE, MONDAY_US, fleet, load, put, waves


def bearings(*names, installed="1960-01-01"):
    asset = '[[asset]]\nid = "{}"\nbridge = "b"\ntype = "pot-bearing"\ninstalled = {}\n'
    return '[[bridge]]\nid = "b"\n' + "".join(asset.format(name, installed) for name in names)


@pytest.fixture
def store(embedded_database, monkeypatch):
    monkeypatch.setattr(source, "database", lambda: embedded_database)
    monkeypatch.setattr(source, "sites", SiteCache())
    for name, value in Settings(8501).environment().items():
        monkeypatch.setenv(name, value)
    return embedded_database


def opened(screen, **query):
    page = AppTest.from_string(f"from dashboard.screens import {screen}\n{screen}.show()")
    page.query_params.update(query)
    return ran(page)


def ran(changed):
    page = changed.run(timeout=120)
    assert not page.exception
    return page


def the(widgets, label):
    (found,) = (each for each in widgets if each.label == label)
    return found


def seen_in(store, look):
    with store.snapshot() as connection:
        return look(View.open(connection))


def inspect(store, day):
    with store.transaction() as connection:
        work = upkeep.Work("inspection", "a", day, "condition")
        return upkeep.record(connection, Actor("inspector"), work).id


def test_a_choice_keeps_to_its_name_and_tells_twins_apart():
    def script():
        import streamlit as st

        from dashboard import parts

        st.session_state["chosen"] = parts.choose("Gauge", st.session_state["names"], "gauge")

    page = AppTest.from_function(script)
    page.session_state["names"] = ["A", "B", "B"]
    ran(ran(page).selectbox[0].select_index(1))
    assert page.session_state["chosen"] == 1
    page.session_state["names"] = ["B", "B", "A"]
    assert ran(page).session_state["chosen"] == 0


def test_the_form_follows_a_second_choice_of_asset(store):
    load(store, bearings("a", "b"))
    page = opened("planning", tab="Record work")
    for name in "ab":
        ran(the(page.selectbox, "Asset").select(name))
    ran(the(page.button, "Record").click())
    assert set(seen_in(store, lambda view: view.logbook.by_asset)) == {"b"}


def test_the_chosen_entry_is_withdrawn_and_not_one_recorded_since(store):
    load(store, bearings("a"))
    kept, mistaken = inspect(store, date(2020, 1, 1)), inspect(store, date(2019, 1, 1))
    page = opened("asset", asset="a", tab="History")
    the(page.selectbox, "Entry").select(mistaken)
    the(page.text_input, "Reason").input("Another bearing")
    newer = inspect(store, date(2021, 1, 1))
    ran(the(page.button, "Withdraw").click())
    assert [each.id for each in seen_in(store, lambda view: view.logbook.of("a"))] == [kept, newer]


def test_the_chosen_task_stays_chosen_when_due_dates_move(store):
    load(store, bearings("a"))
    page = opened("planning", tab="Fix a date", asset="a")
    before = the(page.selectbox, "Task").options
    renewal = next(name for name in before if name.startswith("Renew"))
    assert renewal != before[0]
    ran(the(page.selectbox, "Task").select(renewal))
    load(store, bearings("a", installed="1961-01-01"))
    assert the(ran(page).selectbox, "Task").value not in before
    assert the(page.selectbox, "Task").value.startswith("Renew")


def test_all_alarms_are_those_that_were_listed_at_the_tick(store):
    load(store, bearings("a"))
    check_afresh(store)
    page = opened("alarms")
    ran(next(box for box in page.checkbox if box.label.startswith("All")).check())
    load(store, bearings("a", "b"))
    check_afresh(store)
    ran(the(ran(page).button, "Acknowledge").click())
    found = seen_in(store, alarms.overview).alarms
    assert {(each.asset, bool(each.acknowledged)) for each in found} == {("a", True), ("b", False)}


def test_a_register_is_not_imported_on_a_preview_that_nobody_saw(store):
    load(store, bearings("a"))
    page = opened("planning", tab="Register")
    sheet = b"asset;bridge;type\nj1;Maas;modular joint\n"
    ran(page.file_uploader[0].upload("register.csv", sheet, "text/csv"))
    load(store, bearings("a", "b"))
    for imported in (False, False, True):  # Refused, then previewed anew, then confirmed.
        ran(the(page.button, "Import").click())
        assert seen_in(store, lambda view: bool(view.site.find_asset("j1"))) == imported


def test_the_past_of_a_sensor_that_fell_silent_can_be_seen(store):
    load(store)
    put(store, waves(MONDAY_US, 5, name="CB1"))
    fleet(store)
    with store.transaction() as connection:
        connection.execute(
            """INSERT INTO frame SELECT (jsonb_populate_record(frame, jsonb_build_object(
                   'first_us', first_us + n * %(step)s, 'last_us', last_us + n * %(step)s,
                   'channels', '{gap}'))).*
               FROM frame, generate_series(2, 1001::bigint) AS n""",
            {"step": MINUTE_US},
        )
    page = opened("live", asset="joint")
    assert the(page.date_input, "From").value == date(2026, 3, 2)
    assert page.get("plotly_chart")


def test_a_trace_runs_forward_through_the_hour_in_which_the_clock_goes_back(store):
    change_us = to_us(datetime(2025, 10, 26, 1, tzinfo=UTC))
    load(store, 'timezone = "Europe/Amsterdam"\n' + JOINT_SITE)
    put(store, waves(change_us - 5 * SECOND_US, 10))
    (chart,) = opened("live", asset="joint").get("plotly_chart")
    clock = np.array(json.loads(chart.proto.spec)["data"][0]["x"], "datetime64[us]")
    assert np.diff(clock).min() >= np.timedelta64(0, "s")
    assert str(clock[-1]).startswith("2025-10-26T03:00:0")
