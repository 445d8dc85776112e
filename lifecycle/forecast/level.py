"""The mean damage rate that a stretch of record shows, and how far off it may be."""

from dataclasses import dataclass

import numpy as np

from lifecycle.forecast import growth
from lifecycle.forecast.draws import draws
from lifecycle.forecast.seasons import Weeks
from lifecycle.forecast.week import HOURS, Week
from model.arrays import Floats, Ints
from model.clock import HOUR_US, YEAR_S

# Our own assumptions of how damage varies by chance from one hour, day and week to the next.
_SPELLS = ((1, 0.25), (24, 0.15), (HOURS, 0.10))
_ASSUMED_FOR_WEEKS = 4
"""The record's own scatter between weeks outweighs those assumptions after this many."""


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
        self._rates_per_s = self.week.rates_per_s(hours.share)

        exposure_s = hours.measured_s * traffic
        weights = self.week.weights[hours.of_week]
        # What each hour would have had at the mean of its hour of the week.
        mean_per_s = np.bincount(hours.of_week, hours.share, HOURS)[hours.of_week]
        expected = mean_per_s / self.week.exposure_s[hours.of_week] * exposure_s
        total = float(weights @ expected)
        reliance = weights * (expected / total if total else exposure_s)
        self.centre_years = float(reliance @ hours.years)
        """When, on average, the rate was measured."""

        counting = float(reliance @ weights) / total / lorries if total else 0.0
        assumed = counting + sum(
            spread**2 * _squares(_by_spell(hours, length, reliance)) for length, spread in _SPELLS
        )
        departures = weights * (hours.share - expected) / (total or 1)
        weeks = Weeks(
            *(
                _by_spell(hours, HOURS, each)
                for each in (reliance, departures, reliance * hours.years)
            )
        )
        # Each hour of the week has spent one of its values on its own mean.
        repeats = min(
            1 / _squares(weeks.reliance), len(hours.share) / np.count_nonzero(self.week.exposure_s)
        )

        def scatter(by_week: Floats) -> float:
            pooled = _ASSUMED_FOR_WEEKS * assumed + repeats * _squares(by_week)
            return max(pooled / (_ASSUMED_FOR_WEEKS + repeats - 1), counting)

        self.seasons = weeks.seasons(scatter(weeks.departures))
        self.per_year = float(self._rates_per_s.mean()) * YEAR_S * self.seasons.yearly_factor
        self.variance = scatter(self.seasons.unexplained) + self.seasons.variance
        """Of the true rate over the estimated one, apart from unmeasured hours of the week."""
        self.trend = weeks.trend()
        """Yearly growth of the record beyond that assumed, if it is clear; else 0."""

    def rates_per_s(self, of_week: Ints, years: Floats) -> Floats:
        """For these hours of the week, at these times of year."""
        return self._rates_per_s[of_week] * self.seasons.factor(years)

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
