import contextlib
import socket
import threading
from dataclasses import replace

import numpy as np
import pytest

from edge.agent import Agent
from edge.spool import Spool
from ingest.service import Ingest
from model.broker import Broker
from model.clock import SECOND_US
from model.errors import ServiceError
from store.database import Database
from tests.pipeline import MONDAY_US, eventually, stored, waves

RECORD = waves(MONDAY_US, 100)
LOGGER = "pier 1/+#.é"


@pytest.fixture
def world(backends, tmp_path):
    with Database(backends.database_url) as database, Spool(tmp_path / "spool") as spool:
        yield database, Broker.from_url(backends.broker_url), spool


def assert_all_stored(database):
    times_us, values = stored(database, logger=LOGGER)
    np.testing.assert_array_equal(times_us, RECORD.times_us)
    np.testing.assert_array_equal(values, RECORD.values[0])


class Cable:
    """A loopback relay to the broker that can be pulled out."""

    def __init__(self, broker):
        self._broker, self._sockets = broker, []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.broker = replace(broker, port=self._listener.getsockname()[1])
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with contextlib.suppress(OSError):
            while near := self._listener.accept()[0]:
                far = socket.create_connection((self._broker.host, self._broker.port))
                self._sockets += [near, far]
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._relay, args=ends, daemon=True).start()

    def _relay(self, source, target):
        with contextlib.suppress(OSError), source:
            while data := source.recv(65536):
                target.sendall(data)

    def pull(self):
        for each in self._sockets:
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.pull()


def test_the_brokers_acknowledgement_frees_nothing_and_a_restarted_agent_sends_again(world):
    database, broker, spool = world
    with Agent(LOGGER, spool, broker) as agent:
        agent.send(RECORD.cut(SECOND_US), "file", "end")
        with pytest.raises(ServiceError, match="nothing stores its frames"):
            agent.flush(patience_s=0.5)
    assert len(spool) == 100
    with Ingest(database, broker), Agent(LOGGER, spool, broker) as agent:
        agent.flush(60)
    assert len(spool) == 0
    assert_all_stored(database)


def test_no_receipt_is_sent_while_the_database_cannot_commit(world):
    database, broker, spool = world
    with database.transaction() as connection:
        connection.execute("ALTER TABLE work_window RENAME TO away")
    with Ingest(database, broker) as ingest, Agent(LOGGER, spool, broker, resend_s=0.2) as agent:
        agent.send(RECORD.cut(25 * SECOND_US), "file", "end")
        eventually(lambda: ingest.trouble)
        agent.wait(0.5)
        assert len(spool) == 4
        with database.transaction() as connection:
            connection.execute("ALTER TABLE away RENAME TO work_window")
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


def test_a_full_spool_holds_the_source_back(world, tmp_path):
    _, broker, _ = world
    with Spool(tmp_path / "small", limit_bytes=1) as spool, Agent(LOGGER, spool, broker) as agent:
        first, second = RECORD.cut(60 * SECOND_US)
        agent.send([first], "file", "1")
        with pytest.raises(ServiceError):
            agent.send([second], "file", "2", patience_s=0.3)
        assert (len(spool), spool.position("file")) == (1, "1")


def test_a_broker_that_is_not_there_is_named(tmp_path):
    with socket.socket() as unused, Spool(tmp_path / "spool") as spool:
        unused.bind(("127.0.0.1", 0))
        broker = Broker("127.0.0.1", unused.getsockname()[1])
        with pytest.raises(ServiceError, match=f"cannot reach the broker at {broker}"):
            Agent(LOGGER, spool, broker).__enter__()
