import pytest

from model.clock import MINUTE_US, SECOND_US, now_us
from processing.worker import Worker, agenda, service
from processing.worker.agenda import Agenda
from store import windows
from tests.pipeline import MONDAY_US, load, put, waves


@pytest.fixture
def database(embedded_database, monkeypatch):
    monkeypatch.setattr(agenda, "QUIET_S", 1000)
    monkeypatch.setattr(agenda, "PATIENCE_S", 0)
    load(embedded_database)
    return embedded_database


def listed(database):
    with database.transaction() as connection:
        return [(due.window.start_us, due.can_wait) for due in windows.due(connection, 1000, 0)]


def test_a_minute_that_has_just_closed_goes_first_once_and_an_open_one_last(database):
    edge_us = now_us() // MINUTE_US * MINUTE_US
    put(database, waves(MONDAY_US, 1), waves(edge_us - 2 * SECOND_US, 1))
    Worker(database).drain()
    put(database, waves(MONDAY_US + SECOND_US, 1), waves(edge_us - SECOND_US, 2))
    with database.transaction() as connection:
        connection.execute(
            "UPDATE work_window SET touched_at = '2000-01-01' WHERE start_us = %s", [MONDAY_US]
        )
    assert listed(database) == [(edge_us - MINUTE_US, False), (MONDAY_US, False), (edge_us, True)]

    Worker(database).drain()
    put(database, waves(edge_us + SECOND_US, 1))
    assert sorted(listed(database)) == [(edge_us - MINUTE_US, True), (edge_us, True)]


def test_results_that_the_next_frames_will_outdate_get_only_spare_time(database, monkeypatch):
    monkeypatch.setattr(agenda, "_SPARE_SHARE", 0)
    put(database, *(waves(MONDAY_US + n * 5 * MINUTE_US, 1) for n in range(3)))
    listing = Agenda(database)
    first = listing.take([], set())
    assert first.can_wait and listing.take([first.window], set()) is None
    listing.charge(first, 60)
    listing.forget()
    assert listing.take([], set()) is None

    monkeypatch.setattr(agenda, "QUIET_S", 0)
    listing.forget()
    assert not listing.take([first.window], set()).can_wait


def test_a_drain_goes_through_a_backlog_page_by_page(database, monkeypatch):
    monkeypatch.setattr(service, "_PAGE", 2)
    put(database, *(waves(MONDAY_US + n * 5 * MINUTE_US, 1) for n in range(5)))
    steps = []
    Worker(database).drain(lambda done, total: steps.append((done, total)))
    assert (steps[-1], listed(database)) == ((5, 5), [])
