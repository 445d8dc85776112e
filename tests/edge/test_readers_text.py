import codecs
from itertools import chain

import pytest

from edge.readers import ReadOptions, sources
from edge.readers.formats import text_format
from edge.readers.text_pieces import Text
from edge.readers.text_tail import TextTail, Writing
from model.errors import InputError
from tests.edge.reading import read, utc_us

CLEAN = "time [s],DMS [µm/m],T [°C]\n0.00,-1234.5,7.25\n0.01,2.5,7.5\n0.02,3.125,7.75\n"
VALUES = [[-1234.5, 2.5, 3.125], [7.25, 7.5, 7.75]]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
BODY = CLEAN.split("\n", 1)[1]
QUOTED = "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines())
TOA5 = (
    '"TOA5","pier","CR6","1","CR6.Std.12","CPU:joint.cr6","7","Fast"\n'
    '"TIMESTAMP","RECORD","Serial","Strain(1)","Gap"\n'
    '"TS","RN","","microstrain","mm"\n'
    '"","","Smp","Smp","Smp"\n'
    '"2025-03-01 23:59:59.98",4294967294,"1007","NAN",41.5\n'
    '"2025-03-01 23:59:59.99",4294967295,"1007",2.5,-7999\n'
    '"2025-03-01 24:00:00",0,"1007",3.5,"INF"\n'
    '"2025-03-02 00:00:00.02",1,"1007",-2147483648,41.75\n'
)
CATMAN = (
    "HBM_CATMAN_DATAFILE_40\n\n21.06.2025\n09:05\nCHANNELS: 4\nSEPARATOR: 9\nMAXLINES: 3\n\n"
    "Zeit 1 - Standardmessrate\tWeg CH=1\tZeit 2 - Standardmessrate\tDMS CH=9\ns\tmm\ts\tµm/m\n"
    + "\t".join(["T0 =21.06.2025 09:00:00"] * 4)
    + "\n"
    + "\t".join(["dt =500 ms"] * 4)
    + "\n\n0\t1,5\t0\t-1000000\t\n0,5000\t2,5\t0,5000\t7,25\t\n1,000\t3,5\t1,000\t8,25\t\n"
)

