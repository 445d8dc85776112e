"""How long does the plan of a fleet take, and how near is it to the fewest closures?

The fleet is simulated: 1,000 bridges of one to three lanes, each with two joints and three
bearings, without sensors. Times are CPU seconds of this process, the least of three runs.

    python -m benchmarks.plan [--exports]
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path
from random import Random

from jointlife.services import embedded
from lifecycle import forecasts
from lifecycle.plan import PlanCache, make_plan, next_tasks, plan_csv, plan_ical, plan_xlsx
from lifecycle.plan.drawing import Progress, draw_up
from lifecycle.upkeep import dues
from lifecycle.view import View
from model.site import Site
from store import sites
from store.database import Database
from tests.plans import against_optimum

BRIDGES = 1000
SMALL_CASES = 1000


def fleet(today: date) -> Site:
    random = Random(1)

    def ago(most_years: float) -> date:
        return today - timedelta(random.randint(1, int(most_years * 365)))

    bridges, assets = [], []
    for number in range(BRIDGES):
        resurfacing = [today + timedelta(random.randint(100, 4400))] if number % 2 else []
        bridge = f"bridge-{number}"
        bridges.append(
            {"id": bridge, "traffic_lanes": random.randint(1, 3), "resurfacing": resurfacing}
        )
        for place in range(5):
            installed = ago(32 if place < 2 else 52)
            asset = {
                "id": f"{bridge}-{place}",
                "bridge": bridge,
                "type": "modular-joint" if place < 2 else "pot-bearing",
                "installed": installed,
                "coating": [{"id": "paint", "applied": max(ago(16), installed)}],
                "inspection": [
                    {"type": "condition", "last": max(ago(1.1), installed)},
                    {"type": "principal", "last": max(ago(6.5), installed)},
                ],
                "part": [
                    {"id": f"{kind}s", "type": kind, "installed": max(ago(11), installed)}
                    for kind in (("seal", "control-spring") if place < 2 else ())
                ],
            }
            assets.append(asset)
    return Site.model_validate({"timezone": "Europe/Amsterdam", "bridge": bridges, "asset": assets})


def timed(name: str, work: Callable[[], object], runs: int = 3) -> None:
    spent = []
    for _ in range(runs):
        start = time.process_time()
        work()
        spent.append(time.process_time() - start)
    print(f"{name:40}{min(spent):8.3f} s", flush=True)


def speed(view: View, exports: bool) -> None:
    statuses = forecasts.statuses(view)
    found = dues(view, statuses)
    timed("Whole plan", lambda: make_plan(view, statuses))
    timed("  of which due dates", lambda: dues(view, statuses))
    timed("  of which bundling", lambda: draw_up(view.site, found, Progress(), view.today))
    timed("Next task of each asset", lambda: next_tasks(view, statuses))
    cache = PlanCache()
    timed("Whole plan again, with a PlanCache", lambda: make_plan(view, statuses, cache=cache))
    timed("Next tasks again", lambda: next_tasks(view, statuses, cache=cache))
    timed("One bridge, with its statuses", lambda: make_plan(view, bridges=["bridge-7"]))
    plan = make_plan(view, statuses)
    late = sum("late" in task.flags for task in plan.tasks)
    print(f"{len(plan.tasks):,} tasks, {plan.overdue_tasks:,} overdue, {late} late\n{plan.savings}")
    if exports:
        for export in (plan_csv, plan_xlsx, plan_ical):
            timed(export.__name__, lambda export=export: export(plan), runs=1)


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
    with (
        tempfile.TemporaryDirectory() as folder,
        embedded(Path(folder), broker=False) as endpoints,
        Database(endpoints.database_url) as database,
    ):
        with database.transaction() as connection:
            sites.save(connection, fleet(View.open(connection).today), "simulated")
        with database.snapshot() as connection:
            speed(View.open(connection), exports)
    quality()


if __name__ == "__main__":
    main()
