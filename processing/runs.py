"""One recorded passage of a test lorry, as the over-rolling test and calibration take it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats
from model.errors import InputError
from model.units import Quantity
from processing.quality import screen


@dataclass(frozen=True, eq=False)
class Run:
    name: str
    rate_hz: float
    lane: Floats
    """One row per sensor, in the order traffic meets them. NaN is a missing sample."""
    stated_kmh: float | None = None
    support: Floats | None = None
    """A vertical gauge at the support of the first sensor's beam."""
    horizontal: Sequence[Floats] = ()
    """Gauges for that beam's horizontal bending; the first is beside the first sensor."""


@dataclass(frozen=True)
class Lorry:
    """What was measured on the standing lorry, front to back. Empty where it was not."""

    loads_kn: tuple[float, ...] = ()
    spacings_m: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if not all(1 <= load <= 1000 for load in self.loads_kn):
            raise InputError("axle loads are in kN, and must be from 1 to 1,000")
        if not all(0.5 <= spacing <= 30 for spacing in self.spacings_m):
            raise InputError("axle spacings are in metres, and must be from 0.5 to 30")
        if self.loads_kn and self.spacings_m and len(self.spacings_m) != len(self.loads_kn) - 1:
            raise InputError(
                f"{len(self.loads_kn)} axle loads need {len(self.loads_kn) - 1} axle spacings, "
                f"not {len(self.spacings_m)}"
            )

    @property
    def axle_count(self) -> int | None:
        return len(self.loads_kn) or (len(self.spacings_m) + 1 if self.spacings_m else None)


def screened(values: Floats, rate_hz: float) -> Floats:
    return screen(values, rate_hz, quantity=Quantity.STRAIN).steady


def require_distinct(runs: Sequence[Run]) -> None:
    """A run that is given twice would count as a repetition and shrink the scatter."""
    for index, run in enumerate(runs):
        for earlier in runs[:index]:
            if np.array_equal(run.lane, earlier.lane, equal_nan=True):
                raise InputError(
                    f"{run.name}: it holds the same samples as {earlier.name}. Give each run once."
                )


def pattern_error(times_s: Sequence[float], spacings: Sequence[float]) -> float:
    """The largest share by which the time between two axles departs from a steady passage."""
    paces = np.diff(times_s) / np.asarray(spacings)
    return float(np.abs(paces * sum(spacings) / (times_s[-1] - times_s[0]) - 1).max())
