import numpy as np
import pytest

from processing import wander
from processing.pulses import Pulse, Pulses
from processing.traces import Trace


def under_pulses(values, rate_hz):
    """With a pulse every half second, the first and last of them at the record's ends."""
    centres, half = np.linspace(0, len(values) - 1, 41), 0.003 * rate_hz
    pulses = Pulses.of(Pulse(at, at - half, at + half, 100.0) for at in centres)
    trace = Trace(values, np.zeros(len(values), bool), rate_hz, 0.01)
    return wander.wander_under(pulses, values, trace), centres.astype(int)


@pytest.mark.parametrize("rate_hz", [100.0, 512.0, 2000.0])
def test_a_sway_is_followed_under_the_pulses(rate_hz):
    times_s = np.arange(round(20 * rate_hz) + 3) / rate_hz
    sway = np.sin(2 * np.pi * 1.3 * times_s)
    noise = np.random.default_rng(0).normal(0, 0.02, len(sway))
    level, centres = under_pulses(sway + noise, rate_hz)
    assert level[centres[1:-1]] == pytest.approx(sway[centres[1:-1]], abs=0.1)
    assert np.abs(level - sway).max() < 0.3


def test_white_noise_is_no_wander():
    assert under_pulses(np.random.default_rng(0).normal(size=40_000), 2000.0)[0] is None


@pytest.mark.parametrize("count", [1, 2, 24, 48])
def test_covariances_are_solved_as_numpy_solves_them(count):
    random = np.random.default_rng(count)
    matrix, values = np.cov(random.normal(size=(48, 60))), random.normal(size=count)
    expected = np.linalg.solve(matrix[:count, :count], values)
    wander._solve(matrix, values)
    assert values == pytest.approx(expected)


@pytest.mark.parametrize(("size", "spare"), [(1, 0), (2, 1), (5, 0), (5, 4), (20, 7)])
def test_blocks_are_joined_as_numpy_interpolates_them(size, spare):
    level = np.random.default_rng(size).normal(size=9)
    expected = np.interp(np.arange(9 * size + spare), (np.arange(9) + 0.5) * size, level)
    assert wander._by_sample(level, size, len(expected)) == pytest.approx(expected)
