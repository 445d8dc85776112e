"""What each running ingest, worker and scheduler last reported of itself."""

from dataclasses import asdict, dataclass, field, fields

from psycopg.types.json import Jsonb

from store.connection import Connection

REPORT_S = 5.0
SILENT_S = 30.0
"""A part that has not reported for this long is not at work, even if it is still connected."""


@dataclass(frozen=True)
class Identity:
    id: str
    name: str
    host: str
    pid: int


@dataclass(frozen=True)
class Report:
    trouble: str | None = None
    waiting: int = 0
    waited_s: float = 0.0
    totals: dict[str, float] = field(default_factory=dict)
    """As `model.activity.totals`."""
    jobs: dict[str, float] = field(default_factory=dict)
    """Those that a scheduler runs, with the seconds that each may go without a success."""
    destinations: list[str] = field(default_factory=list)
    """Of a scheduler's notices, by name."""


@dataclass(frozen=True)
class Part:
    identity: Identity
    is_connected: bool
    running_s: float
    silent_s: float
    report: Report

    @property
    def is_alive(self) -> bool:
        return self.is_connected and self.silent_s < SILENT_S


def note(connection: Connection, identity: Identity, report: Report) -> None:
    """Its connection must stay open: a part whose connection is gone counts as ended."""
    connection.execute(
        """INSERT INTO part (id, name, host, pid, backend, report)
           VALUES (%(id)s, %(name)s, %(host)s, %(pid)s, pg_backend_pid(), %(report)s)
           ON CONFLICT (id) DO UPDATE
           SET backend = excluded.backend, seen_at = now(), report = excluded.report""",
        {**asdict(identity), "report": Jsonb(asdict(report))},
    )


def note_end(connection: Connection, identity: Identity) -> None:
    query = "UPDATE part SET backend = NULL, seen_at = now() WHERE id = %s"
    connection.execute(query, [identity.id])


def forget_earlier(connection: Connection, name: str) -> None:
    """One that was only cut off comes back with its next report."""
    query = "DELETE FROM part WHERE name = %s AND seen_at < now() - make_interval(secs => %s)"
    connection.execute(query, [name, SILENT_S])


def every(connection: Connection) -> list[Part]:
    """The latest report first."""
    # Any role may see the process ids and databases in pg_stat_activity.
    rows = connection.execute(
        """SELECT id, name, host, pid, report,
                  EXISTS (SELECT FROM pg_stat_activity AS a
                          WHERE a.pid = backend AND datname = current_database()),
                  extract(epoch FROM now() - started_at)::float8,
                  abs(extract(epoch FROM now() - seen_at))::float8
           FROM part ORDER BY seen_at DESC"""
    )
    known = {each.name for each in fields(Report)}
    return [
        Part(
            Identity(*identity),
            connected,
            running_s,
            silent_s,
            Report(**{key: value for key, value in report.items() if key in known}),
        )
        for *identity, report, connected, running_s, silent_s in rows
    ]
