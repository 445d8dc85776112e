"""Closed forms for traffic that is exp(k t) times today's, t years from now."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from model.arrays import Floats

_MOST_EXPONENT = 50.0  # Keeps the centuries of a wrong date from overflowing.


def factor(k: ArrayLike, years: ArrayLike) -> Floats:
    grown: Floats = np.exp(np.clip(np.multiply(k, years), -_MOST_EXPONENT, _MOST_EXPONENT))
    return grown


def traffic_years(k: ArrayLike, start: ArrayLike, stop: ArrayLike) -> Floats:
    """How many years of today's traffic pass from start to stop; none if stop comes first."""
    length = np.maximum(np.subtract(stop, start), 0.0)
    # Taken from the busier end, so that no long period multiplies an overflow by an underflow.
    busiest = np.maximum(factor(k, start), factor(k, np.add(start, length)))
    years: Floats = busiest * length * exprel(-np.abs(k) * length)
    return years


def years_until(k: Floats, per_year: Floats, damage: Floats) -> Floats:
    """The time in which a rate that starts at `per_year` does this much damage, or infinity."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        steady = damage / per_year
        years = np.where(k == 0, steady, np.log1p(np.maximum(k * steady, -1)) / k)
    return np.where(damage <= 0, 0.0, years)
