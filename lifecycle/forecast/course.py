"""Miner's sum over time: the central course, or one for each draw."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifecycle.forecast import growth
from lifecycle.forecast.basis import Basis, Rate
from lifecycle.forecast.draws import draws
from lifecycle.forecast.premises import Premises
from model.arrays import Floats

_TIMES_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class Shares:
    """Each has a row for each time and a column for each course."""

    before: Floats
    measured: Floats
    filled: Floats
    forecast: Floats

    @property
    def total(self) -> Floats:
        return self.before + self.measured + self.filled + self.forecast


@dataclass(frozen=True, eq=False)
class Courses:
    """Each array has one value for each course. Times are years from now."""

    basis: Basis
    premises: Premises
    stress: Floats
    """The true stress over the measured one."""
    history: Floats
    errors: Floats
    unseen: Floats | float
    log_growth: Floats
    past_log_growth: Floats
    entered: float | None

    @classmethod
    def central(cls, basis: Basis, premises: Premises) -> "Courses":
        one, k = np.ones(1), np.full(1, premises.log_growth)
        return cls(basis, premises, one, one, one, 0.0, k, k, premises.damage_before)

    @classmethod
    def drawn(cls, basis: Basis, premises: Premises) -> "Courses":
        return replace(
            cls.central(basis, premises),
            stress=np.exp(premises.stress_spread * draws().stress),
            history=np.exp(premises.history_spread * draws().history),
            errors=basis.errors,
            unseen=basis.unseen,
            log_growth=premises.log_growth + basis.growth_spread * draws().growth,
            past_log_growth=premises.log_growth + basis.growth_spread * draws().past_growth,
        )

    @property
    def installed_years(self) -> float:
        installed_us = self.premises.installed_us
        return self.basis.first_years if installed_us is None else self.premises.years(installed_us)

    def per_year(self) -> Floats:
        """Now."""
        return self._typical * self._today(self.basis.rate, self.log_growth)

    def future_per_year(self) -> Floats:
        """Now, with the factors for the future."""
        today = self._today(self.basis.rate, self.log_growth)
        return self._future_typical * self.premises.future_traffic * today

    def shares(self, years: Floats) -> Shares:
        basis, times = self.basis, years[:, None]
        # A spectrum fills nothing in: all of its past comes before.
        hourly_end = max(basis.filled.years[-1], self.installed_years)
        beyond = _traffic_until(self.log_growth, hourly_end, np.minimum(times, 0))
        within = basis.filled.at(np.minimum(times, basis.last_years))
        # Since the last sample growth has not been seen, so each course has its own.
        since = (basis.filled.at(times) - within) * growth.factor(
            self.log_growth - self.premises.log_growth,
            (basis.last_years + hourly_end) / 2 - basis.rate.centre_years,
        )
        ahead = _traffic_until(self.log_growth, max(self.installed_years, 0), times)
        return Shares(
            before=self._before(np.minimum(times, basis.first_years)),
            measured=self._reference * basis.measured.at(times),
            filled=self._typical * (within + since) + self.per_year() * beyond,
            forecast=self.future_per_year() * ahead,
        )

    def totals(self, years: Floats) -> Floats:
        """`shares(years).total`, in pieces that stay in the processor's cache."""
        pieces = np.split(years, range(_TIMES_AT_ONCE, len(years), _TIMES_AT_ONCE))
        return np.concatenate([self.shares(piece).total for piece in pieces])

    def remaining_years(self) -> Floats:
        """Until Miner's sum is 1: 0 if it already is, and infinite if it never will be."""
        left, wait = 1 - self.shares(np.zeros(1)).total[0], max(self.installed_years, 0)
        per_year = self.future_per_year() * growth.factor(self.log_growth, wait)
        return np.where(left > 0, wait + growth.years_until(self.log_growth, per_year, left), 0.0)

    def _before(self, times: Floats) -> Floats:
        k, installed = self.past_log_growth, self.installed_years
        so_far = _traffic_until(k, installed, times)
        if self.entered is None:
            return self.history * self._typical * self._today(self.basis.past_rate, k) * so_far
        whole = growth.traffic_years(k, installed, self.basis.first_years)
        share = np.divide(so_far, whole, out=np.ones_like(so_far), where=whole > 0)
        return self.history * self.entered * share

    @cached_property
    def _reference(self) -> Floats:
        return self.basis.reference(self.stress)

    @cached_property
    def _typical(self) -> Floats:
        """The reference, had the record been typical of all traffic."""
        return self.errors * (self._reference + self.unseen)

    @cached_property
    def _future_typical(self) -> Floats:
        if (stress := self.premises.future_stress) == 1:
            return self._typical
        unseen = self.unseen * stress**self.premises.curve.slope
        return self.errors * (self.basis.reference(self.stress * stress) + unseen)

    def _today(self, rate: Rate, log_growth: Floats) -> Floats:
        """A course with another growth still has the measured rate at the time it was measured."""
        excess = log_growth - self.premises.log_growth
        return rate.per_year * growth.factor(excess, -rate.centre_years)


def _traffic_until(k: Floats, start: float, times: Floats) -> Floats:
    """For a column of times. Most are cut off at one end of the period, and so are alike."""
    stops, which = np.unique(np.maximum(times[:, 0], start), return_inverse=True)
    return growth.traffic_years(k, start, stops[:, None])[which]
