"""Printing a design result: its working, what it comes to, and its notes."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from jointlife.commands.output import plain
from jointlife.commands.working import print_working
from processing.design.working import Step

if TYPE_CHECKING:
    from processing.design.fatigue import Baseline


def print_result(working: Iterable[Step], conclusion: str, notes: Iterable[str] = ()) -> None:
    print_working(working)
    print(f"\n{plain(conclusion)}")
    for note in notes:
        print(f"Note: {plain(note)}")


def years_in_words(years: float) -> str:
    if years >= 1000:
        return "over 1,000 years"
    return f"{years:.1f} years" if years >= 0.1 else "under 0.1 years"


def life_in_words(found: "Baseline") -> str:
    life = "unlimited" if found.life_years is None else years_in_words(found.life_years)
    check = "passed" if found.flm1ej.passed else "not passed"
    return f"Life by {found.spectrum.name}: {life}. Unlimited-life check (FLM1EJ): {check}."
