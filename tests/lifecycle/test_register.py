import io
from datetime import date
from pathlib import Path
from typing import get_args

import openpyxl
import pytest

from lifecycle import register
from lifecycle.register.columns import FIELDS
from model.actor import Actor, NotAllowedError
from model.errors import InputError
from model.site.description import AssetType
from store import log
from tests.lifecycle.registers import (
    PLANNER,
    apply,
    export,
    preview,
    revision,
    saved,
    stored,
    workbook,
)
from tests.pipeline import load

DUTCH = """sep=;
Areaal Oost, stand december;;;

Kunstwerk;Brugnaam;Element;Soort;Leverancier;Plaatsingsdatum;Vrachtwagens per jaar;Breedtegraad;\
Afdichtingen vervangen;Conservering aangebracht;Duurzaamheid;Laatste toestandsinspectie;Opmerking
40B-100;Brug bij Ééde;V1;Lamellenvoeg;Staal & Zn;1-6-2012;2.000.000;51,951;15-5-2019;\
1 mrt 2013;zeer hoog;10-3-2025;"twee
regels"
40B-100;;O1;Potoplegging;;1985;500.000;;;;;n.v.t.;
Totaal;;2;;;;2.500.000
"""
HEAD = "bridge,asset,type,"
FULL = """
timezone = "Europe/Amsterdam"
[[bridge]]
id = "007"
name = "=1+1"
latitude = 51.123
longitude = -0.12345678901234567
deck = "composite"
resurfacing = [2030-05-01, 2042-05-01]
closure_cost = 1234.567
traffic_lanes = 3
[[bridge]]
id = "bare"
name = "'@x  y"
[[asset]]
id = "1.10"
bridge = "007"
type = "modular-joint"
supplier = "-"
type_code = "0080"
installed = 1895-06-01
traffic_growth = 0.015
design_life_years = 12.125
closes_lanes = [1, 3]
part = [
  { id = "1", type = "strip", replaced = [1990-01-02, 2010-03-04], slide_allowance_m = 1.125 },
  { id = "no", type = "x; y", installed = 2001-02-03 },
  { id = "c", type = "seal", life_years = 7.5 },
]
coating = [{ id = "a", durability = "very-high", corrosivity = "CX" }, { id = "b" }]
inspection = [{ type = "principal", required = false, interval_years = 0.5 }]
[[asset]]
id = "1.1"
bridge = "007"
type = "other"
name = 'A "b", c'
"""


@pytest.fixture
def database(embedded_database):
    return embedded_database


def one(database, column, cell, **reading):
    report = preview(database, f"bridge;asset;type;{column}\nb;a;other;{cell}", **reading)
    assert not report.problems, report.problems
    *_, last = (e for e in report.changes[-1].values if e.after not in ("b", "other"))
    return last.after, " ".join(note.text for note in report.notes)


def test_a_dutch_planners_own_sheet_is_understood(database):
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        other = preview(database, DUTCH.replace("\n", "\r\n").encode(encoding))
        assert other == preview(database, DUTCH.encode("cp1252"))
    report = apply(database, DUTCH)
    site = stored(database)
    (bridge,), (bearing, joint) = site.bridge, site.asset
    assert (bridge.id, bridge.name, bridge.latitude) == ("40B-100", "Brug bij Ééde", 51.951)
    assert (joint.type, joint.supplier, joint.installed, joint.lorries_per_year) == (
        "modular-joint", "Staal & Zn", date(2012, 6, 1), 2e6
    )  # fmt: skip
    assert (joint.part[0].type, joint.part[0].replaced) == ("seal", (date(2019, 5, 15),))
    assert (joint.coating[0].applied, joint.coating[0].durability) == (
        date(2013, 3, 1),
        "very-high",
    )
    assert joint.inspection[0].last == date(2025, 3, 10)
    assert (bearing.type, bearing.installed, bearing.lorries_per_year, bearing.inspection) == (
        "pot-bearing", date(1985, 1, 1), 5e5, ()
    )  # fmt: skip
    assert [(note.row, note.heading) for note in report.notes] == [
        (None, "Opmerking"), (5, "Plaatsingsdatum"), (6, None)
    ]  # fmt: skip


