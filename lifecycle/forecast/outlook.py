"""The damage and reliability of a detail from its installation to past the end of its life."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from lifecycle.forecast.basis import Basis, record_basis, spectrum_basis
from lifecycle.forecast.course import Courses
from lifecycle.forecast.draws import five_and_95
from lifecycle.forecast.premises import YEAR_US, Premises, Record
from lifecycle.forecast.reliability import failure_probability, reliability_index
from lifecycle.forecast.result import within_horizon
from model.arrays import Floats, Ints

_POINTS = 40
"""In each of the three periods: before the record, since, and ahead."""
_LEAST_YEARS, _UNLIMITED_YEARS = 1.0, 100.0


@dataclass(frozen=True, eq=False)
class Outlook:
    """Each array has a value for each time. The four shares add up to `damage`."""

    times_us: Ints
    years: Floats
    """From now, which is one of them."""
    before: Floats
    measured: Floats
    filled: Floats
    forecast: Floats
    damage: Floats
    damage_low: Floats
    damage_high: Floats
    """The 5 and 95 % values."""
    failure_probability: Floats
    reliability_index: Floats


def record_outlook(record: Record, premises: Premises) -> Outlook | None:
    """None if the damage to date is unknown."""
    return _outlook(record_basis(record, premises)[0], premises)


def spectrum_outlook(
    ranges_mpa: ArrayLike, cycles_per_year: ArrayLike, premises: Premises
) -> Outlook | None:
    """None if the damage to date is unknown."""
    return _outlook(spectrum_basis(ranges_mpa, cycles_per_year, premises), premises)


def _outlook(basis: Basis, premises: Premises) -> Outlook | None:
    if not premises.has_history:
        return None
    central, drawn = Courses.central(basis, premises), Courses.drawn(basis, premises)
    years = _years(central)
    shares = central.shares(years)
    damage = shares.total[:, 0]
    low, high = five_and_95(drawn.totals(years))
    probability = failure_probability(drawn, years)
    return Outlook(
        times_us=premises.now_us + np.rint(years * YEAR_US).astype(np.int64),
        years=years,
        before=shares.before[:, 0],
        measured=shares.measured[:, 0],
        filled=shares.filled[:, 0],
        forecast=shares.forecast[:, 0],
        damage=damage,
        damage_low=np.minimum(low, damage),
        damage_high=np.maximum(high, damage),
        failure_probability=probability,
        reliability_index=reliability_index(probability),
    )


def _years(central: Courses) -> Floats:
    first, remaining = central.basis.first_years, within_horizon(central.remaining_years().item())
    start = min(central.installed_years, first)
    if remaining is None:
        remaining, stop = 0.0, _UNLIMITED_YEARS
    else:
        # A quarter of the whole life past its end.
        stop = remaining + max((remaining - start) / 4, _LEAST_YEARS)
    periods = [np.linspace(a, b, _POINTS) for a, b in pairwise((start, first, 0.0, stop))]
    return np.unique(np.concatenate([*periods, [remaining, central.basis.last_years]]))
