import pytest

from edge.follow import batch, losses, pipe
from model.broker import Broker
from tests import servers
from tests.edge.following import (
    Server,
)


@pytest.fixture(scope="module")
def broker():
    with servers.mosquitto() as url:
        yield Broker.from_url(url)


@pytest.fixture
def server(broker):
    listener = Server(broker)
    with listener.link:
        yield listener


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(batch, "FAST_EVERY_S", 0)
    monkeypatch.setattr(losses, "GRACE_S", 0.05)
    monkeypatch.setattr(pipe, "_STALLED_S", 0.1)
    (tmp_path / "files").mkdir()
    return tmp_path / "files"


@pytest.fixture
def where(folder, server):
    return folder.parent, server.broker
