"""Gives each sample its instant, such that overlapping pieces of a recording agree.

Times that are good as written are kept. Others go to the grid of whole periods since t = 0 (or
since 1970), which does not depend on where a file was cut.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.readers.rates import CLOCK_ERROR, EXACT_US, resolution_us
from model.arrays import Flags, Floats, Ints
from model.clock import FAST_RATE_HZ, SECOND_US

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
        self.context_rows = 2 * _MEDIAN_ROWS
        """So many rows at once show the pattern of the times."""
        self.moved_us = 0
        """The most that any time was changed."""
        self.squeezed = 0
        """Samples put between grid points, because there were more than the rate allows."""
        self._period_us = SECOND_US / rate_hz
        self._dated = dated
        self._written = self._placed = np.empty(0, np.int64)

    def other_rate_at(self, times_us: Ints) -> int | None:
        """The first row of a long, steady run at another rate. Rounding never stays that steady."""
        steps = np.diff(times_us)
        other = (np.abs(steps - self._period_us) > 0.02 * self._period_us + EXACT_US) & (steps > 0)
        if np.count_nonzero(other) < _STEADY_STEPS:
            return None
        steady = other[1:] & other[:-1] & (np.abs(np.diff(steps)) <= EXACT_US)
        found = np.flatnonzero(_window_sums(steady, _STEADY_STEPS) == _STEADY_STEPS)
        return int(found[0]) if len(found) else None

    def place(self, times_us: Ints) -> Ints:
        """The instants of the next rows."""
        known = len(self._written)
        written = np.concatenate([self._written, times_us])
        placed = written
        if self._is_untidy(np.diff(written)):
            placed = self._on_grid(written)
            self.moved_us = max(self.moved_us, int(np.abs(placed - written)[known:].max()))
        keep = self.context_rows
        self._written, self._placed = written[-keep:], placed[-keep:]
        return placed[known:]

    def _is_untidy(self, steps: Ints) -> bool:
        period = self._period_us
        tolerance = EXACT_US + CLOCK_ERROR * period
        off = np.abs(steps - period) > tolerance
        if not off.any():
            return False
        if self.rate_hz < FAST_RATE_HZ:
            return float(np.mean(steps == 0)) >= 0.3 and steps.max() > 1.2 * period
        # Gaps of whole periods, and the odd step of a drifting clock, leave the rest exact.
        off &= np.abs(steps - np.maximum(1, np.rint(steps / period)) * period) > tolerance
        window = min(32, len(steps))
        return int(_window_sums(off, window).max()) >= max(2, window // 4)

    def _on_grid(self, written: Ints) -> Ints:
        period, known = self._period_us, len(self._written)
        steps = np.diff(written)
        place = resolution_us(written)
        forward = steps[steps > period / 4]
        coarse = len(forward) < 0.7 * len(steps)
        tick = max(period, float(np.median(forward)) if coarse and len(forward) else place)
        self.context_rows = min(MAX_CONTEXT_ROWS, int(2 * tick / period) + 2 * _MEDIAN_ROWS)
        jitter = float(np.quantile(np.abs(forward - tick), 0.8)) if len(forward) else 0.0
        back = steps < -max(period, min(4 * jitter, 2 * tick))
        breaks = back | (steps >= tick + max(tick / 2, min(place, period) - EXACT_US))
        if place <= 2 * period and not coarse:
            breaks = back | (steps >= period + max(period / 2, place - 0.01))

        # Whole numbers of periods are split off exactly: a float holds only 16 digits of an epoch.
        numerator, denominator = self.rate_hz.as_integer_ratio()
        base, rest = divmod(int(written[0]) * numerator, denominator * SECOND_US)
        phase = rest / (denominator * SECOND_US)
        rows = np.arange(len(written))
        lags = (written - written[0]) / period + phase - rows
        shifts = np.empty(len(written))
        edges = np.flatnonzero(breaks) + 1
        for start, stop in zip([0, *edges], [*edges, len(written)], strict=True):
            ticks = steps[start : stop - 1] > period / 4 if coarse else None
            shifts[start:stop] = self._level(lags[start:stop], place / period, ticks)
        held = None
        if known:
            held = round((self._placed[-1] - written[0]) / period + phase - (known - 1))
        slots = rows[known:] + _whole(shifts[known:] + _ROUND_UP, held)
        origin_us, part = divmod(base * denominator * SECOND_US, numerator)
        fresh = origin_us + np.rint(slots * period + part / numerator).astype(np.int64)
        placed = np.concatenate([self._placed, fresh])
        edges = np.flatnonzero(back) + 1
        for start, stop in zip([0, *edges], [*edges, len(written)], strict=True):
            if stop > known:
                self._squeeze(placed[max(start, known - 1) : stop])
        return placed

    def _level(self, lags: Floats, place: float, ticks: Flags | None) -> Floats | float:
        """By how many periods the true times lie after the row numbers, in a run without gaps."""
        low, high = float(lags.min()), float(lags.max())
        if high - low <= place + EXACT_US / self._period_us:
            # Clocks cut their last digits off; programs round the numbers that they print.
            cut_off = place > 2 and (self._dated or place * self._period_us >= SECOND_US - 1)
            return high if cut_off else (low + high) / 2
        rows = np.arange(len(lags)) if ticks is None else np.flatnonzero(ticks) + 1
        if not len(rows):
            return high
        # A median ignores late stamps, yet keeps the step that lost rows leave.
        half = min(_MEDIAN_ROWS // 2 if ticks is None else 2, len(rows) - 1)
        windows = sliding_window_view(np.pad(lags[rows], half, "reflect"), 2 * half + 1)
        medians = np.concatenate(
            [
                np.partition(windows[start : start + 8192], half)[:, half].copy()
                for start in range(0, len(windows), 8192)
            ]
        )
        return np.repeat(medians, np.diff(np.append(0, rows[1:]), append=len(lags)))

    def _squeeze(self, placed: Ints) -> None:
        """Spreads samples whose grid point is taken between their neighbours, in place."""
        free = np.append(True, placed[1:] > np.maximum.accumulate(placed)[:-1])
        if free.all():
            return
        rows = np.append(np.flatnonzero(free), len(placed))
        times = placed[free] - placed[0]
        spread = np.interp(np.flatnonzero(~free), rows, [*times, times[-1] + self._period_us])
        placed[~free] = placed[0] + np.rint(spread).astype(np.int64)
        self.squeezed += len(spread)


def _whole(levels: Floats, held: int | None) -> Floats:
    """Rounds down, but near a boundary stays on the side where it last clearly was."""
    low, high = np.floor(levels - _HOLD), np.floor(levels + _HOLD)
    opening = levels[: 16 * _MEDIAN_ROWS]
    first = np.floor(np.mean(opening[np.abs(opening - opening[0]) < 0.5]))
    clear = np.maximum.accumulate(np.where(low == high, np.arange(len(levels)), -1))
    last = np.where(clear >= 0, low[clear], first if held is None else held)
    return np.clip(last, low, high)


def _window_sums(flags: Flags, window: int) -> Ints:
    sums = np.append(0, np.cumsum(flags))
    return np.asarray(sums[window:] - sums[:-window])
