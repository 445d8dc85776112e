import csv
import zipfile
from dataclasses import replace
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest
import rainflow

from edge.readers import open_recordings
from edge.simulator import Joint, Traffic, climate, simulate
from jointlife.exporting import tables
from lifecycle import retention
from lifecycle.rollups import roll_up
from model.clock import DAY_US, HOUR_US, MINUTE_US, SECOND_US, to_us
from model.errors import InputError
from model.frame import Column, Frame
from store.database import Database
from tests import servers
from tests.invoking import invoke
from tests.lifecycle import aged
from tests.pipeline import JOINT_SITE, MONDAY_US, fleet, load, put, stored, waves, write_csv

SITE = f'timezone = "Europe/Amsterdam"\n{JOINT_SITE}'
START_US = MONDAY_US + 10 * HOUR_US - 6 * SECOND_US
CHANNELS = ("CB1", "CB2", "CB3")


def export(url, subject, path, *words):
    return invoke("export", subject, path, *words, "--database-url", url, "--json")


def read(path):
    if path.suffix == ".parquet":
        return pd.read_parquet(path)
    return pd.read_csv(path, engine="pyarrow")


def instants_us(column):
    return [to_us(each.to_pydatetime()) for each in pd.to_datetime(column)]


@pytest.fixture(scope="module")
def traffic():
    """Twelve simulated seconds across the edge of an hour, with a hole in one channel."""
    joint, lorries = Joint(rate_hz=1024), Traffic(8e6, pattern=False, seed=1)
    frame = simulate(joint, lorries, START_US, START_US + 12 * SECOND_US).frame
    frame.values[2, 5:9] = np.nan
    return frame


@pytest.fixture(scope="module")
def filled(embedded_server, traffic):
    """For tests that only read."""
    with servers.fresh_database(embedded_server, migrated=True) as url, Database(url) as database:
        load(database, SITE)
        put(database, climate(Joint(), START_US - HOUR_US, START_US + HOUR_US))
        put(database, *reversed([*traffic.cut(SECOND_US)]))
        fleet(database)
        yield url


@pytest.fixture
def url(embedded_database):
    with embedded_database.transaction() as connection:
        return connection.info.dsn


@pytest.mark.parametrize("name", ["a.csv", "a.parquet", "A.CSV.GZ", "a.csv.zip", "a.parquet.zip"])
def test_samples_read_back_bit_for_bit(name, filled, traffic, tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "CELLS_AT_ONCE", 10_000)
    done = export(filled, "samples", tmp_path / name, "--lane", "slow")
    assert (done["rows"], done["warnings"]) == (len(traffic), [])
    (recording,) = open_recordings(tmp_path / name)
    frames = list(recording.frames())
    assert (recording.columns, recording.rate_hz) == (traffic.columns, 1024)
    assert recording.warnings == []
    np.testing.assert_array_equal(np.hstack([f.times_us for f in frames]), traffic.times_us)
    np.testing.assert_array_equal(np.hstack([f.values for f in frames]), traffic.values)


def test_other_programs_get_utc_units_and_empty_cells(filled, traffic, tmp_path):
    export(filled, "samples", tmp_path / "a.csv", "--channel", "CB3")
    rows = list(csv.reader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))
    assert rows[0] == ["time_utc", "CB3 [microstrain]"]
    assert datetime.fromisoformat(rows[1][0]) == datetime(2026, 3, 2, 9, 59, 54, tzinfo=UTC)
    assert [row[1] for row in rows[6:10]] == [""] * 4
    export(filled, "samples", tmp_path / "a.parquet", "--channel", "CB3")
    table = pyarrow.parquet.read_table(tmp_path / "a.parquet")
    assert str(table.schema.field("time_utc").type) == "timestamp[us, tz=UTC]"
    assert table.schema.field("CB3").metadata == {b"unit": b"microstrain"}
    assert table["CB3"].null_count == 4


