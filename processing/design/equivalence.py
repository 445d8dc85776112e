"""A spectrum as a number of like axles, and the cycles of a fatigue test (EAD annex F)."""

from dataclasses import dataclass, replace

import numpy as np

from processing.curves import KNEE_CYCLES
from processing.design.factors import EAD_DYNAMIC_FACTOR
from processing.design.spectra import (
    EAD_LORRIES_PER_YEAR,
    FLM1EJ_LOAD_KN,
    FLM2EJ_LOADS_KN,
    MOTORWAY_LORRIES_PER_YEAR,
    NBD_LORRIES_PER_YEAR,
    Spectrum,
    flm1ej_horizontal_kn,
    flm2ej,
    flm2ej_horizontal_kn,
)
from processing.design.working import EAD, KOOP, NBD, Step, figure

STEEL_EXPONENT = 3.0  # F.2
HEAVIEST_KN = FLM2EJ_LOADS_KN[-1]
_PRINTS_PER_AXLE, _PRINT_MM2 = 4, 300 * 250  # F.4
_TABULATED_PRESSURE_MPA = 0.6
"""What tables F.2 and F.3 follow from, where F.4 gives 0.63."""
_ROWS_SHOWN = 8


@dataclass(frozen=True)
class EquivalentAxles:
    """Axles of 190 kN for each lorry that do the same damage, with one slope and no cut-off."""

    vertical: float
    horizontal: float
    vertical_terms: tuple[float, ...]
    horizontal_terms: tuple[float, ...]
    working: tuple[Step, ...]


def equivalent_axles(spectrum: Spectrum, exponent: float = STEEL_EXPONENT) -> EquivalentAxles:
    working, terms = [], []
    for way, loads_kn, reference_kn in (
        ("vertical", spectrum.loads_kn, HEAVIEST_KN),
        ("horizontal", spectrum.horizontal_kn, flm2ej_horizontal_kn(spectrum.slope_percent)[-1]),
    ):
        rates = spectrum.axles_per_lorry
        each = np.multiply(rates, (np.asarray(loads_kn) / reference_kn) ** exponent).tolist()
        terms.append(tuple(each))
        power = f" / {reference_kn:g})^{exponent:g}"
        formula = f"Σ axles per lorry × (load{power}"
        if len(rates) <= _ROWS_SHOWN:
            rows = zip(rates, loads_kn, strict=True)
            formula = " + ".join(f"{rate:.4g} × ({kn:.4g}{power}" for rate, kn in rows if kn) or "0"
        name = f"Equivalent {way} axles of {reference_kn:g} kN"
        working.append(Step(name, formula, sum(each), "per lorry", f"{EAD} table F.1"))
    return EquivalentAxles(sum(terms[0]), sum(terms[1]), terms[0], terms[1], tuple(working))


def damage_over_flm2ej(spectrum: Spectrum, exponent: float = STEEL_EXPONENT) -> Step:
    """Of as many lorries, by their vertical loads."""
    own = equivalent_axles(spectrum, exponent).vertical
    model = equivalent_axles(flm2ej(dynamic_factor=spectrum.dynamic_factor), exponent).vertical
    name = f"Damage over FLM2EJ's, slope {exponent:g}"
    return Step(name, f"{figure(own)} / {figure(model)}", own / model, "", f"{EAD} F.2")


@dataclass(frozen=True)
class Stages:
    """Cycles of the two stages of a test, and of the envelope that replaces both."""

    combined: float
    vertical_only: float
    envelope: float


@dataclass(frozen=True)
class FatigueTest:
    equivalent_vertical_axles: float
    equivalent_horizontal_axles: float
    cycles: Stages
    """By the formulas of F.3 and F.4, with nothing rounded."""
    cycles_as_tabulated: Stages
    """With the roundings behind tables F.2 and F.3."""
    unlimited_cycles: float
    unlimited_governs: bool
    """The test for an unlimited life is no longer than the envelope, and so replaces it (F.6)."""
    vertical_load_kn: float
    horizontal_load_kn: float
    unlimited_horizontal_load_kn: float
    notes: tuple[str, ...]
    working: tuple[Step, ...]


