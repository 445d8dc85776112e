"""The plan as tables for a spreadsheet."""

from lifecycle.plan.result import Plan, Task
from lifecycle.sheets import Cell, Column, Language, Sheet, to_csv, to_xlsx


def plan_xlsx(plan: Plan, language: Language = "en") -> bytes:
    return to_xlsx([_tasks(plan), _closures(plan), _years(plan), _about(plan)], language)


def plan_csv(plan: Plan, language: Language = "en") -> bytes:
    """The tasks alone, since a CSV file holds one table."""
    return to_csv(_tasks(plan), language)


def _text(*headings: str) -> list[Column]:
    return [Column(heading, text=True) for heading in headings]


def _tasks(plan: Plan) -> Sheet:
    def row(task: Task) -> list[Cell]:
        closures = [plan.closure_by_id[each] for each in task.closures]
        return [
            task.id,
            task.bridge,
            task.asset,
            task.kind,
            task.subject,
            task.due,
            task.overdue,
            task.planned,
            task.fixed,
            task.provisional,
            task.access,
            closures[0].start if closures else None,
            closures[-1].end if closures else None,
            " ".join(task.closures),
            " ".join(map(str, task.lanes)),
            task.lanes_assumed,
            task.hours,
            task.hours_assumed,
            task.cost,
            plan.currency,
            task.absorbed_by,
            ", ".join(task.flags),
            task.reason,
            " ".join(task.notes),
        ]

    columns: list[Column | str] = [
        *_text("id", "bridge", "asset", "kind", "subject"),
        *("due", "overdue", "planned", "fixed", "provisional", "access"),
        *("first_closure_start", "last_closure_end"),
        *_text("closures", "lanes"),
        *("lanes_assumed", Column("hours", 2), "hours_assumed", Column("cost", 2), "currency"),
        *_text("absorbed_by", "flags", "reason", "notes"),
    ]
    return Sheet("Tasks", columns, [row(task) for task in plan.tasks])


def _closures(plan: Plan) -> Sheet:
    columns: list[Column | str] = [
        *_text("id", "bridge"),
        *("lane", "window", "start", "end", Column("hours", 2), Column("cost", 2)),
        *_text("tasks"),
    ]
    rows: list[list[Cell]] = [
        [c.id, c.bridge, c.lane, c.window, c.start, c.end, c.hours, c.cost, " ".join(c.tasks)]
        for c in plan.closures
    ]
    return Sheet("Closures", columns, rows)


def _years(plan: Plan) -> Sheet:
    counts = ("year", "tasks", "closures")
    costs = ("work_cost", "closure_cost", "cost")
    gaps = ("cost_complete", "tasks_without_cost", "closures_without_cost", "arrangements")
    rows = [[getattr(year, name) for name in (*counts, *costs, *gaps)] for year in plan.years]
    return Sheet("Years", [*counts, *(Column(name, 2) for name in costs), *gaps], rows)


def _about(plan: Plan) -> Sheet:
    saved = plan.savings
    rows: list[list[Cell]] = [
        ["as_of", plan.as_of],
        ["until", plan.until],
        ["timezone", plan.timezone],
        ["currency", plan.currency],
        ["overdue_tasks", plan.overdue_tasks],
        ["undated_tasks", plan.undated_tasks],
        ["closures", saved.closures],
        ["baseline", saved.baseline],
        ["closures_alone", saved.closures_alone],
        ["closures_saved", saved.closures_saved],
        ["saved_by_resurfacing", saved.saved_by_resurfacing],
        ["cost_saved", saved.cost_saved],
    ]
    return Sheet("About", ["name", "value"], [*rows, *(["note", note] for note in plan.notes)])
