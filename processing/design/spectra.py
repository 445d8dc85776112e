"""The axles that a design expects: the EAD's fatigue load models, or a spectrum of one's own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats
from processing.design.factors import EAD_DYNAMIC_FACTOR
from processing.design.working import EAD, KOOP, Step

FLM2EJ = "FLM2EJ"
# EAD table D.5. The vertical loads include the dynamic factor 1.3.
FLM2EJ_LOADS_KN = (100.0, 120.0, 150.0, 170.0, 190.0)
FLM2EJ_AXLES_PER_LORRY = (1.10, 1.25, 0.20, 0.45, 0.45)
FLM2EJ_AXLE_TYPES = ("A", "C", "B", "B", "B")
_FLM2EJ_HORIZONTAL = ((0, 0), (0, 0), (3, 8), (4.5, 6), (5, 8))
"""kN per % of slope, and kN."""

# EAD D.2.3.3.2.
FLM1EJ_LOAD_KN = 273.0
_FLM1EJ_HORIZONTAL = (7.0, 14.0)
LEAST_SLOPE_PERCENT = 4.0

EAD_LORRIES_PER_YEAR = 0.5e6  # EAD 1.2.2
MOTORWAY_LORRIES_PER_YEAR = 2.0e6  # Koop 6.3, after EN 1991-2 table 4.5
NBD_LORRIES_PER_YEAR = 8000 * 300.0  # NBD 6.2.2


@dataclass(frozen=True)
class Spectrum:
    name: str
    loads_kn: tuple[float, ...]
    """Vertical axle loads, `dynamic_factor` included."""
    horizontal_kn: tuple[float, ...]
    dynamic_factor: float
    axles_per_lorry: tuple[float, ...]
    """For each load."""
    lorries_per_year: float
    lorries_stated: bool
    """False where `lorries_per_year` is the default for a motorway's slow lane."""
    slope_percent: float
    is_flm2ej: bool

    @property
    def static_loads_kn(self) -> tuple[float, ...]:
        return tuple(load / self.dynamic_factor for load in self.loads_kn)

    @property
    def working(self) -> tuple[Step, ...]:
        if self.is_flm2ej:
            applied = f"FLM2EJ's loads × {self.dynamic_factor:g} / {EAD_DYNAMIC_FACTOR:g}"
        else:
            applied = f"static loads × {self.dynamic_factor:g}"
        stated = self.lorries_stated
        return (
            Step(
                "Lorries a year",
                "as stated" if stated else "default for a motorway's slow lane",
                self.lorries_per_year,
                "",
                f"{EAD} D.2.3.3.3" if stated else f"{KOOP} 6.3",
            ),
            Step("Dynamic factor", applied, self.dynamic_factor, "", f"{EAD} D.2.3.3.3"),
        )


def flm2ej_horizontal_kn(slope_percent: float) -> tuple[float, ...]:
    slope = max(slope_percent, LEAST_SLOPE_PERCENT)
    return tuple(per_percent * slope + base for per_percent, base in _FLM2EJ_HORIZONTAL)


def flm1ej_horizontal_kn(slope_percent: float) -> float:
    per_percent, base = _FLM1EJ_HORIZONTAL
    return per_percent * max(slope_percent, LEAST_SLOPE_PERCENT) + base


def like_flm2ej(static_loads_kn: Sequence[float], per_axle: Sequence[float]) -> Floats:
    """Carries a value that is known for FLM2EJ's five axles over to axles of any load."""
    loads_kn = np.asarray(static_loads_kn) * EAD_DYNAMIC_FACTOR
    return np.asarray(np.interp(loads_kn, FLM2EJ_LOADS_KN, per_axle))


def flm2ej(
    lorries_per_year: float | None = None,
    dynamic_factor: float = EAD_DYNAMIC_FACTOR,
    slope_percent: float = 0.0,
) -> Spectrum:
    return Spectrum(
        FLM2EJ,
        tuple(load * (dynamic_factor / EAD_DYNAMIC_FACTOR) for load in FLM2EJ_LOADS_KN),
        flm2ej_horizontal_kn(slope_percent),
        dynamic_factor,
        FLM2EJ_AXLES_PER_LORRY,
        MOTORWAY_LORRIES_PER_YEAR if lorries_per_year is None else lorries_per_year,
        lorries_per_year is not None,
        slope_percent,
        is_flm2ej=True,
    )


@dataclass(frozen=True)
class Axles:
    """A spectrum as it is weighed, without any dynamic factor."""

    name: str
    static_loads_kn: tuple[float, ...]
    axles_per_lorry: tuple[float, ...]
    horizontal_kn: tuple[float, ...] | None = None
    """Without them an axle pulls as hard, for its weight, as FLM2EJ's axle of that weight."""


def own_spectrum(
    axles: Axles,
    lorries_per_year: float | None = None,
    dynamic_factor: float = EAD_DYNAMIC_FACTOR,
    slope_percent: float = 0.0,
) -> Spectrum:
    static_kn = np.asarray(axles.static_loads_kn)
    shares = np.divide(flm2ej_horizontal_kn(slope_percent), FLM2EJ_LOADS_KN).tolist()
    pull_kn = like_flm2ej(axles.static_loads_kn, shares) * static_kn * EAD_DYNAMIC_FACTOR
    return Spectrum(
        axles.name,
        tuple((static_kn * dynamic_factor).tolist()),
        axles.horizontal_kn or tuple(pull_kn.tolist()),
        dynamic_factor,
        axles.axles_per_lorry,
        MOTORWAY_LORRIES_PER_YEAR if lorries_per_year is None else lorries_per_year,
        lorries_per_year is not None,
        slope_percent,
        is_flm2ej=False,
    )
