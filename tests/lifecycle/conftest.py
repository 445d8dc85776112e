import pytest

from tests.lifecycle.alarmed import with_clock


@pytest.fixture
def alarmed(embedded_database, monkeypatch):
    return with_clock(embedded_database, monkeypatch)


@pytest.fixture
def alarmed_on_either(database, monkeypatch):
    return with_clock(database, monkeypatch)
