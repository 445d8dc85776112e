import gzip
import io
import struct

import nptdms
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nptdms import ChannelObject

from edge.readers import open_recordings
from model.errors import InputError
from tests.edge import tdms_files
from tests.edge.logger_files import table, tdms, tdms_channels, tdms_segments, waveforms
from tests.edge.reading import read, read_streams, samples_by_name
from tests.marks import warnings_fail

pytestmark = warnings_fail


def by_nptdms(content):
    (group,) = nptdms.TdmsFile.read(io.BytesIO(content)).groups()
    return {channel.name: channel[:].tolist() for channel in group.channels()}


def by_us(folder, content):
    found = samples_by_name(read_streams(folder, content))
    return {name: [value for _, value in pairs] for name, pairs in found.items()}


@settings(max_examples=25)
@given(
    st.lists(
        st.sampled_from("bhiqBHIQfd"),
        min_size=3,
        max_size=3,
    ),
    st.lists(
        st.dictionaries(st.integers(0, 2), st.integers(1, 9), min_size=1), min_size=1, max_size=20
    ),
)
def test_any_spread_of_channels_over_segments_reads_as_in_nptdms(tmp_path_factory, kinds, segments):
    random = np.random.default_rng(0)
    content = tdms_segments(
        [
            ChannelObject(
                "g", f"c'{k}", random.integers(0, 99, n).astype(kinds[k]), {"wf_increment": 0.01}
            )
            for k, n in counts.items()
        ]
        for counts in segments
    )
    assert by_us(tmp_path_factory.getbasetemp(), content) == by_nptdms(content)


@pytest.mark.parametrize(
    "content",
    [
        *(tdms_files.interleaved(order, flags) for order in "<>" for flags in (0, 32)),
        tdms_files.daqmx(),
        tdms_files.scaled(),
    ],
    ids=["chunks", "interleaved", "big-endian chunks", "big-endian interleaved", "DAQmx", "strain"],
)
def test_what_hardware_writes_reads_as_in_nptdms(tmp_path, content):
    assert by_us(tmp_path, content) == by_nptdms(content)
    assert by_us(tmp_path, gzip.compress(content)) == by_nptdms(content)


def test_a_scale_that_feeds_itself_or_is_unknown_is_refused(tmp_path, capfd):
    unknown = tdms_files.daqmx().replace(b"\6\0\0\0Linear", b"\6\0\0\0Spline")
    for content in (tdms_files.scaled(Input_Source=0), unknown):
        with pytest.raises(InputError, match="scale of 'a' is damaged or of an unknown kind"):
            read(tmp_path, content)
    assert capfd.readouterr().err == ""


def test_each_rate_is_a_stream_and_settings_are_left_out(tmp_path):
    fast, slow = table(), table(5, 1.0)
    others = [ChannelObject("joint", "air", slow.values[0], waveforms(slow)[0].properties)]
    others += [ChannelObject("setup", "gain", [2.0, 4.0]), ChannelObject("setup", "by", ["a", "b"])]
    first, second = read_streams(tmp_path, tdms_segments([waveforms(fast) + others]))
    assert (first.rate_hz, first.values) == (100, fast.values.tolist())
    assert (second.rate_hz, second.times_us) == (1, slow.times_us.tolist())
    assert "'by' holds no plain numbers" in first.warnings
    assert "[setup]: it has no time column" in first.warnings


def test_a_name_in_two_groups_is_one_channel_unless_their_times_overlap(tmp_path):
    t = table()
    events = tdms_segments([waveforms(t[:30], "event 1") + waveforms(t[30:], "event 2")])
    assert by_us(tmp_path, events)["DMS"] == t.values[0].tolist()
    devices = tdms_segments([waveforms(t, "north") + waveforms(t, "south")])
    assert list(by_us(tmp_path, devices)) == ["DMS", "slide", "south/DMS", "south/slide"]


def test_a_channel_that_some_segments_lack_keeps_its_instants(tmp_path):
    t = table()
    content = tdms_segments(
        [ChannelObject("joint", "Time", part.instants), *tdms_channels(part)[:count]]
        for part, count in ((t[:20], 2), (t[20:45], 1), (t[45:], 2))
    )
    slide = t.values[1].tolist()
    assert read(tmp_path, content).values[1] == slide[:20] + [None] * 25 + slide[45:]


def test_a_step_of_one_second_may_be_labviews_default(tmp_path):
    content = tdms_segments([tdms_channels(table(), wf_increment=1.0)])
    assert "give --rate" in read(tmp_path, content).warnings
    assert read(tmp_path, content, rate_hz=200).times_us[-1] == 59 * 5000


def test_a_step_that_changes_or_contradicts_the_option_is_refused(tmp_path):
    with pytest.raises(InputError, match="time step of 'DMS' changes"):
        read(tmp_path, tdms(table()) + tdms(table(step_s=0.02)))
    with pytest.raises(InputError, match="--rate 50 contradicts the 100 Hz"):
        read(tmp_path, tdms(table()), rate_hz=50)


def test_a_segment_that_a_crash_left_open_gives_its_whole_rows(tmp_path):
    content = bytearray(tdms_files.daqmx())
    content[12:20] = struct.pack("<q", -1)
    whole = read(tmp_path, bytes(content[:-6]))
    assert whole.values == (tdms_files.COUNTS[:18].T * 0.25 - 3).tolist()
    assert "half written" in whole.warnings


def test_a_file_that_is_replaced_is_not_read_by_the_index_of_the_old_one(tmp_path):
    path = tmp_path / "a.tdms"
    for t in (table(60), table(90, 0.02), table(30, 0.02)):
        path.write_bytes(tdms(t))
        (recording,) = open_recordings(path)
        assert np.hstack([each.values for each in recording.frames()]).tolist() == t.values.tolist()


def test_many_small_segments_read_like_few_large_ones(tmp_path, monkeypatch):
    t = table(300)
    content = tdms_segments(
        [ChannelObject("joint", "Time", part.instants), *tdms_channels(part)]
        for part in (
            t[row : row + size] for k in range(0, 300, 5) for row, size in ((k, 2), (k + 2, 3))
        )
    )
    monkeypatch.setattr("edge.readers.tdms_values._READ_BYTES", 3000)
    monkeypatch.setattr("edge.readers.pieces.BLOCK_VALUES", 333)
    whole = read(tmp_path, content)
    assert (whole.times_us, whole.values) == (t.times_us.tolist(), t.values.tolist())


def test_a_small_file_that_would_take_minutes_is_refused(tmp_path):
    def index(count):
        return struct.pack("<IIIQ", 20, 1, 1, count)

    objects = [(f"/'g'/'{k}'", index(1), {"wf_increment": 0.01}) for k in range(500)]
    first = tdms_files.segment(12, objects, bytes(500))
    long = tdms_files.segment(12, [("/'g'/'0'", index(50_000), {})], bytes(50_000))
    with pytest.raises(InputError, match="far longer than the others"):
        read(tmp_path, first + long)
    notes = (tdms_files.segment(0, [("/", b"\xff" * 4, {"n": k})], b"") for k in range(2000))
    with pytest.raises(InputError, match="variety of segments"):
        read(tmp_path, first + b"".join(notes))
