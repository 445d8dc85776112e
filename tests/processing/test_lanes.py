from dataclasses import astuple
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import signal

from edge.simulator import Joint, Mode, Traffic, simulate, simulate_run, two_modes
from model.lorries import FLM4
from processing import axles, lanes
from processing.lanes import LaneSetup, measure_lane
from tests.marks import warnings_fail

RATE = 2000
ARTIC = FLM4[2]
RINGING = Joint(modes=two_modes(92, 0.025), temperature_c=10.0)


def setup_of(joint):
    return LaneSetup(joint.spacing_m, joint.calibration)


@cache
def traffic(joint=RINGING, speeds_kmh=(60, 130), seconds=30):
    run = simulate(joint, Traffic(4e6, speeds_kmh=speeds_kmh, pattern=False), 0, seconds * 10**6)
    return run.frame.values, run.axles


def lorry(joint=RINGING, speed_kmh=80):
    run = simulate_run(joint, ARTIC.loads_kn, ARTIC.spacings_m, speed_kmh)
    return run.frame.values.copy(), run.axles


def column(items, name):
    return np.array([getattr(item, name) for item in items], dtype=float)


def assert_on_time(found, truth, rate_hz=RATE, within_m=0.05):
    assert len(found) == len(truth)
    late_s = column(found, "sample") / rate_hz - column(truth, "t_us") / 1e6
    assert np.abs(late_s * column(truth, "speed_kmh") / 3.6).max() < within_m


def stepped_joint(speed_kmh, loads_kn, places_m, coupling=0.0, dip=0.0):
    """Three beams 0.14 m apart, by time stepping: nothing in common with the simulator."""
    speed = speed_kmh / 3.6
    times = np.arange(0, (places_m[-1] + 20) / speed, 1 / RATE)

    def on_beam(beam):
        away = [(times * speed - 10 - place - 0.14 * beam) / 0.22 for place in places_m]
        shapes = [np.cos(np.pi / 2 * np.clip(u, -1, 1)) ** 2 for u in away]
        return sum(2 * load * (s - dip * s**6) for load, s in zip(loads_kn, shapes, strict=True))

    own = np.array([on_beam(beam) for beam in range(3)])
    static = own + coupling * (own.sum(axis=0) - own)
    omega = 2 * np.pi * 110
    beam = signal.cont2discrete(([omega**2], [1, 0.08 * omega, omega**2]), 1 / RATE, "foh")
    dynamic = signal.lfilter(beam[0].ravel(), beam[1], static)
    return static, dynamic, dynamic + np.random.default_rng(0).normal(270, 0.5, static.shape)


def slab(speed_kmh, sensors_m, rate_hz=512):
    """A pointed influence line, 1.3 m wide at half height, between two shallow troughs."""
    speed = speed_kmh / 3.6
    places_m = 20 + np.cumsum([0, *ARTIC.spacings_m])
    travelled = np.arange(0, 55 / speed, 1 / rate_hz) * speed
    away = travelled - places_m[:, None] - np.array(sensors_m)[:, None, None]
    lines = 1 / (1 + (away / 0.7) ** 2) - 0.15 * np.exp(-((away / 4) ** 2))
    rows = np.einsum("a,sat->st", ARTIC.loads_kn, lines)
    return rows + np.random.default_rng(1).normal(0, 0.3, rows.shape), places_m / speed


@pytest.mark.parametrize(
    ("rate_hz", "frequency_hz", "damping", "gap_m", "polarity", "speeds_kmh"),
    [
        (1500, 70, 0.02, 0.02, 1, (70, 130)),
        (1500, 200, 0.10, 0.08, -1, (70, 130)),
        (5000, 120, 0.05, 0.05, -1, (3, 130)),
        (2000, 132, 0.095, 0.048, 1, (3, 25)),
    ],
)
def test_every_axle_is_measured_on_unlike_joints(
    rate_hz, frequency_hz, damping, gap_m, polarity, speeds_kmh
):
    modes = two_modes(frequency_hz, damping)
    joint = Joint(rate_hz, modes, gap_m=gap_m, polarity=polarity, temperature_c=10.0)
    values, truth = traffic(joint, speeds_kmh, 40)
    found = measure_lane(values, rate_hz, setup_of(joint)).axles
    assert_on_time(found, truth, rate_hz)
    heavy = (column(truth, "load_kn") >= 30) & (column(truth, "t_us") < 39e6)
    assert heavy.sum() >= 4
    for name, tolerance in [
        ("speed_kmh", {"rel": 0.02}),
        ("load_kn", {"rel": 0.03}),
        ("dynamic_factor", {"abs": 0.10}),
        ("upswing", {"abs": 0.05}),
    ]:
        assert column(found, name)[heavy] == pytest.approx(column(truth, name)[heavy], **tolerance)