def test_analyse_finds_in_the_export_what_it_finds_in_the_recording(filled, traffic, tmp_path):
    export(filled, "samples", tmp_path / "out.csv", "--lane", "slow")
    write_csv(tmp_path / "in.csv", traffic, START_US)
    lane = [word for name in CHANNELS for word in ("--channel", name)]
    words = [*lane, "--unit", "microstrain", "--detail", 71, "--spacing", 0.138, "--json"]
    ours, theirs = (invoke("analyse", tmp_path / name, *words) for name in ("out.csv", "in.csv"))
    assert len(ours["axles"]) == len(theirs["axles"]) > 10
    assert ours["channels"]["CB1"]["damage"] == pytest.approx(theirs["channels"]["CB1"]["damage"])


def test_streams_need_a_zip_which_replays_into_the_same_store(
    filled, url, embedded_database, traffic, tmp_path
):
    with pytest.raises(InputError, match=r"CB1 .* at 1024 Hz.*gap .*\.csv\.zip"):
        export(filled, "samples", tmp_path / "all.csv", "--asset", "joint")
    assert list(tmp_path.iterdir()) == []
    export(filled, "samples", tmp_path / "all.csv.zip")
    assert len(zipfile.ZipFile(tmp_path / "all.csv.zip").namelist()) == 2
    (tmp_path / "site.toml").write_text(SITE)
    words = "--site", tmp_path / "site.toml", "--database-url", url, "--json"
    assert invoke("replay", tmp_path / "all.csv.zip", *words)["warnings"] == []
    with Database(filled) as original:
        for name in (*CHANNELS, "gap", "temperature"):
            np.testing.assert_array_equal(stored(embedded_database, name), stored(original, name))
        details = [fleet(each).assets[0].details[0] for each in (original, embedded_database)]
    assert details[0].measured_damage == details[1].measured_damage > 0


def test_days_are_the_sites_and_instants_cut_exactly(database, database_url, tmp_path):
    load(database, SITE)
    midnight_us = to_us(datetime(2026, 3, 29, 22, tzinfo=UTC))  # After a day of 23 hours.
    put(database, *(waves(at - SECOND_US, 2) for at in (midnight_us - 23 * HOUR_US, midnight_us)))

    def times_us(*words):
        export(database_url, "samples", tmp_path / "a.parquet", *words, "--overwrite")
        found = instants_us(read(tmp_path / "a.parquet")["time_utc"])
        return found[0] - midnight_us, found[-1] - midnight_us, len(found)

    assert times_us("--from", "2026-03-29", "--to", "2026-03-29") == (-23 * HOUR_US, -10_000, 200)
    instants = "--from", "2026-03-29T23:59:59.5", "--to", "2026-03-29T22:00:00.25Z"
    assert times_us(*instants) == (-500_000, 240_000, 75)
    with pytest.raises(InputError, match=r"--from 2026-03-29T02:30: the clock change"):
        times_us("--from", "2026-03-29T02:30")


def test_frames_that_fill_in_or_bring_one_channel_share_rows(url, embedded_database, tmp_path):
    load(embedded_database)
    first, second = waves(MONDAY_US, 3), waves(MONDAY_US, 3, 90, "CB2", unit="µm/m")
    both = Frame(
        (*first.columns, *second.columns),
        100.0,
        first.times_us,
        np.vstack([first.values, second.values]),
    )
    holed = replace(both, values=both.values.copy())
    holed.values[1, 50:60] = np.nan
    put(embedded_database, holed.select(slice(200)), both.select(slice(30, 250)))
    put(embedded_database, first, second)
    put(embedded_database, *(each.shifted(DAY_US) for each in (first, second)))
    for day in ("2026-03-02", "2026-03-03"):
        export(url, "samples", tmp_path / f"{day}.csv", "--from", day, "--to", day)
        table = read(tmp_path / f"{day}.csv")
        columns = ["CB1 [microstrain]", "CB2 [microstrain]"]
        np.testing.assert_array_equal(table[columns].T, both.values)


def test_a_unit_that_changes_is_never_put_under_one_heading(url, embedded_database, tmp_path):
    load(embedded_database)
    put(embedded_database, waves(MONDAY_US, 2), waves(MONDAY_US + HOUR_US, 2, 0.2, unit="mm/m"))
    with pytest.raises(InputError, match=r"CB1 \[microstrain\].*CB1 \[mm/m\]"):
        export(url, "samples", tmp_path / "a.csv")
    (warning,) = export(url, "samples", tmp_path / "a.csv.zip")["warnings"]
    assert "sent in mm/m, and the site file says microstrain" in warning


