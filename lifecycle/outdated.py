"""The doubt on an asset's figures where its sealed results no longer agree with the site."""

from dataclasses import dataclass

from lifecycle.view import View
from model.clock import DAY_US
from model.site import Asset
from store import traffic
from store.retention import outdated
from store.retention.outdated import Outdated

_TRAFFIC_DAYS = 31
"""Lives rest on the traffic of a lane's last 30 days of data."""


@dataclass(frozen=True)
class Doubts:
    notes: tuple[str, ...] = ()
    channels: frozenset[tuple[str, str]] = frozenset()
    """By logger and name, those whose damage or path may be wrong."""
    on_traffic: bool = False

    def __bool__(self) -> bool:
        return bool(self.channels) or self.on_traffic


def doubts(view: View, asset: Asset) -> Doubts:
    loggers = {logger.id: logger for logger, _ in view.site.channels_of(asset.id)}
    if not loggers:
        return Doubts()
    found = [
        each
        for each in outdated.find(view.connection, view.site, list(loggers.values()))
        if each.difference.asset_id == asset.id and each.start_us < view.now_us
    ]
    misleading = [each for each in found if each.difference.misleads]
    return Doubts(
        tuple(each.describe(view.site) for each in found),
        frozenset((e.logger_id, name) for e in misleading if (name := e.difference.channel)),
        any(_is_recent_traffic(view, asset, each) for each in misleading),
    )


def _is_recent_traffic(view: View, asset: Asset, found: Outdated) -> bool:
    if found.difference.lane is None:
        return False
    totals = traffic.totals(view.connection, view.lanes(asset, found.difference.lane))
    return totals is None or found.stop_us > totals.last_us - _TRAFFIC_DAYS * DAY_US
