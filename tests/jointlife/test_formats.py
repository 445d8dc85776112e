"""Files of every format, under a name that says nothing, through analyse, init and replay."""

import tomllib

import pytest
import rainflow

import jointlife
from edge.readers import open_recordings
from jointlife.commands.output import warn
from jointlife.draft import draft_site
from model.errors import InputError
from tests.edge.logger_files import WRITERS, table
from tests.pipeline import run, run_json

SAMPLES = {
    "campbell/TOB1_full10.dat": (200, 200),
    "campbell/TOB3_long19.dat": (199, 200),
    "tdms/raw1.tdms": (2000, 50_000),
    "tdms/big_endian.tdms": (3500, 1000),
    "catman/2byteJob1_2022_04_12_13_32_10.bin": (100, 300),
    "lvm/short.lvm": (10, 25_600),
    "uff/binary8byte.uff": (250, 100),
    "udbf/example.udbf": (6000, 100),
}


def unnamed(folder, content, number=0):
    path = folder / f"file-{number}.txt"
    path.write_bytes(content)
    return path


@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_gives_the_damage_of_another_counter(tmp_path, kind):
    t = table()
    cycles = [(size * 0.21, count) for size, count in rainflow.count_cycles(t.values[0])]
    knee = 36 * 0.4 ** (1 / 3)
    expected = sum(
        count / 5e6 * (mpa / knee) ** (3 if mpa >= knee else 5)
        for mpa, count in cycles
        if mpa >= knee * 0.05**0.2
    )
    found = jointlife.analyse(unnamed(tmp_path, WRITERS[kind](t)), detail=36, gamma_mf=1)
    assert found.channels["DMS"].damage == pytest.approx(expected, rel=0.005)


def test_the_samples_of_other_makers_are_analysed_drafted_and_replayed(reference_data, tmp_path):
    contents = [(reference_data / "formats" / name).read_bytes() for name in SAMPLES]
    paths = [unnamed(tmp_path, content, number) for number, content in enumerate(contents)]
    expected = 0
    for path, (samples, rate_hz) in zip(paths, SAMPLES.values(), strict=True):
        found = jointlife.analyse(path)
        assert (found.samples, found.rate_hz) == (samples, rate_hz)
        (logger,) = tomllib.loads(draft_site(open_recordings(path)))["logger"]
        assert [channel["name"] for channel in logger["channel"]] == list(found.channels)
        expected += samples * len(found.channels)
    site = tmp_path / "site.toml"
    site.write_text(run("init", *paths).stdout)
    options = ["--site", site, "--start", "2020-01-01T00:00:00Z"]
    (sent,) = run_json("replay", *paths, *options, cwd=tmp_path)["loggers"]
    assert sent["new_samples"] == expected


def test_a_spectrum_is_refused(reference_data):
    with pytest.raises(InputError, match="a spectrum, not a time history"):
        jointlife.analyse(reference_data / "formats/uff/non_ascii_header.uff")


@pytest.mark.parametrize(
    ("unit", "sought"), [("um/m", True), ("", True), ("mA", False), ("g", False), ("bar", False)]
)
def test_axles_are_sought_on_what_is_not_strain_only_if_it_is_named(tmp_path, unit, sought):
    rows = "".join(f"{n / 100},{value}\n" for n, value in enumerate(table().values[0]))
    path = unnamed(tmp_path, f"time [s],a {unit and f'[{unit}]'}\n{rows}".encode())
    found = jointlife.analyse(path)
    assert found.lane == ("a",) * sought
    assert any("are not sought" in each for each in found.warnings) != sought
    assert jointlife.analyse(path, "a").lane == ("a",)


def test_a_short_warning_on_every_member_of_a_zip_is_shown_twice(capsys):
    warn([f"all.zip/day-{n}.csv, line {n}: a row is cut." for n in range(9)])
    warn([f"CB{n}: it is flat." for n in range(3)])
    shown = capsys.readouterr().err
    assert (shown.count("is cut"), shown.count("is flat"), "7 more" in shown) == (2, 3, True)