SAVED = {
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "UTF-16 big-endian": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "CR CR LF": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN[:-1],
    "DOS end of file": CLEAN + "\x1a",
    "blank lines": "\n\n" + CLEAN.replace("\n", "\n  \n"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", " "),
    "aligned": "  " + CLEAN.replace(",", "    ").replace("\n", " \n   "),
    "space after comma": CLEAN.replace(",", ", "),
    "quoted": QUOTED,
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "decimal commas in quotes": QUOTED.replace(".", ","),
    "thousands by comma": CLEAN.replace("-1234.5", '"-1,234.5"'),
    "thousands by point": GERMAN.replace("1234", "1.234"),
    "thousands by space": GERMAN.replace("1234", "1\u202f234"),
    "thousands by apostrophe": CLEAN.replace("1234", "1'234"),
    "typographic minus": CLEAN.replace("-", "−"),
    "minus behind": CLEAN.replace("-1234.5", "1234.5-"),
    "minus as brackets": CLEAN.replace("-1234.5", "(1234.5)"),
    "Fortran exponent": CLEAN.replace("-1234.5", "-1.2345D+03"),
    "sep line": "sep=;\n" + GERMAN,
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "trailing delimiter in the header alone": CLEAN.replace("\n", ",\n", 1),
    "rows of delimiters": CLEAN + ",,\n,,\n",
    "title": "Load test 3, north,,\nOperator,AB\nGain,2\n\n" + CLEAN,
    "settings in columns": "Channel,1,2\nGain,1.5,1.5\n" + CLEAN,
    "events above": "Events\nEvent Type,Event,Time,Comment\n1,started,0,\n\nData1\n" + CLEAN,
    "comments": "# one\n% two\n" + CLEAN.replace("0.01,", "# lorry, 40 t\n0.01,"),
    "names in a comment": "# " + CLEAN,
    "unit row": "time,DMS,T\ns,µm/m,°C\n" + BODY,
    "unit row in brackets": "time,DMS,T\n[s],[µm/m],[°C]\n" + BODY,
    "units in round brackets": CLEAN.replace("[", "(").replace("]", ")"),
    "units behind a slash": "time / s,DMS / µm/m,T / °C\n" + BODY,
    "units in the cells": "t,DMS,T\n0s,-1234.5 µm/m,7.25°C\n0.01s,2.5 µm/m,7.5°C\n"
    "0.02s,3.125 µm/m,7.75°C\n",
    "group names above": "Clock,North,North\n" + CLEAN,
    "totals": CLEAN + "Total,-1228.875,22.5\n",
    "row numbers": ",time [s],DMS [µm/m],T [°C]\n0,0.00,-1234.5,7.25\n1,0.01,2.5,7.5\n"
    "2,0.02,3.125,7.75\n",
    "milliseconds": "t_ms,DMS [µm/m],T [°C]\n0,-1234.5,7.25\n10,2.5,7.5\n20,3.125,7.75\n",
    "time last": "DMS [µm/m],T [°C],Zeit [s]\n-1234.5,7.25,0\n2.5,7.5,0.01\n3.125,7.75,0.02\n",
    "text column": "time [s],note,DMS [µm/m],T [°C]\n0,ok,-1234.5,7.25\n"
    '0.01,"lorry, 40 t",2.5,7.5\n0.02,,3.125,7.75\n',
    "stray quote": 'time [s],DMS [µm/m],T [°C],note\n0,-1234.5,7.25,"a\n0.01,2.5,7.5,b\n'
    '0.02,3.125,7.75,c"\n',
    "repeated header": CLEAN.replace("0.02,", CLEAN.split("\n")[0] + "\n0.02,"),
    "newest first": "".join(CLEAN.splitlines(keepends=True)[i] for i in (0, 3, 2, 1)),
}


@pytest.fixture(params=[1 << 20, 64], ids=["whole", "in small blocks"])
def any_block_size(request, monkeypatch):
    monkeypatch.setattr(sources, "CHUNK_BYTES", request.param)


def rows(start, stop, columns=1):
    return "".join(f"{k / 100:.2f}" + f",{k + 200.5}" * columns + "\n" for k in range(start, stop))


@pytest.mark.parametrize("way", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, way, any_block_size):
    whole = read(tmp_path, SAVED[way])
    assert whole.columns == [("DMS", "µm/m"), ("T", "°C")]
    assert whole.values == VALUES
    assert (whole.times_us, whole.rate_hz) == ([0, 10_000, 20_000], 100)
    assert not whole.recording.dated


def test_a_clean_file_gives_no_warning(tmp_path):
    assert read(tmp_path, CLEAN).warnings == ""


def test_a_code_page_is_announced_and_can_be_stated(tmp_path):
    content = "t [s],Балка\n0,1.5\n1,2.5\n".encode("cp1251")
    assert "--encoding" in read(tmp_path, content).warnings
    assert read(tmp_path, content, encoding="cp1251").columns == [("Балка", None)]


def test_columns_without_names_are_numbered_by_position(tmp_path):
    whole = read(tmp_path, "# made by unit seven\n# t | a |\n0.0 5.5 6\n0.5 4.5 7\n1.0 6.5 2\n")
    assert whole.columns == [("2", None), ("3", None)]
    assert whole.rate_hz == 2


def test_duplicate_and_empty_names_are_made_distinct(tmp_path):
    whole = read(tmp_path, "time_s,a,a,,a_3\n0,1,2,3,4\n1,5,6,7,8\n")
    assert [name for name, _ in whole.columns] == ["a", "a_3", "4", "a_3_5"]
    assert whole.values == [[1, 5], [2, 6], [3, 7], [4, 8]]


def test_accents_that_macos_stores_apart_are_joined(tmp_path):
    assert read(tmp_path, "t_s,Tra\u0308ger\n0,1.5\n1,0.5\n").columns == [("Träger", None)]


def test_numbers_can_be_names(tmp_path):
    whole = read(tmp_path, "time_s,101,102\n0,1.5,2.5\n1,3.5,4.5\n")
    assert whole.columns == [("101", None), ("102", None)]
    assert read(tmp_path, "0,1,2\n7.5,1.5,2.5\n3.5,3.5,4.5\n", rate_hz=1).values[0] == [7.5, 3.5]


def test_only_units_are_split_from_names(tmp_path):
    whole = read(
        tmp_path, "t_s,temp(1),gauge (left),beam_m,U [V],x [furlong]\n0,1,2,3,4,5\n", rate_hz=1
    )
    assert whole.columns == [
        *[(name, None) for name in ("temp(1)", "gauge (left)", "beam_m")],
        ("U", "V"),
        ("x", "furlong"),
    ]


def test_a_column_named_t_is_a_temperature_unless_it_runs_like_a_clock(tmp_path):
    whole = read(tmp_path, "T,strain\n20.5,1\n20.4,2\n20.6,3\n20.5,1\n", rate_hz=10)
    assert whole.columns == [("T", None), ("strain", None)]


@pytest.mark.parametrize(
    "marker",
    [
        *("", '"NAN"', "NaN", "INF", "-INF", "n/a", "#N/A", "#DIV/0!", "-", "1.#QNAN", "1e999"),
        *("-7999", "-2147483648", "-1000000", "-9999.0", "9.9E+37"),
    ],
)
@pytest.mark.parametrize("row", [0, 1])
def test_a_missing_marker_is_missing(tmp_path, marker, row):
    cells = ["1.5", "2.5", "3.5"]
    cells[row] = marker
    whole = read(tmp_path, "time_s,a\n" + "".join(f"{k},{x}\n" for k, x in enumerate(cells)))
    assert whole.values == [[None if k == row else k + 1.5 for k in range(3)]]
    assert whole.columns == [("a", None)]


def test_a_first_row_of_missing_values_is_not_taken_for_names(tmp_path):
    whole = read(tmp_path, "a,b\nNaN,NaN\n1.5,2.5\n0.5,1.5\n", rate_hz=1)
    assert whole.columns == [("a", None), ("b", None)]
    assert whole.values[0] == [None, 1.5, 0.5]


def test_rows_may_leave_out_their_empty_last_cells(tmp_path):
    body = "".join(f"{k},1.5" + ",2.5" * (k % 3 > 0) + "\n" for k in range(90))
    assert read(tmp_path, "time_s,a,b\n" + body).values == [[1.5] * 90, [None, 2.5, 2.5] * 30]


def test_decimals_that_a_spreadsheet_took_for_thousands_are_refused(tmp_path):
    with pytest.raises(InputError, match="a spreadsheet took"):
        read(tmp_path, "time_s;a\n0;1.517.815.951\n1;15.178.159\n")


def test_a_wholly_missing_or_constant_channel_is_kept(tmp_path):
    whole = read(tmp_path, "time_s,dead,flat,empty\n0,NAN,4,\n1,NAN,4,\n")
    assert whole.values == [[None, None], [4, 4], [None, None]]


def test_a_small_signal_on_a_large_offset_keeps_every_digit(tmp_path):
    whole = read(tmp_path, "time_s,a\n0,-1.517815951035537698e-03\n1,123456789.000001\n")
    assert whole.values == [[-1.517815951035537698e-03, 123456789.000001]]


def test_a_word_among_numbers_is_missing_and_placed(tmp_path):
    whole = read(tmp_path, "time_s,a\n0,1.5\n1,about 2\n2,3.5\n")
    assert whole.values == [[1.5, None, 3.5]]
    assert "line 3: 'about 2' in 'a'" in whole.warnings


def test_a_comma_before_three_digits_needs_the_decimal_option(tmp_path):
    content = "time_s;a\n0;1,234\n1;2,345\n"
    with pytest.raises(InputError, match=r"'1,234' in column 2.*--decimal"):
        read(tmp_path, content)
    assert read(tmp_path, content, decimal=",").values == [[1.234, 2.345]]
    assert read(tmp_path, content, decimal=".").values == [[1234, 2345]]


def test_a_point_that_may_group_thousands_is_not_guessed(tmp_path):
    with pytest.raises(InputError, match="--decimal"):
        read(tmp_path, "time_s;a\n0;987\n1;1.234\n")


def test_one_column_settles_the_decimal_mark_of_another(tmp_path):
    assert read(tmp_path, "time_s;a\n0,0;1.234\n0,5;987\n").values == [[1234, 987]]


def test_decimal_commas_that_begin_after_many_whole_numbers_are_read(tmp_path):
    content = "time_s;a\n" + "".join(f"{k};0\n" for k in range(500)) + "500;1,5\n501;1,250\n"
    assert read(tmp_path, content).values[0][-2:] == [1.5, 1.25]


def test_two_decimal_marks_in_a_column_are_refused(tmp_path):
    with pytest.raises(InputError, match="line 3: '2,5' in column 2"):
        read(tmp_path, "time_s;a\n0;1.5\n1;2,5\n")


def test_bare_decimal_commas_between_commas_are_refused(tmp_path):
    with pytest.raises(InputError, match="line 1: there are 2 names, but the rows have 4"):
        read(tmp_path, "time_s,a\n0,0,265,1\n0,5,266,2\n")


def test_one_column_with_decimal_commas_is_not_split(tmp_path):
    assert read(tmp_path, "strain\n265,1\n266,25\n", rate_hz=5).values == [[265.1, 266.25]]
    with pytest.raises(InputError, match="or two columns"):
        read(tmp_path, "265,1\n266,25\n", rate_hz=5)


@pytest.mark.parametrize("cut", range(1, 16))
def test_a_half_written_last_line_is_left_out_with_a_warning(tmp_path, cut):
    whole = read(tmp_path, "time_s,a,b\n" + rows(0, 20, 2) + "0.20,220.5,220.5"[:cut])
    assert whole.values[1] == [k + 200.5 for k in range(20)]
    assert "line 22: the last line" in whole.warnings


def test_a_line_cut_by_a_power_failure_is_left_out(tmp_path):
    content = "time_s,a,b\n" + rows(0, 5, 2) + "0.05,20" + "\0" * 300 + "\n" + rows(9, 14, 2)
    whole = read(tmp_path, content + "0.14,21\n" + rows(20, 22, 2))
    assert whole.values[0] == [k + 200.5 for k in (*range(5), *range(9, 14), 20, 21)]
    assert "line 7" in whole.warnings


def test_a_changed_header_gives_frames_with_the_new_columns(tmp_path, any_block_size):
    whole = read(tmp_path, "time_s,a\n" + rows(0, 500) + "time_s,b [mm],a\n" + rows(500, 600, 2))
    names = [frame.names for frame in whole.frames for _ in range(len(frame))]
    assert names == [["a"]] * 500 + [["b", "a"]] * 100
    assert whole.times_us == list(range(0, 6_000_000, 10_000))
    assert "line 502: the columns change" in whole.warnings


@pytest.mark.parametrize("length", range(500, 506))
def test_a_unit_that_changes_under_the_same_names_is_followed(tmp_path, length, any_block_size):
    content = "time,a\ns,mm\n" + rows(0, length) + "time,a\ns,m\n" + rows(length, 600)
    units = [f.columns[0].unit for f in read(tmp_path, content).frames for _ in range(len(f))]
    assert units == ["mm"] * length + ["m"] * (600 - length)


def test_columns_that_swap_places_keep_their_names(tmp_path):
    whole = read(tmp_path, "a,b\n1.5,20\n1.5,20\nb,a\n20,1.5\n20,1.5\n", rate_hz=1)
    assert [frame.names for frame in whole.frames] == [["a", "b"], ["b", "a"]]
    assert whole.times_us == [0, 1_000_000, 2_000_000, 3_000_000]


def test_rows_that_change_width_without_a_header_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 502: .* do not fit the 2 columns"):
        read(tmp_path, "time_s,a\n" + rows(0, 500) + rows(500, 900, 2))


@pytest.mark.parametrize(
    "content",
    [
        "Frequency [Hz],PSD\n0,1.5\n0.5,2.5\n1.0,0.5\n",
        "f,amplitude\n1,1.5\n10,2.5\n100,0.5\n",
        "# FFT of gauge 3\n0 1.5\n0.5 2.5\n1.0 0.5\n",
    ],
)
def test_a_spectrum_is_refused_as_such_even_with_a_rate(tmp_path, content):
    with pytest.raises(InputError, match="spectrum, not a time history"):
        read(tmp_path, content, rate_hz=2)


@pytest.mark.parametrize("labels", [("north", "south"), ("1", "2")])
def test_one_row_per_sensor_is_refused(tmp_path, labels):
    body = "".join(f"{k / 10},{label},{k}.5\n" for k in range(9) for label in labels)
    with pytest.raises(InputError, match="a column of its own"):
        read(tmp_path, "time_s,sensor,value\n" + body)


def test_toa5_gives_units_missing_values_and_no_text_or_record_numbers(tmp_path):
    whole = read(tmp_path, TOA5.replace("\n", "\r\n"))
    assert whole.recording.format == "Campbell TOA5"
    assert whole.columns == [("Strain(1)", "microstrain"), ("Gap", "mm")]
    assert whole.values == [[None, 2.5, 3.5, None], [41.5, None, None, 41.75]]
    midnight_us = utc_us("2025-03-02")
    assert whole.times_us == [midnight_us + ms * 1000 for ms in (-20, -10, 0, 20)]
    assert whole.rate_hz == 100


def test_toa5_follows_a_new_logger_program(tmp_path):
    later = TOA5.replace("Gap", "Tilt").replace('"mm"', '"mrad"').replace("-03-", "-04-")
    first, *_, last = read(tmp_path, TOA5 + later).frames
    assert (first.columns[1].name, last.columns[1].name) == ("Gap", "Tilt")
    assert last.columns[1].unit == "mrad"


def test_toa5_saved_by_a_spreadsheet_is_still_toa5(tmp_path):
    content = "sep=;\n" + TOA5.replace('"', "").replace(",", ";").replace("41.", "41,")
    assert read(tmp_path, content).values[-1] == [41.5, None, None, 41.75]


def test_catman_text_is_dated_by_its_start(tmp_path):
    whole = read(tmp_path, CATMAN.encode("cp1252"), timezone="Europe/Berlin")
    assert whole.columns == [("Weg", "mm"), ("DMS", "µm/m")]
    assert whole.values == [[1.5, 2.5, 3.5], [None, 7.25, 8.25]]
    assert (whole.times_us[0], whole.rate_hz) == (utc_us("2025-06-21 07:00"), 2)


def test_joined_catman_exports_keep_their_own_starts(tmp_path):
    whole = read(tmp_path, CATMAN + CATMAN.replace("09:00:00", "10:00:00"))
    assert whole.times_us[3] == utc_us("2025-06-21 10:00")


def test_catman_channels_at_different_rates_are_refused(tmp_path):
    with pytest.raises(InputError, match="differ in start or rate"):
        read(tmp_path, CATMAN.replace("dt =500", "dt =100", 2))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("time,a\n", "no rows of numbers"),
        ("Dear colleague,\nhere are the files.\n", "no rows of numbers"),
        (bytes(range(256)), "neither text nor"),
        ("time,a\n0,1\n1,2\n" + "9" * 3_000_000, "line 4: the line is longer than 1 MB"),
        ("1.5," * 5000 + "\n", "limit of 1024"),
        ("time," + "n" * 300 + "\n0,1\n1,2\n", "over 200 characters"),
    ],
    ids=range(7),
)
def test_what_is_no_recording_is_refused_with_its_name_and_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"logger\.csv.*{cause}"):
        read(tmp_path, content)


