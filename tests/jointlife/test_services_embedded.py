"""The embedded services, used by real processes that are then interrupted and killed."""

import json
import os
import shutil
import signal
import socket
import stat
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict

from jointlife.services import embedded, has_store, postgres
from model.errors import ServiceError
from tests.processes import alive, family, kill_all, named

COMMAND = """
import json, sys
from pathlib import Path
from jointlife.services import embedded
with embedded(Path(sys.argv[1])) as endpoints:
    print(json.dumps(vars(endpoints)), flush=True)
    sys.stdin.read()
"""


def eventually(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return result


def ask(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchone()[0] if cursor.description else None


def broker_answers(url):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", urlsplit(url).port)) == 0


def database_answers(url):
    with suppress(psycopg.OperationalError):
        return ask(url, "SELECT true")
    return False


def notes_in(folder):
    with embedded(folder, broker=False) as endpoints:
        return ask(endpoints.database_url, "SELECT array_agg(text ORDER BY text) FROM notes")


@pytest.fixture
def start():
    """Starts a command that uses a folder until its standard input closes."""
    commands = []

    def start_command(folder, **options):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        argv = [sys.executable, "-c", COMMAND, folder]
        commands.append(subprocess.Popen(argv, process_group=0, **pipes, **options))
        return commands[-1]

    yield start_command
    for command in commands:
        with command:
            command.kill()


def endpoints_of(command):
    line = command.stdout.readline()
    assert line, command.stderr.read().decode()
    return json.loads(line)


def finish(command):
    command.stdin.close()
    assert command.wait() == 0, command.stderr.read().decode()


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    with embedded(folder, broker=False) as endpoints:
        ask(endpoints.database_url, "CREATE TABLE notes AS SELECT 'first' AS text")
    return folder


@pytest.fixture
def folder(original, tmp_path):
    """A stopped folder, copied as `cp -r` does: with another owner and wider modes."""
    copy = shutil.copytree(original, tmp_path / "data")
    (copy / "postgres").chmod(0o755)
    return copy


def test_a_copy_keeps_the_data_and_runs_beside_its_original(original, folder):
    with embedded(original) as first, embedded(folder) as second:
        ask(second.database_url, "INSERT INTO notes VALUES ('second')")
        assert ask(first.database_url, "SELECT count(*) FROM notes") == 1
        assert first.broker_url != second.broker_url
    assert notes_in(folder.rename(folder.with_name("moved"))) == ["first", "second"]


def test_an_awkward_relative_path_under_a_private_home_works(tmp_path, monkeypatch):
    home = tmp_path / "home"
    home.mkdir(mode=0o700)
    monkeypatch.chdir(home)
    monkeypatch.setenv("PGPORT", "1")
    monkeypatch.setenv("TMPDIR", str(home))
    path = Path("brug bij Ĳssel, 'zuid' $HOME %20", "x" * 150, "-données")
    assert not has_store(path)
    with embedded(path) as endpoints:
        assert ask(endpoints.database_url, "SELECT lower('É橋')") == "é橋"
        assert broker_answers(endpoints.broker_url)
    assert has_store(home / path)
    assert stat.S_IMODE(home.stat().st_mode) == 0o700


def test_the_database_is_durable_in_utc_and_private(folder):
    with embedded(folder, broker=False) as endpoints:
        url = endpoints.database_url
        assert endpoints.broker_url is None
        for name, value in [
            ("fsync", "on"),
            ("synchronous_commit", "on"),
            ("timezone", "UTC"),
            ("server_encoding", "UTF8"),
            ("listen_addresses", ""),
        ]:
            assert ask(url, f"SHOW {name}") == value
        sockets = Path(conninfo_to_dict(url)["host"])
        assert stat.S_IMODE(sockets.stat().st_mode) == 0o700
    assert not sockets.parent.exists()


def test_the_broker_alone_makes_no_store_and_listens_on_loopback_only(tmp_path):
    before = set(psutil.Process().children(recursive=True))
    with embedded(tmp_path, database=False) as endpoints:
        (broker,) = named(set(psutil.Process().children(recursive=True)) - before, "nats-server")
        assert [connection.laddr.ip for connection in broker.net_connections()] == ["127.0.0.1"] * 2
    assert endpoints.database_url is None
    assert not has_store(tmp_path)


def test_the_services_outlive_their_starter_and_end_with_the_last_user(folder, start):
    starter = start(folder)
    first = endpoints_of(starter)
    services = family(starter)
    with embedded(folder) as second:
        assert vars(second) == first
        finish(starter)
        assert database_answers(second.database_url)
        assert broker_answers(second.broker_url)
    assert not alive(named(services, "postgres") + named(services, "nats-server"))
    eventually(lambda: not alive(services))


def test_commands_that_start_and_leave_together_share_one_new_store(tmp_path, start):
    commands = [start(tmp_path) for _ in range(4)]
    found = [endpoints_of(command) for command in commands]
    assert found == found[:1] * 4
    services = [process for command in commands for process in family(command)]
    assert len(named(services, "nats-server")) == 1
    for command in commands:
        command.stdin.close()
    assert [command.wait() for command in commands] == [0] * 4
    assert not alive(named(services, "postgres") + named(services, "nats-server"))


@pytest.mark.parametrize(
    "numbers", [[signal.SIGINT], [signal.SIGINT] * 2, [signal.SIGTERM], [signal.SIGHUP]], ids=str
)
def test_a_signal_leaves_no_process_behind(folder, start, numbers):
    command = start(folder)
    endpoints_of(command)
    services = family(command)
    for number in numbers:
        os.killpg(command.pid, number)
        time.sleep(0.01)
    assert command.wait() != 0
    assert named(services, "postgres") == []
    assert not alive(services)


def test_ctrl_c_while_the_store_is_being_made_leaves_nothing_in_the_way(tmp_path, start):
    command = start(tmp_path)
    eventually((tmp_path / "postgres.unfinished/PG_VERSION").exists)
    services = family(command)
    os.killpg(command.pid, signal.SIGINT)
    command.wait()
    eventually(lambda: not alive(services))
    assert not has_store(tmp_path)
    with embedded(tmp_path, broker=False) as endpoints:
        assert database_answers(endpoints.database_url)


def test_killing_the_command_ends_the_services(folder, start):
    command = start(folder)
    ask(endpoints_of(command)["database_url"], "INSERT INTO notes VALUES ('second')")
    services = family(command)
    command.kill()
    eventually(lambda: not alive(services))
    assert notes_in(folder) == ["first", "second"]


@pytest.mark.parametrize("spared", [(), ("postgres", "nats-server")], ids=["all", "but servers"])
def test_commits_survive_killing_everything(folder, start, spared):
    command = start(folder)
    ask(endpoints_of(command)["database_url"], "INSERT INTO notes VALUES ('second')")
    everything = [psutil.Process(command.pid), *family(command)]
    survivors = [process for name in spared for process in named(everything, name)]
    kill_all(set(everything) - set(survivors))
    eventually(lambda: not alive(set(everything) - set(survivors)))
    with embedded(folder) as endpoints:
        assert not alive(everything)
        assert ask(endpoints.database_url, "SELECT count(*) FROM notes") == 2
        assert broker_answers(endpoints.broker_url)


def test_a_pid_file_that_names_a_stranger_neither_blocks_nor_harms(folder):
    account = postgres.server_account()
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE, user=account and account.uid) as stranger:
        (folder / "postgres/postmaster.pid").write_text(f"{stranger.pid}\n" + "\n" * 6 + "ready   ")
        assert notes_in(folder) == ["first"]
        assert stranger.poll() is None


@pytest.mark.parametrize("victims", ["servers", "keepers"])
def test_a_killed_service_comes_back_at_the_same_address(folder, start, victims):
    command = start(folder)
    urls = endpoints_of(command)
    keepers = psutil.Process(command.pid).children()
    below = [child for keeper in keepers for child in keeper.children()]
    servers = named(below, "postgres") + named(below, "nats-server")
    assert len(servers) == len(keepers) == 2
    kill_all(servers if victims == "servers" else keepers)
    eventually(lambda: not alive(servers))
    eventually(lambda: database_answers(urls["database_url"]))
    eventually(lambda: broker_answers(urls["broker_url"]))
    finish(command)


def test_the_broker_moves_if_its_last_port_is_taken(tmp_path):
    with embedded(tmp_path, database=False) as first:
        pass
    with (
        socket.create_server(("127.0.0.1", urlsplit(first.broker_url).port)),
        embedded(tmp_path, database=False) as second,
    ):
        assert second.broker_url != first.broker_url
        assert broker_answers(second.broker_url)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("PG_VERSION", "16\n", "made by PostgreSQL 16, and this jointlife has PostgreSQL 18"),
        ("PG_VERSION", None, "has no PG_VERSION file"),
        ("postgresql.conf", "colour = blue\n", 'unrecognized configuration parameter "colour"'),
    ],
)
def test_a_store_that_cannot_start_is_explained_and_kept(folder, name, content, message):
    file = folder / "postgres" / name
    before = file.read_bytes()
    if content:
        file.write_text(content)
    else:
        file.unlink()
    with pytest.raises(ServiceError, match=message), embedded(folder):
        pass
    file.write_bytes(before)
    assert notes_in(folder) == ["first"]


def test_postgresql_may_be_installed_under_a_private_home(folder, tmp_path, start):
    package = postgres._bundled().parent
    private = tmp_path / "site-packages"
    private.mkdir(mode=0o700)
    for source in package.parent.glob(f"{package.name}*"):
        unused = shutil.ignore_patterns("pginstall", "include", "*.a")
        shutil.copytree(source, private / source.name, ignore=unused)
    path = os.pathsep.join([str(private), *sys.path])
    env = {**os.environ, "PYTHONPATH": path, postgres.VARIABLE: "bundled"}
    command = start(folder, env=env, umask=0o077)
    url = endpoints_of(command)["database_url"]
    ask(url, "DO $$ BEGIN PERFORM now() AT TIME ZONE 'Europe/Amsterdam'; END $$")
    (server, *_) = named(family(command), "postgres")
    assert not Path(server.cmdline()[0]).is_relative_to(package)
    finish(command)
    assert stat.S_IMODE(private.stat().st_mode) == 0o700
