"""A baseline learned from the first readings of a series, and departures from it."""

from dataclasses import dataclass
from datetime import timedelta
from typing import TYPE_CHECKING

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.clock import DAY_US

if TYPE_CHECKING:
    import pandas as pd

LEARNING_US = 7 * DAY_US
LEARNING_READINGS = 20

_STANDARD_ERRORS = 5.0
_OTHER_MODE = 0.12
"""A frequency further than this share from the baseline is at first taken for another mode."""


@dataclass(frozen=True)
class Change:
    since_us: int
    """About when it began; for a creep, when it had come half way to being flagged."""
    flagged_us: int
    relative: float
    """As a share of the baseline: -0.05 is a drop of 5 %."""


@dataclass(frozen=True)
class Rule:
    """The median over a window is compared with tolerances that are shares of the baseline."""

    window_us: int
    readings: int
    """The window is stretched to hold at least so many."""
    tolerance: float
    sudden: float
    """Without temperature, against the week before: more than a turn of the weather does."""
    seasonal: float
    """Without temperature, against the baseline: more than the seasons do."""
    least_baseline: float = 1e-9
    rises_only: bool = False
    other_modes: bool = False
    """Whether a reading may be the frequency of another mode."""


@dataclass(frozen=True, eq=False)
class Series:
    """Readings in order of time, with what was learned from the first of them."""

    rule: Rule
    times_us: Ints
    values: Floats
    trusted: Flags
    learned: int
    """The index of the reading that completed the baseline."""
    baseline: float
    scatter: float

    @property
    def scale(self) -> float:
        return max(abs(self.baseline), self.rule.least_baseline)

    def levels(self) -> tuple[Ints, Floats, Floats]:
        """At each trusted reading: its time, the running median, and what chance can do to that."""
        times_us = self.times_us[self.trusted]
        levels, counts = trailing(times_us, self.values[self.trusted], self.rule)
        errors = 1.25 * self.scatter * np.sqrt(1 / counts + 1 / (self.learned + 1))
        return times_us, levels, _STANDARD_ERRORS * errors

    def sizes(self, offs: Floats) -> Floats:
        return offs if self.rule.rises_only else np.abs(offs)

    def change_from_baseline(
        self, tolerance: float, doubt: Floats | float = 0.0, after_us: int | None = None
    ) -> Change | None:
        times_us, levels, chance = self.levels()
        offs = levels - self.baseline
        limits = np.maximum(tolerance * self.scale, chance)
        # Doubt delays a flag, but never lowers one that is up.
        back = np.flatnonzero(self.sizes(offs) < limits / 2)
        beyond = self.sizes(offs) > limits + doubt
        beyond &= times_us >= max(self.times_us[self.learned], after_us or self.times_us[0])
        beyond[: back.max(initial=-1) + 1] = False
        if not beyond.any():
            return None
        first = int(beyond.argmax())
        since_us = self.onset_us(int(times_us[first]), self.baseline, offs[first])
        return Change(since_us, int(times_us[first]), self.recent(since_us, self.baseline))

    def change_without_temperature(self, after_us: int | None = None) -> Change | None:
        sudden = self.sudden_change(after_us)
        far = self.change_from_baseline(self.rule.seasonal, after_us=after_us)
        if sudden and far and sudden.flagged_us < far.flagged_us:
            return Change(sudden.since_us, sudden.flagged_us, far.relative)
        return far or sudden

    def sudden_change(self, after_us: int | None) -> Change | None:
        """A jump from the week before. Seasons may hide it later, so only a jump back ends it."""
        times_us, levels, chance = self.levels()
        week = _dated(times_us, self.values[self.trusted]).rolling("7D", min_periods=5).median()
        then = np.searchsorted(times_us, times_us - 2 * self.rule.window_us, side="right") - 1
        # After a long outage the weather may be any.
        recent = (then >= 0) & (times_us - times_us[then] < 10 * DAY_US)
        usual = np.where(recent, week.to_numpy()[then], np.nan)
        limits = np.maximum(self.rule.sudden * self.scale, chance)
        offs = levels - usual
        jumped = self.sizes(offs) > limits
        jumped &= times_us >= max(self.times_us[self.learned], after_us or self.times_us[0])
        while jumped.any():
            first = int(jumped.argmax())
            flagged_us, sign = int(times_us[first]), np.sign(offs[first])
            soon = times_us < flagged_us + 7 * DAY_US
            undone = soon & (sign * (levels - usual[first]) < limits / 2)
            undone |= ~soon & (-sign * offs > limits)
            undone[: first + 1] = False
            if not undone.any():
                since_us = self.onset_us(flagged_us, usual[first], offs[first])
                until_us = flagged_us + self.rule.window_us
                return Change(since_us, flagged_us, self.recent(since_us, usual[first], until_us))
            # The week before still holds the changed level, so the way back is no new jump.
            ended_us = times_us[undone.argmax()]
            echo = (times_us < ended_us + 7 * DAY_US + 2 * self.rule.window_us) & (sign * offs < 0)
            jumped &= (times_us > ended_us) & ~echo
        return None

    def onset_us(self, flagged_us: int, old: float, off: float) -> int:
        """The reading from which on most are nearer the new level than the old."""
        count = int(np.searchsorted(self.times_us, flagged_us, side="right"))
        votes = np.where((self.values[:count] - old) / off > 0.5, 1, -1)
        return int(self.times_us[count - 1 - np.cumsum(votes[::-1]).argmax()])

    def recent(self, since_us: int, old: float, until_us: int | None = None) -> float:
        """How far the latest readings of a change lie from an old level, as a share."""
        inside = self.trusted & (self.times_us >= since_us)
        inside &= self.times_us <= (self.times_us[-1] if until_us is None else until_us)
        levels, _ = trailing(self.times_us[inside], self.values[inside], self.rule)
        return float((levels[-1] - old) / self.scale)


