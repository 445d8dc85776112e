"""What is kept of one channel over a window, an hour or a day."""

from dataclasses import dataclass, field

import numpy as np

from model.arrays import Floats, Ints
from model.clock import SECOND_US

SILENT = "silent"
"""The fault of a gauge that felt none of the axles that the rest of its lane did."""
BINS_PER_OCTAVE = 4096
"""A range is kept to 0.01 %, so damage on a slope of 5 to 0.05 %. Part of the stored format."""


@dataclass(frozen=True, eq=False)
class Tally:
    """Rainflow cycles of strain, in a form that can be joined with what follows."""

    bins: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """Distinct and rising; bin b holds ranges of 2 ** (b / BINS_PER_OCTAVE) microstrain."""
    halves: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """Half cycles per bin."""
    residue: Floats = field(default_factory=lambda: np.empty(0))
    """Open reversals in microstrain. NaN marks a break in the chain."""
    gate: float = 0.0


LEVEL = np.dtype([("at_us", "<i8"), ("value", "<f8"), ("samples", "<i8"), ("rate_hz", "<f8")])
TURN = np.dtype([("at_us", "<i8"), ("value", "<f8"), ("gate", "<f8"), ("skipped", "<f8")])
"""Both are part of the stored format."""


@dataclass(frozen=True, eq=False)
class Course:
    """How a movement or a temperature went, in a form that can be joined with what follows."""

    levels: np.ndarray
    """Rows of LEVEL: each reading of a slow stream, or the median of each minute of a dense one."""
    turns: np.ndarray = field(default_factory=lambda: np.empty(0, TURN))
    """Rows of TURN, for a dense movement. `skipped` is the path of turns left out before one.

    A row whose gate is -1 is no turn: its `skipped` is path in doubt.
    """


@dataclass(frozen=True)
class FaultCount:
    count: int
    seconds: float
    last_us: int


@dataclass(frozen=True, eq=False)
class Summary:
    first_us: int
    last_us: int
    rate_hz: float
    """The lowest in the period."""
    unit: str | None
    """The base unit that the values were brought to; None if they are as read."""
    samples: int
    """Instants received, with a value or without."""
    valid: int
    """Samples with a value that passed the quality checks."""
    valid_s: float
    mean: float | None = None
    minimum: float | None = None
    maximum: float | None = None
    rms: float | None = None
    """About each window's mean, as is the peak."""
    peak: float | None = None
    tally: Tally | None = None
    faults: dict[str, FaultCount] = field(default_factory=dict)
    modes: tuple[tuple[float, float | None, float], ...] = ()
    """Frequency in Hz, damping and strength; the strongest first."""
    load_share: float | None = None
    """This sensor's share of the pulse area in its lane."""
    upswing: float | None = None
    """The median over heavy axles, on a lane's first sensor."""
    microstrain_per_kn: float | None = None
    """The static peak under a heavy axle over its load; the median."""
    notes: tuple[str, ...] = ()
    open_s: float = 0.0
    """What `valid_s` allows for the last reading of a slow channel, until the next one is known."""
    course: Course | None = None

    @property
    def coverage(self) -> float:
        """The share of the time from the first sample to the last that has valid samples."""
        span_s = (self.last_us - self.first_us) / SECOND_US + 1 / self.rate_hz
        return min(round(self.valid_s / span_s, 9), 1.0)
