"""Turns jobs that have their days into tasks, with what a planner should know of each."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import lru_cache

from lifecycle.plan.diary import Booking
from lifecycle.plan.ids import escaped
from lifecycle.plan.jobs import Job, Terms
from lifecycle.plan.result import Access, Closure, Flag, Task
from lifecycle.upkeep.due import Due, span
from lifecycle.upkeep.happenings import sentences
from model.site import Bridge
from model.site.planning import Planning

_Remark = tuple[Flag | None, str]
_NOUNS = {
    "inspect": "inspection",
    "replace": "replacement",
    "recoat": "recoat",
    "renew": "renewal",
}
_day = lru_cache(maxsize=2**15)(date.fromordinal)


@lru_cache(maxsize=2**16)
def recurrence_reason(kind: str, years: float | None, after: str, first: int, last: int) -> str:
    before = f"the {after} {'planned for' if first == last else 'that begins on'} {_day(first)}"
    if years is None:
        return f"How long after {before} the next {_NOUNS[kind]} is due is not known."
    return f"Due {span(years)} after {before}."


def noun(work: Due) -> str:
    return f"{work.subject} inspection" if work.kind == "inspect" else _NOUNS[work.kind]


def _needless(cover: str, day: int) -> str:
    return f"The {cover} planned for {_day(day)} makes this needless."


def closure_cost(bridge: Bridge, planning: Planning) -> float | None:
    return planning.closure_cost if bridge.closure_cost is None else bridge.closure_cost


class Listing:
    def __init__(self, bridge: Bridge, terms: Terms) -> None:
        self._bridge = bridge
        self._prefix = escaped(bridge.id)
        self._terms = terms
        self.tasks: list[Task] = []

    def add(
        self,
        job: Job,
        access: Access,
        bookings: list[Booking],
        first: int,
        last: int,
        in_place_of: Job | None,
    ) -> None:
        for booking, (_, minutes) in zip(bookings, job.series.effort.pieces, strict=False):
            booking.id = booking.id or f"{self._prefix}/{_day(booking.day)}"
            booking.listed.append(job.id)
            booking.listed_minutes += minutes
        closures = tuple(sorted([booking.id for booking in bookings]))
        remarks = list(self._remarks(job, access, first, last))
        if in_place_of:
            spared = in_place_of.series.next
            work = noun(spared) + ("" if spared.kind == "inspect" else f" of {spared.subject}")
            remarks.append((None, f"Brought forward to spare the {work}, due {in_place_of.due}."))
        self._append(job, access, closures, first, last, None, remarks)

    def add_absorbed(self, job: Job, cover: Job, first: int, last: int) -> None:
        if job.due and job.due > self._terms.until:
            return
        doubt = "provisional " if cover.provisional and not cover.fix else ""
        remark = None, _needless(doubt + noun(cover.series.next), last)
        self._append(job, "absorbed", (), first, last, cover.id, [remark, *self._lapse(job)])

    def add_undated(self, job: Job) -> None:
        remarks: list[_Remark] = [("no date", "It has no date, and is in no closure or total.")]
        self._append(job, None, (), 0, 0, None, [*remarks, *self._lapse(job)])

    def closures(self, bookings: Iterable[Booking]) -> list[Closure]:
        hours, cost = self._terms.hours, closure_cost(self._bridge, self._terms.planning)
        found = []
        for booking in bookings:
            if booking.listed:
                minutes = booking.listed_minutes + self._terms.setup_minutes
                start, end = hours.times(booking.day, minutes)
                closure = Closure(
                    booking.id,
                    self._bridge.id,
                    booking.lane,
                    _day(booking.day),
                    hours.window(booking.day),
                    start,
                    end,
                    minutes / 60,
                    tuple(booking.listed),
                    cost,
                )
                found.append(closure)
        return found

    def _remarks(self, job: Job, access: Access, first: int, last: int) -> Iterator[_Remark]:
        terms, effort = self._terms, job.series.effort
        if job.fix:
            yield from self._fix_remarks(job, access, last)
        elif not job.overdue:
            if job.due and last > job.due.toordinal():
                yield "late", "No closure is free by its due date."
            elif effort.lanes and first < job.earliest:
                yield "early", "Earlier than work may be brought forward: no later day is free."
            if effort.lanes and first < terms.today + terms.planning.notice_days:
                yield "short notice", "To be in time it needs a closure at short notice."
        elif job.pressing and effort.lanes:
            yield "short notice", "An alarm or finding calls for a closure at short notice."
        yield from self._lapse(job)
        if access == "arrangement":
            longest = f"{terms.planning.closure_hours:g} hours"
            yield (
                "too long",
                f"{effort.hours / len(effort.lanes):g} hours a lane do not fit closures of "
                f"{longest}. Agree on a longer closure with the road's manager.",
            )
        elif access == "resurfacing":
            yield None, "Done during the resurfacing, in its closure."
        elif len(effort.pieces) > len(effort.lanes):
            parts = len(effort.pieces) // len(effort.lanes)
            yield "split", f"Split over {parts} closures a lane."

    def _fix_remarks(self, job: Job, access: Access, last: int) -> Iterator[_Remark]:
        assert job.fix
        yield None, sentences(": ".join(filter(None, [f"Fixed by {job.fix.by}", job.fix.note])))
        if job.due and job.fix.day > job.due:
            yield "fixed after due", f"The fixed date is after its due date, {job.due}."
        elif job.due and _day(last) > job.due:
            yield "late", "No closure is free by its due date."
        if job.needless_after:
            cover, day = job.needless_after
            yield "needless", f"{_needless(noun(cover), day)} It stays until that is recorded."
        if last != job.target:
            yield "fixed day full", f"The bridge has no room to finish it on {job.fix.day}."
        elif access == "closure" and not self._terms.hours.allows(last):
            yield "fixed outside hours", "The fixed day is not one on which lanes may be closed."

    def _lapse(self, job: Job) -> Iterator[_Remark]:
        if job.lapsed:
            passed = job.lapsed.day.toordinal() < self._terms.today
            why = "has passed with no work recorded" if passed else "is before the work it follows"
            yield "fix lapsed", f"Its fixed date, {job.lapsed.day}, {why}."
        elif job.overtaken:
            why = "is set aside, since it has become urgent meanwhile. Fix it again to insist"
            yield "fix overtaken", f"Its fixed date, {job.overtaken.day}, {why}."

    def _append(
        self,
        job: Job,
        access: Access | None,
        closures: tuple[str, ...],
        first: int,
        last: int,
        absorbed_by: str | None,
        remarks: list[_Remark],
    ) -> None:
        due, effort = job.series.next, job.series.effort
        task = Task(
            job.id,
            self._bridge.id,
            due.asset,
            due.kind,
            due.subject,
            job.due,
            job.overdue,
            job.reason,
            job.governed_by,
            job.provisional,
            _day(last) if last else None,
            _day(first) if first else None,
            job.due.toordinal() - last if job.due else None,
            job.fix.day if job.fix else None,
            access,
            closures,
            len(effort.pieces),
            effort.lanes,
            effort.lanes_assumed,
            effort.hours,
            effort.hours_assumed,
            None if absorbed_by else effort.cost,
            absorbed_by,
            tuple(flag for flag, _ in remarks if flag) if remarks else (),
            tuple(note for _, note in remarks) if remarks else (),
        )
        self.tasks.append(task)
