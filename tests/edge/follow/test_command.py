import signal
import subprocess

from ingest.service import Ingest
from model.heartbeat import Heartbeat, Will
from tests.edge.following import (
    append,
    rows,
)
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
    eventually(lambda: server.signs[-1] == Will(server.signs[-2].session))
    append(log, rows(1000, 2000))
    with Ingest(embedded_database, server.broker):
        assert run(*arguments, "--once").stdout == "2 frames stored.\n"
    assert stored(embedded_database)[1].tolist() == list(range(2000))
