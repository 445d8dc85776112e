"""The plan's tasks, closures and costs."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from dashboard import marks, parts, plan_words, words
from dashboard.figures import plan as figures
from lifecycle.plan import Plan, Task

_SHOWN: dict[str, Callable[[Task], bool]] = {
    "All tasks": lambda task: True,
    "Overdue": lambda task: task.overdue,
    "No inspections": lambda task: task.kind != "inspect",
    "Flagged": lambda task: bool(task.flags),
    "Fixed": lambda task: task.fixed is not None,
}


def show_tasks(plan: Plan) -> None:
    if not plan.tasks:
        parts.paragraph(f"Nothing is due until {plan.until}.")
        return
    parts.chart(figures.timeline(plan), "timeline")
    which = st.segmented_control(
        "Show", list(_SHOWN), default="All tasks", required=True, label_visibility="collapsed"
    )
    parts.long_table(list(filter(_SHOWN[which], plan.tasks)), _task_table, "tasks page", 5)
    parts.bullets(plan.notes)


def _task_table(tasks: Sequence[Task]) -> words.Table:
    headings, rows = plan_words.task_table(tasks)
    places = (marks.two_lines(marks.asset_link(task.asset), task.bridge) for task in tasks)
    return ["Asset", *headings], [[place, *row] for place, row in zip(places, rows, strict=True)]


def show_closures(plan: Plan) -> None:
    parts.paragraph(plan_words.savings(plan))
    parts.long_table(plan.closures, partial(plan_words.closure_table, plan), "closures page", 4)
    parts.caption(f"Times are those of {plan.timezone}.")


def show_costs(plan: Plan) -> None:
    if any(year.cost is not None for year in plan.years):
        parts.chart(figures.costs(plan), "costs")
    else:
        parts.paragraph("No prices are set. They go under [planning] in a site file.")
    parts.table(*plan_words.cost_table(plan))
