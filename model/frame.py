"""A frame: consecutive samples of the channels that one logger samples together."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Flags, Floats, Ints

MAX_CHANNELS = 1024
MAX_RATE_HZ = 100_000.0
MAX_NAME_LENGTH = 200
MAX_SAMPLES_PER_S = 500_000
"""Channels times rate, for one stream: a window with its margins must fit in memory."""
MAX_FRAME_SAMPLES = 400_000
"""Channels times instants, for a frame on the wire: under 8 MB however badly it packs."""


@dataclass(frozen=True)
class Column:
    name: str
    unit: str | None = None
    """As the source spells it; None where the source states none."""


@dataclass(frozen=True, eq=False)
class Frame:
    columns: tuple[Column, ...]
    rate_hz: float
    """The nominal rate. Gaps and irregular readings show in `times_us`."""
    times_us: Ints
    """Strictly rising microseconds since 1970 UTC, or since t = 0 in an undated recording."""
    values: Floats
    """One row per column, in the source's unit. NaN is a missing sample."""

    def __len__(self) -> int:
        return len(self.times_us)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def first_us(self) -> int:
        return int(self.times_us[0])

    @property
    def last_us(self) -> int:
        return int(self.times_us[-1])

    def select(self, instants: slice | Flags) -> "Frame":
        return replace(self, times_us=self.times_us[instants], values=self.values[:, instants])

    def without(self, samples: Flags) -> list["Frame"]:
        """`samples` has the shape of `values`. Channels that lose the same ones stay together."""
        alike: dict[bytes, list[int]] = {}
        for row in np.flatnonzero(~samples.all(axis=1)).tolist():
            alike.setdefault(samples[row].tobytes(), []).append(row)
        return [
            replace(
                self, columns=tuple(self.columns[row] for row in rows), values=self.values[rows]
            ).select(~samples[rows[0]])
            for rows in alike.values()
        ]

    def shifted(self, by_us: int) -> "Frame":
        return replace(self, times_us=self.times_us + by_us)

    def cut(self, every_us: int) -> Iterator["Frame"]:
        """The pieces between whole multiples of `every_us` on the clock."""
        edges = np.flatnonzero(np.diff(self.times_us // every_us)) + 1
        for start, stop in zip([0, *edges], [*edges, len(self)], strict=True):
            yield self.select(slice(start, stop))

    def portions(self, samples: int = MAX_FRAME_SAMPLES) -> Iterator["Frame"]:
        """Pieces of at most this many samples, all channels counted."""
        instants = max(1, samples // len(self.columns))
        for start in range(0, len(self), instants):
            yield self.select(slice(start, start + instants))
