"""Faults in the way a bearing or joint moves. Each is reported for as long as it lasts."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.clock import DAY_US, HOUR_US, MINUTE_US
from processing.movement.noise import find_resolution
from processing.movement.paths import Levels
from processing.movement.thermal import LEARNING_DAYS, Response

_JUDGED_DAYS, _BAD_DAYS = 5, 3
"""A fault begins when this many of the last so many days show it, and ends when none does."""
_LEAST_SLIP = 0.3
_SLIP_OVER_BESIDE = 4.0
_SLIP_OVER_NOISE = 8.0
_SLOPE_DOUBT = 0.3
"""The share by which the slope over seasons may differ from that over days."""
_SAME_TEMPERATURE_C = 1.5


@dataclass(frozen=True)
class Spell:
    since_us: int
    size: float
    """Lately: the share of the normal movement, the usual slip, or the drift."""


def movement_shares(response: Response, normal_slope: float) -> tuple[Ints, Floats]:
    """The days that can tell, and the share of its normal movement made on each."""
    days = response.days
    usual_c = np.median(days.changes_c[:LEARNING_DAYS])
    # Friction holds even a sound bearing through a small change of temperature.
    telling = days.changes_c >= usual_c / 6
    shares = days.slopes / normal_slope
    telling &= days.errors / abs(normal_slope) < np.maximum(0.2, np.abs(1 - shares) / 2)
    return days.starts_us[telling], shares[telling]


def find_seizure(starts_us: Ints, shares: Floats, least_share: float) -> Spell | None:
    return _spell(starts_us, shares < least_share, shares)


def find_stick_slip(levels: Levels, from_us: int) -> Spell | None:
    """Days on which most of the movement came in jumps, with a standstill on either side."""
    kept = levels.times_us >= from_us
    times_us, read = levels.times_us[kept], levels.read[kept]
    if len(read) < 24:
        return None
    gaps_us = np.diff(times_us)
    followed = (gaps_us <= 1.5 * HOUR_US) & (np.diff(levels.chain[kept]) == 0)
    sizes = np.abs(np.diff(read))
    speeds = sizes / gaps_us
    beside = np.maximum(np.r_[np.inf, speeds[:-1]], np.r_[speeds[1:], np.inf])
    least = np.maximum(_SLIP_OVER_NOISE * levels.noise[kept][1:], _LEAST_SLIP)
    least = np.maximum(least, 2.5 * find_resolution(read))
    slips = followed & (sizes >= least) & (speeds > _SLIP_OVER_BESIDE * beside)
    if not slips.any() or _on_a_beat(times_us[1:][slips]):
        return None

    numbers, day = np.unique(times_us[1:] // DAY_US, return_inverse=True)
    slipped, count = np.bincount(day, sizes * slips), np.bincount(day, slips)
    # From hour to hour, so that noise does not pass for smooth movement.
    hourly = np.flatnonzero(np.diff(times_us[1:] // HOUR_US, prepend=0) != 0)
    steps = np.abs(np.diff(levels.values[kept][1:][hourly])) * followed[hourly[1:]]
    moved = np.bincount(day[hourly[1:]], steps, len(numbers))
    telling = np.maximum(moved, slipped) >= 2 * _LEAST_SLIP
    jerky = (slipped > moved / 2) & (count >= 2)
    usual = slipped / np.maximum(count, 1)
    return _spell(numbers[telling] * DAY_US, jerky[telling], usual[telling])


def _on_a_beat(times_us: Ints) -> bool:
    """A logger that repeats a slower reading, or a coarse sensor's, jumps by the clock."""
    _, counts = np.unique(np.rint(np.diff(times_us) / MINUTE_US), return_counts=True)
    return len(times_us) > 10 and bool(counts.max() > 0.6 * len(times_us))


def find_drift(response: Response, slope: float, limit: float) -> Spell | None:
    """A lasting shift of the position at one temperature, since the sensor was last zeroed.

    Each day is compared with the first week, and with the earliest days that were as warm.
    """
    own = response.chain == response.chain[-1]
    numbers, day = np.unique(response.times_us[own] // DAY_US, return_inverse=True)
    if len(numbers) < LEARNING_DAYS + _BAD_DAYS:
        return None
    warmth_c = np.bincount(day, response.temperatures_c[own]) / np.bincount(day)
    offsets = np.bincount(day, response.values[own]) / np.bincount(day) - slope * warmth_c
    first = np.arange(LEARNING_DAYS)
    limit = max(limit, 4 * float(np.median(np.abs(np.diff(offsets[first])))))

    def beyond(index: int, earlier: Ints) -> tuple[float, float]:
        drift = float(offsets[index] - np.median(offsets[earlier]))
        doubt = _SLOPE_DOUBT * abs(slope * (warmth_c[index] - np.median(warmth_c[earlier])))
        return abs(drift) - doubt - limit, drift

    judged = []
    # From the end, since only a spell that still lasts is of interest.
    for index in range(len(numbers) - 1, LEARNING_DAYS - 1, -1):
        alike = np.flatnonzero(np.abs(warmth_c[:index] - warmth_c[index]) < _SAME_TEMPERATURE_C)
        references = [first, alike[:_JUDGED_DAYS]] if len(alike) >= _JUDGED_DAYS else [first]
        judged.append(max(beyond(index, earlier) for earlier in references))
        if len(judged) >= _JUDGED_DAYS and max(judged[-_JUDGED_DAYS:])[0] <= 0:
            break
    excess, drifts = np.array(judged[::-1]).T
    return _spell(numbers[-len(judged) :] * DAY_US, excess > 0, drifts)


def _spell(starts_us: Ints, bad: Flags, sizes: Floats) -> Spell | None:
    if not len(bad):
        return None
    lately = np.convolve(bad, np.ones(_JUDGED_DAYS, np.int64))[: len(bad)]
    after_calm = int(np.flatnonzero(lately == 0).max(initial=-1)) + 1
    begun = np.flatnonzero(lately[after_calm:] >= _BAD_DAYS)
    if not len(begun):
        return None
    from_day = max(after_calm + int(begun[0]) - _JUDGED_DAYS + 1, 0)
    days = np.flatnonzero(bad[from_day:]) + from_day
    return Spell(int(starts_us[days[0]]), float(np.median(sizes[days[-_JUDGED_DAYS:]])))
