"""Alarms, and what each said at any instant."""

from dataclasses import dataclass
from typing import Literal

from store.connection import Connection

Severity = Literal["info", "warning", "critical"]
Kind = Literal[
    "overloaded-axle",
    "dynamic-factor",
    "damage-ahead",
    "short-life",
    "frequency-change",
    "bearing-fault",
    "limit-exceeded",
    "sensor-fault",
    "silent-logger",
    "logger-fault",
    "overdue-work",
]

STRUCTURAL_KINDS: tuple[Kind, ...] = (
    "overloaded-axle",
    "dynamic-factor",
    "damage-ahead",
    "frequency-change",
    "bearing-fault",
    "limit-exceeded",
)
"""What is found on the structure itself, rather than on its sensors or in the calendar."""


@dataclass(frozen=True, kw_only=True)
class Alarm:
    id: int
    kind: Kind
    asset_id: str | None
    """None for an alarm about a logger."""
    logger_id: str | None
    """Whose samples it rests on; None if it rests on none."""
    subject: str
    """The lane, channel or check that tells it from others of its kind; may be empty."""
    raised_us: int
    cleared_us: int | None = None
    cleared_by: str | None = None
    """None if it cleared by itself."""
    severity: Severity
    text: str
    since_us: int
    """When its cause began, as far as is known. That may be long before it was raised."""
    value: float | None = None
    threshold: float | None = None
    unit: str | None = None
    count: int | None = None
    provisional: bool = False
    replayed: bool = False
    """It comes from replayed history, and notifies nobody."""
    acknowledged_us: int | None = None
    acknowledged_by: str | None = None

    @property
    def from_sensors(self) -> bool:
        """Whether sensors found something on the structure, which is a reason to go and look."""
        return self.kind in STRUCTURAL_KINDS and self.logger_id is not None


def open_at(connection: Connection, at_us: int) -> list[Alarm]:
    """The whole fleet's, each as it stood then; the oldest first."""
    cursor = connection.execute(
        """SELECT a.id, kind, asset_id, logger_id, subject, raised_us, severity, text, since_us,
                  value, threshold, unit, count, provisional, replayed, acknowledged_us,
                  acknowledged_by
           FROM alarm a JOIN alarm_state s ON s.alarm_id = a.id
           WHERE (cleared_us IS NULL OR cleared_us > %(at)s)
             AND from_us <= %(at)s AND (until_us IS NULL OR until_us > %(at)s) ORDER BY a.id""",
        {"at": at_us},
    )
    names = [column.name for column in cursor.description or ()]
    return [Alarm(**dict(zip(names, row, strict=True))) for row in cursor]