@pytest.mark.parametrize("language", ["en", "nl"])
def test_a_template_filled_in_with_every_type_from_its_list_imports(database, language):
    book = openpyxl.load_workbook(io.BytesIO(register.template("t.xlsx", language)))
    for number, choice in enumerate(book["_choices"][1]):
        book.active.append(["b", None, f"a{number:02}", None, choice.value])
    assert apply(database, saved(book)).notes == ()
    assert tuple(asset.type for asset in stored(database).asset) == get_args(AssetType)


def test_the_manuals_example_imports_and_the_manual_names_every_column(database):
    manual = (Path(__file__).parents[2] / "docs/register.md").read_text(encoding="utf-8")
    report = apply(database, manual.split("```csv\n")[1].split("```")[0])
    assert (report.summary, report.notes) == ("2 assets added, 1 bridge added.", ())
    names = [name for f in FIELDS if f.inspection != "principal" for name in (f.english, f.dutch)]
    assert [name for name in names if name not in manual] == []


def test_an_export_imported_again_changes_nothing(database):
    load(database, FULL)
    with database.transaction() as connection:
        log.append(connection, PLANNER, log.Draft("renewal", date(2024, 1, 2), "1.10", "1.10"))
        for kind, subject in (("inspection", "condition"), ("replacement", "1"), ("recoat", "a")):
            log.append(connection, PLANNER, log.Draft(kind, date(2024, 5, 6), "1.10", subject))
    before = revision(database)
    assert export(database, "r.csv").count(b"2024-05-06") == 3
    for name in ("r.csv", "r.xlsx"):
        for language in ("en", "nl"):
            report = apply(
                database, export(database, name, language), correct_dates=name == "r.csv"
            )
            assert (report.changes, report.notes, report.unchanged_assets) == ((), (), 2)
    assert revision(database) == before


def test_an_export_that_libreoffice_opened_and_saved_changes_nothing(database):
    folder = Path(__file__).with_name("saved_by_libreoffice")
    load(database, (folder / "site.toml").read_text(encoding="utf-8"))
    files = sorted(folder.glob("*-from-*"))
    assert len(files) == 5
    for file in files:
        report = preview(database, file.read_bytes())
        assert report.summary == "15 assets unchanged.", (file.name, report)


@pytest.mark.parametrize(("name", "language"), [("r.csv", "nl"), ("r.xlsx", "en")])
def test_an_export_carries_the_register_to_an_empty_store(database, name, language):
    plain = FULL.replace('"-"', '"-x"').replace('"no"', '"n o 2"').replace("x  y", "x y")
    load(database, plain.replace("678901234567", "").replace("1234.567", "1234.56"))
    before, content = stored(database), export(database, name, language)
    with database.transaction() as connection:
        connection.execute("DELETE FROM asset; DELETE FROM bridge")
    apply(database, content)
    assert (stored(database).asset, stored(database).bridge) == (before.asset, before.bridge)


def test_dates_are_read_as_people_write_them(database):
    for cell in (
        "2012-06-25", "25-06-2012", "6/25/2012", "25.6.2012", "2012/6/25", "20120625", "41085",
        "25 juni 2012", "June 25, 2012", "25-Jun-12", "25-06-2012 0:00", "2012-06-25T00:00:00Z",
        "maandag 25 juni 2012", "25th June 2012", "6/25/12 12:00 AM",
    ):  # fmt: skip
        assert one(database, "installed", cell)[0] == "2012-06-25", cell
    assert one(database, "installed (mm/dd/yyyy)", "03/04/2012")[0] == "2012-03-04"
    day, notes = one(database, "installed", "juni 2012")
    assert day == "2012-06-01" and "first day" in notes


def test_numbers_are_read_with_their_marks_and_units(database):
    for column, cell, expected in (
        ("lorries per year", "1,500,000", "1500000"),
        ("lorries per year", "750.000", "750000"),
        ("lorries per year", "2,00E+06", "2000000"),
        ("traffic growth", "1,5%", "0.015"),
        ("traffic growth (%)", "2", "0.02"),
        ("design life", "30 jaar", "30"),
        ("condition inspection interval (months)", "6", "0.5"),
        ("coating thickness (mm)", "0,3", "300"),
        ("closes lanes", "1-3", "1; 2; 3"),
    ):
        assert one(database, column, cell)[0] == expected, cell


