"""The other formats against a library that reads each: `python -m benchmarks.formats`."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import lvm_read
import nptdms
import openpyxl
import pyarrow.parquet
import pyuff

from benchmarks.comparing import best_cpu_s
from edge.readers import open_recordings, tdms
from tests.edge import logger_files as files

ROWS = 200_000
SHEET_ROWS = 10_000


def with_openpyxl(path: Path) -> object:
    with path.open("rb") as file:
        return list(openpyxl.load_workbook(file, read_only=True).worksheets[0].values)


def in_segments(size: int, table: files.Table) -> bytes:
    return files.tdms_segments(map(files.waveforms, files.blocks(table, size)))


PEERS: dict[str, Callable[[Path], object]] = {
    "npTDMS": nptdms.TdmsFile.read,
    "lvm_read": lambda path: lvm_read.read_str(path.read_text()),
    "pyuff": lambda path: pyuff.UFF(str(path)).read_sets(),
    "pyarrow": partial(pyarrow.parquet.read_table, use_threads=False),
    "openpyxl": with_openpyxl,
}
FORMATS = (
    ("TOB1", files.tob1, None),
    ("TOB3, 8 records a frame", files.tob3, None),
    ("UDBF", files.udbf, None),
    ("catman binary", files.catman, None),
    ("TDMS, 100 rows a segment", partial(in_segments, 100), "npTDMS"),
    ("LVM", files.lvm, "lvm_read"),
    ("UFF 58", files.uff, "pyuff"),
    ("UFF 58b", files.uff_binary, "pyuff"),
    ("Parquet", files.parquet, "pyarrow"),
    ("XLSX", files.xlsx, "openpyxl"),
)


def read(path: Path, rows: int) -> None:
    tdms._indexes.clear()  # Or only the first run would index the file.
    (recording,) = open_recordings(path)
    assert sum(map(len, recording.frames())) == rows


def main() -> None:
    print("| File | Million rows a second | Peer | Share of its speed |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for label, write, peer in FORMATS:
            path, rows = Path(folder, "recording"), SHEET_ROWS if label == "XLSX" else ROWS
            path.write_bytes(write(files.table(rows, 0.001)))
            peers = [partial(PEERS[peer], path)] if peer else []
            own_s, *peer_s = best_cpu_s(partial(read, path, rows), *peers, rounds=3)
            share = f"{peer_s[0] / own_s * 100:.0f} %" if peer else ""
            print(f"| {label} | {rows / own_s / 1e6:.2g} | {peer or ''} | {share} |", flush=True)


if __name__ == "__main__":
    main()
