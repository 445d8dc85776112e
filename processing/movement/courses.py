"""What is kept of a movement or a temperature over a window, and how windows are joined.

A window of a slow stream holds too few readings to tell noise from movement. So those are kept
as they are, and judged later among their neighbours. A denser window is judged by itself.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from model.arrays import Floats, Ints
from model.clock import HOUR_US, MINUTE_US
from model.summary import LEVEL, TURN, Course
from processing.movement.smoothing import smooth
from processing.movement.travel import travel

DENSE_HZ = 0.05
"""From this rate up a window shows its own noise."""

_DOUBT = -1.0
"""As the gate of a stored row: it is no turn, and its `skipped` is a path that is in doubt."""
_GATE_SIGMAS = 11.0
"""White noise spans about 9 standard deviations in the longest window."""


def levels_only(times_us: Ints, values: Floats, rate_hz: float) -> Course:
    """Of valid readings."""
    if rate_hz < DENSE_HZ:
        return Course(_levels(times_us, values, np.ones(len(values)), rate_hz))
    minutes = times_us // MINUTE_US
    firsts = np.flatnonzero(np.diff(minutes, prepend=minutes[0] - 1))
    counts = np.diff(firsts, append=len(values))
    # The median passes over lorries, and leaves a slip as one jump.
    ranked = values[np.lexsort((values, minutes))]
    medians = (ranked[firsts + (counts - 1) // 2] + ranked[firsts + counts // 2]) / 2
    middles_us = (times_us[firsts] + times_us[firsts + counts - 1]) // 2
    return Course(_levels(middles_us, medians, counts, rate_hz))


def follow(
    times_us: Ints,
    values: Floats,
    rate_hz: float,
    core: slice,
    gate: float | None,
    rezeroed_us: Sequence[int],
) -> Course:
    """Of valid readings of a movement; those outside `core` serve as context."""
    courses = []
    cuts = [0, *np.searchsorted(times_us, sorted(rezeroed_us)).tolist(), len(values)]
    for start, stop in pairwise(cuts):
        own = slice(max(start, core.start), min(stop, core.stop))
        if own.start >= own.stop:
            continue
        course = levels_only(times_us[own], values[own], rate_hz)
        if rate_hz >= DENSE_HZ:
            points = np.zeros(stop - start, TURN)
            points["at_us"], points["value"] = times_us[start:stop], values[start:stop]
            doubt = 0.0
            if gate is None:
                smoothed = smooth(times_us[start:stop], values[start:stop], _GATE_SIGMAS)
                points["value"], points["gate"] = smoothed.values, smoothed.gates
                doubt = smoothed.doubt * (own.stop - own.start) / (stop - start)
            else:
                points["gate"] = gate
            points = points[own.start - start : own.stop - start]
            turns = points[travel(points["value"], points["gate"])[1]]
            doubts = np.array([(times_us[own.start], 0, _DOUBT, doubt)] if doubt else [], TURN)
            course = Course(course.levels, np.concatenate([doubts, _shorten(turns)]))
        courses.append(course)
    return concatenate(courses)


def concatenate(courses: Sequence[Course]) -> Course:
    """In time order, also where two streams took turns."""
    levels = np.concatenate([np.empty(0, LEVEL), *(course.levels for course in courses)])
    turns = np.concatenate([np.empty(0, TURN), *(course.turns for course in courses)])
    return Course(*(rows[np.argsort(rows["at_us"], kind="stable")] for rows in (levels, turns)))


def join(courses: Sequence[Course], rezeroed_us: Sequence[int]) -> Course:
    """The same path as its parts have together. Within an hour, fewer turns are kept for it."""
    whole = concatenate(courses)
    if not len(whole.turns) or (whole.levels["rate_hz"] < DENSE_HZ).any():
        return whole
    first_us, last_us = whole.turns["at_us"][[0, -1]].tolist()
    if first_us // HOUR_US != last_us // HOUR_US or any(
        first_us < at <= last_us for at in rezeroed_us
    ):
        return whole
    turns, doubts = turns_and_doubts(whole)
    doubts["skipped"][:1] = doubts["skipped"].sum()
    return concatenate(
        [Course(whole.levels, doubts[:1]), Course(whole.levels[:0], _shorten(turns))]
    )


def turns_and_doubts(course: Course) -> tuple[np.ndarray, np.ndarray]:
    """The two kinds of row that are stored as turns."""
    is_doubt = course.turns["gate"] == _DOUBT
    return course.turns[~is_doubt], course.turns[is_doubt]


def _shorten(points: np.ndarray) -> np.ndarray:
    """Leaves out what lies between the second turn and the last but one, and books its path.

    Those two are turns whatever comes before or after, so they need no gate any more.
    """
    added, turns = travel(points["value"], points["gate"])
    if len(turns) < 5:
        return points
    first, last = turns[1], turns[-2]
    kept = np.concatenate([points[: first + 1], points[last:]])
    between = slice(first + 1, last + 1)
    direct = abs(points["value"][last] - points["value"][first])
    kept["skipped"][first + 1] = added[between].sum() + points["skipped"][between].sum() - direct
    kept["gate"][first : first + 2] = 0
    return kept


def _levels(times_us: Ints, values: Floats, counts: Ints | Floats, rate_hz: float) -> np.ndarray:
    levels = np.empty(len(values), LEVEL)
    levels["at_us"], levels["value"] = times_us, values
    levels["samples"], levels["rate_hz"] = counts, rate_hz
    return levels