def fatigue_test(
    years: float, pressure_mpa: float = 0.8, lorries_per_year: float = EAD_LORRIES_PER_YEAR
) -> FatigueTest:
    """For steel, on a slope of up to 4 %."""
    axles, lorries = equivalent_axles(flm2ej()), years * lorries_per_year
    real_mpa, heavy_mpa = (
        load_kn * 1e3 / _PRINTS_PER_AXLE / _PRINT_MM2 for load_kn in (HEAVIEST_KN, FLM1EJ_LOAD_KN)
    )

    def stages(vertical: float, horizontal: float, from_mpa: float) -> Stages:
        scale = lorries * (from_mpa / pressure_mpa) ** STEEL_EXPONENT
        return Stages(horizontal * scale, (vertical - horizontal) * scale, vertical * scale)

    exact = stages(axles.vertical, axles.horizontal, real_mpa)
    vertical, horizontal = (
        sum(round(term, 2) for term in terms)
        for terms in (axles.vertical_terms, axles.horizontal_terms)
    )
    tabulated = stages(vertical, horizontal, _TABULATED_PRESSURE_MPA)
    unlimited = KNEE_CYCLES * (heavy_mpa / pressure_mpa) ** STEEL_EXPONENT
    load_kn = pressure_mpa * _PRINT_MM2 / 1e3
    pull_kn = load_kn * flm2ej_horizontal_kn(0)[-1] / HEAVIEST_KN
    heavy_pull_kn = load_kn * flm1ej_horizontal_kn(0) / FLM1EJ_LOAD_KN
    scale = f"{figure(lorries)} × ({real_mpa:.4f} / {pressure_mpa:g})^3"
    rounded = f"({_TABULATED_PRESSURE_MPA} / {pressure_mpa:g})^3"
    rest = f"({figure(axles.vertical)} − {figure(axles.horizontal)})"
    steps = (
        Step("Lorries", f"{years:g} × {figure(lorries_per_year)}", lorries, "", "F.3"),
        Step("Pressure under 190 kN", "190,000 / 4 / (300 × 250)", real_mpa, "MPa", "F.4"),
        Step(
            "Cycles, both loads", f"{figure(axles.horizontal)} × {scale}", exact.combined, "", "F.4"
        ),
        Step("Cycles, vertical only", f"{rest} × {scale}", exact.vertical_only, "", "F.4"),
        Step("Cycles, envelope", "the sum of both stages", exact.envelope, "", "F.7"),
        Step(
            "Envelope as tabulated",
            f"{vertical:.2f} × {figure(lorries)} × {rounded}",
            tabulated.envelope,
            "",
            "table F.3",
        ),
        Step(
            "Cycles, unlimited", f"5e6 × ({heavy_mpa:g} / {pressure_mpa:g})^3", unlimited, "", "F.5"
        ),
        Step("Vertical test load", f"{pressure_mpa:g} × 300 × 250", load_kn, "kN", "F.7"),
        Step("Horizontal test load", f"{load_kn:g} × 28 / 190", pull_kn, "kN", "F.4"),
        Step(
            "Horizontal test load, unlimited",
            f"{load_kn:g} × 0.2 / {EAD_DYNAMIC_FACTOR}",
            heavy_pull_kn,
            "kN",
            "F.5",
        ),
    )
    notes = [
        f"The annex's tables follow only if the pressure {real_mpa:.2f} MPa is rounded to "
        f"{_TABULATED_PRESSURE_MPA}. Unrounded, the test is "
        f"{exact.envelope / tabulated.envelope - 1:.0%} longer."
    ]
    if governs := unlimited <= exact.envelope:
        how = "Either way" if unlimited <= tabulated.envelope else "Unrounded"
        notes.append(f"{how}, the test for an unlimited life is shorter, so FLM1EJ applies (F.6).")
    return FatigueTest(
        axles.vertical,
        axles.horizontal,
        exact,
        tabulated,
        unlimited,
        governs,
        load_kn,
        pull_kn,
        heavy_pull_kn,
        tuple(notes),
        (*axles.working, *(replace(step, clause=f"{EAD} {step.clause}") for step in steps)),
    )


@dataclass(frozen=True)
class WorkingLife:
    declared_years: float
    lorries_per_year: float
    life_years: float
    """If fatigue governs."""
    notes: tuple[str, ...]
    working: tuple[Step, ...]


def working_life(declared_years: float, lorries_per_year: float | None = None) -> WorkingLife:
    """A working life after the EAD is a number of lorries, which a busier road uses up sooner."""
    lorries = declared_years * EAD_LORRIES_PER_YEAR
    formula = f"{declared_years:g} × {figure(EAD_LORRIES_PER_YEAR)}"
    working = [Step("Lorries in the declared life", formula, lorries, "", f"{EAD} 1.2.2")]
    roads = [
        ("on a motorway's slow lane", MOTORWAY_LORRIES_PER_YEAR, f"{KOOP} 6.3"),
        ("with NBD's default traffic", NBD_LORRIES_PER_YEAR, f"{NBD} 6.2.2"),
    ]
    if lorries_per_year:
        roads.insert(0, ("with the stated traffic", lorries_per_year, f"{EAD} D.2.3.3.3"))
    working += [
        Step(
            f"Life {road}", f"{figure(lorries)} / {figure(count)}", lorries / count, "years", clause
        )
        for road, count, clause in roads
    ]
    count = roads[0][1]
    notes = ["This holds if fatigue governs, and not for a joint assessed for an unlimited life."]
    if count < EAD_LORRIES_PER_YEAR:
        notes.append("Ageing and corrosion do not slow with traffic: rely on the declared life.")
    return WorkingLife(declared_years, count, lorries / count, tuple(notes), tuple(working))
