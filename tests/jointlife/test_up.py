"""`up` as a whole: a real agent on one side, and signals on the other."""

import re
import signal
import socket

import psutil

from edge.agent import Agent
from edge.spool import Spool
from model.broker import Broker
from model.clock import HOUR_US
from tests.invoking import invoke
from tests.monitored import fetch, health, scrape
from tests.pipeline import (
    JOINT_SITE,
    MONDAY_US,
    eventually,
    run,
    serving,
    waves,
)
from tests.ports import free_port
from tests.processes import alive, family, kill_all, named


def send(folder, frame):
    broker = Broker.from_url((folder / "data/run/broker.address").read_text().strip())
    with Spool(folder / "spool") as spool, Agent("north", spool, broker) as agent:
        agent.send([frame], "test", "0", 60)
        agent.flush(60)


def samples(folder):
    status = invoke("status", "--data-dir", folder / "data", "--json")
    return status["assets"][0]["details"][0]["samples"]


def test_up_refuses_a_second_start_recovers_from_kill_and_leaves_nothing_on_ctrl_c(tmp_path):
    (tmp_path / "site.toml").write_text(JOINT_SITE)
    up, port = (
        ["up", "--site", tmp_path / "site.toml", "--data-dir", tmp_path / "data"],
        free_port(),
    )
    with serving(*up, port=port) as (process, _):
        assert str(process.pid) in run(*up, "--port", free_port(), status=1).stderr
        send(tmp_path, waves(MONDAY_US, 10))
        parts = family(process)
        kill_all([psutil.Process(process.pid), *parts])
        eventually(lambda: not alive(parts))
    assert "Nothing runs" in health("--data-dir", tmp_path / "data")["database"]["detail"]
    metrics = free_port()
    with serving(*up, "--metrics", metrics, "--workers", 1, port=port) as (process, _):
        send(tmp_path, waves(MONDAY_US + HOUR_US, 10))
        eventually(lambda: samples(tmp_path) == 2000)
        eventually(lambda: all(c["ok"] for c in health("--data-dir", tmp_path / "data").values()))
        eventually(lambda: fetch(metrics, "/health")[0] == 200)
        eventually(lambda: scrape(metrics).get("jointlife_samples_total stored") == 1000)
        eventually(lambda: scrape(metrics).get("jointlife_windows_total processed"))
        assert "1 at a time" in (tmp_path / "data/logs/process.log").read_text()
        parts = family(process)
        assert named(parts, "postgres")
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
        assert not alive(parts)
    for name in ("ingest", "process", "schedule", "dashboard"):
        lines = (tmp_path / f"data/logs/{name}.log").read_text().splitlines()
        assert all(re.match(rf"[-\d]+T[:.\d]+Z [A-Z]+ {name}: ", line) for line in lines), lines


def test_a_taken_port_is_named_with_the_way_out():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = run("dashboard", "--database-url", "postgresql:///none", "--port", port, status=1)
    assert str(port) in done.stderr and "--port" in done.stderr
