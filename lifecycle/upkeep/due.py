"""A piece of work and the day by which it is due. Field names are JSON keys."""

import calendar
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Literal

DueKind = Literal["inspect", "replace", "recoat", "renew"]
Cause = Literal[
    "calendar",
    "condition",
    "measured value",
    "damage",
    "alarm",
    "rust",
    "repair",
    "fatigue",
    "wear",
]
Call = tuple[Cause, date]
"""A finding, high damage or an alarm, and the day by which it must be looked at."""
YEAR_DAYS = 365.25


@dataclass(frozen=True)
class Due:
    asset: str
    kind: DueKind
    subject: str
    """The type of inspection, or the id of the part, the coating or the asset."""
    due: date | None
    """None where it cannot be known, and `reason` then says why."""
    overdue: bool
    reason: str
    governed_by: Cause | None
    provisional: bool
    every_years: float | None
    """Once done, it is due again after so long; `add_years` gives the day. None if unknown."""
    since: date | None
    """The day from which it counts: when it was last done, or else the installation."""
    calls: tuple[Call, ...] = field(default=(), repr=False, kw_only=True)
    """Of an inspection, all that calls for it, also where the calendar comes first."""

    @property
    def title(self) -> str:
        return title(self.kind, self.subject)


def title(kind: DueKind, subject: str) -> str:
    """Such as "Replace seals"; the asset is not named."""
    if kind == "inspect":
        return f"{subject.capitalize()} inspection"
    return "Renew" if kind == "renew" else f"{kind.capitalize()} {subject}"


def add_years(day: date, years: float) -> date:
    """Whole months go by the calendar, and end early in a shorter month: 29 February gives 28."""
    months = round(years * 12)
    if abs(years * 12 - months) > 1e-6:
        return day + timedelta(days=int(years * YEAR_DAYS))
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def age_years(since: date, day: date) -> float:
    return max((day - since).days, 0) / YEAR_DAYS


def span(years: float) -> str:
    """In words, such as "6 years" or "3 months"."""
    if years >= 1:
        number, unit = round(years, 1), "year"
    elif abs(years * 12 - round(years * 12)) < 1e-6:
        number, unit = round(years * 12), "month"
    else:
        number, unit = int(years * YEAR_DAYS), "day"
    return f"{number:g} {unit}{'' if number == 1 else 's'}"
