import csv
import gzip
import json

import lvm_read
import nptdms
import numpy as np
import pandas as pd
import pytest
import pyuff

from edge.readers import ReadOptions, open_recordings
from model.errors import InputError
from model.units import find_unit
from tests.edge.reading import read, read_whole, utc_us


def whole_of(path, **options):
    (recording,) = open_recordings(path, ReadOptions(**options))
    return read_whole(recording)


def test_lerelva_equals_what_numpy_reads(reference_data):
    path = reference_data / "real/lerelva/1603161045.txt"
    whole = whole_of(path)
    assert whole.columns == [("2", None), ("3", None), ("4", None)]
    assert whole.rate_hz == 1024
    assert whole.values == np.loadtxt(path)[:, 1:].T.tolist()


def test_sentvid_is_512_hz_and_equals_what_numpy_reads(reference_data):
    paths = sorted(reference_data.glob("real/sentvid/2014*.csv"))
    assert len(paths) == 9
    for path in paths:
        whole = whole_of(path)
        assert whole.rate_hz == 512
        assert whole.values == np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:].T.tolist()


def test_the_simulated_joints_have_their_stated_rates(reference_data):
    cases = json.loads((reference_data / "joint/cases.json").read_text())
    found = {x: open_recordings(reference_data / f"joint/{x}.csv.gz")[0].rate_hz for x in cases}
    assert found == {name: case["rate_hz"] for name, case in cases.items()}


def test_a_piece_of_a_recording_has_the_instants_of_the_whole(reference_data, tmp_path):
    path = reference_data / "joint/dirty.csv.gz"
    header, *lines = gzip.decompress(path.read_bytes()).splitlines(keepends=True)
    piece = read(tmp_path, header + b"".join(lines[100_001:100_300]))
    assert (piece.rate_hz, piece.times_us) == (2400, whole_of(path).times_us[100_001:100_300])


def test_unibw_has_its_units_and_every_sample(reference_data):
    whole = whole_of(next(reference_data.glob("real/unibw/UniBw*.zip")))
    assert [unit for _, unit in whole.columns] == ["g", "um/m", "kN", "deg"]
    assert (len(whole.times_us), whole.rate_hz) == (72_000, 100)


def test_unibw_temperatures_come_in_time_order(reference_data):
    recordings = open_recordings(next(reference_data.glob("real/unibw/Temp*.zip")))
    wholes = [read_whole(recording) for recording in recordings]
    assert [(x.columns, x.rate_hz) for x in wholes] == [([("Air Temperature", "°C")], 1)] * 10
    times_us = np.concatenate([whole.times_us for whole in wholes])
    assert (np.diff(times_us) > 0).all()
    assert utc_us("2022-04-11") < times_us[0] < times_us[-1] < utc_us("2022-04-12")


def test_the_catman_export_gives_its_published_figures(reference_data):
    whole = whole_of(next(reference_data.glob("real/openlab/*.txt")), timezone="Europe/Berlin")
    assert (len(whole.times_us), whole.rate_hz) == (10_398, 5)
    assert whole.times_us[0] == utc_us("2025-05-06 09:30:30")
    assert whole.columns[0] == ("DMS_1", "µm/m")
    assert (min(whole.values[0]), max(whole.values[0])) == pytest.approx((-68.39, 1.61), abs=0.005)
    assert sum(set(values) == {None} for values in whole.values) == 1


