from dataclasses import replace
from datetime import date, timedelta
from random import Random

import pytest

from model.errors import InputError
from model.site import parse_site
from tests.plans import TODAY, against_optimum, due, plan_of, site_of


def by_id(plan):
    return {task.id: task for task in plan.tasks}


def times(closure):
    return closure.start.isoformat(timespec="minutes"), closure.end.isoformat(timespec="minutes")


def test_work_within_reach_shares_the_closure_of_the_first_deadline():
    plan = plan_of(
        site_of(),
        due("inspect", "condition", "2027-03-10", every=1),
        due("replace", "seals", "2027-09-01"),
        years=1,
    )
    seals = by_id(plan)["j/replace/seals/1.1"]
    assert (seals.due, seals.planned, seals.days_early) == (
        date(2027, 9, 1),
        date(2027, 3, 10),
        175,
    )
    (closure,) = plan.closures
    assert times(closure) == ("2027-03-10T01:30+01:00", "2027-03-10T05:00+01:00")
    assert (plan.savings.closures_alone, plan.savings.closures_saved) == (2, 1)


@pytest.mark.parametrize("limit", [{"bring_forward_days": 174}, {"bring_forward_share": 0.04}])
def test_work_is_not_brought_forward_past_the_limit(limit):
    dues = due("inspect", "condition", "2027-03-10", every=1), due("replace", "seals", "2027-09-01")
    plan = plan_of(site_of(**limit), *dues, years=1)
    assert [task.days_early for task in plan.tasks] == [0, 0]


def test_overdue_work_gets_the_first_closure_and_recurs_from_there():
    plan = plan_of(site_of(), due("replace", "springs", "2012-06-01", every=4))
    assert [(str(t.due), t.overdue, str(t.planned)) for t in plan.tasks] == [
        ("2012-06-01", True, "2027-01-04"),
        ("2031-01-04", False, "2031-01-04"),
        ("2035-01-04", False, "2035-01-04"),
    ]
    assert plan.tasks[1].reason == "Due 4 years after the replacement planned for 2027-01-04."


def test_a_closure_keeps_its_day_as_that_day_draws_near():
    for left in (30, 13, 1):
        today = date(2027, 3, 10) - timedelta(left)
        (task,) = plan_of(site_of(), due("recoat", "paint", "2027-03-10", 15), today=today).tasks
        assert task.planned == date(2027, 3, 10)
        assert ("short notice" in task.flags) == (left < 14)


def test_work_due_today_cannot_have_a_closure_in_time_and_says_so():
    (task,) = plan_of(site_of(), due("recoat", "paint", TODAY, 15)).tasks
    assert (task.overdue, task.days_early, task.flags[0]) == (False, -1, "late")


@pytest.mark.parametrize(
    ("day", "planning", "expected"),
    [
        ("2027-03-28", {}, ("2027-03-27T23:00+01:00", "2027-03-28T05:00+02:00")),
        ("2027-10-31", {}, ("2027-10-31T01:00+02:00", "2027-10-31T05:00+01:00")),
        (
            "2027-03-28",
            {"night_start": "00:00"},
            ("2027-03-27T00:00+01:00", "2027-03-27T05:00+01:00"),
        ),
        (
            "2027-03-31",
            {"closures": "weekends"},
            ("2027-03-28T07:00+02:00", "2027-03-28T12:00+02:00"),
        ),
    ],
)
def test_five_hours_are_five_hours_when_the_clocks_change(day, planning, expected):
    site = site_of(work=[{"kind": "recoat", "hours": 5}], **{"closures": "nights", **planning})
    (closure,) = plan_of(site, due("recoat", "paint", day, 15)).closures
    assert times(closure) == expected


def test_a_joint_takes_a_closure_for_each_lane_and_long_work_is_split():
    site = site_of(
        bridge={"traffic_lanes": 2}, work=[{"kind": "recoat", "hours": 6}], setup_hours=1
    )
    plan = plan_of(site, due("recoat", "paint", "2027-06-04", 15))
    assert sorted((c.lane, c.hours) for c in plan.closures) == [(1, 3), (1, 5), (2, 3), (2, 5)]
    (task,) = plan.tasks
    assert (str(task.begins), str(task.planned), task.hours) == ("2027-06-01", "2027-06-04", 12)
    assert task.flags == ("split",)


