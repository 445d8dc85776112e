"""A spectrum from weighed axles, and how it compares with FLM2EJ."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats
from processing.design.equivalence import damage_over_flm2ej, equivalent_axles
from processing.design.factors import EAD_DYNAMIC_FACTOR
from processing.design.spectra import Axles, own_spectrum
from processing.design.working import EAD, Step

_MOST_LOADS = 5000


@dataclass(frozen=True)
class Weighing:
    name: str
    static_loads_kn: Floats
    counts: Floats
    lorries: float
    notes: tuple[str, ...] = ()

    @property
    def axles(self) -> Axles:
        """Every load as it was weighed; only a very fine scale is put into classes of 0.1 kN."""
        if len(self.static_loads_kn) > _MOST_LOADS:
            return self.in_classes(0.1)
        rates = self.counts / self.lorries
        return Axles(self.name, tuple(self.static_loads_kn.tolist()), tuple(rates.tolist()))

    def in_classes(self, class_kn: float) -> Axles:
        """Each class stands at the load that keeps its damage with slope 3 (NBD A4.0)."""
        loads_kn = self.static_loads_kn
        classes = (loads_kn // class_kn).astype(int)
        counts = np.bincount(classes, self.counts)
        cubes = np.bincount(classes, self.counts * loads_kn**3)
        used = cubes > 0
        class_loads_kn = np.cbrt(cubes[used] / counts[used])
        rates = counts[used] / self.lorries
        return Axles(self.name, tuple(class_loads_kn.tolist()), tuple(rates.tolist()))


@dataclass(frozen=True)
class Comparison:
    lorries: float
    axles: float
    heaviest_static_kn: float
    equivalent_axles: float
    """Of 190 kN for each lorry, with slope 3."""
    damage_ratio: float
    """Over as many FLM2EJ lorries, with slope 3."""
    damage_ratio_slope_5: float
    classes: Axles
    notes: tuple[str, ...]
    working: tuple[Step, ...]


def compare_with_flm2ej(weighing: Weighing, class_kn: float) -> Comparison:
    spectrum, axles = own_spectrum(weighing.axles), float(weighing.counts.sum())
    equivalent = equivalent_axles(spectrum)
    steep, shallow = damage_over_flm2ej(spectrum, 3), damage_over_flm2ej(spectrum, 5)
    lorries, clause = weighing.lorries, f"{EAD} table D.5"
    working = (
        Step("Axles per lorry", f"{axles:,.6g} / {lorries:,.6g}", axles / lorries, "", clause),
        Step("Dynamic factor", "on each static load, as in FLM2EJ", EAD_DYNAMIC_FACTOR, "", clause),
        equivalent.working[0],
        steep,
        shallow,
    )
    return Comparison(
        lorries,
        axles,
        float(weighing.static_loads_kn[weighing.counts > 0].max()),
        equivalent.vertical,
        steep.value or 0,
        shallow.value or 0,
        weighing.in_classes(class_kn),
        weighing.notes,
        working,
    )
