"""When the next inspections are due, and what brings one forward."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta

from lifecycle.upkeep.case import Case, Deadline, first_of
from lifecycle.upkeep.consumption import Consumption
from lifecycle.upkeep.due import Cause, Due, add_years, span
from lifecycle.upkeep.limits import value_words, verdicts
from lifecycle.upkeep.work import SCORES
from model.errors import enumeration
from model.site.upkeep import INSPECTION_TYPES, InspectionType
from store.alarms import Alarm
from store.log import Entry

_COUNTS_AS: dict[InspectionType, tuple[InspectionType, ...]] = {
    "condition": ("condition", "principal"),
    "principal": ("principal",),
}
_FURTHER_REASONS = 2


def inspections_due(
    case: Case, consumed: Sequence[Consumption], alarms: Sequence[Alarm]
) -> Iterator[Due]:
    """A reason to go and look falls on the condition inspection, unless only the other is made."""
    done = case.inspections()
    intervals = {kind: years for kind in INSPECTION_TYPES if (years := _interval(case, kind))}
    last = _last(case, done, "condition")
    latest = [entry for entry in done if entry.day == last]
    alarmed = _after_alarms(case, alarms, last, latest)
    urgent = [*_after_findings(case, latest), *_after_damage(case, consumed, last), *alarmed[:1]]
    urgent.sort(key=lambda deadline: deadline.day or date.max)
    calls = tuple((each.cause, each.day) for each in (*urgent, *alarmed[1:]) if each.day)
    if urgent and not intervals:
        hidden_by = _hiding(case, "condition")
        yield case.due("inspect", "condition", _with_others(urgent), None, last, hidden_by, calls)
    for kind, years in intervals.items():
        last = _last(case, done, kind)
        deadline = regular = _regular(case, last, years)
        if urgent and first_of([regular, *urgent]) is regular:
            deadline = _with_others([regular, *urgent])
        elif urgent:
            deadline = _with_others(urgent)
            moved = f"Brought forward from {regular.day}." if regular.day else regular.reason
            deadline = replace(deadline, reason=f"{deadline.reason} {moved}")
        since = last or case.asset.installed
        yield case.due("inspect", kind, deadline, years, since, _hiding(case, kind), calls)
        urgent, calls = [], ()


def _interval(case: Case, kind: InspectionType) -> float | None:
    own = next((each for each in case.asset.inspection if each.type == kind), None)
    if own and not own.required:
        return None
    settings = case.settings
    if own and own.interval_years:
        return own.interval_years
    is_condition = kind == "condition"
    return settings.condition_interval_years if is_condition else settings.principal_interval_years


def _filed(case: Case, kind: InspectionType) -> list[date]:
    return [e.last for e in case.asset.inspection if e.last and e.type in _COUNTS_AS[kind]]


def _last(case: Case, done: Sequence[Entry], kind: InspectionType) -> date | None:
    first = case.asset.installed or date.min
    days = [day for day in _filed(case, kind) if first <= day <= case.today]
    return max([*days, *(e.day for e in done if e.subject in _COUNTS_AS[kind])], default=None)


def _hiding(case: Case, kind: InspectionType) -> date | None:
    return case.hiding("inspection", _COUNTS_AS[kind], _filed(case, kind))


def _regular(case: Case, last: date | None, years: float) -> Deadline:
    every = "year" if years == 1 else span(years)
    if last:
        return Deadline(add_years(last, years), f"Last inspected on {last}; due every {every}.")
    if installed := case.asset.installed:
        lead = "It is installed on"
        if installed <= case.today:
            lead = "None is recorded since its installation on"
        return Deadline(add_years(installed, years), f"{lead} {installed}; due every {every}.")
    return Deadline(None, "None is recorded, and it has no installation date to count from.")


def _with_others(deadlines: Sequence[Deadline]) -> Deadline:
    first, *others = deadlines
    reasons = [first.reason, *(each.reason for each in others[:_FURTHER_REASONS])]
    if more := len(others[_FURTHER_REASONS:]):
        reasons.append(f"And {more} more.")
    return replace(first, reason=" ".join(reasons))


def _within(day: date, days: float, event: str, cause: Cause, doubt: bool = False) -> Deadline:
    reason = f"{event}, which calls for an inspection within {days:g} day{'s' * (days != 1)}."
    return Deadline(day + timedelta(days=days), reason, cause, doubt)


def _after_findings(case: Case, latest: Sequence[Entry]) -> Iterator[Deadline]:
    settings = case.settings
    waits = {4: settings.score_4_days, 5: settings.score_5_days, 6: settings.score_6_days}
    for entry in latest:
        if (score := entry.details.get("score")) in waits:
            event = f"Its condition was {score} ({SCORES[score]}) on {entry.day}"
            yield _within(entry.day, waits[score], event, "condition")
        failed = [each for each in verdicts(settings, case.asset, entry) if each.passed is False]
        if failed:
            found = enumeration([value_words(each) for each in failed], 4)
            event = f"The inspection of {entry.day} found {found} outside the limits"
            yield _within(entry.day, settings.failed_value_days, event, "measured value")


def _after_damage(
    case: Case, consumed: Sequence[Consumption], last: date | None
) -> Iterator[Deadline]:
    """Once when it gets high, and once more when it is used up."""
    settings = case.settings
    for each in consumed:
        level_by_day = {}
        for level in sorted({settings.high_damage, 1.0}):
            if reached := each.day_reached(case.view, level):
                # An inspection from before the sensors were there knew nothing of it.
                known = min(max(reached, each.first_seen or reached), case.today)
                if last is None or last < known:
                    level_by_day[known] = level
        if level_by_day:
            known, level = min(level_by_day.items())
            event = f"By {known}, {each.name} had used {level * 100:g} % of the life"
            event += " (provisional)" if each.provisional else ""
            yield _within(known, settings.high_damage_days, event, "damage", each.provisional)


def _after_alarms(
    case: Case, alarms: Sequence[Alarm], last: date | None, latest: Sequence[Entry]
) -> list[Deadline]:
    """The earliest first. Its reason names the others, so that theirs can be left out."""
    settings, waiting = case.settings, []
    for alarm in alarms:
        day = case.view.local(alarm.raised_us).date()
        seen = day == last and any(entry.recorded_us > alarm.raised_us for entry in latest)
        if not seen and day >= max(last or date.min, case.asset.installed or date.min):
            critical = alarm.severity == "critical"
            days = settings.critical_alarm_days if critical else settings.alarm_days
            waiting.append((day, days, alarm))
    waiting.sort(key=lambda each: (each[0] + timedelta(each[1]), each[2].provisional))
    kinds = list(dict.fromkeys(alarm.kind.replace("-", " ") for _, _, alarm in waiting))
    also = f"; also {enumeration(kinds[1:], 3)}" if kinds[1:] else ""
    found = []
    for day, days, alarm in waiting:
        which = "a critical" if alarm.severity == "critical" else "an"
        event = f"There is {which} alarm since {day} ({kinds[0]}{also})"
        found.append(_within(day, days, event, "alarm", alarm.provisional))
    return found
