import json
import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from jointlife.commands.design import app
from lifecycle.baseline import detail_baseline
from model.errors import InputError
from model.site import parse_site
from tests.heteren import SITE

BAR = "fatigue --detail 160 --ranges 47.44,56.93,66.68,75.58,84.47"
MANUAL = Path(__file__).parents[2] / "docs" / "design.md"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("site.toml").write_text(SITE + "[asset.design_movement]\nlength_m = 300\n")
    Path("axles.csv").write_text("vehicle,load_kn\n1,60\n1,140\n2,60\n2,100\n2,100\n")


def run(line):
    result = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def run_json(line):
    return json.loads(run(f"{line} --json"))


def steps_in(node):
    if isinstance(node, dict):
        yield from node.get("working", ())
        node = list(node.values())
    if isinstance(node, list):
        for item in node:
            yield from steps_in(item)


def test_fatigue_gives_the_damage_and_life_of_the_heteren_bar():
    found = run_json(f"{BAR} --gamma-mf 1.15 --lorries-per-year 2e6 --years 30")
    assert (found["damage"], found["life_years"]) == pytest.approx((4.299, 6.978), abs=0.001)
    assert found["unlimited"] is False


def test_an_unlimited_life_is_null_and_says_so():
    line = "fatigue --detail 125 --ranges 26.61,31.94,30.25,34.53,38.82"
    found = run_json(line)
    assert (found["damage"], found["life_years"], found["unlimited"]) == (0, None, True)
    assert "Life by FLM2EJ: unlimited" in run(line)


def test_every_factor_reaches_the_range():
    found = run_json(
        "fatigue --detail 80 --shear --mpa-per-kn 0.2 --horizontal-mpa-per-kn 0.5 --slope 6 "
        "--dynamic-factor 1.1 --upswing 0.2 --horizontal-upswing 0.4 --stress-concentration 1.5"
    )
    assert found["ranges_mpa"][-1] == pytest.approx(1.5 * (0.2 * 190 / 1.3 * 1.1 * 1.2 + 19 * 1.4))
    assert found["curve"]["shear"]


def test_a_table_options_and_the_printed_site_keys_give_one_life():
    common = "fatigue --detail 71 --mpa-per-kn 0.4"
    from_table = run_json(f"{common} --spectrum axles.csv")["life_years"]
    typed = run_json(f"{common} --axle-loads 60,100,140 --axles-per-lorry 1,1,0.5")["life_years"]
    printed = run("spectrum axles.csv")
    keys = '[[asset.detail]]\nid = "own"\ndetail = 71\ndesign_mpa_per_kn = 0.4\n'
    asset = parse_site(SITE + keys + printed[printed.index("# For") :], "site").asset[0]
    assert from_table == pytest.approx(typed)
    assert detail_baseline(asset, asset.detail[-1]).life_years == pytest.approx(typed)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (BAR, "7.0 years"),
        ("site site.toml", "Movement demand: 178.5 mm"),
        ("spectrum axles.csv", "times the damage"),
        ("working-life --years 25", "lasts 6.2 years"),
        ("test-cycles --years 25", "7.07 million as tabulated"),
        ("loads --seismic-category b3 --seismic-mm 90", "405, 270, 135"),
        ("beams site.toml", "support-bar"),
        ("dynamics site.toml", "131.91 Hz"),
        ("dynamics --frequency 80 --beam-width 90", "figure 4"),
        ("movement --length-m 300 --deck steel --capacity-mm 160", "NOT sufficient"),
    ],
)
def test_each_command_shows_its_working_with_clauses_in_text_and_json(line, words):
    text, steps = run(line), list(steps_in(run_json(line)))
    assert words in text and "Clause" in text
    assert steps and all(re.match(r"(EAD|NBD|Koop|EN) ", step["clause"]) for step in steps)
    assert "Example:" in run(f"{line.split()[0]} --help")


@pytest.mark.parametrize(
    "line",
    [
        f"{BAR} --cantilevered --stress-concentration 1.2 --horizontal-ranges 0,0,3,4,5",
        f"{BAR} --damping 0.1 --shear",
        "test-cycles --years 15 --pressure 0.9",
        "working-life --years 25 --lorries-per-year 1e6",
    ],
)
def test_the_arithmetic_in_the_working_gives_its_results(line):
    checked = 0
    for step in run_json(line)["working"]:
        formula = step["formula"].translate({ord("×"): "*", ord("−"): "-", ord("^"): "**", 44: ""})
        if re.fullmatch(r"[\d.e+\-*/() ]+", formula) and step["unit"] != "kN":
            assert eval(formula) == pytest.approx(step["value"], rel=1e-3), step
            checked += 1
    assert checked >= 4


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("fatigue --detail 71 --ranges 1,2,3", "expected 5 numbers"),
        ("fatigue --detail 71 --ranges 1,2,3,4,x", "expected numbers"),
        ("fatigue --detail 71 --ranges 1,2,3,4,nan", "--ranges nan"),
        ("fatigue --detail 71 --ranges 1,2,3,4,-5", "--ranges -5"),
        ("fatigue --detail 71", "in one way"),
        (f"{BAR} --mpa-per-kn 1", "in one way"),
        (f"{BAR} --detail 0", "--detail 0"),
        (f"{BAR} --gamma-mf inf", "--gamma-mf inf"),
        (f"{BAR} --lorries-per-year 0", "--lorries-per-year 0"),
        (f"{BAR} --years -1", "--years -1"),
        (f"{BAR} --damping 0.1 --upswing 0.3", "not both"),
        (f"{BAR} --axle-loads 100", "needs both"),
        (f"{BAR} --lorries 2e6", "--lorries-per-year"),
        (f"{BAR} --spectrum none.csv", "none.csv"),
        ("test-cycles --years 25 --pressure 8", "--pressure 8"),
        ("loads --lanes 0", "--lanes 0"),
        ("loads --consequence dire", "Choose from: minor, major."),
        ("movement --length-m 9 --deck steal", "Did you mean 'steel'?"),
        ("movement --length-m nan --deck steel", "--length-m nan"),
        ("movement --length-m 9 --deck steel --min-c 60", "must be under"),
        ("dynamics", "either a site file"),
        ("dynamics site.toml --damping 10", "--damping 10"),
        ("site site.toml --asset wsg-32", "Did you mean 'wsg-320'"),
    ],
)
def test_bad_input_is_refused_with_its_cause(line, cause):
    with pytest.raises(InputError, match=cause):
        run(line)


def test_the_site_file_in_the_manual_gives_every_calculation():
    Path("manual.toml").write_text(
        "\n".join(re.findall(r"```toml\n(.*?)```", MANUAL.read_text("utf-8"), re.S)), "utf-8"
    )
    (found,) = run_json("site manual.toml")["assets"]
    assert all(found[key] for key in ("loads", "dynamics", "movement"))
    assert found["details"][0]["design_damage"] == pytest.approx(4.299, abs=0.001)
