"""The plan of a store, as planners fix dates and mark work done."""

from dataclasses import replace
from datetime import UTC, date, datetime

import pytest

from lifecycle.plan import fix_date, make_plan, mark_done, release_date
from lifecycle.upkeep import Work, correct, history, record, withdraw
from lifecycle.view import SiteCache, View
from model.actor import Actor, NotAllowedError
from model.clock import to_us
from model.errors import InputError
from tests.lifecycle.upkept import alarm
from tests.pipeline import load

PLANNER = Actor("Planner")
SEALS = "j1/replace/seals/1.1"
SITE = """
timezone = "Europe/Amsterdam"
bridge = [{ id = "canal", traffic_lanes = 2 }, { id = "dike" }]
[[asset]]
id = "j1"
bridge = "canal"
type = "modular-joint"
installed = 2000-06-01
part = [{ id = "seals", type = "seal", installed = 2015-05-15 }]
coating = [{ id = "paint", applied = 2008-06-01 }]
inspection = [{ type = "condition", last = 2023-09-10 }, { type = "principal", last = 2020-02-20 }]
[[asset]]
id = "j2"
bridge = "canal"
type = "mat-joint"
installed = 2023-10-01
[[asset]]
id = "-b/1 é"
bridge = "dike"
type = "pot-bearing"
"""


class Store:
    """With a clock that the test sets."""

    def __init__(self, database, monkeypatch):
        self.database = database
        self.today = date(2024, 3, 1)
        for module in ("lifecycle.view", "lifecycle.upkeep.recording", "store.log"):
            monkeypatch.setattr(f"{module}.now_us", self._now_us)
        load(database, SITE)

    def _now_us(self):
        return to_us(datetime(*self.today.timetuple()[:3], 12, tzinfo=UTC))

    def read(self, reader, as_of=None, cache=None, **options):
        with self.database.snapshot() as connection:
            return reader(View.open(connection, as_of, cache), **options)

    def tasks(self, as_of=None, **options):
        return {task.id: task for task in self.read(make_plan, as_of, **options).tasks}

    def do(self, action, *arguments, actor=PLANNER, **options):
        with self.database.transaction() as connection:
            return action(connection, actor, *arguments, **options)


@pytest.fixture
def store(embedded_database, monkeypatch):
    return Store(embedded_database, monkeypatch)


def test_a_date_is_fixed_and_released_and_each_past_day_shows_what_held_then(database, monkeypatch):
    store = Store(database, monkeypatch)
    free = store.tasks()[SEALS].planned
    store.today = date(2024, 3, 5)
    task = store.do(fix_date, SEALS, date(2025, 7, 1), "With the barriers")
    assert (task.due, task.planned) == (date(2025, 5, 15), date(2025, 7, 1))
    assert task.flags == ("fixed after due",)
    assert store.tasks()[SEALS] == task
    store.today = date(2024, 3, 9)
    assert store.do(release_date, SEALS).planned == free
    assert [store.tasks(date(2024, 3, day))[SEALS].fixed for day in (4, 5, 8, 9)] == [
        None,
        date(2025, 7, 1),
        date(2025, 7, 1),
        None,
    ]
    assert [(each.by, each.text) for each in store.read(history, asset_id="j1")] == [
        ("Planner", "Replace seals: the fixed date, 2025-07-01, is released."),
        ("Planner", "Replace seals: date fixed on 2025-07-01. With the barriers."),
    ]


def test_doing_each_task_as_planned_leaves_the_ids_of_all_later_ones(store):
    """Runs through inspections of both types, a replacement, a recoat and the renewal."""
    first = store.tasks(assets=["j1"])
    work = [t for t in first.values() if not t.absorbed_by and t.planned < date(2032, 1, 1)]
    assert {task.kind for task in work} == {"inspect", "replace", "recoat", "renew"}
    for task in work:
        store.today = task.planned
        entry = store.do(mark_done, task.id, task.begins)
        assert (entry.asset, entry.subject) == (task.asset, task.subject)
        now = store.tasks(assets=["j1"])
        assert task.id not in now
        later = [t for t in work if t.begins > task.planned]
        assert {t.id for t in later} <= set(now)
        assert all(abs((now[t.id].due - t.due).days) < 200 for t in later)
    assert store.tasks(date(2024, 3, 1), assets=["j1"]) == first


