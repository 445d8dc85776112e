"""The distance that a movement covers, leaving out reversals under a gate.

With one gate throughout, this is twice the sum of the gated rainflow ranges times their counts.
Unlike a count of cycles it tells when each millimetre was covered, and lets the gate follow the
noise from one reading to the next.
"""

import numba
import numpy as np

from model.arrays import Floats, Ints


def travel(values: Floats, gates: Floats) -> tuple[Floats, Ints]:
    """The path added at each value, and the indices of the turning points, ends included.

    A movement must reach the mean of the gates at its two ends. If none does, the turning
    points are the two extremes.
    """
    if not len(values):
        return np.empty(0), np.empty(0, np.int64)
    # Writable and contiguous, so that numba compiles for one array type only.
    return _travel(*(np.require(each, np.float64, ["C", "W"]) for each in (values, gates)))


@numba.njit(cache=True, nogil=True)
def _travel(values: Floats, gates: Floats) -> tuple[Floats, Ints]:  # pragma: no cover
    added = np.zeros(len(values))
    turns = np.empty(len(values) + 1, np.int64)
    low = high = count = extreme = 0
    sign = 0.0
    for index in range(1, len(values)):
        if sign == 0:
            low = index if values[index] < values[low] else low
            high = index if values[index] > values[high] else high
            extreme = low if values[index] - values[low] > values[high] - values[index] else high
            moved = values[index] - values[extreme]
            turned = moved != 0
        else:
            moved = values[index] - values[extreme]
            turned = moved * sign < 0
            if moved * sign > 0:
                added[index], extreme = abs(moved), index
        if turned and abs(moved) >= (gates[index] + gates[extreme]) / 2:
            turns[count] = extreme
            count += 1
            added[index], extreme, sign = abs(moved), index, 1.0 if moved > 0 else -1.0
    if sign == 0:
        turns[0], turns[1] = min(low, high), max(low, high)
        return added, turns[: 1 if low == high else 2]
    turns[count] = extreme
    return added, turns[: count + 1]
