"""Printing the working of a design figure."""

from collections.abc import Iterable

from dashboard.words import result
from jointlife.commands.output import print_table
from processing.design.working import Step


def print_working(steps: Iterable[Step]) -> None:
    print_table(
        ["Step", "Working", "Result", "Clause"],
        ([step.name, step.formula, result(step), step.clause] for step in steps),
        text_columns=4,
    )
