"""Which build of each server runs, and that a data folder passes between builds."""

import os
import stat
from pathlib import Path

import psutil
import psycopg
import pytest

from jointlife.services import embedded, nats, postgres
from model.errors import ServiceError
from store.database import Database
from tests import pipeline, servers
from tests.processes import kill_all


@pytest.fixture
def offer(monkeypatch):
    """Makes a folder of programs that only tell their version, and adds it to a bare PATH."""
    for variable in (postgres.VARIABLE, nats.VARIABLE):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setattr(postgres, "_DEBIAN_PROGRAMS", "/nonexistent")
    monkeypatch.setenv("PATH", str(nats._bundled().parent))
    with servers.server_home() as home:

        def add(answer, *names):
            (folder := home / str(len(list(home.iterdir())))).mkdir()
            for name in names:
                (folder / name).write_text(f"#!/bin/sh\necho '{answer}'\n")
            for path in (folder, *folder.iterdir()):
                path.chmod(0o755)
            monkeypatch.setenv("PATH", f"{os.environ['PATH']}:{folder}")
            return folder

        yield add


def chosen_postgres():
    return postgres.installed(postgres.server_account())


def test_the_first_whole_postgresql_of_our_major_version_is_chosen(offer):
    offer("postgres (PostgreSQL) 15.18 (Debian 15.18-0+deb12u1)", "postgres", "initdb")
    offer("postgres (PostgreSQL) 19.1", "postgres", "initdb")
    offer("postgres (PostgreSQL) 18beta1", "postgres", "initdb")
    offer("postgres (PostgreSQL) 18.6", "postgres")
    offer("no idea", "postgres", "initdb")
    assert chosen_postgres() is None
    fitting = offer("postgres (PostgreSQL) 18.1 (Debian 18.1-2)", "postgres", "initdb")
    offer("postgres (PostgreSQL) 18.6", "postgres", "initdb")
    assert chosen_postgres() == fitting


def test_debians_folder_is_searched_and_a_relative_one_is_not(offer, monkeypatch):
    folder = offer("postgres (PostgreSQL) 18.1", "postgres", "initdb")
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PATH", ".:")
    assert chosen_postgres() is None
    monkeypatch.setattr(postgres, "_DEBIAN_PROGRAMS", str(folder))
    assert chosen_postgres() == folder


def test_a_private_postgresql_is_not_opened_up_for_nobody(offer):
    folder = offer("postgres (PostgreSQL) 18.1", "postgres", "initdb")
    folder.chmod(0o700)
    assert chosen_postgres() == (None if postgres.server_account() else folder)
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700


def test_a_new_enough_nats_server_wins_though_the_wheels_is_first_on_path(offer, monkeypatch):
    for version in ("2.9.10", "2.10.27", "2.14.2", "2.16.0-RC.1", "3.0.0"):
        offer(f"nats-server: v{version}", "nats-server")
    fitting = offer("nats-server: v2.14.3", "nats-server")
    assert nats.program() == fitting / "nats-server"
    monkeypatch.setenv(nats.VARIABLE, "bundled")
    assert nats.program() == nats._bundled()


def test_a_named_folder_wins_or_is_refused_with_the_reason(offer, monkeypatch, tmp_path):
    offer("postgres (PostgreSQL) 18.6", "postgres", "initdb")
    named = offer("postgres (PostgreSQL) 18.1", "postgres", "initdb")
    monkeypatch.setenv(postgres.VARIABLE, str(named))
    assert chosen_postgres() == named
    old = offer("postgres (PostgreSQL) 17.5", "postgres", "initdb")
    monkeypatch.setenv(postgres.VARIABLE, str(old))
    with pytest.raises(ServiceError, match=r"POSTGRES_BIN: .* 17, not 18"), embedded(tmp_path):
        pass
    monkeypatch.setenv(nats.VARIABLE, str(old))
    with pytest.raises(ServiceError, match=r"NATS_BIN: cannot run .*No such file"):
        nats.program()


@pytest.mark.parametrize("maker", ["installed", "bundled"])
def test_a_store_made_and_crashed_under_one_build_opens_with_the_other(
    tmp_path, monkeypatch, maker
):
    if not (folder := chosen_postgres()):
        pytest.skip(f"no PostgreSQL 18 is installed, or named by {postgres.VARIABLE}")
    order = [str(folder), "bundled"][:: 1 if maker == "installed" else -1]
    programs = []
    for number, setting in enumerate(order):
        monkeypatch.setenv(postgres.VARIABLE, setting)
        with embedded(tmp_path, broker=False) as endpoints:
            with Database(endpoints.database_url) as database:
                pipeline.load(database)
                pipeline.put(database, pipeline.waves(pipeline.MONDAY_US + number * 10**8, 10))
                assert len(pipeline.stored(database)[0]) == 1000 * (number + 1)
            with psycopg.connect(endpoints.database_url) as connection:
                assert not connection.execute("SELECT FROM pg_available_extensions").rowcount
            pid = (tmp_path / "postgres/postmaster.pid").read_text().split()[0]
            server = psutil.Process(int(pid))
            programs.append(Path(server.cmdline()[0]).parent)
            kill_all([server, *server.children()])
    assert [each == folder for each in programs] == [maker == "installed", maker == "bundled"]
