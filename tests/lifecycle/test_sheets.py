import csv
import io
import random
import zipfile
from datetime import date, datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifecycle.sheets import Column, Sheet, to_csv, to_xlsx
from lifecycle.sheets.grid import Broken
from lifecycle.sheets.reading import read_grids
from model.errors import InputError
from tests.lifecycle.registers import saved, workbook

RUNNING = ["=1+1", "+31 6", "-x", "@SUM(A1)", "\t=1", "\r=1", " =1", "a;=1", "a,=1"]


def read(content):
    return read_grids(content, "in", len)


def repacked(content, change):
    out = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return out.getvalue()


def test_csv_is_written_as_each_excel_wants_it():
    sheet = Sheet("s", ["a", Column("b", 2), "c", "d"], [["é", -1234.5, date(2020, 2, 1), True]])
    assert to_csv(sheet) == "\ufeffa,b,c,d\r\né,-1234.50,2020-02-01,yes\r\n".encode()
    assert to_csv(sheet, "nl") == "\ufeffa;b;c;d\r\né;-1234,50;2020-02-01;ja\r\n".encode()


@pytest.mark.parametrize(("language", "separator"), [("en", ","), ("nl", ";")])
def test_no_text_in_a_csv_file_starts_a_formula(language, separator):
    text = to_csv(Sheet("s", ["a"], [[each] for each in RUNNING]), language).decode("utf-8-sig")
    for split_at in (separator, ",", ";"):
        cells = [c for row in csv.reader(io.StringIO(text), delimiter=split_at) for c in row]
        assert len(cells) == len(RUNNING) + 1
        assert not any(cell.lstrip(" ").startswith(tuple("=+-@\t\r")) for cell in cells)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.text("'=+-@\t\",;a1é", min_size=1, max_size=6), st.sampled_from(["en", "nl"]))
def test_reading_undoes_the_guard(text, language):
    (grid,) = read_grids(
        to_csv(Sheet("s", ["x", "y"], [[text, "z"]]), language), "in", lambda row: row == ["x", "y"]
    )
    assert grid.rows[1] == [text, "z"]


def test_a_workbook_has_real_dates_and_numbers_and_no_formula():
    rows = [[text, 1.5, date(2020, 2, 1), date(1890, 5, 4)] for text in RUNNING[:4]]
    content = to_xlsx([Sheet("a/b", ["text", "number", "day", "old"], rows)])
    sheet = openpyxl.load_workbook(io.BytesIO(content)).active
    assert [cell.data_type for cell in sheet["A"]] == ["s"] * 5
    assert [cell.value for cell in sheet[2]] == ["=1+1", 1.5, datetime(2020, 2, 1), "1890-05-04"]  # noqa: DTZ001
    assert sheet.freeze_panes == "A2"
    assert sheet.column_dimensions["C"].width > 10


def test_a_formula_gives_its_result_and_one_without_is_marked():
    import xlsxwriter

    with xlsxwriter.Workbook(out := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_formula("B2", "=2*3", None, 6)
        sheet.write_formula("C2", "=1/0", None, "#DIV/0!")
    (grid,) = read(out.getvalue())
    assert grid.rows[1][1:] == [6, Broken("its formula gives #DIV/0!.")]
    (grid,) = read(saved(workbook(s=[["a", "=A1"]])))
    assert "never calculated" in grid.rows[0][1].cause


def test_a_workbook_that_would_fill_the_memory_is_refused():
    book = workbook(s=[["a"]])
    book["s"]["XFD1048576"] = "far"
    with pytest.raises(InputError, match="more than 50,000 rows"):
        read(saved(book))
    plain = to_xlsx([Sheet("s", ["a"], [["long"]] * 200)])
    with pytest.raises(InputError, match="unpacked, a workbook may hold 100 MB"):
        read(repacked(plain, lambda name, data: data + b" " * 10**8 * ("sheet1" in name)))
    with pytest.raises(InputError, match="unpacked, a workbook may hold 100 MB"):
        read(repacked(plain, lambda _, data: data.replace(b"long", b"x" * 10**6)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xd0\xcf\x11\xe0" + bytes(500), "old kind, or has a password"),
        (b"%PDF-1.7", "no table"),
        (b'a,b\n"open,1\nx,2\n', "row 2: a quotation mark is not closed"),
        (b'a,b\n"open,1\n"x,2\n', "row 2: a quotation mark is not closed"),
        (b"a\n" * 50_001, "more than 50,000 rows"),
        (b" " * 20_000_001, "20 MB at most"),
    ],
    ids=range(7),
)
def test_what_is_no_table_is_refused_with_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_damaged_workbook_is_read_or_refused_and_never_crashes():
    whole = to_xlsx([Sheet("s", ["a", "b"], [["x", date(2020, 1, 1)], ["y", 2.5]])])
    chance, refused = random.Random(1), 0

    def damage(_, data):
        at = chance.randrange(len(data))
        return data[:at] + chance.choice([b"9", b"", b"-"]) + data[at + 1 :]

    for turn in range(150):
        one = chance.choice(["sheet1", "workbook", "shared", "styles"])
        content = repacked(whole, lambda n, data, one=one: damage(n, data) if one in n else data)
        try:
            read(content if turn % 5 else content[: chance.randrange(len(content))])
        except InputError:
            refused += 1
    assert 30 < refused < 150
