import numpy as np
import pytest

from model.lorries import FLM4
from processing.vehicles import Wheelset, classify, group_axles

CAR = ((8, 7), (2.7,))
LORRY = (FLM4[3].loads_kn, FLM4[3].spacings_m)


def counts(vehicles, gap_m, speed_ms=3.0, acceleration=0.0, known=True):
    """How a line of vehicles that all move alike is grouped."""
    loads = [load for loads_kn, _ in vehicles for load in loads_kn]
    places = np.cumsum([step for _, spacings_m in vehicles for step in (gap_m, *spacings_m)])
    speeds = np.sqrt(speed_ms**2 + 2 * acceleration * places)
    times = 2 * places / (speeds + speed_ms)
    axles = [
        Wheelset(time, 0.2 / speed, *((speed, load) if known else (None, None)))
        for time, speed, load in zip(times, speeds, loads, strict=True)
    ]
    return [len(vehicle) for vehicle in group_axles(axles)]


@pytest.mark.parametrize("gap_m", [3.5, 5.0, 8.0])
def test_a_queue_at_one_speed_falls_into_its_vehicles(gap_m):
    assert counts([CAR, CAR, LORRY, CAR, CAR, CAR, LORRY], gap_m) == [2, 2, 4, 2, 2, 2, 4]


def test_two_lorries_nose_to_tail_are_too_long_to_be_one():
    assert counts([LORRY, LORRY], 7.0) == [4, 4]


def test_a_lorry_that_pulls_away_stays_one_vehicle():
    assert counts([LORRY], 3.0, speed_ms=1.0, acceleration=0.5) == [4]


def test_a_car_keeps_its_caravan():
    assert counts([((8, 8, 10), (2.7, 4.0)), CAR], 30.0, speed_ms=25.0) == [3, 2]


@pytest.mark.parametrize(("speed_ms", "gap_m"), [(2.0, 9.0), (25.0, 20.0)])
def test_without_speeds_the_rhythm_of_the_axles_decides(speed_ms, gap_m):
    assert counts([CAR, LORRY, CAR], gap_m, speed_ms, known=False) == [2, 4, 2]


@pytest.mark.parametrize("lorry", FLM4, ids=lambda lorry: lorry.kind)
def test_each_flm4_lorry_is_recognised_with_spacings_a_tenth_off(lorry):
    for scale in (0.9, 1.1):
        assert classify([scale * one for one in lorry.spacings_m], 200.0) == lorry.kind


@pytest.mark.parametrize(
    ("spacings_m", "gross_kn", "kind"),
    [
        ([2.7], 15.0, "car"),
        ([4.3], 30.0, "car"),
        ([2.7], None, "car"),
        ([3.8], None, None),
        ([1.4], 3.0, "other"),
        ([1.7, 2.6, 1.4], 320.0, "other"),
        ([3.2, 1.3, 5.0, 1.3, 1.3], 440.0, "other"),
        ([4.5, None], 200.0, None),
        ([], 70.0, None),
    ],
)
def test_class_follows_layout_and_weight(spacings_m, gross_kn, kind):
    assert classify(spacings_m, gross_kn) == kind
