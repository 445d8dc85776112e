"""Uses the light install in FOLDER/light as a field engineer would. `.ci/try_edge` runs it."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from jointlife.services import embedded
from model.clock import from_us
from store import frames
from store.database import Database
from tests import servers
from tests.edge import logger_files
from tests.edge.following import peak_mb
from tests.pipeline import JOINT_SITE, command, eventually, run, run_json, stored

SERVER_ONLY = {"streamlit", "psycopg", "scipy", "numba", "pandas", "pyarrow", "store", "lifecycle"}
PORT = 28_893
MOST_MB = 100
BARE = {"PATH": "/usr/bin:/bin"}


def write_files(folder: Path) -> dict[str, logger_files.Table]:
    """One in each format, and 10 s of 16 channels at 2 kHz. Returns them by their first channel."""
    tables = {}
    for kind, write in logger_files.WRITERS.items():
        table = logger_files.table()
        table.columns[:] = [(f"{kind}_{name}", unit) for name, unit in table.columns]
        (folder / f"{kind}_20250506_113000").write_bytes(write(table))
        tables[table.columns[0][0]] = table
    times_us = logger_files.START_US + np.arange(20_000) * 500
    values = np.random.default_rng(0).normal(200, 2, (16, len(times_us))).round(1)
    columns = [(f"gauge{number}", "um/m") for number in range(16)]
    tables["gauge0"] = logger_files.Table(times_us, values, 0.0005, columns)
    (folder / "fast.dat").write_bytes(logger_files.toa5(tables["gauge0"]))
    del tables["parquet_DMS"]
    return tables


def count(database: Database) -> int:
    with database.transaction() as connection:
        return frames.count_received(connection, "north", 0, 2**61, from_us(0))


def try_agent(database: Database) -> None:
    (files := Path("files")).mkdir()
    tables = write_files(files)
    edge = ["light/bin/jointlife", "edge", files, "--credentials", "north", "--timezone", "UTC"]
    with subprocess.Popen(edge, env=BARE) as agent:
        try:
            wanted = sum(table.values.size for table in tables.values())
            eventually(lambda: agent.poll() is not None or count(database) >= wanted)
            assert agent.poll() is None, f"the agent ended with status {agent.returncode}"
            used_mb = peak_mb(agent.pid)
        finally:
            agent.terminate()
    assert agent.returncode == 0, f"a stop gave status {agent.returncode}"
    assert used_mb < MOST_MB, f"the agent took {used_mb:.0f} MB"
    for channel, table in tables.items():
        times_us, values = stored(database, channel)
        np.testing.assert_array_equal(times_us, table.times_us, channel)
        np.testing.assert_array_equal(values, table.values[0], channel)
    print(f"The light install sent {len(tables)} files over TLS, in {used_mb:.0f} MB.")

    again = subprocess.run([*edge, "--once"], env=BARE, capture_output=True, text=True)
    assert (again.returncode, again.stdout) == (2, "0 frames stored.\n"), again
    assert "pip install pyarrow" in again.stderr, again.stderr
    (logger,) = run_json("loggers", "--data-dir", "data")["loggers"]
    assert logger["version"][0].isdigit() and logger["disk_free_bytes"], logger


def main() -> None:
    os.chdir(sys.argv[1])
    installed = {path.name for path in Path("light").glob("lib/*/site-packages/*")}
    assert "numpy" in installed and not installed & SERVER_ONLY, installed
    Path("site.toml").write_text(JOINT_SITE)
    host, store = servers.own_address(), ["--data-dir", "data", "--site", "site.toml"]
    with embedded(Path("data")) as endpoints, Database(endpoints.database_url) as database:
        run("enrol", "north", "--host", host, "--broker-port", PORT, "--out", "north", *store)
        with subprocess.Popen(command("ingest", "--listen", f"{host}:{PORT}", *store)) as ingest:
            try:
                try_agent(database)
            finally:
                ingest.terminate()


if __name__ == "__main__":
    main()
