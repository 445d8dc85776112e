"""Retention beside ingest, workers, readers and changes of the site."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pytest

from lifecycle import retention
from lifecycle.retention import removing
from model.errors import ServiceError
from store import marking, sites
from store.database import Database
from store.retention import chunks, removal, space
from tests import servers
from tests.lifecycle.aged import aged, at, minutes, news, policy, sealed, settle, sql, with_frames
from tests.pipeline import fleet, load, put, waves


@pytest.fixture
def timescaledb(timescaledb_server):
    with servers.fresh_database(timescaledb_server, migrated=True) as url, Database(url) as opened:
        yield opened


def frame_bytes(database):
    with database.transaction() as connection:
        return space.sizes_bytes(connection)["frames"]


def before_next(monkeypatch, module, name, act):
    """Lets `act` come between what retention has read and what it does."""
    real = getattr(module, name)

    def interrupted(*arguments):
        monkeypatch.setattr(module, name, real)
        act()
        return real(*arguments)

    monkeypatch.setattr(module, name, interrupted)


def test_a_frame_that_comes_just_before_the_seal_keeps_its_window_open(
    embedded_database, monkeypatch
):
    database = embedded_database
    aged(database, 9)
    late = waves(at(4.5), 0.05, name="CB2", rate_hz=20)
    before_next(monkeypatch, removing.sealing, "seal", lambda: put(database, late))
    retention.apply(database)
    assert sealed(database) == [0, 1, 2, 3, 6, 7]
    assert with_frames(database) == [3, 4, 5, 6, 7, 8]
    assert [each.samples for each in fleet(database).assets[0].details] == [9 * 1200, 1, 0]


def test_a_window_that_is_being_marked_is_not_sealed_and_not_waited_for(embedded_database):
    aged(embedded_database, 6)
    with embedded_database.transaction() as connection:
        marking.mark_period(connection, "north", at(2), at(3))
        retention.apply(embedded_database)
    assert sealed(embedded_database) == [0, 1, 3, 4]
    assert with_frames(embedded_database) == [1, 2, 3, 4, 5]


def test_a_limit_that_is_lifted_stops_the_pass(embedded_database, monkeypatch):
    database = embedded_database
    aged(database, 9)
    before_next(monkeypatch, removing.sealing, "seal", lambda: load(database))
    assert retention.apply(database) == retention.Outcome()

    load(database, policy())
    monkeypatch.setattr(removal, "BATCH_FRAMES", 2)
    before_next(monkeypatch, removal, "remove_frames", lambda: load(database))
    assert retention.apply(database).deleted_frames == 2


def test_a_pass_follows_an_edit_of_the_site_and_ends_with_a_restore(embedded_database):
    database = embedded_database
    aged(database, 4)
    begun = removing.Pass(database, sites.CachedSite())
    steps = begun.steps()
    load(database, policy().replace("detail = 71", "detail = 80"))
    assert begun.goes_on()
    next(steps)
    assert sealed(database) == [0, 1, 2]
    sql(database, "UPDATE schema_migration SET applied_at = now()")
    assert not list(steps)
    assert with_frames(database) == [0, 1, 2, 3]


def test_the_job_takes_up_a_pass_where_it_left_off_and_then_rests(embedded_database):
    aged(embedded_database, 6)
    news(embedded_database)
    keeper, turns = retention.Keeper(embedded_database, turn_s=0), 0
    while with_frames(embedded_database) != [4, 5]:
        keeper.work()
        turns += 1
        assert turns < 50
    assert turns > 2
    put(embedded_database, *minutes(6, 8))
    settle(embedded_database)
    for _ in range(20):
        keeper.work()
    assert with_frames(embedded_database) == [4, 5, 6, 7]
    load(embedded_database, policy(frame_days=20))
    for _ in range(50):
        keeper.work()
    assert with_frames(embedded_database) == [6, 7]


def test_a_chunk_in_use_waits_and_ingest_goes_on(timescaledb):
    aged(timescaledb, 6)
    with timescaledb.snapshot() as reader:
        assert reader.execute("SELECT count(*) FROM frame").fetchone() == (6,)
        outcome = retention.apply(timescaledb)
        assert (outcome.busy_chunks, outcome.dropped_chunks, outcome.deleted_frames) == (1, 0, 0)
        assert put(timescaledb, *minutes(3000, 3001))[0].status == "stored"
    assert retention.apply(timescaledb).dropped_chunks == 1
    assert with_frames(timescaledb) == [3000]


def test_a_frame_that_comes_just_before_the_drop_saves_its_chunk(timescaledb, monkeypatch):
    aged(timescaledb, 6)
    before_next(monkeypatch, chunks, "drop_frames", lambda: put(timescaledb, *minutes(100, 101)))
    assert retention.apply(timescaledb).busy_chunks == 1
    assert retention.apply(timescaledb).dropped_chunks == 1
    assert with_frames(timescaledb) == [100]


def test_the_space_of_expired_frames_is_used_again(database):
    random = np.random.default_rng(1)
    load(database, policy())
    sizes = []
    for day in range(2):
        pieces = minutes(1440 * day, 1440 * day + 16, name="noise", rate_hz=100)
        for piece in pieces:
            piece.values[:] = random.normal(size=piece.values.shape)
        put(database, *pieces)
        sizes.append(frame_bytes(database))
        settle(database)
        retention.apply(database)
    assert sizes[0] > 500_000
    assert sizes[1] < 1.5 * sizes[0]


def test_beside_ingest_and_a_worker_every_sample_counts_once(timescaledb):
    """Blocks of old minutes come out of order, each twice, while two schedulers remove."""
    database = timescaledb
    load(database, policy())
    news(database)
    blocks, stop = [minutes(5 * n, 5 * n + 5) for n in (3, 0, 2, 1)], threading.Event()

    def send(block):
        for _ in range(3):
            with suppress(ServiceError):  # After a deadlock, an agent would send them again.
                return {each.status for each in put(database, *block)}
        return None

    def keep():
        while not stop.wait(0.1):
            retention.Keeper(database).work()

    with ThreadPoolExecutor(2) as pool:
        keepers = [pool.submit(keep) for _ in range(2)]
        try:
            for block in blocks:
                assert send(block) == {"stored"}
                settle(database)
                with database.transaction() as connection:
                    marking.mark_period(connection, "north", block[0].first_us, block[1].last_us)
                send(block)
        finally:
            stop.set()
    for each in keepers:
        each.result()
    settle(database)
    retention.apply(database)
    assert with_frames(database) == [18, 19]
    assert sql(database, "SELECT count(*) FROM quarantine WHERE cause <> 'sealed'") == [(0,)]
    detail = fleet(database).assets[0].details[0]
    assert detail.samples == 20 * 1200
    # 1,200 cycles of 42 MPa on the second slope of detail 71 with its factor of 1.15.
    knee_mpa = 71 / 1.15 * (2 / 5) ** (1 / 3)
    assert detail.measured_damage == pytest.approx(1200 / 5e6 * (42 / knee_mpa) ** 5, rel=0.005)
