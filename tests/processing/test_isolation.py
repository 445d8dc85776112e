import threading
from functools import partial

import pytest

from jointlife import draining
from lifecycle import health
from model.clock import MINUTE_US
from model.errors import ServiceError
from processing.pools import LocalPool
from processing.worker import Worker, agenda
from store import windows
from store.database import Database
from tests import servers
from tests.ingest.messages import look
from tests.invoking import invoke
from tests.pipeline import JOINT_SITE, MONDAY_US, eventually, load, put, waves
from tests.processing.fatal import analysis

BARE = JOINT_SITE.partition("[[asset.lane]]")[0] + '[[logger]]\nid = "north"\n'
"""Without gauges and lanes, a child process need not import the numerics to read its request."""


def failures(database):
    return {each.start.minute: each.error for each in look(database, health.failed_windows)}


def test_a_window_that_fails_kills_or_hangs_does_not_stop_the_others(
    embedded_database, monkeypatch
):
    database, stop = embedded_database, threading.Event()
    monkeypatch.setattr(agenda, "QUIET_S", 0)
    load(database, BARE)
    put(database, *(waves(MONDAY_US + minute * MINUTE_US, 1) for minute in range(5)))

    def all_done():
        with database.transaction() as connection:
            return not windows.dirty(connection)

    worker = Worker(database, LocalPool(2, limit_s=1), analysis)
    thread = threading.Thread(target=worker.serve, args=[stop])
    thread.start()
    try:
        eventually(all_done)
    finally:
        stop.set()
        thread.join()
    assert failures(database) == {
        1: "ValueError: no good",
        2: "Fatal: its analysis ended the process twice (Killed)",
        3: "Fatal: its analysis took over 1 s",
    }


@pytest.mark.parametrize(
    ("module", "told"),
    [
        ("raise ImportError('no numba')", "ImportError: no numba"),
        ("exit(1)", "before it has begun"),
    ],
)
def test_an_installation_that_does_not_work_fails_no_window(
    embedded_database, tmp_path, monkeypatch, module, told
):
    (tmp_path / "tests").mkdir()
    (tmp_path / "tests/__init__.py").write_text(module)
    monkeypatch.syspath_prepend(tmp_path)  # Children look there first.
    load(embedded_database, BARE)
    put(embedded_database, waves(MONDAY_US, 1))
    with pytest.raises(ServiceError, match=told):
        Worker(embedded_database, LocalPool(), analysis).drain()
    assert failures(embedded_database) == {}


def test_a_window_that_killed_before_is_tried_again_apart_and_can_recover(embedded_database):
    load(embedded_database, BARE)
    put(embedded_database, waves(MONDAY_US + 2 * MINUTE_US, 1))
    Worker(embedded_database, LocalPool(), analysis).drain()
    Worker(embedded_database, analysis=analysis).drain()
    assert list(failures(embedded_database)) == [2]
    Worker(embedded_database).drain()
    assert failures(embedded_database) == {}


def test_process_once_outlives_a_fatal_window_and_names_it(embedded_server, monkeypatch):
    monkeypatch.setattr(draining, "Worker", partial(Worker, analysis=analysis))
    with servers.fresh_database(embedded_server) as url, Database(url) as database:
        load(database, BARE)
        put(database, *(waves(MONDAY_US + minute * MINUTE_US, 1) for minute in (0, 2, 4)))
        with pytest.raises(ServiceError, match=r"1 of logger 'north' \(Fatal: its analysis ended"):
            invoke("process", "--once", "--database-url", url)
        with database.transaction() as connection:
            assert not windows.dirty(connection)
