from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
import rainflow as oracle
from hypothesis import given
from hypothesis import strategies as st

from model.errors import InputError
from processing.rainflow import close_cycles, half_cycles, rainflow

NAN = float("nan")
quantised = st.lists(st.integers(-12, 12).map(float), max_size=80)
smooth = st.lists(st.floats(-1e3, 1e3, width=32).map(lambda x: round(x * 1024) / 1024), max_size=80)
gates = st.sampled_from([0.0, 1.0, 2.5, 6.0, 30.0])


def table(cycles):
    return list(zip(cycles.ranges.tolist(), cycles.counts.tolist(), strict=True))


def by_the_oracle(values, gate=0.0):
    # The package drops the last point of a two-point signal; a repeated point is no reversal.
    padded = [*values, *values[-1:]]
    return [(r, n) for r, n in oracle.count_cycles(padded) if r > 0 and r >= gate]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([-2, 1, -3, 5, -1, 3, -4, 4, -2], [(3, 0.5), (4, 1.5), (6, 0.5), (8, 1), (9, 0.5)]),
        ([0, 5, 0], [(5, 1)]),
        ([0, 5, 5, 5, 0], [(5, 1)]),
        ([0, 100, 0, 100], [(100, 1.5)]),
        ([1, 2, 3, 4, 5], [(4, 0.5)]),
        ([], []),
        ([3], []),
        ([3, 3, 3], []),
        ([NAN, NAN], []),
        ([0, 5, NAN, 1, 4, 0], [(3, 1), (5, 1)]),
        ([np.inf, 0, 5, -np.inf, None, 0], [(5, 1)]),
    ],
)
def test_known_signals_give_their_published_counts(values, expected):
    assert table(rainflow(values)) == expected


@given(quantised | smooth, gates)
def test_the_count_is_the_rainflow_packages_without_ranges_under_the_gate(values, gate):
    assert table(rainflow(values, gate)) == by_the_oracle(values, gate)


@given(quantised | smooth, gates, st.lists(st.integers(0, 80), max_size=6), st.booleans())
def test_a_signal_cut_anywhere_counts_as_the_whole(values, gate, cuts, pieces_apart):
    counted, residue = Counter(), np.empty(0)
    for start, stop in pairwise([0, *sorted(cuts), 80]):
        piece = np.array(values[start:stop], float)
        if pieces_apart:
            closed, piece = close_cycles(piece, gate)
            counted.update(closed.tolist())
        closed, residue = close_cycles(np.concatenate([residue, piece]), gate)
        counted.update(closed.tolist())
    for half in half_cycles(residue, gate).tolist():
        counted[half] += 0.5
    assert sorted(counted.items()) == by_the_oracle(values, gate)


def test_a_long_noisy_walk_counts_as_the_rainflow_package_and_spans_its_extremes():
    values = np.round(np.random.default_rng(1).normal(size=50_000).cumsum() * 4) / 4
    counted = rainflow(values, 3)
    assert table(counted) == by_the_oracle(values.tolist(), 3)
    assert counted.ranges[-1] == np.ptp(values)


def test_masked_samples_are_skipped():
    assert table(rainflow(np.ma.masked_equal([0, 5, -7999, 0], -7999))) == [(5, 1)]


@pytest.mark.parametrize(
    ("values", "gate", "cause"),
    [([[1, 2], [3, 4]], 0, "shape"), (["a"], 0, "numbers"), ([1], -1, "gate"), ([1], NAN, "gate")],
)
def test_bad_arguments_are_refused_with_their_cause(values, gate, cause):
    with pytest.raises(InputError, match=cause):
        rainflow(values, gate)
