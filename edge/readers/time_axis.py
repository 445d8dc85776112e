"""Gives each sample its instant, such that overlapping pieces of a recording agree.

Times that are good as written are kept. Others go to the grid of whole periods since t = 0 (or
since 1970), which does not depend on where a file was cut.
"""

import base64
import math
import zlib
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.readers.rates import CLOCK_ERROR, EXACT_US, resolution_us
from model.arrays import Flags, Floats, Ints
from model.clock import FAST_RATE_HZ, SECOND_US
from model.packing import Cursor, pack_integers, unpack_integers

MAX_CONTEXT_ROWS = 500_000

_STEADY_STEPS = 128
_MEDIAN_ROWS = 63
_ROUND_UP = 0.637
"""A sample goes to the next grid point from this share of a period before it. Unlike a half, no
logger starts on it, and it leaves room for times that were cut off instead of rounded."""
_HOLD = 0.2
"""How many periods jitter may stray past that boundary before the samples follow."""


class TimeAxis:
    def __init__(self, rate_hz: float, dated: bool) -> None:
        self.rate_hz = rate_hz
        self._context_rows = 2 * _MEDIAN_ROWS
        self.moved_us = 0
        """The most that any time was changed."""
        self.squeezed = 0
        """Samples put between grid points, because there were more than the rate allows."""
        self._period_us = SECOND_US / rate_hz
        self._dated = dated
        self._written = self._placed = np.empty(0, np.int64)
        self._phase: float | None = None

    def saved(self) -> dict[str, Any]:
        """What `restored` needs to place the next rows as this axis would, as JSON holds it."""
        packed = zlib.compress(pack_integers(self._written) + pack_integers(self._placed))
        return {
            "rate_hz": self.rate_hz,
            "phase": self._phase,
            "context": self._context_rows,
            "rows": len(self._written),
            "times": base64.b64encode(packed).decode(),
        }

    @classmethod
    def restored(cls, saved: dict[str, Any], dated: bool) -> "TimeAxis":
        axis = cls(saved["rate_hz"], dated)
        axis._phase, axis._context_rows = saved["phase"], saved["context"]
        cursor = Cursor(zlib.decompress(base64.b64decode(saved["times"])))
        axis._written, axis._placed = (unpack_integers(cursor, saved["rows"]) for _ in range(2))
        return axis

    def rows_at_other_rate(self) -> Ints | None:
        """The last rows, if they all keep to another rate: pieces may be too short to show it."""
        recent = self._written[-_STEADY_STEPS - 2 :]
        return recent if self.other_rate_at(recent) is not None else None

    def other_rate_at(self, times_us: Ints) -> int | None:
        """The first row of a long, steady run at another rate. Rounding never stays that steady."""
        steps = np.diff(times_us)
        other = self._are_off(steps, 0.02 * self._period_us + EXACT_US) & (steps > 0)
        if np.count_nonzero(other) < _STEADY_STEPS:
            return None
        steady = other[1:] & other[:-1] & (np.abs(np.diff(steps)) <= EXACT_US)
        if not _may_have_run(steady, _STEADY_STEPS):
            return None
        found = np.flatnonzero(_window_sums(steady, _STEADY_STEPS) == _STEADY_STEPS)
        return int(found[0]) if len(found) else None

    def place(self, times_us: Ints) -> Ints:
        """The instants of the next rows."""
        known = len(self._written)
        written = np.concatenate([self._written, times_us])
        if not self._dated and (edge := _digit_lost_at(written)):
            before = self.place(times_us[: edge - known]) if edge > known else times_us[:0]
            kept = len(self._written) - max(0, known - edge)
            self._written, self._placed = self._written[kept:], self._placed[kept:]
            self._phase = None
            return np.concatenate([before, self.place(times_us[len(before) :])])
        placed = written
        if self._is_untidy(np.diff(written)):
            placed = self._on_grid(written)
            self.moved_us = max(self.moved_us, int(np.abs(placed - written)[known:].max()))
        keep = max(self._context_rows, _STEADY_STEPS + 2)
        self._written, self._placed = written[-keep:], placed[-keep:]
        return placed[known:]

    def part(self, times_us: Ints, tied: Flags) -> Ints:
        """Moves the odd sample that shares its time with the one before towards the next."""
        parted = times_us.copy()
        edges = np.flatnonzero(np.diff(np.concatenate([[False], tied, [False]])))
        for first, last in edges.reshape(-1, 2):
            room = times_us[last + 1] - times_us[last] if last + 1 < len(times_us) else 0
            room = min(room, self._period_us) if room > 0 else self._period_us
            count = last + 1 - first
            parted[first : last + 1] += (np.arange(count) * room / count).astype(np.int64)
        self.squeezed += int(tied.sum())
        return parted

    def _are_off(self, steps: Ints, tolerance_us: float) -> Flags:
        """Which steps differ from the period by more than this."""
        low, high = self._period_us - tolerance_us, self._period_us + tolerance_us
        return (steps < math.ceil(low)) | (steps > math.floor(high))

    def _is_untidy(self, steps: Ints) -> bool:
        period = self._period_us
        tolerance = EXACT_US + CLOCK_ERROR * period
        off = self._are_off(steps, tolerance)
        if not off.any():
            return False
        if self.rate_hz < FAST_RATE_HZ:
            return float(np.mean(steps == 0)) >= 0.3 and int(steps.max()) > 1.2 * period
        if len(steps) > _STEADY_STEPS and self._is_untidy(steps[:_STEADY_STEPS]):
            return True
        # Gaps of whole periods, and the odd step of a drifting clock, leave the rest exact.
        off &= np.abs(steps - np.maximum(1, np.rint(steps / period)) * period) > tolerance
        window = min(32, len(steps))
        return int(_window_sums(off, window).max()) >= max(2, window // 4)

    def _on_grid(self, written: Ints) -> Ints:
        period, known = self._period_us, len(self._written)
        steps = np.diff(written)
        place = resolution_us(written)
        forward = steps > period / 4
        coarse = np.count_nonzero(forward) < 0.7 * len(steps)
        tick = max(period, float(np.median(steps[forward])) if coarse and forward.any() else place)
        self._context_rows = min(MAX_CONTEXT_ROWS, int(2 * tick / period) + 2 * _MEDIAN_ROWS)
        slack = max(tick / 2, 0 if coarse else place - 0.01)
        # Jitter only excuses steps, so it need not be measured where none stands out.
        even = steps.min() >= -period and steps.max() < tick + slack
        jitter = 0.0 if even else _jitter_us(steps[forward], tick)
        back = steps < -max(period, min(2 * jitter, 2 * tick))
        breaks = back | (steps >= tick + max(slack, jitter))

        # Whole numbers of periods are split off exactly: a float holds only 16 digits of an epoch.
        numerator, denominator = self.rate_hz.as_integer_ratio()
        base, rest = divmod(int(written[0]) * numerator, denominator * SECOND_US)
        phase = rest / (denominator * SECOND_US)
        rows = np.arange(len(written))
        lags = (written - written[0]) / period + phase - rows
        slots = rows.astype(float)
        for start, stop in _runs(breaks, known):
            ticks = steps[start : stop - 1] > period / 4 if coarse else None
            first = max(start, known)
            held = None
            if start < known:
                held = round((self._placed[-1] - written[0]) / period + phase - (known - 1))
            slots[first:stop] += self._shifts(lags[start:stop], first - start, held, place, ticks)
        origin_us, part = divmod(base * denominator * SECOND_US, numerator)
        fresh = origin_us + np.rint(slots[known:] * period + part / numerator).astype(np.int64)
        placed = np.concatenate([self._placed, fresh])
        for start, stop in _runs(back, known):
            self._squeeze(placed[max(start, known - 1) : stop])
        return placed

    def _shifts(
        self, lags: Floats, known: int, held: int | None, place_us: int, ticks: Flags | None
    ) -> Floats | int:
        """By how many periods the new rows of a run without gaps lie after their row numbers.

        The first `known` rows were placed before, the last of them with the shift `held`.
        """
        low, high = float(lags.min()), float(lags.max())
        slack = (place_us + EXACT_US) / self._period_us - (high - low)
        if slack >= 0 or (ticks is not None and not ticks.any()):
            # Clocks cut their last digits off; programs round the numbers that they print.
            cut_off = place_us > 2 * self._period_us and (self._dated or place_us >= SECOND_US)
            level = (high if cut_off else (low + high) / 2) + _ROUND_UP
            # A short run says little about the phase, so it keeps that of the one before if it can.
            if self._phase is not None:
                # The highest lag of a few ticks may fall short of the true one by all the slack.
                reach = slack if cut_off else slack / 2
                for shift, most in ((held, reach), (round(level - self._phase), slack / 2)):
                    if shift is not None and abs(level - self._phase - shift) <= most:
                        return shift
            self._phase = level % 1
            return math.floor(level)
        levels = _running_median(lags, ticks)[known:] + _ROUND_UP
        opening = levels[: 16 * _MEDIAN_ROWS]
        first = math.floor(np.mean(opening[np.abs(opening - opening[0]) < 0.5]))
        if self._phase is not None:
            first = round(levels[0] - self._phase)
        shifts = _whole(levels, first)
        self._phase = float(levels[-1] - shifts[-1])
        return shifts

    def _squeeze(self, placed: Ints) -> None:
        """Spreads samples whose grid point is taken between their neighbours, in place."""
        if (placed[1:] > placed[:-1]).all():
            return
        free = np.append(True, placed[1:] > np.maximum.accumulate(placed)[:-1])
        rows = np.append(np.flatnonzero(free), len(placed))
        times = placed[free] - placed[0]
        spread = np.interp(np.flatnonzero(~free), rows, [*times, times[-1] + self._period_us])
        placed[~free] = placed[0] + np.rint(spread).astype(np.int64)
        self.squeezed += len(spread)


def _digit_lost_at(times_us: Ints) -> int:
    """The row from which a fixed number of digits has one decimal less (99.9996, 100.001), or 0."""
    edge = int(np.argmax(times_us >= 10 ** (len(str(int(times_us[-1]))) - 1)))
    # A last tick of 1.0 or 10.0 is round by itself.
    if edge == 0 or len(times_us) - edge < 32 or times_us[edge] == times_us[-1]:
        return 0
    return edge if resolution_us(times_us[edge:]) > resolution_us(times_us[:edge]) else 0


def _jitter_us(forward: Ints, tick_us: float) -> float:
    """The widest step that jitter makes, from two quantiles: lost rows spoil the higher first."""
    if not len(forward):
        return 0.0
    scatter = np.quantile(np.abs(forward - tick_us), [0.5, 0.8], overwrite_input=True)
    return float((scatter * [3.5, 1.9]).min())


def _runs(breaks: Flags, known: int) -> Iterator[tuple[int, int]]:
    """Start and stop of each run between breaks that holds new rows."""
    edges = [0, *(np.flatnonzero(breaks) + 1).tolist(), len(breaks) + 1]
    return ((start, stop) for start, stop in pairwise(edges) if stop > known)


def _running_median(lags: Floats, ticks: Flags | None) -> Floats:
    """Ignores late stamps, yet keeps the step that lost rows leave."""
    rows = np.arange(len(lags)) if ticks is None else np.flatnonzero(ticks) + 1
    half = min(_MEDIAN_ROWS // (2 if ticks is None else 4), len(rows) - 1)
    windows = sliding_window_view(np.pad(lags[rows], half, "reflect"), 2 * half + 1)
    medians = [
        np.partition(windows[start : start + 8192], half)[:, half].copy()
        for start in range(0, len(windows), 8192)
    ]
    return np.repeat(np.concatenate(medians), np.diff(np.append(0, rows[1:]), append=len(lags)))


def _whole(levels: Floats, first: int) -> Floats:
    """Rounds down, but near a boundary stays on the side where it last clearly was."""
    low, high = np.floor(levels - _HOLD), np.floor(levels + _HOLD)
    clear = np.maximum.accumulate(np.where(low == high, np.arange(len(levels)), -1))
    return np.clip(np.where(clear >= 0, low[clear], first), low, high)


def _may_have_run(flags: Flags, length: int) -> bool:
    """A run holds at least one whole stretch of half its length."""
    half = length // 2
    return bool(flags[: len(flags) // half * half].reshape(-1, half).all(axis=1).any())


def _window_sums(flags: Flags, window: int) -> Ints:
    sums = np.append(0, np.cumsum(flags))
    return np.asarray(sums[window:] - sums[:-window])
