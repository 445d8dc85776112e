import pytest

from model.errors import InputError
from model.site.design import MovementDemand, StaticLoads
from processing.design.combinations import static_loads
from processing.design.movement import movement


def combinations(**keys):
    return {one.name: one for one in static_loads(StaticLoads(**keys)).combinations}


@pytest.mark.parametrize(
    ("name", "factor", "vertical", "along", "across", "opening"),
    [
        ("ULS 1", 1.35, (300, 200, 100), 0, (30, 20, 10), 0.6),
        ("ULS 2", 1.35 * 0.7, (300, 200, 100), 60, (30, 20, 10), 1.0),
        ("ULS envelope", 1.35, (300, 200, 100), 60, (30, 20, 10), 1.0),
        ("SLS 1", 1, (300, 200, 100), 0, (30, 20, 10), 0.6),
        ("SLS frequent", 0.7, (300, 200, 100), 60, (0, 0, 0), 0.6),
        ("Accidental on kerb", 0.3, (300,), 120, (60,), 0.6),
        ("Seismic A2, during", 0.4, (300,), 120, (60,), None),
        ("Seismic B3, after", 0.2, (300,), 120, (60,), None),
        ("Fatigue (FLM1EJ)", 1, (273,), 42, (0,), 0.6),
    ],
)
def test_the_combinations_are_those_of_annex_d(name, factor, vertical, along, across, opening):
    found = combinations()[name]
    assert found.vertical_kn == pytest.approx([factor * load for load in vertical])
    assert found.longitudinal_kn == pytest.approx(factor * along)
    assert found.transverse_kn == pytest.approx([factor * load for load in across])
    assert found.opening_share == opening


def test_the_factors_give_koops_design_moments_of_table_6_5():
    for name, beams, expected_knm in (("ULS 1", 2 / 3, 20.97), ("ULS 2", 1, 22.01)):
        found = combinations()[name]
        moment = found.self_weight_factors[0] * 0.13 + found.vertical_kn[0] / 300 * 23.10 * beams
        assert moment == pytest.approx(expected_knm, abs=0.006)
    assert combinations()["ULS 2"].longitudinal_kn / 120 * 4.89 == pytest.approx(2.31, abs=0.005)


def test_the_case_sets_lanes_consequence_kerb_and_opening():
    found = combinations(lanes=2, consequence="major", replaceable_kerb=True, opening_mm=320)
    assert len(found["ULS 1"].vertical_kn) == 2
    assert found["ULS 1"].internal_force_factors == (1.5, 0.7)
    assert found["ULS 1"].opening_mm == 192
    kerb = found["Accidental on kerb"]
    assert (kerb.accidental_vertical_kn, kerb.accidental_horizontal_kn) == (0, 10)
    assert found["Accidental on footway"].accidental_vertical_kn == 200


def test_a_joint_over_1_2_m_wide_carries_both_axles():
    counts = [static_loads(StaticLoads(width_m=m)).axles_per_lane for m in (None, 1.2, 1.21)]
    assert counts == [None, 1, 2]


def test_an_earthquake_adds_half_the_thermal_opening():
    found = combinations(seismic_category="A2", seismic_mm=100, permanent_mm=30, thermal_mm=80)
    (seismic,) = (one for one in found.values() if one.limit_state == "seismic")
    assert (seismic.opening_mm, seismic.gap_limit_mm) == (170, 160)
    assert not any("Seismic" in name for name in combinations(seismic_category="A1"))


def test_each_movement_takes_its_own_factor():
    found = movement(MovementDemand(length_m=100, creep_mm=20, play_mm=2), "steel", 160)
    assert found.demand_mm == pytest.approx(1.1 * 96 + 1.5 * 20 + 1.1 * 4 + 1.35 * 10)
    assert (found.min_c, found.max_c, found.passed) == (-30, 50, True)
    assert movement(MovementDemand(length_m=100), "concrete").passed is None


def test_a_poor_presetting_fails_a_joint_whose_range_is_enough():
    central, warm = (MovementDemand(length_m=100, neutral_c=c) for c in (10, 30))
    assert movement(central, "concrete", 80).passed
    found = movement(warm, "concrete", 80)
    assert (found.opening_mm, found.closing_mm) == pytest.approx((56.25, 12.25))
    assert found.demand_mm < 80 and not found.passed


def test_a_deck_that_does_not_expand_still_wears_by_traffic():
    found = movement(MovementDemand(length_m=0), "steel")
    assert found.path_m_per_year == pytest.approx(1.35 * 0.5 * 365.25)


@pytest.mark.parametrize(
    ("deck", "keys", "cause"),
    [
        (None, {}, "needs a deck"),
        ("timber", {}, "expansion"),
        (None, {"expansion_per_k": 1e-5}, "temperature"),
        ("concrete", {"neutral_c": 40}, "outside"),
    ],
)
def test_a_movement_that_cannot_be_known_is_refused(deck, keys, cause):
    with pytest.raises(InputError, match=cause):
        movement(MovementDemand(length_m=100, **keys), deck)
