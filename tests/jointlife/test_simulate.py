import numpy as np
import pandas as pd
import pytest

import jointlife
from edge.simulator import Joint, Traffic, simulate
from tests.invoking import invoke

START = "2025-07-01T12:00:00+02:00"
START_US = 1_751_364_000_000_000


def test_the_file_holds_the_simulators_samples_across_its_minutes(tmp_path):
    file = tmp_path / "joint.parquet"
    said = invoke("simulate", file, "--seconds", 61, "--start", START, "--seed", 3, "--json")
    true = simulate(Joint(temperature_c=10), Traffic(seed=3), START_US, START_US + 61_000_000)
    table = pd.read_parquet(file)
    assert (said["rows"], said["axles"]) == (122_000, len(true.axles))
    assert table["time_utc"][0] == pd.Timestamp(START)
    assert np.array_equal(table.iloc[:, 1:].T, true.frame.values)

    lane = {key: said[key] for key in ("spacing_m", "calibration")}
    found = jointlife.analyse(file, ["CB1", "CB2", "CB3"], **lane)
    heaviest = max(axle.load_kn for axle in found.axles)
    assert heaviest == pytest.approx(max(axle.load_kn for axle in true.axles), rel=0.02)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["mine.csv"], "it exists"),
        (["new.xlsx"], "let the name end in"),
        (["nowhere/new.csv"], "there is no folder"),
        (["new.csv", "--seconds", "nan"], "from 1 to 86400"),
        (["new.csv", "--start", "noon"], "expected a time"),
    ],
)
def test_a_mistake_is_refused_and_writes_nothing(tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    (mine := tmp_path / "mine.csv").write_text("real")
    with pytest.raises(jointlife.InputError, match=cause):
        invoke("simulate", *arguments)
    assert (list(tmp_path.iterdir()), mine.read_text()) == ([mine], "real")
