"""How long does the forecast of one asset take, by the length of its record?

It builds a simulated store of about 4 GB in a temporary folder. See docs/dashboard-speed.md.

    python -m benchmarks.forecasts
"""

import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.large_fleet import history, register
from jointlife.stores import locate, open_services
from lifecycle.forecasts.freshness import Freshness
from lifecycle.forecasts.renewal import renew
from lifecycle.view import SiteCache, View
from model.clock import DAY_US, from_us, now_us
from store import forecasts, sites
from store.database import Database

ASSETS = {"Joint": register.JOINTS[0], "Bearing": register.BEARINGS[0]}


def cpu_s(database: Database, asset_id: str, cache: SiteCache) -> tuple[float, float]:
    """In Python and in PostgreSQL."""
    with database.transaction() as writing, database.snapshot() as connection:
        forecasts.keep_to_one_core(connection)
        view, backend = (
            View.open(connection, cache=cache),
            psutil.Process(connection.info.backend_pid),
        )
        freshness = Freshness(view)
        own_s, its_s = time.process_time(), sum(backend.cpu_times()[:2])
        if not renew(view, freshness, asset_id, writing):
            raise RuntimeError(f"no forecast for {asset_id}")
        return time.process_time() - own_s, sum(backend.cpu_times()[:2]) - its_s


def print_rows(database: Database, record: str) -> None:
    with database.transaction() as connection:
        connection.execute("ANALYZE")
    for kind, asset_id in ASSETS.items():
        cache = SiteCache()
        first, later = (cpu_s(database, asset_id, cache) for _ in range(2))
        cells = (f"{own_s:.1f} + {its_s:.1f}" for own_s, its_s in (first, later))
        print(f"| {kind} | {record} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    end_us = now_us() // DAY_US * DAY_US
    with (
        tempfile.TemporaryDirectory() as folder,
        open_services(locate(Path(folder), None, None)) as services,
    ):
        database = services.database
        with database.transaction() as connection:
            sites.save(connection, register.site(from_us(end_us).date()), "simulated")
        history.measure(database, end_us)
        for asset_id in ASSETS.values():  # Loads libraries and compiled code.
            cpu_s(database, asset_id, SiteCache())
        print("CPU seconds in Python + in PostgreSQL\n")
        print("| Asset | Record | First after a start | Later |\n|---|---|---|---|")
        print_rows(database, "Young")
        for step in (history.fill_last_day, history.repeat_results, history.repeat_traffic):
            step(database, end_us)
        print_rows(database, "Five years")
        with database.transaction() as connection:
            for table in ("channel_rollup", "lane_window"):
                statement = f"DELETE FROM {table} WHERE start_us < {end_us - 365 * DAY_US}"
                connection.execute(statement.encode())
        print_rows(database, "One year")


if __name__ == "__main__":
    main()
