import numpy as np
import pytest
import rainflow as oracle
from hypothesis import given
from hypothesis import strategies as st

from processing import tally
from processing.curves import Curve


def table(counted):
    cycles = tally.cycles(counted)
    return [(round(r), n) for r, n in zip(cycles.ranges, cycles.counts, strict=True)]


def test_damage_from_joined_seconds_is_that_of_the_whole_record():
    signal = np.random.default_rng(3).normal(size=60_000).cumsum() * 6
    ranges, counts = np.array(oracle.count_cycles(signal)).T
    curve = Curve(36, 1.35)
    seconds = [tally.count(piece, 8) for piece in np.split(signal, 60)]
    joined = tally.join([tally.join(seconds[:25]), tally.join(seconds[25:])])
    expected = curve.damage(ranges * 0.21, counts)
    assert tally.damage(joined, curve, 210_000) == pytest.approx(expected, rel=5e-4)
    assert sum(tally.damage(each, curve, 210_000) for each in seconds) < 0.9 * expected


def test_a_step_at_a_break_is_no_cycle():
    signal = np.array([0, 20, 0, 1000, 1030, 1000, -500, -460, -500], float)
    assert table(tally.count(signal, 8, [3, 6])) == [(20, 1), (30, 1), (40, 1)]
    apart = [tally.count(signal[:3], 8), tally.BREAK, tally.count(signal[3:6], 8)]
    assert table(tally.join(apart)) == [(20, 1), (30, 1)]


@given(
    st.lists(st.integers(-50, 50), min_size=40, max_size=40),
    st.sets(st.integers(0, 39), max_size=4),
    st.integers(0, 40),
)
def test_breaks_survive_a_cut_anywhere(values, breaks, cut):
    signal = np.array(values, float)
    before = tally.count(signal[:cut], 5, [at for at in breaks if at < cut])
    after = tally.count(signal[cut:], 5, [at - cut for at in breaks if at >= cut])
    assert table(tally.join([before, after])) == table(tally.count(signal, 5, list(breaks)))
