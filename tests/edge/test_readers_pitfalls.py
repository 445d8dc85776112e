"""What loggers are known to do to their files, in each format in which it can occur."""

from dataclasses import replace
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import nptdms
import numpy as np
import pytest

from edge.readers import ReadOptions, open_recordings
from model.errors import InputError
from model.units import Quantity, find_unit
from tests.edge import logger_files as files
from tests.edge.logger_files import (
    GROWING,
    IN_UTC,
    STAMPED,
    START_US,
    STARTED,
    UNDATED,
    WRITERS,
    table,
)
from tests.edge.reading import read, read_streams, samples_by_name, utc_us
from tests.marks import warnings_fail

pytestmark = warnings_fail

DATED = [*STAMPED, *STARTED, *IN_UTC]
ZONE = "Europe/Amsterdam"


def assert_holds(whole, t, kind="", times_us=None):
    expected_us = t.times_us if times_us is None else times_us
    assert whole.times_us == (expected_us - (expected_us[0] if kind in UNDATED else 0)).tolist()
    assert whole.values == t.values.tolist()
    assert whole.columns == t.columns


def as_cells(kind, rows):
    """Rows of text, in a format whose cells can hold anything."""
    if kind == "xlsx":
        return files.workbook({"samples": rows})
    if kind == "parquet":
        return files.parquet_columns({name: cells for name, *cells in zip(*rows, strict=True)})
    if kind == "toa5":
        blank = [""] * len(rows[0])
        header = files.quoted(["TOA5", "pier"], rows[0], blank, [*blank[1:], "Smp"])
        return header + files.text(rows[1:])
    return files.text(rows)


CELLED = ["delimited", "toa5", "xlsx", "parquet"]


@pytest.mark.parametrize("kind", WRITERS)
def test_a_clean_file_gives_its_samples_and_no_warning(tmp_path, kind):
    t = table(start_us=utc_us("2025-05-16 11:30"))
    whole = read(tmp_path, WRITERS[kind](t), timezone="UTC")
    assert_holds(whole, t, kind)
    assert (whole.rate_hz, whole.recording.dated, whole.warnings) == (100, kind in DATED, "")
    steps = []
    list(whole.recording.frames(steps.append))
    assert sum(steps) == whole.recording.size_bytes


@pytest.mark.parametrize("kind", WRITERS)
def test_every_mark_for_no_reading_is_missing(tmp_path, kind):
    t = table()
    marks = [np.nan, np.inf, -np.inf, -7999, -2_147_483_648, -1_000_000]
    expected = t.values.tolist()
    for row, mark in zip([0, 5, 6, 20, 30, 59], marks, strict=True):
        t.values[0, row], expected[0][row] = mark, None
    whole = read(tmp_path, WRITERS[kind](t))
    assert whole.values == expected
    assert "mark for no reading" in whole.warnings


@pytest.mark.parametrize("kind", CELLED)
def test_empty_cells_and_words_for_no_reading_are_missing(tmp_path, kind):
    cells = ["1.5", "", "NAN", "INF", "2.5", "-INF", "-7999", "3.5"]
    rows = [[f"2025-05-06 11:30:0{k}", cell, 1] for k, cell in enumerate(cells)]
    whole = read(tmp_path, as_cells(kind, [["time", "a", "b"], *rows]))
    assert whole.values[0] == [1.5, None, None, None, 2.5, None, None, 3.5]


def test_an_empty_cell_of_an_lvm_file_is_missing(tmp_path):
    t = table()
    t.values[0, 7] = np.nan
    assert read(tmp_path, files.lvm(t).replace(b"NaN", b"")).values[0][6:9] == [
        t.values[0, 6],
        None,
        t.values[0, 8],
    ]


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(
    ("value", "expected"), [(np.nan, None), (-1e6, None), (12.5, 12.5), (0, 0)]
)
def test_a_whole_channel_may_be_missing_or_constant(tmp_path, kind, value, expected):
    t = table()
    t.values[0] = value
    whole = read(tmp_path, WRITERS[kind](t))
    assert whole.columns == t.columns
    assert whole.values == [[expected] * 60, t.values[1].tolist()]


@pytest.mark.parametrize("kind", CELLED)
def test_midnight_may_be_24_00_and_decimals_may_vary(tmp_path, kind):
    times = ["06 23:59:59.5", "06 23:59:59.75", "06 24:00:00", "07 00:00:00.250000"]
    rows = [[f"2025-05-{time}", k % 2 + 0.5] for k, time in enumerate(times)]
    whole = read(tmp_path, as_cells(kind, [["time", "a"], *rows]))
    assert whole.times_us == [utc_us("2025-05-07") + k * 250_000 for k in range(-2, 2)]


