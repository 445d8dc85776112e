import json
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest.rates import learn
from ingest.readings import read_readings
from model import heartbeat
from model.errors import InputError
from model.frame import Column
from store.rates import Learned
from tests.ingest.messages import csijson, plain

NOON_US = 1_772_452_800_000_000  # date -u -d '2026-03-02 12:00' +%s
TABLE = csijson(
    [
        ("2026-03-02T23:59:59.5", 41.5, "NAN", "door open", "2026-03-02T11:00:00", True),
        ("2026-03-02T24:00:00", -7999, 3.25, "12", "2026-03-02T11:00:00", False),
    ],
    [
        ("gap", "xsd:float", "mm"),
        ("T(1)", "xsd:float", "°C"),
        ("note", "xsd:string", ""),
        ("T_TMx", "xsd:dateTime", ""),
        ("flag", "xsd:boolean", ""),
    ],
)


@pytest.mark.parametrize(
    "time",
    [
        "2026-03-02T12:00:00Z",
        "2026-03-02 13:00:00.000+01:00",
        " 2026-03-02t12:00:00.000000000z",
        1_772_452_800,
        "1772452800.0",
        1_772_452_800_000,
    ],
)
def test_an_instant_may_be_spelled_in_several_ways(time):
    (block,) = read_readings(plain(time, gap=1))
    assert (block.times_us.tolist(), block.local.tolist()) == ([NOON_US], [False])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_csijson_gives_its_numbers_with_units_and_leaves_its_text_out(encoding):
    (block,) = read_readings(TABLE.decode().encode(encoding))
    assert block.columns == (Column("gap", "mm"), Column("T(1)", "°C"))
    np.testing.assert_array_equal(block.values, [[41.5, np.nan], [np.nan, 3.25]])
    assert (block.times_us - NOON_US).tolist() == [43_199_500_000, 43_200_000_000]
    assert block.local.all() and set(block.unread) == {"note", "T_TMx", "flag"}


def test_a_missing_value_may_be_written_as_a_program_in_c_prints_it():
    (block,) = read_readings(b'{"time": [1, 2, 3], "values": {"a, nan,": [-nan, 4, INF]}}\0')
    assert block.columns == (Column("a, nan,"),)
    np.testing.assert_array_equal(block.values, [[np.nan, 4, np.nan]])


def test_a_comma_after_the_last_item_is_passed_over_and_one_that_stands_for_a_value_is_not():
    (block,) = read_readings(b'{"time": [1, 2,], "values": {"a,]": [3, 4,\n],},}')
    assert (block.columns, block.values.tolist()) == ((Column("a,]"),), [[3, 4]])
    with pytest.raises(InputError, match=r"column 42: ,4]"):
        read_readings(b'{"time":1,"rate_hz":1,"values":{"abc":[3,,4]}}')


def test_a_stray_byte_does_not_garble_the_rest():
    (block,) = read_readings(TABLE.replace(b"elsewhere", b"\xe9"))
    assert block.columns[1].unit == "°C"


def test_the_examples_in_the_manual_are_read():
    page = (Path(__file__).parents[2] / "docs/protocol.md").read_text()
    examples = re.findall(r"```json\n(.*?)```", page.partition("### Plain JSON")[2], re.DOTALL)
    blocks = [read_readings(each.encode())[0] for each in examples]
    assert [block.values[0, 0] for block in blocks] == [12.5, 1.5, 12.5]
    assert (blocks[1].times_us - blocks[0].times_us).tolist() == [0, 500, 1000]


