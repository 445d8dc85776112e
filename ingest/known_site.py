"""The site as ingest last read it."""

from collections.abc import Iterable
from datetime import datetime

from model.site import Site
from store import sites
from store.connection import Connection


class KnownSite:
    def __init__(self) -> None:
        self.site, self.revision = Site(), -1
        self._made: datetime | None = None
        self._sites = sites.CachedSite()
        self._followers: dict[str, dict[str, set[str]]] = {}

    def read(self, connection: Connection) -> Site:
        # The revision first: a message that is filed under too old a one is merely tried again.
        # A restored store may have the same revision and another site.
        if (state := sites.state(connection)) != (self._made, self.revision):
            self.site, self._followers = self._sites.get(connection), {}
            for lane in (lane for asset in self.site.asset for lane in asset.lane):
                if lane.opening:
                    channels = self._followers.setdefault(lane.opening.logger or lane.logger, {})
                    channels.setdefault(lane.opening.channel, set()).add(lane.logger)
            self._made, self.revision = state
        return self.site

    def followers(self, logger_id: str, channels: Iterable[str]) -> set[str]:
        """The loggers with a lane whose spacing follows any of these channels."""
        followed = self._followers.get(logger_id, {})
        return {each for name in channels for each in followed.get(name, ())}
