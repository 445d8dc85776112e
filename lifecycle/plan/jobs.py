"""Recurring work, and one occurrence of it while it waits for a day. Days are ordinals."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from zoneinfo import ZoneInfo

from lifecycle.plan.effort import Effort, room_minutes, setup_minutes
from lifecycle.plan.hours import ClosingHours
from lifecycle.plan.ids import Turn
from lifecycle.upkeep.due import Call, Cause, Due, add_years
from model.site.planning import Planning


@dataclass(frozen=True, slots=True)
class Fix:
    day: date
    made_on: date
    by: str
    note: str | None = None
    known: tuple[Call, ...] = ()
    """What already called for the inspection when its date was fixed."""

    def is_overtaken(self, due: Due) -> bool:
        """Whether something that the planner did not know calls for an inspection before it."""
        # A date by damage wanders with each forecast, which is no news.
        knew_damage = any(cause == "damage" for cause, _ in self.known)
        return any(
            day < self.day
            and not (knew_damage if cause == "damage" else (cause, day) in self.known)
            for cause, day in due.calls
        )


@dataclass(frozen=True, slots=True)
class Series:
    """All occurrences of one kind of work on one subject."""

    id: str
    next: Due
    turn: Turn
    """Of the next occurrence."""
    effort: Effort
    on_joint: bool
    fixes: Mapping[Turn, Fix]


@dataclass(slots=True)
class Job:
    series: Series
    id: str
    turn: Turn
    due: date | None
    overdue: bool
    reason: str
    governed_by: Cause | None
    provisional: bool
    after: int
    """The day on which the work before it ends; 0 if there is none in the plan."""
    fix: Fix | None = None
    lapsed: Fix | None = None
    overtaken: Fix | None = None
    earliest: int = 0
    """To which it may be brought forward."""
    target: int = 0
    """By which it is to be done."""
    pressing: bool = False
    """Overdue, and what calls for it cannot wait for the usual notice."""
    resurfaced: bool = False
    settled: bool = False
    recurs: bool = True
    needless_after: tuple[Due, int] | None = None
    """The work that would absorb it, were its date not fixed, and the day of that."""


class Terms:
    """What all bridges of a plan have in common."""

    def __init__(self, planning: Planning, zone: ZoneInfo, today: date, years: int) -> None:
        self.planning, self.zone, self.years = planning, zone, years
        self.hours = ClosingHours(planning, zone)
        self.until = add_years(today, years)
        self.today, self.end = today.toordinal(), self.until.toordinal()
        self.first_closure = self.hours.first_from(self.today + max(planning.notice_days, 1))
        self.room_minutes = room_minutes(planning)
        self.setup_minutes = setup_minutes(planning)
        self._repeats: dict[tuple[int, float], date] = {}

    def due_after(self, day: int, years: float) -> date:
        if (due := self._repeats.get((day, years))) is None:
            done = date.fromordinal(day)
            due = self._repeats[day, years] = max(add_years(done, years), date.fromordinal(day + 1))
        return due
