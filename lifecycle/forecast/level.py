"""The mean damage rate that a stretch of record shows, and how far off it may be."""

from dataclasses import dataclass

import numpy as np

from lifecycle.forecast import growth
from lifecycle.forecast.draws import draws
from lifecycle.forecast.week import HOURS, Week
from model.arrays import Floats, Ints
from model.clock import HOUR_US, YEAR_S

# Our own assumptions of how damage varies by chance from one hour, day and week to the next.
_SPELLS = ((1, 0.25), (24, 0.15), (HOURS, 0.10))
_ASSUMED_FOR_WEEKS = 4
"""The record's own scatter between weeks outweighs those assumptions after this many."""
_SEASON_SPREAD = 0.12
"""Of the sine and of the cosine of a yearly swing. Our assumption."""

_TREND_FROM_YEARS = 2.0
_TREND_FROM_WEEKS = 52
_LEAST_TREND = 0.005


@dataclass(frozen=True, eq=False)
class Hours:
    """A record's hours, with their damage as shares of the whole."""

    start_us: Ints
    years: Floats
    """From now to the middle of each."""
    of_week: Ints
    measured_s: Floats
    share: Floats

    def newest(self, count: int) -> "Hours":
        return Hours(**{name: values[-count:] for name, values in vars(self).items()})


class Level:
    """Rates are shares of the record's whole damage, at today's traffic."""

    def __init__(self, hours: Hours, log_growth: float, lorries: float) -> None:
        """`lorries` is how many equally damaging ones would give the record's counting error."""
        self.first_us = int(hours.start_us[0])
        traffic = growth.factor(log_growth, hours.years)
        self.week = Week(hours.of_week, hours.measured_s, traffic)
        self.rates_per_s = self.week.rates_per_s(hours.share)
        self.per_year = float(self.rates_per_s.mean()) * YEAR_S

        exposure_s = hours.measured_s * traffic
        weights = self.week.weights[hours.of_week]
        # What each hour would have had at the mean of its hour of the week.
        mean_per_s = np.bincount(hours.of_week, hours.share, HOURS)[hours.of_week]
        expected = mean_per_s / self.week.exposure_s[hours.of_week] * exposure_s
        total = float(weights @ expected)
        reliance = weights * (expected / total if total else exposure_s)
        self.centre_years = float(reliance @ hours.years)
        """When, on average, the rate was measured."""
        self.one_sidedness = float(abs(reliance @ np.exp(2j * np.pi * hours.years)))
        """1 if it rests on one day of the year, and 0 if evenly on all seasons."""

        counting = float(reliance @ weights) / total / lorries if total else 0.0
        assumed = counting + sum(
            spread**2 * _squares(_by_spell(hours, length, reliance)) for length, spread in _SPELLS
        )
        by_week = _by_spell(hours, HOURS, reliance)
        surprises = _by_spell(hours, HOURS, weights * (hours.share - expected) / (total or 1))
        weeks = 1 / _squares(by_week)
        # Each hour of the week has spent one of its values on its own mean.
        repeats = max(min(weeks, len(hours.share) / np.count_nonzero(self.week.exposure_s)), 1)
        scatter = (_ASSUMED_FOR_WEEKS * assumed + repeats * _squares(surprises)) / (
            _ASSUMED_FOR_WEEKS + repeats - 1
        )
        self.variance = max(scatter, counting) + (_SEASON_SPREAD * self.one_sidedness) ** 2
        """Of the true rate over the estimated one, apart from unmeasured hours of the week."""
        self.trend = _trend(by_week, surprises, _by_spell(hours, HOURS, reliance * hours.years))
        """Yearly growth of the record beyond that assumed, if it is clear; else 0."""

    def chance_errors(self) -> Floats:
        """Gamma distributed with a mean of 1, by the approximation of Wilson and Hilferty."""
        ninth = min(self.variance, 1) / 9
        errors: Floats = np.maximum(1 - ninth + np.sqrt(ninth) * draws().level, 0) ** 3
        return errors


def _by_spell(hours: Hours, length_h: int, values: Floats) -> Floats:
    spell = hours.start_us // (length_h * HOUR_US)
    return np.add.reduceat(values, np.append(0, np.flatnonzero(np.diff(spell)) + 1))


def _squares(values: Floats) -> float:
    return float(values @ values)


def _trend(reliance: Floats, surprises: Floats, weighted_years: Floats) -> float:
    """The slope of weekly damage beside a yearly swing, if it is over three standard errors."""
    used = reliance > 0
    years = weighted_years[used] / reliance[used]
    if len(years) < _TREND_FROM_WEEKS or np.ptp(years) < _TREND_FROM_YEARS:
        return 0.0
    angles, root = 2 * np.pi * years, np.sqrt(reliance[used])
    terms = np.column_stack(
        [years - years.mean(), np.ones_like(years), np.cos(angles), np.sin(angles)]
    )
    terms, values = terms * root[:, None], surprises[used] / root
    solver = np.linalg.pinv(terms)
    slope = float(solver[0] @ values)
    residuals = values - terms @ (solver @ values)
    error = _squares(solver[0] * residuals) ** 0.5
    return slope if abs(slope) > max(3 * error, _LEAST_TREND) else 0.0
