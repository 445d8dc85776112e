"""Due dates of inspections, coatings and parts, against dates worked out from the calendar."""

from datetime import date
from pathlib import Path

import pytest

from lifecycle import upkeep
from lifecycle.forecasts import statuses
from lifecycle.upkeep import Value, add_years
from store import log
from store.log import Draft
from tests.lifecycle.upkept import PAINT, PLANNER, SEALS, Upkept, day
from tests.pipeline import load


@pytest.fixture
def store(embedded_database):
    return Upkept(embedded_database)


def last(kind, on, more=""):
    return f'[[asset.inspection]]\ntype = "{kind}"\nlast = {on}\n{more}\n'


def test_the_reference_site_has_its_six_dates(database, reference_data):
    load(database, (reference_data / "site.toml").read_text())
    dues = Upkept(database).read(lambda view: upkeep.dues(view, statuses(view)), "2026-12-21")
    assert {(d.asset, d.kind, d.subject, str(d.due), d.overdue) for d in dues} == {
        ("river-j1", "replace", "springs", "2022-06-01", True),
        ("river-j1", "inspect", "principal", "2026-02-28", True),
        ("river-j1", "inspect", "condition", "2027-03-10", False),
        ("river-j1", "recoat", "paint", "2027-06-01", False),
        ("river-j1", "replace", "seals", "2029-05-15", False),
        ("river-b1", "renew", "river-b1", "2035-09-01", False),
        ("river-j1", "renew", "river-j1", "2042-06-01", False),
        ("river-b1", "inspect", "condition", "1986-09-01", True),
        ("river-b1", "inspect", "principal", "1991-09-01", True),
    }
    assert not any(due.provisional for due in dues)


@pytest.mark.parametrize(
    ("start", "years", "end"),
    [
        ("2020-02-29", 6, "2026-02-28"),
        ("2020-02-29", 4, "2024-02-29"),
        ("2025-08-31", 0.5, "2026-02-28"),
        ("2025-12-15", 1 / 12, "2026-01-15"),
        ("2025-01-01", 0.1, "2025-02-06"),
    ],
)
def test_an_interval_goes_by_the_calendar_and_never_ends_late(start, years, end):
    assert add_years(day(start), years) == day(end)


def test_a_joint_is_renewed_after_30_years_where_the_standard_asks_that_life_of_its_family(store):
    asked, exempt = ("mat", "cantilever", "supported"), ("nosing", "buried", "flexible-plug")
    dates = [store.describe(kind=f"{each}-joint").date("joint") for each in (*asked, *exempt)]
    assert dates == ["2046-03-02"] * 3 + ["None"] * 3


def test_the_manuals_example_gives_the_dates_that_its_keys_say(store):
    manual = (Path(__file__).parents[2] / "docs/upkeep.md").read_text()
    load(store.database, manual.split("```toml")[1].split("```")[0])
    dates = [store.date(subject) for subject in ("condition", "principal", "springs", "paint")]
    assert dates == ["2026-09-10", "2017-06-01", "2024-06-01", "2027-06-01"]


def test_work_is_overdue_from_the_day_after_it_is_due(store):
    store.describe()
    assert store.date("condition") == "2017-03-02"
    assert not store.dues("2017-03-02")["condition"].overdue
    assert store.dues("2017-03-03")["condition"].overdue


def test_an_asset_without_dates_is_listed_with_the_reason(store):
    dues = store.describe(SEALS + PAINT, installed=None, kind="nosing-joint").dues()
    assert set(dues) == {"condition", "principal", "seals", "paint", "joint"}
    assert {(due.due, due.overdue, due.governed_by) for due in dues.values()} == {
        (None, False, None)
    }
    assert "no installation date" in dues["condition"].reason
    assert "design life is not set" in dues["joint"].reason
    store.inspect("2026-01-05")
    assert store.date("condition") == "2027-01-05"


def test_an_assets_own_interval_comes_before_the_sites(store):
    top = "[upkeep]\ncondition_interval_years = 2\nprincipal_interval_years = 8"
    store.describe(last("principal", "2025-01-31", "interval_years = 3"), top=top)
    assert (store.date("condition"), store.date("principal")) == ("2027-01-31", "2028-01-31")
    store.describe(last("principal", "2025-01-31", "required = false"), top=top)
    assert "principal" not in store.dues()


def test_a_principal_inspection_counts_as_a_condition_one_but_not_the_reverse(store):
    store.describe().inspect("2025-04-01", "principal")
    assert (store.date("condition"), store.date("principal")) == ("2026-04-01", "2031-04-01")
    store.inspect("2026-05-01")
    assert (store.date("condition"), store.date("principal")) == ("2027-05-01", "2031-04-01")