def test_peaks_and_ratios_match_a_time_stepped_beam():
    static, dynamic, values = stepped_joint(120, [100], [0.0])
    (axle,) = measure_lane(values, RATE, LaneSetup(0.14, 2 * 0.22)).axles
    factor, upswing = dynamic[0].max() / static[0].max(), -dynamic[0].min() / dynamic[0].max()
    assert factor > 1.4
    assert (axle.speed_kmh, axle.load_kn) == pytest.approx((120, 100), rel=0.01)
    assert (axle.peak, axle.vertical_range) == pytest.approx(
        (dynamic[0].max(), np.ptp(dynamic[0])), rel=0.02
    )
    assert (axle.dynamic_factor, axle.upswing) == pytest.approx((factor, upswing), abs=0.08)
    assert axle.dynamic_interval == pytest.approx(np.ptp(dynamic[0]) / static[0].max(), rel=0.06)


@pytest.mark.parametrize("dead", [None, 0, 1, 2])
def test_load_shared_between_beams_does_not_bias_the_speed(dead):
    *_, values = stepped_joint(100, [70, 130, 90], [0, 4, 9], coupling=0.08)
    if dead is not None:
        values[dead] = np.nan
    found = measure_lane(values, RATE, LaneSetup(0.14)).axles
    assert column(found, "speed_kmh") == pytest.approx([100] * 3, rel=0.015)


def test_a_slow_wheel_with_a_saddle_in_its_pulse_is_one_axle():
    *_, values = stepped_joint(5, [70, 130], [0, 4], dip=0.4)
    assert len(measure_lane(values, RATE, LaneSetup(0.14)).axles) == 2


def test_vehicles_are_grouped_weighed_and_classed():
    values, truth = traffic()
    result = measure_lane(values, RATE, setup_of(RINGING))
    numbers = sorted({axle.vehicle for axle in truth})
    assert len(result.vehicles) == len(numbers)
    # The last one may still be on the joint when the record ends.
    for vehicle, number in zip(result.vehicles[:-1], numbers, strict=False):
        own = [axle for axle in truth if axle.vehicle == number]
        spacings_m = np.diff(column(own, "t_us")) / 1e6 * own[0].speed_kmh / 3.6
        assert (vehicle.kind, vehicle.axle_count) == (own[0].kind, len(own))
        assert vehicle.gross_kn == pytest.approx(column(own, "load_kn").sum(), rel=0.05)
        assert vehicle.spacings_m == pytest.approx(spacings_m, rel=0.03)
    assert sum(axle.position == 0 for axle in result.axles) == len(numbers)


@pytest.mark.parametrize(
    ("speeds_kmh", "seconds", "margin_s"), [((60, 130), 12, 4), ((3, 25), 45, 30)]
)
def test_a_cut_anywhere_loses_and_doubles_nothing(speeds_kmh, seconds, margin_s):
    values, _ = traffic(RINGING, speeds_kmh, seconds)
    whole = measure_lane(values, RATE, setup_of(RINGING))
    on_axles = [axle.anchor + shift for axle in whole.axles[1::5] for shift in (0, 1)]
    anywhere = np.random.default_rng(2).integers(1, values.shape[1], 5).tolist()
    found, vehicles = [], []
    for start, stop in pairwise(sorted({0, *on_axles, *anywhere, values.shape[1]})):
        first = max(0, start - margin_s * RATE)
        part = values[:, first : stop + margin_s * RATE]
        result = measure_lane(part, RATE, setup_of(RINGING), slice(start - first, stop - first))
        found += [(a.anchor + first, a.position, a.load_kn) for a in result.axles]
        vehicles += [(v.anchor + first, v.axle_count, v.kind) for v in result.vehicles]
    assert len(found) > 10
    assert [one[:2] for one in found] == [(a.anchor, a.position) for a in whole.axles]
    assert [one[2] for one in found] == pytest.approx(column(whole.axles, "load_kn"), abs=0.7)
    assert vehicles == [(v.anchor, v.axle_count, v.kind) for v in whole.vehicles]


