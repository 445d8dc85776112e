"""Tasks, closures and the plan that holds them. Field names are JSON keys."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal

from lifecycle.upkeep.due import Cause, DueKind, title

Access = Literal["closure", "resurfacing", "no closure", "arrangement", "absorbed"]
Window = Literal["night", "weekend"]
Flag = Literal[
    "no date",
    "late",
    "early",
    "short notice",
    "split",
    "too long",
    "fixed after due",
    "fixed day full",
    "fixed outside hours",
    "fix lapsed",
    "fix overtaken",
    "needless",
]


@dataclass(frozen=True, slots=True)
class Task:
    id: str
    bridge: str
    asset: str
    kind: DueKind
    subject: str
    due: date | None
    """None where it cannot be known, and `reason` then says why."""
    overdue: bool
    reason: str
    governed_by: Cause | None
    provisional: bool
    planned: date | None
    """The day on which the work ends."""
    begins: date | None
    """The day of its first closure. The next occurrence counts from here."""
    days_early: int | None
    """From `planned` to `due`; negative if it is late."""
    fixed: date | None
    access: Access | None
    closures: tuple[str, ...]
    closures_alone: int
    """How many it takes if it shares none."""
    lanes: tuple[int, ...]
    lanes_assumed: bool
    hours: float
    """Of work, in all its lanes together."""
    hours_assumed: bool
    cost: float | None
    absorbed_by: str | None
    """The renewal or principal inspection that makes it needless."""
    flags: tuple[Flag, ...]
    notes: tuple[str, ...]

    @property
    def title(self) -> str:
        return title(self.kind, self.subject)


@dataclass(frozen=True, slots=True)
class Closure:
    id: str
    bridge: str
    lane: int
    day: date
    """On which it ends."""
    window: Window
    start: datetime
    end: datetime
    hours: float
    tasks: tuple[str, ...]
    cost: float | None


@dataclass(frozen=True)
class YearCost:
    """A cost is the sum of the prices that are set, and None if all that it covers lack one."""

    year: int
    tasks: int
    """Without those that are absorbed."""
    closures: int
    work_cost: float | None
    closure_cost: float | None
    cost: float | None
    cost_complete: bool
    """False if `cost` is a lower bound: by any of the three below, or by a task without a date."""
    tasks_without_cost: int
    closures_without_cost: int
    arrangements: int
    """Tasks too long for closures, whose traffic measures are in no total."""


@dataclass(frozen=True)
class Savings:
    baseline: str
    closures_alone: int
    closures: int
    closures_saved: int
    saved_by_resurfacing: int
    """A part of `closures_saved`."""
    cost_saved: float | None
    """None unless a closure has a price on every bridge that saves one."""


@dataclass(frozen=True)
class Plan:
    as_of: date
    until: date
    timezone: str
    currency: str | None
    tasks: tuple[Task, ...]
    """By planned day, and those without one last."""
    closures: tuple[Closure, ...]
    """By day, and then by start."""
    years: tuple[YearCost, ...]
    savings: Savings
    overdue_tasks: int
    undated_tasks: int
    notes: tuple[str, ...]
    closure_by_id: dict[str, Closure] = field(repr=False, compare=False)
