"""The dashboard's way into the store, and what it keeps in memory for all visitors."""

import logging
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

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

_LEAST_REST_S = 2.0
_REST_FACTOR = 20
"""Python runs one thread at a time, so a large fleet is surveyed less often."""

_log = logging.getLogger(__name__)
_sites = SiteCache()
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
        yield View.open(connection, cache=_sites)


@dataclass(frozen=True)
class Planned:
    plan: Plan
    pending: frozenset[str]
    """Assets whose forecast was not ready, so that the plan lacks what follows from it."""


def _planned(view: View, bridge: str | None = None) -> Planned:
    assets = [asset for asset in view.site.asset if bridge in (None, asset.bridge)]
    stored = forecasts.stored(view, assets)
    plan = make_plan(view, stored.statuses, bridges=[bridge] if bridge else [])
    return Planned(plan, stored.pending)


def _last_decision(view: View) -> list[int]:
    return [entry.id for entry in log.entries(view.connection, kinds=(FIXED, RELEASED), last=1)]


def _marks(view: View) -> tuple[object, ...]:
    return view.today, view.site, view.logbook.by_asset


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
    """For a file that leaves the dashboard: it waits for every forecast."""
    with open_view() as view:
        return make_plan(view, bridges=[bridge] if bridge else [])


def keep_current() -> None:
    """For a thread of its own. Each result rests in proportion to what it took."""
    next_at: dict[Kept[Any], float] = dict.fromkeys((_fleet, _plan), 0.0)
    while True:
        kept = min(next_at, key=next_at.__getitem__)
        time.sleep(max(next_at[kept] - time.monotonic(), 0))
        started = time.thread_time()
        try:
            with open_view() as view:
                kept.renew(view)
        except ServiceError:
            pass  # Each page says so.
        except Exception:
            _log.exception("the fleet could not be surveyed")
        rest_s = max(_LEAST_REST_S, _REST_FACTOR * (time.thread_time() - started))
        next_at[kept] = time.monotonic() + rest_s


def dossier(asset: Asset) -> Dossier:
    with open_view() as view:
        return forecasts.dossier_of(view, view.site.find_asset(asset.id) or asset)


_live: dict[tuple[str, str], Trace] = {}


def live_trace(asset: Asset, sensors: Sensors) -> tuple[Trace, View] | None:
    """Worked out once for each new frame, however many are watching."""
    key = asset.id, sensors.label
    with open_view() as view:
        if (last := traces.latest(view, sensors)) is None:
            return None
        trace = _live.get(key)
        if trace is None or trace.stop_us != last.at_us + 1:
            trace = _live[key] = traces.live(view, asset, sensors, last)
        return trace, view
