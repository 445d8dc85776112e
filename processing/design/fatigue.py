"""The damage that a design spectrum does to one detail, and the check for an unlimited life."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats
from processing.curves import Curve
from processing.design.factors import EAD_DYNAMIC_FACTOR, Rebound
from processing.design.fatigue_steps import curve_steps, damage_steps
from processing.design.spectra import (
    FLM1EJ_LOAD_KN,
    FLM2EJ_LOADS_KN,
    Spectrum,
    flm1ej_horizontal_kn,
    flm2ej_horizontal_kn,
    like_flm2ej,
)
from processing.design.stresses import Stresses
from processing.design.working import EAD, EN_1993, KOOP, Step, figure

_FEWEST_CYCLES = 1e4
"""Where the curves of EN 1993-1-9, figures 7.1 and 7.2, begin."""
_ROWS_SHOWN = 12


@dataclass(frozen=True)
class Flm1Check:
    """One heavy axle against the constant amplitude fatigue limit (EAD table 2, D.2.3.3.2)."""

    vertical_kn: float
    horizontal_kn: float
    range_mpa: float
    limit_mpa: float
    utilisation: float
    passed: bool


@dataclass(frozen=True)
class Baseline:
    damage_per_year: float
    life_years: float | None
    """From new, with constant traffic. None if unlimited."""
    unlimited: bool
    """No range of the spectrum reaches the cut-off. `flm1ej` is a check of its own."""
    ranges_mpa: tuple[float, ...]
    """At the detail, with every factor."""
    cycles_per_lorry: tuple[float, ...]
    static_ranges_mpa: tuple[float, ...]
    """One for each axle of the spectrum: at the detail, without dynamic factor or upswing."""
    lorries_per_year: float
    curve: Curve
    spectrum: Spectrum
    rebound: Rebound
    flm1ej: Flm1Check
    source: str
    notes: tuple[str, ...]
    working: tuple[Step, ...]


def baseline(
    curve: Curve,
    stresses: Stresses,
    spectrum: Spectrum,
    rebound: Rebound,
    stress_concentration: float = 1.0,
) -> Baseline:
    static_kn = spectrum.static_loads_kn
    vertical = like_flm2ej(static_kn, stresses.vertical_mpa_per_kn) * spectrum.loads_kn
    horizontal = np.zeros_like(vertical)
    if stresses.horizontal_mpa_per_kn:
        horizontal = like_flm2ej(static_kn, stresses.horizontal_mpa_per_kn) * spectrum.horizontal_kn
    ranges = stress_concentration * np.concatenate(
        [cycle.vertical * vertical + cycle.horizontal * horizontal for cycle in rebound.cycles]
    )
    counts = np.tile(spectrum.axles_per_lorry, len(rebound.cycles))
    per_year = curve.damage(ranges, counts * spectrum.lorries_per_year)
    life_years = 1 / per_year if per_year else None
    check, check_steps = _check_flm1ej(curve, stresses, spectrum, rebound, stress_concentration)
    in_full = len(ranges) <= _ROWS_SHOWN
    each_range = _range_steps(spectrum, rebound, vertical, horizontal, stress_concentration)
    working = (
        *stresses.working,
        *spectrum.working,
        *rebound.working,
        *(each_range if in_full else [_largest(ranges)]),
        *curve_steps(curve),
        *damage_steps(curve, ranges, counts * spectrum.lorries_per_year, in_full),
        Step("Damage a year", "Σ n / N", per_year, "", f"{EN_1993} A.5"),
        Step(
            "Life",
            f"1 / {figure(per_year)}" if per_year else "unlimited: no cycle does damage",
            life_years,
            "years",
            f"{KOOP} 6.3",
        ),
        *check_steps,
    )
    static = stress_concentration * (vertical / spectrum.dynamic_factor + horizontal)
    return Baseline(
        per_year,
        life_years,
        per_year == 0,
        tuple(ranges.tolist()),
        tuple(counts.tolist()),
        tuple(static.tolist()),
        spectrum.lorries_per_year,
        curve,
        spectrum,
        rebound,
        check,
        stresses.source,
        (
            *stresses.notes,
            *_notes_on_input(stresses, spectrum, rebound),
            *_notes_on_result(curve, ranges, per_year, check, spectrum),
        ),
        working,
    )


def _range_steps(
    spectrum: Spectrum, rebound: Rebound, vertical: Floats, horizontal: Floats, concentration: float
) -> Iterator[Step]:
    for number, cycle in enumerate(rebound.cycles):
        for load_kn, down, along in zip(spectrum.loads_kn, vertical, horizontal, strict=True):
            yield Step(
                f"{'Second range' if number else 'Range'} under {load_kn:.4g} kN",
                _combined(concentration, (down, cycle.vertical), (along, cycle.horizontal)),
                float(concentration * (down * cycle.vertical + along * cycle.horizontal)),
                "MPa",
                f"{EAD} table D.5, C.9.3" if spectrum.is_flm2ej else f"{EAD} C.9.3",
            )


def _combined(concentration: float, *terms: tuple[float, ...]) -> str:
    products = [
        " × ".join([figure(first), *(figure(factor) for factor in factors if factor != 1)])
        for first, *factors in terms
        if first
    ]
    total = " + ".join(products) or "0"
    return total if concentration == 1 else f"{concentration:g} × ({total})"


def _largest(ranges: Floats) -> Step:
    formula = f"of {len(ranges):,}, each stress per kN × load × factors"
    return Step("Largest range", formula, float(ranges.max()), "MPa", f"{EAD} C.9.3")


def _check_flm1ej(
    curve: Curve, stresses: Stresses, spectrum: Spectrum, rebound: Rebound, concentration: float
) -> tuple[Flm1Check, tuple[Step, ...]]:
    """FLM1EJ has the wheels of FLM2EJ's heaviest axle, and so the same stress per kN."""
    vertical_kn = FLM1EJ_LOAD_KN * (spectrum.dynamic_factor / EAD_DYNAMIC_FACTOR)
    horizontal_kn = flm1ej_horizontal_kn(spectrum.slope_percent)
    cycle = rebound.cycles[0]
    down = stresses.vertical_mpa_per_kn[-1]
    terms: list[tuple[float, ...]] = [(down, vertical_kn, cycle.vertical)]
    if stresses.horizontal_mpa_per_kn:
        terms.append((stresses.horizontal_mpa_per_kn[-1], horizontal_kn, cycle.horizontal))
    else:
        # Either load may have caused the range, so it grows as the one that grows most.
        growth = horizontal_kn / flm2ej_horizontal_kn(spectrum.slope_percent)[-1]
        other = (down * FLM2EJ_LOADS_KN[-1], growth, cycle.horizontal)
        terms = [max(terms[0], other, key=lambda term: float(np.prod(term)))]
    range_mpa = concentration * float(sum(np.prod(term) for term in terms))
    share = range_mpa / curve.knee_mpa
    verdict = "unlimited life" if share <= 1 else "life is not unlimited"
    return Flm1Check(vertical_kn, horizontal_kn, range_mpa, curve.knee_mpa, share, share <= 1), (
        Step(
            f"FLM1EJ: range under {vertical_kn:.4g} + {horizontal_kn:.4g} kN",
            _combined(concentration, *terms),
            range_mpa,
            "MPa",
            f"{EAD} D.2.3.3.2",
        ),
        Step(
            "FLM1EJ: over the fatigue limit",
            f"{figure(range_mpa)} / {figure(curve.knee_mpa)}: {verdict}",
            share,
            "",
            f"{EAD} table 2",
        ),
    )


