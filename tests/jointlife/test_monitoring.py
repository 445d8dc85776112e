import json
import logging
import socket
from contextlib import contextmanager

import psycopg
import pytest

from edge.agent import Agent
from edge.spool import Spool
from ingest.service import Ingest
from jointlife.monitoring import monitor
from jointlife.monitoring.endpoint import endpoint, parse_address
from jointlife.monitoring.monitor import Monitor
from lifecycle import alarms
from model import activity
from model.broker import Broker
from model.errors import InputError, ServiceError
from store import loggers, schema
from store.database import Database
from tests import servers
from tests.invoking import invoke
from tests.monitored import fetch, health, scrape
from tests.pipeline import JOINT_SITE, MONDAY_US, eventually, load, put, waves
from tests.ports import free_port


@pytest.fixture
def url(embedded_server, monkeypatch):
    monkeypatch.setattr(monitor, "REPORT_S", 0.1)
    monkeypatch.setattr(activity, "CALM_S", 0)
    with servers.fresh_database(embedded_server, migrated=True) as fresh:
        yield fresh


@contextmanager
def monitored(name, url):
    port, watcher = free_port(), Monitor(name, is_scraped=True)
    with (
        endpoint(parse_address(str(port)), watcher.registry(), watcher.checks),
        watcher.watching(url),
    ):
        eventually(lambda: scrape(port)["jointlife_database_up"])
        yield port


def failed(checks):
    return [name for name, check in checks.items() if check["ok"] is False]


def test_ingest_counts_new_samples_once_and_is_healthy_only_on_a_broker(url, broker_url, tmp_path):
    broker, where = Broker.from_url(broker_url), ("--database-url", url, "--broker-url", broker_url)
    with Database(url) as database, monitored("ingest", url) as port:
        load(database)
        assert fetch(port, "/health")[0] == 503
        assert "not connected to a broker" in health(*where)["ingest"]["detail"]
        before = scrape(port)
        with Ingest(database, broker):
            eventually(lambda: failed(health(*where)) == ["process", "schedule"])
            assert json.loads(fetch(port, "/health")[1])["healthy"]
            with Spool(tmp_path / "spool") as spool, Agent("north", spool, broker) as agent:
                for frame in (waves(MONDAY_US, 1), waves(MONDAY_US, 1), waves(MONDAY_US, 1, 5.0)):
                    agent.send([frame], "test", "0", 60)
                    agent.flush(60)
        rise = {name: value - before.get(name, 0) for name, value in scrape(port).items()}
    assert rise["jointlife_samples_total stored"] == 100
    assert rise["jointlife_messages_total quarantined"] == 1
    assert rise["jointlife_commit_duration_seconds_count"] >= 3
    assert "not running" in eventually(lambda: health(*where)["ingest"])["detail"]


def test_window_times_fall_into_their_buckets_and_into_the_summary(url, monkeypatch, caplog):
    caplog.set_level(logging.INFO, "jointlife")
    monkeypatch.setattr(monitor, "SUMMARY_S", 0.1)
    with monitored("process", url) as port:
        eventually(lambda: "processed 0 windows" in caplog.text)
        before = scrape(port)
        activity.count_windows("processed", 1.0, windows=4)
        eventually(lambda: "processed 4 windows, failed on 0; 250.0 ms a window" in caplog.text)
        activity.count_windows("failed", 300.0)
        rise = {name: value - before[name] for name, value in scrape(port).items()}
    buckets = [
        rise[f"jointlife_window_duration_seconds_bucket {s}"] for s in (0.1, 0.25, 60.0, "+Inf")
    ]
    assert buckets == [0, 4, 4, 5]
    assert rise["jointlife_window_duration_seconds_sum"] == pytest.approx(301)


