"""A simulated logger that writes a fast and a slow table to files which grow and rotate."""

from dataclasses import replace

import numpy as np

from edge.simulator import Joint, Traffic, climate, simulate
from model.clock import SECOND_US
from tests.pipeline import JOINT_SITE, MONDAY_US

START_US = MONDAY_US + (8 * 3600 - 50) * SECOND_US
"""In the morning's traffic, and just before an hour ends."""

SITE = JOINT_SITE.replace(
    "calibration =",
    'opening = { channel = "gap", reference = 38, gap_mm_per_unit = 1 }\ncalibration =',
)
"""Speeds and loads follow the slow table, so its late readings must redo the fast one's axles."""


class _Table:
    """Lines end anywhere in a write. A full file is renamed, or else the next gets a new name."""

    def __init__(self, folder, name, frame, rows_a_file, renames):
        self.frame = replace(frame, values=np.round(frame.values, 3) + 0.0)
        self._folder, self._name, self._renames = folder, name, renames
        stamps = np.datetime_as_string(frame.times_us.astype("M8[us]"), "ms", "UTC")
        lines = [
            ",".join([stamp, *map(str, row)]) + "\n"
            for stamp, row in zip(stamps.tolist(), self.frame.values.T.tolist(), strict=True)
        ]
        header = ",".join(["time", *frame.names]) + "\n"
        self._files = [
            (header + "".join(lines[at : at + rows_a_file])).encode()
            for at in range(0, len(lines), rows_a_file)
        ]
        self._size = sum(map(len, self._files))
        self._number = self._in_file = self._written = 0

    def write_until(self, share):
        while (wanted := round(share * self._size) - self._written) > 0:
            numbered = self._folder / f"{self._name}-{self._number:05}.csv"
            path = self._folder / f"{self._name}.csv" if self._renames else numbered
            piece = self._files[self._number][self._in_file : self._in_file + wanted]
            with path.open("ab") as file:
                file.write(piece)
            self._in_file += len(piece)
            self._written += len(piece)
            if self._in_file == len(self._files[self._number]):
                path.rename(numbered)
                self._number, self._in_file = self._number + 1, 0


class Logger:
    def __init__(self, folder, seconds, seed, rows_a_file=17_000):
        folder.mkdir()
        self.folder, self.share = folder, 0.0
        joint, period = Joint(rate_hz=1000), (START_US, START_US + seconds * SECOND_US)
        fast = simulate(joint, Traffic(seed=seed), *period).frame
        slow = climate(joint, *period, every_s=2)
        self._tables = (
            _Table(folder, "beams", fast, rows_a_file, renames=True),
            _Table(folder, "climate", slow, 40, renames=False),
        )

    @property
    def frames(self):
        return [table.frame for table in self._tables]

    def write_until(self, share):
        """`share` is of all that it will ever write."""
        self.share = min(share, 1.0)
        for table in self._tables:
            table.write_until(self.share)


def samples_in(folder):
    """By channel, the times and values in the files, read without jointlife's readers."""
    pieces = {}
    for path in sorted(folder.glob("*.csv")):
        header, *rows = (line.split(",") for line in path.read_text().splitlines())
        times_us = np.array([row[0].removesuffix("Z") for row in rows], "M8[us]").astype(np.int64)
        for column, name in enumerate(header[1:], 1):
            values = np.array([float(row[column]) for row in rows])
            pieces.setdefault(name, []).append((times_us, values))
    return {
        name: tuple(np.concatenate(part) for part in zip(*each, strict=True))
        for name, each in pieces.items()
    }
