import json
from datetime import date
from random import Random

import pytest

from lifecycle import upkeep
from lifecycle.forecasts import statuses
from lifecycle.view import View
from model.errors import InputError
from store import log, sites
from store.database import Database
from tests import servers
from tests.lifecycle.registers import PLANNER, apply, export, preview, revision, stored, work_done
from tests.pipeline import load

SITE = """
[[bridge]]
id = "b"
[[asset]]
id = "j"
bridge = "b"
type = "modular-joint"
installed = 2005-06-01
supplier = "filed"
design_dynamic_factor = 1.5
lane = [{ id = "slow", logger = "l", channels = ["A"] }]
detail = [{ id = "weld", part = "seals", detail = 71, design_mpa_per_kn = 0.2 }]
part = [{ id = "seals", type = "seal", installed = 2015-05-15, replaced = [2020-01-10] }]
coating = [{ id = "paint", applied = 2012-06-01 }]
inspection = [{ type = "condition", last = 2023-03-10 }]
work = [{ kind = "renew", cost = 5 }]
[[logger]]
id = "l"
channel = [{ name = "A", asset = "j" }]
"""
SPARE = '[[asset]]\nid = "k"\nbridge = "b"\ntype = "other"\n'
LAST = "asset,last condition inspection\nj,"


@pytest.fixture
def filed(embedded_database):
    load(embedded_database, SITE)
    return embedded_database


def joint(database):
    return stored(database).find_asset("j")


def test_an_import_and_a_reloaded_file_leave_each_others_values(database):
    load(database, SITE)
    before = joint(database)
    apply(database, "bridge,asset,type,supplier,part 1,bridge name\nb,j,,listed,bars,B\nb,n,other")
    at = revision(database)
    load(database, SITE)
    load(database, SITE, "moved/site.toml")
    after = joint(database)
    assert revision(database) == at
    assert (after.supplier, [part.id for part in after.part]) == ("listed", ["seals", "bars"])
    assert after.model_copy(update={"supplier": "filed", "part": after.part[:1]}) == before
    assert stored(database).find_asset("n") and stored(database).bridge[0].name == "B"


def test_the_source_that_changed_a_value_last_holds(filed):
    apply(filed, "asset,supplier,type code\nj,listed,T")
    load(filed, SITE.replace('"filed"', '"refiled"'))
    assert (joint(filed).supplier, joint(filed).type_code) == ("refiled", "T")
    apply(filed, "asset,supplier\nj,(clear)")
    load(filed, SITE.replace('"filed"', '"refiled"').replace("1.5", "1.6"))
    assert (joint(filed).supplier, joint(filed).design_dynamic_factor) == (None, 1.6)


def test_a_file_retires_only_what_it_brought_and_does_not_revive_what_was_retired(filed):
    apply(filed, "bridge,asset,type\nb,k,pot-bearing")
    load(filed, SITE + SPARE + "design_dynamic_factor = 2\n" + SPARE.replace('"k"', '"m"'))
    assert [each[:22] for each in load(filed, SITE)] == ["asset 'm' is no longer"]
    assert stored(filed).find_asset("k").design_dynamic_factor is None
    load(filed, SITE + SPARE)
    apply(filed, "asset,retired\nk,yes")
    load(filed, SITE + SPARE)
    assert stored(filed).find_asset("k") is None


def test_what_is_measured_cannot_be_removed_by_a_sheet(filed):
    report = preview(filed, "asset,retired,part,part retired\nj,yes,seals,yes")
    assert ["logger 'l'" in each.text for each in report.problems] == [True, False]
    assert "fatigue detail" in report.problems[1].text


def test_dates_that_a_file_moves_forward_or_drops_stay_in_the_log_once(filed):
    later = SITE.replace("2023-03-10", "2024-03-10").replace(", applied = 2012-06-01", "")
    later = later.replace("2015-05-15, replaced = [2020-01-10]", "2022-02-02")
    for text in (later, later):
        load(filed, text)
    assert work_done(filed) == [
        ("condition", "2023-03-10"),
        ("paint", "2012-06-01"),
        ("seals", "2015-05-15"),
        ("seals", "2020-01-10"),
    ]