def test_unit_offset_drift_and_polarity_change_nothing():
    values, _ = lorry()
    volts = 2.5 - 1e-5 * (values + np.linspace(0, 3, values.shape[1]))
    plain, scaled = (measure_lane(v, RATE, LaneSetup(0.138)).axles for v in (values, volts))
    for name in ("sample", "speed_kmh", "dynamic_factor"):
        assert column(scaled, name) == pytest.approx(column(plain, name), rel=0.005)
    assert column(scaled, "peak") == pytest.approx(1e-5 * column(plain, "peak"), rel=0.005)
    assert [axle.load_kn for axle in scaled] == [None] * 5


def test_one_sensor_gives_times_and_dynamics_but_no_speed_or_load():
    values, truth = traffic()
    result = measure_lane(values[:1], RATE, setup_of(RINGING))
    assert_on_time(result.axles, truth)
    assert {(axle.speed_kmh, axle.load_kn) for axle in result.axles} == {(None, None)}
    assert None not in [axle.dynamic_factor for axle in result.axles]
    assert len(result.vehicles) == len({axle.vehicle for axle in truth})
    assert {(vehicle.kind, vehicle.gross_kn) for vehicle in result.vehicles} == {(None, None)}


@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize("reading", ["missing", "constant", "noise"])
def test_the_others_carry_on_when_a_sensor_dies(place, reading):
    values, truth = lorry()
    noise = np.random.default_rng(3).normal(0, 0.5, values.shape[1])
    values[place] = {"missing": np.nan, "constant": 7.0, "noise": noise}[reading]
    result = measure_lane(values, RATE, setup_of(RINGING))
    assert_on_time(result.axles, truth)
    assert column(result.axles, "load_kn") == pytest.approx(ARTIC.loads_kn, rel=0.02)
    assert result.warnings == (lanes.SILENT_SENSOR.format(number=place + 1),)


def test_a_bump_on_one_of_three_sensors_is_no_axle():
    values, truth = lorry()
    values[0, 1000:1040] += 150 * np.hanning(40)
    assert_on_time(measure_lane(values, RATE, setup_of(RINGING)).axles, truth)


def test_a_clipped_axle_is_counted_but_not_weighed():
    joint = Joint()
    values, truth = lorry(joint)
    values[values - np.median(values, axis=1, keepdims=True) > 145] = np.nan
    result = measure_lane(values, RATE, setup_of(joint))
    assert_on_time(result.axles, truth)
    assert result.axles[0].load_kn == pytest.approx(70, rel=0.02)
    assert (result.axles[1].load_kn, result.axles[1].dynamic_factor) == (None, None)
    assert result.vehicles[0].gross_kn is None
    assert axles.PARTLY_MISSING in result.warnings


@pytest.mark.parametrize("seed", range(3))
def test_gaps_make_neither_false_axles_nor_wrong_loads(seed):
    values, truth = traffic()
    values, random = values.copy(), np.random.default_rng(seed)
    for start in random.integers(0, values.shape[1], 80):
        values[:, start : start + random.choice([1, 3, 10, 40, 400])] = np.nan
    found = measure_lane(values, RATE, setup_of(RINGING)).axles
    assert len(found) > 0.6 * len(truth)
    for axle in found:
        true = min(truth, key=lambda one: abs(one.t_us / 1e6 - axle.sample / RATE))
        assert abs(true.t_us / 1e6 - axle.sample / RATE) * true.speed_kmh / 3.6 < 0.5
        assert axle.load_kn is None or axle.load_kn == pytest.approx(true.load_kn, 0.03, abs=1.5)


def test_a_vehicle_cut_by_the_end_of_the_record_has_no_weight_or_class():
    values, truth = lorry()
    stop = round(truth[2].t_us / 1e6 * RATE) - 100
    (vehicle,) = measure_lane(values[:, :stop], RATE, setup_of(RINGING)).vehicles
    assert (vehicle.axle_count, vehicle.kind, vehicle.gross_kn) == (2, None, None)


