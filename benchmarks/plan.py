"""How long does the plan of a fleet take, and how near is it to the fewest closures?

The fleet and the timing are those of `benchmarks.upkeep`.

    python -m benchmarks.plan [--exports]
"""

import argparse
import time
from random import Random

from benchmarks.upkeep import Stopwatch, compare_rounds, fleet_store
from lifecycle.plan import Plan, make_plan, plan_csv, plan_ical, plan_xlsx
from lifecycle.view import View
from tests.plans import against_optimum

SMALL_CASES = 1000


def speed(view: View, timed: Stopwatch) -> None:
    timed("One bridge", lambda: make_plan(view, bridges=["bridge-8"]))
    timed("Whole plan, with the log and lives", lambda: make_plan(view))


def describe(plan: Plan, exports: bool) -> None:
    late = [(task.due - plan.as_of).days for task in plan.tasks if "late" in task.flags]
    saved = plan.savings
    print(
        f"\n{len(plan.tasks):,} tasks, {plan.overdue_tasks:,} overdue, {len(late)} late, which "
        f"are due within {max(late, default=0)} days.\n"
        f"{saved.closures:,} closures against {saved.closures_alone:,} unbundled"
    )
    for export in (plan_csv, plan_xlsx, plan_ical) if exports else ():
        start = time.process_time()
        size_mb = len(export(plan)) / 1e6
        print(
            f"{export.__name__}: {time.process_time() - start:.1f} s, {size_mb:.0f} MB", flush=True
        )


def quality() -> None:
    for name, durations in (("never full", (0.25, 0.5)), ("filling up", (0.5, 1, 2, 3, 4))):
        random = Random(3)
        found = [against_optimum(random, durations) for _ in range(SMALL_CASES)]
        extra = [ours - least for ours, least in found]
        print(
            f"Closures {name}: the fewest in {extra.count(0)} of {SMALL_CASES} cases, at most "
            f"{max(extra)} more, {sum(extra) / sum(least for _, least in found):.1%} more in all"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--exports", action="store_true", help="time the exports too")
    exports = parser.parse_args().exports
    with fleet_store() as database:
        compare_rounds(database, speed)
        with database.snapshot() as connection:
            describe(make_plan(View.open(connection)), exports)
    quality()


if __name__ == "__main__":
    main()
