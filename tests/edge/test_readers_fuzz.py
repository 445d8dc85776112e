import contextlib
import gzip
import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.readers import ReadOptions, open_recordings
from model.errors import InputError
from tests.edge.reading import read, read_whole, timed
from tests.edge.test_readers_archives import zipped
from tests.edge.test_readers_text import CATMAN, SAVED, TOA5

pytestmark = pytest.mark.filterwarnings("error")

EXAMPLES = int(os.environ.get("JOINTLIFE_FUZZ_EXAMPLES", "150"))
TEXTS = [
    *SAVED.values(),
    TOA5,
    CATMAN,
    timed(f"31/01/2024 10:00:{k // 10:02}" for k in range(60)),
    timed(f"{k / 1024:.3f}" for k in range(200)),
    "Date Time a\n2024-10-27 02:10 1\n2024-10-27 02:40 2\n2024-10-27 02:10 3\n",
    "# rate: 5 Hz\nRecord;a\n1;2,5\n2;3,5\n3;1,5\n4;2\n",
]
SEEDS = [text.encode() if isinstance(text, str) else text for text in TEXTS]
SEEDS += [gzip.compress(TOA5.encode(), mtime=0), zipped({"a": TOA5}), zipped({"a": TOA5}, 0)]
PIECES = st.one_of(
    st.binary(max_size=3),
    st.sampled_from([bytes([code]) for code in b'\n\r\0,;\t ".-:/#0159e']),
    st.sampled_from([b"e308", b"9" * 20, b"time,", b"NAN", b"\ntime,x\n", b'\n"TOA5",', b"24:00"]),
)
OPTIONS = st.sampled_from(
    [
        *({}, {}, {"rate_hz": 100}, {"rate_hz": 1e-8}, {"timezone": "Europe/Amsterdam"}),
        *({"decimal": ","}, {"date_order": "mdy"}, {"encoding": "utf-16"}, {"encoding": "cp932"}),
    ]
)


def read_or_refuse(folder, content, options):
    """Any other exception, or a frame that breaks its contract, fails the test."""
    path = folder / "fuzzed.csv"
    path.write_bytes(content)
    with contextlib.suppress(InputError):
        for recording in open_recordings(path, ReadOptions(**options)):
            assert 0 < read_whole(recording).rate_hz <= 100_000


@settings(max_examples=EXAMPLES)
@given(
    st.sampled_from(SEEDS),
    st.lists(st.tuples(st.integers(0, 4000), st.integers(0, 8), PIECES), min_size=1, max_size=5),
    OPTIONS,
)
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, content, edits, options):
    for place, length, piece in edits:
        place %= len(content) + 1
        content = content[:place] + piece + content[place + length :]
    read_or_refuse(tmp_path_factory.getbasetemp(), content, options)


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
