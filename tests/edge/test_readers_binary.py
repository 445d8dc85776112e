"""What is peculiar to Campbell's tables, UDBF, catman, UFF and LVM."""

import struct
from dataclasses import replace

import numpy as np
import pytest
import pyuff

from edge.readers import open_recordings
from model.errors import InputError
from tests.edge import logger_files as files
from tests.edge.logger_files import START_US, table
from tests.edge.reading import read, read_streams
from tests.marks import warnings_fail

pytestmark = warnings_fail


@pytest.mark.parametrize(
    ("kind", "stored", "value"),
    [
        ("FP2", "6000", 0),
        ("FP2", "44d2", 12.34),
        ("FP2", "a4d2", -123.4),
        ("FP2", "9ffe", None),
        ("FP2", "1fff", None),
        ("FP2", "1f3f", None),
        ("FP4", "41800000", 1),
        ("FP4", "c2a00000", -2.5),
        ("IEEE4B", "3fc00000", 1.5),
        ("IEEE8B", "3ff8000000000000", 1.5),
        ("UINT2", "0100", 256),
        ("INT4", "80000000", None),
        ("LONG", "feffffff", -2),
        ("BOOL", "ff", -1),
    ],
)
def test_campbells_types_of_number(tmp_path, kind, stored, value):
    header = files.tob1_header(
        [("SECONDS", "", "ULONG"), ("note", "", "ASCII(3)"), ("a", "", kind)]
    )
    records = (struct.pack("<I", 10**9 + k) + b"ok\0" + bytes.fromhex(stored) for k in range(3))
    assert read(tmp_path, header + b"".join(records)).values == [[value] * 3]


def test_tob1_without_times_needs_a_rate_and_an_unknown_type_is_refused(tmp_path):
    content = files.tob1_header([("a", "mm", "IEEE4")]) + struct.pack("<3f", 1.5, 0.5, 2.5)
    assert read(tmp_path, content, rate_hz=10).values == [[1.5, 0.5, 2.5]]
    with pytest.raises(InputError, match="Give --rate"):
        read(tmp_path, content)
    with pytest.raises(InputError, match="unknown type 'IEEE2'"):
        read(tmp_path, content.replace(b"IEEE4", b"IEEE2"))


@pytest.mark.parametrize("write", [files.tob1, files.udbf])
@pytest.mark.parametrize("before_end", [2000, 100])
def test_records_that_have_slipped_are_refused(tmp_path, write, before_end):
    content = write(table(200))
    for lost in range(1, 16):
        with pytest.raises(InputError, match=r"record \d+: from here on the records do not fit"):
            read(tmp_path, content[:-before_end] + content[lost - before_end :])


@pytest.mark.parametrize("write", [files.tob1, files.udbf])
def test_a_clock_that_is_set_at_last_is_no_slip(tmp_path, write):
    t = table(start_us=files.CAMPBELL_US + 10**6)
    t.times_us[30:] += START_US - files.CAMPBELL_US
    assert read(tmp_path, write(t)).times_us == t.times_us.tolist()


@pytest.mark.parametrize("write", [files.tob1, files.udbf])
@pytest.mark.parametrize("filler", [b"\0", b"\xff"])
def test_a_record_whose_end_was_never_written_is_left_out(tmp_path, write, filler):
    t = table()
    whole = read(tmp_path, write(t)[:-3] + filler * 512)
    assert whole.values == t[:59].values.tolist()
    assert "record 60: the record is blank" in whole.warnings


def test_a_tob3_ring_is_read_from_its_oldest_frame(tmp_path):
    t = table(800)
    header, frames = files.tob3_parts(t)
    _, turned = files.tob3_parts(t, files.TOB3_STAMP ^ 0xFFFF)
    whole = read(tmp_path, header + b"".join(turned[60:] + frames[40:60]))
    assert (whole.times_us, whole.values) == (t[320:].times_us.tolist(), t[320:].values.tolist())


