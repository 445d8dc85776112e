"""Static loads on a joint and their combinations (EAD annex D; NBD annex B has the same values)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from model.site.design import StaticLoads
from processing.design.factors import EAD_DYNAMIC_FACTOR
from processing.design.spectra import FLM1EJ_LOAD_KN, flm1ej_horizontal_kn
from processing.design.working import EAD, Step, figure

_AXLES_KN = (300.0, 200.0, 100.0)  # table D.3, by lane
_BRAKING = 0.4  # D.2.3.2.1
_CENTRIFUGAL = 0.2  # D.2.3.2.2
_ONE_AXLE_UP_TO_M = 1.2  # D.2.3.2
_FOOTWAY_KN = 35.0  # D.2.3.1.3
_STRAY_AXLE_KN = 200.0  # D.2.3.1.4
_KERB_KN = {False: (50.0, 100.0), True: (0.0, 10.0)}
"""Vertical and horizontal, by whether the kerb is replaceable (D.2.3.2.3)."""

# Table D.5 bis: unfavourable, and favourable.
_GAMMA_G = (1.35, 1.0)
_GAMMA_F = {"minor": (1.2, 0.9), "major": (1.5, 0.7)}
_GAMMA_Q = 1.35

_PSI_0 = {"1": (1.0, 0.6, 0.0, 0.5), "2": (0.7, 1.0, 0.5, 0.5), "envelope": (1.0, 1.0, 0.5, 0.5)}
"""On traffic, opening, braking and centrifugal force (table D.6)."""
_PSI_FREQUENT = (0.7, 0.6, 0.5, 0.0)  # D.2.4.3.2
_PSI_ACCIDENTAL = (0.3, 0.6, 1.0, 1.0)  # D.2.4.2.2
_PSI_FATIGUE_OPENING = 0.6  # D.2.4.2.4
_PSI_THERMAL = 0.5  # table D.9, A2
_SEISMIC: dict[str, tuple[tuple[str, float, float | None], ...]] = {
    # When, the factor on traffic (D.9 and table D.9), and the widest gap in mm (table D.8).
    "A1": (),
    "A2": (("during", 0.4, 160),),
    "B1": (("during", 0.3, 160),),
    "B2": (("during", 0.1, 160),),
    "B3": (("during", 0.1, 240), ("after", 0.2, None)),
    "B4": (("during", 0.0, None), ("after", 0.2, 300)),
}


@dataclass(frozen=True)
class Combination:
    """Design values for one axle; a wheel takes half. The tuples run over the loaded lanes."""

    name: str
    limit_state: str
    vertical_kn: tuple[float, ...]
    longitudinal_kn: float
    """On lane 1."""
    transverse_kn: tuple[float, ...]
    opening_share: float | None
    opening_mm: float | None
    clause: str
    working: tuple[Step, ...]
    self_weight_factors: tuple[float, float] = (1.0, 1.0)
    """Where it is unfavourable, and where it is favourable."""
    internal_force_factors: tuple[float, float] = (1.0, 1.0)
    accidental_vertical_kn: float = 0.0
    accidental_horizontal_kn: float = 0.0
    gap_limit_mm: float | None = None


@dataclass(frozen=True)
class Loads:
    axles_per_lane: int | None
    footway_kn: float
    combinations: tuple[Combination, ...]
    notes: tuple[str, ...]
    working: tuple[Step, ...]
    """Of the characteristic loads. Each combination has its own."""


def static_loads(
    case: StaticLoads, slope_percent: float = 0.0, dynamic_factor: float = EAD_DYNAMIC_FACTOR
) -> Loads:
    axles_kn = tuple(case.alpha_q * load for load in _AXLES_KN[: case.lanes])
    working = [
        Step(
            f"Axle on lane {lane}", f"{case.alpha_q:g} × {basic:g}", load, "kN", f"{EAD} table D.3"
        )
        for lane, (basic, load) in enumerate(zip(_AXLES_KN, axles_kn, strict=False), 1)
    ]
    for name, share, clause in (
        ("Braking", _BRAKING, "D.2.3.2.1"),
        ("Centrifugal force", _CENTRIFUGAL, "D.2.3.2.2"),
    ):
        formula, force_kn = f"{share:g} × {axles_kn[0]:g}", share * axles_kn[0]
        working.append(Step(f"{name} on lane 1", formula, force_kn, "kN", f"{EAD} {clause}"))
    working.append(Step("Footway", "on 200 × 200 mm", _FOOTWAY_KN, "kN", f"{EAD} D.2.3.1.3"))
    axles = None if case.width_m is None else 1 if case.width_m <= _ONE_AXLE_UP_TO_M else 2
    combinations = (
        *_persistent(case, axles_kn),
        *_accidental(case, axles_kn[:1]),
        *_seismic(case, axles_kn[:1]),
        _fatigue(case, slope_percent, dynamic_factor),
    )
    return Loads(axles, _FOOTWAY_KN, combinations, tuple(_notes(case, axles)), tuple(working))


def _combine(
    case: StaticLoads,
    name: str,
    axles_kn: tuple[float, ...],
    psi: tuple[float, float | None, float, float],
    clause: str,
    gamma: float = 1.0,
) -> Combination:
    traffic, opening, braking, centrifugal = psi
    factor, first_kn = gamma * traffic, axles_kn[0]
    factors = f"{gamma:g} × {traffic:g}" if gamma != 1 else f"{traffic:g}"
    along_kn = factor * braking * _BRAKING * first_kn
    across_kn = tuple(factor * centrifugal * _CENTRIFUGAL * load for load in axles_kn)
    clause = f"{EAD} {clause}"
    working = [
        Step(f"{name}: {way}, lane 1", f"{factors} × {formula}", value_kn, "kN", clause)
        for way, formula, value_kn in (
            ("vertical", f"{first_kn:g}", factor * first_kn),
            ("braking", f"{braking:g} × {_BRAKING * first_kn:g}", along_kn),
            ("centrifugal", f"{centrifugal:g} × {_CENTRIFUGAL * first_kn:g}", across_kn[0]),
        )
        if value_kn
    ]
    return Combination(
        name,
        name.split()[0].lower(),
        tuple(factor * load for load in axles_kn),
        along_kn,
        across_kn,
        opening,
        opening * case.opening_mm if opening and case.opening_mm else None,
        clause,
        tuple(working),
    )


def _persistent(case: StaticLoads, axles_kn: tuple[float, ...]) -> Iterator[Combination]:
    for situation, psi in _PSI_0.items():
        yield replace(
            _combine(case, f"ULS {situation}", axles_kn, psi, "D.2.4.2.1", _GAMMA_Q),
            self_weight_factors=_GAMMA_G,
            internal_force_factors=_GAMMA_F[case.consequence],
        )
    for situation, psi in _PSI_0.items():
        yield _combine(case, f"SLS {situation}", axles_kn, psi, "D.2.4.3.1")
    yield _combine(case, "SLS frequent", axles_kn, _PSI_FREQUENT, "D.2.4.3.2")


def _accidental(case: StaticLoads, lane_kn: tuple[float, ...]) -> Iterator[Combination]:
    for place, (down_kn, sideways_kn), clause in (
        ("footway", (_STRAY_AXLE_KN, 0.0), "D.2.3.1.4"),
        ("kerb", _KERB_KN[case.replaceable_kerb], "D.2.3.2.3"),
    ):
        found = _combine(case, f"Accidental on {place}", lane_kn, _PSI_ACCIDENTAL, "D.2.4.2.2")
        steps = (
            Step(f"{found.name}: {way} action", "as given", load_kn, "kN", f"{EAD} {clause}")
            for way, load_kn in (("vertical", down_kn), ("horizontal", sideways_kn))
            if load_kn
        )
        yield replace(
            found,
            accidental_vertical_kn=down_kn,
            accidental_horizontal_kn=sideways_kn,
            working=(*found.working, *steps),
        )


def _seismic(case: StaticLoads, lane_kn: tuple[float, ...]) -> Iterator[Combination]:
    for category in [case.seismic_category] if case.seismic_category else _SEISMIC:
        for when, traffic, gap_limit_mm in _SEISMIC[category]:
            name, psi = f"Seismic {category}, {when}", (traffic, None, 1.0, 1.0)
            found = _combine(case, name, lane_kn, psi, "D.2.4.2.3.2")
            if case.seismic_mm is not None:
                moved_mm = case.seismic_mm + case.permanent_mm + _PSI_THERMAL * case.thermal_mm
                formula = (
                    f"{case.seismic_mm:g} + {case.permanent_mm:g} + "
                    f"{_PSI_THERMAL:g} × {case.thermal_mm:g}"
                )
                step = Step(f"{name}: opening", formula, moved_mm, "mm", found.clause)
                found = replace(found, opening_mm=moved_mm, working=(*found.working, step))
            yield replace(found, gap_limit_mm=gap_limit_mm)


def _fatigue(case: StaticLoads, slope_percent: float, dynamic_factor: float) -> Combination:
    static_kn, pull_kn = FLM1EJ_LOAD_KN / EAD_DYNAMIC_FACTOR, flm1ej_horizontal_kn(slope_percent)
    down_kn, clause = static_kn * dynamic_factor, f"{EAD} D.2.3.3.2"
    return Combination(
        "Fatigue (FLM1EJ)",
        "fatigue",
        (down_kn,),
        pull_kn,
        (0.0,),
        _PSI_FATIGUE_OPENING,
        case.opening_mm and _PSI_FATIGUE_OPENING * case.opening_mm,
        f"{EAD} D.2.4.2.4",
        (
            Step(
                "Fatigue: vertical",
                f"{dynamic_factor:g} × {figure(static_kn)}",
                down_kn,
                "kN",
                clause,
            ),
            Step("Fatigue: traction", f"7 × max({slope_percent:g}, 4) + 14", pull_kn, "kN", clause),
        ),
        self_weight_factors=(0.0, 0.0),
    )


def _notes(case: StaticLoads, axles: int | None) -> Iterator[str]:
    if axles != 1:
        yield (
            f"{'This joint is' if axles else 'If the joint is'} over {_ONE_AXLE_UP_TO_M:g} m wide"
            f"{', so' if axles else ','} both axles of each tandem stand on it (D.2.3.2)."
        )
    if case.seismic_category == "A1":
        yield "Category A1 has no seismic combination: the joint's movement is not affected."
    yield "The static loads include dynamic amplification, but not resonance (table D.2, note 5)."
