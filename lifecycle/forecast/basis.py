"""A record or a spectrum, boiled down to what the course of its damage follows from."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from lifecycle.forecast import growth
from lifecycle.forecast.draws import draws
from lifecycle.forecast.level import Hours, Level
from lifecycle.forecast.premises import YEAR_US, Premises, Record, require_cycles
from lifecycle.forecast.stress import Response
from lifecycle.forecast.week import local_hours
from model.arrays import Floats
from model.clock import HOUR_US, SECOND_US
from model.errors import InputError
from processing.curves import KNEE_CYCLES, Curve
from processing.rainflow import Cycles

RECENT_HOURS = 17_532
"""Today's rate comes from the newest two years' worth of hours, so that it follows a change."""

_AXLES_PER_LORRY = 4  # NBD 00710, 6.2.2
_UNSEEN_LORRY_DAMAGE = 1 / KNEE_CYCLES
"""Of the lorry that a record may just have missed: one cycle at the knee. Our assumption."""
_MOST_TREND = 0.05
_MOST_SPAN_YEARS = 200


@dataclass(frozen=True, eq=False)
class Rate:
    """In references a year, at today's traffic."""

    per_year: float
    centre_years: float = 0.0
    """The time at which it is known, however traffic grew."""


@dataclass(frozen=True, eq=False)
class Timeline:
    """Running sums, in references, against years from now."""

    years: Floats = field(default_factory=lambda: np.zeros(1))
    sums: Floats = field(default_factory=lambda: np.zeros(1))

    def at(self, years: Floats) -> Floats:
        return np.interp(years, self.years, self.sums)


