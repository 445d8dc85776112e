"""The outcome of a scenario as people read it."""

from dashboard.words import UNKNOWN, Table, life, life_range
from lifecycle.what_if import Outcome, WhatIf


def table(result: WhatIf) -> Table:
    rows = [[result.asset, *_cells(result.now), *_cells(result.then)]]
    rows += ([f"fatigue of {d.channel}", *_cells(d.now), *_cells(d.then)] for d in result.details)
    return ["", "Life left now", "5 to 95 %", "In this scenario", "5 to 95 %"], rows


def notes(result: WhatIf) -> list[str]:
    lines = [f"The life would be governed by {by}." for by in [result.then.governed_by] if by]
    if result.provisional:
        lines.append("These lives are provisional, as the asset's own is.")
    return [*lines, *result.notes]


def _cells(outcome: Outcome) -> list[str]:
    low, high = outcome.remaining_years_low, outcome.remaining_years_high
    return [
        life(outcome.remaining_years, outcome.unlimited),
        UNKNOWN if low == high else life_range(low, high),
    ]