def test_done_work_moves_the_plan_and_a_withdrawal_brings_its_task_back(store):
    before = store.tasks()
    entry = store.do(mark_done, SEALS, date(2024, 2, 1))
    assert store.tasks()["j1/replace/seals/1.2"].due == date(2034, 2, 1)
    store.do(withdraw, entry.id, "Another joint")
    assert store.tasks() == before


def test_a_poor_score_brings_the_next_task_forward_under_its_own_id(store):
    store.do(mark_done, "j1/inspect/condition/1.1", score=5)
    task = store.tasks()["j1/inspect/condition/1.2"]
    assert (task.governed_by, task.due < date(2024, 9, 1)) == ("condition", True)


def test_a_date_fixed_before_a_poor_score_does_not_hold_back_the_inspection_it_calls_for(store):
    task_id, routine = "j1/inspect/condition/1.2", date(2025, 8, 1)
    store.do(fix_date, task_id, routine)
    store.do(mark_done, "j1/inspect/condition/1.1", score=6)
    task = store.tasks()[task_id]
    assert task.planned <= task.due == date(2024, 3, 31)
    assert (task.fixed, task.flags) == (None, ("fix overtaken",))
    insisted = store.do(fix_date, task_id, routine)
    assert (insisted.planned, insisted.flags) == (routine, ("fixed after due",))
    assert store.tasks()[task_id] == insisted


@pytest.mark.parametrize(("severity", "holds"), [("warning", True), ("critical", False)])
def test_an_alarm_overtakes_the_fixed_date_of_an_overdue_inspection_if_it_cannot_wait(
    store, severity, holds
):
    store.today, task_id = date(2024, 10, 1), "j1/inspect/condition/1.1"
    store.do(fix_date, task_id, date(2024, 10, 25))
    alarm(store, "frequency-change", store._now_us(), severity, asset_id="j1")
    task = store.tasks()[task_id]
    assert (task.governed_by, task.overdue) == ("calendar", True)
    assert (task.planned == date(2024, 10, 25), "fix overtaken" not in task.flags) == (holds, holds)


def test_a_critical_alarm_does_not_wait_for_the_notice_that_overdue_work_takes(store):
    store.today, task_id = date(2024, 9, 12), "j1/inspect/condition/1.1"
    assert store.tasks()[task_id].begins == date(2024, 9, 26)
    alarm(store, "frequency-change", store._now_us(), "critical", asset_id="j1")
    task = store.tasks()[task_id]
    assert (task.planned, task.flags) == (date(2024, 9, 19), ("short notice",))
    store.today = date(2024, 9, 20)
    task = store.tasks()[task_id]
    assert (task.begins, task.planned) == (date(2024, 9, 21), date(2024, 9, 22))


def test_filling_in_old_history_keeps_ids_and_fixed_dates(store):
    fixed = store.do(fix_date, "j1/inspect/condition/1.1", date(2024, 8, 1))
    work = Work("inspection", "j1", date(2021, 9, 1))
    entry = store.do(record, work)
    assert store.tasks()[fixed.id] == fixed
    store.do(correct, entry.id, replace(work, day=date(2021, 9, 2)), "A day later")
    assert store.tasks()[fixed.id] == fixed


def test_adding_the_findings_of_work_that_the_site_file_dates_moves_no_task(store):
    store.do(fix_date, "j1/inspect/condition/1.1", date(2024, 8, 1))
    store.do(fix_date, SEALS, date(2025, 4, 1))
    before = store.tasks()
    store.do(record, Work("inspection", "j1", date(2023, 9, 10), score=2))
    store.do(record, Work("replacement", "j1", date(2015, 5, 15), note="By the supplier"))
    assert store.tasks() == before


