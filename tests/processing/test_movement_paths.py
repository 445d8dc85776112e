import numpy as np
import pytest
import rainflow as oracle
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import butter, lfilter

from benchmarks.bearings import measured, noisy_bearing, noisy_wave
from model.clock import DAY_US, HOUR_US, MINUTE_US, window_us
from model.frame import Column, Frame
from processing import summaries
from processing.gauges import GaugeSetup
from processing.movement import courses
from processing.movement.pace import find_pace, split
from processing.movement.paths import find_path
from processing.movement.travel import travel
from processing.rainflow import rainflow
from processing.window import analyse_window

START_US = 20_500 * DAY_US
DAY_S = 86_400


def recording(seconds, values, rate_hz=None, unit="mm"):
    rate_hz = rate_hz or float(f"{1 / np.median(np.diff(seconds)):.6g}")
    times_us = START_US + np.rint(seconds * 1e6).astype(np.int64)
    return Frame((Column("slide", unit),), rate_hz, times_us, np.asarray(values, float)[None])


def windows(frame, **setup):
    span_us, setups = window_us(frame.rate_hz), {"slide": GaugeSetup(**setup)}
    return [
        analyse_window([frame], start_us, start_us + span_us, setups, ()).channels["slide"]
        for start_us in np.unique(frame.times_us // span_us * span_us).tolist()
    ]


def path_of(parts, rezeroed_us=(), gate=None):
    return find_path(courses.concatenate([part.course for part in parts]), rezeroed_us, gate)


def daily(seconds):
    """40 mm of path a day."""
    return 50 + 10 * np.sin(2 * np.pi * seconds / DAY_S)


def lorries(seconds, every_s=7.3, lasting_s=1.0):
    """0.6 mm of path each."""
    phase = seconds % every_s / lasting_s
    return 0.3 * np.sin(np.pi * phase.clip(max=1)) ** 2


def noise(count, sigma, seed=0):
    return np.random.default_rng(seed).normal(0, sigma, count)


@given(st.lists(st.integers(-20, 20), min_size=3, max_size=60), st.sampled_from([0, 2.5, 7, 15]))
def test_the_path_is_twice_the_gated_rainflow_ranges_times_their_counts(steps, gate):
    values = np.array(steps, float)
    cycles = rainflow(values, gate)
    added, _ = travel(values, np.full(len(values), gate))
    assert added.sum() == 2 * cycles.ranges @ cycles.counts


def test_with_a_stated_gate_windows_give_the_path_of_an_independent_counter():
    seconds = np.arange(0, 600, 0.04)
    values = np.cumsum(noise(len(seconds), 0.01)).round(4)
    expected = sum(2 * r * n for r, n in oracle.count_cycles(values) if r >= 0.10005)
    parts = windows(recording(seconds, values), movement_gate=0.10005)
    assert path_of(parts, gate=0.10005).total.sum() == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("step_s", [60, 600, 3600])
@pytest.mark.parametrize(("sigma", "resolution"), [(0, 1e-9), (0, 1), (0.05, 0.1), (0.3, 0.001)])
def test_a_daily_sine_covers_four_amplitudes_a_day(step_s, sigma, resolution):
    seconds = np.arange(0, 4 * DAY_S + 1, step_s)
    values = np.round((daily(seconds) + noise(len(seconds), sigma)) / resolution) * resolution
    parts = windows(recording(seconds, values))
    assert path_of(parts).total.sum() == pytest.approx(160, rel=0.015)
    whole = summaries.join(parts)
    assert (whole.coverage, whole.faults) == (1, {})


@pytest.mark.parametrize(
    ("rate_hz", "seconds"), [(100, 300), (10, 1800), (1 / 60, 3 * DAY_S), (1 / 3600, 20 * DAY_S)]
)
def test_noise_that_would_add_half_adds_under_five_percent(rate_hz, seconds):
    frame, true_mm = noisy_bearing(rate_hz, seconds, seed=1)
    assert np.abs(np.diff(frame.values[0])).sum() >= 1.5 * true_mm
    assert path_of(windows(frame)).total.sum() == pytest.approx(true_mm, rel=0.05)


@pytest.mark.parametrize("rate_hz", [100, 10, 1 / 60, 1 / 3600])
@pytest.mark.parametrize(("sigma", "resolution"), [(0, 1), (0.05, 1e-6), (0.003, 0.01), (0.3, 1)])
def test_a_bearing_that_stands_still_has_no_path_and_no_fault(rate_hz, sigma, resolution):
    count = 200 if rate_hz < 0.001 else 3000 if rate_hz < 1 else 20_000
    values = np.round((12 + noise(count, sigma)) / resolution) * resolution
    parts = windows(recording(np.arange(count) / rate_hz, values))
    assert (path_of(parts).total.sum(), path_of(parts).in_doubt) == (0, False)
    assert summaries.join(parts).faults == {}


@pytest.mark.parametrize("filtered", [butter(4, 0.3), ([1], [1, -0.8])])
def test_noise_that_a_logger_has_filtered_adds_no_path(filtered):
    smooth = lfilter(*filtered, noise(20_000, 1))
    frame = recording(np.arange(20_000) / 25, (0.003 * smooth / smooth.std()).round(4))
    assert path_of(windows(frame)).total.sum() == 0


@pytest.mark.parametrize("mean_s", [20, 600, 2400])
def test_readings_at_random_times_give_the_path_and_cover_the_time(mean_s):
    gaps_s = np.random.default_rng(2).exponential(mean_s, 3 * DAY_S // mean_s)
    seconds = np.unique(np.cumsum(gaps_s).round())
    parts = windows(recording(seconds, (daily(seconds) + noise(len(seconds), 0.03)).round(3)))
    true_mm = np.abs(np.diff(daily(seconds))).sum()
    assert path_of(parts).total.sum() == pytest.approx(true_mm, rel=0.01)
    whole = summaries.join(parts)
    assert whole.coverage > 0.9
    assert whole.faults == {}
    days = list(summaries.by_period(parts, DAY_US).values())
    assert summaries.join(days).valid_s == pytest.approx(whole.valid_s)


def test_a_silence_lowers_the_coverage_and_only_an_empty_reading_is_a_dropout():
    seconds = np.r_[np.arange(0, 600, 60), np.arange(3000, 3600, 60)]
    values = daily(seconds)
    (hour,) = windows(recording(seconds, values))
    assert (hour.coverage, hour.faults) == (pytest.approx(1 / 3), {})
    values[3] = np.nan
    (hour,) = windows(recording(seconds, values))
    assert (hour.valid_s, hour.faults["dropout"].count) == (pytest.approx(19 * 60), 1)


@pytest.mark.parametrize(("rate_hz", "lasting_s"), [(10, 0.4), (10, 2), (100, 1)])
def test_traffic_is_told_from_thermal_movement(rate_hz, lasting_s):
    seconds = np.arange(730 * rate_hz) / rate_hz
    values = seconds / 1000 + lorries(seconds, lasting_s=lasting_s) + noise(len(seconds), 2e-4)
    parts = windows(recording(seconds, values))
    path = path_of(parts)
    thermal, traffic = split(path.total.sum(), path.thermal.sum(), watched=True)
    assert thermal == pytest.approx(0.73, rel=0.15)
    assert traffic == pytest.approx(100 * 0.6, rel=0.02)
    assert summaries.join(parts).faults == {}


def test_rolling_windows_up_keeps_their_path_in_fewer_turns():
    seconds = 3000 + np.arange(0, 1200, 0.04)
    values = daily(seconds) + lorries(seconds, every_s=41) + noise(len(seconds), 0.003)
    parts = windows(recording(seconds, values.round(3)))
    hours = list(summaries.by_period(parts, HOUR_US).values())
    day = summaries.join(hours)
    assert path_of([day]).total.sum() == pytest.approx(path_of(parts).total.sum(), rel=1e-9)
    assert len(day.course.turns) < sum(len(part.course.turns) for part in parts) / 4


@pytest.mark.parametrize("step_s", [0.04, 600])
def test_a_stated_rezeroing_is_no_movement(step_s):
    seconds = np.arange(3000) * step_s
    values = np.where(seconds < seconds[2000], 40.0, 0.0) + noise(3000, 0.01)
    frame = recording(seconds, values)
    at = (int(frame.times_us[2000]),)
    assert path_of(windows(frame)).total.sum() == pytest.approx(40, abs=0.2)
    assert path_of([summaries.join(windows(frame, rezeroed_us=at), at)], at).total.sum() == 0


def test_a_wild_hourly_reading_is_left_out():
    seconds = np.arange(0, 4 * DAY_S + 1, 3600)
    values = daily(seconds)
    values[[14, 50, 51]] = 999
    path = path_of(windows(recording(seconds, values)))
    assert (path.total.sum(), path.levels.wild) == (pytest.approx(160, rel=0.005), 3)


def test_metres_and_degrees_are_brought_to_mm_and_mrad():
    seconds = np.arange(0, DAY_S + 1, 3600)
    for unit, factor in (("m", 1000), ("deg", 17.4533)):
        parts = windows(recording(seconds, daily(seconds) / factor, unit=unit))
        assert path_of(parts).total.sum() == pytest.approx(40, rel=1e-3)


def test_the_pace_leaves_out_a_gap_and_scales_bursts_of_traffic_to_all_time():
    seconds = np.r_[np.arange(0, 2 * DAY_S + 1, 600), np.arange(30 * DAY_S, 32 * DAY_S + 1, 600)]
    parts = windows(recording(seconds, daily(seconds) + 25 * (seconds > 3 * DAY_S)))
    slow = find_pace(path_of(parts))
    assert (slow.thermal, slow.traffic) == (pytest.approx(40 * 365.25, rel=0.01), None)
    for hour in range(1, 48, 4):
        burst = hour * 3600 + 2 * MINUTE_US / 1e6 + np.arange(0, 60, 0.04)
        parts += windows(recording(burst, daily(burst) + lorries(burst, every_s=10)))
    mixed = find_pace(path_of(parts))
    assert mixed.thermal == pytest.approx(slow.thermal, rel=0.01)
    assert mixed.traffic == pytest.approx(0.06 * DAY_S * 365.25, rel=0.02)


def bursts(every_s, lasting_s, count, rate_hz):
    return np.add.outer(np.arange(count) * every_s, np.arange(0, lasting_s, 1 / rate_hz)).ravel()


@pytest.mark.parametrize(
    ("every_s", "lasting_s", "count", "rate_hz", "from_h"),
    [
        (43_200, 600, 10, 10, 6),
        (43_200, 30, 10, 25, 6),
        (3600, 30, 49, 10, 0),
        (7200, 600, 25, 1, 0),
    ],
)
def test_thermal_movement_between_bursts_is_no_traffic(every_s, lasting_s, count, rate_hz, from_h):
    seconds = from_h * 3600 + bursts(every_s, lasting_s, count, rate_hz)
    values = daily(seconds) + noise(len(seconds), 0.005)
    pace = find_pace(path_of(windows(recording(seconds, values))))
    assert pace.total == pytest.approx(40 * 365.25, rel=0.02)
    assert not pace.traffic
    assert pace.whole_day == (every_s < 43_200)


@pytest.mark.parametrize(("every_s", "rate_hz"), [(43_200, 10), (3600, 10), (900, 25), (3600, 2)])
def test_traffic_in_bursts_is_scaled_to_all_time_also_after_the_roll_up(every_s, rate_hz):
    seconds = 6 * 3600 + bursts(every_s, 120, 12, rate_hz)
    values = daily(seconds) + lorries(seconds, 20, 4) + noise(len(seconds), 0.001)
    parts = windows(recording(seconds, values))
    pace = find_pace(path_of(parts))
    assert pace.traffic == pytest.approx(0.03 * DAY_S * 365.25, rel=0.03)
    hours = summaries.by_period(parts, HOUR_US).values()
    assert find_pace(path_of(hours)).total == pytest.approx(pace.total, rel=1e-9)


@pytest.mark.parametrize("shape", ["sine", "daily and fast sine", "triangle", "pulses"])
@pytest.mark.parametrize("kind", ["half", "quantised"])
@pytest.mark.parametrize(
    ("rate_hz", "seconds", "cycle"),
    [(100, 60, 8), (10, 600, 10), (1, 3600, 12.7), (1 / 60, 2 * DAY_S, 200), (10, 600, 1000)],
)
def test_waves_of_few_or_many_readings_keep_their_path(shape, kind, rate_hz, seconds, cycle):
    if shape == "pulses":
        rate_hz, seconds = 10, round(rate_hz * seconds / 10)  # Or they would pass for spikes.
    frame, true_mm = noisy_wave(shape, rate_hz, seconds, cycle, kind)
    assert measured(frame)[0] == pytest.approx(true_mm, rel=0.05)


@pytest.mark.parametrize("shape", ["wandering sine", "random pulses"])
def test_a_path_that_the_noise_hides_is_in_doubt_also_after_the_roll_up(shape):
    frame, true_mm = noisy_wave(shape, 25, 180, 8, "half")
    parts = windows(frame)
    path, rolled = path_of(parts), path_of([summaries.join(parts)])
    assert path.total.sum() < 0.95 * true_mm
    assert path.in_doubt
    assert (rolled.doubt, rolled.total.sum()) == pytest.approx((path.doubt, path.total.sum()))
    frame, true_mm = noisy_wave(shape, 25, 180, 60, "half")
    assert measured(frame) == (pytest.approx(true_mm, rel=0.05), False)


def test_a_hum_under_the_noise_is_no_path():
    seconds = np.arange(6000) / 10
    values = 0.02 * np.sin(9 * seconds) + noise(6000, 0.05)
    assert path_of(windows(recording(seconds, values))).total.sum() == 0
