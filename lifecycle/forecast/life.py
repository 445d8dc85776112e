"""The remaining life of a detail, from its record or from a spectrum."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lifecycle.forecast import notes, working
from lifecycle.forecast.basis import Basis, record_basis, spectrum_basis
from lifecycle.forecast.course import Courses
from lifecycle.forecast.draws import five_and_95
from lifecycle.forecast.premises import Premises, Record
from lifecycle.forecast.reliability import failure_probability, reliability_index
from lifecycle.forecast.result import Life, within_horizon


def from_record(record: Record, premises: Premises) -> Life:
    basis, evidence = record_basis(record, premises)
    life = _figures(basis, premises)
    doubts = notes.doubts(life, evidence)
    life = replace(life, provisional=bool(doubts))
    return replace(
        life,
        notes=(*doubts, *notes.on_trend(evidence, premises), *notes.on_life(life, premises)),
        working=working.steps(life, basis, premises, evidence),
    )


def from_spectrum(ranges_mpa: ArrayLike, cycles_per_year: ArrayLike, premises: Premises) -> Life:
    """For a detail with no sensor. The spectrum is today's, and an entered damage is too."""
    basis = spectrum_basis(ranges_mpa, cycles_per_year, premises)
    life = _figures(basis, premises)
    return replace(
        life,
        notes=(notes.ON_SPECTRUM, *notes.on_life(life, premises)),
        working=working.steps(life, basis, premises, None),
    )


def _figures(basis: Basis, premises: Premises) -> Life:
    central, now = Courses.central(basis, premises), np.zeros(1)
    shares = central.shares(now)
    life = Life(
        damage_per_year=central.per_year().item(),
        damage_measured=shares.measured.item(),
        damage_filled=shares.filled.item(),
    )
    if not premises.has_history:
        unharmed = not life.damage_measured and not central.future_per_year().item()
        return replace(life, unlimited=unharmed)
    drawn = Courses.drawn(basis, premises)
    years = central.remaining_years().item()
    low, high = five_and_95(drawn.remaining_years())
    probability = failure_probability(drawn, now)
    return replace(
        life,
        damage_before=shares.before.item(),
        damage=shares.total.item(),
        remaining_years=within_horizon(years),
        # A short record is not reweighted, so its central figure can lie outside the draws.
        remaining_years_low=within_horizon(min(float(low), years)),
        remaining_years_high=within_horizon(max(float(high), years)),
        unlimited=within_horizon(years) is None,
        failure_probability=probability.item(),
        reliability_index=reliability_index(probability).item(),
    )
