"""The design life of an asset, and the least of several lives."""

from collections.abc import Sequence
from dataclasses import dataclass

from model.clock import SECOND_US, YEAR_S
from model.site import Asset
from processing.design.spectra import EAD_LORRIES_PER_YEAR

_JOINT_YEARS = 30.0  # NBD 00710, 5.1 (1)
_JOINTS_OF_NBD = ("modular-joint", "mat-joint", "cantilever-joint", "supported-joint")
"""The families that its section 4 defines, less the single-seal joint that section 2 exempts."""
_BEARING_YEARS = 50.0  # RTD 1012, 3.2


@dataclass(frozen=True)
class Limit:
    """One thing that ends an asset's life. None is no end within the horizon."""

    subject: str | None
    years: float | None
    low: float | None
    high: float | None


def least(limits: Sequence[Limit]) -> Limit:
    """The first to end. Each end of the range is the least of its kind, whatever governs there."""
    finite = [limit for limit in limits if limit.years is not None]
    first = min(finite, key=lambda limit: limit.years or 0, default=Limit(None, None, None, None))
    return Limit(
        first.subject,
        first.years,
        min((limit.low for limit in limits if limit.low is not None), default=None),
        min((limit.high for limit in limits if limit.high is not None), default=None),
    )


def design_life_years(asset: Asset) -> float | None:
    """Other joints have no single default: a nosing joint's runs from 10 to 50 years."""
    if asset.design_life_years:
        return asset.design_life_years
    if asset.is_bearing:
        return _BEARING_YEARS
    return _JOINT_YEARS if asset.type in _JOINTS_OF_NBD else None


def rated_lorries_per_year(asset: Asset) -> float | None:
    if asset.rated_lorries_per_year is None and asset.type == "nosing-joint":
        return EAD_LORRIES_PER_YEAR
    return asset.rated_lorries_per_year


def years_between(start_us: int, stop_us: int) -> float:
    return (stop_us - start_us) / SECOND_US / YEAR_S