def test_what_can_be_read_in_two_ways_is_refused_until_it_is_settled(database):
    table = f"{HEAD}installed,coating thickness\nb,a,other,03/04/2012,1.200\nb,c,other,05/06/2012,"
    report = preview(database, table)
    assert report.needs == ("date_order", "decimal")
    assert [(each.row, each.column, each.count) for each in report.problems] == [
        (2, "D", 2), (2, "E", 1)
    ]  # fmt: skip
    assert one(database, "installed", "03/04/2012", date_order="mdy")[0] == "2012-03-04"
    assert one(database, "coating thickness", "1.200", decimal=",")[0] == "1200"
    mixed = f"{HEAD}installed\nb,a,other,13/04/2012\nb,c,other,04/13/2012\nb,d,other,03/04/2012"
    assert [each.row for each in preview(database, mixed).problems] == [4]


def test_a_dutch_excels_dates_have_the_day_first_unless_the_file_shows_otherwise(database):
    day, notes = one(database, "installed", "1-6-2012")
    assert day == "2012-06-01" and "read with the day first" in notes
    assert one(database, "installed", "1-6-2012", date_order="mdy") == ("2012-01-06", "")
    assert one(database, "installed", "6-25-2012\nb;c;other;1-6-2012") == ("2012-01-06", "")
    slashes = "bridge;asset;type;installed\nb;a;other;1/6/2012"
    for table in (slashes, f"{HEAD}installed\nb,a,other,1-6-2012"):
        assert preview(database, table).needs == ("date_order",)


def test_a_formula_that_refers_to_an_empty_date_says_nothing(database):
    rows = (f"b,a{n},other,{cell}" for n, cell in enumerate(("0-1-1900", "1/0/1900", "0")))
    apply(database, "\n".join([f"{HEAD}installed", *rows]))
    assert [each.installed for each in stored(database).asset] == [None] * 3


def test_a_unit_may_stand_in_any_brackets_in_none_or_in_a_row_of_its_own(database):
    for column in (
        "design life \uff08months\uff09", "design life [mnd]", "levensduur in maanden",
        "design_life_months", "design life\n;;;months", "design life (months)\n;;;[months]",
    ):  # fmt: skip
        assert one(database, column, "240") == ("20", ""), column
    assert one(database, "installed\n;;;mm/dd/yyyy", "3/4/2012")[0] == "2012-03-04"
    for head in ("design life\n,,,days", "design life (years)\n,,,months"):
        assert len(preview(database, f"{HEAD}{head}\nb,a,other").problems) == 1, head


def test_a_row_of_groups_says_what_the_headings_below_it_are_of(database):
    rows = [
        ["Bridge", None, "asset", "type", "Seals", None, "Coating", None],
        ["id", "name", None, None, "installed", "life", "applied", "supplier"],
        ["b", "B", "a", "mat", "2011-01-01", 8, "2005-01-01", "S"],
    ]
    book = workbook(s=rows)
    for cells in ("A1:B1", "C1:C2", "D1:D2", "E1:F1"):
        book["s"].merge_cells(cells)
    text = "\n".join(";".join(str(cell or "") for cell in row) for row in rows * 2)
    assert preview(database, text).changes == apply(database, saved(book)).changes
    (bridge,), (asset,) = stored(database).bridge, stored(database).asset
    assert (bridge.name, asset.installed, asset.design_life_years) == ("B", None, None)
    assert (asset.part[0].installed, asset.part[0].life_years) == (date(2011, 1, 1), 8)
    assert (asset.coating[0].applied, asset.supplier) == (date(2005, 1, 1), "S")


def test_a_workbooks_percentages_are_not_guessed_beside_plain_numbers(database):
    def growth(*cells):
        rows = [["b", f"a{n}", "other", cell] for n, cell in enumerate(cells)]
        content = saved(workbook(s=[["bridge", "asset", "type", "traffic growth (%)"], *rows]))
        report = preview(database, content)
        values = (value for each in report.changes for value in each.values)
        return [v.after for v in values if v.key == "traffic_growth"] or report.problems[0].text

    assert growth(0.02, 0.015) == growth(2, 1.5) == ["0.02", "0.015"]
    assert "0.1% or 10%" in growth(2, 0.1)