def test_names_stay_text_and_keep_their_brackets(url, embedded_database, traffic, tmp_path):
    names = ["=1+1", 'a,"b" [left]', "één", "time_utc"]
    load(embedded_database, JOINT_SITE.replace('"joint"', '"@joint"').replace('"slow"', '"-1"'))
    odd = Frame(tuple(map(Column, names)), 1024.0, traffic.times_us, traffic.values[[0, 1, 0, 1]])
    put(embedded_database, traffic, odd)
    fleet(embedded_database)
    choice = [word for name in names for word in ("--channel", name)]
    (warning,) = export(url, "samples", tmp_path / "a.csv", *choice)["warnings"]
    assert "time_utc" in warning
    assert "left" not in warning
    headings = ["time_utc", "'=1+1", 'a,"b" [left] [-]', "één", "time_utc [-]"]
    assert list(read(tmp_path / "a.csv")) == headings
    for subject in ("axles", "cycles"):
        for name, asset in ((f"{subject}.csv", "'@joint"), (f"{subject}.parquet", "@joint")):
            export(url, subject, tmp_path / name)
            assert set(read(tmp_path / name)["asset"]) == {asset}


def test_axles_are_those_of_status_and_of_the_simulator(filled, tmp_path):
    truth = simulate(
        Joint(rate_hz=1024), Traffic(8e6, pattern=False, seed=1), START_US, START_US + 12_000_000
    ).axles
    (status,) = invoke("status", "--database-url", filled, "--json")["assets"]
    assert export(filled, "axles", tmp_path / "a.csv")["rows"] == status["axles"]
    table = read(tmp_path / "a.csv")
    times_us = np.array(instants_us(table["time_utc"]))
    assert (np.diff(times_us) > 0).all()
    heavy = [axle for axle in truth if axle.load_kn > 40]
    assert len(heavy) >= 5
    for axle in heavy:
        row = np.abs(times_us - axle.t_us).argmin()
        assert abs(times_us[row] - axle.t_us) < 10_000
        assert table["load_kn"][row] == pytest.approx(axle.load_kn, rel=0.2)
    assert table["horizontal_range_microstrain"].isna().all()
    later = export(filled, "axles", tmp_path / "b.parquet", "--from", "2026-03-02T11:00:02")
    assert 0 < later["rows"] == (times_us >= START_US + 8 * SECOND_US).sum() < len(table)


def test_cycles_give_the_damage_of_status_and_agree_with_the_rainflow_package(filled, tmp_path):
    export(filled, "cycles", tmp_path / "cycles.csv", "--asset", "joint")
    export(filled, "samples", tmp_path / "samples.csv", "--channel", "CB1")
    table = read(tmp_path / "cycles.csv")
    assert set(table["channel"]) == set(CHANNELS)
    assert table[table["channel"] != "CB1"]["damage"].isna().all()
    table = table[table["channel"] == "CB1"]
    (status,) = invoke("status", "--database-url", filled, "--json")["assets"]
    assert table["damage"].sum() == pytest.approx(status["details"][0]["measured_damage"], 1e-12)
    assert set(table["measured_s"]) == {12}
    np.testing.assert_allclose(table["range_mpa"], table["range_microstrain"] * 0.21)

    def halves(ranges, counts):
        """The gate drops what is under 8 microstrain."""
        each = np.repeat(ranges, np.rint(2 * np.asarray(counts)).astype(int))
        return np.sort(each[each > 8.05])

    samples = read(tmp_path / "samples.csv")["CB1 [microstrain]"]
    expected = halves(*zip(*rainflow.count_cycles(samples), strict=True))
    assert len(expected) > 50
    np.testing.assert_allclose(halves(table["range_microstrain"], table["count"]), expected, 1e-4)


