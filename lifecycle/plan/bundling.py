"""Gives each task of one bridge its days. Days are ordinals.

Work is taken in the order of its deadlines. It shares a closure that lies between its earliest day
and its deadline, and otherwise opens one as late as it may, where most later work can join it.
Where closures never fill up, no order takes fewer of them for the same tasks.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from heapq import heappop, heappush

from lifecycle.plan.diary import WHOLE_DAY, Booking, Diary
from lifecycle.plan.hours import is_weekend
from lifecycle.plan.ids import Turn, task_id
from lifecycle.plan.jobs import Job, Series, Terms
from lifecycle.plan.listing import Listing, noun, recurrence_reason
from lifecycle.plan.result import Access, Closure, Task
from model.site import Bridge

_CONDITION, _PRINCIPAL = ("inspect", "condition"), ("inspect", "principal")


def bundle(
    bridge: Bridge, all_series: Sequence[Series], terms: Terms
) -> tuple[list[Task], list[Closure]]:
    return _Bundler(bridge, all_series, terms).run()


class _Bundler:
    def __init__(self, bridge: Bridge, all_series: Sequence[Series], terms: Terms) -> None:
        self._terms = terms
        self._resurfacing = sorted(
            day.toordinal() for day in bridge.resurfacing if day.toordinal() >= terms.today
        )
        reserved = [
            fix.day.toordinal()
            for series in all_series
            if series.effort.lanes
            for turn, fix in series.fixes.items()
            if turn >= series.turn
        ]
        self._diary = Diary(terms.hours, terms.room_minutes, self._resurfacing, reserved)
        self._listing = Listing(bridge, terms)
        self._queue: list[tuple[int, int, int, float, str, Job]] = []
        self._latest: defaultdict[str, dict[tuple[str, str], Job]] = defaultdict(dict)
        """By asset and then by kind and subject, the newest job of each series."""
        self._busy_until: dict[str, int] = {}
        for series in all_series:
            due = series.next
            job = Job(
                series,
                task_id(series.id, series.turn),
                series.turn,
                due.due,
                due.overdue,
                due.reason,
                due.governed_by,
                due.provisional,
                after=0,
            )
            life_days = int((due.every_years or 0) * 365)
            # An inspection that an event brought forward keeps the leeway of its interval.
            if due.due and due.since and not (due.calls and life_days):
                life_days = max((due.due - due.since).days, 0)
            self._enter(job, life_days)

    def run(self) -> tuple[list[Task], list[Closure]]:
        while self._queue:
            job = heappop(self._queue)[-1]
            if job.settled:
                continue
            if cover := self._cover_of(job):
                self._settle(cover, job)
            if not job.settled:
                self._settle(job, job)
        return self._listing.tasks, self._listing.closures(self._diary.by_day.values())

    def _enter(self, job: Job, life_days: int) -> None:
        terms, series = self._terms, job.series
        work = series.next.kind, series.next.subject
        self._latest[series.next.asset][work] = job
        if series.fixes and (fix := series.fixes.get(job.turn)):
            if fix.day.toordinal() < max(terms.today, job.after + 1):
                job.lapsed = fix
            elif job.turn == series.turn and fix.is_overtaken(series.next):
                job.overtaken = fix
            else:
                job.fix = fix
        if job.fix:
            job.earliest = job.target = job.fix.day.toordinal()
            job.resurfaced = bool(series.effort.lanes) and job.target in self._resurfacing
        elif job.due:
            self._set_window(job, job.due.toordinal(), life_days)
        else:
            job.settled = True
            self._listing.add_undated(job)
            return
        due = job.due.toordinal() if job.due else job.target
        if min(job.earliest, due) <= terms.end:
            rank = _rank(job, work)
            heappush(self._queue, (job.target, rank, due, -series.effort.hours, job.id, job))

    def _set_window(self, job: Job, due: int, life_days: int) -> None:
        terms, planning, series = self._terms, self._terms.planning, job.series
        floor = max(terms.today, job.after) + 1
        if job.overdue:
            job.earliest = floor
            job.target = terms.first_closure if series.effort.lanes else floor
            for cause, day in series.next.calls:
                called = max(day.toordinal(), floor)
                if called < job.target and (cause == "alarm" or day.toordinal() >= terms.today):
                    job.target, job.pressing = called, True
        else:
            forward = min(
                int(life_days * planning.bring_forward_share), planning.bring_forward_days
            )
            job.earliest, job.target = max(due - forward, floor), due
        if not (series.effort.lanes and self._resurfacing):
            return
        earliest = job.earliest
        if series.on_joint and series.next.kind in ("replace", "renew"):
            share, most = planning.resurfacing_forward_share, planning.resurfacing_forward_days
            forward = min(int(life_days * share), most)
            earliest = max(min(earliest, due - forward), terms.today, job.after + 1)
        index = bisect_right(self._resurfacing, job.target)
        if index and self._resurfacing[index - 1] >= earliest:
            job.earliest = job.target = self._resurfacing[index - 1]
            job.resurfaced = True

    def _cover_of(self, job: Job) -> Job | None:
        """Larger work that would make this needless, if it may be brought forward to its day."""
        due = job.series.next
        if job.fix or not job.recurs:
            return None
        key = _PRINCIPAL if (due.kind, due.subject) == _CONDITION else ("renew", due.asset)
        if due.kind == "renew" or (due.kind == "inspect" and key != _PRINCIPAL):
            return None
        cover = self._latest[due.asset].get(key)
        if cover is None or cover.settled or cover.fix or cover.resurfaced:
            return None
        if job.overdue and _is_doubtful(cover):
            return None
        return cover if cover.earliest <= job.target < cover.target else None

    def _settle(self, job: Job, pace: Job) -> None:
        """`pace` is the job whose deadline holds."""
        job.settled = True
        due = job.series.next
        access, bookings, first, last = self._find_days(job, pace)
        if first > self._terms.end and (job.due is None or job.due > self._terms.until):
            return
        self._listing.add(job, access, bookings, first, last, None if pace is job else pace)
        self._busy_until[due.asset] = max(last, self._busy_until.get(due.asset, 0))
        latest, (life, number) = self._latest[due.asset], job.turn
        if due.kind == "renew":
            for other in list(latest.values()):
                self._absorb(other, job, first, last)
                if other.due or other.fix or other.series.next.every_years:
                    self._repeat(other, job, (life + 1, 1), first, last)
        elif job.recurs:
            self._repeat(job, job, (life, number + 1), first, last)
            if (due.kind, due.subject) == _PRINCIPAL and (lesser := latest.get(_CONDITION)):
                # The log will count both if the condition inspection is done first.
                step = 1 if self._absorb(lesser, job, first, last) else 2
                self._repeat(lesser, job, (life, lesser.turn[1] + step), first, last)

    def _find_days(self, job: Job, pace: Job) -> tuple[Access, list[Booking], int, int]:
        terms, effort = self._terms, job.series.effort
        if job.resurfaced:
            return "resurfacing", [], job.target, job.target
        floor = max(terms.today, job.after) + 1
        earliest = job.earliest
        due = job.series.next
        if due.kind == "renew" or (due.kind, due.subject) == _PRINCIPAL:
            # Not before the work that it was too late to absorb.
            busy_until = self._busy_until.get(due.asset, 0)
            earliest = max(earliest, min(busy_until, pace.target))
        if not effort.lanes:
            day = job.target if job.fix else _working_day(earliest, pace)
            return "no closure", [], day, day
        pieces = effort.pieces or (WHOLE_DAY,)
        if job.fix:
            # Closures that have begun stay where they were when the date was fixed.
            floor = max(job.fix.made_on.toordinal(), job.after) + 1
            bookings = self._diary.book_on(pieces, min(floor, job.target), job.target)
        elif pace.overdue and not pace.pressing:
            first_new = max(terms.first_closure, pace.target)
            latest = None if job.overdue else job.target
            bookings = [self._diary.book_soon(p, earliest, first_new, latest) for p in pieces]
        else:
            job.pressing = pace.pressing
            spread_days = terms.planning.spread_days
            bookings = self._diary.book_by(pieces, floor, earliest, pace.target, spread_days)
        if not effort.pieces:
            return "arrangement", [], bookings[0].day, bookings[0].day
        days = [booking.day for booking in bookings]
        return "closure", bookings, min(days), max(days)

    def _absorb(self, job: Job, cover: Job, first: int, last: int) -> bool:
        """Ends the series of `job`. False if it is still to be done before `cover` is."""
        job.recurs = False
        if job.settled:
            return True
        if job.fix:
            if job.target >= last:
                job.needless_after = cover.series.next, last
            return job.target >= last
        if job.overdue:  # A renewal may take long to arrange, and an inspection must not wait.
            may_wait = job.series.next.kind != "inspect" or cover.series.next.kind == "inspect"
            may_wait = may_wait and not _is_doubtful(cover)
        else:
            may_wait = job.due is None or job.due.toordinal() >= last
        if may_wait:
            job.settled = True
            self._listing.add_absorbed(job, cover, first, last)
        return may_wait

    def _repeat(self, job: Job, before: Job, turn: Turn, first: int, last: int) -> None:
        """Counts from the first day of `before`, so that no lane waits longer than the interval."""
        series = job.series
        years = series.next.every_years
        if years is None and series.next.kind == "inspect":
            return  # It was called for once, on an asset without regular inspections.
        due = self._terms.due_after(first, years) if years else None
        reason = recurrence_reason(series.next.kind, years, noun(before.series.next), first, last)
        provisional = job.provisional or before.provisional
        cause = series.next.governed_by
        cause = cause if cause in ("fatigue", "wear") else "calendar"
        again = Job(
            series,
            task_id(series.id, turn),
            turn,
            due,
            False,
            reason,
            cause if due else None,
            provisional,
            max(last, job.after),
        )
        self._enter(again, due.toordinal() - first if due else 0)


def _is_doubtful(job: Job) -> bool:
    """A renewal that more samples may yet call off. Overdue work does not wait for it."""
    return job.series.next.kind == "renew" and job.provisional and not job.fix


def _rank(job: Job, work: tuple[str, str]) -> int:
    """Among jobs of one deadline: fixed ones, overdue inspections, and then what absorbs most."""
    if job.overdue and _is_doubtful(job):
        return 9
    size = 0 if work[0] == "renew" else 1 if work == _PRINCIPAL else 2
    return size + (0 if job.fix else 3 if job.overdue and work[0] == "inspect" else 6)


def _working_day(earliest: int, pace: Job) -> int:
    """Monday to Friday, unless that would be too early."""
    day, step = pace.target, 1 if pace.overdue else -1
    while is_weekend(day):
        day += step
    return day if day >= earliest else pace.target
