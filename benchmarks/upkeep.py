"""How long do the due dates of a fleet with a long log take, at first and after one more entry?

The fleet is simulated: 1,000 bridges of one to three lanes, each with two joints and three
bearings, without sensors, and with up to 20 years of inspections. Times are CPU seconds of this
process, which leaves out the database's.

    python -m benchmarks.upkeep
"""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from random import Random

from jointlife.services import embedded
from lifecycle import forecasts, upkeep
from lifecycle.view import SiteCache, View
from model.actor import Actor
from model.site import Asset, Site
from store import log, sites
from store.database import Database

BRIDGES = 1000
YEARS_LOGGED = 20
PLANNER = Actor("planner")

Stopwatch = Callable[[str, Callable[[], object]], None]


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


def inspections(asset: Asset, random: Random) -> Iterator[log.Draft]:
    for years in reversed(range(YEARS_LOGGED)):
        day = asset.inspection[0].last - timedelta(365 * years)
        if day > asset.installed:
            values = (
                ("gap_mm", random.randint(30, 82), None),
                ("step_mm", 1, None),
                ("rust_grade", random.choice((0, 0, 0, 1)), "paint"),
            )
            details = {
                "inspector": "inspector",
                "score": random.choice((1, 2, 2, 2, 3, 3, 3, 4)),
                "values": [vars(upkeep.Value(*each)) for each in values],
            }
            yield log.Draft("inspection", day, asset.id, "condition", details, "Dirt.")


@contextmanager
def fleet_store() -> Iterator[Database]:
    with (
        tempfile.TemporaryDirectory() as folder,
        embedded(Path(folder), broker=False) as endpoints,
        Database(endpoints.database_url) as database,
    ):
        with database.transaction() as connection:
            site, random = fleet(View.open(connection).today), Random(2)
            sites.save(connection, site, "simulated")
            drafts = [each for asset in site.asset for each in inspections(asset, random)]
            log.append_all(connection, PLANNER, drafts)
            connection.execute("ANALYZE")
        print(f"{len(site.asset):,} assets and {len(drafts):,} entries\n", flush=True)
        yield database


def compare_rounds(database: Database, measure: Callable[[View, Stopwatch], None]) -> None:
    """Prints the times of a new process, of the same again, and after one more replacement."""
    cache, spent = SiteCache(), {}

    def timed(name: str, work: Callable[[], object]) -> None:
        start = time.process_time()
        work()
        spent.setdefault(name, []).append(time.process_time() - start)

    for is_after_work in (False, False, True):
        if is_after_work:
            with database.transaction() as connection:
                view = View.open(connection, cache=cache)
                work = upkeep.Work("replacement", "bridge-7-0", view.today, "seals")
                upkeep.record(connection, PLANNER, work, view.filed)
        with database.snapshot() as connection:
            timed("Open a view", lambda: View.open(connection, cache=cache))
            measure(View.open(connection, cache=cache), timed)
    print(f"{'CPU seconds':34}{'at first':>10}{'again':>10}{'after an entry':>16}")
    for name, (first, again, after) in spent.items():
        print(f"{name:34}{first:10.2f}{again:10.2f}{after:16.2f}")
    first, again, after = map(sum, zip(*spent.values(), strict=True))
    print(f"{'In all':34}{first:10.2f}{again:10.2f}{after:16.2f}", flush=True)


def _measure(view: View, timed: Stopwatch) -> None:
    one = view.site.asset[0]
    timed(
        "One asset and its history",
        lambda: (
            upkeep.asset_upkeep(view, one, forecasts.statuses(view, [one])[one.id]),
            upkeep.history(view, one.id),
        ),
    )
    timed("Read the log", lambda: view.logbook)
    statuses = {}
    timed("All lives", lambda: statuses.update(forecasts.statuses(view)))
    timed("All due dates", lambda: upkeep.dues(view, statuses))
    timed("All failed values", lambda: upkeep.failed_values(view))


def main() -> None:
    with fleet_store() as database:
        compare_rounds(database, _measure)


if __name__ == "__main__":
    main()