@pytest.mark.parametrize(
    ("order", "spacing_m", "warning"),
    [([2, 1, 0], 0.138, axles.BACKWARDS), ([0, 1, 2], 138.0, axles.IMPLAUSIBLE_SPEED)],
)
def test_a_wrong_lane_description_gives_a_warning_and_no_speed(order, spacing_m, warning):
    result = measure_lane(lorry()[0][order], RATE, LaneSetup(spacing_m, 0.345))
    assert [(axle.speed_kmh, axle.load_kn) for axle in result.axles] == [(None, None)] * 5
    assert result.warnings == (warning,)


def test_sensors_of_unequal_sensitivity_are_reported():
    values, _ = lorry()
    values[1] *= 0.5
    assert measure_lane(values, RATE, setup_of(RINGING)).warnings == (lanes.UNEQUAL_SENSORS,)


@pytest.mark.parametrize("rate_hz", [200, 300, 500])
def test_a_low_rate_gives_axles_and_a_warning_but_no_dynamic_factor(rate_hz):
    joint = Joint(rate_hz)
    result = measure_lane(lorry(joint)[0], rate_hz, setup_of(joint))
    assert [axle.dynamic_factor for axle in result.axles] == [None] * 5
    assert axles.TOO_COARSE_FOR_DYNAMICS in result.warnings


@pytest.mark.parametrize("rate_hz", [100, 200])
def test_a_rate_at_which_axles_may_be_missed_says_so(rate_hz):
    result = measure_lane(lorry(Joint(rate_hz))[0], rate_hz, setup_of(RINGING))
    assert lanes.TOO_COARSE_FOR_AXLES in result.warnings
    assert {(axle.speed_kmh, axle.dynamic_factor) for axle in result.axles} == {(None, None)}


def test_an_overshoot_without_a_ring_down_gives_no_dynamic_factor():
    joint = Joint(modes=two_modes(70, 0.3))
    result = measure_lane(lorry(joint, 120)[0], RATE, setup_of(joint))
    assert [axle.dynamic_factor for axle in result.axles] == [None] * 5
    assert result.warnings == (axles.NO_MODE,)


@pytest.mark.parametrize(
    "modes", [(Mode(75, 0.04),), (Mode(75, 0.04, 0.8), Mode(225, 0.04, 0.2))], ids=["one", "two"]
)
def test_the_share_of_the_second_mode_is_taken_from_the_signal(modes):
    joint = Joint(modes=modes, gap_m=0.04, temperature_c=10.0)
    values, truth = traffic(joint, (100, 130))
    found = measure_lane(values, RATE, setup_of(joint)).axles
    errors = column(found, "dynamic_factor") - column(truth, "dynamic_factor")
    assert np.abs(errors[column(truth, "load_kn") > 30]).max() < 0.1


def test_a_loud_sway_is_not_taken_for_the_mode_that_carries_the_load():
    joint = Joint(modes=(Mode(132, 0.05, 0.95), Mode(43, 0.05, 0.05)), temperature_c=10.0)
    values, truth = traffic(joint, (60, 100))
    found = measure_lane(values, RATE, setup_of(joint)).axles
    assert_on_time(found, truth)
    heavy = column(truth, "load_kn") > 30
    assert column(found, "load_kn")[heavy] == pytest.approx(column(truth, "load_kn")[heavy], 0.05)
    errors = column(found, "dynamic_factor") - column(truth, "dynamic_factor")
    assert np.abs(errors[column(truth, "load_kn") > 30]).max() < 0.1


def slow_noise(shape, cutoff_hz, size):
    white = np.random.default_rng(7).normal(0, 1, shape)
    slow = signal.sosfilt(signal.butter(2, cutoff_hz, fs=RATE, output="sos"), white)
    return size * slow / slow.std()


def test_noise_that_is_loudest_at_low_frequencies_is_not_undone_as_a_mode():
    joint = Joint(modes=two_modes(200, 0.1), temperature_c=10.0)
    values, truth = traffic(joint, (15, 40))
    found = measure_lane(values + slow_noise(values.shape, 30, 1.0), RATE, setup_of(joint)).axles
    assert_on_time(found, truth)
    assert column(found, "speed_kmh") == pytest.approx(column(truth, "speed_kmh"), rel=0.1)