def test_the_lanes_of_one_task_are_not_done_months_apart_to_share_a_closure():
    site = site_of({"id": "j"}, {"id": "k", "closes_lanes": 1}, bridge={"traffic_lanes": 2})
    dues = due("inspect", "principal", "2027-03-10", 6, "k"), due("replace", "seals", "2027-12-01")
    seals = by_id(plan_of(site, *dues))["j/replace/seals/1.1"]
    assert seals.closures == ("b/2027-03-10", "b/2027-03-11")


@pytest.mark.parametrize("rule", [{"hours": 6, "split": False}, {"hours": 26}])
def test_work_that_fits_no_closures_is_flagged(rule):
    site = site_of(work=[{"kind": "recoat", **rule}])
    plan = plan_of(site, due("recoat", "paint", "2027-06-04", 15))
    assert [(t.access, t.flags) for t in plan.tasks] == [("arrangement", ("too long",))]
    assert (plan.closures, plan.years[1].arrangements) == ((), 1)


def test_a_bearing_is_inspected_on_a_working_day_without_a_closure():
    site = site_of({"id": "j", "type": "pot-bearing"})
    plan = plan_of(site, due("inspect", "condition", "2027-03-14", 1), years=1)
    assert [(t.access, str(t.planned)) for t in plan.tasks] == [("no closure", "2027-03-12")]


def test_joint_work_goes_with_a_resurfacing_before_it_is_due_but_never_one_after():
    site = site_of(bridge={"resurfacing": ["2034-05-01"]})
    tasks = by_id(
        plan_of(site, due("replace", "seals", "2034-04-01"), due("renew", "", "2038-06-01", 30))
    )
    assert tasks["j/replace/seals/1.1"].planned == date(2034, 4, 1)
    renewal = tasks["j/renew/1.1"]
    assert (renewal.access, renewal.planned, renewal.flags) == ("resurfacing", date(2034, 5, 1), ())


def test_a_renewal_comes_forward_to_absorb_a_replacement_and_restarts_the_rest():
    tasks = by_id(
        plan_of(
            site_of(),
            due("replace", "seals", "2027-06-01", 5),
            due("recoat", "paint", "2030-01-01", 8),
            due("renew", "", "2027-12-01", 30, provisional=True),
        )
    )
    assert tasks["j/renew/1.1"].planned == date(2027, 6, 1)
    assert tasks["j/replace/seals/1.1"].absorbed_by == "j/renew/1.1"
    assert tasks["j/recoat/paint/1.1"].notes == (
        "The provisional renewal planned for 2027-06-01 makes this needless.",
    )
    assert tasks["j/replace/seals/2.1"].due == date(2032, 6, 1)
    assert tasks["j/recoat/paint/2.1"].due == date(2035, 6, 1)
    assert tasks["j/recoat/paint/2.1"].provisional


def test_an_overdue_renewal_hides_nothing_that_is_overdue():
    plan = plan_of(
        site_of(),
        due("replace", "seals", "2020-01-01"),
        due("inspect", "condition", "2025-01-01", 1),
        due("renew", "", "2024-01-01", 30),
    )
    overdue = {task.kind: (str(task.due), task.access) for task in plan.tasks if task.overdue}
    assert overdue == {
        "replace": ("2020-01-01", "absorbed"),
        "inspect": ("2025-01-01", "closure"),
        "renew": ("2024-01-01", "arrangement"),
    }


@pytest.mark.parametrize("renewal_due", ["2014-01-01", "2027-06-01"])
def test_overdue_work_does_not_wait_for_a_provisional_renewal(renewal_due):
    dues = (
        due("replace", "springs", "2022-06-01"),
        due("replace", "seals", "2029-05-15"),
        due("renew", "", renewal_due, 30, provisional=True),
    )
    tasks = by_id(plan_of(site_of(), *dues))
    springs, seals = tasks["j/replace/springs/1.1"], tasks["j/replace/seals/1.1"]
    assert (springs.access, springs.planned) == ("closure", date(2027, 1, 4))
    assert springs.planned < tasks["j/renew/1.1"].planned
    assert seals.access == "absorbed" and "provisional renewal" in seals.notes[0]