@pytest.mark.parametrize(
    ("found", "due", "cause"),
    [
        ({"score": 3, "gap_mm": 80}, "2026-01-01", "calendar"),
        ({"score": 4}, "2025-06-30", "condition"),
        ({"score": 5}, "2025-04-01", "condition"),
        ({"score": 6, "step_mm": 4}, "2025-01-31", "condition"),
        ({"score": 2, "step_mm": 4}, "2025-04-01", "measured value"),
    ],
)
def test_a_finding_brings_the_next_inspection_to_a_fixed_day_until_it_is_made(
    store, found, due, cause
):
    store.describe().inspect("2025-01-01", **found)
    for as_of in ("2025-01-01", "2025-01-20", "2026-02-01"):
        condition = store.dues(as_of)["condition"]
        assert (str(condition.due), condition.governed_by) == (due, cause)
    assert condition.overdue
    assert ("Brought forward from 2026-01-01" in condition.reason) == (cause != "calendar")
    assert ("step 4 mm" in condition.reason) == ("step_mm" in found)
    store.inspect("2026-03-01", score=2)
    assert store.date("condition") == "2027-03-01"


def test_a_finding_calls_for_an_inspection_where_none_is_required(store):
    off = "required = false"
    store.describe(last("condition", "2020-01-01", off) + last("principal", "2020-01-01", off))
    assert set(store.dues()) == {"joint"}
    store.inspect("2026-01-01", score=6)
    condition = store.dues()["condition"]
    assert (condition.due, condition.every_years) == (date(2026, 1, 31), None)


@pytest.mark.parametrize(
    ("keys", "kind", "quantity", "good", "bad", "source"),
    [
        ("", "modular-joint", "gap_mm", 80, 80.5, "NBD 00710, 7.1"),
        ("gap_max_mm = 20", "mat-joint", "gap_mm", 20, 21, "own"),
        ("gap_min_mm = 5", "mat-joint", "gap_mm", 5, 4, "own"),
        ("", "nosing-joint", "step_mm", 3, 3.1, "2.2.9.2"),
        ("step_max_mm = 2", "nosing-joint", "step_mm", 2, 2.5, "own"),
        ("", "nosing-joint", "level_difference_mm", 5, 5.5, "2.2.9.2"),
        ("", "modular-joint", "leakage", 0, 1, "NBD 00710, 6.3"),
        (PAINT, "modular-joint", "coating_thickness_um", 280, 279, "13.2.3"),
        (PAINT + "thickness_um = 360", "pot-bearing", "coating_thickness_um", 340, 339, "specif"),
        (PAINT, "pot-bearing", "rust_grade", 2, 3, "unverified"),
        ("", "pot-bearing", "protrusion_mm", 1, 0.9, "unverified"),
    ],
)
def test_a_value_passes_up_to_its_limit(store, keys, kind, quantity, good, bad, source):
    values = (Value(quantity, good), Value(quantity, bad))
    store.describe(keys, kind=kind).record("inspection", "2026-01-01", values=values)
    passed, failed = store.overview().latest_inspection.verdicts
    assert (passed.passed, failed.passed) == (True, False)
    assert source in failed.source


def test_a_value_without_a_limit_is_not_judged(store):
    store.describe("watertight = false", kind="pot-bearing")
    store.inspect("2026-01-01", gap_mm=500, leakage=1, coating_thickness_um=10)
    assert [v.passed for v in store.overview().latest_inspection.verdicts] == [None] * 3


def test_a_failed_value_stands_until_it_is_measured_again_or_painted_over(store):
    def failed(as_of):
        return [v.quantity for v in store.read(upkeep.failed_values, as_of).get("joint", ())]

    store.describe(PAINT).inspect("2025-01-01", step_mm=5, rust_grade=4)
    store.inspect("2025-02-01", gap_mm=50)
    store.record("recoat", "2025-03-01")
    store.inspect("2025-04-01", step_mm=1)
    assert failed("2025-02-15") == ["step_mm", "rust_grade"]
    assert failed("2025-03-15") == ["step_mm"]
    assert failed("2025-04-15") == []


def test_a_good_value_elsewhere_does_not_answer_a_failed_one(store):
    def measure(on, **gaps):
        values = tuple(Value("gap_mm", mm, at.strip("_") or None) for at, mm in gaps.items())
        store.record("inspection", on, values=values)
        return [verdict.place for verdict in store.overview().failed_values]

    store.describe()
    assert measure("2025-01-01", north=85, south=90, east=95) == ["north", "south", "east"]
    assert measure("2025-02-01", South=60) == ["north", "east"]
    assert measure("2025-03-01", _=81) == [None]
    assert measure("2025-04-01", north=60) == []


def test_rust_on_an_unlisted_coating_says_why_no_recoat_is_planned(store):
    store.describe(kind="pot-bearing").inspect("2026-01-01", rust_grade=4, leakage=1)
    rust, leakage = store.overview().failed_values
    assert "list the coating" in rust.text
    assert "own" not in leakage.source


