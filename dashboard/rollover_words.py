"""An over-rolling test as people read it, the same in the terminal and in its report."""

from dataclasses import dataclass
from datetime import date

from dashboard.words import UNKNOWN, Table, figure
from processing.design.factors import EAD_DYNAMIC_FACTOR
from processing.rollover import Effects, Rollover, annex


@dataclass(frozen=True)
class Statements:
    """What identifies a test, and what only the tester can describe (annex C, C.10)."""

    asset: str | None
    tested_on: date | None
    channels: tuple[str, ...]
    support: str | None
    horizontal: tuple[str, ...]
    unit: str | None
    joint: str | None
    pavement: str | None
    drawing: str | None
    lorry: str | None
    position: str | None
    devices: str | None


def verdict(result: Rollover) -> str:
    if result.total_dynamic_factor is None:
        failed = sum(check.passed is False for check in result.checks)
        return (
            f"No result: the test fails {failed} of its checks. Its figures per run and per speed "
            "may not be used in place of design values."
        )
    design = EAD_DYNAMIC_FACTOR
    side = "above" if result.total_dynamic_factor > design else "within"
    return (
        f"Total dynamic factor {result.total_dynamic_factor:.2f}, {side} the design value of "
        f"{design}. Upswing {figure(result.upswing, '.2f')}."
    )


def result_table(result: Rollover) -> Table:
    headings = ["Result", "Clause", "Value", "Basis"]
    measured = result.measured
    if measured is None or not result.passed:
        return headings, []
    fractile = "95 % fractile at the worst speed"
    factor_basis = upswing_basis = fractile
    if result.total_dynamic_factor != measured.total_dynamic_factor:
        factor_basis = (
            f"measured {measured.total_dynamic_factor:.3f}; up to {annex.NO_AMPLIFICATION} "
            "counts as 1 (C.9.2)"
        )
    if result.upswing != measured.upswing:
        upswing_basis = (
            f"measured {measured.upswing:.3f}; under {annex.NO_UPSWING * 100:g} % of the static "
            "response counts as none (C.9.2)"
        )
    transfer_basis = combined_basis = "no horizontal gauge"
    response_basis = "not measured; the annex's own value"
    if measured.horizontal_transfer is not None:
        kind = "moments" if result.conditions.modulus_ratio else "strains, not of moments"
        transfer_basis = f"{fractile}; a ratio of {kind}"
        response_basis, combined_basis = fractile, f"{fractile}; over the static vertical strain"
    rows = [
        ("Total dynamic factor Δφ", "C.8.3.1.1", result.total_dynamic_factor, factor_basis),
        ("Upswing Uv", "C.8.3.1.2", result.upswing, upswing_basis),
        ("Vertical interval", "C.8.3.1.3", result.vertical_interval, "Δφ × (1 + Uv)"),
        ("Horizontal transfer tr", "C.8.3.2", measured.horizontal_transfer, transfer_basis),
        ("Horizontal response Uh", "C.8.3.3", result.horizontal_response, response_basis),
        ("Horizontal interval", "C.8.3.4", result.horizontal_interval, "Δφ × (1 + Uh)"),
        ("Combined range", "C.9.3", measured.combined_range, combined_basis),
    ]
    return headings, [[name, at, figure(value, ".2f"), basis] for name, at, value, basis in rows]


def check_table(result: Rollover) -> Table:
    outcomes = {True: "met", False: "FAILED", None: "not checked"}
    return ["Check", "Clause", "Outcome", "Finding"], [
        [check.name, check.clause, outcomes[check.passed], check.finding] for check in result.checks
    ]


def _effect_headings(result: Rollover) -> list[str]:
    headings = ["Total factor", "Upswing", "Transfer", "Horizontal response", "Combined"]
    across = any(one.axles[0].combined_range is not None for one in result.crossings if one.axles)
    return headings if across else headings[:2]


def _effect_cells(result: Rollover, effects: Effects | None) -> list[str]:
    count = len(_effect_headings(result))
    if effects is None:
        return [UNKNOWN] * count
    values = [
        effects.total_dynamic_factor,
        effects.upswing,
        effects.horizontal_transfer,
        effects.horizontal_response,
        effects.combined_range,
    ]
    return [figure(value, ".3f") for value in values[:count]]


def speed_table(result: Rollover) -> Table:
    return ["95 % fractiles", "Runs", "Axles", *_effect_headings(result)], [
        [one.sequence.label, str(one.runs), str(one.axles), *_effect_cells(result, one.fractiles)]
        for one in result.speeds
    ]


def crossing_table(result: Rollover) -> Table:
    headings = ["Run, by its worst axle", "Stated km/h", "Measured km/h", "Sequence"]
    return [*headings, *_effect_headings(result)], [
        [
            one.name,
            figure(one.stated_kmh, "g"),
            figure(one.measured_kmh, ".1f"),
            "unusable" if one.fault else str(one.sequence.number) if one.sequence else "none",
            *_effect_cells(result, one.worst),
        ]
        for one in result.crossings
    ]


def axle_table(result: Rollover) -> Table:
    return ["Run", "Axle", "Peak", *_effect_headings(result)], [
        [
            one.name,
            str(n + 1),
            f"{peak:.4g}",
            *_effect_cells(result, one.axles[n] if one.axles else None),
        ]
        for one in result.crossings
        for n, peak in enumerate(one.peaks)
    ]
