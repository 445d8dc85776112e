"""Reads from the log how often each kind of work was done, and which dates are fixed."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from functools import partial

from lifecycle.plan.drawing import Progress, Subject
from lifecycle.plan.ids import Turn, parse_task_id
from lifecycle.plan.jobs import Fix
from lifecycle.upkeep import WORK_OF, Due
from lifecycle.upkeep.work import ON_FILE
from lifecycle.view import View
from store import log
from store.log import Entry

FIXED, RELEASED = "date-fixed", "date-released"
"""The kinds of entry that planning adds to the log. Their day is that of the decision."""


def progress_of(view: View, dues: Iterable[Due]) -> Progress:
    by_asset: defaultdict[str, list[Due]] = defaultdict(list)
    for due in dues:
        by_asset[due.asset].append(due)
    logbook = view.logbook_of(by_asset)
    turns: dict[Subject, Turn] = {}
    for asset_id, own in by_asset.items():
        if entries := logbook.of(asset_id, view.today):
            grounds = view.site.require_asset(asset_id).installed, own, entries
            work_out = partial(_turns, view, own, entries)
            turns |= view.remembered(("turns", asset_id), grounds, work_out)
    return Progress(turns, fixes_of(view))


def fixes_of(view: View) -> dict[Subject, dict[Turn, Fix]]:
    found: defaultdict[Subject, dict[Turn, Fix]] = defaultdict(dict)
    kinds = FIXED, RELEASED
    for entry in log.entries(view.connection, kinds=kinds, until=view.today, standing=True):
        key = parse_task_id(entry.details["task"])
        fixes = found[key.asset, key.kind, key.subject]
        if entry.kind == FIXED:
            fixes[key.turn] = _fix_of(entry)
        else:
            fixes.pop(key.turn, None)
    return dict(found)


def fix_details(task_id: str, fix: Fix) -> dict[str, object]:
    """As the log keeps it."""
    known = [{"cause": cause, "due": day.isoformat()} for cause, day in fix.known]
    return {"task": task_id, "date": fix.day.isoformat(), "why": fix.note, "known": known}


def _fix_of(entry: Entry) -> Fix:
    kept = entry.details
    known = tuple((each["cause"], date.fromisoformat(each["due"])) for each in kept["known"])
    return Fix(date.fromisoformat(kept["date"]), entry.day, entry.by, kept["why"], known)


def _turns(view: View, dues: Sequence[Due], entries: Sequence[Entry]) -> dict[Subject, Turn]:
    recorded = sorted((_in_first_place(view, e) for e in entries), key=lambda entry: entry.id)
    return {(due.asset, due.kind, due.subject): _turn(view, due, recorded) for due in dues}


def _in_first_place(view: View, entry: Entry) -> Entry:
    """A correction counts where the entry stood that it corrects, so that it moves no id."""
    first = entry
    while first.amends is not None:
        first = log.require(view.connection, first.amends)
    return entry if first is entry else replace(entry, id=first.id)


def _turn(view: View, due: Due, entries: Sequence[Entry]) -> Turn:
    renewals = [entry for entry in entries if entry.kind == "renewal"]
    life = 1 + _times_done(renewals, {due.asset})
    if due.kind == "renew":
        return life, 1
    began = view.site.require_asset(due.asset).installed or date.min
    start = max([(began, 0), *((entry.day, entry.id) for entry in renewals)])
    kind, subjects = WORK_OF[due.kind], {due.subject}
    if due.kind == "inspect":
        subjects.add("principal")
    done = [
        e for e in entries if e.kind == kind and e.subject in subjects and (e.day, e.id) > start
    ]
    return life, 1 + _times_done(done, subjects)


def _times_done(entries: Sequence[Entry], subjects: set[str]) -> int:
    """Work that is entered when it or later work was known fills in history, and moves no id.

    An entry without details stands for the newer date that took its place in a site file.
    """
    times, latest = 0, date.min
    for entry in entries:
        times += entry.day >= latest and subjects.isdisjoint(entry.details.get(ON_FILE, ()))
        latest = max(latest, entry.day)
    return times
