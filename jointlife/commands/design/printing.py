"""Printing a design result: its working, what it comes to, and its notes."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from jointlife.commands.output import plain, print_table
from jointlife.commands.working import print_working
from processing.design.working import Step

if TYPE_CHECKING:
    from processing.design.amplification import Dynamics
    from processing.design.combinations import Loads
    from processing.design.equivalence import WorkingLife
    from processing.design.fatigue import Baseline
    from processing.design.movement import Movement


def print_result(working: Iterable[Step], conclusion: str, notes: Iterable[str] = ()) -> None:
    print_working(working)
    print(f"\n{plain(conclusion)}")
    print_notes(notes)


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"Note: {plain(note)}")


def print_heading(text: str) -> None:
    print(f"\n== {plain(text)} ==\n")


def years_in_words(years: float) -> str:
    if years >= 1000:
        return "over 1,000 years"
    return f"{years:.1f} years" if years >= 0.1 else "under 0.1 years"


def life_in_words(found: "Baseline") -> str:
    life = "unlimited" if found.life_years is None else years_in_words(found.life_years)
    check = "passed" if found.flm1ej.passed else "not passed"
    return f"Life by {found.spectrum.name}: {life}. Unlimited-life check (FLM1EJ): {check}."


def print_working_life(found: "WorkingLife") -> None:
    conclusion = (
        f"A working life of {found.declared_years:g} years after the EAD lasts "
        f"{years_in_words(found.life_years)} under {found.lorries_per_year:,.0f} lorries a year."
    )
    print_result(found.working, conclusion, found.notes)


def print_dynamics(found: "Dynamics") -> None:
    parts = "; ".join(
        f"{part.part} {part.dynamic_factor:.2f} ({part.frequency_hz:.1f} Hz)"
        for part in found.parts
    )
    print_result(found.working, f"Dynamic factor, with unevenness: {parts}.", found.notes)


def movement_in_words(found: "Movement") -> str:
    conclusion = f"Movement demand: {found.demand_mm:.1f} mm."
    if found.utilisation is not None:
        verdict = "sufficient" if found.passed else "NOT sufficient"
        conclusion += f" The capacity is {verdict}: {found.utilisation:.1%} of it is needed."
    return conclusion


def print_movement(found: "Movement") -> None:
    print_result(found.working, movement_in_words(found), found.notes)


def print_loads(found: "Loads") -> None:
    def listed(*values: float | None, between: str = ", ") -> str:
        shown = (f"{value:.5g}" for value in values if value is not None)
        return between.join(shown) if any(values) else "–"

    print_working([*found.working, *(step for one in found.combinations for step in one.working)])
    print("\nDesign values in kN for one axle; lists run over the lanes.\n")
    print_table(
        [
            "Combination",
            "Vertical",
            "Along",
            "Across",
            "Accident V, H",
            "Self-weight ×",
            "Internal ×",
            "Opening ×",
            "Opening mm",
            "Gap limit mm",
        ],
        (
            [
                one.name,
                listed(*one.vertical_kn),
                listed(one.longitudinal_kn),
                listed(*one.transverse_kn),
                listed(one.accidental_vertical_kn, one.accidental_horizontal_kn),
                listed(*dict.fromkeys(one.self_weight_factors), between=" or "),
                listed(*dict.fromkeys(one.internal_force_factors), between=" or "),
                listed(one.opening_share),
                listed(one.opening_mm),
                listed(one.gap_limit_mm),
            ]
            for one in found.combinations
        ),
    )
    print()
    print_notes(found.notes)