def test_a_date_that_moves_back_or_is_called_a_mistake_leaves_no_history(filed):
    load(filed, SITE.replace("2023-03-10", "2022-03-10"))
    apply(filed, f"{LAST}2021-03-10")
    apply(filed, f"{LAST}2024-03-10", correct_dates=True)
    assert (joint(filed).inspection[0].last, work_done(filed)) == (date(2024, 3, 10), [])


def entries(database):
    with database.snapshot() as connection:
        return log.entries(connection)


def record(database, kind, subject, day):
    with database.transaction() as connection:
        return upkeep.record(connection, PLANNER, upkeep.Work(kind, "j", day, subject))


def due_dates(database):
    with database.snapshot() as connection:
        view = View.open(connection, date(2025, 12, 1))
        dues = upkeep.dues(view, statuses(view))
    return {each.subject: each.due for each in dues if each.asset == "j"}


def test_no_site_file_and_no_old_export_undoes_recorded_work(filed):
    old_export = export(filed, "r.xlsx")
    record(filed, "inspection", "principal", date(2025, 3, 1))
    record(filed, "replacement", "seals", date(2025, 4, 1))
    record(filed, "recoat", "paint", date(2025, 5, 1))
    recorded, due = entries(filed), due_dates(filed)
    assert (due["condition"], due["principal"], due["paint"]) == (
        date(2026, 3, 1), date(2031, 3, 1), date(2040, 5, 1)
    )  # fmt: skip
    without_asset = '[[bridge]]\nid = "b"\n' + SPARE
    older = SITE.replace("2023-03-10", "2021-03-10").replace(", replaced = [2020-01-10]", "")
    for text, origin in ((SITE, "site.toml"), (older, "site.toml"), (older, "copy/site.toml")):
        load(filed, without_asset)
        load(filed, text, origin)
        assert due_dates(filed) == due
        apply(filed, old_export)
        assert due_dates(filed) == due
    *_, warning = load(filed, SITE.replace('"paint"', '"zinc"'))
    assert warning.startswith("coating 'paint' of asset 'j' is no longer in the site file")
    load(filed, SITE)
    assert (due_dates(filed), entries(filed)[:3]) == (due, recorded)


def test_an_old_export_does_not_bring_back_work_that_was_withdrawn(filed):
    entry = record(filed, "inspection", "condition", date(2025, 3, 1))
    record(filed, "replacement", "seals", date(2025, 4, 1))
    old_export = export(filed, "r.csv")
    with filed.transaction() as connection:
        for number in (entry.id, entry.id + 1):
            upkeep.withdraw(connection, PLANNER, number, "Called off")
    report = apply(filed, old_export)
    assert report.changes == ()
    assert ["withdrawn or corrected" in each.text for each in report.notes] == [True, True]
    assert apply(filed, old_export, correct_dates=True).changes


def test_a_date_that_a_file_moves_back_is_warned_of_and_can_be_found_in_the_log(filed):
    earlier = SITE.replace("2023-03-10", "2022-03-10").replace("2005-06-01", "2004-06-01")
    installed, inspected = load(filed, earlier)
    assert "installed 2005-06-01" in installed and "condition: last 2023-03-10" in inspected
    assert [f"asset 'j': {each.note}" for each in entries(filed)] == [installed, inspected]
    assert load(filed, earlier) == []


def test_in_whatever_order_files_and_sheets_come_no_date_is_lost_without_trace(filed):
    chance, seen = Random(6), set()

    def day():
        return f"20{chance.randint(16, 24)}-0{chance.randint(1, 9)}-1{chance.randint(0, 9)}"

    for _ in range(30):
        if chance.random() < 0.5:
            text = SITE
            for old in chance.sample(["2023-03-10", "2020-01-10", "2012-06-01"], 2):
                text = text.replace(old, day())
            load(filed, text, chance.choice(["site.toml", "other/site.toml"]))
        else:
            column = chance.choice(["last condition inspection", "seals replaced", "paint applied"])
            apply(filed, f"asset,{column}\nj,{chance.choice([day(), day(), '(clear)'])}")
        held = joint(filed)
        seen |= {held.inspection[0].last, held.coating[0].applied, *held.part[0].replaced} - {None}
        logged = [(e.day, e.note) for e in entries(filed) if e.asset]
        traces = held.model_dump_json() + json.dumps(logged, default=str)
        assert [each for each in seen if str(each) not in traces] == []
    assert len(seen) > 25


