"""Works out the forecasts that are missing or behind, and stores them."""

import logging
import math
import time
from dataclasses import replace
from weakref import WeakKeyDictionary

from lifecycle.dossier import compile_dossier
from lifecycle.forecasts import pace
from lifecycle.forecasts.freshness import Freshness
from lifecycle.forecasts.packing import pack
from lifecycle.status import AssetStatus, status_with
from lifecycle.view import SiteCache, View
from store import forecasts, replays
from store.connection import Connection
from store.database import Database

ROUND_S = 0.5
"""After this long it lets go of its snapshot, which keeps PostgreSQL from pruning any table."""

_log = logging.getLogger(__name__)
_sites: WeakKeyDictionary[Database, SiteCache] = WeakKeyDictionary()
_failed_at: dict[str, float] = {}
_RETRY_S = 600.0


def keep_up(database: Database) -> int:
    """For a timed job: all that is urgent, and of the rest what the pace allows."""
    return refresh(database, paced=True)


def refresh(database: Database, at_most_s: float = 30.0, *, paced: bool = False) -> int:
    """Returns how many it renewed. One process does so at a time; the others return at once."""
    renewed: set[str] = set()
    deadline = time.monotonic() + at_most_s
    while True:
        with database.transaction() as writing:
            more = forecasts.claim(writing) and _round(database, writing, renewed, paced)
        if not more or time.monotonic() > deadline:
            return len(renewed)


def _round(database: Database, writing: Connection, renewed: set[str], paced: bool) -> bool:
    """Adds to `renewed`, and says whether there may be more to do."""
    with database.snapshot() as connection:
        forecasts.keep_to_one_core(connection)
        view = View.open(connection, cache=_sites.setdefault(database, SiteCache()))
        freshness = Freshness(view)
        spare_s = pace.spare_s(freshness.stamps.values(), view.now_us) if paced else math.inf
        due, started = _due(view, freshness, renewed, paced), time.monotonic()
        for asset_id, is_urgent in due:
            spent_s = time.monotonic() - started
            if not is_urgent and spent_s >= spare_s:
                return False
            if spent_s > ROUND_S:
                return True
            if renew(view.afresh(), freshness, asset_id, writing):
                renewed.add(asset_id)
    return False


def _due(
    view: View, freshness: Freshness, renewed: set[str], paced: bool
) -> list[tuple[str, bool]]:
    """Those without a usable forecast, the quick ones first; then the oldest. True if urgent."""
    order, replayed_us = [], _replayed_us(view)
    for asset_id in freshness.slow_ids:
        if time.monotonic() - _failed_at.get(asset_id, -_RETRY_S) < _RETRY_S:
            continue
        if (held := freshness.usable(asset_id)) is None:
            last = freshness.stamps.get(asset_id)
            order.append((0, last.took_s if last else 0.0, asset_id))
        elif asset_id in renewed or freshness.is_current(asset_id):
            continue
        elif held.made_us <= max(view.now_us - pace.OVERDUE_US, replayed_us.get(asset_id, 0)):
            order.append((1, held.made_us, asset_id))
        elif not paced or pace.is_ripe(held, freshness.stamp(asset_id).changes, view.now_us):
            order.append((2, held.made_us, asset_id))
    return [(asset_id, rank < 2) for rank, _, asset_id in sorted(order)]


def _replayed_us(view: View) -> dict[str, int]:
    """By asset, the end of a replay whose alarms somebody waits for."""
    ended: dict[str, int] = {}
    for logger_id, own in replays.by_logger(view.connection).items():
        at_us = max((each.settled_us or 0 for each in own if not each.judged), default=0)
        if at_us and (logger := view.site.find_logger(logger_id)):
            for asset_id in filter(None, (channel.asset for channel in logger.channel)):
                ended[asset_id] = max(at_us, ended.get(asset_id, 0))
    return ended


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
