import contextlib
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.readers import ReadOptions
from model.errors import InputError
from tests.edge.fuzzing import KINDS, case, is_read, sound
from tests.edge.reading import read, timed
from tests.marks import warnings_fail

pytestmark = warnings_fail

EXAMPLES = 60


@pytest.mark.parametrize("kind", KINDS)
def test_damaged_input_gives_samples_or_a_message_in_little_memory(tmp_path, kind):
    assert all(is_read(kind, data, ReadOptions(), tmp_path) for data in sound(kind))
    outcomes = {is_read(kind, *case(kind, seed), tmp_path) for seed in range(8, 48)}
    tracemalloc.start()
    try:
        outcomes |= {is_read(kind, *case(kind, seed), tmp_path) for seed in range(8)}
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert False in outcomes
    assert peak_bytes < 50e6


@settings(max_examples=EXAMPLES)
@given(
    st.lists(
        st.tuples(
            st.lists(st.sampled_from([0, 1, 2, 3, 10, 11, -1, -50, 10**6]), min_size=1, max_size=4),
            st.sampled_from([1, 2, 10, 140]),
        ),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from([1, 100, 1000, 10**6]),
)
def test_no_pattern_of_times_loses_a_sample(tmp_path_factory, patterns, unit_us):
    times_us = [0]
    for step in (step for steps, repeats in patterns for step in steps * repeats):
        times_us.append(times_us[-1] + step * unit_us)
    with contextlib.suppress(InputError):
        whole = read(tmp_path_factory.getbasetemp(), timed(times_us, "time_us"))
        assert sorted(whole.values[0]) == sorted(k % 7 + 0.5 for k in range(len(times_us)))


@settings(max_examples=EXAMPLES // 2)
@given(
    st.lists(st.tuples(*[st.floats(-7000, 7000)] * 2), min_size=2, max_size=12),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    st.booleans(),
)
def test_every_digit_survives_both_parsers(tmp_path_factory, rows, dialect, untidy):
    delimiter, mark = dialect
    lines = [delimiter.join(map(repr, (k + 0.5, *row))) for k, row in enumerate(rows)]
    content = "\n".join([delimiter.join(["t_s", "a", "b"]), *lines, "# end\n" * untidy])
    whole = read(tmp_path_factory.getbasetemp(), content.replace(".", mark))
    assert whole.values == [list(column) for column in zip(*rows, strict=True)]
