import subprocess

import psutil
import pytest

from edge.agent import Agent
from edge.spool import Spool
from jointlife.access.enrolling import enrol
from jointlife.access.keys import Keys
from model.actor import Actor
from model.broker import Broker
from model.enrolment import Enrolment
from model.errors import InputError
from store.database import Database
from tests import servers
from tests.invoking import invoke
from tests.pipeline import JOINT_SITE, MONDAY_US, command, load, serving, waves
from tests.processes import alive, family
from tests.secured import PORT, WAIT_S, Connection, Refused


def listening(processes):
    return {
        each.laddr
        for process in processes
        for each in process.net_connections()
        if each.status == psutil.CONN_LISTEN
    }


def test_up_lets_in_who_is_enrolled_while_it_runs_and_until_they_are_revoked(tmp_path):
    (tmp_path / "site.toml").write_text(JOINT_SITE)
    store, address = ["--data-dir", tmp_path / "data"], servers.own_address()
    listen = ["--listen", f"{address}:{PORT}", "--site", tmp_path / "site.toml"]
    with serving("up", *store, *listen) as (up, _):
        where = ["--host", address, "--broker-port", PORT, "--out", tmp_path / "north"]
        enrolled = invoke("enrol", "north", *where, *store, "--json")
        assert enrolled["applied"] is True
        broker = Enrolment.load(tmp_path / "north").broker
        with Spool(tmp_path / "spool") as spool, Agent("north", spool, broker) as agent:
            agent.send([waves(MONDAY_US, 10)], "test", "0", WAIT_S)
            agent.flush(WAIT_S)
            assert not agent.quarantined
        parts = alive(family(up))
        assert {each for each in listening(parts) if each.ip != "127.0.0.1"} == {(address, PORT)}
        with Connection(broker) as north:
            assert invoke("revoke", "north", *store, "--json")["applied"] is True
            assert north.closed.wait(WAIT_S)
        with pytest.raises(Refused):
            Connection(broker)
    assert not servers.accepts(address, PORT)
    logs = "".join(log.read_text() for log in (tmp_path / "data/logs").iterdir())
    assert broker.username in logs
    assert broker.password not in logs + str(enrolled)


def test_the_commands_list_credentials_and_write_mosquitto_s_files(
    embedded_server, tmp_path, monkeypatch
):
    with servers.fresh_database(embedded_server) as url:
        with Database(url) as database:
            load(database)
            enrol(database, Actor("anna"), Keys(tmp_path / "k"), "north", tmp_path / "n", host="a")
        monkeypatch.setenv("JOINTLIFE_DATABASE_URL", url)
        monkeypatch.setenv("JOINTLIFE_KEYS_DIR", str(tmp_path / "k"))
        (listed,) = invoke("credentials", "--json")["credentials"]
        assert (listed["logger"], listed["enrolled_by"]) == ("north", "anna")
        assert not any("hash" in key for key in listed)
        own = ["--ingest-listen", f"{servers.own_address()}:{PORT + 2}", "--queue-dir", tmp_path]
        written = invoke(
            "mosquitto", "--out", tmp_path / "m", "--listen", "0.0.0.0", *own, "--json"
        )
    assert written["admitted"] == ["north"]
    assert f"user {listed['username']}\n" in (tmp_path / "m/acl").read_text()
    assert Broker.from_url(written["broker_url"]).password not in written["broker_url"]


def test_listen_does_not_go_with_a_broker_of_the_user_s(tmp_path):
    both = ["--listen", "127.0.0.2", "--broker-url", "mqtt://127.0.0.1:1"]
    with pytest.raises(InputError, match="jointlife mosquitto"):
        invoke("ingest", *both, "--data-dir", tmp_path)


def test_a_password_in_a_url_is_taken_out_of_the_process_list(embedded_server, embedded_broker):
    with servers.fresh_database(embedded_server) as url:
        arguments = [f"--database-url={url}&password=hunter2", "--broker-url"]
        arguments.append(embedded_broker.replace("//", "//me:hunter2@"))
        with subprocess.Popen(command("ingest", *arguments), stderr=subprocess.PIPE) as ingest:
            try:
                said = b""
                while b"Taking frames" not in said and ingest.poll() is None:
                    said += ingest.stderr.readline()
                shown = " ".join(psutil.Process(ingest.pid).cmdline())
            finally:
                ingest.terminate()
    assert shown.count("*******") == 2
    assert "hunter2" not in shown + said.decode()
    assert b"JOINTLIFE_BROKER_PASSWORD" in said
