import json
import zipfile

import numpy as np
import pandas as pd
import pytest
import rainflow
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import signal

from edge.simulator import Joint, Traffic, simulate, simulate_run, two_modes
from model.clock import SECOND_US
from model.units import Quantity
from processing.quality import Fault, screen
from tests.marks import warnings_fail

RATE = 2000


def traffic(seconds=60, speeds_kmh=(70, 100), seed=0, **joint):
    busy = Traffic(6e6, 1, speeds_kmh, pattern=False, seed=seed)
    return simulate(Joint(**joint), busy, 0, seconds * SECOND_US).frame.values


def noise(count, sigma=0.5):
    return np.random.default_rng(0).normal(0, sigma, count)


def kinds(screened):
    return [fault.kind for fault in screened.faults]


def blanked(screened):
    return np.flatnonzero(np.isnan(screened.values)).tolist()


def damage(microstrain, category=71, gamma_mf=1.15):
    """EN 1993-1-9, on the cycles of the `rainflow` package."""
    ranges, counts = np.array(rainflow.count_cycles(microstrain[~np.isnan(microstrain)])).T
    stress, strength = ranges * 0.21, category / gamma_mf
    knee = strength * 0.4 ** (1 / 3)
    each = np.where(stress >= knee, (stress / strength) ** 3 / 2e6, (stress / knee) ** 5 / 5e6)
    return (each * counts)[stress >= knee * 0.05**0.2].sum()


@pytest.fixture(scope="module")
def gauge():
    values = traffic()[0]
    values.flags.writeable = False
    return values


@pytest.mark.parametrize("rate_hz", [1, 10, 50, 100, 200, 512, 1000, 1500, 5000])
@pytest.mark.parametrize("speeds_kmh", [(3, 8), (20, 130), (130, 130)])
@pytest.mark.parametrize(
    ("mode", "sigma"), [((200, 0.02), 0.5), ((70, 0.1), 0.02), ((50, 0.01), 2)]
)
def test_healthy_strain_and_acceleration_are_left_alone(rate_hz, speeds_kmh, mode, sigma):
    joint = {"rate_hz": rate_hz, "modes": two_modes(*mode), "noise": sigma, "accelerometer": True}
    for values in traffic(40, speeds_kmh, seed=rate_hz, **joint)[[0, 3]]:
        screened = screen(values, rate_hz)
        assert screened.faults == ()
        assert np.array_equal(screened.values, values)
        assert np.array_equal(screened.steady, values)


@pytest.mark.parametrize("every", [4, 8, 10, 20, 40, 200])
def test_wheels_sampled_slowly_without_a_filter_are_no_spikes(every):
    values = traffic(speeds_kmh=(100, 130))[0]
    for phase in range(4):
        assert screen(values[phase::every], RATE / every).faults == ()


@pytest.mark.parametrize("held", [2, 3.5, 10, 100])
def test_a_slow_channel_repeated_onto_a_fast_grid_is_judged_at_its_own_rate(gauge, held):
    reading = (np.arange(len(gauge)) // held * held).astype(int)
    assert screen(gauge[reading], RATE).faults == ()
    spiked = gauge.copy()
    spiked[reading[700]] = 1e6
    screened = screen(spiked[reading], RATE)
    assert blanked(screened) == np.flatnonzero(reading == reading[700]).tolist()
    assert kinds(screened) == ["spike"]


def test_a_blow_that_sets_the_beam_ringing_is_no_spike():
    values = noise(20_000, 0.02)
    after = np.arange(400) / RATE
    values[9000:9400] += 4 * np.sin(2 * np.pi * 130 * after) * np.exp(-40 * after)
    values[9000] += 60
    assert screen(values, RATE).faults == ()
    assert kinds(screen(values, RATE, quantity=Quantity.STRAIN)) == ["spike"]


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (-1e-6, 0.002), (1e3, -1e7)])
def test_spikes_go_and_nothing_else_in_any_unit(gauge, scale, offset):
    top = int(gauge.argmax())
    places = sorted([0, 5000, 5003, top, int(np.diff(gauge).argmin()) + 1, len(gauge) - 1])
    values = gauge.copy()
    values[places] += [900, -400, 2000, 300, -300, 700]
    values = values * scale + offset
    screened = screen(values, RATE)
    assert set(kinds(screened)) == {"spike"}
    assert set(places) <= set(blanked(screened)) <= {*places, 5001, 5002}
    assert np.array_equal(
        np.delete(screened.values, blanked(screened)), np.delete(values, blanked(screened))
    )


