"""The probability that a detail has failed, with the scatter of its material."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from lifecycle.forecast.course import Courses
from lifecycle.forecast.draws import draws
from model.arrays import Floats

# JCSS Probabilistic Model Code, fatigue: Miner's sum at failure, and the S-N constant.
_MINER_COV = 0.30
_LOG10_CYCLES_SPREAD = 0.234
_DESIGN_CURVE_SPREADS = 2.0  # How far a design curve lies below the mean one (unverified).

_MINER_VARIANCE = math.log1p(_MINER_COV**2)
_CURVE_SPREAD = _LOG10_CYCLES_SPREAD * math.log(10)
LOG_RESISTANCE = _DESIGN_CURVE_SPREADS * _CURVE_SPREAD - _MINER_VARIANCE / 2
"""The mean logarithm of the Miner's sum, on the curve without gamma_Mf, at which a detail fails."""
LOG_RESISTANCE_SPREAD = math.sqrt(_CURVE_SPREAD**2 + _MINER_VARIANCE)

MOST_INDEX = 6.0
"""A probability of 1e-9. The model says nothing about smaller ones."""

# Small probabilities come from high stresses, so those are drawn more often and weighted less.
_STRESS_SHIFT, _STRESS_WIDENING = 1.5, 1.6


def failure_probability(drawn: Courses, years: Floats) -> Floats:
    """By each of these times. gamma_Mf is a margin and no property of steel, so it is taken out."""
    premises, plain = drawn.premises, draws().stress
    curve = premises.curve
    stress = _STRESS_SHIFT + _STRESS_WIDENING * plain
    weights = np.exp((plain**2 - stress**2) / 2)
    unfactored = replace(
        drawn,
        stress=np.exp(premises.stress_spread * stress) / curve.gamma_mf,
        # An entered sum has no cycles; of all spectra, one on the first branch falls least.
        entered=drawn.entered and drawn.entered / curve.gamma_mf**curve.slope,
    )
    with np.errstate(divide="ignore"):
        log_damage = np.log(unfactored.totals(years))
    failed = ndtr((log_damage - LOG_RESISTANCE) / LOG_RESISTANCE_SPREAD)
    probability: Floats = np.minimum(failed @ weights / weights.sum(), 1)
    return probability


def reliability_index(probability: Floats) -> Floats:
    index: Floats = np.clip(-ndtri(probability), -MOST_INDEX, MOST_INDEX)
    return index
