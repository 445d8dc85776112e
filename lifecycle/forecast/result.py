"""The figures of a forecast."""

from dataclasses import dataclass

from lifecycle.forecast.premises import HORIZON_YEARS
from processing.design.working import Step


@dataclass(frozen=True)
class Life:
    """Damage is Miner's sum on the factored design curve.

    With neither an installation date nor an entered damage, `damage` is None and so is all that
    follows from it. Otherwise a life of None lies beyond the horizon, and one of 0 is used up.
    """

    damage_per_year: float
    """Now, without the factors for the future."""
    damage_measured: float
    damage_filled: float
    """For gaps and the time since the last sample, by the local hour of the week."""
    damage_before: float | None = None
    """From installation to the first sample: entered, or cast back."""
    damage: float | None = None
    """The sum of those three."""
    remaining_years: float | None = None
    remaining_years_low: float | None = None
    remaining_years_high: float | None = None
    """The 5 and 95 % values, for traffic, coverage, history and stress."""
    unlimited: bool = False
    """Of the central figure. The low one may still be finite."""
    provisional: bool = False
    failure_probability: float | None = None
    """By now, with the material's scatter and without gamma_Mf."""
    reliability_index: float | None = None
    notes: tuple[str, ...] = ()
    working: tuple[Step, ...] = ()


def within_horizon(years: float) -> float | None:
    return years if years <= HORIZON_YEARS else None
