import math

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from processing.selection import (
    extremes,
    median,
    mirrored,
    quantile,
    ranked_pair,
    row_medians,
    running_quantile,
)

SHAPES = {
    "noise": lambda rng, size: rng.normal(size=size),
    "ties": lambda rng, size: rng.integers(0, 4, size).astype(float),
    "constant": lambda rng, size: np.full(size, rng.normal()),
    "rising": lambda rng, size: np.sort(rng.normal(size=size)),
    "triangle": lambda rng, size: np.abs(np.arange(size) - size / 2) * rng.normal(),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_medians_and_quantiles_equal_numpys_to_the_last_bit(shape):
    rng = np.random.default_rng(1)
    for size in [*range(1, 40), 1000, 20_001]:
        values = SHAPES[shape](rng, size)
        values.flags.writeable = False
        assert median(values) == np.median(values)
        for share in (0, 0.15, 0.5, rng.random(), 1):
            assert quantile(values, share) == np.quantile(values, share)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_running_quantile_equals_that_of_each_stretch(shape):
    values = SHAPES[shape](np.random.default_rng(2), 200)
    for width, share in [(1, 0.5), (2, 0.5), (8, 0.5), (33, 0.3), (5, 1.0), (200, 0.0)]:
        expected = np.quantile(sliding_window_view(values, width), share, axis=1)
        assert np.array_equal(running_quantile(values, width, share), expected)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_extremes_equal_numpys_and_show_a_missing_value_of_either_sign(shape):
    rng = np.random.default_rng(3)
    for size in (1, 7, 1001):
        values = SHAPES[shape](rng, size)
        assert extremes(values) == (values.min(), values.max())
        for missing in (math.nan, -math.nan):
            assert np.isnan(extremes(np.append(values, missing))).any()


def test_lists_whole_numbers_tables_and_infinities_are_taken():
    assert median([3, 1, 2, 10]) == 2.5
    assert median(np.arange(12).reshape(3, 4).T[::2]) == 5
    assert median([math.inf, 1, -math.inf, math.inf, 2]) == 2


@pytest.mark.parametrize("values", [[], [1.0, math.nan, 2.0]])
def test_nothing_or_a_nan_gives_nan(values):
    assert math.isnan(median(values))
    assert math.isnan(quantile(values, 0.1))


def test_selection_ends_and_keeps_the_values_even_among_nans():
    rng = np.random.default_rng(3)
    for size in range(1, 60):
        values = np.where(rng.random(size) < 0.4, np.nan, rng.normal(size=size))
        scratch = values.copy()
        ranked_pair(scratch, size // 2)
        assert np.array_equal(np.sort(scratch), np.sort(values), equal_nan=True)


@pytest.mark.parametrize("shape", SHAPES)
def test_selection_leaves_the_smallest_values_first(shape):
    rng = np.random.default_rng(4)
    for size in (2, 3, 50, 2000):
        scratch, rank = SHAPES[shape](rng, size), int(rng.integers(size - 1))
        ordered = np.sort(scratch)
        assert ranked_pair(scratch, rank) == (ordered[rank], ordered[rank + 1])
        assert np.array_equal(np.sort(scratch[: rank + 1]), ordered[: rank + 1])


@pytest.mark.parametrize("width", [1, 2, 7, 8])
def test_row_medians_and_mirroring_equal_numpys(width):
    rows = np.random.default_rng(5).normal(size=(6, width))
    assert np.array_equal(row_medians(rows), np.median(rows, axis=1))
    for reach in range(10):
        assert np.array_equal(mirrored(rows[0], reach), np.pad(rows[0], reach, "reflect"))
