"""Expected values are worked by hand from RTD 1012, version 1.1."""

import math
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from model.site.bearing import BearingAsset, Friction, Placement
from processing.bearings import contact
from processing.bearings.assessment import assess
from processing.bearings.placement import placement_checks

FACTORS = {
    "gamma_g": 1.4,
    "xi_gamma_g": 1.25,
    "gamma_g_inf": 0.9,
    "gamma_traffic": 1.5,
    "gamma_variable": 1.65,
}
ACTIONS = [
    {"kind": "self-weight", "vertical_kn": 1000},
    {"kind": "surfacing", "vertical_kn": 200},
    {"kind": "traffic", "group": "lane", "vertical_kn": 600, "rotation_mrad": 4},
    {"kind": "traffic", "group": "lane", "vertical_kn": -100, "longitudinal_kn": 80},
    {"kind": "temperature", "group": "season", "longitudinal_mm": 20},
    {"kind": "temperature", "group": "season", "longitudinal_mm": -30, "longitudinal_kn": 10},
    {"kind": "wind", "vertical_kn": -50, "transverse_kn": 40},
]


def assessed(holds_down=False, **tables):
    return assess(BearingAsset(**tables), holds_down)


def checks(**tables):
    return {check.name: check for check in assessed(**tables).checks}


def extremes(actions=ACTIONS, **factors):
    found = assessed(action=actions, partial_factors=FACTORS | factors).combinations
    return {(each.name, each.extreme): each for each in found}


@pytest.mark.parametrize(
    ("surface", "pressure_mpa", "expected"),
    [
        ("concrete", 6, 0.167),
        ("steel", 6, 0.143),
        ("epoxy", 6, 0.143),
        ("concrete", 1, 0.35),
        ("steel", 2, 0.20),
        ("concrete", 15, 0.080),
    ],
)
def test_friction_falls_with_pressure_and_is_capped(surface, pressure_mpa, expected):
    found = contact.coefficient_at(Friction(surface=surface), 1000, pressure_mpa)
    assert found == approx(expected, abs=5e-4)


@pytest.mark.parametrize(("shear_mm", "passed"), [(24, True), (-25, False)])
def test_a_bearing_walks_when_force_and_shear_exceed_the_factored_friction(shear_mm, passed):
    walking = checks(
        friction={"surface": "concrete", "area_mm2": 120_000, "stiffness_kn_per_mm": 2},
        bearing_loads={"least_load_kn": 720, "horizontal_kn": -60, "shear_mm": shear_mm},
    )["walking"]
    assert walking.limit == approx(0.16695 * 720 / 1.1, abs=0.01)
    assert (walking.value, walking.passed) == (60 + 2 * abs(shear_mm), passed)


@pytest.mark.parametrize(
    ("loads", "passed"),
    [({"least_load_kn": 720}, None), ({"horizontal_kn": 5}, None), ({"least_load_kn": 0}, False)],
)
def test_walking_is_not_passed_without_its_forces(loads, passed):
    walking = checks(friction={"surface": "steel", "area_mm2": 1e5}, bearing_loads=loads)["walking"]
    assert walking.passed is passed
    assert walking.note


@pytest.mark.parametrize(("horizontal_kn", "needed_kn"), [(100, 30), (200, 50 + 60)])
def test_anchors_carry_what_friction_leaves_and_30_percent(horizontal_kn, needed_kn):
    found = checks(
        plate={"coefficient": 0.6, "anchors_kn": 100},
        bearing_loads={"least_load_kn": 1000, "horizontal_kn": horizontal_kn},
    )["plate_anchorage"]
    assert (found.value, found.passed) == (approx(needed_kn), needed_kn < 100)


@pytest.mark.parametrize(("clearance_mm", "passed"), [(3.8, True), (3.79, False), (0, False)])
def test_a_guide_needs_protrusion_deflection_and_a_millimetre(clearance_mm, passed):
    guide = {"clearance_mm": clearance_mm, "protrusion_mm": 2.2, "deflection_mm": 0.6}
    assert checks(guide=guide)["guide_clearance"].passed is passed


def test_uplift_fails_at_no_load_unless_the_bearing_can_take_the_tension():
    loads = {"least_service_load_kn": 0, "least_load_kn": -120}
    assert [c.passed for c in checks(bearing_loads=loads).values()] == [False, False]
    assert [c.passed for c in assessed(True, bearing_loads=loads).checks] == [None, None]
    held = checks(bearing_loads=loads, tension_resistance_kn=100)
    assert [(c.value, c.passed) for c in held.values()] == [(0, True), (120, False)]


def test_the_fundamental_combinations_match_a_hand_calculation():
    found = extremes()
    assert found["ULS-1a", "greatest vertical"].vertical_kn == approx(1680 + 720)
    assert found["ULS-1b", "greatest vertical"].vertical_kn == approx(1500 + 900)
    assert found["ULS-1a", "least vertical"].vertical_kn == approx(1080 - 120 - 66)
    least = found["ULS-1b", "least vertical"]
    assert (least.vertical_kn, least.leading) == (approx(1080 - 150 - 66), "traffic")
    assert least.horizontal_kn == approx(math.hypot(120 + 13.2, 52.8))
    assert found["SLS-1", "least vertical"].vertical_kn == approx(1200 - 100 - 40)
    assert found["ULS-1b", "greatest rotation"].rotation_mrad == approx(6)


