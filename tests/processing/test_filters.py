import numpy as np
import pytest
from scipy import ndimage, signal

from processing.filters import convolve, filter_part, summed_power

TAPS = [1, 3, 15, 17, 33, 53, 399, 1201]


@pytest.mark.parametrize("taps", TAPS)
@pytest.mark.parametrize(("beyond", "mode"), [("edge", "nearest"), ("constant", "constant")])
def test_filtering_equals_scipys(taps, beyond, mode):
    rng = np.random.default_rng(taps)
    kernel = rng.normal(size=taps)
    for size in (1, 9, 1024, 1025, 4000):
        values = rng.normal(size=size)
        expected = ndimage.convolve1d(values, kernel, mode=mode)
        np.testing.assert_allclose(convolve(values, kernel, beyond), expected, atol=1e-10)


@pytest.mark.parametrize("taps", TAPS)
def test_a_part_is_filtered_as_it_would_be_within_the_whole(taps):
    rng = np.random.default_rng(taps)
    values, kernel = rng.normal(size=4000), rng.normal(size=taps)
    whole = ndimage.convolve1d(values, kernel, mode="nearest")
    for start, stop in [(0, 5), (7, 7), (700, 740), (900, 3100), (3990, 4010), (0, 4000)]:
        part = filter_part(values, start, stop, kernel)
        np.testing.assert_allclose(part, whole[start:stop], atol=1e-10)


def test_a_nan_spoils_only_what_the_taps_reach():
    values = np.ones(3000)
    values[1020] = np.nan
    spoilt = np.flatnonzero(np.isnan(convolve(values, np.ones(53))))
    assert spoilt.tolist() == list(range(1020 - 26, 1020 + 27))


def test_values_of_any_layout_are_filtered():
    values = np.arange(40, dtype=np.float32)[::2]
    values.flags.writeable = False
    assert convolve(values, np.array([0.0, 0.0, 1.0])).tolist() == [0, *range(0, 38, 2)]


def test_summed_power_equals_the_sum_of_periodograms():
    rows = np.random.default_rng(0).normal(size=(5, 64))
    _, each = signal.periodogram(rows, detrend=False, return_onesided=False)
    np.testing.assert_allclose(summed_power(rows), 64 * each.sum(axis=0)[:33])
