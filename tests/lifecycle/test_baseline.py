import pytest

from lifecycle.baseline import design_spectrum, detail_baseline
from lifecycle.design_report import asset_design
from model.errors import InputError
from model.site import Asset, Detail, Site, parse_site
from tests.heteren import SITE

RANGES = (47.44, 56.93, 66.68, 75.58, 84.47)


def asset(**keys):
    return Asset.model_validate({"id": "j", "bridge": "b", "type": "modular-joint"} | keys)


def detail(**keys):
    return Detail.model_validate({"id": "d", "detail": 160} | keys)


def test_the_heteren_site_gives_koops_lives():
    site = parse_site(SITE, "heteren")
    bar, field = asset_design(site, site.asset[0]).details
    assert bar.design_damage == pytest.approx(4.299, abs=0.001)
    assert "geometry" in field.baseline.source
    assert field.baseline.ranges_mpa[-1] == pytest.approx(53.54, rel=0.03)


def test_the_default_traffic_is_marked_as_such():
    assumed, stated = design_spectrum(asset()), design_spectrum(asset(lorries_per_year=1e5))
    assert (assumed.name, assumed.lorries_per_year, assumed.lorries_stated) == (
        "FLM2EJ",
        2e6,
        False,
    )
    assert (assumed.loads_kn, assumed.dynamic_factor) == ((100, 120, 150, 170, 190), 1.3)
    assert (stated.lorries_per_year, stated.lorries_stated) == (1e5, True)
    assert any(
        "not stated" in n for n in detail_baseline(asset(), detail(design_mpa_per_kn=1)).notes
    )


def test_the_sites_own_spectrum_takes_the_designs_factor():
    own = {"static_loads_kn": [100], "axles_per_lorry": [2]}
    joint = asset(design_spectrum=own, design_dynamic_factor=1.6, lorries_per_year=1e5)
    found = detail_baseline(joint, detail(design_mpa_per_kn=1, gamma_mf=1))
    assert found.ranges_mpa == pytest.approx([160])
    assert found.life_years == pytest.approx(10)


def test_a_measured_stress_serves_only_where_the_design_gives_none():
    measured = detail_baseline(asset(), detail(stress_concentration=2), measured_mpa_per_kn=0.25)
    assert measured.ranges_mpa == pytest.approx([50, 60, 75, 85, 95])
    assert "measured" in measured.source
    stated = detail_baseline(asset(), detail(design_ranges_mpa=RANGES), measured_mpa_per_kn=0.25)
    assert stated.ranges_mpa == pytest.approx(RANGES)


def test_without_a_category_or_a_stress_there_is_no_baseline():
    assert detail_baseline(asset(), detail()) is None
    assert detail_baseline(asset(), detail(), measured_mpa_per_kn=float("nan")) is None
    assert detail_baseline(asset(), detail(detail=None, design_mpa_per_kn=1)) is None
    assert detail_baseline(asset(), detail(design_location="beam-field")) is None
    assert "geometry" in asset().design_stress_problem(detail(design_location="beam-field"))


@pytest.mark.parametrize(
    ("asset_keys", "detail_keys", "tested", "first_mpa"),
    [
        ({}, {}, {}, 100),
        ({"type": "cantilever-joint"}, {}, {}, 130),
        ({"type": "cantilever-joint"}, {"cantilevered": False}, {}, 100),
        ({"design_upswing": 0.1}, {"cantilevered": True}, {}, 110),
        ({"design_upswing": 0.1}, {}, {"tested_upswing": 0.0}, 100),
        ({"design_dynamic_factor": 1.8}, {}, {"tested_factor": 1.17, "tested_upswing": 0.5}, 135),
        ({"design_damping": 0.1}, {}, {}, 173.04),
        ({"design_damping": 0.1}, {}, {"tested_upswing": 0.2}, 120),
    ],
)
def test_a_test_overrides_the_design_and_that_the_default(
    asset_keys, detail_keys, tested, first_mpa
):
    found = detail_baseline(
        asset(**asset_keys), detail(design_mpa_per_kn=1, **detail_keys), **tested
    )
    assert found.ranges_mpa[0] == pytest.approx(first_mpa, abs=0.01)
    assert found.static_ranges_mpa[0] == pytest.approx(100 / 1.3)