def test_movement_by_temperature_has_its_own_factor():
    assert extremes()["ULS-1b", "greatest displacement"].displacement_mm == approx(33)
    assert extremes()["ULS-1a", "greatest displacement"].displacement_mm == approx(26.4)
    assert extremes()["SLS-1", "greatest displacement"].displacement_mm == approx(30)
    existing = extremes(gamma_movement=1.0)
    assert existing["ULS-1b", "greatest displacement"].displacement_mm == approx(30)


def test_accidents_act_one_at_a_time_and_in_their_own_combination():
    crashes = [{"kind": "accidental", "transverse_kn": force} for force in (500, 300)]
    found = extremes([*crashes, *ACTIONS], psi_accidental_traffic=0.5)
    worst = found["ULS-3", "greatest horizontal"]
    assert worst.horizontal_kn == approx(math.hypot(40 + 4, 500 + 16))
    assert worst.vertical_kn == approx(1200 - 50 - 20)
    assert worst.displacement_mm == approx(0.4 * 1.1 * 30)
    assert found["ULS-2b", "greatest horizontal"] == extremes()["ULS-2b", "greatest horizontal"]


def test_prestress_settlement_creep_and_snow_take_their_own_factors():
    sizes = {"self-weight": 1000, "prestress": 100, "settlement": -10, "creep": -20, "snow": 40}
    actions = [{"kind": kind, "vertical_kn": size} for kind, size in sizes.items()]
    found = extremes(actions, gamma_p=1.1, gamma_settlement=1.2, psi0_snow=0.5)
    assert found["ULS-1a", "least vertical"].vertical_kn == approx(900 + 110 - 12 - 28)
    assert found["ULS-1a", "greatest vertical"].vertical_kn == approx(1400 + 110 - 10 - 18 + 33)
    assert found["ULS-1b", "greatest vertical"].vertical_kn == approx(1250 + 110 - 10 - 18 + 66)


def test_variable_actions_without_a_group_add_up_and_never_cancel():
    actions = [ACTIONS[0], *({"kind": "traffic", "vertical_kn": kn} for kn in (300, 200, -400))]
    found = extremes(actions)
    assert found["SLS-1", "greatest vertical"].vertical_kn == 1500
    assert found["SLS-1", "least vertical"].vertical_kn == 600


def test_a_pad_takes_the_extremes_and_an_effect_that_no_action_states_is_not_judged():
    pad = {"width_mm": 400, "length_mm": 500, "thickness_mm": 30}
    found = checks(pad=pad, action=ACTIONS[:3], partial_factors=FACTORS)
    assert (found["pad_compression"].value, found["pad_compression"].limit) == (2400, 2800)
    assert found["pad_least_pressure"].value == approx(5.4)
    assert found["pad_rotation"].value == approx(6 + 10 + 625 / 400)
    assert found["pad_shear"].passed is None


forces = st.integers(-200, 200)


@settings(max_examples=40)
@given(st.lists(st.tuples(forces, forces.filter(bool)), min_size=3, max_size=3))
def test_walking_is_judged_on_the_worst_of_all_arrangements(effects):
    kinds, gammas = ("traffic", "temperature", "wind"), (1.5, 1.65, 1.65)
    worst = 0
    for leading, present in product((None, 0, 1, 2), product((0, 1), repeat=3)):
        shares = [present[i] * gammas[i] * (1 if i == leading else 0.8) for i in range(3)]
        vertical, horizontal = (
            sum(s * e[k] for s, e in zip(shares, effects, strict=True)) for k in (0, 1)
        )
        load_kn = 0.9 * 1200 + vertical
        grip_kn = min(0.7 * (load_kn / 100) ** -0.8, 0.35) * load_kn / 1.1
        worst = max(worst, abs(horizontal) / grip_kn)
    actions = [{"kind": "self-weight", "vertical_kn": 1200}] + [
        {"kind": kind, "vertical_kn": vertical, "longitudinal_kn": horizontal}
        for kind, (vertical, horizontal) in zip(kinds, effects, strict=True)
    ]
    friction = {"surface": "concrete", "area_mm2": 100_000}
    found = checks(action=actions, partial_factors=FACTORS, friction=friction)["walking"]
    assert found.utilisation == approx(worst)


def test_a_placement_is_held_to_the_tolerances_of_what_was_surveyed():
    record = Placement(
        kind="jacking",
        date="2026-03-01",
        offset_x_mm=-3,
        offset_z_mm=3.1,
        tilt_mrad=-3.5,
        level_mm=2.5,
        reaction_kn=1050,
        planned_reaction_kn=1000,
    )
    assert {check.name: (check.limit, check.passed) for check in placement_checks(record)} == {
        "placement_offset_x": (3, True),
        "placement_offset_z": (3, False),
        "placement_tilt": (3, False),
        "placement_level": (2, False),
        "placement_reaction": (5, True),
    }