def test_warnings_are_bounded_and_do_not_repeat(tmp_path):
    names = ",".join(f"c{k}" for k in range(80))
    whole = read(tmp_path, f"t_s,{names}\n" + rows(0, 9, 80) + "0.09" + ",\x1b[2J" * 80 + "\n")
    list(whole.recording.frames())
    assert len(whole.recording.warnings) == len(set(whole.recording.warnings)) == 50
    assert "\x1b" not in whole.warnings


@pytest.mark.parametrize(
    ("option", "flag"),
    [
        ({"rate_hz": 0}, "--rate"),
        ({"rate_hz": float("nan")}, "--rate"),
        ({"timezone": "Mars/Olympus"}, "--timezone"),
        ({"encoding": "zlib"}, "--encoding"),
        ({"encoding": "idna"}, "--encoding"),
        ({"decimal": ";"}, "--decimal"),
        ({"date_order": "ymd"}, "--date-order"),
    ],
)
def test_a_wrong_option_is_refused_by_its_flag(option, flag):
    with pytest.raises(InputError, match=flag):
        ReadOptions(**option)


def test_a_last_number_that_lost_its_exponent_is_left_out(tmp_path):
    body = "".join(f"{k},{0.000012 * (k + 1):g}\n" for k in range(20))
    whole = read(tmp_path, f"time_s,a\n{body}20,4.9")
    assert len(whole.times_us) == 20
    assert "half written; left out" in whole.warnings


