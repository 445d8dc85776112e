"""How long views and due dates take for a large invented fleet with a long log.

python -m benchmarks.upkeep
"""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path

from jointlife.services import embedded
from lifecycle import upkeep
from lifecycle.forecasts import statuses
from lifecycle.view import SiteCache, View
from model.actor import Actor
from model.site import Site
from store import log, sites
from store.database import Database

ASSETS = 5000
ENTRIES_EACH = 20
PLANNER = Actor("planner")


def fleet() -> Site:
    asset = {
        "bridge": "bridge",
        "type": "modular-joint",
        "installed": "2000-01-01",
        "part": [{"id": "seals", "type": "seal"}, {"id": "springs", "type": "control-spring"}],
        "coating": [{"id": "paint"}],
    }
    assets = [{"id": f"j{number}", **asset} for number in range(ASSETS)]
    return Site.model_validate({"bridge": [{"id": "bridge"}], "asset": assets})


def drafts(year: int) -> Iterator[log.Draft]:
    for number in range(ASSETS):
        day, asset = date(2005 + year, 1, 1) + timedelta(number % 300), f"j{number}"
        if year % 10 == 5:
            yield log.Draft("replacement", day, asset, "seals", {"new_baseline": False})
            continue
        values = [
            {"quantity": "gap_mm", "value": 50 + number % 33, "place": None},
            {"quantity": "step_mm", "value": 1, "place": None},
            {"quantity": "rust_grade", "value": year // 8, "place": "paint"},
        ]
        details = {"inspector": "inspector", "score": 1 + number % 4, "values": values}
        yield log.Draft("inspection", day, asset, "condition", details, "Dirt in the seals.")


@contextmanager
def timed(what: str) -> Iterator[None]:
    start = time.process_time()
    yield
    print(f"{what:32} {time.process_time() - start:6.3f} s of CPU")


def measure(database: Database, cache: SiteCache) -> None:
    with database.snapshot() as connection:
        with timed("open a view"):
            view = View.open(connection, cache=cache)
        with timed("read the logbook"):
            view.logbook.of("j0")
        known = statuses(view)
        with timed("all due dates"):
            upkeep.dues(view, known)
        with timed("all failed values"):
            upkeep.failed_values(view)
        with timed("one asset and its history"):
            upkeep.asset_upkeep(view, view.site.require_asset("j0"), known["j0"])
            upkeep.history(view, "j0")


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        embedded(Path(folder), broker=False) as endpoints,
        Database(endpoints.database_url or "") as database,
    ):
        with database.transaction() as connection:
            sites.save(connection, fleet(), "benchmark")
            for year in range(ENTRIES_EACH):
                log.append_all(connection, PLANNER, list(drafts(year)))
        cache = SiteCache()
        print(f"{ASSETS:,} assets and {ASSETS * ENTRIES_EACH:,} entries\n\nThe first time")
        measure(database, cache)
        print("\nWith the cache")
        measure(database, cache)
        print("\nAfter a further replacement")
        with database.transaction() as connection:
            work = upkeep.Work("replacement", "j0", date(2025, 1, 1), "springs")
            upkeep.record(connection, PLANNER, work, cache.filed(connection))
        measure(database, cache)


if __name__ == "__main__":
    main()
