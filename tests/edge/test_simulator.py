from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from edge.simulator import (
    CAR,
    Fault,
    Joint,
    Mode,
    Traffic,
    climate,
    simulate,
    simulate_run,
    two_modes,
    vehicles,
)
from model.clock import DAY_US, HOUR_US, MINUTE_US, SECOND_US, to_us
from model.errors import InputError

MONDAY = to_us(datetime(2026, 1, 5, tzinfo=UTC))
NOON = MONDAY + 12 * HOUR_US
# So sensitive that the resolution of 0.1 microstrain plays no part.
IDEAL = Joint(noise=0, offsets=(0, 0, 0), drift_per_degc=0, sensitivity=250)


def one_axle(joint, speed_kmh, load_kn=100):
    run = simulate_run(joint, [load_kn], [], speed_kmh, seed=0)
    return run.frame.values, run.axles[0]


def ring_down(values, rate_hz):
    """Frequency and damping by the log decrement of the crests after the wheel has left."""
    tail = values[values.argmax() + round(0.03 * rate_hz) :]
    crests = signal.find_peaks(tail)[0][:6]
    decrement = np.log(tail[crests[0]] / tail[crests[-1]]) / 5
    return 5 * rate_hz / (crests[-1] - crests[0]), decrement / np.hypot(2 * np.pi, decrement)


@settings(max_examples=25)
@given(
    rate_hz=st.sampled_from([50, 512, 1500, 2000, 2400, 1000 / 3]),
    speeds_kmh=st.sampled_from([(3, 6), (3, 130), (120, 130)]),
    start_us=st.integers(-DAY_US, 2 * NOON),
    cuts=st.lists(st.integers(0, 20 * SECOND_US), max_size=8),
)
def test_any_cut_gives_the_same_samples_and_axles(rate_hz, speeds_kmh, start_us, cuts):
    joint = Joint(rate_hz, two_modes(80, 0.01), horizontal=True, accelerometer=True)
    traffic = Traffic(8e6, speeds_kmh=speeds_kmh, pattern=False)
    edges = [start_us + cut for cut in sorted([0, *cuts, 20 * SECOND_US])]
    whole = simulate(joint, traffic, edges[0], edges[-1])
    pieces = [simulate(joint, traffic, *span) for span in reversed(list(pairwise(edges)))][::-1]
    assert np.array_equal(np.hstack([p.frame.times_us for p in pieces]), whole.frame.times_us)
    assert np.array_equal(np.hstack([p.frame.values for p in pieces]), whole.frame.values)
    assert sum((p.axles for p in pieces), ()) == whole.axles


def test_samples_fall_on_the_clock_to_the_microsecond():
    frame = simulate(Joint(rate_hz=1500), Traffic(), NOON, NOON + SECOND_US).frame
    assert (frame.times_us - NOON).tolist() == [round(n * 1e6 / 1500) for n in range(1500)]


def test_an_empty_road_gives_offset_drift_and_noise_in_tenths():
    joint = Joint(temperature_c=30, offsets=(100, 0, -50), drift_per_degc=2, noise=0.8)
    values = simulate(joint, Traffic(0), NOON, NOON + 20 * SECOND_US).frame.values
    assert values.mean(axis=1) == pytest.approx([140, 40, -10], abs=0.02)
    assert values.std(axis=1) == pytest.approx(0.8, rel=0.02)
    assert np.abs(np.corrcoef(values) - np.eye(3)).max() < 0.03
    assert np.array_equal(values, values.round(1))


def test_another_seed_gives_other_traffic():
    first, second = (vehicles(Traffic(seed=seed), NOON, NOON + HOUR_US) for seed in (1, 2))
    assert first and {v.t_us for v in first}.isdisjoint(v.t_us for v in second)


@pytest.mark.parametrize("speed_kmh", [3, 50, 130])
@pytest.mark.parametrize("polarity", [1, -1])
def test_pulse_area_is_calibration_times_load_over_speed(speed_kmh, polarity):
    joint = replace(IDEAL, polarity=polarity)
    values, _ = one_axle(joint, speed_kmh)
    expected = polarity * joint.calibration * 100 / (speed_kmh / 3.6)
    assert values.sum(axis=1) / joint.rate_hz == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("temperature_c", "spacing_m"), [(10, 0.138), (-15, 0.158), (35, 0.118)])
