"""How fast `analyse` reads text, and how it scales: `python -m benchmarks.analyse_speed`."""

import gzip
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from functools import partial
from io import StringIO
from pathlib import Path

import numpy as np
import pyarrow.csv

from benchmarks.comparing import best_cpu_s, print_heading, print_row
from edge.readers import ReadOptions, open_recordings
from edge.readers.cells import _is_short_value
from edge.simulator import Joint, Traffic, simulate
from jointlife.cli import app
from jointlife.survey import survey

JOINT = Joint(rate_hz=2000)
START = np.datetime64("2026-03-10T09:00:00", "us")
ROWS = 1_200_000
NAMES = ("CB1", "CB2", "CB3")
UNITS = ",".join(f"{name} [um/m]" for name in NAMES)
TOA5 = (
    '"TOA5","Pier","CR6","1","CR6.Std.12","CPU:joint.CR6","1","Fast"\n'
    '"TIMESTAMP","RECORD","CB1","CB2","CB3"\n'
    '"TS","RN","microstrain","microstrain","microstrain"\n'
    '"","","Smp","Smp","Smp"\n'
)


@dataclass(frozen=True)
class Case:
    label: str
    text: str
    delimiter: str = ","
    heading_lines: int = 1
    timezone: str | None = None
    suffix: str = ".csv"

    def write(self, folder: Path) -> Path:
        path, data = folder / f"recording{self.suffix}", self.text.encode()
        path.write_bytes(gzip.compress(data, 1) if path.suffix == ".gz" else data)
        return path


def simulated_cells() -> list[str]:
    start_us = int(START.astype(np.int64))
    frame = simulate(JOINT, Traffic(), start_us, start_us + ROWS * 500).frame
    return [f"{a:.1f},{b:.1f},{c:.1f}\n" for a, b, c in frame.values.T.tolist()]


def elapsed(cells: list[str], first_row: int = 0, rate_hz: int = 2000, decimals: int = 4) -> str:
    rows = (f"{k / rate_hz:.{decimals}f},{row}" for k, row in enumerate(cells, first_row))
    return ("" if first_row else f"time [s],{UNITS}\n") + "".join(rows)


def cases(cells: list[str]) -> Iterator[Case]:
    plain = elapsed(cells)
    yield Case("Elapsed seconds", plain)
    yield Case("The same in gzip", plain, suffix=".csv.gz")
    german = plain.replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    yield Case("Semicolons, decimal commas, CR LF", german, ";")
    yield Case("2,048 Hz with rounded times", elapsed(cells, rate_hz=2048))
    stamps = (START + np.arange(ROWS) * 500).astype(str).tolist()
    rows = (f"{stamp}Z,{row}" for stamp, row in zip(stamps, cells, strict=True))
    yield Case("ISO 8601 in UTC", f"time,{UNITS}\n" + "".join(rows))
    # The logger leaves out the zeros at the end of a fraction.
    short = (stamp.replace("T", " ").rstrip("0").rstrip(".") for stamp in stamps)
    rows = (f'"{stamp}",{k},{cells[k]}' for k, stamp in enumerate(short))
    toa5 = (TOA5 + "".join(rows)).replace("\n", "\r\n")
    yield Case("Campbell TOA5 in local time", toa5, heading_lines=4, timezone="Europe/Amsterdam")
    rows = (f"10.03.2026 {stamp[11:]},{row}" for stamp, row in zip(stamps, cells, strict=True))
    yield Case("Dates as 10.03.2026", f"time,{UNITS}\n" + "".join(rows))


def read(path: Path, case: Case) -> None:
    """All that `analyse` does before its first window, the copy in the temporary folder too."""
    _is_short_value.cache_clear()  # Or only the first round would pay for the header.
    recordings = open_recordings(path, ReadOptions(timezone=case.timezone))
    with tempfile.TemporaryFile() as scratch:
        found = survey(recordings, (), scratch, lambda *_: None)
    assert [channel.valid for channel in found.channels.values()] == [ROWS] * len(NAMES)