@dataclass(frozen=True, eq=False)
class Basis:
    """The reference is the damage of the whole record, or of one year of the spectrum."""

    reference: Callable[[Floats], Floats]
    """For each factor on the stress."""
    rate: Rate
    past_rate: Rate
    errors: Floats
    """The true rate over the estimated one, for each draw."""
    growth_spread: float
    unseen: Floats | float = 0.0
    """The damage that the record missed by chance, for each draw."""
    first_years: float = 0.0
    last_years: float = 0.0
    """When the record starts and ends; now at the latest."""
    measured: Timeline = field(default_factory=Timeline)
    filled: Timeline = field(default_factory=Timeline)
    """Ends at most a year after the record. From there on the week's mean rate serves."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """What a record shows, for the notes and the working."""

    recent: Level
    whole: Level
    measured_s: float


def spectrum_basis(ranges_mpa: ArrayLike, cycles_per_year: ArrayLike, premises: Premises) -> Basis:
    cycles = Cycles(np.asarray(ranges_mpa, np.float64), np.asarray(cycles_per_year, np.float64))
    require_cycles(cycles)
    if not len(cycles.ranges):
        raise InputError("forecast: the spectrum holds no stress range")
    return Basis(
        reference=Response(cycles, premises.curve).damage,
        rate=Rate(1.0),
        past_rate=Rate(1.0),
        errors=np.exp(premises.spectrum_spread * draws().level),
        growth_spread=premises.assumed_growth_spread,
    )


def record_basis(record: Record, premises: Premises) -> tuple[Basis, Evidence]:
    hours = _hours(record, premises)
    lorries = _lorries(record.cycles, premises.curve)
    recent = whole = Level(hours, premises.log_growth, lorries)
    if len(hours.share) > RECENT_HOURS:
        recent = Level(hours.newest(RECENT_HOURS), premises.log_growth, lorries)
    ends_us = np.minimum(hours.start_us + HOUR_US, record.last_us)
    basis = Basis(
        reference=_reference(record, premises.curve),
        rate=Rate(recent.per_year, recent.centre_years),
        past_rate=Rate(whole.per_year, whole.centre_years),
        errors=recent.week.errors() * recent.chance_errors(),
        growth_spread=max(premises.assumed_growth_spread, min(abs(whole.trend), _MOST_TREND)),
        # After no such lorry in a record, their expected number in it is exponential with mean 1.
        unseen=-log_ndtr(draws().unseen) * _UNSEEN_LORRY_DAMAGE,
        first_years=min(premises.years(record.first_us), 0),
        last_years=min(premises.years(record.last_us), 0),
        # Samples dated after now are counted at once.
        measured=Timeline(
            np.minimum(premises.years(np.append(record.first_us, ends_us)), 0),
            np.append(0, np.cumsum(hours.share)),
        ),
        filled=_filled(record, premises, whole, recent),
    )
    return basis, Evidence(recent, whole, float(record.measured_s.sum()))


def _hours(record: Record, premises: Premises) -> Hours:
    used = record.measured_s > 0
    start_us, measured_s = record.hours_us[used], record.measured_s[used]
    middle_us = (
        np.maximum(start_us, record.first_us) + np.minimum(start_us + HOUR_US, record.last_us)
    ) // 2
    years, damage = premises.years(middle_us), record.damage[used]
    if not damage.any():
        # With no damage to go by, whatever a higher stress would do is spread over the traffic.
        damage = measured_s * growth.factor(premises.log_growth, years)
    of_week = local_hours(start_us, premises.zone)
    return Hours(start_us, years, of_week, measured_s, damage / damage.sum())


def _reference(record: Record, curve: Curve) -> Callable[[Floats], Floats]:
    response, measured = Response(record.cycles, curve), float(record.damage.sum())
    counted = float(response.damage(np.ones(1))[0])
    if not measured:
        return response.damage
    if not counted:
        return lambda factors: measured * factors**curve.slope
    return lambda factors: measured * (response.damage(factors) / counted)


def _lorries(cycles: Cycles, curve: Curve) -> float:
    """Cycles come by the lorry, and a few heavy ones say less than many that are alike."""
    damaging = cycles.ranges >= curve.cut_off_mpa
    each, counts = curve.damage_per_cycle(cycles.ranges[damaging]), cycles.counts[damaging]
    squares = float(counts @ each**2)
    if not squares:
        return np.inf  # Nothing was counted, so there is no counting error; only the unseen lorry.
    return max(float(counts @ each) ** 2 / squares / _AXLES_PER_LORRY, 1)


def _filled(record: Record, premises: Premises, whole: Level, recent: Level) -> Timeline:
    installed_us = record.first_us if premises.installed_us is None else premises.installed_us
    start_us = max(record.first_us, installed_us)
    stop_us = min(premises.now_us, max(record.last_us, start_us) + round(YEAR_US))
    if stop_us <= start_us:
        return Timeline()
    if stop_us - start_us > _MOST_SPAN_YEARS * YEAR_US:
        raise InputError(
            f"forecast: the record spans over {_MOST_SPAN_YEARS} years; check the logger's clock"
        )
    hours_us = np.arange(start_us // HOUR_US * HOUR_US, stop_us, HOUR_US)
    edges_us = np.append(np.maximum(hours_us, start_us), stop_us)
    entry = np.minimum(np.searchsorted(record.hours_us, hours_us), len(record.hours_us) - 1)
    measured_s = np.where(record.hours_us[entry] == hours_us, record.measured_s[entry], 0)
    missing_s = np.maximum(np.diff(edges_us) / SECOND_US - measured_s, 0)
    of_week = local_hours(hours_us, premises.zone)
    years = premises.years(edges_us)
    # At the middle of the whole hour, so that a figure does not hang on how much of it has passed.
    middles = premises.years(hours_us + HOUR_US // 2)
    rates_per_s = recent.rates_per_s(of_week, middles)
    early = hours_us < recent.first_us
    rates_per_s[early] = whole.rates_per_s(of_week[early], middles[early])
    traffic = growth.factor(premises.log_growth, middles)
    return Timeline(years, np.append(0, np.cumsum(missing_s * rates_per_s * traffic)))