def learn(rule: Rule, times_us: Ints, values: Floats) -> Series | None:
    if len(times_us) < LEARNING_READINGS or times_us[-1] - times_us[0] < LEARNING_US:
        return None
    learned = max(int(np.searchsorted(times_us, times_us[0] + LEARNING_US)), LEARNING_READINGS - 1)
    first = values[: learned + 1]
    trusted = np.ones(len(values), dtype=bool)
    if rule.other_modes:
        usual = float(np.quantile(first, 0.5, method="lower"))
        trusted = _same_mode(times_us, values, usual)
        first = first[np.abs(first - usual) <= _OTHER_MODE * abs(usual)]
    baseline = float(np.median(first))
    scatter = 1.4826 * float(np.median(np.abs(first - baseline)))
    return Series(rule, times_us, values, trusted, learned, baseline, scatter)


def _same_mode(times_us: Ints, frequencies_hz: Floats, usual_hz: float) -> Flags:
    """Far readings count only once the usual frequency has all but stopped appearing."""
    far = np.abs(frequencies_hz - usual_hz) > _OTHER_MODE * abs(usual_hz)
    dated = _dated(times_us, far.astype(np.float64))
    # Damage lowers a frequency, while a weekend of cars alone may favour a higher mode.
    shares = np.where(
        frequencies_hz < usual_hz, dated.rolling("16h").mean(), dated.rolling("4D").mean()
    )
    return np.asarray(~far | (np.minimum(shares, dated.rolling(12).mean()) > 0.9))


def _dated(times_us: Ints, values: Floats) -> "pd.Series[float]":
    import pandas as pd  # It is slow to load, and most commands never get here.

    return pd.Series(values, index=pd.to_datetime(times_us, unit="us"))


def trailing(times_us: Ints, values: Floats, rule: Rule) -> tuple[Floats, Floats]:
    """The median of the window that ends at each reading, and how many readings it holds."""
    dated = _dated(times_us, values)
    window = dated.rolling(timedelta(microseconds=rule.window_us))
    counts = window.count().to_numpy()
    stretched = dated.rolling(rule.readings, min_periods=1).median()
    levels = np.where(counts >= rule.readings, window.median(), stretched)
    return levels, np.maximum(counts, rule.readings)
