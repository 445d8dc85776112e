"""The movement that a bridge asks of a joint or bearing, against what it can take (NBD 6.1)."""

from dataclasses import dataclass

from model.errors import InputError
from model.site.design import MovementDemand
from processing.design.working import NBD, Step, figure

# NBD 6.1.1.
STEEL_DECK_RANGE_C = (-30.0, 50.0)
OTHER_DECK_RANGE_C = (-15.0, 35.0)
_DAILY_K, _SEASONAL_K = 7.5, 15.0
# NBD 6.1.4.1, where the engineer states nothing else.
_TRAFFIC_MM = 5.0
_STROKES_PER_DAY, _STROKE_MM = 2 * 10, 25.0

_EXPANSION_PER_K = {"steel": 12e-6, "composite": 12e-6, "concrete": 10e-6}
"""EN 1991-1-5, table C.1; not checked against that standard."""
_DAYS = 365.25


@dataclass(frozen=True)
class Movement:
    min_c: float
    max_c: float
    demand_mm: float
    """From fully closed to fully open, with the factors."""
    opening_mm: float | None
    closing_mm: float | None
    """From the neutral position; None unless the temperature there is known."""
    capacity_range_mm: float | None
    utilisation: float | None
    passed: bool | None
    path_m_per_year: float
    """For wear: with the factors, there and back."""
    notes: tuple[str, ...]
    working: tuple[Step, ...]


def movement(
    demand: MovementDemand,
    deck: str | None,
    capacity_range_mm: float | None = None,
    min_c: float | None = None,
    max_c: float | None = None,
) -> Movement:
    """The neutral position lies in the middle of the capacity."""
    expansion = demand.expansion_per_k or _EXPANSION_PER_K.get(deck or "")
    if expansion is None or (deck is None and None in (min_c, max_c)):
        raise InputError(
            "the movement needs a deck of steel, concrete or composite; or else its expansion per "
            "kelvin and, if the deck is not named, its lowest and highest temperature."
        )
    usual = STEEL_DECK_RANGE_C if deck == "steel" else OTHER_DECK_RANGE_C
    low, high = usual[0] if min_c is None else min_c, usual[1] if max_c is None else max_c
    if low >= high:
        raise InputError(f"the lowest temperature ({low:g}) must be under the highest ({high:g}).")
    per_k = expansion * demand.length_m * 1e3
    factored_per_k = demand.temperature_factor * per_k
    traffic_mm = _TRAFFIC_MM if demand.traffic_mm is None else demand.traffic_mm
    thermal, creep = factored_per_k * (high - low), demand.creep_factor * demand.creep_mm
    play, traffic = demand.play_factor * demand.play_mm, demand.traffic_factor * traffic_mm
    total = thermal + creep + 2 * (play + traffic)
    by_heat = f"{demand.temperature_factor:g} × {figure(per_k)}"
    steps = [
        ("Per kelvin", f"{expansion * 1e6:g}e-6 × {demand.length_m:g} m", per_k, "6.1.1"),
        ("Temperature", f"{by_heat} × {high - low:g} K ({low:g} to {high:g} °C)", thermal, "6.1.1"),
        ("Creep and shrinkage", f"{demand.creep_factor:g} × {demand.creep_mm:g}", creep, "6.1.2"),
        ("Play, both ways", f"{demand.play_factor:g} × 2 × {demand.play_mm:g}", 2 * play, "6.1.3"),
        (
            "Traffic, both ways",
            f"{demand.traffic_factor:g} × 2 × {traffic_mm:g}",
            2 * traffic,
            "6.1.4",
        ),
        ("Demand", "the sum of these four", total, "6.1.5"),
    ]
    notes, opening, closing, needed = [], None, None, total
    if (neutral := demand.neutral_c) is not None:
        if not low <= neutral <= high:
            raise InputError(
                f"the neutral temperature ({neutral:g}) lies outside {low:g} to {high:g} °C."
            )
        # Creep has not begun when the joint is new, so it does not ease the closing.
        opening = factored_per_k * (neutral - low) + creep + play + traffic
        closing = factored_per_k * (high - neutral) + play + traffic
        needed, either = 2 * max(opening, closing), figure(play + traffic)
        steps += [
            (
                "Opening",
                f"{by_heat} × {neutral - low:g} + {figure(creep)} + {either}",
                opening,
                "6.1.5",
            ),
            ("Closing", f"{by_heat} × {high - neutral:g} + {either}", closing, "6.1.5"),
        ]
    elif capacity_range_mm:
        notes.append("Without the neutral temperature, the best possible presetting is assumed.")
    working = [Step(*step[:3], "mm", f"{NBD} {step[3]}") for step in steps]
    share = needed / capacity_range_mm if capacity_range_mm else None
    if capacity_range_mm:
        formula = f"{figure(needed)} / {figure(capacity_range_mm)}"
        if neutral is not None:
            formula = f"{figure(needed / 2)} / {figure(capacity_range_mm / 2)} either way"
        working.append(Step("Demand over capacity", formula, share, "", f"{NBD} 5.2"))
    else:
        notes.append("The capacity is not stated, so the demand is not checked.")
    if not demand.creep_mm and deck in ("concrete", "composite"):
        notes.append("No creep or shrinkage is counted, though the deck holds concrete.")
    path = _path(demand, factored_per_k)
    return Movement(
        low,
        high,
        total,
        opening,
        closing,
        capacity_range_mm,
        share,
        None if share is None else share <= 1,
        sum(step.value or 0 for step in path),
        tuple(notes),
        (*working, *path),
    )


def _path(demand: MovementDemand, factored_mm_per_k: float) -> tuple[Step, Step]:
    return (
        Step(
            "Path a year, temperature",
            f"{figure(factored_mm_per_k)} × 2 × ({_DAYS:g} × {_DAILY_K:g} + {_SEASONAL_K:g})",
            factored_mm_per_k * 2 * (_DAYS * _DAILY_K + _SEASONAL_K) / 1e3,
            "m",
            f"{NBD} 6.1.1",
        ),
        Step(
            "Path a year, traffic",
            f"{demand.traffic_factor:g} × {_DAYS:g} × {_STROKES_PER_DAY} × {_STROKE_MM:g}",
            demand.traffic_factor * _DAYS * _STROKES_PER_DAY * _STROKE_MM / 1e3,
            "m",
            f"{NBD} 6.1.4.1",
        ),
    )