def test_a_parts_type_becomes_the_word_that_wear_and_rules_go_by(database):
    load(database, "[upkeep]\npart_type_life_years = { stuurveer = 12 }")
    kinds = ("Glijelement", "afdichting", "Seals", "PTFE", "stuurveer", "bout")
    rows = (f"b,a,pot,p{n},{kind}" for n, kind in enumerate(kinds))
    apply(database, "\n".join([f"{HEAD}part,part type", *rows]))
    assert [part.type for part in stored(database).asset[0].part] == [
        "sliding-element", "seal", "seal", "ptfe", "stuurveer", "bout"
    ]  # fmt: skip
    dutch = export(database, "r.csv", "nl")
    assert b"p0;glijelement" in dutch and apply(database, dutch).changes == ()


def test_the_padding_of_a_fixed_width_export_is_dropped(database):
    assert one(database, "supplier", "Steel\0\0\0")[0] == "Steel"


def test_each_mistake_is_named_by_row_and_column_and_nothing_is_imported(database):
    cases = {
        "b,a1,modular-jiont": ("C", "Did you mean 'modular-joint'"),
        "b,a2,other,31-02-2012": ("D", "no date 31-02-2012"),
        "b,a3,other,,-5": ("E", "greater than or equal to 0"),
        "b,a4,other,,inf": ("E", "expected a number"),
        "b,a5,other,,,2199-01-01": ("F", "yet to come"),
        "b,a6,other,2012-01-01,,,2011-01-01": ("G", "before it was installed"),
        "b,,other": (None, "names no asset"),
        ",a7,other": ("B", "needs a bridge"),
        "c,good,other": ("A", "unique among all bridges"),
        "b,1.23E+15,other": ("B", "Excel has turned"),
        "b,a8,other,#REF!": ("D", "spreadsheet's error"),
        "b,a9,other,,2,000,000,,x": ("I", "more cells than there are headings"),
    }
    head = f"{HEAD}installed,lorries per year,last condition inspection,seals replaced"
    with pytest.raises(register.RefusedError, match=r"in, row 3, column C \(type\)") as refusal:
        apply(database, "\n".join([head, "b,good,other", *cases]))
    problems = refusal.value.report.problems
    assert [each.row for each in problems] == list(range(3, 3 + len(cases)))
    for problem, (column, text) in zip(problems, cases.values(), strict=True):
        assert problem.column == column and text in problem.text
    assert (stored(database).asset, revision(database)) == ((), 0)


def test_headings_that_are_unknown_doubled_or_in_another_unit_are_reported(database):
    report = preview(
        database, f"{HEAD}suplier,model,type code,design life (days)\nb,a,other,x,y,z,9"
    )
    assert "Did you mean 'supplier'" in report.notes[0].text
    assert [each.column for each in report.problems] == ["F", "G"]
    with pytest.raises(InputError, match="headings of a register"):
        preview(database, "time,strain\n0,1\n")


def test_a_workbook_may_have_a_sheet_for_each_thing_and_merged_cells(database):
    book = workbook(
        Cover=[["Our assets"]],
        Bridges=[["id", "name", "deck"], [12, "Canal", "Staal"]],
        Joints=[["bridge", "id", "type"], [12, 7, "finger joint"], [None, 8, "Mat"]],
        Parts=[
            ["asset", "id", "type", "installed"],
            [7, "left", "seal", date(2019, 5, 1)],
            [7, "right", "seal", 2020],
        ],
        Old=[["bridge", "id", "type"], [12, 9, "other"]],
    )
    book["Joints"].merge_cells("A2:A3")
    book["Old"].sheet_state = "hidden"
    report = apply(database, saved(book))
    site = stored(database)
    assert [(each.id, each.name, each.deck) for each in site.bridge] == [("12", "Canal", "steel")]
    assert [(each.id, each.bridge, each.type) for each in site.asset] == [
        ("7", "12", "cantilever-joint"), ("8", "12", "mat-joint")
    ]  # fmt: skip
    assert [(part.id, part.installed) for part in site.asset[0].part] == [
        ("left", date(2019, 5, 1)), ("right", date(2020, 1, 1))
    ]  # fmt: skip
    assert report.notes[0].sheet == "Cover"


