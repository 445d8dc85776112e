"""Times export, backup and restore on a simulated store of two sizes, beside pyarrow.

    python -m benchmarks.copying [MINUTES]

Each command runs as a process of its own, so times include its start, and leave out the server's.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pyarrow.csv
import pyarrow.parquet

from benchmarks.comparing import best_cpu_s
from edge.simulator import Joint, Traffic, simulate
from jointlife.services import embedded
from model.clock import MINUTE_US, SECOND_US
from store import frames
from store.database import Database
from tests.pipeline import MONDAY_US, command, load
from tests.servers import fresh_database

# A child starts with its parent's peak of memory, so a small process stands between.
_MEASURE = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)"""


def show(case: str, argv: list[str], file: Path, samples: int) -> None:
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", _MEASURE, *argv], check=True, capture_output=True)
    wall_s, (cpu_s, peak_mb) = time.perf_counter() - start, map(float, done.stdout.split())
    cells = f"{cpu_s:.2f} | {wall_s:.2f} | {peak_mb:.0f} | {file.stat().st_size / samples:.2f}"
    print(f"| {case} | {samples / 1e6:.1f} | {cells} |", flush=True)


def measure(server: str, folder: Path, minutes: int) -> None:
    samples, backup = 0, folder / f"{minutes}.backup"
    with fresh_database(server) as url, fresh_database(server) as empty, Database(url) as database:
        load(database)
        with database.transaction() as connection:
            for start_us in range(MONDAY_US, MONDAY_US + minutes * MINUTE_US, MINUTE_US):
                minute = simulate(Joint(), Traffic(), start_us, start_us + MINUTE_US).frame
                samples, pieces = samples + minute.values.size, minute.cut(SECOND_US)
                frames.add(connection, [frames.Row.of("north", piece) for piece in pieces])
        for ending in ("csv", "parquet"):
            file = folder / f"{minutes}.{ending}"
            argv = command("export", "samples", file, "--database-url", url)
            show(f"`export samples`, {ending}", argv, file, samples)
        show("`backup`", command("backup", backup, "--database-url", url), backup, samples)
        show("`restore`", command("restore", backup, "--database-url", empty), backup, samples)
    table = pyarrow.parquet.read_table(file)
    (peer_s,) = best_cpu_s(lambda: pyarrow.csv.write_csv(table, os.devnull), rounds=1)
    print(f"| pyarrow's CSV writer, from memory | {samples / 1e6:.1f} | {peer_s:.2f} | | | |")


def main() -> None:
    minutes = int(sys.argv[1]) if len(sys.argv) > 1 else 60
    print("| Command | Million samples | CPU, s | Wall, s | Peak MB | Bytes a sample |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name, embedded(Path(name, "data"), broker=False) as own:
        assert own.database_url is not None
        for each in (minutes // 10, minutes):
            measure(own.database_url, Path(name), each)


if __name__ == "__main__":
    main()
