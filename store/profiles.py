"""A tally in coarse classes, kept beside it so that years of hours can be read at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Ints
from model.clock import HOUR_US
from model.summary import BINS_PER_OCTAVE, Tally

# Part of the stored format: class c counts the half cycles of about 2 ** (c / 16) microstrain.
_CLASSES_PER_OCTAVE = 16
_CLASSES = 256
HALF_CLASS = 2 ** (0.5 / _CLASSES_PER_OCTAVE)
"""No range is larger than that of its class by more than this factor."""
_COUNT = np.dtype("<f4")


@dataclass(frozen=True, eq=False)
class Hours:
    starts_us: Ints
    valid_s: Floats
    ranges: Floats
    """Of each class, in microstrain."""
    counts: Floats
    """Cycles: a row for each hour, and a column for each class."""


def pack(tally: Tally | None) -> bytes | None:
    if tally is None:
        return None
    still_open = np.abs(np.diff(tally.residue))
    octaves = np.append(tally.bins / BINS_PER_OCTAVE, np.log2(still_open[still_open > 0]))
    halves = np.append(tally.halves, np.ones(len(octaves) - len(tally.halves)))
    classes = np.rint(octaves * _CLASSES_PER_OCTAVE).clip(0, _CLASSES - 1).astype(np.int64)
    return np.bincount(classes, halves.astype(float)).astype(_COUNT).tobytes()


def by_hour(rows: Sequence[tuple[int, float, bytes]]) -> Hours:
    """Each row has the first instant of a window or hour, its valid seconds and its profile."""
    starts_us, first, which = np.unique(
        np.array([row[0] - row[0] % HOUR_US for row in rows], np.int64),
        return_index=True,
        return_inverse=True,
    )
    padded = b"".join([row[2].ljust(_CLASSES * _COUNT.itemsize, b"\0") for row in rows])
    halves = np.frombuffer(padded, _COUNT).reshape(-1, _CLASSES)
    counts = halves[first].astype(np.float64)
    for row in np.flatnonzero(first[which] != np.arange(len(rows))):
        counts[which[row]] += halves[row]
    counts /= 2
    valid_s = np.bincount(which, [row[1] for row in rows]).astype(np.float64)
    return Hours(starts_us, valid_s, np.exp2(np.arange(_CLASSES) / _CLASSES_PER_OCTAVE), counts)
