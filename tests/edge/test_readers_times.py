from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from edge.readers import sources
from model.clock import from_us
from model.errors import InputError
from tests.edge.reading import read, timed, utc_us

AMSTERDAM = "Europe/Amsterdam"
SECOND = 1_000_000


def local_times(start, step, count):
    """Wall-clock texts for evenly spaced instants, and those instants."""
    first = datetime.fromisoformat(start).replace(tzinfo=UTC)
    instants = [first + step * k for k in range(count)]
    texts = [f"{each.astimezone(ZoneInfo(AMSTERDAM)):%Y-%m-%d %H:%M:%S}" for each in instants]
    return texts, [int(each.timestamp()) * SECOND for each in instants]


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S.%f", "%Y-%m-%dT%H:%M:%S.%f000Z"),
        *("%Y-%m-%d %H:%M:%S UTC", "%Y/%m/%d %H:%M:%S", "%Y-%m-%d %H:%M:%S,000"),
        *("%d.%m.%Y %H:%M:%S", "%d/%m/%Y %H:%M", "%d-%m-%y %H:%M:%S", "%d.%m.%Y %H.%M.%S"),
        *("%m/%d/%Y %I:%M:%S %p", "%d %b %Y %H:%M:%S", "%b %d, %Y %H:%M", "%d-%b-%Y %H:%M:%S"),
        *("%Y%m%d%H%M%S", "%Y%m%dT%H%M%S", "%Y-%m-%d %H:%M:%S:000", "%Y-%m-%d_%H-%M-%S"),
    ],
)
def test_timestamps_are_read_in_their_usual_spellings(tmp_path, form):
    times = [datetime(2024, 1, 31, 12, 58, tzinfo=UTC) + timedelta(minutes=k) for k in range(4)]
    whole = read(tmp_path, timed((time.strftime(form) for time in times), delimiter=";"))
    assert whole.times_us == [int(time.timestamp()) * SECOND for time in times]
    assert whole.recording.dated
    assert whole.rate_hz == 1 / 60


@pytest.mark.parametrize(
    "content",
    [
        "Date,Time,a\n2024-01-31,23:59:59,1.5\n2024-02-01,00:00:00,2.5\n",
        "Uhrzeit;a;Datum\n23:59:59;1,5;31.01.2024\n00:00:00;2,5;01.02.2024\n",
        "timestamp a\n2024-01-31 23:59:59 1.5\n2024-02-01 00:00:00 2.5\n",
        "1/31/2024 11:59:59 PM 1.5\n2/1/2024 12:00:00 AM 2.5\n",
        "time,a\n2024-01-31 23:59:59,1.5\n2024-01-31 24:00:00,2.5\n",
        "time,a\n2024-01-31 23:59:59,1.5\n2024-02-01,2.5\n",
        "time,a\n2024-02-01T00:59:59+01:00,1.5\n2024-01-31T18:30:00-0530,2.5\n",
        "time,a\n1706745599,1.5\n1706745600,2.5\n",
        "1706745598,NaN\n1706745599,1.5\n1706745600,2.5\n",
        "timestamp,a\n1706745599000,1.5\n1706745600000,2.5\n",
        "epoch_ns,a\n1706745599000000000,1.5\n1706745600000000000,2.5\n",
        "time,a\n3789590399.0,1.5\n3789590400.0,2.5\n",
        "Date,a\n45322.999988425923,1.5\n45323,2.5\n",
        "time,elapsed [s],a\n2024-01-31 23:59:59,7,1.5\n2024-02-01 00:00:00,8,2.5\n",
        "time UTC,time local,a\n2024-01-31 23:59:59,2024-02-01 00:59:59,1.5\n"
        "2024-02-01 00:00:00,2024-02-01 01:00:00,2.5\n",
    ],
)
def test_a_midnight_is_the_same_instant_however_it_is_given(tmp_path, content):
    whole = read(tmp_path, content)
    assert whole.times_us[-2:] == [utc_us("2024-01-31 23:59:59"), utc_us("2024-02-01")]
    assert [values[-2:] for values in whole.values] == [[1.5, 2.5]]


