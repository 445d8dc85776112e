"""The servers that other tests lean on are what they are said to be."""

import os
import queue
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import paho.mqtt.client as mqtt
import psycopg
import pytest

from tests import servers

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("attempt", [1, 2])
def test_each_test_gets_an_empty_database(database_url, attempt):
    with psycopg.connect(database_url) as connection:
        tables = connection.execute("SELECT * FROM pg_tables WHERE schemaname = 'public'")
        assert tables.fetchall() == []
        connection.execute("CREATE TABLE left_behind ()")


def test_hypertables_can_be_made_on_the_timescaledb_server(timescaledb_server):
    with servers.fresh_database(timescaledb_server) as url, psycopg.connect(url) as connection:
        connection.execute("CREATE EXTENSION timescaledb")
        connection.execute("CREATE TABLE readings (at timestamptz NOT NULL)")
        connection.execute("SELECT create_hypertable('readings', 'at')")
        found = connection.execute(
            "SELECT hypertable_name FROM timescaledb_information.hypertables"
        )
        assert found.fetchall() == [("readings",)]


def test_a_broker_carries_a_message_of_eight_megabytes(broker_url):
    events = queue.Queue()
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    client.on_subscribe = lambda *_: events.put("subscribed")
    client.on_message = lambda _client, _data, message: events.put(message.payload)
    address = urlsplit(broker_url)
    client.connect(address.hostname, address.port)
    client.loop_start()
    try:
        client.subscribe("large", qos=1)
        assert events.get(timeout=30) == "subscribed"
        payload = bytes(range(256)) * 32_768
        client.publish("large", payload, qos=1)
        assert events.get(timeout=30) == payload
    finally:
        client.disconnect()
        client.loop_stop()


def test_the_browser_runs_scripts(page):
    page.set_content("<p></p><script>document.querySelector('p').append(6 * 7)</script>")
    assert page.inner_text("p") == "42"


@pytest.mark.parametrize(("ci", "summary"), [("true", "2 errors"), ("", "2 skipped")])
def test_a_skip_fails_in_ci_and_only_there(tmp_path, ci, summary):
    shutil.copy(ROOT / "tests/conftest.py", tmp_path)
    (tmp_path / "test_one.py").write_text("def test_it(reference_data): pass")
    (tmp_path / "test_all.py").write_text("import pytest\npytest.importorskip('no_such_module')")
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--continue-on-collection-errors"],
        cwd=tmp_path,
        env={**os.environ, "CI": ci, "JOINTLIFE_TEST_DATA": "", "PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert summary in result.stdout
    assert (result.returncode != 0) == bool(ci)
