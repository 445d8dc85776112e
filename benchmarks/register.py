"""Importing a simulated register, beside a bare load of the same file by pandas.

python benchmarks/register.py [ASSETS]
"""

import io
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path
from random import Random
from typing import get_args

import pandas as pd

from jointlife.services import embedded
from lifecycle import register
from lifecycle.sheets import Sheet, to_csv, to_xlsx
from model.actor import Actor
from model.site.description import AssetType
from store import sites
from store.database import Database

HEADINGS = (
    "bridge,bridge name,asset,type,supplier,type code,installed,lorries per year,"
    "last condition inspection,last principal inspection,part 1,part 1 type,part 1 installed,"
    "part 2,part 2 type,coating 1,coating 1 applied,coating 1 durability"
)


def simulated(assets: int) -> Sheet:
    chance = Random(1)

    def day(year: int) -> date:
        return date(year, 1, 1) + timedelta(chance.randrange(1500))

    rows = [
        [f"b{n // 8}", f"Bridge {n // 8}", f"a{n}", chance.choice(get_args(AssetType)),
         f"Supplier {n % 9}", f"T-{n % 70}", day(1995), chance.randrange(10**5, 3 * 10**6),
         day(2020), day(2017), "seals", "seal", day(2012), "springs", "control-spring",
         "paint", day(2008), "high"]
        for n in range(assets)
    ]  # fmt: skip
    return Sheet("Register", HEADINGS.split(","), rows)


def timed(label: str, work: Callable[[], object]) -> float:
    wall, cpu = time.perf_counter(), time.process_time()
    work()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"{label:<44}{cpu:7.3f} s CPU {wall:7.3f} s wall")
    return cpu


def measure(database: Database, sheet: Sheet) -> None:
    def apply(content: bytes, outcome: str) -> None:
        with database.transaction() as connection:
            report = register.apply(connection, Actor("benchmark"), content, "register")
        if outcome not in report.summary:
            sys.exit(f"expected '{outcome}', but: {report.summary}")

    workbook, text = to_xlsx([sheet]), to_csv(sheet, "nl")
    assets = f"{len(sheet.rows):,} assets"
    pd.read_excel(io.BytesIO(to_xlsx([simulated(1)])), engine="openpyxl")
    peer = timed(
        "pandas.read_excel (openpyxl), no checks",
        lambda: pd.read_excel(io.BytesIO(workbook), engine="openpyxl"),
    )
    ours = timed("import XLSX into an empty store", lambda: apply(workbook, f"{assets} added"))
    print(f"ratio to the peer: {ours / peer:.1f}")
    timed("import the same again as CSV", lambda: apply(text, f"{assets} unchanged"))
    cached = sites.CachedSite()
    with database.snapshot() as connection:
        timed("export XLSX", lambda: register.export(connection, "register.xlsx"))
        timed("load the site", lambda: cached.get(connection))
        timed("cached site, unchanged", lambda: cached.get(connection))
    apply(b"asset,supplier\na0,another\n", "1 asset changed")
    with database.transaction() as connection:
        timed("cached site, one asset changed", lambda: cached.get(connection))
        site = cached.get(connection)
        sites.save(connection, site, "site.toml")
        timed("reload the same as a site file", lambda: sites.save(connection, site, "site.toml"))


def main() -> None:
    sheet = simulated(int(sys.argv[1]) if len(sys.argv) > 1 else 5_000)
    with (
        tempfile.TemporaryDirectory() as folder,
        embedded(Path(folder) / "data", database=True, broker=False) as services,
        Database(str(services.database_url)) as database,
    ):
        measure(database, sheet)


if __name__ == "__main__":
    main()