def test_decimals_may_vary_from_row_to_row(tmp_path):
    whole = read(tmp_path, timed(f"2024-01-31 10:00:0{s}" for s in ("0.995", "1", "1.005", "1.01")))
    assert np.diff(whole.times_us).tolist() == [5000] * 3


def test_times_without_an_offset_are_utc_with_a_warning_unless_a_zone_is_given(tmp_path):
    content = timed(["2024-07-01 12:00:00", "2024-07-01 12:00:01"])
    plain, zoned = read(tmp_path, content), read(tmp_path, content, timezone=AMSTERDAM)
    assert (plain.times_us[0], "read as UTC" in plain.warnings) == (
        utc_us("2024-07-01 12:00"),
        True,
    )
    assert (zoned.times_us[0], zoned.warnings) == (utc_us("2024-07-01 10:00"), "")


def test_a_stated_offset_outranks_the_zone(tmp_path):
    content = timed(["2024-07-01 12:00:00Z", "2024-07-01 12:00:01Z"])
    assert read(tmp_path, content, timezone=AMSTERDAM).times_us[0] == utc_us("2024-07-01 12:00")


@pytest.mark.parametrize(("heading", "hour"), [("time_utc", 12), ("Date Time (GMT-05:00)", 17)])
def test_an_offset_in_the_heading_outranks_the_zone(tmp_path, heading, hour):
    content = timed(["2024-07-01 12:00:00", "2024-07-01 12:00:01"], heading)
    assert read(tmp_path, content, timezone=AMSTERDAM).times_us[0] == utc_us(
        f"2024-07-01 {hour}:00"
    )


