"""Gives the large fleet its forecasts without the wait for all 200 with sensors."""

import time
from dataclasses import replace

from benchmarks.large_fleet.history import UNBROKEN
from benchmarks.large_fleet.register import BEARINGS, JOINTS
from lifecycle import forecasts
from lifecycle.forecasts.freshness import Freshness
from lifecycle.forecasts.packing import pack, unpack
from lifecycle.forecasts.renewal import renew
from lifecycle.view import SiteCache, View
from model.clock import HOUR_US
from store import forecasts as rows
from store.database import Database


def work_out(database: Database) -> None:
    """Those of the assets with every hour or without sensors, unless they are stored."""
    cache = SiteCache()
    for asset_id in UNBROKEN:
        with database.transaction() as writing, database.snapshot() as connection:
            view = View.open(connection, cache=cache)
            freshness, started, cpu = Freshness(view), time.monotonic(), time.process_time()
            if freshness.usable(asset_id):
                continue
            if not renew(view, freshness, asset_id, writing):
                raise RuntimeError(f"no forecast for {asset_id}")
        spent = f"{time.monotonic() - started:.1f} s, {time.process_time() - cpu:.1f} s in Python"
        print(f"Forecast of {asset_id}: {spent}", flush=True)
    _copy(database)
    while True:
        with database.snapshot() as connection:
            if not forecasts.stored(View.open(connection, cache=cache)).pending:
                return
        if not forecasts.refresh(database, 0):
            raise RuntimeError("some forecasts cannot be worked out")


def _copy(database: Database) -> None:
    """From an asset with every hour to its like, so that all are of full size.

    The copies count as behind, which keeps the scheduler as busy as 200 live loggers would.
    """
    with database.transaction() as connection:
        view = View.open(connection)
        freshness = Freshness(view)
        for _, source, *others in (JOINTS, BEARINGS):
            status = unpack(rows.statuses(connection, [source])[source])
            dossier = unpack(rows.dossier(connection, source) or b"")
            for asset in map(view.site.require_asset, others):
                bridge = view.site.bridge_of(asset)
                own = {"id": asset.id, "bridge": bridge.id, "bridge_name": bridge.name}
                whole = replace(dossier, status=replace(dossier.status, **own))
                stamp = freshness.stamp(asset.id, freshness.stamps[source].took_s)
                stamp = replace(stamp, changes=-1, made_us=stamp.made_us - HOUR_US)
                rows.save(connection, asset.id, stamp, pack(replace(status, **own)), pack(whole))
