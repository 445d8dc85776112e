"""What the store holds, and what retention would remove now. Field names are JSON keys."""

from dataclasses import dataclass
from datetime import datetime

from lifecycle.retention.rules import Rules, Verdict
from lifecycle.retention.spares import Spares
from lifecycle.view import View
from model import periods
from model.clock import MINUTE_US
from model.periods import Period
from model.site.retention import Retention
from store import seals
from store.retention import folding, holds, minutes, outdated, removal, space, tightening


@dataclass(frozen=True)
class LoggerReport:
    logger: str
    sealed_windows: int
    held_windows: dict[str, int]
    """Those that are past the limit and stay open, by reason."""
    windows_to_seal: int
    frames_to_remove: int
    bytes_to_remove: int
    """Of those frames' samples. Their rows and index take a little more."""
    minute_results_to_remove: int
    axles_to_remove: int


@dataclass(frozen=True)
class Report:
    policy: dict[str, float | None]
    frames_expire_before: datetime | None
    paused_until: datetime | None
    """Schedulers wait this long, since a limit has just been set or shortened."""
    size_bytes: dict[str, int]
    """On disk, by kind of data. It includes space that is free for new rows."""
    loggers: tuple[LoggerReport, ...]
    warnings: tuple[str, ...]


def report(view: View, policy: Retention | None = None) -> Report:
    """Under the site's policy, or under one to try out."""
    connection, policy = view.connection, policy or view.site.retention
    rules = Rules.read(connection, view.filed, policy)
    verdicts = {name: rules.judge(connection, name) for name in holds.logger_ids(connection)}
    staying = {name: verdict.staying for name, verdict in verdicts.items()}
    spares, paused_us = Spares(rules), tightening.pause_ends_us(connection, view.site.retention)
    return Report(
        policy.model_dump(),
        view.local(rules.frame_limit_us) if policy.frame_days else None,
        view.local(paused_us) if paused_us and view.site.retention.frame_days else None,
        space.sizes_bytes(connection),
        tuple(_of_logger(view, spares, name, each, staying) for name, each in verdicts.items()),
        tuple(outdated.warnings(connection, view.site, view.site.logger)),
    )


def _of_logger(
    view: View, spares: Spares, logger_id: str, verdict: Verdict, staying: dict[str, list[Period]]
) -> LoggerReport:
    connection = view.connection
    expired = spares.frames(connection, logger_id, staying, verdict.to_seal)
    spare = list(spares.minutes(connection, logger_id, verdict.to_seal))
    traffic = list(spares.axles(connection, logger_id, verdict.to_seal))
    return LoggerReport(
        logger_id,
        seals.count(connection, logger_id),
        {reason: _windows(runs) for reason, runs in verdict.held.items()},
        _windows(verdict.to_seal),
        *removal.weigh_frames(connection, logger_id, expired),
        sum(minutes.count(connection, number, hours) for number, hours in spare),
        sum(folding.count_axles(connection, number, hours) for number, hours in traffic),
    )


def _windows(runs: list[Period]) -> int:
    return periods.length_us(runs) // MINUTE_US
