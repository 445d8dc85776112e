"""Which windows may be sealed."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from model import periods
from model.clock import DAY_US, HOUR_US, MINUTE_US, OPENING_VALID_US, from_us, now_us
from model.periods import ALWAYS, Period
from model.site import Logger, Site
from model.site.retention import Retention
from store import site_rows
from store.connection import Connection
from store.retention import holds
from store.retention.holds import Moment, Ripeness

REASONS = {
    "unprocessed": "not processed yet",
    "failed": "could not be processed",
    "retired": "of a logger that the site no longer lists",
    "replaying": "being replayed, or not checked for alarms since",
    "settling": "changed within settle_hours",
    "unchecked": "not checked for alarms yet",
    "quarantine": "with samples in quarantine",
    "alarm": "around an alarm",
    "record": "around a record axle",
    "newest": "the logger's last",
}
"""Why a window that is past the limit stays open. It is counted under the first that holds."""


@dataclass(frozen=True)
class Verdict:
    """On the open windows of one logger."""

    ripeness: Ripeness
    to_seal: list[Period]
    held: dict[str, list[Period]]
    """Those past the limit that stay open, by reason."""
    staying: list[Period]
    """All that stay open, as far past the limit as a window can need older frames."""


@dataclass(frozen=True)
class Rules:
    """The policy, and what the whole fleet's store said at one instant."""

    site: Site
    site_revision: int
    policy: Retention
    now_us: int
    store_now_us: int
    checks: list[tuple[int, list[str]]]
    moments: list[Moment]

    @classmethod
    def read(
        cls, connection: Connection, site: Site, policy: Retention, until_us: int = ALWAYS[1]
    ) -> "Rules":
        """From the snapshot that `site` is from. Ages count up to `until_us` at most."""
        own_now_us, store_now_us = now_us(), holds.clock_us(connection)
        return cls(
            site,
            site_rows.revision(connection),
            policy,
            min(own_now_us, store_now_us, until_us),  # A clock that is ahead must not age samples.
            store_now_us,
            holds.last_checks(connection, max(own_now_us, store_now_us)),
            holds.alarm_moments(connection) if policy.frame_days else [],
        )

    def limit_us(self, days: int | None) -> int:
        """What is older has had its days. Whole UTC days go at once, as chunks do."""
        return ALWAYS[0] if days is None else (self.now_us // DAY_US - days) * DAY_US

    @property
    def frame_limit_us(self) -> int:
        return self.limit_us(self.policy.frame_days)

    def judge(self, connection: Connection, logger_id: str) -> Verdict:
        logger, limit_us = self.site.find_logger(logger_id), self.frame_limit_us
        settled_us = self.store_now_us - round(self.policy.settle_hours * HOUR_US)
        ripeness = Ripeness(settled_us, self._checked_us(logger) if logger else ALWAYS[0])
        runs = holds.open_runs(connection, logger_id, limit_us + OPENING_VALID_US, ripeness)
        opened = periods.merged(run for each in runs.values() for run in each)
        rest, held = periods.common(opened, [(ALWAYS[0], limit_us)]), {}
        causes: dict[str, list[Period]] = {str(state): own for state, own in runs.items()}
        if rest:
            causes |= self._holds(connection, logger, rest) if logger else {"retired": rest}
        for reason in REASONS:
            minutes = periods.outer(causes.get(reason, ()), MINUTE_US)
            if own := periods.common(rest, minutes):
                rest, held[reason] = periods.without(rest, own), own
        return Verdict(ripeness, rest, held, periods.without(opened, rest))

    def open_windows(self, connection: Connection, logger_id: str) -> list[Period]:
        """As `Verdict.staying`, when all that could be sealed has been."""
        until_us = self.frame_limit_us + OPENING_VALID_US
        runs = holds.open_runs(connection, logger_id, until_us, Ripeness(0, 0))
        return periods.merged(run for each in runs.values() for run in each)

    def _checked_us(self, logger: Logger) -> int:
        """The last check in which neither one of its assets nor a whole rule went unjudged."""
        own = {channel.asset for channel in logger.channel}
        for at_us, unjudged in self.checks:
            if all(self.site.find_asset(name) and name not in own for name in unjudged):
                return at_us
        return ALWAYS[0]

    def _holds(
        self, connection: Connection, logger: Logger, old: list[Period]
    ) -> dict[str, list[Period]]:
        since_us = self.limit_us(self.policy.event_days)
        owners = {("logger", logger.id), *(("asset", each.asset) for each in logger.channel)}
        moments = (each for owner in owners for each in self._moments_of.get(owner, ()))
        records_us = (
            at_us
            for year in self._years(periods.common(old, [(since_us, ALWAYS[1])]))
            for at_us in holds.record_axles_us(
                connection, logger.id, year, self.policy.record_axles
            )
        )
        return {
            "replaying": holds.replaying(connection, logger.id),
            "quarantine": holds.quarantined(connection, logger.id),
            "alarm": [self._around(m.at_us) for m in moments if m.is_open or m.at_us >= since_us],
            "record": [self._around(at_us) for at_us in records_us if at_us >= since_us],
            # The rest of it may wait in the spool of a logger that has been off line.
            "newest": holds.newest(connection, logger.id, self.now_us),
        }

    @cached_property
    def _moments_of(self) -> dict[tuple[str, str], list[Moment]]:
        found: dict[tuple[str, str], list[Moment]] = {}
        for each in self.moments:
            for owner in (("logger", each.logger_id), ("asset", each.asset_id)):
                found.setdefault(owner, []).append(each)
        return found

    def _around(self, at_us: int) -> Period:
        reach_us = round(self.policy.event_minutes * MINUTE_US)
        return at_us - reach_us, at_us + reach_us + 1

    def _years(self, runs: list[Period]) -> Iterator[Period]:
        """The calendar years that they touch, or that an axle just beside them is in."""
        ends = ((self._around(start_us)[0], self._around(stop_us)[1]) for start_us, stop_us in runs)
        for year in {y for a, b in ends for y in range(self.day(a).year, self.day(b).year + 1)}:
            yield (
                self.site.day_start_us(date(year, 1, 1)),
                self.site.day_start_us(date(year + 1, 1, 1)),
            )

    def day(self, at_us: int) -> date:
        return from_us(at_us).astimezone(self.site.zone).date()
