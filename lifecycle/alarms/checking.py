"""One check of the whole fleet: asks every rule, and raises, changes and clears alarms."""

import logging
import math
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

from lifecycle import forecasts
from lifecycle.alarms import condition_rules, life_rules, upkeep_rules
from lifecycle.alarms.axle_rule import overloaded_axles
from lifecycle.alarms.course import Course
from lifecycle.alarms.logger_rules import logger_faults
from lifecycle.alarms.replayed import ABANDONED_US, AHEAD_US, History
from lifecycle.alarms.sensor_rules import WINDOWS, sensor_faults
from lifecycle.alarms.verdicts import LOGGER_KINDS, Cause, Scene, Sound, Verdict
from lifecycle.forecasts import Stored
from lifecycle.status import AssetStatus
from lifecycle.view import SiteCache, View
from model.clock import to_us
from model.site import Asset, Site
from store import alarms, replays, symptoms
from store.alarms import Checked
from store.database import Database
from store.replays import Replay

_CATCH_UP_S = 6.0

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Round:
    raised: int
    escalated: int
    cleared: int
    unjudged: tuple[str, ...]
    """Assets and rules that could not be judged. Their alarms are as they were."""


def check(database: Database, cache: SiteCache | None = None, *, listening: bool = True) -> Round:
    """Works out no forecast: `forecasts.refresh` does that.

    `listening` is False just after a start, when no logger has had the time to be heard.
    """
    with database.transaction() as writing:
        alarms.lock_checking(writing)
        with database.snapshot() as connection:
            view = View.open(connection, cache=cache)
            scene, history = Scene(view), History(replays.by_logger(connection))
            scene.hold(alarms.unfinished(connection))
            stored = forecasts.stored(view)
            verdicts, failed = _verdicts(scene, stored, history, listening)
        unjudged = sorted({*stored.pending, *failed})
        today_us = view.day_start_us(view.today)
        course = Course(history, view.now_us, today_us, view.site.alarms.clear_minutes)
        alarms.lock(writing)  # People may have acted since the snapshot.
        changes = list(course.changes(verdicts, alarms.unfinished(writing)))
        alarms.save(writing, changes)
        alarms.note_check(writing, view.today, Checked(view.now_us, unjudged))
        replays.mark_judged(writing, _counted_replays(view.site, stored, history, set(unjudged)))
        replays.settle(writing, _ended(history, view.now_us), view.now_us)
    events = Counter(change.event for change in changes)
    return Round(events["raised"], events["escalated"], events["cleared"], tuple(unjudged))


def check_afresh(database: Database, cache: SiteCache | None = None) -> Round:
    """For use without a scheduler: works out the forecasts first, which may take minutes."""
    deadline = time.monotonic() + _CATCH_UP_S
    while True:
        forecasts.refresh(database, math.inf)
        with database.snapshot() as connection:
            view = View.open(connection, cache=cache)
            stored, history = forecasts.stored(view), History(replays.by_logger(connection))
        waiting = [e.id for own in history.by_logger.values() for e in own if _awaits_check(e)]
        counted = _counted_replays(view.site, stored, history, set(stored.pending))
        # Another process may be making one.
        if (set(waiting) == set(counted) and not stored.pending) or time.monotonic() > deadline:
            return check(database, cache)
        time.sleep(0.5)


def _awaits_check(replay: Replay) -> bool:
    return not replay.judged and replay.settled_us is not None


def _verdicts(
    scene: Scene, stored: Stored, history: History, listening: bool
) -> tuple[list[Verdict], list[str]]:
    """And the names of what failed, since one odd asset must not blind the fleet."""
    view = scene.view
    latest = symptoms.lately(view.connection, WINDOWS, view.now_us + AHEAD_US)
    rules: list[tuple[str, Callable[[], Iterable[Verdict]]]] = [
        ("overloaded axles", partial(overloaded_axles, scene)),
        ("sensors", partial(sensor_faults, scene, latest)),
        ("loggers", partial(logger_faults, scene, history, latest, listening)),
        ("overdue work", partial(upkeep_rules.overdue_work, scene, stored, history)),
        ("inspections", partial(upkeep_rules.inspected_values, scene)),
    ]
    rules += [
        (asset.id, partial(_of_status, scene, asset, stored.statuses[asset.id]))
        for asset in view.site.asset
        if asset.id not in stored.pending
    ]
    by_cause: dict[Cause, Verdict] = {}
    failed = []
    for name, rule in rules:
        try:
            by_cause |= {verdict.cause: verdict for verdict in rule()}
        except Exception as error:
            if Database.is_outage(error):
                raise
            _log.exception("cannot check the alarms of %r", name)
            failed.append(name)
    for cause in {*by_cause, *scene.held}:
        if why := _why_unwatched(view.site, cause):
            by_cause[cause] = Sound(cause, why=why)
    return list(by_cause.values()), failed


def _of_status(scene: Scene, asset: Asset, status: AssetStatus) -> Iterator[Verdict]:
    limits = scene.view.site.alarms.for_one(asset.alarms)
    yield from life_rules.short_life(scene, status, limits)
    yield from life_rules.damage_ahead(scene, status, limits)
    yield from life_rules.dynamic_factor(scene, asset, status, limits)
    yield from condition_rules.changes(scene, status, limits)
    yield from condition_rules.movement(scene, asset, status)
    yield from condition_rules.checks(scene, asset, status, limits)


def _why_unwatched(site: Site, cause: Cause) -> str | None:
    kind, name, _ = cause
    owner = site.find_logger(name) if kind in LOGGER_KINDS else site.find_asset(name)
    if owner is None:
        return "The site no longer lists it."
    return (
        "The site turns this kind off." if kind in site.alarms.for_one(owner.alarms).off else None
    )


def _counted_replays(site: Site, stored: Stored, history: History, unjudged: set[str]) -> list[int]:
    """Those whose samples were all in the forecasts that this check has seen."""
    counted = []
    for logger_id, own in history.by_logger.items():
        logger = site.find_logger(logger_id)
        assets = {channel.asset for channel in logger.channel} if logger else set()
        made_us = [to_us(stored.behind_since[each]) for each in assets & set(stored.behind_since)]
        counted += [
            each.id
            for each in own
            if _awaits_check(each) and not assets & unjudged
            if all(at_us > (each.settled_us or 0) for at_us in made_us)
        ]
    return counted


def _ended(history: History, now_us: int) -> list[int]:
    return [
        each.id
        for own in history.by_logger.values()
        for each in own
        if each.settled_us is None and (each.finished or now_us - each.touched_us > ABANDONED_US)
    ]
