"""The plan's closures, costs and savings as people read them, on pages and in reports."""

from collections.abc import Sequence

from dashboard import marks, upkeep_words, words
from lifecycle.plan import Closure, Plan, Task


def money(amount: float | None, plan: Plan, complete: bool = True) -> str:
    if amount is None:
        return "not priced"
    return f"{'' if complete else 'at least '}{amount:,.0f} {plan.currency or ''}".rstrip()


def closure_time(closure: Closure) -> str:
    return f"{closure.start:%a %Y-%m-%d %H:%M} to {closure.end:%H:%M}"


def savings(plan: Plan) -> str:
    saved = plan.savings
    worth = "" if saved.cost_saved is None else f", worth {money(saved.cost_saved, plan)}"
    return (
        f"Bundling saves {saved.closures_saved:,} of the {saved.closures_alone:,} closures that "
        f"the tasks would take one by one{worth}."
    )


def tiles(plan: Plan, pending: int = 0) -> list[tuple[str, str, str]]:
    first = plan.closures[0] if plan.closures else None
    priced = [year.cost for year in plan.years if year.cost is not None]
    unpriced = sum(year.tasks_without_cost + year.closures_without_cost for year in plan.years)
    gaps = [words.counted(unpriced, "unpriced item")] * bool(unpriced)
    gaps += [words.counted(plan.undated_tasks, "undated task")] * bool(plan.undated_tasks)
    gaps += [f"fatigue and wear of {words.counted(pending, 'asset')}"] * bool(pending)
    if long := sum(year.arrangements for year in plan.years):
        gaps.append(f"traffic measures for {words.counted(long, 'long task')}")
    return [
        ("Overdue tasks", f"{plan.overdue_tasks:,}", f"of {len(plan.tasks):,} in the plan"),
        (
            "Next closure",
            f"{first.start:%a %Y-%m-%d}" if first else "none",
            f"{first.start:%H:%M}, lane {first.lane} of {first.bridge}" if first else "",
        ),
        (
            f"Closures until {plan.until.year}",
            f"{len(plan.closures):,}",
            f"{plan.savings.closures_saved:,} saved by bundling",
        ),
        (
            f"Cost until {plan.until.year}",
            money(sum(priced) if priced else None, plan, not gaps),
            f"leaves out {', '.join(gaps)}" if priced and gaps else "",
        ),
    ]


def task_table(tasks: Sequence[Task]) -> words.Table:
    return ["Task", "Due", "Planned", "Why"], [
        [
            task.title,
            upkeep_words.when(task),
            upkeep_words.planned(task),
            marks.quiet(" ".join([task.reason, *task.notes])),
        ]
        for task in tasks
    ]


def closure_table(plan: Plan, closures: Sequence[Closure]) -> words.Table:
    wanted = {task_id for closure in closures for task_id in closure.tasks}
    names = {task.id: f"{task.title} ({task.asset})" for task in plan.tasks if task.id in wanted}
    return ["When", "Bridge", "Lane", "Work", "Hours"], [
        [
            marks.whole(closure_time(each)),
            each.bridge,
            str(each.lane),
            "; ".join(names[task_id] for task_id in each.tasks if task_id in names),
            f"{each.hours:g}",
        ]
        for each in closures
    ]


def cost_table(plan: Plan) -> words.Table:
    headings = ["Year", "Tasks", "Closures", "Cost", "Tasks without a price"]
    return [*headings, "Closures without a price", "Too long for closures"], [
        [
            str(year.year),
            f"{year.tasks:,}",
            f"{year.closures:,}",
            money(year.cost, plan, year.cost_complete)
            if year.tasks or year.closures
            else words.UNKNOWN,
            f"{year.tasks_without_cost:,}",
            f"{year.closures_without_cost:,}",
            f"{year.arrangements:,}",
        ]
        for year in plan.years
    ]