def test_a_bearing_in_shear_has_its_own_curve_and_a_warning():
    found = detail_baseline(asset(type="pot-bearing"), detail(design_mpa_per_kn=1, shear=True))
    assert (found.curve.gamma_mf, found.curve.slope) == (1.35, 5)
    assert any("whole lorries" in note for note in found.notes)


def test_no_traffic_is_not_passed_off_as_a_strong_detail():
    found = detail_baseline(asset(lorries_per_year=0), detail(design_ranges_mpa=RANGES))
    assert found.unlimited and found.life_years is None
    assert any("no lorries" in note for note in found.notes)


@pytest.mark.parametrize(
    ("keys", "capacity_mm"),
    [
        ({"capacity_mm": 50}, 100),
        ({"type": "nosing-joint", "gap_min_mm": 10, "gap_max_mm": 80}, 70),
        ({"geometry": parse_site(SITE, "").asset[0].geometry, "gap_min_mm": 5}, 300),
        ({"gap_max_mm": 80}, None),
    ],
)
def test_the_capacity_comes_from_what_the_site_states(keys, capacity_mm):
    joint = asset(design_movement={"length_m": 50}, **keys)
    site = Site(bridge=[{"id": "b", "deck": "steel"}], asset=[joint])
    assert asset_design(site, joint).movement.capacity_range_mm == capacity_mm


def test_what_cannot_be_worked_out_is_a_note_and_spoils_nothing_else():
    text = SITE.replace("beam_kg_per_m = 57.34", "").replace('deck = "concrete"', "")
    site = parse_site(text + "[asset.design_movement]\nlength_m = 50", "heteren")
    found = asset_design(site, site.asset[0])
    assert (found.dynamics, found.movement) == (None, None)
    assert [note.split(":")[0] for note in found.notes] == ["No dynamics", "No movement"]
    assert found.details[0].baseline


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[47.44, ", "[47,44, ", "needs 5 ranges"),
        ("[47.44, ", "[-47.44, ", "greater than or equal to 0"),
        ("[47.44, ", "[nan, ", "finite"),
        ("detail = 160", "detail = 160\ndesign_mpa_per_kn = 1", "one design stress"),
        ("detail = 160", "detail = 160\ndesign_position_m = 1", "needs design_location"),
        (
            "detail = 160",
            "detail = 160\ndesign_horizontal_ranges_mpa = [1,1,1,1,1]",
            "start with 0",
        ),
        ("bar_span_mm = 677", "bar_span_mm = 270", "must exceed the 276 mm"),
        ("centre_beams = 3", "centre_beams = true", "whole number"),
        ("[2.25, 2.0, 1.85, 1.85]", "[2250, 2000]", "less than or equal to 10"),
        ("[2.25, 2.0, 1.85, 1.85]", "[]", "at least one span"),
        ("axle_position_m = 3.12", "axle_position_m = 9", "from each end"),
        ("lever_mm", "lever_m", "Did you mean 'lever_mm'"),
        ("11.4e6", "1140", "bar_inertia_mm4"),
        (
            "[asset.geometry]",
            "[asset.design_spectrum]\nstatic_loads_kn = [9]\naxles_per_lorry = [1, 2]\n"
            "[asset.geometry]",
            "2 values for 1 loads",
        ),
    ],
)
def test_a_wrong_design_key_is_refused_with_its_line(old, new, cause):
    with pytest.raises(InputError, match=f"line \\d+.*{cause}"):
        parse_site(SITE.replace(old, new), "heteren")