def test_one_who_follows_a_tob3_ring_gets_each_record_once(tmp_path):
    t, path, size = table(1600), tmp_path / "card.dat", 60
    header, frames = files.tob3_parts(t)
    ring, position, times_us = [bytes(len(frames[0]))] * size, None, []
    for number, frame in enumerate(frames):
        stamp = files.TOB3_STAMP ^ 0xFFFF * (number // size % 2)
        ring[number % size] = frame[:-2] + struct.pack("<H", stamp)
        if number % 7 == 3:
            path.write_bytes(header + b"".join(ring))
            for found, position in open_recordings(path)[0].resume(position):  # noqa: B007, B020
                times_us += found.times_us.tolist()
    assert times_us == t.times_us.tolist()


def test_what_the_card_held_before_is_not_read(tmp_path):
    t = table(80)
    _, old = files.tob3_parts(table(160, start_us=START_US - 10**9), stamp=777)
    old[9] = old[9][:-2] + struct.pack("<H", files.TOB3_STAMP)
    assert read(tmp_path, files.tob3(t) + b"".join(old)).values == t.values.tolist()


def test_a_spoilt_tob3_frame_is_reported(tmp_path):
    header, frames = files.tob3_parts(table(80))
    frames[4] = bytes(len(frames[4]))
    whole = read(tmp_path, header + b"".join(frames))
    assert len(whole.times_us) == 72
    assert "record 40: records are lacking" in whole.warnings


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("checksum", [True, False])
def test_udbf_in_either_byte_order_with_or_without_times(tmp_path, order, timed, checksum):
    t = table()
    whole = read(tmp_path, files.udbf(t, order, timed, checksum), timezone="UTC")
    assert (whole.times_us, whole.values) == (t.times_us.tolist(), t.values.tolist())
    assert whole.warnings == ""


def test_udbf_of_doubtful_scale_has_no_unit_and_another_version_is_refused(tmp_path):
    content = files.udbf(table())
    whole = read(tmp_path, content.replace(b"DMS\0\0\0\x08", b"DMS\0\0\0\x06"))
    assert whole.columns == [("DMS", None), ("slide", "mm")]
    assert "scale is in doubt" in whole.warnings
    with pytest.raises(InputError, match=r"UDBF 1\.06"):
        read(tmp_path, b"\0\x6a" + content[2:])


@pytest.mark.parametrize("kind", ["<f8", "<f4", "<u2"])
def test_catmans_precision_does_not_reach_the_times(tmp_path, kind):
    t = table(72_000, 1 / 1200)
    whole = read(tmp_path, files.catman(t, kind))
    assert whole.rate_hz == 1200
    assert np.abs(whole.times_us - t.times_us).max() <= 1
    assert np.abs(whole.values - t.values).max() < 1000 / 32_767


def test_each_rate_of_a_catman_file_is_a_stream(tmp_path):
    t = table()
    clock = ("MX840A hardware time", "s", 0.01, t.times_us / 1e6)
    channels = [clock, ("DMS", "µm/m", 0.01, t.values[0]), ("air", "°C", 1, t.values[1, :3])]
    fast, slow = read_streams(tmp_path, files.catman_channels(channels, kind="<f4"))
    assert (fast.columns, fast.times_us) == ([("DMS", "µm/m")], t.times_us.tolist())
    assert (slow.columns, slow.rate_hz) == ([("air", "°C")], 1)


def test_a_missing_mark_that_spoils_two_byte_values_is_reported(tmp_path):
    t = table()
    t.values[0, 3] = -1e6
    whole = read(tmp_path, files.catman(t, "<u2"))
    assert whole.values[0][3] is None
    assert "Save it in 4 bytes" in whole.warnings


@pytest.mark.parametrize(
    "resaved",
    [
        lambda x: x.replace(b"\t", b";"),
        lambda x: b'"' + x.replace(b"\t", b'"\t"').replace(b"\r\n", b'"\r\n"')[:-1],
        lambda x: x.replace(b"\r\n", b"\tchecked\r\n"),
    ],
    ids=["semicolons", "quotes", "a column of remarks"],
)
def test_catman_text_that_a_spreadsheet_saved_keeps_its_start(tmp_path, resaved):
    t = table()
    whole = read(tmp_path, resaved(files.catman_text(t)))
    assert (whole.times_us, whole.values) == (t.times_us.tolist(), t.values.tolist())


@pytest.mark.parametrize("binary", [0, 1])
def test_uff_with_a_time_for_each_sample_keeps_its_gap(tmp_path, binary):
    t = table()
    t.times_us[30:] += 2 * 10**6
    whole = read(tmp_path, files.uff(t, abscissa_spacing=0, binary=binary))
    assert (whole.times_us, whole.values) == ((t.times_us - START_US).tolist(), t.values.tolist())


def test_uff_passes_over_other_datasets_and_names_the_spectra(tmp_path):
    t = table()
    units = pyuff.prepare_164(units_code=1, length=1.0, force=1.0, temp=1.0, temp_offset=0.0)
    spectrum = files.uff_functions(replace(t, columns=[("PSD", "g")] * 2), func_type=9)[0]
    whole = read(tmp_path, files.uff_sets([units, spectrum, *files.uff_functions(t, binary=1)]))
    assert (whole.columns, whole.values) == (t.columns, t.values.tolist())
    assert "'PSD' is no time history" in whole.warnings


def test_binary_uff_is_found_behind_much_text(tmp_path):
    t = table(600)
    text, binary = files.uff_functions(t)[0], files.uff_functions(t, binary=1)[1]
    assert read(tmp_path, files.uff_sets([text, binary])).values == t.values.tolist()


def test_fortrans_numbers_may_touch(tmp_path):
    t = replace(table(4), columns=[("a", "g")], values=np.array([[1.0, 2, 3, 4]]))
    head = files.uff(t).split(b"\n")[:13]
    numbers = b"-1.2500000000000D+00-2.5000000000000D-01 3.0000000000000D+02-4.0000000000000E+00"
    content = b"\n".join([*head, numbers, b"    -1"])
    assert read(tmp_path, content).values == [[-1.25, -0.25, 300, -4]]


@pytest.mark.parametrize("x_columns", ["No", "One", "Multi"])
@pytest.mark.parametrize(
    "saved",
    [
        lambda x: x,
        lambda x: x.replace(b".", b","),
        lambda x: x.replace(b"\t", b",").replace(b"Tab", b"Comma"),
        lambda x: x.decode().encode("utf-16"),
        lambda x: x.replace(b"Comment", b"Bemerkung"),
    ],
    ids=["tabs", "decimal commas", "commas", "UTF-16", "another name for the comments"],
)
def test_each_lvm_segment_has_its_own_start(tmp_path, x_columns, saved):
    t = table()
    t.times_us[30:] += 7 * 10**6
    whole = read(
        tmp_path, saved(files.lvm(t[:30], x_columns) + files.lvm_segment(t[30:], x_columns))
    )
    assert (whole.times_us, whole.values) == (t.times_us.tolist(), t.values.tolist())
    assert whole.columns == t.columns