@pytest.mark.parametrize("width", [1, 2, 3, 8, 40, 600])
@pytest.mark.parametrize("shape", ["garbage", "one-sided", "shifted", "rail"])
def test_bursts_add_no_damage_wherever_they_fall(gauge, width, shape):
    random = np.random.default_rng(width)
    values, expected = gauge.copy(), gauge.copy()
    for start in range(1000, len(gauge) - 3000, 2903):
        burst = slice(start, start + width)
        values[burst] = {
            "garbage": gauge[burst] + random.normal(0, 1500, width),
            "one-sided": gauge[burst] + random.uniform(400, 3000, width),
            "shifted": gauge[burst] - 800,
            "rail": 32767,
        }[shape]
        expected[burst] = np.nan
    screened = screen(values, RATE)
    assert damage(screened.values) == pytest.approx(damage(expected), rel=0.005)
    assert len(blanked(screened)) <= 1.1 * np.isnan(expected).sum() + 50


def test_a_spike_smeared_by_the_loggers_filter_goes_whole(gauge):
    pulse = np.zeros(len(gauge))
    pulse[[3000, 50_000, 90_000]] = 3000
    values = gauge + signal.lfilter(*signal.butter(4, 0.7), pulse)
    assert damage(screen(values, RATE).values) == pytest.approx(damage(gauge), rel=0.005)


def test_a_spike_at_the_edge_of_a_dropout_goes(gauge):
    values = gauge.copy()
    values[7000:7500] = np.nan
    values[7500] = -5000
    assert kinds(screen(values, RATE)) == ["dropout", "spike"]


def test_slow_channels_lose_only_what_no_load_could_cause():
    temperature = (12 + np.sin(np.arange(3600) / 2000) + noise(3600, 0.01)).round(1)
    assert screen(temperature, 1).faults == ()
    temperature[[1000, 2000]] = -999, 20
    assert blanked(screen(temperature, 1)) == [1000]
    assert blanked(screen(temperature, 1, quantity=Quantity.TEMPERATURE)) == [1000, 2000]


@pytest.mark.parametrize("stuck_at", ["last", 0.0, 32767.0])
@pytest.mark.parametrize(("start", "stop"), [(30_000, 50_000), (0, 119_000), (9000, 120_000)])
def test_a_stuck_stretch_is_flat(gauge, stuck_at, start, stop):
    values = gauge.copy()
    values[start:stop] = values[start] if stuck_at == "last" else stuck_at
    screened = screen(values, RATE)
    assert kinds(screened) == ["flat"]
    assert screened.faults[0].start == pytest.approx(start, abs=20)
    assert screened.faults[0].stop == pytest.approx(stop, abs=20)
    assert np.isnan(screened.values[start:stop]).all()


@pytest.mark.parametrize("length", [400, 10_000])
def test_the_slopes_into_and_out_of_a_rail_go_with_it(gauge, length):
    fault = np.zeros(len(gauge))
    fault[40_000 : 40_000 + length] = 9000
    values = np.minimum(gauge + signal.lfilter([0.05], [1, -0.95], fault), 5000)
    screened = screen(values, RATE)
    assert np.nanmax(screened.values) <= gauge.max()
    assert len(blanked(screened)) < length + 300
    assert screened.breaks == ()


def test_a_dead_fast_channel_is_flat_and_a_still_thermometer_is_not():
    assert screen(np.full(120_000, 3.3), RATE).faults == (Fault("flat", 0, 120_000, 3.3),)
    assert screen(np.full(3600, 3.3), 1).faults == ()
    assert screen(np.full(6000, 3.3), 100, quantity=Quantity.TEMPERATURE).faults == ()