@pytest.mark.parametrize(("size", "frequency_hz"), [(20, 4), (15, 8)])
def test_a_deck_that_rings_after_a_lorry_makes_no_axles(size, frequency_hz):
    joint = Joint(temperature_c=10.0)
    values, truth = lorry(joint, 30)
    rest = np.median(values, axis=1, keepdims=True)
    values = np.hstack([values, np.random.default_rng(8).normal(rest, 0.5, (3, 20 * RATE))])
    since_s = np.maximum(np.arange(values.shape[1]) / RATE - truth[-1].t_us / 1e6 - 0.1, 0)
    values += size * np.exp(-1.2 * since_s) * np.sin(2 * np.pi * frequency_hz * since_s)
    assert_on_time(measure_lane(values, RATE, setup_of(joint)).axles, truth)


@pytest.mark.parametrize("kind", ["sway", "wander"])
def test_a_level_that_moves_within_a_second_does_not_bias_the_loads(kind):
    values, truth = traffic()
    sway = 2 * np.sin(2 * np.pi * 3.1 * np.arange(values.shape[1]) / RATE)
    level = sway if kind == "sway" else slow_noise(values.shape[1], 1, 1.5)
    found = measure_lane(values + level, RATE, setup_of(RINGING)).axles
    heavy = [[one for one in each if one.load_kn > 30] for each in (found, truth)]
    assert column(heavy[0], "load_kn") == pytest.approx(column(heavy[1], "load_kn"), rel=0.04)


@pytest.mark.parametrize("share", [0.0, 0.05, -0.15])
def test_lorries_in_the_next_lane_are_neither_counted_nor_weighed_in_this_one(share):
    values, truth = traffic()
    busy = Traffic(8e6, speeds_kmh=(80, 130), pattern=False, seed=9)
    other = simulate(RINGING, busy, 0, 30 * 10**6).frame.values
    mixed, beside = values + share * other, other + share * values
    beside[:, 1000:3000] = np.nan
    found = measure_lane(mixed, RATE, setup_of(RINGING), beside=[beside]).axles
    assert_on_time(found, truth)
    assert column(found, "load_kn") == pytest.approx(column(truth, "load_kn"), rel=0.04, abs=1.5)


def test_a_faint_car_close_behind_a_lorry_in_a_queue_is_found():
    times = np.arange(10 * RATE) / RATE
    wheels = [(200, 3.0, 0.03), (12, 4.5, 0.04), (12, 5.3, 0.04)]
    values = np.random.default_rng(9).normal(0, 1.3, (3, len(times)))
    for height, at_s, width_s in wheels:
        values += height * np.exp(-(((times - at_s - 0.03 * np.c_[:3]) / width_s) ** 2))
    assert len(measure_lane(values, RATE, LaneSetup(0.14)).axles) == 3


def test_a_top_on_the_shoulder_that_the_next_beams_leave_is_no_axle():
    *_, values = stepped_joint(20, [70, 130], [0, 4], coupling=0.08)
    top = round((10 + 0.36) / 20 * 3.6 * RATE)
    values[0, top - 20 : top + 20] += 18 * np.hanning(40)
    for sensors in (values, values[:2], values[:1]):
        assert len(measure_lane(sensors, RATE, LaneSetup(0.14)).axles) == 2


def test_gauges_side_by_side_on_one_beam_still_give_axles():
    values, truth = lorry()
    assert_on_time(measure_lane(values[[0, 0]], RATE, setup_of(RINGING)).axles, truth)


def test_delays_that_disagree_give_no_speed():
    result = measure_lane(lorry()[0][[0, 2, 1]], RATE, setup_of(RINGING))
    assert [(axle.speed_kmh, axle.load_kn) for axle in result.axles] == [(None, None)] * 5
    assert result.warnings == (axles.UNEVEN_DELAYS,)


def test_noise_withholds_the_dynamic_factor_of_cars_first_and_says_so_for_lorries():
    values, truth = traffic()
    random, cars = np.random.default_rng(10), column(truth, "load_kn") < 10
    result = measure_lane(values + random.normal(0, 1.8, values.shape), RATE, setup_of(RINGING))
    unknown = np.isnan(column(result.axles, "dynamic_factor"))
    assert unknown[cars].all()
    assert not unknown[column(truth, "load_kn") > 60].any()
    assert not result.warnings

    values, _ = lorry()
    result = measure_lane(values + random.normal(0, 15, values.shape), RATE, setup_of(RINGING))
    assert result.axles[0].dynamic_factor is None
    assert axles.TOO_NOISY in result.warnings


