import json
import re
import shlex
from pathlib import Path

import pytest
from pytest import approx
from typer.testing import CliRunner

from jointlife.cli import app
from jointlife.commands import bearing_design
from model.errors import InputError

EXAMPLE = "pad --width 160 --length 370 --thickness 15"
WEIGHT = "bearing --action self-weight,vertical_kn=900"
GAMMAS = "--factor gamma_g=1.4,xi_gamma_g=1.25,gamma_g_inf=0.9"
ASSET = '[[bridge]]\nid = "a"\n[[asset]]\nid = "b1"\nbridge = "a"\ntype = "elastomeric-bearing"\n'


def run(line):
    done = CliRunner().invoke(app, ["design", *shlex.split(line)], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def run_json(line):
    return json.loads(run(f"{line} --json"))


def site_file(tmp_path, text):
    (tmp_path / "site.toml").write_text(text, encoding="utf-8")
    return f"bearing --site {tmp_path / 'site.toml'}"


def test_a_pad_without_loads_gives_its_limits_and_no_verdict():
    result = run_json(EXAMPLE)
    promised = {
        "shape_factor": 3.72,
        "resistance_mpa": 14,
        "resistance_kn": 828.8,
        "rotation_limit_permille": 40,
        "shear_limit_mm": 7.8,
    }
    assert {key: result[key] for key in promised} == approx(promised, abs=0.005)
    assert result["passed"] is None
    assert "no EN 1337 bearing" in result["notes"][0]


def test_a_pad_with_loads_says_what_passed_and_what_was_not_checked():
    result = run_json(f"{EXAMPLE} --load 826 --shear 6.2 --rotation 19")
    assert (result["passed"], len(result["checks"])) == (True, 3)
    assert result["tension_long_side_kn"] == approx(116.16, abs=0.01)
    assert "least pressure" in result["notes"][-1]
    assert re.search(r"compression +FAILS.* 1\.01", run(f"{EXAMPLE} --load 829"))


def test_a_strip_has_a_whole_resistance_only_with_a_length():
    endless = run_json("pad --strip --width 100 --thickness 20")
    assert endless["resistance_kn"] is None
    assert endless["resistance_kn_per_m"] == approx(1167, abs=0.5)
    cut = run_json("pad --strip --width 100 --thickness 20 --length 2000")
    assert cut["resistance_kn"] == approx(2 * 1167, abs=1)


def test_actions_and_factors_can_be_given_as_flags():
    result = run_json(
        f"{WEIGHT} --action 'traffic, vertical_kn = -650, name=far span' "
        f"{GAMMAS} --factor gamma_traffic=1.5"
    )
    verdicts = {check["name"]: (check["value"], check["passed"]) for check in result["checks"]}
    assert verdicts == {"uplift": (250, True), "uplift_ultimate": (-165, False)}
    assert result["passed"] is False
    assert "1.5 × -650 (far span)" in result["checks"][1]["working"][0]["formula"]


def test_friction_by_flags_gives_its_coefficient():
    result = run_json("bearing --surface steel --area 120000 --least-load 720")
    assert (result["friction_coefficient"], result["passed"]) == (approx(0.143, abs=5e-4), None)


@pytest.mark.parametrize("command", [bearing_design.pad, bearing_design.bearing])
def test_the_examples_in_the_help_run(command):
    lines = re.findall(r"jointlife design (.*)", command.__doc__.replace("\\\n", ""))
    outputs = [run(line) for line in lines if "--site" not in line]
    assert len(outputs) >= 3
    assert all("S 65 sheet" in text or "RTD 1012" in text for text in outputs)


def test_the_site_file_of_the_manual_gives_the_figures_that_it_states(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/bearing-checks.md").read_text(encoding="utf-8")
    line = site_file(tmp_path, re.search(r"```toml\n(.*?)```", manual, re.S)[1])
    (asset,) = run_json(line)["assets"]
    checks = {check["name"]: check for check in asset["checks"]}
    # 0.9 × 1,200 − 1.5 × 100 = 930 kN, with 1.5 × 30 + 1.5 × 0.8 × 1.1 × 25 = 78 kN.
    assert (checks["walking"]["value"], checks["walking"]["limit"]) == approx((78, 115.0), abs=0.05)
    assert checks["placement_reaction"]["basis"] == "recorded"
    assert asset["passed"] is True
    assert all(check["working"] and check["clause"] for check in checks.values())
    assert "ULS-1b" in run(f"{line} --asset {asset['id']}")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("pad --width nan --length 370 --thickness 15", "--width nan: .*finite"),
        ("pad --width 160 --length inf --thickness 15", "--length inf: .*finite"),
        ("pad --width 0.16 --length 0.37 --thickness 15", "--width 0.16: .*10"),
        ("pad --width -160 --length 370 --thickness 15", "--width -160"),
        ("pad --width 160 --length 370 --thickness 2", "--thickness 2: .*greater than 2"),
        ("pad --width 160 --thickness 15", "needs --length"),
        ("pad --strip --width 160 --length 370 --thickness 15", "as a rectangular pad"),
        ("pad --diameter 200 --holes 2 --hole-diameter 20 --thickness 15", "one central hole"),
        ("pad --diameter 200 --hole-diameter 200 --thickness 15", "no room"),
        (f"{EXAMPLE} --diameter 200", "round pad has no --width"),
        (f"{EXAMPLE} --holes 5 --hole-diameter 20", "--holes 5"),
        (f"{EXAMPLE} --holes 2", "needs --hole-diameter"),
        (f"{EXAMPLE} --holes 3 --hole-diameter 150", "no room"),
        (f"{EXAMPLE} --load 0", "--load 0"),
        (f"{EXAMPLE} --load 1e300", r"--load 1e\+300"),
        (f"{EXAMPLE} --load 100 --least-load 200", r"--least-load \(200\) is more than --load"),
        ("bearing", "nothing to check"),
        ("bearing --asset b1", "needs --site"),
        ("bearing --site x.toml --clearance 1 --protrusion 1 --deflection 1", "Leave out"),
        ("bearing --clearance 4 --protrusion 2", "--deflection is missing"),
        ("bearing --surface concreet --area 1e5", "Did you mean 'concrete'"),
        ("bearing --surface steel --least-load 100", "needs --area"),
        ("bearing --least-load 100 --horizontal 10", "need --surface"),
        (f"bearing {GAMMAS}", "there are none"),
        (WEIGHT, "gamma_g, xi_gamma_g, gamma_g_inf"),
        (f"{WEIGHT} {GAMMAS} --action snow,vertical_kn=9", "gamma_variable, psi0_snow"),
        (f"{WEIGHT} {GAMMAS} --least-load 5", "not both"),
        (f"{WEIGHT} --factor gamma_g=1,4", "decimals with a point"),
        (f"{WEIGHT} --factor gamma_g=14", "--factor gamma_g 14"),
        (f"{WEIGHT},vertical_kn=1", "twice"),
        (f"{WEIGHT},transverse_kn=nan", "finite"),
        ("bearing --action trafic,vertical_kn=1", "Did you mean 'traffic'"),
        ("bearing --action traffic,vertical=1", "Did you mean 'vertical_kn'"),
        ("bearing --action traffic", "expected the like of"),
        ("bearing --action traffic,vertical_kn=1", "self-weight"),
        (
            f"{WEIGHT} {GAMMAS},gamma_traffic=1.5" + " --action traffic,vertical_kn=1" * 15,
            "50,000 ways",
        ),
    ],
)
def test_bad_flags_are_refused_by_name(line, message):
    with pytest.raises(InputError, match=message):
        run(line)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("", "nothing to check"),
        ("[asset.pad]\nwidht_mm = 1\nthickness_mm = 10", "line 8.*Did you mean 'width_mm'"),
        ("[asset.pad]\nshape = 'strip'\nwidth_mm = 100\nthickness_mm = 10", "needs length_mm"),
        ("[asset.guide]\nclearance_mm = nan", "line 8.*clearance_mm.*finite"),
        ("[asset.action]\nkind = 'wind'", r"\[\[asset.action\]\]"),
        ("[[asset.placement]]\nkind = 'jacking'\ndate = 2020-01-01\nreaction_kn = 5", "both"),
    ],
)
def test_bad_site_keys_are_refused_with_their_place(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        run(site_file(tmp_path, ASSET + keys))


def test_an_unknown_asset_is_refused(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'b1'"):
        run(f"{site_file(tmp_path, ASSET)} --asset b11")