def test_the_scheduler_counts_the_fleet_without_naming_it(url):
    others = "".join(f'[[logger]]\nid = "pier{n}"\n' for n in range(30))
    with Database(url) as database:
        load(database, JOINT_SITE + others)
        put(database, waves(MONDAY_US, 1))
        put(database, waves(MONDAY_US, 1), logger="stranger")
        with database.transaction() as connection:
            loggers.note_heard(connection, "pier0", 1)
        raised = alarms.check(database).raised
    with monitored("schedule", url) as port:
        found = eventually(lambda: "jointlife_loggers online" in (got := scrape(port)) and got)
        assert fetch(port, "/")[0] == 404
    states = [found[f"jointlife_loggers {each}"] for each in ("online", "silent", "never heard")]
    assert states == [1, 1, 29]
    assert sum(v for name, v in found.items() if "alarms_open" in name) == raised > 0
    assert found["jointlife_windows_waiting"] == found["jointlife_quarantine_messages"] == 1
    assert found["jointlife_database_size_bytes"] > 1e6
    assert [found[f"jointlife_parts_running {p}"] for p in ("ingest", "schedule")] == [0, 1]
    assert not any("pier" in name or "north" in name for name in found)


def test_without_the_database_a_scrape_answers_and_shows_no_old_figure(
    url, embedded_server, caplog
):
    name = psycopg.conninfo.conninfo_to_dict(url)["dbname"]
    with (
        monitored("schedule", url) as port,
        psycopg.connect(embedded_server, autocommit=True) as admin,
    ):
        caplog.clear()
        admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        admin.execute(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = %s", [name]
        )
        eventually(lambda: fetch(port, "/health")[0] == 503)
        ours = {key.split()[0]: v for key, v in scrape(port).items() if "jointlife" in key}
        assert ours == {"jointlife_info": 1, "jointlife_database_up": 0}
        assert failed(health("--database-url", url)) == ["database"]
        admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
        eventually(lambda: "is back" in caplog.text)
        assert fetch(port, "/health")[0] == 200
    assert len(caplog.messages) == 2


def test_health_starts_nothing_and_migrates_nothing(tmp_path, embedded_server):
    assert "no store" in health("--data-dir", tmp_path / "none")["database"]["detail"]
    assert not (tmp_path / "none").exists()
    with servers.fresh_database(embedded_server) as url, psycopg.connect(url) as connection:
        assert "never run" in health("--database-url", url)["database"]["detail"]
        schema.migrate(connection, schema.migrations()[:6])
        assert "version 6" in health("--database-url", url)["database"]["detail"]
        assert schema.version(connection) == 6


def test_health_gives_up_on_servers_that_never_answer():
    with socket.create_server(("127.0.0.1", 0)) as mute:
        address = f"me:hush@127.0.0.1:{mute.getsockname()[1]}"
        urls = "--database-url", f"postgresql://{address}/x", "--broker-url", f"mqtt://{address}"
        checks = health(*urls, timeout_s=0.2)
    assert failed(checks) == ["database", "broker"]
    assert "No answer within 0.2 s" in checks["broker"]["detail"] and "hush" not in str(checks)


@pytest.mark.parametrize("password", ["hu@sh", "hush/x"])
def test_a_password_that_would_pass_for_the_host_is_not_repeated(password):
    with pytest.raises(InputError, match="%40") as raised:
        invoke("health", "--database-url", f"postgresql://me:{password}@127.0.0.1/x")
    assert "sh" not in str(raised.value)


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("9470", "127.0.0.1:9470"),
        (":9470", "127.0.0.1:9470"),
        ("localhost:9470", "127.0.0.1:9470"),
        ("0.0.0.0:9470", "0.0.0.0:9470"),
        ("[::1]:9470", "[::1]:9470"),
    ],
)
def test_metrics_are_on_loopback_unless_told(text, address):
    assert str(parse_address(text)) == address


@pytest.mark.parametrize("text", ["0", "70000", "yes", "127.0.0.1", "::1", "http://host:1", "٣"])
def test_a_wrong_address_is_refused_before_anything_starts(text, tmp_path):
    with pytest.raises(InputError, match="--metrics"):
        invoke("schedule", "--metrics", text, "--data-dir", tmp_path / "data")
    assert not (tmp_path / "data").exists()


def test_a_taken_port_is_named():
    watcher = Monitor("ingest")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = parse_address(str(taken.getsockname()[1]))
        with (
            pytest.raises(ServiceError, match=f"{address}.*--metrics"),
            endpoint(address, watcher.registry(), watcher.checks),
        ):
            pass