@pytest.mark.parametrize(
    ("keys", "due"),
    [
        ("", "2031-03-02"),
        ("applied = 2020-02-29", "2035-02-28"),
        ('durability = "Very high"', "2041-03-02"),
        ('durability = "medium"\nlife_years = 12', "2028-03-02"),
        ('durability = "high"\nrated_corrosivity = "C4"\ncorrosivity = "C5-M"', "2023-03-02"),
        ('durability = "high"\nrated_corrosivity = "C5"\ncorrosivity = "c3"', "2031-03-02"),
    ],
)
def test_a_coating_lasts_as_its_durability_says(store, keys, due):
    assert store.describe(PAINT + keys).date("paint") == due


@pytest.mark.parametrize(
    ("on", "grade", "due", "provisional"),
    [
        ("2010-01-01", 3, "2010-01-01", False),
        ("2008-01-01", 2, "2012-01-01", True),  # Two grades in eight years, so three in twelve.
        ("2012-01-01", 2, "2015-01-01", False),
        ("2004-01-01", 1, "2012-01-01", True),
        ("2000-02-01", 2, "2001-02-01", True),
        ("2005-01-01", 0, "2015-01-01", False),
        ("2014-06-01", 1, "2017-06-01", True),
        ("2016-01-01", 4, "2015-01-01", False),
    ],
)
def test_the_rust_found_moves_the_recoat(store, on, grade, due, provisional):
    store.describe(PAINT, installed="2000-01-01").inspect(on, rust_grade=grade)
    paint = store.dues()["paint"]
    assert (str(paint.due), paint.provisional) == (due, provisional)
    assert f"Ri {grade} was found on {on}" in paint.reason


def test_a_repair_answers_the_rust_and_only_a_recoat_restarts_the_age(store):
    store.describe(PAINT + '[[asset.coating]]\nid = "zinc"', installed="2000-01-01")
    for on, grade in (("2009-01-01", 3), ("2010-01-01", 4)):
        store.record("inspection", on, values=(Value("rust_grade", grade, "paint"),))
    assert (store.date("paint"), store.date("zinc")) == ("2009-01-01", "2015-01-01")
    store.record("repair", "2010-01-01", "paint")
    assert store.date("paint") == "2015-01-01"
    store.record("repair", "2014-01-01", "paint")
    assert (store.date("paint"), store.dues()["paint"].since) == ("2017-01-01", date(2000, 1, 1))
    store.record("recoat", "2018-01-01", "paint")
    assert (store.date("paint"), store.date("zinc")) == ("2033-01-01", "2015-01-01")


def test_a_part_lasts_as_it_or_its_type_says_and_a_replacement_restarts_it(store):
    top = "[upkeep]\npart_type_life_years = { seal = 8 }"
    assert store.describe(SEALS, top=top).date("seals") == "2024-03-02"
    assert store.describe(SEALS + "life_years = 4", top=top).date("seals") == "2020-03-02"
    store.record("replacement", "2024-06-01")
    store.describe(SEALS + "life_years = 4\nreplaced = [2019-01-01]")
    (seals,) = store.overview().parts
    assert (seals.since, seals.due, seals.every_years) == (date(2024, 6, 1), date(2028, 6, 1), 4)
    assert (seals.age_years, seals.used_share) == pytest.approx((2, 0.5), abs=0.01)
    assert store.date("seals", "2024-05-31") == "2023-01-01"


def test_a_renewal_restarts_everything_on_the_asset(store):
    store.describe(SEALS + "installed = 2019-01-01\n" + PAINT + "applied = 2018-01-01")
    store.inspect("2025-01-01", "principal", score=6, rust_grade=5)
    store.record("renewal", "2026-01-15")
    assert {subject: str(due.due) for subject, due in store.dues().items()} == {
        "condition": "2027-01-15",
        "principal": "2032-01-15",
        "seals": "2036-01-15",
        "paint": "2041-01-15",
        "joint": "2056-01-15",
    }
    assert store.overview().failed_values == ()
    assert store.date("joint", "2026-01-14") == "2046-03-02"


def test_a_past_view_does_not_call_overdue_what_the_site_file_only_knows_of_later(store):
    later = f"{SEALS}installed = 2019-01-01\n{PAINT}applied = 2020-01-01\n"
    store.describe(later + last("principal", "2026-03-10"), installed="2000-01-01")
    dues = store.dues("2018-01-01")
    for subject in ("condition", "principal", "seals", "paint"):
        assert (dues[subject].due, dues[subject].overdue) == (None, False)
        assert "after the day shown" in dues[subject].reason
    early = store.dues("2003-01-01")["principal"]
    assert (early.due, early.provisional) == (date(2006, 1, 1), True)


def test_a_date_kept_from_an_older_site_file_counts_as_work_done(store):
    store.describe(last("principal", "2026-03-10"), installed="2000-01-01")
    with store.database.transaction() as connection:
        log.append(
            connection, PLANNER, Draft("inspection", day("2020-02-29"), "joint", "principal")
        )
    assert store.date("principal", "2021-01-01") == "2026-02-28"
    assert store.dues("2019-01-01")["principal"].due is None


def test_work_recorded_for_a_later_day_leaves_an_earlier_view_overdue(store):
    store.describe().inspect("2026-01-01")
    assert store.dues("2025-12-31")["condition"].overdue
