"""From a recording to remaining life, through the commands."""

import gzip
import json
import re

import pytest

from model.clock import SECOND_US
from model.errors import InputError
from tests import servers
from tests.invoking import invoke
from tests.pipeline import JOINT_SITE, MONDAY_US, run, waves, write_csv

START = ["--start", "2026-03-02T10:00:00Z"]
AS_OF = ["--as-of", "2026-03-02"]


def as_json(*arguments):
    return invoke(*arguments, "--json")


def asset_of(status, asset_id):
    return next(asset for asset in status["assets"] if asset["id"] == asset_id)


@pytest.fixture
def store(embedded_server, embedded_broker):
    with servers.fresh_database(embedded_server) as url:
        yield ["--database-url", url, "--broker-url", embedded_broker]


def test_a_recording_gives_its_damage_and_repeats_in_any_cut_or_order_change_nothing(
    backends, reference_data, tmp_path
):
    case = json.loads((reference_data / "joint/cases.json").read_text())["motorway"]
    whole = reference_data / "joint/motorway.csv.gz"
    header, *rows = gzip.decompress(whole.read_bytes()).decode().splitlines(keepends=True)
    pieces = []
    for first, last in ((150_001, len(rows)), (0, 70_003), (60_007, 160_011)):
        pieces.append(tmp_path / f"from-{first}.csv")
        pieces[-1].write_text(header + "".join(rows[first:last]))
    store = ["--database-url", backends.database_url, "--broker-url", backends.broker_url]
    options = ["--site", reference_data / "site.toml", *START, *store]

    sent = [as_json("replay", piece, *options)["loggers"][0] for piece in pieces]
    assert sum(each["new_samples"] for each in sent) == 3 * len(rows)
    status = as_json("status", *AS_OF, *store)
    joint = asset_of(status, "river-j1")
    assert [detail["samples"] for detail in joint["details"]] == [len(rows)] * 3
    first = joint["details"][0]
    assert first["measured_damage"] == pytest.approx(case["damage_CB1_detail_71"], rel=0.005)
    assert first["coverage"] == 1
    assert joint["axles"] == case["axles"]

    assert as_json("replay", whole, *options)["loggers"][0]["new_samples"] == 0
    assert as_json("status", *AS_OF, *store) == status


def test_a_real_train_goes_from_a_drafted_site_to_the_damage_of_another_counter(
    reference_data, store, tmp_path
):
    (recording,) = (reference_data / "real/lerelva").iterdir()
    expected = pytest.approx([3.979e-6, 1.742e-6, 1.292e-6], rel=0.005)
    options = ["--unit", "m/m", "--detail", 36, "--gamma-mf", 1.35]
    found = as_json("analyse", recording, *options)
    assert [channel["damage"] for channel in found["channels"].values()] == expected

    draft = invoke("init", recording, *options, "--installed", "1990-01-01")
    site = tmp_path / "site.toml"
    site.write_text(draft)
    invoke("replay", recording, "--site", site, *START, *store)
    (asset,) = as_json("status", *store)["assets"]
    assert [detail["samples"] for detail in asset["details"]] == [32_768] * 3
    assert [detail["measured_damage"] for detail in asset["details"]] == expected
    assert asset["provisional"]
    assert asset["remaining_years_high"] > 100  # One train does not tell how often trains come.


def test_a_real_zipped_recording_goes_through_with_its_draft_unchanged(
    reference_data, store, tmp_path
):
    (recording,) = (reference_data / "real/unibw").glob("UniBw*.zip")
    site = tmp_path / "site.toml"
    site.write_text(invoke("init", recording))
    invoke("replay", recording, "--site", site, *START, *store)
    (asset,) = as_json("status", *store)["assets"]
    assert {sensor["samples"] for sensor in asset["details"] + asset["sensors"]} == {72_000}
    assert asset["remaining_years"] is None
    assert "installed" in asset["notes"][0]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site.toml").write_text(JOINT_SITE)
    write_csv(tmp_path / "a.csv", waves(MONDAY_US, 10), MONDAY_US)
    return tmp_path


def test_other_values_for_stored_instants_are_refused_and_change_nothing(folder, store):
    write_csv(folder / "b.csv", waves(MONDAY_US + 5 * SECOND_US, 5, swing=900), MONDAY_US)
    invoke("replay", "a.csv", "--site", "site.toml", *START, *store)
    before = as_json("status", *AS_OF, *store)
    with pytest.raises(InputError, match=r"b\.csv.*quarantine"):
        invoke("replay", "b.csv", "--site", "site.toml", *START, *store)
    after = as_json("status", *AS_OF, *store)
    assert after["assets"] == before["assets"]
    assert "quarantine" in after["warnings"][0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("replay a.csv --site site.toml", "--start"),
        ("replay a.csv --site site.toml --start noon", "--start noon"),
        ("replay a.csv --site site.toml --logger nort", "Did you mean 'north'?"),
        ("replay b.csv --site site.toml", "b.csv"),
        ("replay a.csv --site a.csv", "a.csv: not valid TOML"),
        ("status --data-dir nowhere", "nowhere: there is no store here"),
        ("status --as-of 2026-02-30", "--as-of 2026-02-30"),
        ("reprocess --from 2026-03-02 --to 2026-03-01", "is before --from"),
        ("analyse a.csv --channel CB9", "Did you mean 'CB1'?"),
        ("analyse a.csv --unit furlong", "unknown unit 'furlong'"),
    ],
)
def test_bad_input_names_its_cause_and_makes_no_store(folder, arguments, message):
    with pytest.raises(InputError, match=re.escape(message)):
        invoke(*arguments.split())
    assert sorted(path.name for path in folder.iterdir()) == ["a.csv", "site.toml"]


def test_a_replay_makes_its_own_store_and_bad_input_exits_with_2(folder):
    replay = ["replay", "a.csv", "--site", "site.toml", "--json"]
    refusal = run(*replay, cwd=folder, status=2)
    assert "--start" in refusal.stderr and refusal.stdout == ""
    (sent,) = json.loads(run(*replay, *START, cwd=folder).stdout)["loggers"]
    assert sent["new_samples"] == 1000