def test_campbells_geojson_is_read():
    properties = {
        "observationNames": ["a", "b"],
        "observations": {"2026-03-02T12:00:00.0Z": [1, 2]},
    }
    (block,) = read_readings(json.dumps({"type": "Feature", "Properties": properties}).encode())
    assert (block.times_us.tolist(), block.values.tolist()) == ([NOON_US], [[1], [2]])


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b'{"time": 1, "values": {"a": 1', "not JSON"),
        (b'{"values": {"a": 1}}', '"time" is missing'),
        (b'{"time": 1, "values": {"a": 1, "a": 2}}', "twice"),
        (plain("02/03/2026 12:00", a=1), "the time is"),
        (plain("2026-03-02", a=1), "the time is"),
        (plain(float("nan"), a=1), "the time is"),
        (plain(1, a=[1, 2]), "needs"),
        (plain([1, 2, 3], a=[1, 2]), "3 times for 2"),
        (plain(1, -5, a=[1, 2]), "rate_hz is -5"),
        (plain(1, 10, a=[1, 2], b=[1]), "as many"),
        (plain(1, 1e-7, a=[1] * 1000), "past the year"),
        (plain(1, 10, a=[1] * 400_001), "400,000"),
        (csijson([("2026-03-02T12:00:00", 1, 2)]), "2 values for 1 fields"),
        (b"[" * 100_000, "nested"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_message_is_refused_with_its_cause(payload, cause):
    with pytest.raises(InputError, match=cause):
        read_readings(payload)


SOUND = [
    TABLE,
    b'[{"time": 1e9, "rate_hz": 9, "values": {"a": [1, 2]}, "units": {"a": "mm"}}]',
    plain(["2026-03-02T12:00Z", 5], a=[1, None]),
    b'{"properties": {"observationNames": ["a"], "observations": {"2026-03-02T12:00Z": [1]}}}',
    heartbeat.Heartbeat("s", 1, "1.0", backlog_frames=3, clock_offset_s=0.5).encode(),
    heartbeat.Report("gap", "lost", 1, 2, 3, 4).encode(),
]
ANYTHING = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5)
    | st.sampled_from([10**400, "\ud800", "9999-12-31T24:00:00", "0001-01-01T00:00+23:00"]),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)  # fmt: skip


def with_a_part_replaced(value, data):
    if not (isinstance(value, dict | list) and value and data.draw(st.integers(0, 9))):
        return data.draw(ANYTHING)
    key = data.draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value))))
    value[key] = with_a_part_replaced(value[key], data)
    return value


@given(st.sampled_from(SOUND), st.data())
def test_a_damaged_message_is_read_or_refused_and_nothing_else(sound, data):
    at = data.draw(st.integers(0, len(sound)))
    for payload in (
        json.dumps(with_a_part_replaced(json.loads(sound), data)).encode(),
        sound[:at] + data.draw(st.binary(max_size=3)) + sound[at + 1 :],
    ):
        with suppress(InputError):
            assert isinstance(heartbeat.decode(payload).encode(), bytes)
        with suppress(InputError):
            for block in read_readings(payload):
                assert block.values.shape == (len(block.columns), len(block.times_us))
                assert not np.isinf(block.values).any()


@pytest.mark.parametrize(
    ("rate_hz", "rounded_us", "jitter_us"),
    [
        (1 / 600, 1, 0),
        (1 / 60, 10**6, 700_000),
        (1, 1, 0),
        (20, 1000, 0),
        (512, 1000, 0),
        (1200, 1, 0),
    ],
)
@given(cuts=st.lists(st.integers(1, 199), max_size=30))
def test_a_learned_rate_is_the_true_one_however_readings_are_cut(
    rate_hz, rounded_us, jitter_us, cuts
):
    jitter = np.random.default_rng(1).uniform(0, jitter_us, 200)
    times_us = (
        np.rint((np.arange(200) * 1e6 / rate_hz + jitter) / rounded_us).astype(int) * rounded_us
    )
    known = Learned()
    for piece in np.split(times_us + NOON_US, sorted(set(cuts))):
        known = learn(known, piece, 2 * NOON_US)
        assert known.rate_hz in (None, rate_hz)
    assert known.rate_hz == rate_hz


def test_a_new_program_with_another_rate_is_noticed_and_a_gap_is_not():
    known = Learned()
    for minute in [*range(20), *range(500, 520)]:
        known = learn(known, np.array([minute * 60_000_000]), NOON_US)
    assert known.rate_hz == 1 / 60
    assert learn(known, 10**12 + np.arange(100) * 10_000, NOON_US).rate_hz == 100
