"""Which windows need processing. A version on each keeps a change during processing from loss."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass

from model.clock import MINUTE_US, now_us
from store.connection import Connection

LONGEST_WAIT_S = 90.0
"""Of a window that frames keep touching. A minute with its last margin takes as long."""
_RECENT_US = 5 * MINUTE_US
_MOST_SORTED = 30_000
"""A backlog of millions must not slow the choice. A live logger has up to three dirty windows."""


@dataclass(frozen=True)
class Window:
    logger_id: str
    span_us: int
    start_us: int

    @property
    def stop_us(self) -> int:
        return self.start_us + self.span_us


@dataclass(frozen=True)
class Due:
    window: Window
    done_version: int
    can_wait: bool
    """Frames are still coming, so it will have to be processed again anyway."""


@dataclass(frozen=True)
class Claim:
    version: int
    is_open: bool
    """Its logger has sent nothing past its end."""


def due(
    connection: Connection, quiet_s: float, patience_s: float, last: Sequence[str] = ()
) -> list[Due]:
    """Dirty windows that have just closed, have gone quiet or have waited long enough.

    First come those that have just closed, then the newest of those that cannot wait, then the
    others in turn. Those of the loggers in `last`, and those that failed, come after all others.
    """
    newest = " UNION ALL ".join(
        f"""(SELECT * FROM work_window WHERE dirty AND logger_id {among}(%(last)s::text[])
             ORDER BY start_us + span_us DESC LIMIT {_MOST_SORTED})"""
        for among in (["<> ALL", "= ANY"] if last else ["<> ALL"])
    )
    rows = connection.execute(
        f"""SELECT logger_id, span_us, start_us, done_version, NOT (closing OR ripe) FROM (
               SELECT w.*,
                   (done_version = 0 OR provisional)
                       AND start_us + span_us BETWEEN %(recent_us)s AND coalesce(last_sample_us, 0)
                       AS closing,
                   touched_at <= now() - make_interval(secs => %(quiet_s)s)
                       OR dirty_since <= now() - make_interval(secs => %(longest_s)s) AS ripe
               FROM ({newest}) AS w LEFT JOIN logger_health USING (logger_id)) AS waiting
           WHERE closing OR ripe OR dirty_since <= now() - make_interval(secs => %(patience_s)s)
           ORDER BY logger_id = ANY(%(last)s::text[]), error IS NOT NULL, NOT closing, NOT ripe,
               CASE WHEN closing THEN start_us + span_us WHEN ripe THEN -start_us - span_us END,
               dirty_since
           LIMIT 256""",
        {
            "quiet_s": quiet_s,
            "patience_s": patience_s,
            "longest_s": LONGEST_WAIT_S,
            "recent_us": now_us() - _RECENT_US,
            "last": list(last),
        },
    )
    return [Due(Window(*key), version, can_wait) for *key, version, can_wait in rows]


def dirty(
    connection: Connection, after: Window | None = None, most: int | None = None
) -> dict[Window, int]:
    """With their versions; by logger and span, the oldest first."""
    rows = connection.execute(
        """SELECT logger_id, span_us, start_us, version FROM work_window
           WHERE dirty AND (logger_id, span_us, start_us) > (%s, %s, %s)
           ORDER BY logger_id, span_us, start_us LIMIT %s""",
        [*astuple(after or Window("", 0, 0)), most],
    )
    return {Window(*key): version for *key, version in rows}


def count_dirty(connection: Connection) -> int:
    ((count,),) = connection.execute("SELECT count(*) FROM work_window WHERE dirty")
    return int(count)


def unfinished(connection: Connection, versions: Mapping[Window, int]) -> dict[Window, int]:
    """Those whose results are still older than the version given, in the order of `dirty`."""
    asked = [(w.logger_id, w.span_us, w.start_us, version) for w, version in versions.items()]
    rows = connection.execute(
        """SELECT logger_id, span_us, start_us, wanted FROM work_window
           JOIN unnest(%s::text[], %s::bigint[], %s::bigint[], %s::bigint[])
               AS asked (logger_id, span_us, start_us, wanted) USING (logger_id, span_us, start_us)
           WHERE done_version < wanted AND dirty
           ORDER BY logger_id, span_us, start_us""",
        [list(column) for column in zip(*asked, strict=True)],
    )
    return {Window(*key): version for *key, version in rows}


def claim(
    connection: Connection, some: Sequence[Window], done_version: int | None = None
) -> dict[Window, Claim]:
    """Held until the transaction ends. For windows of one logger and span.

    Those that are taken or already done are left out, and those whose results are not of
    `done_version`, if it is given. The locks are advisory, since a row lock would make ingest wait
    for the worker.
    """
    logger_id, span_us = some[0].logger_id, some[0].span_us
    rows = connection.execute(
        """SELECT start_us FROM unnest(%s::bigint[], %s::text[]) AS asked (start_us, name)
           WHERE pg_try_advisory_xact_lock(hashtextextended(name, 0))""",
        [[w.start_us for w in some], [f"window {[logger_id, span_us, w.start_us]}" for w in some]],
    )
    rows = connection.execute(
        """SELECT start_us, version, coalesce(last_sample_us < start_us + span_us, false)
           FROM work_window LEFT JOIN logger_health USING (logger_id)
           WHERE logger_id = %s AND span_us = %s AND start_us = ANY(%s::bigint[])
           AND dirty AND done_version = coalesce(%s::bigint, done_version)
           ORDER BY start_us""",
        [logger_id, span_us, [row[0] for row in rows], done_version],
    )
    return {Window(logger_id, span_us, start_us): Claim(*rest) for start_us, *rest in rows}


def finish(connection: Connection, claims: Mapping[Window, Claim], error: str | None) -> None:
    """For windows of one logger and span."""
    first, starts_us = next(iter(claims)), [window.start_us for window in claims]
    connection.execute(
        """UPDATE work_window SET error = %(error)s, dirty_since = clock_timestamp(),
               provisional = (start_us = ANY(%(open)s::bigint[])), done_version =
               (%(versions)s::bigint[])[array_position(%(starts)s::bigint[], start_us)]
           WHERE logger_id = %(logger)s AND span_us = %(span)s
           AND start_us = ANY(%(starts)s::bigint[])""",
        {
            "error": error,
            "open": [window.start_us for window, each in claims.items() if each.is_open],
            "versions": [each.version for each in claims.values()],
            "starts": starts_us,
            "logger": first.logger_id,
            "span": first.span_us,
        },
    )


def failures(connection: Connection) -> dict[str, tuple[int, str]]:
    """By logger: how many windows could not be processed, and one of the errors."""
    rows = connection.execute(
        """SELECT logger_id, count(*), max(error) FROM work_window
            WHERE error IS NOT NULL GROUP BY logger_id""",
    )
    return {logger_id: (count, error) for logger_id, count, error in rows}


def latest_failed(
    connection: Connection, logger_id: str | None, most: int
) -> list[tuple[Window, str]]:
    rows = connection.execute(
        """SELECT logger_id, span_us, start_us, error FROM work_window
           WHERE error IS NOT NULL AND (%(logger)s::text IS NULL OR logger_id = %(logger)s)
           ORDER BY start_us DESC LIMIT %(most)s""",
        {"logger": logger_id, "most": most},
    )
    return [(Window(*key), error) for *key, error in rows]


def loggers_failing_with(connection: Connection, start: str) -> set[str]:
    rows = connection.execute(
        """SELECT DISTINCT logger_id FROM work_window
           WHERE error IS NOT NULL AND starts_with(error, %s)""",
        [start],
    )
    return {row[0] for row in rows}


def overdue(connection: Connection, waiting_s: float, quiet_s: float) -> dict[str, int]:
    """By logger: how many windows have waited this long, or are that quiet and have no results."""
    rows = connection.execute(
        """SELECT logger_id, count(*) FROM work_window WHERE dirty
           AND (dirty_since <= now() - make_interval(secs => %s)
                OR touched_at <= now() - make_interval(secs => %s)
                OR done_version = 0 AND touched_at <= now() - make_interval(secs => %s))
           GROUP BY logger_id""",
        [max(waiting_s, 1.5 * LONGEST_WAIT_S), waiting_s, quiet_s],
    )
    return dict(rows.fetchall())


def starts(connection: Connection, logger_id: str, span_us: int) -> set[int]:
    """Of the windows that hold any sample."""
    rows = connection.execute(
        "SELECT start_us FROM work_window WHERE logger_id = %s AND span_us = %s",
        [logger_id, span_us],
    )
    return {row[0] for row in rows}
