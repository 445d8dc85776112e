"""The ten-year plan: tasks, closures, costs, a planner's decisions, and exports."""

from lifecycle.plan.decisions import fix_date, mark_done, release_date
from lifecycle.plan.fleet import make_plan
from lifecycle.plan.ical import ICAL_MEDIA_TYPE, plan_ical
from lifecycle.plan.result import Closure, Plan, Savings, Task, YearCost
from lifecycle.plan.tables import plan_csv, plan_xlsx

__all__ = [
    "ICAL_MEDIA_TYPE",
    "Closure",
    "Plan",
    "Savings",
    "Task",
    "YearCost",
    "fix_date",
    "make_plan",
    "mark_done",
    "plan_csv",
    "plan_ical",
    "plan_xlsx",
    "release_date",
]