@pytest.mark.parametrize("remark", ["Pier 3,,", "# exported, by hand"])
def test_a_remark_typed_above_the_names_of_a_toa5_file_is_skipped(tmp_path, remark):
    rows = "".join(f"2026-03-14 09:00:0{k},{k},{k % 3}.5\n" for k in range(5))
    whole = read(tmp_path, f"TOA5,Pier,CR6\n{remark}\nTIMESTAMP,RECORD,a\nTS,RN,mm\n,,Smp\n{rows}")
    assert (whole.columns, whole.values) == ([("a", "mm")], [[0.5, 1.5, 2.5, 0.5, 1.5]])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_return_shows_one_who_follows_that_the_last_row_is_whole(encoding):
    data = bytearray("t_s,a\r0,1.5\r1,0.25\r2,3\r3,1.125\r4,7\r".encode(encoding))
    text = Text(lambda offset, size: bytes(data[offset : offset + size]), bytes(data), None)
    tail = TextTail("a", text, text_format("a", bytes(data), ReadOptions()), ReadOptions(), {})

    def values():
        frames = chain.from_iterable(iter(lambda: tail.read(Writing.PAUSED), None))
        return [value for frame in frames for value in frame.values[0]]

    assert values() == [1.5, 0.25, 3, 1.125, 7]
    data += "\n5,2.5\r\n".encode(encoding).removeprefix(b"\xff\xfe")
    assert values() == [2.5]


@pytest.mark.parametrize("broken", ['"micro\nstrain"', '"microstrain\n"', '"micro\n\nstrain"'])
def test_a_line_break_inside_a_toa5_unit_keeps_the_units(tmp_path, broken):
    whole = read(tmp_path, TOA5.replace('"microstrain"', broken).replace('"mm"', '"m\nm"'))
    assert [(name, "".join(unit.split())) for name, unit in whole.columns] == [
        ("Strain(1)", "microstrain"),
        ("Gap", "mm"),
    ]
    assert whole.values == read(tmp_path, TOA5).values