def test_an_inspection_that_an_alarm_calls_for_joins_an_earlier_closure():
    day = date(2027, 1, 23)
    called = replace(
        due("inspect", "condition", day, 1), since=date(2026, 12, 1), calls=(("alarm", day),)
    )
    tasks = by_id(plan_of(site_of(), called, due("replace", "springs", "2022-06-01")))
    assert tasks["j/inspect/condition/1.1"].closures == tasks["j/replace/springs/1.1"].closures


def test_a_principal_inspection_stands_in_for_the_next_condition_inspection():
    dues = (
        due("inspect", "condition", "2027-03-10", 1),
        due("inspect", "principal", "2026-02-28", 6),
    )
    tasks = by_id(plan_of(site_of(), *dues))
    first = tasks["j/inspect/condition/1.1"]
    assert (first.due, first.absorbed_by) == (date(2027, 3, 10), "j/inspect/principal/1.1")
    assert tasks["j/inspect/condition/1.2"].due == date(2028, 1, 4)


def test_work_without_a_date_is_listed_last_and_gets_one_from_a_renewal():
    plan = plan_of(
        site_of(),
        due("replace", "seals", None, 5),
        due("replace", "bolts", "2028-01-05", None),
        due("renew", "", "2030-01-02", 30),
    )
    undated = [task.id for task in plan.tasks[-plan.undated_tasks :]]
    assert undated == ["j/replace/seals/1.1", "j/replace/bolts/1.2"]
    assert by_id(plan)["j/replace/seals/2.1"].due == date(2035, 1, 2)


def test_a_fixed_date_after_the_due_date_is_kept_flagged_and_joined_by_other_work():
    seals = due("replace", "seals", "2027-02-01", 5)
    others = due("inspect", "condition", "2027-03-10", 1)
    tasks = by_id(plan_of(site_of(), seals, others, fixes=[(seals, 1, "2027-03-01")]))
    fixed = tasks["j/replace/seals/1.1"]
    assert (str(fixed.due), str(fixed.planned)) == ("2027-02-01", "2027-03-01")
    assert fixed.flags == ("fixed after due",)
    assert tasks["j/inspect/condition/1.1"].closures == fixed.closures
    assert tasks["j/replace/seals/1.2"].due == date(2032, 3, 1)


def test_fixed_dates_that_cannot_hold_say_why():
    a, b, c = (due("replace", name, "2027-09-01") for name in "abc")
    fixes = [(a, 1, "2027-03-03"), (b, 1, "2027-03-03"), (c, 1, "2026-12-01")]
    tasks = by_id(plan_of(site_of(closures="weekends"), a, b, c, fixes=fixes))
    assert [
        (str(tasks[f"j/replace/{n}/1.1"].planned), tasks[f"j/replace/{n}/1.1"].flags) for n in "abc"
    ] == [
        ("2027-03-03", ("fixed outside hours",)),
        ("2027-02-28", ("fixed day full",)),
        ("2027-08-29", ("fix lapsed",)),
    ]


def test_a_fixed_task_is_not_absorbed_but_called_needless():
    seals = due("replace", "seals", "2029-02-01")
    plan = plan_of(
        site_of(), seals, due("renew", "", "2027-06-01", 30), fixes=[(seals, 1, "2028-03-01")]
    )
    task = by_id(plan)["j/replace/seals/1.1"]
    assert (task.planned, task.flags) == (date(2028, 3, 1), ("needless",))


