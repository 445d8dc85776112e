import math
from itertools import groupby

import numpy as np
import pytest

from processing import stretches

SIZE = 60


@pytest.fixture(params=range(3))
def drawn(request):
    """Whole numbers, so that ties occur, and stretches that also reach past either end."""
    random = np.random.default_rng(request.param)
    starts = np.append(random.uniform(-10, SIZE + 5, 200).round(1), [np.nan, 3.0])
    stops = np.append(starts[:200] + random.uniform(0, 25, 200).round(1), [9.0, np.nan])
    parts = [
        slice(max(0, math.floor(start)), max(0, math.ceil(stop))) if start <= stop else slice(0, 0)
        for start, stop in zip(starts, stops, strict=True)
    ]
    return random.normal(0, 3, SIZE).round(), starts, stops, parts


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_the_highest_is_the_first_largest_finite_value(drawn, sign):
    values, starts, stops, parts = drawn
    values[[5, 20, 21, 40]] = np.nan, np.inf, -np.inf, np.nan
    finite = np.where(np.isfinite(values), sign * values, -np.inf)
    heights, places = stretches.highest(values, sign, starts, stops)
    for part, height, place in zip(parts, heights, places, strict=True):
        assert height == finite[part].max(initial=-np.inf)
        if len(finite[part]):
            assert place == part.start + finite[part].argmax()


def test_values_beyond_a_size_are_counted_on_both_sides(drawn):
    values, starts, stops, parts = drawn
    sizes = np.arange(len(parts)) % 5.0
    expected = [(abs(values[part]) > size).sum() for part, size in zip(parts, sizes, strict=True)]
    assert stretches.count_beyond(values, sizes, starts, stops).tolist() == expected


def test_an_integral_weighs_each_sample_by_its_part_in_the_stretch(drawn):
    values, starts, stops, _ = drawn
    middles = np.arange(SIZE)
    inside = np.minimum(middles + 0.5, stops[:, None]) - np.maximum(middles - 0.5, starts[:, None])
    expected = np.fmax(inside, 0) @ values
    assert stretches.integrals(values, starts, stops) == pytest.approx(expected, abs=1e-9)


def test_roughness_is_the_mean_size_of_the_sixth_difference(drawn):
    values, starts, stops, parts = drawn
    sixth = np.poly([1] * 6)
    for part, found in zip(parts, stretches.roughness(values, starts, stops), strict=True):
        if len(values[part]):
            assert found == pytest.approx(abs(np.convolve(values[part], sixth, "valid")).mean())


def test_gaps_give_the_longest_run_and_the_share(drawn):
    values, starts, stops, parts = drawn
    missing = values > 0
    for part, longest, share in zip(parts, *stretches.gaps(missing, starts, stops), strict=True):
        assert longest == max((sum(run) for _, run in groupby(missing[part])), default=0)
        assert share == missing[part].sum() / max(1, len(missing[part]))
