"""A value against its limit."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from processing.design.working import Step

RTD = "RTD 1012:2023"


@dataclass(frozen=True)
class Check:
    name: str
    value: float | None
    limit: float | None
    bound: Literal["upper", "lower"]
    """Whether the limit is the most or the least that the value may be."""
    unit: str
    utilisation: float | None
    """Above 1 the check fails. None where the ratio has no meaning."""
    passed: bool | None
    clause: str
    note: str | None
    working: tuple[Step, ...]


def judge(
    name: str,
    value: float | None,
    bound: Literal["upper", "lower"],
    limit: float | None,
    unit: str,
    clause: str,
    working: Iterable[Step] = (),
) -> Check:
    passed = utilisation = None
    if value is not None and limit is not None:
        demand, capacity = (value, limit) if bound == "upper" else (limit, value)
        # A design that meets its limit exactly must not fail on the last binary digit.
        passed = demand <= capacity or math.isclose(demand, capacity, rel_tol=1e-9)
        if capacity > 1e-9 and (demand > 0 or bound == "upper"):
            utilisation = demand / capacity
    return Check(name, value, limit, bound, unit, utilisation, passed, clause, None, tuple(working))


def noted(check: Check, *notes: str) -> Check:
    return replace(check, note=" ".join(filter(None, (check.note, *notes))) or None)


def unproven(check: Check, reason: str) -> Check:
    """For a value that may be too favourable: a failure stands, and a pass does not."""
    return noted(replace(check, passed=False if check.passed is False else None), reason)


def after(steps: Iterable[Step], check: Check) -> Check:
    """With the steps that led to its input put first."""
    return replace(check, working=(*steps, *check.working))


def overall(checks: Iterable[Check]) -> bool | None:
    verdicts = {check.passed for check in checks}
    return False if False in verdicts else True if verdicts == {True} else None
