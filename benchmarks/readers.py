"""Speed and memory of reading logger files: `python benchmarks/readers.py`."""

import gzip
import shutil
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow.csv

from edge.readers import ReadOptions, open_recordings

ROWS = 1_000_000
TOA5 = '"TOA5","Pier"\n"TIMESTAMP","RECORD","a","b","c"\n"TS","RN","mm","mm","mm"\n"","","","",""\n'


def write_files(folder: Path) -> list[tuple[str, Path, str, int]]:
    """Each with its label, its delimiter, and the lines of its header."""
    values = np.random.default_rng(0).normal(0, 50, (ROWS, 3))
    cells = [f"{a:.2f},{b:.2f},{c:.2f}\n" for a, b, c in values.tolist()]
    stamps = (np.datetime64("2026-03-14T09:00:00.000") + np.arange(ROWS)).astype(str).tolist()
    elapsed = "time_s,a,b,c\n" + "".join(f"{k / 1000:.3f},{row}" for k, row in enumerate(cells))
    dated = "time,a,b,c\n" + "".join(f"{stamps[k]},{row}" for k, row in enumerate(cells))
    records = (f'"{stamps[k].replace("T", " ")}",{k},{row}' for k, row in enumerate(cells))
    files = []
    for label, text, delimiter, heading in (
        ("Elapsed seconds", elapsed, ",", 1),
        ("Semicolons, decimal commas", elapsed.replace(",", ";").replace(".", ","), ";", 1),
        ("ISO timestamps", dated, ",", 1),
        ("TOA5", TOA5 + "".join(records), ",", 4),
    ):
        path = folder / f"{len(files)}.csv"
        path.write_text(text)
        files.append((label, path, delimiter, heading))
    with files[0][1].open("rb") as plain, gzip.open(folder / "0.csv.gz", "wb", 6) as packed:
        shutil.copyfileobj(plain, packed)
    return [*files, ("Elapsed seconds, gzip", folder / "0.csv.gz", ",", 1)]


def read(path: Path) -> None:
    (recording,) = open_recordings(path, ReadOptions())
    assert sum(map(len, recording.frames())) == ROWS


def read_with_arrow(path: Path, delimiter: str, heading: int) -> None:
    pyarrow.csv.read_csv(
        path,
        pyarrow.csv.ReadOptions(
            use_threads=False, skip_rows=heading, autogenerate_column_names=True
        ),
        pyarrow.csv.ParseOptions(delimiter=delimiter),
        pyarrow.csv.ConvertOptions(decimal_point="," if delimiter == ";" else "."),
    )


def best_cpu_s(work: Callable[[], None]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    print("| File | Million rows a second | Share of Arrow's speed | Peak MB |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for label, path, delimiter, heading in write_files(Path(folder)):
            own_s = best_cpu_s(partial(read, path))
            arrow_s = best_cpu_s(partial(read_with_arrow, path, delimiter, heading))
            tracemalloc.start()
            read(path)
            peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            share = arrow_s / own_s * 100
            print(f"| {label} | {ROWS / own_s / 1e6:.1f} | {share:.0f} % | {peak_mb:.0f} |")


if __name__ == "__main__":
    main()