@pytest.mark.parametrize("resolution", [1, 2, 5, 20])
@pytest.mark.parametrize("speeds_kmh", [(3, 5), (70, 130)])
def test_a_coarse_gauge_is_neither_flat_nor_saturated(resolution, speeds_kmh):
    for values in traffic(speeds_kmh=speeds_kmh):
        assert screen(np.round(values / resolution) * resolution, RATE).faults == ()


@pytest.mark.parametrize("polarity", [1, -1])
@pytest.mark.parametrize("speeds_kmh", [(3, 5), (70, 100)])
def test_clipped_peaks_are_saturation(polarity, speeds_kmh):
    values = np.minimum(traffic(speeds_kmh=speeds_kmh)[0], 400) * polarity
    screened = screen(values, RATE)
    assert set(kinds(screened)) == {"saturation"}
    assert blanked(screened) == np.flatnonzero(values == 400 * polarity).tolist()


@pytest.mark.parametrize("sigma", [0, 0.05, 0.1, 0.5])
@pytest.mark.parametrize("stay_s", [0.2, 5, 50])
def test_a_wheel_that_stops_on_the_beam_is_no_fault(sigma, stay_s):
    wheel = simulate_run(Joint(noise=0, drift_per_degc=0), [120], [], 3).frame.values[0]
    wheel = np.insert(wheel, wheel.argmax(), np.full(round(stay_s * RATE), wheel.max()))
    screened = screen((wheel + noise(len(wheel), sigma)).round(1), RATE)
    assert (screened.faults, screened.breaks) == ((), ())


@pytest.mark.parametrize("size", [-500, 40])
def test_a_rezeroed_gauge_breaks_the_chain_and_keeps_its_samples(gauge, size):
    values = gauge.copy()
    values[70_000:] += size
    screened = screen(values, RATE)
    assert screened.faults == (Fault("step", 70_000, 70_001, pytest.approx(size, abs=0.5)),)
    assert screened.breaks == (70_000,)
    assert np.array_equal(screened.values, values)
    assert np.abs(screened.steady - gauge).max() < 0.5


def test_a_step_is_found_wherever_it_falls_in_traffic(gauge):
    for at in np.flatnonzero(gauge > np.median(gauge) + 20)[::97].tolist():
        if RATE < at < len(gauge) - RATE:
            assert screen(gauge + 400 * (np.arange(len(gauge)) >= at), RATE).breaks == (at,)


@pytest.mark.parametrize("meanwhile", [np.nan, 0.0])
def test_a_gauge_replaced_while_silent_breaks_the_chain(gauge, meanwhile):
    values = gauge.copy()
    values[60_000:] += 700
    values[50_000:60_000] = meanwhile
    assert screen(values, RATE).breaks == (60_000,)


def test_a_slow_gauge_tells_a_parked_lorry_from_a_new_zero():
    values = noise(3600)
    values[1000:] += 300
    assert screen(values, 1).breaks == (1000,)
    values[1600:] -= 300
    assert screen(values, 1).faults == ()


@pytest.mark.parametrize("line_hz", [50, 49.93, 60.05, 100.1])
@pytest.mark.parametrize("rate_hz", [333, 2000])
def test_hum_is_reported_and_taken_out_of_the_steady_copy_only(line_hz, rate_hz):
    clean = traffic(rate_hz=rate_hz)[0]
    values = clean + 6 * np.sin(2 * np.pi * line_hz * np.arange(len(clean)) / rate_hz + 1)
    screened = screen(values, rate_hz)
    assert screened.faults == (Fault("hum", 0, len(values), pytest.approx(6, rel=0.05)),)
    assert np.array_equal(screened.values, values)
    assert np.std(screened.steady - clean) < 0.6


def test_faults_are_clipped_to_the_core_and_margins_are_still_cleaned(gauge):
    values = gauge.copy()
    values[100] = 9000
    values[29_000:31_000] = np.inf
    values[100_000:] += 300
    screened = screen(values, RATE, slice(30_000, 90_000))
    assert screened.faults == (Fault("dropout", 30_000, 31_000),)
    assert screened.breaks == ()
    assert blanked(screened) == [100, *range(29_000, 31_000)]


