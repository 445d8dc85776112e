"""Parquet and XLSX, as other programs write them."""

import io
import zipfile
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xlsxwriter

from model.errors import InputError
from tests.edge import logger_files as files
from tests.edge.logger_files import START_US, table
from tests.edge.reading import read, read_streams, zipped
from tests.marks import warnings_fail

pytestmark = warnings_fail

T = table()
SHEET = "xl/worksheets/sheet1.xml"


@pytest.mark.parametrize("compression", ["none", "snappy", "gzip", "zstd"])
@pytest.mark.parametrize("version", ["1.0", "2.0"])
def test_parquet_in_any_packing(tmp_path, compression, version):
    settings = {"compression": compression, "data_page_version": version, "row_group_size": 7}
    whole = read(tmp_path, files.parquet(T, write_page_index=True, **settings))
    assert (whole.times_us, whole.values) == (T.times_us.tolist(), T.values.tolist())


@pytest.mark.parametrize(
    ("index", "zero_us"),
    [
        (pd.DatetimeIndex(T.instants).as_unit("ns"), START_US - 7200 * 10**6),
        (pd.DatetimeIndex(T.instants, tz="UTC").tz_convert("Asia/Tokyo"), START_US),
        (pd.to_timedelta(T.times_us - START_US, "us"), 0),
        (pd.Index(T.times_us // 1000, name="timestamp"), START_US),
        (pd.Index(T.seconds, name="time_s"), 0),
    ],
    ids=["local", "zoned", "durations", "Unix ms", "seconds"],
)
def test_the_index_of_a_pandas_table_is_its_time(tmp_path, index, zero_us):
    content = pd.DataFrame({"DMS": T.values[0]}, index).to_parquet()
    whole = read(tmp_path, content, timezone="Europe/Amsterdam")
    assert whole.times_us == (T.times_us - START_US + zero_us).tolist()
    assert whole.values == [T.values[0].tolist()]


def test_parquets_types_of_number_and_its_nulls(tmp_path):
    columns = {"time_s": [0.0, 0.5, 1.0], "a": pa.array([7, None, -3], pa.int16())}
    columns |= {"b": [Decimal("1.25"), Decimal("-2.50"), None], "c": [True, False, None]}
    columns |= {"state": ["ok", "ok", "bad"], "d": pa.array([1.5, 0.5, 1], pa.float32())}
    whole = read(tmp_path, files.parquet_columns(columns))
    assert whole.values == [[7, None, -3], [1.25, -2.5, None], [1, 0, None], [1.5, 0.5, 1]]
    assert "'state'" in whole.warnings


def test_a_parquet_field_may_state_its_unit(tmp_path):
    schema = pa.schema([("time_s", pa.float64()), pa.field("a", "f8", metadata={"unit": "mm"})])
    content = files.parquet_columns(pa.table([T.seconds, T.values[0]], schema=schema))
    assert read(tmp_path, content).columns == [("a", "mm")]


def test_parquet_with_lists_a_wrong_checksum_or_endless_zeros_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds lists"):
        read(tmp_path, files.parquet_columns({"time_s": [0, 1], "a": [[1.5], [2.5]]}))
    content = files.parquet(T, compression="none", write_page_checksum=True)
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path, content.replace(T.values[0, 9:11].tobytes(), bytes(16)))
    zeros = {"a": np.zeros(5_000_000)}
    with pytest.raises(InputError, match="decompression bomb"):
        read(tmp_path, files.parquet_columns(zeros, compression="zstd", use_dictionary=False))


@pytest.mark.parametrize("date_1904", [False, True])
def test_a_workbook_with_a_title_a_margin_formulas_and_remarks(tmp_path, date_1904):
    buffer = io.BytesIO()
    settings = {"date_1904": date_1904, "default_date_format": "hh:mm", "in_memory": True}
    with xlsxwriter.Workbook(buffer, settings) as book:
        book.add_worksheet("notes").write("A1", "Gauges glued in May")
        sheet = book.add_worksheet("joint")
        sheet.write("B1", "Pier 2")
        sheet.write_row("B3", ["time", *T.headings, None, "checked"])
        for row, (instant, values) in enumerate(zip(T.instants.tolist(), T.rows, strict=True), 3):
            sheet.write_row(row, 1, [instant, values[0]])
            sheet.write_formula(row, 3, "=1+1", None, values[1])
    whole = read(tmp_path, buffer.getvalue())
    assert (whole.times_us, whole.values) == (T.times_us.tolist(), T.values.tolist())
    assert whole.columns == T.columns
    assert "'checked'" in whole.warnings


def test_each_sheet_is_a_stream_and_warnings_name_its_row(tmp_path):
    rows = files.sheet_rows(T[30:])
    rows[4] = [*rows[4][:3], "loose"]
    first, second = read_streams(
        tmp_path, files.workbook({"a": files.sheet_rows(T[:30]), "b": rows})
    )
    assert first.times_us + second.times_us == T.times_us.tolist()
    assert "[b], row 5: 'loose' in 'slide' is no number" in second.warnings


def test_a_text_file_that_was_opened_in_one_column_is_read(tmp_path):
    lines = [[line] for line in files.toa5(T).decode().splitlines()]
    whole = read(tmp_path, files.workbook({"toa5": lines}))
    assert (whole.columns, whole.values) == (T.columns, T.values.tolist())


def with_sheet(change):
    with zipfile.ZipFile(io.BytesIO(files.xlsx(T))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    return zipped(parts | {SHEET: change(parts[SHEET])})


def test_a_cell_in_the_far_corner_does_not_fill_the_sheet(tmp_path):
    corner = b'<row r="20000"><c r="XFD20000"><v>1</v></c></row></sheetData>'
    whole = read(tmp_path, with_sheet(lambda x: x.replace(b"</sheetData>", corner)))
    assert whole.values == T.values.tolist()


def test_rows_past_the_last_of_a_sheet_are_not_dropped_silently(tmp_path, monkeypatch):
    monkeypatch.setattr("edge.readers.xlsx.MAX_ROWS", 50)
    with pytest.raises(InputError, match="more than 50 rows"):
        read(tmp_path, files.xlsx(T))


def test_a_full_sheet_may_have_lost_rows(tmp_path, monkeypatch):
    monkeypatch.setattr("edge.readers.xlsx.MAX_ROWS", 61)
    assert "sheet is full" in read(tmp_path, files.xlsx(T)).warnings


def test_entities_that_multiply_are_refused(tmp_path):
    entities = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(10))
    top = f'<!DOCTYPE a [<!ENTITY e0 "1234567890">{entities}]>'.encode()
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path, with_sheet(lambda x: top + x.replace(b"<v>0</v>", b"<v>&e10;</v>")))


def test_formulas_that_were_never_calculated_are_reported(tmp_path):
    rows = [["time_s", "a", "b"], *([k, k % 3 + 0.5, f"=B{k + 2}*2"] for k in range(9))]
    whole = read(tmp_path, files.workbook({"a": rows}))
    assert whole.values[1] == [None] * 9
    assert "formulas without a result" in whole.warnings


def test_a_row_of_a_million_cells_is_refused_before_it_is_parsed(tmp_path):
    row = b"<row>" + b"<c/>" * 10**6 + b"</row></sheetData>"
    with pytest.raises(InputError, match="a row, or what follows the rows, takes over 1 MB"):
        read(tmp_path, with_sheet(lambda x: x.replace(b"</sheetData>", row)))