def read_with_arrow(path: Path, case: Case) -> None:
    table = pyarrow.csv.read_csv(
        path,
        pyarrow.csv.ReadOptions(
            use_threads=False, skip_rows=case.heading_lines, autogenerate_column_names=True
        ),
        pyarrow.csv.ParseOptions(delimiter=case.delimiter),
        pyarrow.csv.ConvertOptions(decimal_point="," if case.delimiter == ";" else "."),
    )
    assert table.num_rows == ROWS and table.schema.types[-1] == pyarrow.float64()


def compare_reading(folder: Path, cells: list[str]) -> None:
    print(f"Reading {ROWS:,} simulated rows of {len(NAMES)} channels, CPU time on one thread\n")
    print_heading("pyarrow", "Million rows a second")
    for case in cases(cells):
        path = case.write(folder)
        works = (partial(work, path, case) for work in (read_with_arrow, read))
        peer_s, own_s = best_cpu_s(*works, rounds=9)
        print_row(case.label, peer_s, own_s, 0.5, f"{ROWS / own_s / 1e6:.1f}")


def run_command(path: str) -> int:
    """The number of axles."""
    lane = [word for name in NAMES for word in ("--channel", name)]
    lane += ["--spacing", str(JOINT.spacing_m), "--calibration", str(JOINT.calibration)]
    with redirect_stdout(StringIO()) as printed, redirect_stderr(StringIO()):
        app(["analyse", path, *lane, "--detail", "71", "--json"], standalone_mode=False)
    return len(json.loads(printed.getvalue())["axles"])


def measure_command(first: str, path: str, rounds: str) -> None:
    """In a process of its own. The short file `first` takes the start-up."""
    run_command(first)
    start_up_s = time.process_time()
    axles = []
    (cpu_s,) = best_cpu_s(lambda: axles.append(run_command(path)), rounds=int(rounds))
    # Unlike getrusage, this does not start from the peak of the parent.
    peak_kb = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    print(json.dumps([start_up_s, cpu_s, int(peak_kb) * 1024 / 1e6, axles[0]]))


def compare_lengths(folder: Path, cells: list[str]) -> None:
    print("\nThe whole command, CPU time\n")
    print("| Minutes | MB of text | Axles | Start-up, s | After it, s | Peak MB |")
    print("|---" * 6 + "|")
    first, path = folder / "first.csv", folder / "long.csv"
    first.write_text(elapsed(cells[: ROWS // 10]))
    # Whatever is compiled on first use is compiled here, and not in a measured process.
    run_command(str(first))
    measured = []
    for times, rounds in ((1, 3), (10, 1)):
        with path.open("w") as file:
            file.writelines(elapsed(cells, turn * ROWS) for turn in range(times))
        command = [sys.executable, "-m", __spec__.name, first, path, str(rounds)]
        start_up_s, cpu_s, peak_mb, axles = json.loads(subprocess.check_output(command))
        measured.append((cpu_s, peak_mb))
        print(
            f"| {times * ROWS / JOINT.rate_hz / 60:g} | {path.stat().st_size / 1e6:.0f} | "
            f"{axles:,} | {start_up_s:.1f} | {cpu_s:.2f} | {peak_mb:.0f} |"
        )
    print("\n| Ten times the data | Times as much | At most | Result |\n|---|---|---|---|")
    for label, short, long, most in zip(("Time", "Memory"), *measured, (12, 1.1), strict=True):
        result = "met" if long / short <= most else "missed"
        print(f"| {label} | {long / short:.2f} | {most:g} | {result} |")


def main() -> None:
    cells = simulated_cells()
    with tempfile.TemporaryDirectory() as folder:
        compare_reading(Path(folder), cells)
        compare_lengths(Path(folder), cells)


if __name__ == "__main__":
    measure_command(*sys.argv[1:]) if sys.argv[1:] else main()
