"""`jointlife rollover` and `jointlife calibrate`, on files of simulated runs."""

import json
import shutil
import tomllib
import zipfile
from datetime import date

import numpy as np
import pytest
from typer.testing import CliRunner

from edge.simulator import Joint, simulate_run
from jointlife.cli import app
from model.errors import InputError
from store import rollovers
from store.database import Database

JOINT = Joint(unevenness=0.15, horizontal=True)
LOADS_KN, SPACINGS_M = (70, 130), (4.5,)
LANE = ["--channel", "CB1", "--channel", "CB2", "--channel", "CB3"]
STATED = ["v5-*.csv@5", "v50-*.csv@50", "v70-*.csv@70km/h", "v90-*.csv@90,0", "--channel", "CB1"]
SITE = """
[[bridge]]
id = "river"

[[asset]]
id = "j1"
bridge = "river"
type = "modular-joint"
"""


def write(path, frame, unit="um/m", factor=1.0):
    header = ",".join(["time [s]", *(f"{n} [{unit}]" if unit else n for n in frame.names)])
    table = np.column_stack([frame.times_us / 1e6, frame.values.T * factor])
    np.savetxt(path, table, fmt="%.8g", delimiter=",", header=header, comments="")


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    truth = {}
    for seed, speed in enumerate(np.repeat([5, 50, 70, 90], 3).tolist()):
        name = f"v{speed}-{seed}.csv"
        truth[name] = simulate_run(JOINT, LOADS_KN, SPACINGS_M, speed, seed)
        # One file in another unit of strain, which must make no difference.
        write(folder / name, truth[name].frame, *(("m/m", 1e-6) if seed == 11 else ()))
    return folder, truth


