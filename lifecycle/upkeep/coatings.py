"""When a coating must be renewed: by its durability, moved by the rust found and by repairs."""

from dataclasses import replace
from datetime import date

from lifecycle.logbook import days_of
from lifecycle.upkeep.case import Case, Deadline
from lifecycle.upkeep.due import Cause, Due, add_years, span
from model.site.upkeep import Coating, Upkeep

DURABILITY_YEARS = {"low": 3.0, "medium": 7.0, "high": 15.0, "very-high": 25.0}
"""The start of each range of ISO 12944-1:2017 (unverified). Low is "up to 7": 3 is our choice."""
_CATEGORIES = ("C1", "C2", "C3", "C4", "C5", "CX")
_SOUND_GRADE = 1
_LEAST_NOTICE_YEARS = 1.0


def coating_life(settings: Upkeep, coating: Coating) -> tuple[float, str]:
    """In years, and in words."""
    if coating.life_years or not coating.durability:
        years = coating.life_years or settings.coating_life_years
        return years, f"a life of {span(years)}"
    ranges, stated = list(DURABILITY_YEARS), coating.durability.replace("-", " ")
    harsher = 0
    if coating.corrosivity and coating.rated_corrosivity:
        rank = _CATEGORIES.index
        harsher = rank(coating.corrosivity) - rank(coating.rated_corrosivity)
    # ISO 12944-6 tests a system equally long for one category up and one range down (unverified).
    years = DURABILITY_YEARS[ranges[max(ranges.index(coating.durability) - max(harsher, 0), 0)]]
    if harsher > 0:
        stated += f" in {coating.rated_corrosivity}, but it stands in {coating.corrosivity}"
    return years, f"a life of {span(years)} (durability {stated})"


def applied_on(case: Case, coating: Coating) -> date | None:
    """A new asset comes with a new coating."""
    days = [coating.applied, *days_of(case.work, "recoat", coating.id)]
    days += days_of(case.work, "renewal")
    # Paint from the workshop is a little older than the installation, but not than a renewal.
    if case.asset.installed and (not coating.applied or coating.applied > case.today or days[1:]):
        days.append(case.asset.installed)
    known = [day for day in days if day]
    return max((day for day in known if day <= case.today), default=min(known, default=None))


def recoat_due(case: Case, coating: Coating) -> Due:
    years, life = coating_life(case.settings, coating)
    since = applied_on(case, coating)
    if since:
        deadline = Deadline(add_years(since, years), f"Applied on {since}, with {life}.")
    else:
        deadline = Deadline(None, "Its age is unknown: neither it nor the asset has a date.")
    repairs = [d for d in days_of(case.work, "repair", coating.id) if d > (since or date.min)]
    if repairs:
        deadline = _respited(case, deadline, repairs[-1], f"Repaired on {repairs[-1]}", "repair")
    if grades := _rust_grades(case, coating, repairs[-1] if repairs else since):
        deadline = _after_rust(case, deadline, repairs[-1] if repairs else since, grades)
    hidden_by = case.hiding("recoat", [coating.id], [coating.applied])
    hidden_by = None if hidden_by == since else hidden_by
    return case.due("recoat", coating.id, deadline, years, since, hidden_by)


def _rust_grades(case: Case, coating: Coating, after: date | None) -> list[tuple[date, float]]:
    """The worst of each day. Rust found on the day of the work was there before the work."""
    worst: dict[date, float] = {}
    for entry in case.work:
        if entry.kind == "inspection" and entry.day > (after or date.min):
            for value in entry.details.get("values", ()):
                if value["quantity"] == "rust_grade" and value["place"] in (None, coating.id):
                    worst[entry.day] = max(worst.get(entry.day, 0), value["value"])
    return list(worst.items())


def _after_rust(
    case: Case, planned: Deadline, sound_on: date | None, grades: list[tuple[date, float]]
) -> Deadline:
    limit, (day, grade) = case.settings.recoat_rust_grade, grades[-1]
    found = f"Rust grade Ri {grade:g} was found on {day}"
    if grade >= limit:
        first = day
        for earlier, earlier_grade in reversed(grades):
            if earlier_grade < limit:
                break
            first = earlier
        if planned.day and planned.day <= first:
            return replace(planned, reason=f"{planned.reason} {found}.")
        before = f", and was first due for it on {first}" if first != day else ""
        return Deadline(first, f"{found}; it is recoated at Ri {limit}{before}.", "rust")

    reached = None
    if grade and sound_on:
        reached = sound_on + (day - sound_on) * (limit / grade)
        reached = max(reached, add_years(day, _LEAST_NOTICE_YEARS))
    if grade <= _SOUND_GRADE:
        planned = _respited(case, planned, day, found, "rust")
    else:
        planned = replace(planned, reason=f"{planned.reason} {found}.")
    if reached and reached < (planned.day or date.max):
        reason = f"{found}. At its pace since {sound_on} it reaches Ri {limit} on this day."
        return Deadline(reached, reason, "rust", provisional=True)
    return planned


def _respited(case: Case, planned: Deadline, day: date, event: str, cause: Cause) -> Deadline:
    years = case.settings.coating_respite_years
    until = add_years(day, years)
    if not years or (planned.day and planned.day >= until):
        return replace(planned, reason=f"{planned.reason} {event}.")
    reason = f"{planned.reason} {event}, which gives it {span(years)} from then."
    return Deadline(until, reason, cause, provisional=True)