def test_each_key_comes_from_the_narrowest_rule_that_sets_it():
    own = {
        "id": "j",
        "part": [{"id": "seals", "type": "seal"}, {"id": "springs", "type": "spring"}],
        "work": [{"kind": "replace", "subject": "seals", "hours": 1}],
    }
    rules = [
        {"kind": "replace", "subject": "seal", "hours": 2, "cost": 700},
        {"kind": "replace", "asset_type": "joint", "cost": 300},
        {"kind": "replace", "cost": 100},
        {"kind": "replace", "subject": "seel", "cost": 1},
    ]
    dues = due("replace", "seals", "2027-03-01"), due("replace", "springs", "2027-03-02")
    plan = plan_of(site_of(own, work=rules), *dues, years=1)
    assert [(t.hours, t.hours_assumed, t.cost) for t in plan.tasks] == [
        (1, False, 700),
        (3, True, 300),
    ]
    assert any("replace seel" in note for note in plan.notes)


def test_a_total_counts_what_it_leaves_out_and_is_unknown_without_any_price():
    dues = due("replace", "seals", "2027-03-01"), due("inspect", "condition", "2027-03-01", 1)
    bare = plan_of(site_of(), *dues, years=1)
    assert (bare.years[1].cost, bare.years[1].tasks_without_cost) == (None, 2)
    assert (bare.years[0].cost, bare.savings.cost_saved) == (0, None)
    site = site_of(
        bridge={"closure_cost": 900}, closure_cost=50, work=[{"kind": "replace", "cost": 4000}]
    )
    priced = plan_of(site, *dues, years=1)
    year = priced.years[1]
    assert (year.cost, year.tasks_without_cost, year.closures_without_cost) == (4900, 1, 0)
    assert priced.savings.cost_saved == 900
    assert [each.cost_complete for each in priced.years] == [True, False]
    assert plan_of(site, dues[0], years=1).years[1].cost_complete
    too_long = site_of(closure_cost=50, work=[{"kind": "renew", "cost": 4000}])
    assert not plan_of(too_long, due("renew", "j", "2027-03-01"), years=1).years[1].cost_complete


def test_no_year_has_its_whole_cost_while_a_task_has_no_date():
    site = site_of(closure_cost=50, work=[{"kind": "replace", "cost": 4000}])
    plan = plan_of(site, due("replace", "seals", "2027-03-01"), due("renew", "", None), years=1)
    assert [(each.cost, each.cost_complete) for each in plan.years] == [(0, False), (4050, False)]
    assert any("without a date (1)" in note for note in plan.notes)


def test_no_plan_takes_fewer_closures_where_they_do_not_fill_up():
    random = Random(1)
    found = [against_optimum(random, (0.25, 0.5)) for _ in range(60)]
    assert [ours for ours, _ in found] == [least for _, least in found]


def test_closures_that_fill_up_stay_near_the_fewest():
    random = Random(2)
    found = [against_optimum(random, (0.5, 1, 2, 3, 4)) for _ in range(60)]
    assert all(least <= ours <= least + 2 for ours, least in found)
    assert sum(ours for ours, _ in found) <= 1.1 * sum(least for _, least in found)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[planning]\nclosure_hours = 9", "does not fit between night_start and night_end"),
        ("[planning]\nclosure_hours = nan", "closure_hours"),
        ("[planning]\nsetup_hours = 5", "quarter of an hour"),
        ("[planning]\nnight_end = 5", "hours and minutes"),
        ('[planning]\nweekend_start = "18:00"', "weekend_start"),
        ("[planning]\nnotice_days = true", "whole number"),
        ('[[planning.work]]\nkind = "renew"\ncost = -1', "cost"),
        ('[[planning.work]]\nkind = "renew"\nasset_type = "pot"', "'pot' is not known"),
        ('[[planning.work]]\nkind = "renew"\n[[planning.work]]\nkind = "renew"', "same kind"),
        ("closes_lanes = [1, 1]", "twice"),
    ],
)
def test_a_bad_planning_key_is_refused_with_its_cause(text, cause):
    site = '[[bridge]]\nid = "b"\n[[asset]]\nid = "j"\nbridge = "b"\ntype = "mat-joint"\n'
    with pytest.raises(InputError, match=cause):
        parse_site(site + text, "site.toml")
