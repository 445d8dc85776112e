"""Damage in records of a fixed size, which have no checksum and nothing to find their start by."""

import numpy as np

from edge.readers.recording import Recording
from model.arrays import Flags, Floats, Ints

_LEAP_S = 86_400
_STEPS = 8


def are_written(data: bytes, size: int, next_record: bytes) -> Flags:
    """A power cut leaves zeros, from the middle of a record on, and erased flash memory ones."""
    whole = data + next_record.ljust(size, b"\1")
    records = np.frombuffer(whole, np.uint8).reshape(-1, size)
    blank = np.isin(records[:, 0], (0, 255)) & (records == records[:, :1]).all(axis=1)
    spoilt = blank[1:] & (records[:-1, -1] == records[1:, 0])
    return np.asarray(~(blank[:-1] | spoilt))


class Cadence:
    """Where bytes were lost, all later records are read across their fields and seem valid.

    The time leaps there, as it does when a clock is set, but does not go on in its old steps.
    """

    def __init__(self, file: Recording) -> None:
        self._file = file
        self._recent = np.empty((3, 0))

    def check(self, lines: Ints, seconds: Floats, numbers: Floats | None = None) -> None:
        """`numbers` are those of the records; where they count on, any step is sound."""
        new = [lines, seconds, np.zeros(len(lines)) if numbers is None else numbers]
        rows = np.hstack([self._recent, np.nan_to_num(new, nan=-1e30).clip(-1e30, 1e30)])
        self._recent = rows[:, -2 * _STEPS :]
        steps_s, counted = np.diff(rows[1]), (np.diff(rows[2]) == 1) & (rows[1, 1:] > -1e30)
        for leap in np.flatnonzero((np.abs(steps_s) > _LEAP_S) & ~counted)[:100].tolist():
            after = slice(leap + 1, leap + 1 + _STEPS)
            if not leap or not len(steps_s[after]):
                continue
            usual_s = np.median(steps_s[max(0, leap - _STEPS) : leap])
            resumed = (np.abs(steps_s[after] - usual_s) <= usual_s / 2) | counted[after]
            if 0 < usual_s < _LEAP_S / 4 and resumed.mean() < 0.5:
                raise self._file.refusal(
                    "from here on the records do not fit the header: bytes were lost or added. "
                    "Collect the file again.",
                    int(rows[0, leap + 1]),
                )
