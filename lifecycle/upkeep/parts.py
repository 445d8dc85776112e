"""When a part must be replaced, or an asset renewed: by calendar, wear or fatigue."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from lifecycle.life import design_life_years
from lifecycle.upkeep.case import Case, Deadline, first_of
from lifecycle.upkeep.consumption import Consumption
from lifecycle.upkeep.due import Due, add_years, age_years, span
from model.site import Part

SHORTEST_RECURRENCE_YEARS = 0.02
"""A week: an absurd damage rate must not fill a plan without end."""


def replacement_due(case: Case, part: Part, consumed: Sequence[Consumption]) -> Due:
    settings = case.settings
    years = part.life_years or settings.part_type_life_years.get(part.type)
    years = years or settings.part_life_years
    begun = [day for day in case.asset.fitted_on(part.id) if day <= case.today]
    since = max(begun, default=None) or case.asset.installed
    if since:
        reason = f"Fitted on {since}, with a life of {span(years)}."
        calendar = Deadline(add_years(since, years), reason)
    else:
        calendar = Deadline(None, "Its age is unknown: neither it nor the asset has a date.")
    own = [each for each in consumed if each.part == part.id]
    deadline = _first_end(case, calendar, own)
    filed = [each.installed for each in case.filed.part if each.id == part.id]
    hidden_by = case.hiding("replacement", [part.id], filed)
    hidden_by = None if hidden_by == since else hidden_by
    every = _recurrence(case, years, own, deadline.day)
    return case.due("replace", part.id, deadline, every, since, hidden_by)


def renewal_due(case: Case, consumed: Sequence[Consumption]) -> Due:
    """What ends a listed part's life calls for that part, and not for a new asset."""
    asset, years = case.asset, design_life_years(case.asset)
    if years and asset.installed:
        reason = f"Installed on {asset.installed}, with a design life of {span(years)}."
        calendar = Deadline(add_years(asset.installed, years), reason)
    elif years:
        calendar = Deadline(None, "Its age is unknown: it has no installation date.")
    else:
        advice = "Give it in the register, or as design_life_years in the site file."
        reason = f"Its design life is not set, and its type has no default. {advice}"
        calendar = Deadline(None, reason)
    own = [each for each in consumed if each.part is None]
    deadline = _first_end(case, calendar, own)
    sooner = {
        each.part: None
        for each in consumed
        if each.part and (end := _end(case, each)) and first_of([deadline, end]) is end
    }
    if sooner:
        more = f"Wear or fatigue calls for new parts before then: {', '.join(sooner)}."
        deadline = replace(deadline, reason=f"{deadline.reason} {more}")
    every = _recurrence(case, years, own, deadline.day)
    return case.due("renew", asset.id, deadline, every, asset.installed)


def _first_end(case: Case, calendar: Deadline, consumed: Sequence[Consumption]) -> Deadline:
    first = first_of([calendar, *filter(None, (_end(case, each) for each in consumed))])
    doubt = None
    if first is not calendar and calendar.day is None:
        doubt = f"{calendar.reason} The calendar may end it sooner."
    elif first.provisional:
        doubt = "That figure is provisional."
    elif doubted := [each.name for each in consumed if each.provisional]:
        doubt = f"The figure for {doubted[0]} is provisional, and may come first."
    elif (
        case.status
        and case.status.provisional
        and not (case.status.details or case.status.movement)
    ):
        doubt = "Fatigue and wear are not worked out yet, and may come first."
    return replace(first, reason=f"{first.reason} {doubt}", provisional=True) if doubt else first


def _end(case: Case, consumed: Consumption) -> Deadline | None:
    view, years, name = case.view, consumed.remaining_years, consumed.name
    if years is None:
        return None
    if years == 0:
        day = consumed.day_reached(view, 1.0) or case.today
        if not consumed.per_year:
            reason = f"Its life is used up by {name}; since when is not known."
            return Deadline(day, reason, consumed.cause, provisional=True)
        reason = f"Its life was used up by {name}, on about {day}."
    else:
        day = consumed.day_after(view, years)
        reason = f"Its life ends by {name}"
        low, high = consumed.remaining_years_low, consumed.remaining_years_high
        if low is not None:
            late = f"to {consumed.day_after(view, high):%Y-%m}" if high is not None else "or later"
            reason += f" (5 to 95 %: {consumed.day_after(view, low):%Y-%m} {late})"
        reason += "."
    return Deadline(day, reason, consumed.cause, consumed.provisional)


def _recurrence(
    case: Case, calendar_years: float | None, consumed: Sequence[Consumption], due: date | None
) -> float | None:
    wait_years = age_years(case.today, due) if due else 0.0
    years = min([calendar_years or math.inf, *(c.new_life_years(wait_years) for c in consumed)])
    return max(years, SHORTEST_RECURRENCE_YEARS) if years < 1000 else None
