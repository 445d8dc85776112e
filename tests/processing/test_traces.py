import numpy as np
import pytest
from scipy import ndimage, stats

from processing.rest_levels import blocks_of
from processing.traces import Trace, centre, runs, smallest_step


def test_runs_are_the_stretches_that_scipy_labels():
    rng = np.random.default_rng(0)
    for size in range(1, 40):
        flags = rng.random(size) < 0.5
        found = ndimage.find_objects(ndimage.label(flags)[0])
        assert list(zip(*runs(flags), strict=True)) == [(s.start, s.stop) for (s,) in found]


def test_blocks_count_and_bound_their_finite_samples():
    rng = np.random.default_rng(1)
    values = rng.normal(size=1013) + np.linspace(-5, 5, 1013)
    values[rng.integers(0, 1013, 90)] = np.tile([np.nan, np.inf, -np.inf], 30)
    blocks = blocks_of(values, 370.0)
    parts = [part[np.isfinite(part)] for part in np.split(values, range(37, 1013, 37))]
    assert blocks.counts.tolist() == [len(part) for part in parts]
    assert blocks.lows.tolist() == [part.min() for part in parts]
    assert blocks.highs.tolist() == [part.max() for part in parts]


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5, 30, 31, 999, 19_000])
def test_noise_is_the_median_size_after_twice_dropping_outliers(size):
    rng = np.random.default_rng(size)
    for _ in range(10):
        values = stats.t.rvs(1, size=size, random_state=rng).round(1)
        missing = rng.random(size) < rng.choice([0, 0.2])
        missing[0] = False
        sizes, sigma = np.abs(values[~missing]), np.inf
        for _ in range(3):
            sigma = 1.4826 * np.median(sizes[sizes <= 3.5 * sigma])
        assert Trace(values, missing, 100.0, 0.0).noise == sigma


def test_centring_takes_out_drift_and_keeps_a_pulse():
    times = np.arange(60_000)
    pulse = 50 * np.exp(-(((times - 30_000) / 20) ** 2))
    noise = np.random.default_rng(2).normal(0, 0.3, len(times))
    trace = centre(400 + 1e-5 * times + pulse + noise, 1000.0)
    assert np.abs(trace.values - pulse - noise).max() < 0.05
    assert trace.noise == pytest.approx(0.3, rel=0.05)


def test_the_least_noise_follows_the_resolution_even_across_a_gap():
    values = np.tile([0.0, 0.0, 4.0, 0.0], 100)
    values[200:203] = 1.0, np.nan, 1.5
    assert centre(values, 100.0).floor == 0.3 * 0.5


def test_short_gaps_are_bridged_and_long_or_outer_ones_are_zero():
    values = np.random.default_rng(3).normal(7, 1, 2000)
    values[:3] = values[500:504] = values[505] = values[900:1100] = np.nan
    values[-1] = np.inf
    trace = centre(values, 100.0)
    assert np.array_equal(trace.missing, ~np.isfinite(values))
    for before, after in [(499, 504), (504, 506)]:
        line = np.linspace(trace.values[before], trace.values[after], after - before + 1)
        np.testing.assert_allclose(trace.values[before : after + 1], line)
    assert not trace.values[np.r_[:3, 900:1100, -1]].any()


def test_a_trace_is_restless_once_it_moves_twenty_times_its_fine_noise():
    noise = np.random.default_rng(4).normal(size=4000)
    swing, verdicts = np.sin(np.arange(4000) / 150), set()
    for size in np.arange(15, 25, 0.1):
        trace = Trace(noise + size * swing, np.zeros(4000, bool), 1000.0, 0.01)
        fine = np.quantile(np.abs(np.diff(trace.values[::2], 2)), 0.15) / 0.463
        assert trace.restless == (trace.noise > 20 * fine)
        verdicts.add(trace.restless)
    assert verdicts == {False, True}


def test_the_smallest_step_passes_over_repeats():
    assert smallest_step(np.repeat([3.0, 1.0, 1.25, -4.0], 20)) == 0.25
    assert smallest_step(np.ones(50)) == smallest_step(np.empty(0)) == np.inf