def _notes_on_input(stresses: Stresses, spectrum: Spectrum, rebound: Rebound) -> Iterator[str]:
    if not spectrum.lorries_stated:
        yield (
            f"The number of lorries is not stated: {spectrum.lorries_per_year:,.0f} a year are "
            "assumed, as on a motorway's slow lane."
        )
    cycle = rebound.cycles[0]
    alike = cycle.vertical * spectrum.dynamic_factor == cycle.horizontal * EAD_DYNAMIC_FACTOR
    if stresses.horizontal_mpa_per_kn is None and not alike:
        yield (
            "The ranges are not split by direction, so all of each takes the vertical factors. "
            "Where horizontal loads cause part of them, state that part apart."
        )
    if not spectrum.is_flm2ej and np.ptp(stresses.vertical_mpa_per_kn) > 1e-9:
        yield "Each axle of the spectrum takes the stress per kN of FLM2EJ's axles of like weight."


def _notes_on_result(
    curve: Curve, ranges: Floats, per_year: float, check: Flm1Check, spectrum: Spectrum
) -> Iterator[str]:
    if curve.damage_per_cycle(ranges).max() > 1 / _FEWEST_CYCLES:
        yield (
            f"A range of {ranges.max():,.0f} MPa lies above the start of the S-N curve at "
            f"{_FEWEST_CYCLES:,.0f} cycles, so the curve does not hold. Check the input."
        )
    if not spectrum.lorries_per_year:
        yield "The life is unlimited only because no lorries are expected."
    elif per_year and check.passed:
        yield (
            f"FLM1EJ stays under the fatigue limit, which the EAD accepts as an unlimited life. "
            f"The life given is the shorter one, by {spectrum.name}."
        )
    elif not per_year and not check.passed:
        yield (
            f"No axle of {spectrum.name} does damage, but FLM1EJ exceeds the fatigue limit, so "
            "the EAD does not accept the life as unlimited."
        )