def test_delay_and_area_follow_the_gap(temperature_c, spacing_m):
    values, axle = one_axle(replace(IDEAL, temperature_c=temperature_c), 36)
    centres_s = values @ np.arange(values.shape[1]) / values.sum(axis=1) / 2000
    assert np.diff(centres_s) == pytest.approx(spacing_m / 10, rel=1e-3)
    assert centres_s[0] == pytest.approx(axle.t_us / 1e6, abs=5e-4)
    assert values[0].sum() / 2000 == pytest.approx(250 * spacing_m * 100 / 10, rel=1e-3)
    assert axle.spacing_m == pytest.approx(spacing_m)


@pytest.mark.parametrize(("frequency_hz", "damping"), [(70, 0.02), (132, 0.05), (200, 0.03)])
def test_ring_down_has_the_period_and_log_decrement_of_the_mode(frequency_hz, damping):
    values, _ = one_axle(replace(IDEAL, rate_hz=20_000, modes=[Mode(frequency_hz, damping)]), 130)
    found_hz, found_damping = ring_down(values[0], 20_000)
    assert found_hz == pytest.approx(frequency_hz * np.sqrt(1 - damping**2), rel=3e-3)
    assert found_damping == pytest.approx(damping, rel=0.02)


def test_a_fast_wheel_equals_the_crawling_one_played_faster_through_scipys_oscillators():
    joint = replace(IDEAL, modes=two_modes(90, 0.04), accelerometer=True)
    static = one_axle(joint, 2)[0][0][3000:5000]
    fast, axle = one_axle(replace(joint, rate_hz=100_000), 100)
    times_s = np.arange(8000) / 100_000
    expected = 0
    for mode in joint.modes:
        omega = 2 * np.pi * mode.frequency_hz
        oscillator = ([mode.share * omega**2], [1, 2 * mode.damping * omega, omega**2])
        expected += signal.lsim(oscillator, np.pad(static, (0, 6000)), times_s)[1]
    peak = expected.max()
    assert np.abs(fast[0, 199_000:207_000] - expected).max() < 0.003 * peak
    assert axle.static_peak == pytest.approx(static.max(), rel=0.003)
    assert axle.dynamic_factor == pytest.approx(peak / static.max(), abs=0.005)
    assert axle.upswing == pytest.approx(-expected.min() / peak, abs=0.005)
    bends = np.diff(fast[0, ::10], 2) * 10_000**2 * joint.deflection_m_per_microstrain
    assert np.abs(bends - fast[3, ::10][1:-1]).max() < 0.03 * np.abs(bends).max()


def test_a_crawling_wheel_is_not_amplified():
    _, axle = one_axle(Joint(), 3)
    assert axle.dynamic_factor == pytest.approx(1, abs=0.003)
    assert axle.upswing < 0.002


def test_the_true_peak_of_every_axle_is_in_the_samples():
    joint = replace(IDEAL, rate_hz=5000, modes=two_modes(92, 0.025), unevenness=0.1)
    simulated = simulate(joint, Traffic(), NOON, NOON + MINUTE_US)
    assert len(simulated.axles) > 20
    for axle in simulated.axles:
        near = np.abs(simulated.frame.times_us - axle.t_us) < 10_000
        peak = simulated.frame.values[0, near].max()
        assert peak == pytest.approx(axle.static_peak * axle.dynamic_factor, rel=0.01)


def test_bounce_grows_with_speed_and_shows_in_the_area():
    joint = replace(IDEAL, unevenness=0.2)
    for speed_kmh in (4.5, 90):
        runs = [simulate_run(joint, [100] * 5, [2] * 4, speed_kmh, seed) for seed in range(12)]
        area = np.mean([run.frame.values[0].sum() for run in runs]) / joint.rate_hz
        bounce = area * speed_kmh / 3.6 / joint.calibration / 500
        assert bounce - 1 == pytest.approx(0.2 * speed_kmh / 90, rel=0.15)
        assert bounce == pytest.approx(np.mean([[a.bounce for a in r.axles] for r in runs]), 1e-3)


def test_the_horizontal_gauge_rings_at_its_own_mode():
    values, _ = one_axle(replace(IDEAL, rate_hz=10_000, horizontal=True), 90)
    assert ring_down(values[3], 10_000)[0] == pytest.approx(42.6, rel=0.01)
    assert values[3].sum() / values[0].sum() == pytest.approx(0.15, rel=0.01)


