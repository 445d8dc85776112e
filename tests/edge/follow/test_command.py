import json
import os
import signal
import socket
import subprocess
from pathlib import Path

import pytest
from typer.testing import CliRunner

from ingest.service import Ingest
from jointlife.edge_cli import app
from model.errors import InputError
from model.heartbeat import Heartbeat, Will
from tests.edge.following import HEADER, append, rows
from tests.pipeline import command, eventually, load, run, stored


def test_the_command_leaves_a_will_when_killed_and_resumes(folder, server, embedded_database):
    load(embedded_database)
    log = append(folder / "log.csv", "time,CB1,CB2\n" + rows(0, 1000))
    arguments = ["edge", folder, "--logger", "north", "--spool", folder.parent / "spool"]
    arguments += ["--broker-url", f"mqtt://{server.broker}", "--resend-s", 0.2]
    server.answering = False
    with subprocess.Popen(command(*arguments, "--heartbeat-s", 0.1)) as agent:
        try:
            eventually(
                lambda: any(isinstance(s, Heartbeat) and s.backlog_frames for s in server.signs)
            )
        finally:
            agent.send_signal(signal.SIGKILL)
    eventually(lambda: Will(server.signs[0].session) in server.signs)
    append(log, rows(1000, 2000))
    with Ingest(embedded_database, server.broker):
        assert run(*arguments, "--once").stdout == "2 frames stored.\n"
    assert stored(embedded_database)[1].tolist() == list(range(2000))


def edge(*arguments):
    """In this process, which leaves its handlers of signals to pytest."""
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        return CliRunner().invoke(app, ["edge", *map(str, arguments)])
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("files", "Give --credentials DIR, or both"),
        ("files/log.csv", "Give its folder and --pattern 'log.csv*'"),
        ("nowhere", "this is no folder"),
        ("files --spool files", "a folder of its own"),
        ("files --credentials files", "a folder of their own"),
        ("files --credentials nowhere", "the folder that `jointlife enrol` wrote"),
        ("files --spool-mb nan", "expected a number from 8"),
        ("files --start yesterday", "expected a time such as"),
        ("files --start 2026-03-29T02:30 --timezone Europe/Amsterdam", "skips this time"),
        ("files --timezone Mars", "no such zone"),
        ("files --logger north --broker-url mqtt://north:sesame@BROKER", "process list"),
        ("files --logger north --broker-url mqtt://BROKER --spool files/log.csv", "cannot make"),
    ],
)
def test_bad_options_are_refused_by_name(arguments, message, folder, broker, monkeypatch):
    monkeypatch.chdir(folder.parent)
    append(folder / "log.csv", HEADER)
    error = edge(*arguments.replace("BROKER", str(broker)).split(), "--once").exception
    assert isinstance(error, InputError)
    assert message in str(error) and "sesame" not in str(error)


def test_a_password_file_among_the_loggers_files_is_never_opened_as_one(folder, server, caplog):
    append(folder / "secret", "sesame\n")
    append(folder / "notes", "Call the contractor about pier 3.\n")
    url = f"mqtt://north@{server.broker}?password_file={folder}/secret"
    options = ["--logger", "north", "--broker-url", url, "--spool", folder / "spool", "--once"]
    assert edge(folder, *options).exit_code == 0
    assert ["notes" in report.detail for report in server.reports] == [True]
    assert "sesame" not in caplog.text


def test_the_systemd_unit_runs_the_agent_which_feeds_its_watchdog(folder, server, tmp_path):
    unit = (Path(__file__).parents[3] / "deploy/edge/jointlife-edge@.service").read_text()
    (line,) = (x for x in unit.replace("\\\n", "").splitlines() if x.startswith("ExecStart="))
    for name, value in (("/etc", tmp_path / "etc"), ("%S", tmp_path), ("%i", "north")):
        line = line.replace(name, str(value))
    line = line.replace("${FOLDER}", str(folder)).replace("$OPTIONS", "--timezone UTC")
    (credentials := tmp_path / "etc/jointlife-edge/north").mkdir(parents=True)
    fields = {"version": 1, "logger": "north", "broker": f"mqtt://{server.broker}"}
    (credentials / "logger.json").write_text(json.dumps(fields))
    append(folder / "log.csv", HEADER + rows(0, 100))
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"\0jointlife-test-{os.getpid()}")
        manager.settimeout(60)
        variables = {"NOTIFY_SOCKET": f"@jointlife-test-{os.getpid()}", "WATCHDOG_USEC": "9000000"}
        with subprocess.Popen(command(*line.split()[1:]), env=os.environ | variables) as agent:
            try:
                assert manager.recv(100) == b"WATCHDOG=1"
                eventually(server.numbers)
            finally:
                agent.terminate()
    assert agent.returncode == 0
    eventually(lambda: Will(server.signs[0].session, stopped=True) in server.signs)
