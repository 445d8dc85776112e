"""Where the site no longer agrees with the one under which sealed results were made."""

from collections.abc import Sequence
from dataclasses import dataclass

from model import periods
from model.clock import MINUTE_US, from_us
from model.errors import counted
from model.periods import Period
from model.site import Logger, Site
from model.site.shaping import Difference, differences
from store.connection import Connection


@dataclass(frozen=True)
class Outdated:
    """Sealed windows whose results were made with another setup than the site now gives."""

    logger_id: str
    difference: Difference
    windows: int
    start_us: int
    stop_us: int

    def describe(self, site: Site) -> str:
        first, last = (
            from_us(at).astimezone(site.zone) for at in (self.start_us, self.stop_us - 1)
        )
        changed = self.difference
        subject = f"channel '{changed.channel}'" if changed.channel else f"lane '{changed.lane}'"
        return (
            f"The results of {counted(self.windows, 'sealed window')} of logger "
            f"'{self.logger_id}', from {first:%Y-%m-%d} to {last:%Y-%m-%d}, cannot be worked out "
            f"again. For {subject} they were made with {changed.words}."
        )


def find(connection: Connection, site: Site, loggers: Sequence[Logger]) -> list[Outdated]:
    """One for each difference, with all the windows that it concerns."""
    by_id = {logger.id: logger for logger in loggers}
    found: dict[tuple[str, Difference], list[Period]] = {}
    for logger_id, setup, names, starts_us, stops_us in connection.execute(
        """SELECT s.logger_id, setup, channels, starts_us, stops_us FROM sealed_setup s, LATERAL (
               SELECT channels, array_agg(start_us ORDER BY stop_us) AS starts_us,
                      array_agg(stop_us ORDER BY stop_us) AS stops_us FROM sealed_period p
               WHERE p.logger_id = s.logger_id AND setup_id = s.id GROUP BY channels) AS runs
           WHERE s.logger_id = ANY(%s) ORDER BY s.id""",
        [list(by_id)],
    ).fetchall():
        logger = by_id[logger_id]
        if not any(differences(setup, site, logger, (starts_us[0], stops_us[-1]), names)):
            continue
        for run in zip(starts_us, stops_us, strict=True):
            for difference in differences(setup, site, logger, run, names):
                found.setdefault((logger_id, difference), []).append(run)
    return [
        Outdated(*key, periods.length_us(runs) // MINUTE_US, min(runs)[0], max(runs)[1])
        for key, runs in found.items()
    ]


def warnings(connection: Connection, site: Site, loggers: Sequence[Logger]) -> list[str]:
    return [each.describe(site) for each in find(connection, site, loggers)]