@pytest.fixture(autouse=True)
def truth(recorded, tmp_path, monkeypatch):
    shutil.copytree(recorded[0], tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return recorded[1]


def run(command, *arguments):
    result = CliRunner().invoke(app, [command, *arguments], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def test_stated_and_measured_speeds_give_the_simulators_total_factor(truth):
    peaks = {n: [a.static_peak * a.dynamic_factor for a in r.axles] for n, r in truth.items()}
    static = np.mean([p for name, p in peaks.items() if name.startswith("v5-")], axis=0)
    fastest = np.array([p for name, p in peaks.items() if name.startswith("v90")]) / static
    expected = max(fastest.mean() + 1.645 * fastest.std(ddof=1), np.quantile(fastest, 0.95))
    for arguments in (STATED, [*truth, *LANE, "--spacing", "0.138"]):
        found = json.loads(run("rollover", *arguments, "--json").stdout)
        assert found["passed"]
        assert found["total_dynamic_factor"] == pytest.approx(expected, abs=0.01)
        assert found["horizontal_transfer"] is None
    assert f"Total dynamic factor {found['total_dynamic_factor']:.2f}" in (
        run("rollover", *STATED).stdout
    )


def test_a_zip_of_runs_reads_like_the_files(truth):
    with zipfile.ZipFile("test.zip", "w") as archive:
        for name in truth:
            archive.write(name)
    options = ["--channel", "CB1", "--axle-spacings", "4.5", "--json"]
    packed, loose = (
        json.loads(run("rollover", *f, *options).stdout) for f in (["test.zip"], truth)
    )
    assert packed["passed"]
    assert packed["measured"] == pytest.approx(loose["measured"])


def test_the_report_shows_the_result_and_keeps_the_testers_text_as_text(page, tmp_path):
    options = ["--horizontal", "H1", "--joint", "<b>60 %</b> open", "--report", "r.html", "--json"]
    found = json.loads(run("rollover", *STATED, *options).stdout)
    problems = []
    page.on("pageerror", problems.append)
    page.on("request", lambda request: request.url.startswith("http") and problems.append(request))
    page.goto((tmp_path / "r.html").as_uri())
    assert f"{found['total_dynamic_factor']:.2f}" in page.inner_text("#verdict")
    rows = page.inner_text("#arrangement")
    assert "Joint and its opening\t<b>60 %</b> open" in rows
    assert "Pavement and slopes\tnot stated" in rows
    assert page.locator(".js-plotly-plot").count() == 2
    assert page.locator(".scatterlayer .point").count() == 18
    assert problems == []


def test_a_failed_test_gives_no_result_but_says_why(tmp_path):
    result = run("rollover", *STATED[1:], "--json", "--report", "r.html")
    found = json.loads(result.stdout)
    assert found["passed"] is False
    assert found["total_dynamic_factor"] is found["upswing"] is None
    assert "Runs at up to 5 km/h (0 usable" in result.stderr
    assert "No result: the test fails 1 of its checks" in (tmp_path / "r.html").read_text()


def test_only_a_test_that_passes_is_stored(database_url, tmp_path):
    (tmp_path / "site.toml").write_text(SITE)
    storing = ["--store", "--site", "site.toml", "--database-url", database_url, "--json"]
    found = json.loads(
        run("rollover", *STATED, *storing, "--asset", "j1", "--date", "2020-06-02").stdout
    )
    with pytest.raises(InputError, match=r"nothing was stored.*Air temperature"):
        run(
            "rollover", *STATED, *storing, "--asset=j1", "--date=2020-12-01", "--air-temperature=-3"
        )
    with pytest.raises(InputError, match="no asset 'j2'"):
        run("rollover", *STATED, *storing, "--asset", "j2", "--date", "2020-12-01")
    with Database(database_url) as database, database.snapshot() as connection:
        kept = rollovers.latest(connection, "j1", date(2021, 1, 1))
    assert kept.tested_on == date(2020, 6, 2)
    assert kept.total_dynamic_factor == found["total_dynamic_factor"]
    assert kept.upswing == found["upswing"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["v5-0.csv", "--channel", "CB1"], "speeds are unknown"),
        (["v5-0.csv@5"], r"v5-0.csv: name the gauges.*CB1, CB2, CB3, H1"),
        (["v5-0.csv@5", "--channel", "cb1"], "v5-0.csv: there is no channel 'cb1'.*'CB1'"),
        (["v5-0.csv@0", "--channel", "CB1"], "speed after @"),
        (["none*.csv@5", "--channel", "CB1"], r"none\*.csv"),
        (["v5-0.csv@5", "v5-0.csv@50", "--channel", "CB1"], "same samples"),
        ([*STATED, "--horizontal", "CB1"], "named twice"),
        ([*STATED, "--wheel-print", "300"], "--wheel-print 300"),
        ([*STATED, "--axle-loads", "70,heavy"], "--axle-loads 70,heavy"),
        ([*STATED, "--store"], "needs --asset"),
        ([*STATED, "--store", "--asset", "j1"], "Give --date"),
        ([*STATED, "--store", "--asset", "j1", "--date", "2199-01-01"], "yet to come"),
        ([*STATED, "--report", "v5-0.csv"], "would overwrite"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        run("rollover", *arguments)


@pytest.mark.parametrize(
    ("unit", "message"), [("m/s2", "strain is needed"), ("V", "in V, but .* microstrain")]
)
def test_a_run_in_another_quantity_is_refused(truth, unit, message):
    write("v90-9.csv", truth["v90-9.csv"].frame, unit)
    with pytest.raises(InputError, match=f"v90-9.csv: .*{message}"):
        run("rollover", *STATED)


def test_calibrate_prints_lines_for_the_site_file():
    arguments = ["v5-*.csv", *LANE, "--axle-loads", "70, 130", "--axle-spacings", "4.5"]
    printed = run("calibrate", *arguments).stdout
    lane = tomllib.loads(printed[printed.index("#") :])
    # The simulated wheels bounce by 0.8 % even at this speed.
    assert lane == pytest.approx({"spacing_m": 0.138, "calibration": JOINT.calibration}, rel=0.015)
    found = json.loads(run("calibrate", *arguments, "--json").stdout)
    assert found["calibration"] == pytest.approx(lane["calibration"], rel=0.001)
    assert 0 < found["calibration_scatter"] < 0.01


def test_calibrate_does_not_guess_a_unit(truth):
    write("bare.csv", truth["v5-0.csv"].frame, unit=None)
    arguments = ["bare.csv", *LANE, "--axle-loads", "70,130", "--spacing", "0.138", "--json"]
    with pytest.raises(InputError, match=r"bare\.csv: .*--unit"):
        run("calibrate", *arguments)
    found = json.loads(run("calibrate", *arguments, "--unit", "microstrain").stdout)
    assert found["calibration"] == pytest.approx(JOINT.calibration, rel=0.015)
    assert found["spacing_m"] is None