def test_windows_with_margins_agree_with_the_whole_record():
    values = traffic(180)[0]
    values[[119_999, 200_000, 240_000]] += 1500
    values[120_000:] -= 250
    values[230_000:238_000] = 0
    whole = screen(values, RATE)
    cores, breaks = [], []
    for start in range(0, len(values), 120_000):
        first = max(start - 60_000, 0)
        core = slice(start - first, start - first + 120_000)
        window = screen(values[first : start + 180_000], RATE, core)
        cores.append(window.values[core])
        breaks += [first + at for at in window.breaks]
    assert np.array_equal(np.hstack(cores), whole.values, equal_nan=True)
    assert tuple(breaks) == whole.breaks == (120_000,)


@pytest.mark.parametrize(
    "values",
    [
        np.array([-2, 1, -3, 5, -1, 3, -4, 4, -2.0]),
        np.tile([0, 100.0], 500),
        np.repeat(np.tile([0, 100.0], 20), 500),
        100 * np.sin(np.arange(20_000) / 30),
        np.arange(5000.0),
    ],
)
def test_textbook_signals_pass_untouched(values):
    assert screen(values, 1000).faults == ()


@warnings_fail
@given(
    levels=arrays(
        np.float64, st.integers(0, 40), elements=st.floats() | st.floats(-99, 99), fill=st.nothing()
    ),
    repeats=st.lists(st.sampled_from([1, 1, 2, 7, 90, 700]), min_size=40, max_size=40),
    sigma=st.sampled_from([0, 0.01]),
    rate_hz=st.sampled_from([0, np.nan, 1 / 60, 1, 100, 512, 2000, 1e5]),
)
def test_anything_is_screened_without_error_and_every_blank_is_explained(
    levels, repeats, sigma, rate_hz
):
    values = np.repeat(levels, repeats[: len(levels)])
    with np.errstate(invalid="ignore"):
        values += noise(len(values), sigma)
    screened = screen(values, rate_hz)
    kept = ~np.isnan(screened.values)
    assert np.array_equal(screened.values[kept], values[kept])
    assert np.array_equal(np.isfinite(screened.steady), kept)
    for fault in screened.faults:
        assert fault.kind in ("spike", "flat", "saturation", "dropout", "step", "hum")
        kept[fault.start : fault.stop] |= fault.kind != "hum"
    assert kept.all()


@pytest.mark.parametrize("name", ["motorway", "ringing", "queue", "hogging", "dirty"])
def test_damage_of_the_independently_simulated_joints_survives(reference_data, name):
    case = json.loads((reference_data / "joint/cases.json").read_text())[name]
    table = pd.read_csv(reference_data / f"joint/{name}.csv.gz")
    beams = [screen(table[beam].to_numpy(), case["rate_hz"]) for beam in ("CB1", "CB2", "CB3")]
    assert [len(blanked(beam)) for beam in beams] == [case.get("spikes_per_channel", 0)] * 3
    assert damage(beams[0].values) == pytest.approx(case["damage_CB1_detail_71"], rel=0.005)


def test_damage_of_the_lerelva_train_survives_with_and_without_spikes(reference_data):
    gauges = np.loadtxt(reference_data / "real/lerelva/1603161045.txt")[:, 1:].T
    for values, expected in zip(gauges, [3.979e-6, 1.742e-6, 1.292e-6], strict=True):
        assert blanked(screen(values, 1024)) == []
        values[[4000, 15_500, 17_000]] += 1e-3
        found = damage(screen(values, 1024).values * 1e6, 36, 1.35)
        assert found == pytest.approx(expected, rel=0.005)


def test_healthy_real_bridges_raise_no_fault(reference_data):
    real = reference_data / "real"
    tables = [(pd.read_csv(path), 512) for path in real.glob("sentvid/2*.csv")]
    tables.append((pd.read_csv(next(real.glob("unibw/UniBw*.zip"))), 100))
    with zipfile.ZipFile(next(real.glob("unibw/Temperature*.zip"))) as archive:
        for name in archive.namelist():
            tables.append((pd.read_csv(archive.open(name), encoding="cp1252").iloc[:, :2], 1))
    assert len(tables) == 20
    for table, rate_hz in tables:
        for name in table.columns[1:]:
            assert screen(table[name].to_numpy(), rate_hz).faults == (), name