def test_a_wheel_that_is_a_blow_to_a_slow_mode_has_no_dynamic_factor():
    joint = Joint(modes=(Mode(30, 0.05),), temperature_c=10.0)
    result = measure_lane(lorry(joint, 130)[0], RATE, setup_of(joint))
    assert [axle.dynamic_factor for axle in result.axles] == [None] * 5
    assert axles.TOO_SHORT in result.warnings


@pytest.mark.parametrize(("speed_kmh", "warnings"), [(10, ()), (100, (axles.NO_RINGING,))])
def test_without_any_ringing_the_factor_of_a_fast_axle_comes_with_a_warning(speed_kmh, warnings):
    static, *_ = stepped_joint(speed_kmh, [70, 130], [0, 4])
    values = static + np.random.default_rng(11).normal(0, 0.5, static.shape)
    result = measure_lane(values, RATE, LaneSetup(0.14))
    assert column(result.axles, "dynamic_factor") == pytest.approx([1, 1])
    assert result.warnings == warnings


def test_vertical_and_horizontal_ranges_add_up():
    joint = Joint(horizontal=True)
    values = simulate_run(joint, [100, 100], [8.0], 90).frame.values
    axle = measure_lane(values[:3], RATE, setup_of(joint), horizontal=values[3]).axles[0]
    around = values[:, round(axle.sample) - 100 : round(axle.sample) + 300]
    assert axle.horizontal_range == pytest.approx(np.ptp(around[3]), rel=0.05)
    assert axle.combined_range == pytest.approx(np.ptp(around[0]) + np.ptp(around[3]), rel=0.03)

    values[3] = np.nan
    axle = measure_lane(values[:3], RATE, setup_of(joint), horizontal=values[3]).axles[0]
    assert (axle.horizontal_range, axle.combined_range) == (None, None)


def test_an_accelerometer_gives_passages_and_nothing_more():
    joint = Joint(modes=two_modes(92, 0.025), accelerometer=True, temperature_c=10.0)
    values, truth = traffic(joint)
    result = measure_lane(values[3:], RATE, LaneSetup(0.138, 0.345, accelerometers=True))
    assert_on_time(result.axles, truth, within_m=0.5)
    assert {(a.speed_kmh, a.load_kn, a.dynamic_factor) for a in result.axles} == {(None,) * 3}
    assert result.warnings == (lanes.PASSAGES_ONLY,)
    assert len(result.vehicles) == len({axle.vehicle for axle in truth})


@pytest.mark.parametrize("speed_kmh", [10, 50, 110])
def test_a_tridem_is_parted_on_a_slab_with_sensors_further_apart_than_its_axles(speed_kmh):
    values, times_s = slab(speed_kmh, [0.0, 4.0])
    result = measure_lane(values, 512, LaneSetup(4.0))
    assert column(result.axles, "sample") / 512 == pytest.approx(
        times_s, abs=0.15 * 3.6 / speed_kmh
    )
    assert column(result.axles, "speed_kmh") == pytest.approx([speed_kmh] * 5, rel=0.02)
    assert [vehicle.kind for vehicle in result.vehicles] == [ARTIC.kind]


def test_a_narrow_pulse_close_behind_a_wide_one_is_counted_once():
    times = np.arange(0, 20, 1 / 512)
    values = 100 * np.exp(-(((times - 10) / 0.3) ** 8)) + 100 * np.exp(
        -(((times - 10.45) / 0.07) ** 2)
    )
    values += np.random.default_rng(6).normal(0, 0.3, len(times))
    found = measure_lane(values[None], 512, LaneSetup()).axles
    assert column(found, "sample") / 512 == pytest.approx([10, 10.45], abs=0.02)


@pytest.mark.parametrize("accelerometers", [False, True])
def test_noise_drift_and_hum_hold_no_axles(accelerometers):
    random, times = np.random.default_rng(4), np.arange(20 * RATE) / RATE
    white = random.normal(0, 1, len(times))
    hum = 20 * np.sin(2 * np.pi * 50 * times)
    for values in (white, white + hum, white + times / 5, np.round(white / 6)):
        assert not measure_lane(values[None], RATE, LaneSetup(None, None, accelerometers)).axles