def test_toa5_equals_what_the_csv_module_reads(reference_data):
    counts = []
    for path in sorted(reference_data.glob("formats/campbell/TOA5*")):
        whole = whole_of(path)
        _, names, _, _, *records = csv.reader(path.read_text().splitlines())
        assert whole.times_us == [pd.Timestamp(record[0]).value // 1000 for record in records]
        for (name, _), values in zip(whole.columns, whole.values, strict=True):
            cells = [record[names.index(name)] for record in records]
            assert values == [None if cell == "NAN" else float(cell) for cell in cells]
        assert whole.rate_hz == 200
        counts.append(len(records))
    assert counts == [200, 199, 79]


@pytest.mark.parametrize("name", ["TOB1_full10", "TOB3_long19", "TOB3_long27"])
def test_a_binary_campbell_file_equals_its_toa5_twin(reference_data, tmp_path, name):
    folder = reference_data / "formats/campbell"
    binary = read(tmp_path, (folder / f"{name}.dat").read_bytes())
    text = whole_of(next(folder.glob(f"TOA5_{name}*")))
    assert (binary.columns, binary.times_us) == (text.columns, text.times_us)
    ours, theirs = (np.array(each.values, float) for each in (binary, text))
    np.testing.assert_allclose(ours, theirs, rtol=6e-7)  # TOA5 has seven digits.


@pytest.mark.parametrize(
    ("name", "channel", "first", "rate_hz"),
    [
        ("raw1", "First  Channel", [-0.18402661, 0.14801477], 50_000),
        ("big_endian", "Phase sweep", [0, 0.0634176], 1000),
    ],
)
def test_tdms_equals_what_nptdms_reads(reference_data, tmp_path, name, channel, first, rate_hz):
    path = reference_data / f"formats/tdms/{name}.tdms"
    whole = read(tmp_path, path.read_bytes())
    found = dict(zip(dict(whole.columns), whole.values, strict=True))
    (group,) = nptdms.TdmsFile.read(path).groups()
    assert found == {each.name: each[:].tolist() for each in group.channels()}
    assert (found[channel][:2], whole.rate_hz) == (pytest.approx(first, abs=5e-8), rate_hz)


@pytest.mark.parametrize(("size", "second"), [(2, 0.66336), (4, 0.63642)])
def test_catman_binary_gives_its_published_figures(reference_data, tmp_path, size, second):
    whole = read(tmp_path, next(reference_data.glob(f"formats/catman/{size}byte*")).read_bytes())
    assert (len(whole.times_us), whole.rate_hz, whole.columns[0]) == (100, 300, ("poti5k", "Ohm"))
    assert whole.values[0][1] == pytest.approx(second, abs=5e-6)
    assert "s" not in dict(whole.columns).values()
    assert "left out" not in whole.warnings


@pytest.mark.parametrize(
    ("name", "channels", "rate_hz"),
    [
        ("short", [0, 1], 25_600),
        ("multi_time_column", [1, 3], 51_200),
        ("with_comments", [1, 2, 3], 1),
    ],
)
def test_lvm_equals_what_lvm_read_reads(reference_data, tmp_path, name, channels, rate_hz):
    content = (reference_data / f"formats/lvm/{name}.lvm").read_bytes()
    theirs = lvm_read.read_str(content.decode("cp1252"))[0]["data"]
    whole = read(tmp_path, content)
    assert (whole.values, whole.rate_hz) == (theirs[:, channels].T.tolist(), rate_hz)
    if name == "short":
        assert (whole.values[0][0], find_unit(whole.columns[0][1]).name) == (0.914018, "N")


def test_uff_equals_what_pyuff_reads_and_its_spectrum_is_refused(reference_data, tmp_path):
    path = reference_data / "formats/uff/binary8byte.uff"
    whole = read(tmp_path, path.read_bytes())
    assert (len(whole.times_us), whole.rate_hz) == (250, 100)
    assert whole.values == [pyuff.UFF(str(path)).read_sets()["data"].tolist()]
    with pytest.raises(InputError, match="a spectrum, not a time history"):
        read(tmp_path, path.with_name("non_ascii_header.uff").read_bytes())


def test_udbf_gives_its_published_figures(reference_data, tmp_path):
    whole = read(tmp_path, (reference_data / "formats/udbf/example.udbf").read_bytes())
    assert (len(whole.columns), whole.rate_hz, len(whole.times_us)) == (25, 100, 6000)
    currents = [row for row, (_, unit) in zip(whole.values, whole.columns, strict=True) if unit]
    assert 3.5 < np.min(currents) < np.max(currents) < 21  # The span of a 4 to 20 mA loop.
