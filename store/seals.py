"""Sealed windows: minutes whose results are final, because their samples have expired."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from model import periods
from model.clock import DAY_US, MINUTE_US, now_us, window_us
from model.frame import Frame
from model.periods import ALWAYS, Period
from model.site.retention import FEWEST_DAYS
from store.connection import Connection
from store.instants import floor_sql

_UNTOUCHED_US = FEWEST_DAYS * DAY_US // 2
"""Retention leaves samples this young alone, also where two machines' clocks are hours apart."""

REFUSAL = (
    "samples for minutes that retention has sealed. The results of those stand, "
    "and do not count these samples again or anew"
)


@dataclass(frozen=True)
class Seal:
    start_us: int
    stop_us: int
    channels: list[str]
    """Those that have results in it."""


def frames_from(start_us: int) -> str:
    """The relation with all frames from an instant on. Live work is spared the older table."""
    return "frame" if _is_recent(start_us) else "stored_frame"


def _is_recent(at_us: int) -> bool:
    return at_us > now_us() - _UNTOUCHED_US


def near(connection: Connection, frames: Iterable[tuple[str, Frame]]) -> dict[str, list[Seal]]:
    """By logger, the seals that its frames reach into. Recent frames take no query.

    The answer holds for as long as the caller has those loggers' locks on frames.
    """
    reach: dict[str, Period] = {}
    for logger_id, frame in frames:
        if not _is_recent(frame.first_us):
            first_us, last_us = reach.get(logger_id, (frame.first_us, frame.last_us))
            reach[logger_id] = min(first_us, frame.first_us), max(last_us, frame.last_us)
    found: dict[str, list[Seal]] = {}
    if reach:
        for logger_id, *seal in connection.execute(
            """SELECT s.logger_id, start_us, stop_us, channels
               FROM unnest(%s::text[], %s::bigint[], %s::bigint[]) AS asked (id, first_us, last_us)
               JOIN sealed_period s
               ON s.logger_id = asked.id AND stop_us > first_us AND start_us <= last_us""",
            [list(reach), *map(list, zip(*reach.values(), strict=True))],
        ):
            found.setdefault(logger_id, []).append(Seal(*seal))
    return found


def within(
    connection: Connection,
    logger_id: str,
    period: Period = ALWAYS,
    names: list[str] | None = None,
) -> list[Period]:
    """The sealed parts of a period; with `names`, those with results of any of these channels."""
    rows = connection.execute(
        """SELECT start_us, stop_us FROM sealed_period WHERE logger_id = %s AND stop_us > %s
           AND start_us < %s AND (%s::text[] IS NULL OR channels && %s::text[])""",
        [logger_id, *period, names, names],
    )
    return periods.common(rows, [period])


def expired(
    connection: Connection, logger_id: str, period: Period, names: list[str] | None
) -> list[Period]:
    """The sealed parts of a period, less the minutes whose frames stay for an open neighbour."""
    if not (sealed := within(connection, logger_id, period, names)):
        return []
    starts_us, stops_us = map(list, zip(*periods.outer(sealed, MINUTE_US), strict=True))
    # The plain bounds let a hypertable pass over its other chunks.
    rows = connection.execute(
        f"""SELECT at_us FROM unnest(%s::bigint[], %s::bigint[]) AS run (from_us, until_us),
            LATERAL (SELECT DISTINCT {floor_sql("first_us", MINUTE_US)} AS at_us FROM stored_frame
                     WHERE logger_id = %s AND span_us = {MINUTE_US}
                     AND first_us >= %s AND first_us < %s
                     AND first_us >= from_us AND first_us < until_us) AS kept""",
        [starts_us, stops_us, logger_id, starts_us[0], stops_us[-1]],
    )
    return periods.without(sealed, ((at_us, at_us + MINUTE_US) for (at_us,) in rows))


def count(
    connection: Connection, logger_id: str, start_us: int | None = None, stop_us: int | None = None
) -> int:
    """The sealed windows that overlap a period, which is open where it is None."""
    period = ALWAYS[0] if start_us is None else start_us, ALWAYS[1] if stop_us is None else stop_us
    sealed = periods.outer(within(connection, logger_id, period), MINUTE_US)
    return periods.length_us(sealed) // MINUTE_US


def admit(frame: Frame, found: Sequence[Seal]) -> tuple[list[Frame], int]:
    """The parts of a frame that may be stored, and the number of its samples that may not.

    A slow stream has windows of its own, but a channel that a seal has counted must not come back
    at a lower rate.
    """
    if not found:
        return [frame], 0
    is_fast = window_us(frame.rate_hz) == MINUTE_US
    shut = np.zeros(frame.values.shape, bool)
    for seal in found:
        first, stop = np.searchsorted(frame.times_us, [seal.start_us, seal.stop_us])
        shut[[is_fast or name in seal.channels for name in frame.names], first:stop] = True
    if not shut.any():
        return [frame], 0
    return frame.without(shut), int(shut.sum())
