"""Real servers for the tests, each on loopback or a private socket, and each ended afterwards."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
import uuid
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from urllib.parse import quote

import psycopg
import pytest

from jointlife.services.ports import LOOPBACK
from jointlife.services.postgres import server_account
from jointlife.services.tether import Tethered
from store.schema import migrate
from tests.ports import free_port

# The settings that docs/services.md asks of a production broker.
MOSQUITTO_SETTINGS = """\
persistence true
autosave_interval 60
max_queued_messages 100000
max_queued_bytes 1000000000
set_tcp_nodelay true
"""


def find_program(*names):
    path = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin", "/usr/local/sbin"])
    for name in names:
        if found := shutil.which(name, path=path):
            return found
    pytest.skip(f"{names[0]} is not installed")


@contextmanager
def server_home():
    """A folder that the server's user can reach, which pytest's own are not when run as root."""
    with tempfile.TemporaryDirectory(prefix="jointlife-test-", dir="/tmp") as name:
        if account := server_account():
            os.chown(name, account.uid, account.gid)
        yield Path(name)


class Server:
    """Runs while the `with` block lasts, and can be started again if a test kills it."""

    def __init__(self, argv, home, answers):
        self.argv, self.home, self._answers = argv, home, answers
        self.log = home / "server.log"
        self.process = None

    def launch(self):
        if self.process:
            self.process.kill()
        with self.log.open("ab") as output:
            self.process = Tethered(
                self.argv,
                output,
                cwd=self.home,
                account=server_account(),
                when_orphaned=signal.SIGQUIT,
            )

    def __enter__(self):
        self.launch()
        deadline = time.monotonic() + 60
        while not self._answers():
            if self.process.ends_within(0.02) or time.monotonic() > deadline:
                self.process.kill()
                pytest.fail(f"{self.argv[0]} did not start:\n{self.log.read_text()}")
        return self

    def __exit__(self, *_):
        self.process.send(signal.SIGINT)
        self.process.ends_within(30)
        self.process.kill()


def accepts(host, port):
    with socket.socket() as probe:
        return probe.connect_ex((host, port)) == 0


def own_address():
    """A loopback address that no other running test uses, so that its ports can be fixed."""
    pid = os.getpid()
    return f"127.{1 + (pid >> 15)}.{pid >> 7 & 255}.{1 + (pid & 127)}"


@contextmanager
def timescaledb():
    """Yields the URL of a PostgreSQL server in which the extension can be created."""
    with timescaledb_process() as (_, url):
        yield url


@contextmanager
def timescaledb_process():
    folder = os.environ.get("JOINTLIFE_TEST_TIMESCALE_BIN")
    if not folder or not Path(folder, "postgres").is_file():
        pytest.skip(
            "JOINTLIFE_TEST_TIMESCALE_BIN does not name the programs of a PostgreSQL with "
            "TimescaleDB (.ci/fetch-timescaledb unpacks one)"
        )
    programs = Path(folder).resolve()
    account = server_account()
    with server_home() as home:
        options = ["--username=jointlife", "--auth=trust", "--encoding=UTF8", "--locale=C"]
        made = subprocess.run(
            [programs / "initdb", "-D", home / "cluster", "--no-sync", *options],
            capture_output=True,
            text=True,
            cwd=home,
            env={"LC_ALL": "C", "TZ": "UTC"},
            **({"user": account.uid, "group": account.gid, "extra_groups": []} if account else {}),
        )
        assert made.returncode == 0, made.stderr
        settings = {
            "listen_addresses": "",
            "port": 5432,
            "unix_socket_directories": home,
            "shared_preload_libraries": "timescaledb",
            "timescaledb.telemetry_level": "off",
            "timescaledb.max_background_workers": 0,
            # Not UTC, as on many real servers: nothing may depend on it.
            "timezone": "Europe/Amsterdam",
            "jit": "off",
            "fsync": "off",
        }
        url = f"postgresql://jointlife@/postgres?host={quote(str(home), safe='')}&port=5432"

        def answers():
            try:
                psycopg.connect(url).close()
            except psycopg.OperationalError:
                return False
            return True

        argv = [programs / "postgres", "-D", home / "cluster"]
        argv += [f"--{name}={value}" for name, value in settings.items()]
        with Server(argv, home, answers) as server:
            yield server, url


@contextmanager
def mosquitto():
    program = find_program("mosquitto")
    port = free_port()

    with server_home() as home:
        configuration = home / "mosquitto.conf"
        configuration.write_text(
            f"listener {port} {LOOPBACK}\nallow_anonymous true\n"
            f"persistence_location {home}/\n{MOSQUITTO_SETTINGS}"
        )
        configuration.chmod(0o644)
        with Server([program, "-c", configuration], home, lambda: accepts(LOOPBACK, port)):
            yield f"mqtt://{LOOPBACK}:{port}"


def hand_over(folder):
    """To the user that the servers run as."""
    if account := server_account():
        for path in (folder, *folder.iterdir()):
            os.chown(path, account.uid, account.gid)


@cache
def _migrated_template(server_url):
    """Copying it is quicker than migrating for each test."""
    with psycopg.connect(server_url, autocommit=True) as connection:
        connection.execute("CREATE DATABASE migrated TEMPLATE template0")
    with psycopg.connect(server_url.replace("/postgres?", "/migrated?")) as connection:
        migrate(connection)
    return "migrated"


@contextmanager
def fresh_database(server_url, migrated=False):
    template = _migrated_template(server_url) if migrated else "template0"
    name = f"test_{uuid.uuid4().hex}"
    with psycopg.connect(server_url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
    try:
        yield server_url.replace("/postgres?", f"/{name}?")
    finally:
        with psycopg.connect(server_url, autocommit=True) as connection:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")
