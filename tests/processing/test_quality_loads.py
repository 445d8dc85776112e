"""Screening takes no load for a fault, and says so where it cannot tell."""

import numpy as np
import pytest
import rainflow

from edge.simulator import Joint, Traffic, simulate
from model.clock import SECOND_US
from model.units import Quantity
from processing.quality import doubts, screen

SHAPES = {
    "sine": lambda phase, duty: np.sin(2 * np.pi * phase) / 2,
    "square": lambda phase, duty: 1.0 * (phase < duty),
    "triangle": lambda phase, duty: np.abs(2 * phase - 1),
    "sawtooth": lambda phase, duty: phase,
    "trapezium": lambda phase, duty: np.interp(phase / duty, [0, 0.05, 0.95, 1], [0, 1, 1, 0]),
    "half-sine": lambda phase, duty: np.sin(np.pi * phase / duty) * (phase < duty),
}


def noise(count, sigma=0.5):
    return np.random.default_rng(0).normal(0, sigma, count)


def strain(values, rate_hz):
    return screen(values, rate_hz, quantity=Quantity.STRAIN)


def notes(values, rate_hz):
    return doubts.strain_notes(strain(values, rate_hz), rate_hz, slice(None))


def cubed_ranges(values):
    return sum(count * size**3 for size, count in rainflow.count_cycles(values[~np.isnan(values)]))


def traffic(rate_hz):
    busy = Traffic(6e6, 1, (70, 100), pattern=False)
    return simulate(Joint(rate_hz=rate_hz), busy, 0, 30 * SECOND_US).frame.values[0].copy()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("rate_hz", [20, 100, 500, 1000, 5000])
def test_simple_shapes_keep_their_damage(shape, rate_hz):
    random = np.random.default_rng(rate_hz)
    for sigma, resolution in [(0, 1e-4), (0, 1), (0.01, 0.1), (0.2, 1), (0.5, 0.1), (2, 1e-4)]:
        period_s = max(0.03, random.uniform(40, 800) / rate_hz)
        phase = (np.arange(5000) / rate_hz / period_s + random.choice([0, random.random()])) % 1
        values = random.choice([200, -500, 1200]) * SHAPES[shape](phase, random.uniform(0.2, 0.8))
        values = np.round((values + noise(5000, sigma)) / resolution) * resolution
        screened = strain(values, rate_hz)
        assert screened.breaks == ()
        assert cubed_ranges(screened.values) == pytest.approx(cubed_ranges(values), rel=0.005)


@pytest.mark.parametrize("quantity", [Quantity.STRAIN, None])
@pytest.mark.parametrize(
    ("rate_hz", "width_ms"),
    [(100, 15), (100, 40), (200, 8), (200, 15), (500, 8), (1000, 6), (5000, 3)],
)
def test_a_train_of_short_pulses_is_no_spike(rate_hz, width_ms, quantity):
    phase = (np.arange(10 * rate_hz) / rate_hz - 0.5003) % 1.5 / 1.5
    values = 400 * SHAPES["half-sine"](phase, width_ms / 1500) + noise(len(phase))
    assert screen(values, rate_hz, quantity=quantity).faults == ()


def test_a_lone_pulse_of_two_samples_stays_unless_no_load_could_cause_it():
    values = noise(3000)
    values[1000:1002] += [300, 380]
    assert strain(values, 100).faults == ()
    values[1000:1002] *= 10
    assert [fault.kind for fault in strain(values, 100).faults] == ["spike"]
    assert notes(values, 100) == []


@pytest.mark.parametrize("rate_hz", [100, 200, 1000])
def test_a_sine_rounded_to_whole_microstrain_is_not_saturated(rate_hz):
    values = np.round(200 * np.sin(2 * np.pi * 0.2 * np.arange(60 * rate_hz) / rate_hz))
    assert strain(values, rate_hz).faults == ()


@pytest.mark.parametrize(("sigma", "kept"), [(0, True), (0.5, False)])
def test_cut_off_peaks_get_a_note_and_go_only_where_noise_shows_the_rail(sigma, kept):
    wave = 600 * np.sin(np.arange(20_000) / 40).clip(min=0) ** 2
    values = np.minimum(wave + noise(len(wave), sigma), 400)
    assert notes(values, 1000) == [doubts.CLIPPED]
    assert (np.nanmax(strain(values, 1000).values) == 400) == kept


def test_at_a_low_rate_one_sample_peaks_get_a_note_whether_they_go_or_stay():
    values = noise(3000)
    values[1000] += 400
    assert notes(values, 100) == [doubts.MAYBE_LOAD]
    values[[300, 2000]] += 400
    assert notes(values, 100) == [doubts.MAYBE_SPIKES]


def test_at_a_high_rate_spikes_get_a_note_only_if_they_are_frequent_and_matter():
    for every, height, expected in [
        (20_000, 900, []),
        (900, 30, []),
        (900, 900, [doubts.MAYBE_LOAD]),
    ]:
        values = traffic(2000)
        values[450::every] += height
        assert "spike" in [fault.kind for fault in strain(values, 2000).faults]
        assert notes(values, 2000) == expected


def test_a_shift_that_comes_and_goes_gets_a_note_and_a_new_zero_does_not():
    values = noise(20_000)
    values[6000:] += 400
    assert notes(values, 200) == []
    values[14_000:] -= 400
    assert notes(values, 200) == [doubts.MAYBE_LOAD]


def test_microstrain_declared_as_strain_gets_a_note_to_check_the_unit():
    values = traffic(1000)
    assert notes(values, 1000) == []
    assert doubts.CHECK_UNIT in notes(values * 1e6, 1000)
