"""Prints a plan, and keeps that of a large fleet short."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import fields
from datetime import date

from jointlife.commands.output import plain, print_table
from lifecycle.plan import Closure, Plan, Task, YearCost

_MOST_TASKS = 40
_MOST_CLOSURES = 15
_MOST_UNDATED = 10


def print_plan_json(plan: Plan) -> None:
    """On one line: indented, a fleet's plan takes several times as long."""
    names: dict[type, list[str]] = {}

    def encoded(value: object) -> object:
        if isinstance(value, date):
            return value.isoformat()
        if (kind := type(value)) not in names:
            names[kind] = [each.name for each in fields(kind) if each.repr]  # type: ignore[arg-type]
        return {name: getattr(value, name) for name in names[kind]}

    print(json.dumps(plan, default=encoded, allow_nan=False))


def print_plan(plan: Plan, everything: bool) -> None:
    if not plan.tasks:
        print(f"No work is due from {plan.as_of} to {plan.until}.")
        return
    print(
        f"Plan from {plan.as_of} to {plan.until}. Tasks: {len(plan.tasks):,}, "
        f"overdue: {plan.overdue_tasks:,}, without a date: {plan.undated_tasks:,}."
    )
    dated = [task for task in plan.tasks if task.planned]
    dated.sort(key=lambda task: (not task.overdue, task.due if task.overdue else task.planned))
    undated = [task for task in plan.tasks if not task.planned]
    _print_tasks("Tasks, the overdue ones first", dated, None if everything else _MOST_TASKS)
    _print_tasks("Tasks without a date", undated, None if everything else _MOST_UNDATED)
    _print_closures(plan, None if everything else _MOST_CLOSURES)
    _print_years(plan)
    saved = plan.savings
    line = (
        f"\nClosures: {saved.closures:,}, against {saved.closures_alone:,} for {saved.baseline}. "
        f"Saved: {saved.closures_saved:,}, of which by resurfacing: {saved.saved_by_resurfacing:,}."
    )
    if saved.cost_saved:
        line += f" That is worth {_money(saved.cost_saved)} {plan.currency or ''}".rstrip() + "."
    print(plain(line))
    if flags := Counter(flag for task in dated for flag in task.flags):
        print("Flagged: " + ", ".join(f"{flag} {n:,}" for flag, n in flags.most_common()) + ".")
    for note in plan.notes:
        print(plain(f"- {note}"))


def task_lines(task: Task) -> str:
    marks = [*["overdue"] * task.overdue, *["provisional"] * task.provisional, *task.flags]
    when = f"due {task.due or 'unknown'}" + (f" ({', '.join(marks)})" if marks else "")
    hours = f"{task.hours:g} h{' assumed' if task.hours_assumed else ''}"
    how = {
        "closure": f"{hours}, {len(task.closures)} closure{'s' * (len(task.closures) > 1)}",
        "no closure": f"{hours}, no closure",
        "absorbed": "absorbed",
    }.get(task.access or "", hours)
    words = " ".join(" ".join((task.reason, *task.notes)).split())
    head = f"{task.planned or 'no date'!s:12}{task.asset}: {task.title}, {when}"
    return plain(f"{head}\n{'':12}{words}\n{'':12}{task.id}  {how}")


def _print_tasks(heading: str, tasks: Sequence[Task], most: int | None) -> None:
    if tasks:
        print(f"\n{heading}\n")
        print("\n".join(map(task_lines, tasks[:most])))
        _print_rest(len(tasks), most)


def _print_closures(plan: Plan, most: int | None) -> None:
    def line(closure: Closure) -> str:
        return plain(
            f"{closure.start:%a %Y-%m-%d %H:%M} to {closure.end:%a %H:%M}  {closure.bridge}, "
            f"lane {closure.lane}: {', '.join(closure.tasks)}"
        )

    if plan.closures:
        print(f"\nClosures, in {plan.timezone} time\n")
        print("\n".join(map(line, plan.closures[:most])))
        _print_rest(len(plan.closures), most)


def _print_rest(count: int, most: int | None) -> None:
    if most is not None and count > most:
        print(f"... and {count - most:,} more. See them with --bridge, --asset, --all or --export.")


def _print_years(plan: Plan) -> None:
    print()
    cost = f"Cost, {plain(plan.currency)}" if plan.currency else "Cost"
    print_table(
        ["Year", "Tasks", "Closures", cost, "Tasks without cost", "Closures without cost"],
        (
            [
                str(year.year),
                f"{year.tasks:,}",
                f"{year.closures:,}",
                _year_cost(year),
                f"{year.tasks_without_cost:,}",
                f"{year.closures_without_cost:,}",
            ]
            for year in plan.years
        ),
    )


def _year_cost(year: YearCost) -> str:
    if year.cost is None:
        return "not set"
    return _money(year.cost) if year.cost_complete else f"at least {_money(year.cost)}"


def _money(amount: float) -> str:
    return f"{amount:,.0f}"
