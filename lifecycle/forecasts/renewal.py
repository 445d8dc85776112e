"""Works out the forecasts that are missing or behind, and stores them."""

import logging
import time
from dataclasses import replace
from weakref import WeakKeyDictionary

from lifecycle.dossier import compile_dossier
from lifecycle.forecasts.freshness import Freshness
from lifecycle.forecasts.packing import pack
from lifecycle.status import AssetStatus, status_with
from lifecycle.view import SiteCache, View
from model.clock import SECOND_US
from store import forecasts
from store.connection import Connection
from store.database import Database

ROUND_S = 5.0
"""After this long it looks again at what is most urgent, and lets go of its snapshot."""
LEAST_REST_S = 4.0
REST_FACTOR = 10
"""A live asset is never current. It rests this many times as long as its forecast took."""

_log = logging.getLogger(__name__)
_sites: WeakKeyDictionary[Database, SiteCache] = WeakKeyDictionary()
_failed_at: dict[str, float] = {}
_RETRY_S = 600.0


def refresh(database: Database, at_most_s: float = 30.0) -> int:
    """Returns how many it renewed. One process does so at a time; the others return at once."""
    renewed, deadline = 0, time.monotonic() + at_most_s
    while True:
        with database.transaction() as writing:
            if not forecasts.claim(writing):
                return renewed
            done, left = _round(database, writing)
        renewed += done
        if not left or time.monotonic() > deadline:
            return renewed


def _round(database: Database, writing: Connection) -> tuple[int, int]:
    """How many were renewed, and how many are left."""
    with database.snapshot() as connection:
        forecasts.keep_to_one_core(connection)
        view = View.open(connection, cache=_sites.setdefault(database, SiteCache()))
        freshness = Freshness(view)
        due, started, done = _due(view, freshness), time.monotonic(), 0
        for asset_id in due:
            done += renew(replace(view, _hours={}, _wholes={}), freshness, asset_id, writing)
            if time.monotonic() - started > ROUND_S:
                return done, len(due) - due.index(asset_id) - 1
    return done, 0


def _due(view: View, freshness: Freshness) -> list[str]:
    """Those without a usable forecast, the quick ones first; then the oldest."""
    order = []
    for asset_id in freshness.slow_ids:
        if time.monotonic() - _failed_at.get(asset_id, -_RETRY_S) < _RETRY_S:
            continue
        if (held := freshness.usable(asset_id)) is None:
            last = freshness.stamps.get(asset_id)
            order.append((0, last.took_s if last else 0.0, asset_id))
        elif not freshness.is_current(asset_id):
            rested_s = (view.now_us - held.made_us) / SECOND_US - held.took_s
            if rested_s >= max(LEAST_REST_S, REST_FACTOR * held.took_s):
                order.append((1, held.made_us, asset_id))
    return [asset_id for *_, asset_id in sorted(order)]


def renew(view: View, freshness: Freshness, asset_id: str, writing: Connection) -> bool:
    asset, started = view.site.require_asset(asset_id), time.monotonic()
    try:
        with view.connection.transaction():
            status = status_with(view, asset, freshness.tests.get(asset_id))
            watched = any(view.site.channels_of(asset_id))
            dossier = pack(compile_dossier(view, asset, status)) if watched else None
    except Exception as error:
        if Database.is_outage(error):
            raise
        _log.exception("no forecast for %r", asset_id)  # The others must still get theirs.
        _failed_at[asset_id] = time.monotonic()
        return False
    stamp = freshness.stamp(asset_id, time.monotonic() - started)
    forecasts.save(writing, asset_id, stamp, pack(_light(status)), dossier)
    return True


def _light(status: AssetStatus) -> AssetStatus:
    """Without the hourly records, which only the dossier needs."""
    return replace(status, details=tuple(replace(each, grounds=None) for each in status.details))