def test_a_fault_changes_nothing_before_its_instant_and_one_beam_after_it():
    fault = Fault(NOON, sensitivity_factor=0.7, beam="CB3")
    healthy, faulty = (
        simulate(joint, Traffic(), NOON - MINUTE_US, NOON + MINUTE_US).frame.values
        for joint in (IDEAL, replace(IDEAL, faults=[fault]))
    )
    assert np.array_equal(healthy[:, :119_000], faulty[:, :119_000])
    shares = faulty[:, 125_000:].max(axis=1) / healthy[:, 125_000:].max(axis=1)
    assert shares == pytest.approx([1, 1, 0.7], rel=1e-3)


def test_faults_and_warmth_move_the_ring_down():
    fault = Fault(0, frequency_factor=0.9, damping_factor=2)
    joint = replace(IDEAL, rate_hz=20_000, modes=[Mode(100, 0.02)], faults=[fault])
    found = ring_down(one_axle(replace(joint, temperature_c=30), 130)[0][0], 20_000)
    assert found == pytest.approx((100 * 0.9 * 0.98, 0.04), rel=0.005)


def test_a_creeping_fault_is_half_grown_half_way():
    joint = Joint(temperature_c=10, faults=[Fault(NOON, frequency_factor=0.9, over_us=2 * DAY_US)])
    found = [joint.modes_at(NOON + days * DAY_US)[0].frequency_hz for days in (-1, 1, 5)]
    assert found == pytest.approx([131.9, 131.9 * 0.95, 131.9 * 0.9])


def test_a_week_has_its_lorries_in_the_flm4_mix_and_mostly_on_working_days():
    week = vehicles(Traffic(1e6, cars_per_lorry=0.5), MONDAY, MONDAY + 7 * DAY_US)
    lorries = [vehicle for vehicle in week if vehicle.kind != CAR]
    assert len(lorries) * 365.25 / 7 == pytest.approx(1e6, rel=0.02)
    assert len(week) / len(lorries) == pytest.approx(1.5, rel=0.02)
    mix = [count / len(lorries) for _, count in sorted(Counter(v.kind for v in lorries).items())]
    assert mix == pytest.approx([0.40, 0.10, 0.30, 0.15, 0.05], abs=0.01)
    weights = np.array([sum(v.loads_kn) for v in lorries if v.kind == "flm4-3"])
    assert weights.mean() == pytest.approx(490 * (1 + 0.02 * 0.35), rel=0.01)
    assert 0.01 < np.mean(weights > 490 * 1.35) < 0.03
    by_hour = np.bincount([(v.t_us - MONDAY) // HOUR_US for v in lorries]).reshape(7, 24)
    assert by_hour[1].sum() > 2 * by_hour[6].sum()
    assert by_hour[:, 10].sum() > 3 * by_hour[:, 1].sum()


@pytest.mark.parametrize("speeds_kmh", [(3, 5), (3, 130), (130, 130)])
def test_vehicles_never_overlap_however_great_the_demand(speeds_kmh):
    passing = vehicles(Traffic(5e7, speeds_kmh=speeds_kmh), NOON, NOON + HOUR_US)
    assert len(passing) > 100
    for ahead, behind in pairwise(passing):
        assert ahead.number < behind.number
        assert (behind.t_us - ahead.last_us) / 1e6 * min(ahead.speed_kmh, behind.speed_kmh) > 14


def test_the_gap_closes_on_summer_afternoons():
    frame = climate(Joint(), MONDAY, MONDAY + 364 * DAY_US, every_s=3600)
    temperature, gap = frame.values
    assert frame.names == ["temperature", "gap"]
    assert gap == pytest.approx(48 - 0.8 * (temperature - 10), abs=0.011)
    days = temperature.reshape(364, 24)
    assert days[180:220].mean() - days[:40].mean() == pytest.approx(18, abs=1.5)
    assert days.mean(axis=0).argmax() == 14


@pytest.mark.parametrize(
    ("build", "named"),
    [
        (lambda: Joint(rate_hz=0), "rate_hz"),
        (lambda: Mode(100, 0), "damping"),
        (lambda: Traffic(speeds_kmh=(90, 50)), "speeds_kmh"),
        (lambda: Fault(0, beam="CB4"), "beam"),
        (lambda: simulate_run(Joint(), [70, 130], [], 50), "spacings_m"),
        (lambda: simulate(Joint(), Traffic(), 0, DAY_US), "number of samples"),
    ],
)
def test_impossible_settings_are_refused_by_name(build, named):
    with pytest.raises(InputError, match=named):
        build()