def test_an_old_sheet_does_not_undo_a_newer_one(filed):
    assert apply(filed, f"{LAST}2025-03-10").kept_dates[0].day == date(2023, 3, 10)
    assert apply(filed, f"{LAST}2023-03-10").changes == ()
    apply(filed, f"{LAST}2023-03-10", correct_dates=True)
    assert joint(filed).inspection[0].last == date(2023, 3, 10)


def test_a_file_that_lags_behind_the_register_does_not_lose_its_work(filed):
    apply(filed, f"{LAST}2025-03-10")
    load(filed, SITE.replace("2023-03-10", "2024-03-10"))
    assert work_done(filed) == [("condition", "2023-03-10"), ("condition", "2025-03-10")]


def test_a_file_that_contradicts_the_register_still_loads(filed):
    apply(filed, "asset,seals replaced\nj,2021-01-01")
    load(filed, SITE.replace("2015-05-15, replaced = [2020-01-10]", "2022-02-02"))
    assert joint(filed).fitted_on("seals") == [date(2022, 2, 2)]
    assert ("seals", "2021-01-01") in work_done(filed)


def test_settings_and_bridges_of_several_files_merge_by_key(filed):
    one = "[planning]\nclosure_cost = 1\ncurrency = 'EUR'\nwork = [{kind = 'renew', cost = 9}]\n"
    two = "[planning]\nclosure_cost = 2\nwork = [{kind = 'recoat', cost = 3}]\n"
    files = (one + "[[bridge]]\nid = 'b'\nname = 'B'", "one"), (two, "two"), (SITE, "site.toml")
    for text, origin in files:
        load(filed, text, origin)
    at = revision(filed)
    for text, origin in files[::-1]:
        load(filed, text, origin)
    site = stored(filed)
    assert (site.planning.closure_cost, site.planning.currency) == (2, "EUR")
    assert [rule.cost for rule in site.planning.work] == [9, 3]
    assert (site.bridge[0].name, revision(filed)) == ("B", at)
    load(filed, "[planning]", "one")
    assert (stored(filed).planning.currency, stored(filed).bridge[0].name) == (None, None)


def test_a_renamed_file_takes_over_from_its_earlier_self(filed):
    load(filed, SITE + "[planning]\nclosure_cost = 1")
    load(filed, SITE, "renamed.toml")
    assert stored(filed).planning.closure_cost is None


def test_settings_that_cannot_stand_together_are_refused(filed):
    load(filed, "[planning]\nclosure_hours = 2", "one")
    with pytest.raises(InputError, match=r"two: with what other site files state, planning: setup"):
        load(filed, "[planning]\nsetup_hours = 3", "two")


def test_a_cached_site_follows_changes_and_older_snapshots(filed):
    cached = sites.CachedSite()
    with filed.snapshot() as early:
        first = cached.get(early)
        apply(filed, "bridge,asset,type,bridge name\nb,n,other,B")
        with filed.snapshot() as late:
            second = cached.get(late)
            assert second is cached.get(late) and second == sites.load(late)
        assert second.find_asset("j") is first.find_asset("j")
        assert cached.get(early) == first


def test_the_export_of_a_renewed_asset_shows_its_parts_and_coatings_as_new(filed, embedded_server):
    apply(filed, "asset,part 1,part 1 replaced,part 2\nj,springs,2018-02-14,bars")
    with filed.transaction() as connection:
        upkeep.record(connection, PLANNER, upkeep.Work("renewal", "j", date(2024, 5, 6)))
    content = export(filed, "r.csv")
    report = apply(filed, content)
    assert (report.changes, report.notes) == ((), ())
    with servers.fresh_database(embedded_server) as url, Database(url) as other:
        apply(other, content)
        with other.snapshot() as connection:
            view = View.open(connection, date(2024, 6, 1))
            since = {due.subject: due.since for due in upkeep.dues(view, statuses(view))}
    subjects = ("j", "seals", "springs", "bars", "paint", "condition", "principal")
    assert since == dict.fromkeys(subjects, date(2024, 5, 6))
