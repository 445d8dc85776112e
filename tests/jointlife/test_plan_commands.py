"""`jointlife plan` and `jointlife task`"""

import json
import subprocess
import sys
from datetime import date

import pytest
from typer.testing import CliRunner

from jointlife.cli import app
from model.errors import InputError
from tests import servers

SITE = """
planning = { closure_cost = 2500, currency = "EUR" }
bridge = [{ id = "canal", traffic_lanes = 1 }]
"""
JOINT = """
[[asset]]
id = "j{}"
bridge = "canal"
type = "modular-joint"
installed = 2010-06-01
part = [{{ id = "seals", type = "seal" }}]
"""


@pytest.fixture
def run(embedded_server, tmp_path):
    site = tmp_path / "site.toml"
    site.write_text(SITE + "".join(map(JOINT.format, range(30))))
    with servers.fresh_database(embedded_server) as url:

        def invoke(*arguments):
            given = [*map(str, arguments), "--database-url", url, "--site", str(site)]
            return CliRunner().invoke(app, given, catch_exceptions=False).stdout

        yield invoke


def test_the_reference_site_has_its_six_due_dates_from_an_empty_folder(reference_data, tmp_path):
    command = ["plan", "--site", reference_data / "site.toml", "--as-of", "2026-12-21", "--json"]
    done = subprocess.run(
        [sys.executable, "-m", "jointlife", *command], cwd=tmp_path, capture_output=True, check=True
    )
    first = {}
    for task in json.loads(done.stdout)["tasks"]:
        first.setdefault(
            (task["asset"], task["kind"], task["subject"]), (task["due"], task["overdue"])
        )
    assert (
        first.items()
        >= {
            ("river-j1", "replace", "springs"): ("2022-06-01", True),
            ("river-j1", "inspect", "principal"): ("2026-02-28", True),
            ("river-j1", "inspect", "condition"): ("2027-03-10", False),
            ("river-j1", "recoat", "paint"): ("2027-06-01", False),
            ("river-j1", "replace", "seals"): ("2029-05-15", False),
            ("river-b1", "renew", "river-b1"): ("2035-09-01", False),
        }.items()
    )


def test_a_long_plan_is_cut_short_but_exported_whole(run, tmp_path):
    files = [tmp_path / name for name in ("plan.csv", "plan.XLSX", "plan.ics")]
    exports = [f"--export={file}" for file in files]
    short = run("plan", "--as-of", "2024-01-01", "--years", 3, *exports)
    whole = run("plan", "--as-of", "2024-01-01", "--years", 3, "--all")
    assert "more. See them with" in short and "Cost, EUR" in short and "at least" in short
    assert "more. See them with" not in whole
    ids = [line.split(",")[0] for line in files[0].read_text().splitlines()[1:]]
    assert len(ids) > 100 and all(each in whole for each in ids)
    assert [file.read_bytes()[:2] for file in files[1:]] == [b"PK", b"BE"]


def test_a_task_is_fixed_released_and_done_by_its_id(run):
    def seals():
        tasks = json.loads(run("plan", "--asset", "j3", "--json"))["tasks"]
        return next(task for task in tasks if task["subject"] == "seals")

    task_id = seals()["id"]
    day = f"{date.fromisoformat(seals()['planned']).year + 2}-03-10"
    assert "fixed after due" in run("task", "fix", task_id, day, "--by", "Planner")
    assert (seals()["planned"], seals()["notes"][0]) == (day, "Fixed by Planner.")
    assert json.loads(run("task", "release", task_id, "--json"))["task"]["fixed"] is None
    assert "Replaced seals" in run("task", "done", task_id, "--date", "2024-05-06")
    assert (seals()["id"], seals()["due"]) == ("j3/replace/seals/1.2", "2034-05-06")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("plan --years 0", "1 to 50 years"),
        ("plan --export plan.pdf", "end in .xlsx, .csv or .ics"),
        ("plan --export nowhere/plan.csv", "no folder"),
        ("plan --previous old.ics", "goes with --export"),
        ("plan --previous old.ics --export new.ics", "cannot read"),
        ("task fix j1/renew/1.1 10-03-2027", "expected a date"),
        ("task done seals", "not the id of a task"),
    ],
)
def test_bad_options_are_refused_before_a_store_is_opened(arguments, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=cause):
        CliRunner().invoke(app, arguments.split(), catch_exceptions=False)
    assert not list(tmp_path.iterdir())
