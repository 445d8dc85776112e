"""Printing the working of a design figure."""

from collections.abc import Iterable

from jointlife.commands.output import print_table
from processing.design.working import Step, figure


def print_working(steps: Iterable[Step]) -> None:
    print_table(
        ["Step", "Working", "Result", "Clause"],
        ([step.name, step.formula, _result(step), step.clause] for step in steps),
        text_columns=4,
    )


def _result(step: Step) -> str:
    return "–" if step.value is None else f"{figure(step.value)} {step.unit}".rstrip()
