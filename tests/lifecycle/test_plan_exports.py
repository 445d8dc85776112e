"""Exports, read back by libraries that did not write them."""

import csv
import io
from datetime import UTC, date, datetime, timedelta

import openpyxl
import pytest
import vobject

from lifecycle.plan import plan_csv, plan_ical, plan_xlsx
from model.errors import InputError
from tests.plans import TODAY, due, plan_of, site_of

ODD = '=1+1;"a",\\n é' + "ü" * 60
MADE = datetime(2026, 12, 21, 9, tzinfo=UTC)
SEALS = due("replace", "seals", "2027-03-28", 15, ODD)
DUES = (SEALS, due("recoat", "paint", "2020-01-01", 15, ODD), due("renew", "", None, None, ODD))


def plan(bridge=None, dues=DUES, **options):
    site = site_of(
        {"id": ODD},
        bridge={"traffic_lanes": 2, **(bridge or {})},
        closures="nights",
        work=[{"kind": "replace", "hours": 5, "cost": 1234.5}],
    )
    return plan_of(site, *dues, **options)


def events(content):
    listed = vobject.readOne(content.decode(), validate=True).vevent_list
    by_uid = {event.uid.value: event for event in listed}
    assert len(by_uid) == len(listed)
    return by_uid


def test_a_workbook_holds_dates_numbers_and_text_as_such():
    book = openpyxl.load_workbook(io.BytesIO(plan_xlsx(plan())))
    assert book.sheetnames == ["Tasks", "Closures", "Years", "About"]
    assert not [c for sheet in book for row in sheet for c in row if c.data_type == "f"]
    headings, *rows = book["Tasks"].values
    paint, seals, renewal = (dict(zip(headings, row, strict=True)) for row in rows)
    assert (seals["asset"], seals["due"].date(), seals["cost"]) == (ODD, date(2027, 3, 28), 1234.5)
    assert seals["last_closure_end"].isoformat() == "2027-03-28T05:00:00"
    assert (paint["overdue"], paint["cost"], renewal["due"]) == ("yes", None, None)
    assert book["Closures"].max_row == 1 + 4
    assert (2027, 2, 4, 1234.5, None, 1234.5, "no", 1, 4, 0) in book["Years"].values


def test_a_dutch_csv_file_has_every_task_and_runs_no_formula():
    text = plan_csv(plan(), "nl").decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text), delimiter=";"))
    assert [row["id"] for row in rows] == [task.id for task in plan().tasks]
    assert (rows[1]["due"], rows[1]["cost"]) == ("2027-03-28", "1234,50")
    assert not [cell for row in rows for cell in row.values() if cell.startswith(("=", "+", "@"))]


def test_a_calendar_has_an_event_for_each_lane_at_its_real_time():
    content = plan_ical(plan(), made=MADE)
    assert max(map(len, content.split(b"\r\n"))) <= 75
    assert b"\n" not in content.replace(b"\r\n", b"")
    found = {event.summary.value: event for event in events(content).values()}
    assert len(found) == 4
    last = found[f"{ODD}: Replace seals, 2 of 2"]
    assert last.dtstart.value == datetime(2027, 3, 27, 22, tzinfo=UTC)
    assert last.dtend.value == datetime(2027, 3, 28, 3, tzinfo=UTC)
    assert last.dtstamp.value == MADE
    assert f"{ODD}: Recoat paint, 1 of 2 (overdue)" in found


@pytest.mark.parametrize("name", ["A2\\Noord", "\\" * 90, "x" + "€🌉" * 60, "a;b,c" * 35])
def test_a_calendar_keeps_any_name_and_cuts_no_letter_where_it_folds_a_line(name):
    content = plan_ical(plan_of(site_of({"id": name}), due("recoat", "paint", TODAY, 15, name)))
    assert max(len(line.decode().encode()) for line in content.split(b"\r\n")) <= 75
    (event,) = events(content).values()
    assert event.summary.value.startswith(f"{name}: Recoat paint")


def test_a_later_export_updates_the_same_events_when_dates_move():
    first = events(plan_ical(plan(), made=MADE))
    moved = plan(fixes=[(SEALS, 1, "2027-02-10")], today=TODAY + timedelta(9))
    second = events(plan_ical(moved, made=MADE + timedelta(seconds=1)))
    assert set(first) == set(second)
    for uid, event in second.items():
        assert event.dtstart.value != first[uid].dtstart.value
        assert int(event.sequence.value) > int(first[uid].sequence.value)


def test_closures_that_a_resurfacing_makes_needless_are_cancelled():
    first = events(plan_ical(plan(dues=[SEALS])))
    second = events(plan_ical(plan({"resurfacing": "2027-03-01"}, [SEALS])))
    assert set(first) == set(second)
    assert [(e.dtstart.value, e.status.value) for e in second.values()] == [
        (date(2027, 3, 1), "TENTATIVE"),
        (date(2027, 3, 1), "CANCELLED"),
    ]


def test_events_to_come_that_the_plan_has_lost_are_cancelled_and_past_ones_left():
    earlier = plan_ical(plan())
    later = plan(dues=[due("recoat", "rail", "2027-06-01", 15, ODD)], today=date(2027, 2, 1))
    found = events(plan_ical(later, earlier))
    cancelled = {uid: e.summary.value for uid, e in found.items() if e.status.value == "CANCELLED"}
    assert set(cancelled) < set(events(earlier))
    assert sorted(cancelled.values()) == [f"{ODD}: Replace seals, {n} of 2" for n in (1, 2)]


@pytest.mark.parametrize("cut", [0, 15, 400, -20])
def test_a_broken_earlier_calendar_is_refused(cut):
    with pytest.raises(InputError, match="earlier calendar"):
        plan_ical(plan(), plan_ical(plan())[:cut])