def test_corrections_and_a_site_file_that_catches_up_with_the_log_move_no_task(store):
    late, early = (Work("inspection", "j1", date(2024, month, 1)) for month in (2, 1))
    late_id, early_id = (store.do(record, work).id for work in (late, early))
    fixed = store.do(fix_date, "j1/inspect/condition/1.2", date(2025, 1, 10))
    load(store.database, SITE.replace("2023-09-10", "2024-02-01"))
    assert store.tasks()[fixed.id] == fixed
    for entry_id, work in ((late_id, late), (early_id, early)):
        for score in (2, 3):
            entry_id = store.do(correct, entry_id, replace(work, score=score), "Its score").id
        assert store.tasks()[fixed.id] == fixed


def test_a_task_without_a_date_can_be_given_one_whatever_its_asset_is_called(store):
    task = store.tasks()["%2Db%2F1%20%C3%A9/inspect/principal/1.1"]
    assert (task.asset, task.due, task.planned) == ("-b/1 é", None, None)
    store.do(fix_date, task.id, date(2024, 4, 2))
    assert store.tasks()[task.id[:-1] + "2"].due == date(2030, 4, 2)


def test_a_bridge_and_an_asset_show_the_days_of_the_whole_plan(store):
    whole = store.tasks()
    assert store.tasks(bridges=["canal"]) == {k: t for k, t in whole.items() if t.bridge == "canal"}
    assert store.tasks(assets=["j2"]) == {k: t for k, t in whole.items() if t.asset == "j2"}
    with pytest.raises(InputError, match="Did you mean 'canal'"):
        store.tasks(bridges=["canel"])


def test_a_cache_spares_unchanged_bridges_and_misses_no_change(store):
    cache, other = SiteCache(), "%2Db%2F1%20%C3%A9/renew/1.1"
    before = store.tasks(cache=cache)
    store.do(fix_date, SEALS, date(2024, 7, 1))
    assert store.tasks(cache=cache)[other] is before[other]
    for change in (
        lambda: store.do(release_date, SEALS),
        lambda: setattr(store, "today", date(2024, 3, 2)),
        lambda: store.do(mark_done, SEALS),
        lambda: store.do(mark_done, "j1/inspect/condition/1.1", score=5),
        lambda: load(store.database, "planning = { notice_days = 3 }" + SITE),
        lambda: load(store.database, SITE.replace("Europe/Amsterdam", "Europe/Lisbon")),
        lambda: load(store.database, SITE.replace("traffic_lanes = 2", "traffic_lanes = 3")),
    ):
        before = store.read(make_plan, cache=cache)
        change()
        assert before != store.read(make_plan, cache=cache) == store.read(make_plan)


def test_what_cannot_be_decided_is_refused_and_leaves_the_log_alone(store):
    store.do(mark_done, "j1/recoat/paint/1.1")
    day = date(2024, 6, 1)
    for cause, *call in (
        ("not the id of a task", fix_date, "seals", day),
        ("Did you mean 'seals'", fix_date, "j1/replace/seal/1.1", day),
        ("no asset 'j9'", fix_date, "j9/renew/1.1", day),
        ("has no task j1/replace/seals/1.9", fix_date, "j1/replace/seals/1.9", day),
        ("has passed", fix_date, SEALS, date(2024, 2, 29)),
        ("50 years", fix_date, SEALS, date(2099, 1, 1)),
        ("not after the work", fix_date, "j1/inspect/condition/1.2", day),
        ("control character", fix_date, SEALS, day, "a\0b"),
        ("no fixed date", release_date, SEALS),
        ("already done", mark_done, "j1/recoat/paint/1.1"),
        ("is not next", mark_done, "j1/inspect/condition/1.2"),
        ("in the future", mark_done, SEALS, day),
        ("before 2015-05-15", mark_done, SEALS, date(2014, 1, 1)),
    ):
        with pytest.raises(InputError, match=cause):
            store.do(*call)
    for call in ((fix_date, SEALS, day), (release_date, SEALS), (mark_done, SEALS)):
        with pytest.raises(NotAllowedError):
            store.do(*call, actor=replace(PLANNER, role="viewer"))
    assert len(store.read(history)) == 1