@pytest.mark.parametrize("start", ["2024-03-30 22:00", "2024-10-26 22:00"])
@pytest.mark.parametrize("step_s", [5, 600, 3600])
def test_local_time_runs_evenly_through_both_clock_changes(tmp_path, monkeypatch, start, step_s):
    monkeypatch.setattr(sources, "CHUNK_BYTES", 4096)
    texts, expected_us = local_times(start, timedelta(seconds=step_s), 6 * 3600 // step_s)
    whole = read(tmp_path, timed(texts), timezone=AMSTERDAM)
    assert (whole.times_us, whole.warnings) == (expected_us, "")


@pytest.mark.parametrize("start", ["2024-10-27 00:20", "2024-10-27 01:20"])
def test_a_file_that_starts_in_the_repeated_hour_is_placed_by_what_follows(tmp_path, start):
    texts, expected_us = local_times(start, timedelta(minutes=10), 12)
    assert read(tmp_path, timed(texts), timezone=AMSTERDAM).times_us == expected_us


def test_a_file_wholly_in_the_repeated_hour_says_that_it_is_in_doubt(tmp_path):
    whole = read(tmp_path, timed(["2024-10-27 02:10", "2024-10-27 02:20"]), timezone=AMSTERDAM)
    assert "has twice" in whole.warnings


def test_a_logger_that_ignores_summer_time_is_noticed(tmp_path):
    with pytest.raises(InputError, match=r"line 3: .*02:00 does not exist.*Etc/GMT-1"):
        read(tmp_path, timed(f"2024-03-31 0{h}:00" for h in (1, 2, 3)), timezone=AMSTERDAM)
    whole = read(tmp_path, timed(f"2024-10-27 0{h}:00" for h in (1, 2, 3, 4)), timezone=AMSTERDAM)
    assert "not set back" in whole.warnings


def test_the_autumn_change_without_a_zone_asks_for_one(tmp_path):
    texts, _ = local_times("2024-10-26 23:00", timedelta(minutes=10), 24)
    assert "If summer time ends here, give --timezone" in read(tmp_path, timed(texts)).warnings


def test_a_clock_set_back_starts_a_new_frame_and_loses_nothing(tmp_path):
    seconds = [*range(10, 20), *range(15, 25)]
    whole = read(tmp_path, timed(f"2024-01-31 10:00:{second}" for second in seconds))
    assert [len(frame) for frame in whole.frames] == [10, 10]
    assert whole.times_us == [utc_us("2024-01-31 10:00") + second * SECOND for second in seconds]
    assert "line 12: the time goes back by 4 s" in whole.warnings


def test_a_clock_that_was_never_set_is_reported(tmp_path):
    whole = read(tmp_path, timed(["1970-01-01 00:00:05", "1970-01-01 00:00:06"]))
    assert whole.times_us == [5 * SECOND, 6 * SECOND]
    assert "clock was not set" in whole.warnings


def test_day_and_month_that_could_be_swapped_need_the_date_order(tmp_path):
    content = timed(["03/04/2024 10:00", "03/04/2024 10:01"])
    with pytest.raises(InputError, match=r"line 2: '03/04/2024 10:00'.*--date-order"):
        read(tmp_path, content)
    assert read(tmp_path, content, date_order="dmy").times_us[0] == utc_us("2024-04-03 10:00")
    assert read(tmp_path, content, date_order="mdy").times_us[0] == utc_us("2024-03-04 10:00")


def test_a_date_far_down_the_file_settles_the_order(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "CHUNK_BYTES", 4096)
    times = [datetime(2024, 3, 4, tzinfo=UTC) + timedelta(minutes=10 * k) for k in range(1400)]
    whole = read(tmp_path, timed(f"{time:%m/%d/%Y %H:%M}" for time in times))
    assert whole.times_us == [int(time.timestamp()) * SECOND for time in times]


def test_dotted_dates_are_day_first_and_say_so(tmp_path):
    whole = read(tmp_path, timed(["11.04.2022 08:00", "11.04.2022 08:01"]))
    assert whole.times_us[0] == utc_us("2022-04-11 08:00")
    assert "day first" in whole.warnings


def test_a_date_order_that_the_dates_contradict_is_refused(tmp_path):
    with pytest.raises(InputError, match="Check --date-order"):
        read(tmp_path, timed(["25/04/2024 10:00", "25/04/2024 10:01"]), date_order="mdy")


@pytest.mark.parametrize("bad", ["2023-02-29 10:00:02", "2023-02-28 25:00:02", "soon", ""])
def test_a_row_without_a_valid_time_is_left_out_and_placed(tmp_path, bad):
    texts = [f"2023-02-28 10:00:0{k}" for k in range(6)]
    whole = read(tmp_path, timed([*texts[:2], bad, *texts[3:]]))
    assert whole.values == [[0.5, 1.5, 3.5, 4.5, 5.5]]
    assert "line 4" in whole.warnings


def test_times_of_day_go_on_past_midnight(tmp_path):
    whole = read(tmp_path, timed(["23:59:59.5", "00:00:00.0", "00:00:00.5"]))
    assert whole.times_us == [86_399_500_000, 86_400_000_000, 86_400_500_000]
    assert not whole.recording.dated


def test_times_that_a_spreadsheet_cut_to_minutes_and_tenths_are_restored(tmp_path):
    texts = [f"{k // 6000 % 60:02}:{k // 10 % 600 / 10:04.1f}" for k in range(359_803, 360_200)]
    whole = read(tmp_path, timed(texts))
    assert np.diff(whole.times_us).tolist() == [10_000] * 396
    assert "spreadsheet" in whole.warnings


def test_times_that_a_spreadsheet_cut_to_the_minute_are_restored(tmp_path):
    whole = read(tmp_path, timed(f"31/01/2024 10:{k // 60:02}" for k in range(17, 200)))
    assert whole.times_us == [utc_us("2024-01-31 10:00") + k * SECOND for k in range(17, 200)]


def test_time_columns_that_agree_are_one_axis(tmp_path):
    whole = read(tmp_path, "Time 1 [s],a,Time 2 [s],b\n0,1,0,2\n0.5,3,0.5,4\n")
    assert whole.columns == [("a", None), ("b", None)]


@pytest.mark.parametrize(
    "content",
    [
        "Time 1 [s],a,Time 2 [s],b\n0,1,0,2\n0.5,3,0.1,4\n",
        "Time 1 [s],a,Time 2 [ms],b\n0,1,0,2\n0.5,3,100,4\n",
        "time,a,time,b\n2024-01-31 10:00:00,1,2024-01-31 10:00:00,2\n"
        "2024-01-31 10:00:01,3,2024-01-31 10:00:05,4\n",
    ],
)
def test_time_columns_that_differ_are_refused(tmp_path, content):
    with pytest.raises(InputError, match="time columns 1 and 3 differ"):
        read(tmp_path, content)


@pytest.mark.parametrize("content", ["a,b\n1.5,2\n0.5,3\n1.0,1\n", "1 5.5\n2 4.5\n3 6.5\n"])
def test_no_time_column_needs_a_rate(tmp_path, content):
    with pytest.raises(InputError, match=r"no time column.*--rate"):
        read(tmp_path, content)
    assert read(tmp_path, content, rate_hz=2400).times_us == [0, 417, 833]


def test_a_rate_in_the_heading_serves_and_is_checked(tmp_path):
    content = "# Sample rate: 2 kHz\na\n1.5\n0.5\n"
    assert read(tmp_path, content).rate_hz == 2000
    with pytest.raises(InputError, match="--rate 100 contradicts"):
        read(tmp_path, content, rate_hz=100)


def test_a_rate_that_contradicts_the_time_column_is_refused(tmp_path):
    content = timed((k / 100 for k in range(50)), "time_s")
    assert read(tmp_path, content, rate_hz=100).rate_hz == 100
    with pytest.raises(InputError, match=r"--rate 200 contradicts .* 100 Hz"):
        read(tmp_path, content, rate_hz=200)


def test_a_time_without_a_unit_is_seconds_with_a_warning_unless_the_rate_says_more(tmp_path):
    content = timed(range(0, 100, 10))
    assert "read as the time in seconds" in read(tmp_path, content).warnings
    assert read(tmp_path, content, rate_hz=100).times_us[1] == 10_000


def test_record_numbers_that_skip_leave_a_gap_and_those_that_wrap_do_not(tmp_path):
    records = [*range(65_526, 65_536), *range(5), *range(8, 12)]
    whole = read(tmp_path, timed(records, "Record"), rate_hz=1)
    assert whole.times_us == [k * SECOND for k in (*range(15), *range(18, 22))]
    assert whole.columns == [("a", None)]


def test_rows_in_no_order_are_refused(tmp_path):
    with pytest.raises(InputError, match="not in time order"):
        read(tmp_path, timed(np.random.default_rng(1).permutation(100), "time_s"))


def test_a_rate_past_the_limit_is_refused(tmp_path):
    with pytest.raises(InputError, match="above the limit"):
        read(tmp_path, timed(range(50), "time_us"))


def test_spreadsheet_days_give_the_same_instants_as_the_dates_they_stand_for(tmp_path):
    days = (f"{46095.375 + k / 144:.15g}" for k in range(100))
    start_us = utc_us("2026-03-14T09:00")
    assert read(tmp_path, timed(days)).times_us == [start_us + k * 600_000_000 for k in range(100)]


@pytest.mark.parametrize("decimals", [3, 6, 9])
@pytest.mark.parametrize(
    ("form", "ahead_s"),
    [("%Y-%m-%dT%H:%M:%S.{}Z", 0), ("%Y-%m-%d %H:%M:%S.{}+01:00", 3600), ("%d.%m.%Y %X.{}", 0)],
)
def test_many_stamps_in_each_second_go_through_the_turn_of_the_year(
    tmp_path, form, ahead_s, decimals
):
    start_us = utc_us("2025-12-31 23:59:58") + 500_000
    local_us = range(start_us, start_us + 3_000_000, 4000)
    stamps = [
        from_us(each).strftime(form).format(f"{each % 10**6:06}000"[:decimals]) for each in local_us
    ]
    expected = [each - ahead_s * 10**6 for each in local_us]
    assert read(tmp_path, timed(stamps)).times_us == expected

    whole, _, fraction = stamps[500].rpartition(".")
    stamps[500] = f"{whole}.x{fraction[1:]}"
    damaged = read(tmp_path, timed(stamps))
    assert damaged.times_us == expected[:500] + expected[501:]
    assert "line 502" in damaged.warnings
