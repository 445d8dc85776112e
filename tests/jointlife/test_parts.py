"""`ingest`, `process` and `schedule` as a service manager runs them."""

import os
import signal
import subprocess
import time

import psutil
import pytest

from tests import servers
from tests.pipeline import command

AT_WORK = {
    "ingest": b"Taking frames",
    "process": b"Processing windows",
    "schedule": b"Running the timed jobs",
}


@pytest.mark.parametrize("part", AT_WORK)
def test_a_part_ends_on_a_signal_that_does_not_wake_its_main_thread(
    part, embedded_server, embedded_broker
):
    with servers.fresh_database(embedded_server) as url:
        env = os.environ | {"JOINTLIFE_DATABASE_URL": url, "JOINTLIFE_BROKER_URL": embedded_broker}
        with subprocess.Popen(command(part), stderr=subprocess.PIPE, env=env) as running:
            try:
                assert any(AT_WORK[part] in line for line in running.stderr)
                time.sleep(0.2)  # For the main thread to fall asleep.
                others = {each.id for each in psutil.Process(running.pid).threads()} - {running.pid}
                os.kill(min(others), signal.SIGTERM)  # Linux hands it to the thread that is named.
                assert running.wait(30) == 128 + signal.SIGTERM
            finally:
                running.kill()
