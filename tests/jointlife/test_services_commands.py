"""What a long-running command needs: its folder, its port and its children."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from jointlife.services import (
    Children,
    embedded,
    has_store,
    require_free_port,
    sole_runner,
)
from model.errors import ServiceError

# Notes its own id and that of a child of its own, and then waits.
FAMILY = 'sleep 600 & echo $$ $! > "$0.tmp"; mv "$0.tmp" "$0"; wait'


def eventually(condition, meanwhile=lambda: None):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        meanwhile()
        time.sleep(0.005)


def noted_processes(note):
    eventually(note.exists)
    return [psutil.Process(int(word)) for word in note.read_text().split()]


def gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def python(code, *arguments):
    preamble = "import sys, pathlib\nfrom jointlife.services import *\n"
    argv = [sys.executable, "-c", preamble + code, *arguments]
    return subprocess.Popen(argv, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def test_a_second_runner_is_told_the_first_and_may_start_once_that_is_killed(tmp_path):
    code = "with sole_runner(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    with python(code, tmp_path) as first:
        first.stdout.readline()
        with pytest.raises(ServiceError, match=f"process {first.pid}"), sole_runner(tmp_path):
            pass
        first.kill()
    for _ in range(2):
        with sole_runner(tmp_path):
            pass


def test_asking_about_a_folder_does_not_make_it(tmp_path):
    assert not has_store(tmp_path / "none")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("use", [embedded, sole_runner])
@pytest.mark.parametrize("name", ["file", "file/below"])
def test_a_file_is_refused_as_data_folder(tmp_path, use, name):
    (tmp_path / "file").touch()
    with pytest.raises(ServiceError, match=f"{name}: .*data folder"), use(tmp_path / name):
        pass


def test_the_folder_of_another_user_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    with pytest.raises(ServiceError, match="belongs to another user"), embedded(tmp_path):
        pass


def test_a_taken_port_is_refused_until_it_is_free():
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
        with pytest.raises(ServiceError, match=f"port {port} is already in use.*--port"):
            require_free_port(port)
        with socket.create_connection(("127.0.0.1", port)):
            server.accept()[0].close()
    require_free_port(port)


@pytest.mark.parametrize("port", [-1, 0, 65_536])
def test_a_number_that_is_no_port_is_refused(port):
    with pytest.raises(ServiceError, match="--port"):
        require_free_port(port)


def test_importing_the_services_loads_nothing_heavy():
    code = "print(*{'psycopg', 'numpy', 'psutil'} & set(sys.modules), end='none')"
    assert python(code).communicate()[0] == b"none"


def test_a_dead_child_is_restarted_without_its_leftovers(tmp_path):
    note = tmp_path / "note"
    with Children() as children:
        children.start("worker", ["sh", "-c", FAMILY, note])
        child, grandchild = noted_processes(note)
        note.unlink()
        child.kill()
        eventually(note.exists, meanwhile=children.check)
        eventually(lambda: gone(grandchild))
        second = noted_processes(note)
        assert not any(map(gone, second))
    eventually(lambda: all(map(gone, second)))


@pytest.mark.parametrize("logged", [True, False])
def test_a_child_that_keeps_dying_is_reported_with_its_last_output(tmp_path, logged):
    log = tmp_path / "logs/ingest.log" if logged else None
    with Children(back_off_s=(0.0, 0.01)) as children:
        children.start("ingest", ["sh", "-c", "echo $WORDS >&2; exit 3"], {"WORDS": "no luck"}, log)
        with pytest.raises(ServiceError, match=r"ingest .*status 3.*:\nno luck$"):
            eventually(lambda: False, meanwhile=children.check)
    if log:
        assert log.read_text() == "no luck\n" * 3


def test_a_missing_program_is_named():
    with Children() as children, pytest.raises(ServiceError, match=r"cannot start x: .*/no/such"):
        children.start("x", ["/no/such/program"])


def test_children_are_asked_to_stop_and_then_made_to(tmp_path):
    polite, stubborn = tmp_path / "polite", tmp_path / "stubborn"
    with Children(grace_s=1.0) as children:
        children.start("stubborn", ["sh", "-c", f"trap '' TERM; {FAMILY}", stubborn])
        children.start("polite", ["sh", "-c", f"trap 'rm \"$0\"' TERM; {FAMILY}", polite])
        processes = noted_processes(polite) + noted_processes(stubborn)
    assert not polite.exists()
    eventually(lambda: all(map(gone, processes)))


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT], ids=repr)
def test_children_and_theirs_die_with_the_parent(tmp_path, number):
    code = "with Children() as children: children.start('a', sys.argv[1:]); sys.stdin.read()"
    with python(code, "sh", "-c", FAMILY, tmp_path / "note") as parent:
        noted_processes(tmp_path / "note")
        descendants = psutil.Process(parent.pid).children(recursive=True)
        parent.send_signal(number)
        parent.wait()
        eventually(lambda: all(map(gone, descendants)))


def test_a_log_is_set_aside_while_its_child_writes_on(tmp_path):
    log, go = tmp_path / "ingest.log", tmp_path / "go"
    script = (
        f"head -c 5000001 /dev/zero; until [ -e {go} ]; do sleep 0.05; done; echo on; sleep 600"
    )
    with Children() as children:
        children.start("ingest", ["sh", "-c", script], log=log)
        eventually(lambda: children.check() or (tmp_path / "ingest.log.1").exists())
        go.touch()
        eventually(lambda: log.read_text() == "on\n")
    assert (tmp_path / "ingest.log.1").stat().st_size == 5_000_001


def test_without_a_log_a_childs_output_comes_through_whole(capsys, tmp_path):
    done = tmp_path / "done"
    script = (
        "import os, sys, time\n"
        "for k in range(120_000): os.write(1, b'%099d\\n' % k)\n"
        "os.write(1, b'unfinished'); open(sys.argv[1], 'w'); time.sleep(600)"
    )
    with Children() as children:
        children.start("ingest", [sys.executable, "-c", script, done])
        eventually(done.exists, meanwhile=children.check)
        children.check()
        *lines, rest = capsys.readouterr().err.split("\n")
    assert (len(lines), rest) == (120_000, "")
    assert all(line == f"{k:099d}" for k, line in enumerate(lines))
    assert capsys.readouterr().err == "unfinished\n"


def test_a_child_that_wrote_much_is_still_reported_with_its_last_output():
    script = "yes | head -c 6291456; echo no luck; exit 3"
    with Children(back_off_s=()) as children:
        children.start("ingest", ["sh", "-c", script])
        with pytest.raises(ServiceError, match=r"output:\n(y\n){14}no luck$"):
            eventually(lambda: False, meanwhile=children.check)
