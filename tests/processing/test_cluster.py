"""A real Dask scheduler and workers, each a process on loopback."""

import importlib
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from unittest import mock

import pytest
from distributed import Client

from edge.simulator import Joint, Traffic, climate, simulate
from model import activity
from model.clock import HOUR_US, MINUTE_US, SECOND_US
from model.errors import InputError, ServiceError
from processing import cluster
from processing.cluster import Cluster
from processing.isolation import Failed, Fatal
from processing.worker import Worker, agenda
from store import marking, windows
from store.database import Database
from tests import servers
from tests.invoking import invoke
from tests.pipeline import MONDAY_US, eventually, load, put
from tests.ports import free_port
from tests.processing.fatal import analysis, killing_its_parent_once

ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
WITHOUT_JOINTLIFE = "import sys; sys.modules.update(processing=None, model=None)"
RESULTS = ("channel_window", "lane_window", "axle", "vehicle")


@contextmanager
def dask(*arguments, prelude=""):
    root = str(Path(__file__).parents[2])
    program = f"{prelude}\nfrom dask.__main__ import main\nmain()"
    command = [sys.executable, "-c", program, *map(str, arguments), *ON_LOOPBACK]
    environment = {**os.environ, "PYTHONPATH": root}
    with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def dask_worker(address, folder, **how):
    options = ["--no-nanny", "--nthreads", 1, "--local-directory", folder]
    return dask("worker", address, *options, **how)


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    port, folder = free_port(), tmp_path_factory.mktemp("dask")
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:
        stack.enter_context(dask("scheduler", "--port", port, prelude=WITHOUT_JOINTLIFE))
        workers = [stack.enter_context(dask_worker(address, folder)) for _ in range(2)]
        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, workers


def results(database):
    with database.transaction() as connection:
        assert not windows.dirty(connection) and not windows.failures(connection)
        return {
            table: sorted(connection.execute(f"SELECT t::text FROM {table} t")) for table in RESULTS
        }


def forget_results(database):
    with database.transaction() as connection:
        connection.execute(f"TRUNCATE {', '.join(RESULTS)}")
        marking.mark_period(connection, "north")


def all_done(database):
    with database.transaction() as connection:
        return not windows.dirty(connection)


def test_a_cluster_gives_the_local_results_also_when_a_worker_is_killed(
    running, embedded_server, tmp_path, monkeypatch
):
    address, workers = running
    monkeypatch.setattr(agenda, "QUIET_S", 0)
    joint, busy = Joint(temperature_c=10), Traffic(8e6, pattern=False, seed=3)
    edges_us = [MONDAY_US + n * 5 * MINUTE_US for n in range(3)]
    with servers.fresh_database(embedded_server) as url, Database(url) as database:
        load(database)
        for at_us in edges_us:
            put(database, simulate(joint, busy, at_us - 6 * SECOND_US, at_us + 6 * SECOND_US).frame)
        put(database, climate(joint, MONDAY_US, MONDAY_US + 3 * HOUR_US))
        Worker(database).drain()
        local = results(database)
        assert len(local["axle"]) > 20

        forget_results(database)
        invoke("reprocess", "--cluster", address, "--database-url", url)
        assert results(database) == local

        forget_results(database)
        stop, killing = threading.Event(), partial(killing_its_parent_once, tmp_path / "killed")
        live = Worker(database, Cluster(address), killing)
        thread = threading.Thread(target=live.serve, args=[stop])
        thread.start()
        try:
            eventually(lambda: all_done(database))
        finally:
            stop.set()
            thread.join()
        assert results(database) == local
        assert sorted(str(worker.poll()) for worker in workers) == ["-9", "None"]


def test_a_window_that_fails_or_crashes_costs_the_cluster_no_worker(running):
    address, workers = running
    before = [worker.poll() for worker in workers]
    with closing(Cluster(address)) as pool:
        with pytest.raises(Failed, match="ValueError: no"):
            pool.call(analysis, [], MINUTE_US, 0, {}, [])
        with pytest.raises(Fatal, match="ended the process twice"):
            pool.call(analysis, [], 2 * MINUTE_US, 0, {}, [])
        assert pool.call(max, 1, 2) == 2
    assert [worker.poll() for worker in workers] == before


def test_a_worker_with_another_version_gives_no_result(running, monkeypatch):
    monkeypatch.setattr(cluster, "_digest", lambda: "another")
    with closing(Cluster(running[0])) as pool, pytest.raises(ServiceError, match="another version"):
        pool.call(max, 1, 2)


def test_a_worker_without_jointlife_is_named_and_a_hung_scheduler_holds_up_no_stop(tmp_path):
    address = f"tcp://127.0.0.1:{(port := free_port())}"
    with (
        dask("scheduler", "--port", port) as scheduler,
        dask_worker(address, tmp_path, prelude=WITHOUT_JOINTLIFE) as worker,
        mock.patch.object(cluster, "PATIENCE_S", 600),
        ThreadPoolExecutor() as threads,
        closing(Cluster(address)) as pool,
    ):
        with pytest.raises(ServiceError, match=r"worker on \S+ .* jointlife is not installed"):
            pool.call(max, 1, 2)
        assert worker.poll() is None

        scheduler.send_signal(signal.SIGSTOP)
        waiting = threads.submit(pool.call, max, 1, 2)
        eventually(pool._lock.locked)
        pool.close()
        assert isinstance(waiting.exception(60), ServiceError)


def test_a_worker_that_cannot_import_the_analysis_fails_no_window(running):
    class Unknown:
        def __reduce__(self):
            return importlib.import_module, ("absent",)

    with closing(Cluster(running[0])) as pool, pytest.raises(ServiceError, match="'absent'"):
        pool.call(Unknown())


def test_windows_wait_unharmed_and_the_cause_is_told_while_the_cluster_is_away(
    embedded_database, monkeypatch
):
    monkeypatch.setattr(cluster, "PATIENCE_S", 0.2)
    load(embedded_database)
    put(embedded_database, climate(Joint(), MONDAY_US, MONDAY_US + HOUR_US))
    away, stop = f"tcp://127.0.0.1:{free_port()}", threading.Event()
    with pytest.raises(ServiceError, match=f"cannot reach the cluster at {away}"):
        Worker(embedded_database, Cluster(away)).drain()
    thread = threading.Thread(target=Worker(embedded_database, Cluster(away)).serve, args=[stop])
    thread.start()
    try:
        eventually(lambda: any(away in (each.trouble or "") for each in activity.conditions()))
    finally:
        stop.set()
        thread.join()
    with embedded_database.transaction() as connection:
        assert len(windows.dirty(connection)) == 1 and not windows.failures(connection)


@pytest.mark.parametrize("address", ["host", "http://host:8786", "tcp://host:0", "tcp://u:p@h:1"])
def test_an_address_that_is_no_schedulers_is_refused(address):
    with pytest.raises(InputError, match="--cluster must look like"):
        Cluster(address)
