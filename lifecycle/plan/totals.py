"""Cost per year, and the closures that bundling saves."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from lifecycle.plan.result import Closure, Savings, Task, YearCost

BASELINE = "the same tasks, each in closures of its own"


def year_costs(
    tasks: Sequence[Task], closures: Sequence[Closure], first_year: int, last_year: int
) -> tuple[YearCost, ...]:
    """A task counts in the year in which it ends. Years without work are there too.

    A task without a date may fall in any year, so that no year's cost is then complete.
    """
    all_dated = all(task.planned for task in tasks)
    work: defaultdict[int, list[float | None]] = defaultdict(list)
    closing: defaultdict[int, list[float | None]] = defaultdict(list)
    arrangements: Counter[int] = Counter()
    for task in tasks:
        if task.planned and not task.absorbed_by:
            work[task.planned.year].append(task.cost)
            if task.access == "arrangement":
                arrangements[task.planned.year] += 1
    for closure in closures:
        closing[closure.day.year].append(closure.cost)
    return tuple(
        YearCost(
            year,
            len(work[year]),
            len(closing[year]),
            _total(work[year]),
            _total(closing[year]),
            _total(work[year] + closing[year]),
            all_dated and None not in work[year] + closing[year] and not arrangements[year],
            work[year].count(None),
            closing[year].count(None),
            arrangements[year],
        )
        for year in sorted({*range(first_year, last_year + 1), *work, *closing})
    )


def _total(costs: list[float | None]) -> float | None:
    known = [cost for cost in costs if cost is not None]
    return round(math.fsum(known), 2) if known or not costs else None


def savings(
    tasks: Sequence[Task], closures: Sequence[Closure], prices: Mapping[str, float | None]
) -> Savings:
    """`prices` holds the cost of a closure by bridge."""
    saved: Counter[str] = Counter()
    resurfaced = 0
    for task in tasks:
        if task.access == "closure":
            saved[task.bridge] += task.closures_alone
        elif task.access == "resurfacing":
            saved[task.bridge] += task.closures_alone
            resurfaced += task.closures_alone
    alone = saved.total()
    saved.subtract(Counter(closure.bridge for closure in closures))
    amounts = [
        None if (price := prices[bridge]) is None else price * number
        for bridge, number in saved.items()
        if number
    ]
    cost = None if None in amounts else _total(amounts)
    return Savings(BASELINE, alone, len(closures), alone - len(closures), resurfaced, cost)