def test_what_excel_made_of_an_id_or_a_year_is_recognised(database):
    apply(database, f"{HEAD}type code,installed\n01,007,other,0080,1985-09-01")
    head = ["bridge", "asset", "type code", "installed"]
    report = preview(database, saved(workbook(s=[head, [1, 7, 80, 1985]])))
    assert report.changes == () and "'7' is taken for '007'" in report.notes[1].text
    rows = [head, [1, date(2026, 2, 1)], [1, 7, None, date(1905, 6, 7)]]
    made_date, made_year = preview(database, saved(workbook(s=rows))).problems
    (made_code,) = preview(database, "asset;type code\n007;3-apr").problems
    assert "Excel has turned" in made_code.text
    assert "made a date of this" in made_date.text and "year 1985" in made_year.text


def test_dates_that_excel_converted_in_part_are_pointed_out(database):
    rows = [["b", "a", "other", date(2012, 1, 6)], ["b", "c", "other", "25-06-2012"]]
    content = saved(workbook(s=[["bridge", "asset", "type", "installed"], *rows]))
    assert "swapped" in preview(database, content).notes[0].text


def test_spellings_of_one_bridge_make_one_bridge(database):
    report = apply(database, f"{HEAD}\nRIVER,a,other\nriver,b,other\nriver.,c,other\nriver,d,other")
    assert [each.id for each in stored(database).bridge] == ["river"]
    assert report.notes[0].count == 2


def test_excels_empty_rows_and_a_column_without_heading_do_no_harm(database):
    report = preview(database, f"{HEAD}\nb,a,other,aside\n" + ",,,\n" * 100_000)
    assert (len(report.changes), report.notes[0].column) == (2, "D")


@pytest.mark.parametrize("encoding", ["cp850", "mac-roman"])
def test_the_csv_of_dos_or_an_old_mac_needs_its_encoding(database, encoding):
    content = f"{HEAD}name\nb,a,other,Café België".encode(encoding)
    with pytest.raises(InputError, match="state its encoding"):
        preview(database, content)
    assert preview(database, content, encoding=encoding).changes[1].values[1].after == "Café België"


def test_only_a_word_clears_a_value_or_retires_an_asset(database):
    apply(database, f"{HEAD}supplier,part 1\nb,a,other,x,p\nb,c,other,y")
    report = apply(database, "asset,supplier\na,")
    assert (report.changes, report.unlisted_assets) == ((), 1)
    apply(database, "asset,supplier,part,part retired,retired\na,(clear),p,yes,\nc,,,,ja")
    assert [(a.id, a.supplier, a.part) for a in stored(database).asset] == [("a", None, ())]
    assert "stays so" in apply(database, "asset,supplier\nc,y").notes[0].text
    assert apply(database, "asset,retired\nc,no").changes[0].action == "restored"
    assert stored(database).asset[1].supplier == "y"


def test_the_log_says_who_imported_what(database):
    apply(database, f"{HEAD}supplier\nb,a,other,x")
    for _ in range(2):
        apply(database, "asset,supplier\na,y")
    with database.snapshot() as connection:
        entries = [(each.by, each.asset, each.note) for each in log.entries(connection)]
    assert entries == [
        ("planner", None, "Imported in: 1 asset added, 1 bridge added."),
        ("planner", None, "Imported in: 1 asset changed."),
        ("planner", "a", "Asset changed by in: supplier from x to y."),
    ]


def test_a_viewer_cannot_import_and_an_outdated_preview_is_not_applied(database):
    content = f"{HEAD}\nb,a,other".encode()
    seen = preview(database, content)
    apply(database, f"{HEAD}\nb,c,other")
    with database.transaction() as connection:
        with pytest.raises(NotAllowedError):
            register.apply(connection, Actor("v", "viewer"), content, "in")
        with pytest.raises(InputError, match="changed since this preview"):
            register.apply(connection, PLANNER, content, "in", revision=seen.revision)
