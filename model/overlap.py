"""What a frame adds to samples already held. A sample's identity is its channel and instant."""

from collections.abc import Iterable

import numpy as np

from model.arrays import Ints
from model.clock import FAST_RATE_HZ, SECOND_US, from_us
from model.errors import JointlifeError
from model.frame import Frame

_SLOW_TOLERANCE_US = 5_000


class Conflict(JointlifeError):
    """Two different values for one channel at one instant."""


def tolerance_us(rate_hz: float) -> int:
    """Instants this close are the same: files round their times differently."""
    return int(SECOND_US / rate_hz / 2) if rate_hz >= FAST_RATE_HZ else _SLOW_TOLERANCE_US


def neighbourhood_us(frame: Frame) -> tuple[int, int]:
    """The period in which a frame of any rate may hold the same instants as this one."""
    reach_us = tolerance_us(FAST_RATE_HZ)
    return frame.first_us - reach_us, frame.last_us + reach_us + 1


def nearest(times_us: Ints, wanted_us: Ints) -> Ints:
    """For each wanted instant, the index of the closest one in `times_us`."""
    after = np.searchsorted(times_us, wanted_us).clip(max=len(times_us) - 1)
    before = (after - 1).clip(min=0)
    closer = np.abs(times_us[before] - wanted_us) < np.abs(times_us[after] - wanted_us)
    return np.where(closer, before, after)


def unseen(frame: Frame, held: Iterable[Frame]) -> list[Frame]:
    """The samples of `frame` that none of `held` has. A value may fill in a missing one."""
    fresh, conflict = sift(frame, held)
    if conflict:
        raise conflict
    return fresh


def sift(frame: Frame, held: Iterable[Frame]) -> tuple[list[Frame], Conflict | None]:
    """As `unseen`, but a conflict costs only the samples that are in doubt."""
    seen = np.zeros(frame.values.shape, bool)
    conflict = None
    for other in held:
        # The slower stream's tolerance, so that one period at two rates is never stored twice.
        reach_us = tolerance_us(min(frame.rate_hz, other.rate_hz))
        if other.last_us + reach_us < frame.first_us or other.first_us - reach_us > frame.last_us:
            continue
        match = nearest(other.times_us, frame.times_us)
        same = np.abs(other.times_us[match] - frame.times_us) <= reach_us
        rows = {name: row for row, name in enumerate(other.names)}
        for row, name in enumerate(frame.names):
            if name not in rows:
                continue
            new, old = frame.values[row], other.values[rows[name], match]
            both = same & ~np.isnan(new) & ~np.isnan(old)
            # Single precision and its seven digits in text are the same reading.
            differ = both & ~np.isclose(new, old, rtol=1e-6, atol=0)
            if differ.any():
                at = int(differ.argmax())
                when = from_us(frame.times_us[at]).isoformat(timespec="microseconds")
                conflict = conflict or Conflict(
                    f"channel '{name}' reads {new[at]:.7g} at {when}, "
                    f"where {old[at]:.7g} is already stored"
                )
                if 2 * np.count_nonzero(differ) > np.count_nonzero(both):
                    # Another recording: in the holes of the stored one it would make false cycles.
                    seen[row, at : np.flatnonzero(differ)[-1]] = True
            seen[row] |= both | (same & np.isnan(new))
    if not seen.any():
        return [frame], None
    return frame.without(seen), conflict