@pytest.mark.parametrize(
    ("kind", "written", "midnight"),
    [("lvm", b"11:30:00.000000", b"24:00:00"), ("catman_text", b"11:30:00", b"24:00:00")],
)
def test_a_start_may_be_24_00(tmp_path, kind, written, midnight):
    whole = read(tmp_path, WRITERS[kind](table()).replace(written, midnight))
    assert whole.times_us[0] == utc_us("2025-05-07")


@pytest.mark.parametrize("kind", WRITERS)
def test_a_step_of_0_001953_is_512_hz(tmp_path, kind):
    t = table(300, 0.001953)
    whole = read(tmp_path, WRITERS[kind](t))
    assert whole.rate_hz == 512
    assert whole.values == t.values.tolist()
    assert whole.times_us[-1] - whole.times_us[0] == pytest.approx(299e6 / 512, abs=40)


def test_without_times_the_rounded_step_of_an_lvm_file_does_not_drift(tmp_path):
    whole = read(tmp_path, files.lvm(table(2049, 1 / 512), "No"))
    assert whole.times_us[-1] == START_US + 4_000_000


def in_local_time(kind, true):
    local = [
        datetime.fromtimestamp(each // 10**6, ZoneInfo(ZONE)).replace(tzinfo=UTC).timestamp()
        for each in true.times_us.tolist()
    ]
    shown_us = np.array(local, int) * 10**6
    if kind in STARTED:
        shown_us = true.times_us + shown_us[0] - true.times_us[0]
    return WRITERS[kind](true if kind in IN_UTC else replace(true, times_us=shown_us))


@pytest.mark.parametrize("kind", DATED)
@pytest.mark.parametrize("start", ["2024-03-30 23:00", "2024-10-26 23:00"])
def test_local_time_runs_evenly_through_both_clock_changes(tmp_path, kind, start):
    true = table(30, 600, utc_us(start))
    assert_holds(read(tmp_path, in_local_time(kind, true), timezone=ZONE), true)


@pytest.mark.parametrize("kind", ["tob1", "tob3", "udbf", "lvm", *IN_UTC])
def test_one_who_resumes_in_the_repeated_hour_knows_which_it_is(tmp_path, monkeypatch, kind):
    monkeypatch.setattr("edge.readers.pieces.BLOCK_VALUES", 200)
    true, path = table(1080, 10, utc_us("2024-10-26 23:30")), tmp_path / "growing"
    content, position, times_us = in_local_time(kind, true), None, []
    for twelfths in range(1, 13):
        path.write_bytes(content[: len(content) * twelfths // 12])
        (recording,) = open_recordings(path, ReadOptions(timezone=ZONE))
        for frame, position in recording.resume(position):  # noqa: B007, B020
            times_us += frame.times_us.tolist()
    assert times_us == true.times_us.tolist()


@pytest.mark.parametrize("kind", DATED)
@pytest.mark.parametrize(("jump_s", "warning"), [(-5, "goes back by"), (5, "Gaps are kept")])
def test_a_clock_that_jumps_is_reported_and_loses_nothing(tmp_path, kind, jump_s, warning):
    t = table()
    t.times_us[30:] += jump_s * 10**6
    whole = read(tmp_path, WRITERS[kind](t))
    assert_holds(whole, t)
    assert warning in whole.warnings


@pytest.mark.parametrize("kind", DATED)
def test_a_clock_that_was_never_set_is_reported(tmp_path, kind):
    t = table(start_us=utc_us("1990-01-01 00:05" if "tob" in kind else "1970-01-01 00:05"))
    whole = read(tmp_path, WRITERS[kind](t))
    assert_holds(whole, t)
    assert "clock was not set" in whole.warnings


@pytest.mark.parametrize("kind", [*CELLED, "lvm", "catman_text"])
def test_day_and_month_that_could_be_swapped_need_the_date_order(tmp_path, kind):
    if kind in CELLED:
        rows = [[f"06/05/2025 11:30:0{k}", k % 2 + 0.5] for k in range(5)]
        content = as_cells(kind, [["time", "a"], *rows])
    else:
        content = WRITERS[kind](table())
        content = content.replace(b"2025/05/06", b"06/05/2025").replace(b"06.05.", b"06/05/")
    with pytest.raises(InputError, match="Give --date-order"):
        read(tmp_path, content)
    assert read(tmp_path, content, date_order="dmy").times_us[0] == START_US
    assert read(tmp_path, content, date_order="mdy").times_us[0] == utc_us("2025-06-05 11:30")


def with_two_times(kind, t, other_s):
    if kind == "lvm":
        content = files.lvm(t, "Multi").split(b"\r\n")
        for index, seconds in enumerate(other_s, start=len(content) - 1 - len(other_s)):
            cells = content[index].split(b"\t")
            content[index] = b"\t".join([*cells[:2], b"%.6f" % seconds, cells[3]])
        return b"\r\n".join(content)
    names = ["Time 1 [s]", t.headings[0], "Time 2 [s]", t.headings[1]]
    arrays = [t.seconds, t.values[0], other_s, t.values[1]]
    if kind == "tdms":
        pairs = zip(names, arrays, strict=True)
        return files.tdms_segments([[nptdms.ChannelObject("joint", *each) for each in pairs]])
    if kind == "catman":
        pairs = zip(
            [("Time 1", "s"), t.columns[0], ("Time 2", "s"), t.columns[1]], arrays, strict=True
        )
        return files.catman_channels([(*column, t.step_s, array) for column, array in pairs])
    return as_cells(kind, [names, *np.array(arrays).T.tolist()])


@pytest.mark.parametrize("kind", ["delimited", "xlsx", "parquet", "tdms", "lvm", "catman"])
def test_several_time_columns_are_one_axis_only_if_they_agree(tmp_path, kind):
    t = table()
    whole = read(tmp_path, with_two_times(kind, t, t.seconds))
    assert (whole.columns, whole.values, whole.rate_hz) == (t.columns, t.values.tolist(), 100)
    with pytest.raises(InputError, match="not sampled together"):
        read(tmp_path, with_two_times(kind, t, t.seconds * 2))


@pytest.mark.parametrize("kind", ["delimited", "toa5", "tob1", "tob3", "parquet", "xlsx"])
@pytest.mark.parametrize("first", [2**32 - 21, 5000], ids=["wrap", "restart"])
def test_record_numbers_may_wrap_or_restart(tmp_path, kind, first):
    t = replace(table(), records=np.append(first + np.arange(21), np.arange(39)))
    assert_holds(read(tmp_path, WRITERS[kind](t)), t)


def joined(kind, first, second):
    """As when a logger starts again, or someone joins two of its files."""
    if kind == "xlsx":
        return files.workbook({"samples": files.sheet_rows(first) + files.sheet_rows(second)})
    return WRITERS[kind](first) + WRITERS[kind](second)


JOINABLE = [name for name in (*GROWING, "xlsx") if name not in ("tob3", "udbf")]


def test_joined_files_that_have_room_for_one_header_say_so(tmp_path):
    t = table(200)
    whole = read(tmp_path, joined("tob3", t[:100], t[100:]))
    assert_holds(whole, t[:100])
    assert "If files were joined" in whole.warnings
    with pytest.raises(InputError, match="record 101: another header follows"):
        read(tmp_path, joined("udbf", t[:100], t[100:]))


@pytest.mark.parametrize("kind", JOINABLE)
def test_a_header_may_repeat(tmp_path, kind):
    t = table(200)
    assert_holds(read(tmp_path, joined(kind, t[:100], t[100:])), t)


@pytest.mark.parametrize("kind", JOINABLE)
def test_a_new_program_may_change_the_columns(tmp_path, kind):
    t = table(200)
    columns = [t.columns[1], ("air", "degC"), t.columns[0]]
    later = replace(
        t, columns=columns, values=np.array([t.values[1], t.values[0] + 1, t.values[0]])
    )
    found = samples_by_name(read_streams(tmp_path, joined(kind, t[:100], later[100:])))
    times_us = t.times_us.tolist()
    assert found == {
        "DMS": list(zip(times_us, t.values[0], strict=True)),
        "slide": list(zip(times_us, t.values[1], strict=True)),
        "air": list(zip(times_us, t.values[0] + 1, strict=True))[100:],
    }


@pytest.mark.parametrize("kind", GROWING)
def test_a_half_written_end_is_left_out_with_a_warning_and_never_filled(tmp_path, kind):
    t = table()
    content = WRITERS[kind](t)
    for lost in (4, 5, 7, 9, 13):
        whole = read(tmp_path, content[:-lost], timezone="UTC", date_order="dmy")
        kept = len(whole.times_us)
        assert kept >= 50
        assert "last" in whole.warnings
        if kind != "catman_text" and kind not in ("delimited", "toa5"):
            assert_holds(whole, t[:kept])
        else:  # Where decimals vary, a cut number cannot be told from a short one.
            assert [row[:59] for row in whole.values] == t.values[:, :59].tolist()


@pytest.mark.parametrize("kind", [name for name in WRITERS if name not in GROWING])
def test_a_file_that_is_written_at_once_is_refused_when_cut(tmp_path, kind):
    content = WRITERS[kind](table())
    for lost in (30, 200, len(content) * 3 // 4):
        with pytest.raises(InputError, match="cut short"):
            read(tmp_path, content[:-lost])


@pytest.mark.parametrize("kind", ["tob1", "tob3", "udbf", "lvm", "toa5", *IN_UTC])
def test_zeros_that_a_power_cut_leaves_at_the_end_are_no_samples(tmp_path, kind):
    t = table()
    assert_holds(read(tmp_path, WRITERS[kind](t) + bytes(4096)), t)


@pytest.mark.parametrize("kind", ["tob1", "tob3", "udbf", "lvm", *IN_UTC])
@pytest.mark.parametrize("step", [37, 301])
def test_one_who_follows_waits_for_what_is_half_written(tmp_path, kind, step):
    t, path = table(100), tmp_path / "growing"
    content = WRITERS[kind](t)
    frames, position, waited = [], None, False
    for size in [*range(len(content) // 2, len(content), step), len(content)]:
        path.write_bytes(content[:size])
        (recording,) = open_recordings(path, ReadOptions(timezone="UTC"))
        for frame, position in recording.resume(position):  # noqa: B007, B020
            frames.append(frame)
        waited |= recording.half_written
    assert waited
    assert not recording.half_written
    assert np.concatenate([frame.times_us for frame in frames]).tolist() == t.times_us.tolist()
    assert np.hstack([frame.values for frame in frames]).tolist() == t.values.tolist()


@pytest.mark.parametrize("kind", WRITERS)
def test_every_spelling_of_strain_is_known_and_volts_are_not_strain(tmp_path, kind):
    units = ["µm/m", "um/m", "µε", "microstrain", "m/m", "V", "mV/V"]
    columns = [(f"gauge {k}", unit) for k, unit in enumerate(units)]
    t = replace(table(), columns=columns, values=np.tile(table().values[0], (len(units), 1)))
    whole = read(tmp_path, WRITERS[kind](t))
    assert whole.columns == columns
    found = [find_unit(unit) for _, unit in whole.columns]
    factors = [each.factor if each and each.quantity is Quantity.STRAIN else None for each in found]
    assert factors == [1, 1, 1, 1, 1e6, None, None]


@pytest.mark.parametrize("kind", WRITERS)
def test_a_unit_may_stand_in_the_name(tmp_path, kind):
    t = replace(table(), columns=[("DMS [um/m]", ""), ("slide (mm)", "")])
    content = WRITERS[kind](t)
    if kind in ("delimited", "parquet", "xlsx"):
        content = as_cells(
            kind, [["t [s]", *dict(t.columns)], *zip(t.seconds, *t.values, strict=True)]
        )
    assert [unit for _, unit in read(tmp_path, content).columns] == ["um/m", "mm"]


@pytest.mark.parametrize("kind", ["delimited", "xlsx"])
def test_units_may_have_a_row_of_their_own(tmp_path, kind):
    t = table()
    rows = [["time", "DMS", "slide"], ["s", "um/m", "mm"], *zip(t.seconds, *t.values, strict=True)]
    assert read(tmp_path, as_cells(kind, rows)).columns == t.columns


@pytest.mark.parametrize("kind", WRITERS)
def test_a_small_signal_on_a_large_offset_keeps_every_digit(tmp_path, kind):
    t = table()
    t.values[0] = 2_000_000 + t.values[0] % 2
    assert_holds(read(tmp_path, WRITERS[kind](t)), t, kind)


def spectra():
    t = table(step_s=0.5)
    rows = [["Frequency [Hz]", "amplitude [g]"], *zip(t.seconds, abs(t.values[0]), strict=True)]
    hertz = {"abscissa_spec_data_type": 18, "abscissa_axis_units_lab": "Hz", "func_type": 9}
    lines = [("Frequency", "Hz", 0.5, t.seconds), ("amplitude", "g", 0.5, abs(t.values[0]))]
    return {
        **{kind: as_cells(kind, rows) for kind in ("delimited", "xlsx", "parquet")},
        "lvm": files.lvm(t, axis="Frequency"),
        "tdms": files.tdms_segments([files.waveforms(t, wf_xunit_string="Hz")]),
        "tdms table": files.tdms_segments(
            [[nptdms.ChannelObject("fft", f"{a} [{b}]", values) for a, b, _, values in lines]]
        ),
        "catman": files.catman_channels(lines),
        "uff": files.uff(t, **hertz),
        "uff_binary": files.uff(t, binary=1, **hertz),
        "uff response": files.uff(replace(t, values=t.values * 1j), func_type=4),
        "uff binary response": files.uff(replace(t, values=t.values * 1j), func_type=4, binary=1),
    }


def test_a_spectrum_is_refused_as_such_even_with_a_rate(tmp_path, subtests):
    for kind, content in spectra().items():
        with subtests.test(kind), pytest.raises(InputError, match="a spectrum, not a time history"):
            read(tmp_path, content, rate_hz=2)
