"""What holds for every plan, checked on seeded random bridges."""

from collections import Counter, defaultdict
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from functools import cache
from itertools import pairwise
from random import Random

import pytest
from dateutil.relativedelta import relativedelta

from tests.plans import TODAY, due, plan_of, site_of

WORK = (
    ("inspect", "condition", (1, 1, 0.5)),
    ("inspect", "principal", (6, 3)),
    ("replace", "seals", (10, 4, None)),
    ("replace", "springs", (10,)),
    ("recoat", "paint", (15, 7)),
    ("renew", "", (30, 8, None)),
)


def random_case(seed):
    random = Random(seed)

    def day(first, last):
        return TODAY + timedelta(random.randint(first, last))

    assets = [
        {"id": f"a{n}", "type": random.choice(("modular-joint", "buried-joint", "pot-bearing"))}
        for n in range(random.randint(1, 5))
    ]
    site = site_of(
        *assets,
        bridge={
            "traffic_lanes": random.randint(1, 3),
            "resurfacing": [day(-300, 4000) for _ in range(random.randint(0, 2))],
        },
        closures=random.choice(("nights", "weekends", "nights-and-weekends")),
        setup_hours=random.choice((0, 0.5)),
        bring_forward_share=random.choice((0, 0.1, 0.3)),
        closure_cost=random.choice((None, 1500)),
        work=[
            {"kind": kind, "hours": random.choice((0.5, 2, 4.5, 7)), "cost": cost}
            for kind, cost in (("replace", 800), ("recoat", None), ("renew", 90_000))
        ],
    )
    dues = []
    for asset in assets:
        for kind, subject, intervals in WORK:
            every = random.choice(intervals)
            ahead = day(120, 150) if random.random() < 0.2 else day(120, int(365 * (every or 9)))
            when = random.choices((ahead, day(-900, -1), None), (7, 2, 1))[0]
            made = due(kind, subject, when, every, asset["id"], random.random() < 0.3)
            if subject == "condition" and made.overdue and random.random() < 0.5:
                made = replace(made, calls=(("alarm", max(when, day(-10, 30))),))
            dues.append(made)
    # Every third bridge has fixed dates, which may break the rules on timing.
    chosen = random.sample(dues, 4) if seed % 3 == 0 else []
    return site, dues, [(each, random.randint(1, 2), day(-20, 900)) for each in chosen]


@cache
def cases():
    made = [random_case(seed) for seed in range(150)]
    return [(site, dues, fixes, plan_of(site, *dues, fixes=fixes)) for site, dues, fixes in made]


def test_no_task_is_later_than_due_unless_it_is_overdue_or_fixed():
    for _, _, fixes, plan in cases():
        for task in plan.tasks:
            if task.planned:
                assert TODAY <= task.begins <= task.planned
            if task.due and not task.overdue and task.planned > task.due:
                assert fixes and task.flags, task


def test_no_task_is_brought_forward_further_than_allowed_without_a_flag():
    for site, dues, _, plan in cases():
        every = {(d.asset, d.subject): d.every_years or 0 for d in dues}
        for task in plan.tasks:
            if task.due and not (task.overdue or task.fixed or task.absorbed_by):
                share, most = site.planning.bring_forward_share, 365
                if task.access == "resurfacing":
                    share, most = max(share, 0.2), 1826
                limit = min(every[task.asset, task.subject] * 368 * share, most)
                assert (task.due - task.begins).days <= limit or "early" in task.flags, task


def test_closures_last_five_hours_at_most_at_night_or_in_weekends_and_never_overlap():
    for site, _, fixes, plan in cases():
        spans = [(c.start.astimezone(UTC), c.end.astimezone(UTC)) for c in plan.closures]
        assert all(timedelta(0) < end - start <= timedelta(hours=5) for start, end in spans)
        assert all(one[1] <= other[0] for one, other in pairwise(spans))
        for closure in plan.closures:
            start, end = closure.start.replace(tzinfo=None), closure.end.replace(tzinfo=None)
            morning = datetime.combine(closure.day, time(5))
            night = morning - timedelta(hours=8) <= start and end <= morning
            weekend = start.weekday() >= 5 and end.weekday() >= 5
            allowed = {"nights": night, "weekends": weekend}.get(site.planning.closures)
            assert night or weekend
            assert allowed is not False or closure.day in [day for _, _, day in fixes]
            assert end.date() == closure.day not in site.bridge[0].resurfacing


def test_every_lane_of_a_task_gets_its_hours_in_closures_that_name_it():
    for site, _, _, plan in cases():
        booked = [task for task in plan.tasks if task.access == "closure"]
        for task in booked:
            own = [plan.closure_by_id[each] for each in task.closures]
            assert {closure.lane for closure in own} == set(task.lanes)
            assert (own[0].day, own[-1].day) == (task.begins, task.planned)
        assert Counter((t.id, c) for t in booked for c in t.closures) == Counter(
            {(t, c.id): 1 for c in plan.closures for t in c.tasks}
        )
        worked = sum(closure.hours - site.planning.setup_hours for closure in plan.closures)
        assert worked == pytest.approx(sum(task.hours for task in booked))


def test_no_task_is_lost_or_doubled():
    for _, dues, _, plan in cases():
        tasks = {task.id: task for task in plan.tasks}
        assert len(tasks) == len(plan.tasks)
        firsts = {(t.asset, t.subject): t for t in plan.tasks if t.id.endswith("/1.1")}
        for each in dues:
            if each.due is None or each.due <= plan.until:
                task = firsts[each.asset, each.subject]
                assert (task.due, task.overdue) == (each.due, each.overdue)
        for task in plan.tasks:
            if task.absorbed_by:
                assert tasks[task.absorbed_by].planned == task.planned


def test_no_lane_waits_longer_than_the_interval_up_to_the_end_of_the_plan():
    checked = 0
    for _, dues, fixes, plan in cases():
        done = defaultdict(list)
        for task in plan.tasks:
            if task.planned and not task.absorbed_by:
                done[task.asset, task.subject].append((task.begins, task.planned))
        for each in dues:
            if fixes or each.due is None or each.every_years is None:
                continue
            also = {each.asset, "principal" if each.subject == "condition" else each.subject}
            visits = sorted(v for name in also | {each.subject} for v in done[each.asset, name])
            for index, (began, _) in enumerate(visits):
                ended = min([plan.until, *(end for _, end in visits[index + 1 :])])
                limit = began + relativedelta(months=round(each.every_years * 12))
                assert ended <= limit, (each, began, ended)
                checked += 1
    assert checked > 3000


def test_the_years_add_up_to_the_tasks_and_closures():
    for _, _, _, plan in cases():
        work = [task for task in plan.tasks if task.planned and not task.absorbed_by]
        costs = [each.cost for each in (*work, *plan.closures)]
        assert sum(y.cost or 0 for y in plan.years) == sum(cost or 0 for cost in costs)
        assert sum(y.tasks + y.closures for y in plan.years) == len(costs)
        left_out = sum(y.tasks_without_cost + y.closures_without_cost for y in plan.years)
        assert left_out == costs.count(None)
        assert plan.savings.closures_saved >= plan.savings.saved_by_resurfacing >= 0


def test_neither_the_length_of_the_plan_nor_the_order_of_assets_moves_a_task():
    for site, dues, fixes, plan in cases()[:40]:
        short = plan_of(site, *reversed(dues), fixes=fixes, years=3)
        days = {task.id: task.planned for task in plan.tasks}
        near = [t for t in short.tasks if t.due and t.due <= short.until]
        assert [task.planned for task in near] == [days[task.id] for task in near]
