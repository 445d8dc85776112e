"""The nominal stress at a detail for each kN of an axle."""

from collections.abc import Sequence
from dataclasses import dataclass

from model.errors import InputError
from processing.design.spectra import FLM2EJ_LOADS_KN, flm2ej_horizontal_kn
from processing.design.working import Step

_AXLES = len(FLM2EJ_LOADS_KN)


@dataclass(frozen=True)
class Stresses:
    """One value for each of FLM2EJ's axles, since their wheel prints differ."""

    vertical_mpa_per_kn: tuple[float, ...]
    horizontal_mpa_per_kn: tuple[float, ...] | None
    """None where the vertical values hold a horizontal part of unknown size."""
    source: str
    notes: tuple[str, ...] = ()
    working: tuple[Step, ...] = ()


def from_stress_per_kn(
    vertical_mpa_per_kn: float, horizontal_mpa_per_kn: float | None, source: str
) -> Stresses:
    notes = ("No stress from horizontal loads is counted.",) * (horizontal_mpa_per_kn is None)
    horizontal = (horizontal_mpa_per_kn or 0.0,) * _AXLES
    return Stresses((vertical_mpa_per_kn,) * _AXLES, horizontal, source, notes)


def from_ranges(
    ranges_mpa: Sequence[float], horizontal_mpa: Sequence[float] | None, slope_percent: float
) -> Stresses:
    """From ranges under FLM2EJ as it is tabulated. The horizontal ones add (EAD C.9.3)."""
    source = "the design's five stress ranges"
    vertical = tuple(mpa / kn for mpa, kn in zip(ranges_mpa, FLM2EJ_LOADS_KN, strict=True))
    if horizontal_mpa is None:
        return Stresses(vertical, None, source)
    pairs = list(zip(horizontal_mpa, flm2ej_horizontal_kn(slope_percent), strict=True))
    if any(mpa and not kn for mpa, kn in pairs):
        raise InputError(
            "the first two horizontal ranges must be 0: those axles have no horizontal load."
        )
    driven = [mpa / kn for mpa, kn in pairs if kn]
    return Stresses(vertical, (*[driven[0]] * (_AXLES - len(driven)), *driven), source)
