"""The rate of a channel for which none is stated.

It sets the length of a window and what counts as the same instant, so it must not depend on how
readings are cut into messages. It comes from the channel's first few instants, and is remembered.
"""

import numpy as np

from ingest.clocks import AHEAD_US
from model.arrays import Ints
from model.clock import FAST_RATE_HZ, SECOND_US
from store.rates import Learned

STEADY_INSTANTS = 3
UNSTEADY_INSTANTS = 5
FAST_INSTANTS = 64
"""Times are often rounded to the millisecond, which takes this many to see through."""
CHANGE_INSTANTS = 16
"""So many in a row at another steady pace mean that the logger has a new program."""

_EXACT_US = 2
_SLOW_STEP_US = SECOND_US / FAST_RATE_HZ


def learn(known: Learned, times_us: Ints, arrived_us: int) -> Learned:
    instants_us = np.union1d(np.array(known.recent_us, np.int64), times_us)
    if known.rate_hz is None:
        if (rate_hz := _first_rate(instants_us)) is None:
            return Learned(None, tuple(instants_us.tolist()))
    else:
        own_us = np.unique(times_us)
        run_us = own_us if len(own_us) >= CHANGE_INSTANTS else instants_us[-CHANGE_INSTANTS:]
        rate_hz = _changed_rate(run_us[:FAST_INSTANTS], known.rate_hz)
    # Instants in the future would pass for the latest ones ever after.
    recent_us = instants_us[instants_us <= arrived_us + AHEAD_US][-CHANGE_INSTANTS:]
    return Learned(rate_hz, tuple(recent_us.tolist()))


def _first_rate(instants_us: Ints) -> float | None:
    if len(instants_us) < STEADY_INSTANTS:
        return None
    steps_us = np.diff(instants_us[:STEADY_INSTANTS])
    needed = STEADY_INSTANTS if np.ptp(steps_us) <= _EXACT_US else UNSTEADY_INSTANTS
    if np.diff(instants_us[:needed]).min() <= _SLOW_STEP_US:
        needed = FAST_INSTANTS
    return _rate(instants_us[:needed]) if len(instants_us) >= needed else None


def _changed_rate(run_us: Ints, held_hz: float) -> float:
    steps_us = np.diff(run_us)
    if len(run_us) < CHANGE_INSTANTS or steps_us.max() > 2 * steps_us.min():
        return held_hz
    rate_hz = _rate(run_us)
    # Rounded or jittered times say less than exact ones.
    slack = 1.001 if np.ptp(steps_us) <= _EXACT_US and steps_us[0] % 1000 else 1.2
    return held_hz if 1 / slack < rate_hz / held_hz < slack else rate_hz


def _rate(instants_us: Ints) -> float:
    """The simplest rate that fits the steps that are no gaps."""
    steps_us = np.sort(np.diff(instants_us))
    usual_us = steps_us[(len(steps_us) - 1) // 2]
    rounded_us = 1000 if usual_us <= _SLOW_STEP_US and not (steps_us % 1000).any() else 0
    steps_us = steps_us[steps_us <= max(1.5 * usual_us, usual_us + rounded_us)]
    rate_hz = SECOND_US / float(steps_us.mean())
    doubt = max(float(np.ptp(steps_us)), 1.0) / float(steps_us.sum())
    minutes = max(round(1 / rate_hz / 60), 1)
    for digits in range(1, 7):
        simple = [float(f"{rate_hz:.{digits}g}"), 1 / float(f"{1 / rate_hz:.{digits}g}")]
        simple += {1: [1 / (60 * minutes)], 2: [2.0 ** round(np.log2(rate_hz))]}.get(digits, [])
        nearest = min(simple, key=lambda each: abs(each / rate_hz - 1))
        if abs(nearest / rate_hz - 1) <= doubt:
            return round(nearest, 6) if nearest >= 1 else nearest
    return rate_hz
