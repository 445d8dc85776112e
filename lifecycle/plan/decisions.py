"""What a planner decides: to fix a task's date, to release it, and that a task is done."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from lifecycle.plan.drawing import MAX_YEARS, Progress, draw_up
from lifecycle.plan.fleet import Statuses, dues_on
from lifecycle.plan.ids import TaskKey, parse_task_id
from lifecycle.plan.jobs import Fix
from lifecycle.plan.progress import FIXED, RELEASED, fix_details, progress_of
from lifecycle.plan.result import Task
from lifecycle.upkeep import WORK_OF, Due, NewPhoto, Value, Work, add_years, record
from lifecycle.upkeep.checking import paragraphs
from lifecycle.view import SiteCache, View
from model.actor import Actor
from model.errors import InputError, suggestion
from store import log
from store.connection import Connection
from store.log import Draft, Entry


def fix_date(
    connection: Connection,
    actor: Actor,
    task_id: str,
    day: date,
    note: str | None = None,
    *,
    statuses: Statuses | None = None,
    cache: SiteCache | None = None,
) -> Task:
    """Returns the task as now planned; its flags tell of a date after the due date."""
    found = _Found(connection, actor, task_id, statuses, cache)
    today, why = found.view.today, paragraphs(note, "the note")
    if day < today:
        raise InputError(f"{day} has passed. If the work was done then, mark it done.")
    if day > add_years(today, MAX_YEARS):
        raise InputError(f"{day} is more than {MAX_YEARS} years ahead.")
    fix = Fix(day, today, actor.name, why, found.due.calls if found.key == found.next else ())
    task = found.task_with(fix)
    if task is None:
        raise InputError(f"the plan has no task {found.key.id}.")
    if task.fixed is None:
        raise InputError(f"{day} is not after the work that this task follows. {task.reason}")
    text = f"{task.title}: date fixed on {day}." + (f" {why}" if why else "")
    details = fix_details(task.id, fix)
    log.append(connection, actor, Draft(FIXED, today, task.asset, task.subject, details, text))
    return task


def release_date(
    connection: Connection,
    actor: Actor,
    task_id: str,
    *,
    statuses: Statuses | None = None,
    cache: SiteCache | None = None,
) -> Task | None:
    """Returns the task as now planned, or None if the plan no longer calls for it."""
    found = _Found(connection, actor, task_id, statuses, cache)
    key = found.key
    if (fix := found.progress.fixes.get(found.subject, {}).get(key.turn)) is None:
        raise InputError(f"{key.id} has no fixed date.")
    task = found.task_with(None)
    text = f"{task.title if task else key.id}: the fixed date, {fix.day}, is released."
    draft = Draft(RELEASED, found.view.today, key.asset, key.subject, {"task": key.id}, text)
    log.append(connection, actor, draft)
    return task


def mark_done(
    connection: Connection,
    actor: Actor,
    task_id: str,
    day: date | None = None,
    note: str | None = None,
    *,
    inspector: str | None = None,
    score: int | None = None,
    values: Sequence[Value] = (),
    photos: Sequence[NewPhoto] = (),
    statuses: Statuses | None = None,
    cache: SiteCache | None = None,
) -> Entry:
    """Records the inspection, replacement, recoat or renewal, on `day` or else today."""
    found = _Found(connection, actor, task_id, statuses, cache)
    due, view = found.due, found.view
    if found.key != found.next:
        raise InputError(f"{found.key.id} is not next. Before it comes {found.next.id}.")
    day = day or view.today
    if due.since and day < due.since:
        raise InputError(f"{day} is before {due.since}, the day from which this task counts.")
    work = Work(WORK_OF[due.kind], due.asset, day, due.subject, note, inspector, score)
    work = replace(work, values=tuple(values), photos=tuple(photos))
    return record(connection, actor, work, view.filed)


class _Found:
    """An open task and its bridge. Holds the log's lock, so that two planners take turns."""

    def __init__(
        self,
        connection: Connection,
        actor: Actor,
        task_id: str,
        statuses: Statuses | None,
        cache: SiteCache | None,
    ) -> None:
        actor.require_planner()
        self.key = key = parse_task_id(task_id)
        log.lock(connection)
        self.view = view = View.open(connection, cache=cache)
        bridge = view.site.require_asset(key.asset).bridge
        self._dues = dues_on(view, [a for a in view.site.asset if a.bridge == bridge], statuses)
        self.due = _require_due(self._dues, key)
        self.progress = progress_of(view, self._dues)
        self.subject = key.asset, key.kind, key.subject
        self.next = replace(key, turn=self.progress.turns.get(self.subject, (1, 1)))
        if key.turn < self.next.turn:
            raise InputError(
                f"{key.id} is already done, or was absorbed by other work. "
                f"The next of its kind is {self.next.id}."
            )

    def task_with(self, fix: Fix | None) -> Task | None:
        own = dict(self.progress.fixes.get(self.subject, {}))
        own.pop(self.key.turn, None)
        if fix:
            own[self.key.turn] = fix
        progress = Progress(self.progress.turns, {**self.progress.fixes, self.subject: own})
        plan = draw_up(self.view.site, self._dues, progress, self.view.today, MAX_YEARS)
        wanted = self.key.id
        return next((task for task in plan.tasks if task.id == wanted), None)


def _require_due(dues: Sequence[Due], key: TaskKey) -> Due:
    own = {due.subject: due for due in dues if (due.asset, due.kind) == (key.asset, key.kind)}
    if key.subject not in own:
        cause = f"{key.asset} has no task to {key.kind} '{key.subject}'."
        raise InputError(f"{cause} {suggestion(key.subject, own)}")
    return own[key.subject]
