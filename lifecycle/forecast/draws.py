"""The fixed set of chance draws behind every range, so that the same data gives the same figure."""

from dataclasses import dataclass, fields
from functools import cache

import numpy as np
from scipy.special import ndtri

from model.arrays import Floats

COUNT = 4096


@dataclass(frozen=True, eq=False)
class Draws:
    """Independent standard normal values, one of each for every possible course of damage."""

    stress: Floats
    growth: Floats
    past_growth: Floats
    history: Floats
    level: Floats
    unseen: Floats


@cache
def draws() -> Draws:
    """A Latin hypercube: each variable takes each of its quantiles once."""
    random = np.random.default_rng(0)
    quantiles = ndtri((np.arange(COUNT) + 0.5) / COUNT)
    return Draws(*(random.permutation(quantiles) for _ in fields(Draws)))


def five_and_95(values: Floats) -> tuple[Floats, Floats]:
    """Along the last axis. Not interpolated, since a life may be infinite."""
    low, high = np.quantile(values, [0.05, 0.95], axis=-1, method="inverted_cdf")
    return low, high
