"""The dashboard's way into the store, and what it keeps in memory for all visitors."""

import gc
import logging
import math
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from functools import cache

from dashboard.kept import Kept
from lifecycle import forecasts, traces
from lifecycle.dossier import Dossier
from lifecycle.fleet import Fleet, survey
from lifecycle.plan import Plan, make_plan
from lifecycle.plan.progress import FIXED, RELEASED
from lifecycle.traces import Sensors, Trace
from lifecycle.view import SiteCache, View
from model.errors import ServiceError
from model.site import Asset
from store import log
from store.database import Database

_LOOK_EVERY_S = 0.3
_AFTER_FAILURE_S = 2.0
_SETTLE_EVERY_S = 3600.0

_log = logging.getLogger(__name__)
sites = SiteCache()
_opening = threading.Lock()


@cache
def _open() -> Database:
    return Database(os.environ["JOINTLIFE_DATABASE_URL"])


def database() -> Database:
    with _opening:
        return _open()


@contextmanager
def open_view() -> Iterator[View]:
    with database().snapshot() as connection:
        yield View.open(connection, cache=sites)


@dataclass(frozen=True)
class Planned:
    plan: Plan
    pending: frozenset[str]
    """Assets whose forecast was not ready, so that the plan lacks what follows from it."""
    as_of: datetime
    behind_since: tuple[datetime, ...]
    """When each forecast was made that lacks later samples."""


def _planned(view: View, bridge: str | None = None) -> Planned:
    assets = [asset for asset in view.site.asset if bridge in (None, asset.bridge)]
    stored = forecasts.stored(view, assets)
    plan = make_plan(view, stored.statuses, bridges=[bridge] if bridge else [])
    return Planned(plan, stored.pending, view.local(view.now_us), (*stored.behind_since.values(),))


def _last_decision(view: View) -> list[int]:
    return [entry.id for entry in log.entries(view.connection, kinds=(FIXED, RELEASED), last=1)]


def _marks(view: View) -> tuple[object, ...]:
    return view.store_made_at, view.today, view.site, view.logbook.by_asset


_fleet = Kept(lambda view: survey(view, forecasts.stored(view)), _marks)
_plan = Kept(_planned, lambda view: (*_marks(view), _last_decision(view)))


def fleet() -> Fleet:
    """Recorded work and a changed site show at once; new forecasts and alarms soon after."""
    with open_view() as view:
        return _fleet.get(view)


def planned(bridge: str | None) -> Planned:
    with open_view() as view:
        return _planned(view, bridge) if bridge else _plan.get(view)


def whole_plan(bridge: str | None) -> Plan:
    """For a file that leaves the dashboard: it waits for every forecast that is missing."""
    with open_view() as view:
        stored = forecasts.stored(view)
        ready = {key: each for key, each in stored.statuses.items() if key not in stored.pending}
        return make_plan(view, ready, bridges=[bridge] if bridge else [])


def keep_current() -> None:
    """For a thread of its own, so that a change is worked in before the next visitor comes."""
    # A page waits this long for this thread after each query. The default is 5 ms.
    sys.setswitchinterval(0.001)
    settled_at = -math.inf
    while True:
        try:
            for kept in (_fleet, _plan):
                with open_view() as view:
                    kept.tend(view)
            if time.monotonic() - settled_at > _SETTLE_EVERY_S:
                _settle_memory()
                settled_at = time.monotonic()
        except ServiceError:
            time.sleep(_AFTER_FAILURE_S)  # Each page says so.
        except Exception:
            _log.exception("the fleet could not be surveyed")
            time.sleep(_AFTER_FAILURE_S)
        time.sleep(_LOOK_EVERY_S)


def _settle_memory() -> None:
    """Python's search for garbage would stall a page for half a second on a large fleet."""
    gc.unfreeze()
    gc.collect()
    gc.freeze()


def dossier(asset: Asset) -> Dossier:
    with open_view() as view:
        return forecasts.dossier_of(view, view.site.find_asset(asset.id) or asset, patient=False)


_live: dict[tuple[object, str, str], Trace] = {}


def live_trace(asset: Asset, sensors: Sensors) -> tuple[Trace, View] | None:
    """Worked out once for each new frame, however many are watching."""
    with open_view() as view:
        key = view.store_made_at, asset.id, sensors.label
        if (last := traces.latest(view, sensors)) is None:
            return None
        trace = _live.get(key)
        if trace is None or trace.stop_us != last.at_us + 1:
            trace = _live[key] = traces.live(view, asset, sensors, last)
        return trace, view