def test_spikes_steps_and_bursts_of_interference_are_no_axles():
    random = np.random.default_rng(5)
    values = random.normal(0, 1, 30 * RATE)
    values[[1000, 1500, 1800]] += 500
    values[45_000:] += 80
    for index, start in enumerate(range(4000, 40_000, 3000)):
        ticks = np.arange(400 + 100 * index)
        noise, tone = random.normal(0, 1, len(ticks)), np.sin(ticks * 0.157 * index)
        values[start : start + len(ticks)] += 40 * np.hanning(len(ticks)) * (tone, noise)[index % 2]
    assert not measure_lane(values[None], RATE, LaneSetup()).axles


@settings(max_examples=150)
@given(
    shape=st.tuples(st.integers(1, 3), st.integers(0, 300)),
    rate_hz=st.sampled_from([1.0, 20.0, 512.0, 2000.0, 100_000.0]),
    stretch=st.sampled_from([1, 7, 40]),
    accelerometers=st.booleans(),
    data=st.data(),
)
@warnings_fail
def test_odd_data_gives_finite_numbers_or_none(shape, rate_hz, stretch, accelerometers, data):
    elements = st.floats(-300, 300) | st.sampled_from([0.0, np.nan, np.inf, 1e300, 1e30, 1e-300])
    values = data.draw(arrays(float, shape, elements=elements)).repeat(stretch, axis=1)
    setup = LaneSetup(data.draw(st.sampled_from([None, 0.14, 4.0])), 0.3, accelerometers)
    for axle in measure_lane(
        values, rate_hz, setup, horizontal=values[-1], beside=[values[::-1]]
    ).axles:
        assert 0 <= axle.anchor < values.shape[1]
        assert all(field is None or np.isfinite(field) for field in astuple(axle)[:-1])


def half_sines(period_s, duty, seconds=10):
    phase = (np.arange(seconds * 1000) / 1000 / period_s - 0.1) % 1
    pulses = 400 * np.sin(np.pi * phase / duty) * (phase < duty)
    return pulses + np.random.default_rng(0).normal(0, 0.5, len(phase))


@pytest.mark.parametrize(("period_s", "duty"), [(0.1, 0.3), (0.2, 0.5), (1, 0.5), (0.5, 0.8)])
@pytest.mark.parametrize("polarity", [1, -1])
def test_pulses_that_fill_most_of_the_record_are_axles(period_s, duty, polarity):
    result = measure_lane(polarity * half_sines(period_s, duty) + 900, 1000, LaneSetup())
    expected_s = (np.arange(round(10 / period_s)) + 0.1 + duty / 2) * period_s
    assert column(result.axles, "sample") / 1000 == pytest.approx(expected_s, abs=0.002)
    assert lanes.NEVER_AT_REST not in result.warnings


def test_a_signal_that_never_settles_gives_a_warning_and_noise_does_not():
    result = measure_lane(half_sines(0.5, 1), 1000, LaneSetup())
    assert (result.axles, result.warnings) == ((), (lanes.NEVER_AT_REST,))
    quiet = np.random.default_rng(0).normal(0, 0.5, 10_000)
    assert measure_lane(quiet, 1000, LaneSetup()).warnings == ()


def test_an_axle_near_the_end_of_a_complete_record_is_not_said_to_miss_samples():
    warnings = measure_lane(half_sines(1, 0.4), 1000, LaneSetup()).warnings
    assert axles.CUT_OFF in warnings
    assert axles.PARTLY_MISSING not in warnings


def test_rows_may_be_a_list_and_in_any_layout_and_stay_as_they_were():
    values, _ = lorry(Joint(horizontal=True, polarity=-1))
    values = values.astype(np.float64)
    before, setup = values.copy(), setup_of(Joint())
    expected = measure_lane(values[:3], RATE, setup, horizontal=values[3])
    assert len(expected.axles) == len(ARTIC.loads_kn)
    assert np.array_equal(values, before)
    strided = np.asfortranarray(values)
    strided.flags.writeable = False
    assert measure_lane(list(strided[:3]), RATE, setup, horizontal=strided[3]) == expected
    with pytest.raises(ValueError, match="equally many samples"):
        measure_lane([values[0], values[1, :-1]], RATE, setup)
