import contextlib
import socket

import numpy as np
import pytest

from edge.agent import Agent
from edge.spool import Spool
from ingest.service import Ingest
from model.broker import Broker
from model.clock import SECOND_US
from model.errors import ServiceError
from store.database import Database
from tests.edge.following import Cable
from tests.pipeline import JOINT_SITE, MONDAY_US, eventually, load, stored, waves

RECORD = waves(MONDAY_US, 100)
LOGGER = "pier 1/+#.é"


@pytest.fixture
def world(backends, tmp_path):
    with Database(backends.database_url) as database, Spool(tmp_path / "spool") as spool:
        load(database, JOINT_SITE.replace('"north"', f'"{LOGGER}"'))
        yield database, Broker.from_url(backends.broker_url), spool


def assert_all_stored(database):
    times_us, values = stored(database, logger=LOGGER)
    np.testing.assert_array_equal(times_us, RECORD.times_us)
    np.testing.assert_array_equal(values, RECORD.values[0])


def test_the_brokers_acknowledgement_frees_nothing_and_a_restarted_agent_sends_again(world):
    database, broker, spool = world
    with Agent(LOGGER, spool, broker) as agent:
        agent.send(RECORD.cut(SECOND_US), "file", "end")
        with pytest.raises(ServiceError, match="nothing stores its frames"):
            agent.flush(patience_s=0.5)
    assert len(spool) == 100
    with Ingest(database, broker), Agent(LOGGER, spool, broker, resend_s=1) as agent:
        agent.flush(60)
    assert len(spool) == 0
    assert_all_stored(database)


def test_no_receipt_is_sent_while_the_database_cannot_commit(world):
    database, broker, spool = world
    with database.transaction() as connection:
        connection.execute(
            """CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS
               'BEGIN RAISE disk_full; END';
               CREATE TRIGGER no_room BEFORE INSERT ON work_window
               FOR EACH ROW EXECUTE FUNCTION no_room()"""
        )
    with Ingest(database, broker) as ingest, Agent(LOGGER, spool, broker, resend_s=0.2) as agent:
        agent.send(RECORD.cut(25 * SECOND_US), "file", "end")
        eventually(lambda: agent.wait(0.01) or ingest.trouble, 60)
        agent.wait(0.5)
        assert len(spool) == 4
        with database.transaction() as connection:
            connection.execute("DROP FUNCTION no_room CASCADE")
        agent.flush(60)
    assert_all_stored(database)


def test_nothing_is_lost_or_doubled_when_broker_and_database_connections_break(world):
    database, broker, spool = world
    with (
        contextlib.closing(Cable(broker)) as cable,
        Ingest(database, cable.broker),
        Agent(LOGGER, spool, cable.broker, resend_s=0.5) as agent,
    ):
        for second, frame in enumerate(RECORD.cut(SECOND_US)):
            agent.send([frame], "file", str(second))
            if second in (30, 70):
                eventually(lambda: agent.wait(0.01) or len(spool) < 20)
                cable.pull()
                with database.transaction() as connection:
                    connection.execute(
                        """SELECT pg_terminate_backend(pid) FROM pg_stat_activity
                           WHERE datname = current_database() AND pid <> pg_backend_pid()
                           AND backend_type = 'client backend'"""
                    )
        agent.flush(60)
    assert_all_stored(database)


def test_a_full_spool_holds_the_source_back(mosquitto_broker, tmp_path):
    broker, given = Broker.from_url(mosquitto_broker), 0
    with Spool(tmp_path / "small", 300_000) as spool, Agent(LOGGER, spool, broker) as agent:
        with pytest.raises(ServiceError, match="no receipt"):
            for given in range(100):
                frame = RECORD.shifted(given * 100 * SECOND_US)
                agent.send([frame], "file", str(given), None if agent.has_room(30_000) else 0.1)
        assert 0 < len(spool) <= given + 1 < 20
        assert spool.position("file") == str(len(spool) - 1)


def test_a_broker_that_is_not_there_is_named(tmp_path):
    with socket.socket() as unused, Spool(tmp_path / "spool") as spool:
        unused.bind(("127.0.0.1", 0))
        broker = Broker("127.0.0.1", unused.getsockname()[1])
        with pytest.raises(ServiceError, match=f"cannot reach the broker at {broker}"):
            Agent(LOGGER, spool, broker).__enter__()
