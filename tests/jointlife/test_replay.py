"""From a recording to remaining life, through the commands."""

import gzip
import json

import pytest

from model.clock import SECOND_US
from tests.pipeline import JOINT_SITE, MONDAY_US, run, run_json, waves, write_csv

START = ["--start", "2026-03-02T10:00:00Z"]
AS_OF = ["--as-of", "2026-03-02"]


def asset_of(status, asset_id):
    return next(asset for asset in status["assets"] if asset["id"] == asset_id)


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

    sent = [run_json("replay", piece, *options)["loggers"][0] for piece in pieces]
    assert sum(each["new_samples"] for each in sent) == 3 * len(rows)
    status = run_json("status", *AS_OF, *store)
    joint = asset_of(status, "river-j1")
    assert [detail["samples"] for detail in joint["details"]] == [len(rows)] * 3
    first = joint["details"][0]
    assert first["measured_damage"] == pytest.approx(case["damage_CB1_detail_71"], rel=0.005)
    assert first["coverage"] == 1
    assert joint["axles"] == case["axles"]

    assert run_json("replay", whole, *options)["loggers"][0]["new_samples"] == 0
    assert run_json("status", *AS_OF, *store) == status


def test_a_real_train_goes_from_a_drafted_site_to_the_damage_of_another_counter(
    reference_data, tmp_path
):
    (recording,) = (reference_data / "real/lerelva").iterdir()
    expected = pytest.approx([3.979e-6, 1.742e-6, 1.292e-6], rel=0.005)
    options = ["--unit", "m/m", "--detail", 36, "--gamma-mf", 1.35]
    found = run_json("analyse", recording, *options)
    assert [channel["damage"] for channel in found["channels"].values()] == expected

    draft = run("init", recording, *options, "--installed", "1990-01-01").stdout
    site = tmp_path / "site.toml"
    site.write_text(draft)
    run("replay", recording, "--site", site, *START, cwd=tmp_path)
    (asset,) = run_json("status", cwd=tmp_path)["assets"]
    assert [detail["samples"] for detail in asset["details"]] == [32_768] * 3
    assert [detail["measured_damage"] for detail in asset["details"]] == expected
    assert asset["provisional"]
    assert asset["remaining_years_high"] > 100  # One train does not tell how often trains come.


def test_a_real_zipped_recording_goes_through_with_its_draft_unchanged(reference_data, tmp_path):
    (recording,) = (reference_data / "real/unibw").glob("UniBw*.zip")
    site = tmp_path / "site.toml"
    site.write_text(run("init", recording).stdout)
    run("replay", recording, "--site", site, *START, cwd=tmp_path)
    (asset,) = run_json("status", cwd=tmp_path)["assets"]
    assert {sensor["samples"] for sensor in asset["details"] + asset["sensors"]} == {72_000}
    assert asset["remaining_years"] is None
    assert "installed" in asset["notes"][0]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "site.toml").write_text(JOINT_SITE)
    write_csv(tmp_path / "a.csv", waves(MONDAY_US, 10), MONDAY_US)
    return tmp_path


def test_other_values_for_stored_instants_are_refused_and_change_nothing(folder):
    write_csv(folder / "b.csv", waves(MONDAY_US + 5 * SECOND_US, 5, swing=900), MONDAY_US)
    run("replay", "a.csv", "--site", "site.toml", *START, cwd=folder)
    before = run_json("status", *AS_OF, cwd=folder)
    refusal = run("replay", "b.csv", "--site", "site.toml", *START, cwd=folder, status=2)
    assert "b.csv" in refusal.stderr and "quarantine" in refusal.stderr
    after = run_json("status", *AS_OF, cwd=folder)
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
def test_bad_input_exits_with_2_names_its_cause_and_makes_no_store(folder, arguments, message):
    done = run(*arguments.split(), "--json", cwd=folder, status=2)
    assert message in done.stderr
    assert done.stdout == ""
    assert sorted(path.name for path in folder.iterdir()) == ["a.csv", "site.toml"]
