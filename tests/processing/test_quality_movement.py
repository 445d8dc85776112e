import numpy as np
import pytest

from model.units import Quantity
from processing.quality import screen


def noise(count, sigma=0.002):
    return np.random.default_rng(0).normal(0, sigma, count).round(4)


def kinds(values, rate_hz, quantity=Quantity.DISPLACEMENT):
    return [(f.kind, f.start, f.stop) for f in screen(values, rate_hz, quantity=quantity).faults]


@pytest.mark.parametrize("quantity", [Quantity.DISPLACEMENT, Quantity.ROTATION, Quantity.FORCE])
def test_a_slip_is_a_step_only_in_a_strain_gauge(quantity):
    values = noise(12_000) + 3 * (np.arange(12_000) >= 6000)
    assert kinds(values, 100, Quantity.STRAIN) == [("step", 6000, 6001)]
    assert kinds(values, 100, quantity) == []


def test_a_short_pulse_is_a_lorry_at_a_low_rate_and_a_spike_at_a_high_one():
    values = noise(3000)
    values[1000:1003] += 0.5
    assert kinds(values, 10) == []
    assert kinds(values, 100) == [("spike", 1000, 1003)]


def test_resting_against_a_stop_is_no_saturation():
    values = (10 * np.sin(np.arange(3600) / 300)).clip(max=6).round(2)
    assert kinds(values, 1) == []


def test_a_sensor_whose_noise_dies_is_flat():
    values = noise(6000, 0.01)
    values[2000:4000] = values[2000]
    assert kinds(values, 50) == [("flat", 2000, 4000)]


def test_a_person_in_the_beam_is_left_out_but_a_rig_that_always_moves_so_far_is_not():
    values = 20 + noise(3000)
    values[1000:1050] += 150 * np.sin(np.linspace(0.2, 2.9, 50))
    assert kinds(values, 5) == [("spike", 1000, 1050)]
    assert kinds(60 * np.sin(np.arange(3000) / 8) + noise(3000), 5) == []
