"""The agent's memory, processor time and bytes: `python benchmarks/agent.py [RECORDING]`.

RECORDING is a text file whose first column is seconds. It is fed in real time, to count the bytes
on the wire. `--program` names another `jointlife`, such as that of a light install.
"""

import argparse
import gzip
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import groupby
from pathlib import Path

import numpy as np
import psutil

from jointlife.services import embedded
from model.broker import Broker
from model.clock import SECOND_US, now_us
from tests.edge import logger_files
from tests.edge.following import Cable, Server, aged, append, peak_mb
from tests.pipeline import eventually

CHANNELS, RATE_HZ = 16, 2000
CASES = [
    *((kind, "growing", 20) for kind in ("toa5", "tob1", "tdms")),
    ("toa5", "standard input", 20),
    *((kind, "backlog", 120) for kind in ("toa5", "tob1", "tdms", "catman")),
    ("toa5", "backlog in gzip", 120),
    *((kind, "backlog", 30) for kind in ("tob3", "udbf")),
    *((kind, "backlog", 20) for kind in ("lvm", "catman_text", "uff_binary")),
    ("parquet", "backlog", 60),
    ("xlsx", "backlog", 3),
]
"""Format, how it comes, and seconds of samples."""


def table(seconds: int) -> logger_files.Table:
    count = seconds * RATE_HZ
    times_us = (now_us() // SECOND_US - seconds) * SECOND_US + np.arange(count) * 500
    values = np.random.default_rng(0).normal(200, 2, (CHANNELS, count)).round(1)
    columns = [(f"gauge{number}", "um/m") for number in range(CHANNELS)]
    return logger_files.Table(times_us, values, 1 / RATE_HZ, columns)


@contextmanager
def running(program: Path, broker: Broker, source: str, folder: Path) -> Iterator[subprocess.Popen]:
    options = ["--logger", "north", "--broker-url", f"mqtt://{broker}", "--timezone", "UTC"]
    options += ["--spool", f"{folder}/spool", "--start", "2026-03-02T00:00:00Z"]
    argv = [program, "edge", source, *options]
    with subprocess.Popen(argv, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as agent:
        try:
            yield agent
        finally:
            agent.terminate()


def in_real_time(pieces: list[bytes]) -> Iterator[bytes]:
    began = time.monotonic()
    for second, piece in enumerate(pieces):
        time.sleep(max(began + second - time.monotonic(), 0))
        yield piece


def cost(program: Path, broker: Broker, kind: str, how: str, seconds: int) -> str:
    samples = table(seconds)
    if kind == "tdms":
        blocks = logger_files.blocks(samples, RATE_HZ)
        content = logger_files.tdms_segments(map(logger_files.waveforms, blocks))
    else:
        content = logger_files.WRITERS[kind](samples)
    size = len(content) // seconds + 1
    pieces = [content[start : start + size] for start in range(0, len(content), size)]
    server = Server(broker)
    with tempfile.TemporaryDirectory() as name, server.link:
        folder = Path(name)
        source = "-" if how == "standard input" else name
        with running(program, broker, source, folder) as agent:
            eventually(lambda: server.signs)
            process = psutil.Process(agent.pid)
            cpu_s, written = sum(process.cpu_times()[:2]), process.io_counters().write_chars
            if how == "standard input":
                for piece in in_real_time(pieces):
                    agent.stdin.write(piece)
                    agent.stdin.flush()
            elif how == "growing":
                for piece in in_real_time(pieces):
                    append(folder / "log", piece)
            else:
                content = gzip.compress(content, 1) if "gzip" in how else content
                aged(append(folder / ".log", content)).rename(folder / "log")
            eventually(lambda: server.samples >= samples.values.size, 600)
            cpu_s = sum(process.cpu_times()[:2]) - cpu_s
            written = process.io_counters().write_chars - written
            return (
                f"| {kind}, {how} | {peak_mb(agent.pid):.0f} | {100 * cpu_s / seconds:.1f} % "
                f"| {written / seconds / 1000:.0f} |"
            )


def wire_bytes(program: Path, broker: Broker, recording: Path) -> str:
    content = recording.read_bytes()
    header, *rows = (gzip.decompress(content) if content[0] == 0x1F else content).splitlines(True)
    seconds = groupby(rows, lambda row: int(float(row.split(b",")[0])))
    pieces = [b"".join(group) for _, group in seconds]
    samples = len(rows) * header.count(b",")
    server = Server(broker)
    with tempfile.TemporaryDirectory() as name, server.link, closing(Cable(broker)) as cable:
        with running(program, cable.broker, name, Path(name)):
            eventually(lambda: server.signs)
            log = append(Path(name, "log"), header)
            for piece in in_real_time(pieces):
                append(log, piece)
            eventually(lambda: server.samples >= samples)
        return (
            f"{recording.name}: {samples:,} samples in {len(server.frames)} frames, "
            f"{cable.bytes_passed / samples:.3f} bytes a sample in both directions"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", type=Path, nargs="?")
    parser.add_argument("--program", type=Path, default=Path(sys.executable).with_name("jointlife"))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as home, embedded(Path(home), database=False) as endpoints:
        broker = Broker.from_url(endpoints.broker_url)
        print(f"| {CHANNELS} channels at {RATE_HZ} Hz | Peak MB | Of one core | kB/s written |")
        print("|---|---|---|---|")
        for case in CASES:
            print(cost(options.program, broker, *case), flush=True)
        if options.recording:
            print(wire_bytes(options.program, broker, options.recording))


if __name__ == "__main__":
    main()
