"""Remaining life from the measured rate of damage, and from the design life."""

from dataclasses import dataclass

from model.clock import SECOND_US, YEAR_S
from model.site import Asset

SETTLED_AFTER_S = 7 * 86_400
"""Traffic repeats by the week, so a rate from less data than this is provisional."""

_MULTI_SEAL_JOINT_YEARS = 30.0  # NBD 00710, 5.1
_BEARING_YEARS = 50.0  # RTD 1012, 3.2


@dataclass(frozen=True)
class FatigueLife:
    damage_per_year: float
    damage_before: float | None
    """Assumed: the measured rate, cast back from the first sample to installation."""
    damage_filled: float | None
    """Filled in at the measured rate, for gaps and for the time since the last sample."""
    damage: float | None
    """Miner's sum so far: before, measured and filled in."""
    remaining_years: float | None
    """0 if used up. None if unlimited, or if the age is unknown."""
    unlimited: bool


def fatigue_life(
    measured_damage: float, measured_s: float, first_us: int, installed_us: int | None, now_us: int
) -> FatigueLife:
    """Takes the measured time to be typical of all time, past and future."""
    per_year = measured_damage / measured_s * YEAR_S
    if installed_us is None:
        return FatigueLife(per_year, None, None, None, None, unlimited=per_year == 0)
    before = per_year * max(years_between(installed_us, first_us), 0)
    watched_years = years_between(max(installed_us, first_us), now_us)
    filled = per_year * max(watched_years - measured_s / YEAR_S, 0)
    damage = before + measured_damage + filled
    remaining = max(1 - damage, 0) / per_year if per_year else None
    return FatigueLife(per_year, before, filled, damage, remaining, unlimited=per_year == 0)


def design_life_years(asset: Asset) -> float | None:
    """Other joints have no single default: a nosing joint's runs from 10 to 50 years."""
    if asset.design_life_years:
        return asset.design_life_years
    if asset.is_bearing:
        return _BEARING_YEARS
    return _MULTI_SEAL_JOINT_YEARS if asset.type == "modular-joint" else None


def years_between(start_us: int, stop_us: int) -> float:
    return (stop_us - start_us) / SECOND_US / YEAR_S
