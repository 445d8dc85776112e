import numpy as np
import pytest

from model.frame import Column, Frame
from model.overlap import Conflict, unseen


def frame(start, stop, names="ab", shift_us=0):
    index = np.arange(start, stop)
    values = np.array([index * 1.5 + ord(name) for name in names])
    return Frame(tuple(map(Column, names)), 2400.0, index * 10**6 // 2400 + shift_us, values)


def test_only_instants_not_yet_held_are_new_however_their_times_were_rounded():
    (new,) = unseen(frame(0, 100, shift_us=3), [frame(0, 30), frame(60, 90)])
    assert ((new.values[0] - ord("a")) / 1.5).tolist() == [*range(30, 60), *range(90, 100)]
    assert unseen(frame(5, 20), [frame(0, 30)]) == []


def test_a_further_channel_at_the_same_instants_is_new():
    (new,) = unseen(frame(0, 10, "abc"), [frame(0, 10, "ba")])
    assert (new.names, len(new)) == (["c"], 10)


def test_a_value_fills_in_a_missing_one_and_a_missing_one_changes_nothing():
    holed = frame(0, 10)
    holed.values[1, 4] = np.nan
    (new,) = unseen(frame(0, 10), [holed])
    assert (new.names, new.values.tolist()) == (["b"], [[6.0 + ord("b")]])
    assert unseen(holed, [frame(0, 10)]) == []


def test_another_value_for_the_same_instant_is_a_conflict_that_names_both():
    changed = frame(0, 10)
    changed.values[0, 2] = 100.1
    with pytest.raises(Conflict, match=r"'a' reads 100.1 at 1970.*000833.* 100 is already"):
        unseen(changed, [frame(0, 10)])
