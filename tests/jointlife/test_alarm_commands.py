import json
import os
import subprocess
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from typer.testing import CliRunner

from jointlife.cli import app
from lifecycle import alarms
from lifecycle.alarms.destinations import Destination
from lifecycle.schedule import Runner, standard_jobs
from model.errors import InputError, ServiceError
from store import notices
from store.database import Database
from tests import servers
from tests.lifecycle.alarmed import NOON_US, lorry, plain_site, site
from tests.pipeline import command, eventually, load, write_csv
from tests.receivers import SECRET, webhook

OLD = plain_site(2, "alarms = { digest = false }", installed="2001-01-01")


@pytest.fixture
def url(embedded_server):
    with servers.fresh_database(embedded_server) as address:
        yield address


@pytest.fixture
def jointlife(url, tmp_path, monkeypatch):
    def invoke(words):
        more = [] if "test-notice" in words else ["--database-url", url]
        output = CliRunner().invoke(app, [*words.split(), *more], catch_exceptions=False).stdout
        return json.loads(output) if "--json" in words else output

    monkeypatch.chdir(tmp_path)
    (tmp_path / "site.toml").write_text(OLD)
    return invoke


def test_alarms_are_listed_acknowledged_muted_and_cleared(jointlife):
    def states():
        listed = jointlife("alarms --kind overdue-work --json")["alarms"]
        return {a["asset"]: (a["acknowledged_by"], bool(a["muted_until"])) for a in listed}

    first, _ = jointlife("alarms --site site.toml --kind overdue-work --json")["alarms"]
    assert "Not done yet" in jointlife("alarms --asset j1")
    assert jointlife(f"alarms acknowledge {first['id']} --by planner") == "Acknowledged 1 alarm.\n"
    assert jointlife("alarms mute --asset j2 --hours 5 --json") == {"mutes": [1]}
    assert states() == {"j1": ("planner", False), "j2": (None, True)}
    assert jointlife("alarms unmute --all --json") == {"ended": 1}
    jointlife("alarms clear --asset j1 --kind overdue-work --by inspector --note Planned")
    assert states() == {"j2": (None, False)}
    events = jointlife(f"alarms show {first['id']} --json")["events"]
    assert [(each["event"], each["by"], each["note"]) for each in events] == [
        ("raised", None, None),
        ("acknowledged", "planner", None),
        ("cleared", "inspector", "Planned"),
    ]
    assert "inspector" in jointlife("log")
    assert jointlife("alarms --as-of 2020-01-01") == "Nothing has been checked.\n"

    for words, cause in (
        ("--kind overdue", "Did you mean 'overdue-work'"),
        ("--asset j3", "no asset 'j3'"),
        ("--as-of 2099-01-01", "has not come yet"),
        ("show 99", "no alarm 99"),
        ("clear", "choose the alarms"),
        ("mute --asset j1", "--hours or --until"),
        ("mute --asset j1 --hours nan", "above 0"),
        ("mute --hours 1", "name an asset"),
        ("mute --asset j1 --until 1-3-2026", "expected a time"),
        ("unmute 7", "no mute 7"),
    ):
        with pytest.raises(InputError, match=cause):
            jointlife(f"alarms {words}")


def test_a_list_sends_nothing_and_a_check_does(jointlife, monkeypatch):
    with webhook() as hook:
        monkeypatch.setenv("JOINTLIFE_NOTIFY", f"duty = {hook.url}")
        jointlife("alarms --site site.toml")
        assert hook.attempts == 0
        assert jointlife("alarms check --json")["notified"] == ["duty"]
        assert jointlife("alarms test-notice") == "duty: sent\n"
        hook.status = 500
        with pytest.raises(ServiceError, match="did not reach duty"):
            jointlife("alarms test-notice")
    assert len(hook.received) == 2


def test_a_replay_raises_alarms_that_notify_nobody(
    jointlife, embedded_broker, tmp_path, monkeypatch
):
    quiet = 'alarms = { off = ["overdue-work", "short-life"] }'
    (tmp_path / "site.toml").write_text(site(quiet, installed="2019-01-01"))
    write_csv(tmp_path / "lorry.csv", lorry(NOON_US, 330), NOON_US)
    replay = f"replay lorry.csv --site site.toml --broker-url {embedded_broker} --start"
    jointlife(f"{replay} 2020-03-02T12:00:00Z")
    with webhook() as hook:
        monkeypatch.setenv("JOINTLIFE_NOTIFY", hook.url)
        jointlife("alarms check")
    (alarm,) = jointlife("alarms --json")["alarms"]
    assert (alarm["severity"], alarm["replayed"], hook.attempts) == ("critical", True, 0)
    assert datetime.fromisoformat(alarm["since"]) < datetime(2020, 3, 2, 12, 1, tzinfo=UTC)
    with pytest.raises(InputError, match=r"went into quarantine.*clock that was never set"):
        jointlife(f"{replay} 1970-01-01T00:00:00Z")


def test_a_scheduler_that_is_killed_while_sending_leaves_the_notice_to_another(url):
    with Database(url) as database, webhook() as hook:
        load(database, OLD)
        alarms.check(database)
        every = standard_jobs(database, [Destination("json", hook.url)])
        (other,) = (Runner(database, replace(j, every_s=0)) for j in every if j.name == "notices")
        hook.answering.clear()
        with subprocess.Popen(
            command("schedule", "--database-url", url),
            env=os.environ | {"JOINTLIFE_NOTIFY": f"{hook.url}?rto=60"},
            stderr=subprocess.PIPE,
            text=True,
        ) as first:
            try:
                eventually(lambda: hook.attempts)
                other.run()
                assert hook.attempts == 1
            finally:
                first.kill()
            said = first.stderr.read()
        hook.answering.set()
        eventually(lambda: other.run() or hook.attempts == 2)
        with database.transaction() as connection:
            assert notices.backlogs(connection) == []
    assert "Notices go to json" in said and SECRET not in said