def test_cycles_join_across_months_and_start_anew_with_a_new_part(url, embedded_database, tmp_path):
    part = '[[asset.part]]\nid = "beam"\ntype = "centre-beam"\nreplaced = [2026-04-01]\n[[logger]]'
    load(embedded_database, SITE.replace("[[logger]]", part).replace("= 71", '= 71, part = "beam"'))
    for day, swing in ((0, 900), (31, 500), (33, 700), (70, 600)):
        put(embedded_database, waves(MONDAY_US + day * DAY_US, 5, swing))
        if day == 33:
            fleet(embedded_database)
            roll_up(embedded_database)
    detail = fleet(embedded_database).assets[0].details[0]
    export(url, "cycles", tmp_path / "all.csv")
    by_life = read(tmp_path / "all.csv").groupby("since")["damage"].sum().to_dict()
    assert by_life == {
        date(2020, 1, 1): pytest.approx(detail.earlier_lives[0].measured_damage, 1e-12),
        date(2026, 4, 1): pytest.approx(detail.measured_damage, 1e-12),
    }
    export(url, "cycles", tmp_path / "day.csv", "--from", "2026-04-04", "--to", "2026-04-04")
    table = read(tmp_path / "day.csv")
    assert table["count"].sum() == 5
    assert table["range_microstrain"].between(699, 701).all()


def test_what_waits_for_processing_or_has_expired_is_named(url, embedded_database, tmp_path):
    aged.aged(embedded_database, 6)
    export(url, "cycles", tmp_path / "before.csv")
    assert retention.apply(embedded_database).sealed_windows == 5
    assert export(url, "cycles", tmp_path / "after.csv")["warnings"] == []
    assert (tmp_path / "before.csv").read_bytes() == (tmp_path / "after.csv").read_bytes()
    (warning,) = export(url, "samples", tmp_path / "rest.csv")["warnings"]
    assert "the samples of 4 minutes between" in warning
    margin = f"{pd.Timestamp(aged.at(0) + 4 * MINUTE_US, unit='us'):%FT%TZ}"
    assert export(url, "samples", tmp_path / "kept.csv", "--from", margin)["warnings"] == []
    early = f"{pd.Timestamp(aged.at(0) + 2 * MINUTE_US, unit='us'):%FT%TZ}"
    with pytest.raises(InputError, match=r"no samples in this period.* 2 minutes .* have expired"):
        export(url, "samples", tmp_path / "gone.csv", "--to", early)

    put(embedded_database, waves(aged.at(0) - 9 * DAY_US, 2))
    day = f"{pd.Timestamp(aged.at(0) - 5 * DAY_US, unit='us'):%F}"
    for subject in ("axles", "cycles"):
        with pytest.raises(InputError, match=rf"no {subject} in this .*yet to finish 1 window"):
            export(url, subject, tmp_path / "waits.csv", "--to", day)
    assert "yet to finish" in export(url, "cycles", tmp_path / "part.csv")["warnings"][0]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("samples a.xlsx", r"a\.xlsx: let the name end in \.csv"),
        ("samples nowhere/a.csv", "there is no folder"),
        ("samples taken.csv", "it exists"),
        ("samples a.csv --asset jiont", "Did you mean 'joint'"),
        ("axles a.csv --lane fast", "there is no lane 'fast'"),
        ("axles a.csv --channel gap", "only a lane has axles"),
        ("cycles a.csv --channel cb1", "Did you mean 'CB1'"),
        ("cycles a.csv --channel gap", "only strain has cycles"),
        ("cycles a.csv --from 03/02/2026", "expected a date such as"),
        ("axles a.csv --from 2026-03-03 --to 2026-03-02", "is not after"),
        ("samples taken.csv --overwrite --from 2026-04-01", "no samples.*between 2026-03-02"),
        ("axles a.csv --lane slow --to 2026-03-02T10:00", "between .* 10:59 CET and .* 11:01 CET"),
        ("cycles a.parquet --to 2026-03-01", "no cycles in this period"),
    ],
)
def test_a_refusal_names_its_cause_and_leaves_no_file(
    words, message, filled, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken.csv").write_text("mine")
    with pytest.raises(InputError, match=message):
        export(filled, *words.split())
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("taken.csv", "mine")]
