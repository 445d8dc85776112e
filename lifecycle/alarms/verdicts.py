"""What a rule says of one cause. A rule that cannot tell says nothing, and so clears nothing."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import get_args

from lifecycle.view import View
from model.site.alarms import Kind, Severity
from store.alarms import Alarm, Tracked

SEVERITIES: tuple[Severity, ...] = get_args(Severity)
"""The mildest first."""
KINDS: tuple[Kind, ...] = get_args(Kind)
TITLES: dict[Kind, str] = {
    "overloaded-axle": "Overloaded axle",
    "dynamic-factor": "Dynamic factor above design",
    "damage-ahead": "Damage ahead of design",
    "short-life": "Short remaining life",
    "frequency-change": "Change in vibration",
    "bearing-fault": "Bearing fault",
    "joint-fault": "Joint fault",
    "limit-exceeded": "Limit exceeded",
    "sensor-fault": "Sensor fault",
    "silent-logger": "Silent logger",
    "logger-fault": "Logger fault",
    "overdue-work": "Overdue work",
}
LOGGER_KINDS: tuple[Kind, ...] = ("silent-logger", "logger-fault")

Cause = tuple[Kind, str, str]
"""The kind; the asset, or else the logger; and the subject."""


@dataclass(frozen=True)
class Finding:
    cause: Cause
    severity: Severity
    text: str
    logger_id: str | None = None
    """Whose samples it rests on."""
    value: float | None = None
    threshold: float | None = None
    unit: str | None = None
    count: int | None = None
    provisional: bool = False
    since_us: int | None = None
    evidence_us: int | None = None
    """The latest sample or date that it rests on."""
    evidence_span_us: int = 0
    """Where only the hour is known."""
    is_event: bool = False
    """It happened at `evidence_us`; a later one is news, also after a clearing by hand."""
    each_is_news: bool = False
    """A further one in its `count` is told, also after an acknowledgement."""
    cumulative: bool = False
    """It follows from a long history, any part of which may have been replayed."""
    critical_us: int | None = None
    """The latest event that was critical by itself. No earlier acknowledgement covers it."""
    live_us: int | None = None
    """The latest event counted in it that was not replayed."""
    replayed: bool | None = None
    """None leaves it to be told from `evidence_us`."""


@dataclass(frozen=True)
class Sound:
    """The cause is known to be absent."""

    cause: Cause
    may_flap: bool = False
    """It has no threshold with a band around it, so it must stay away for a while."""
    why: str | None = None


Verdict = Finding | Sound


def rank(severity: Severity | None) -> int:
    return -1 if severity is None else SEVERITIES.index(severity)


def cause_of(alarm: Alarm) -> Cause:
    return alarm.kind, alarm.asset_id or alarm.logger_id or "", alarm.subject


@dataclass
class Scene:
    """The store as one check sees it, with the alarms that are open or latched."""

    view: View
    held: dict[Cause, Tracked] = field(default_factory=dict)
    _by_owner: dict[tuple[Kind, str], list[Tracked]] = field(default_factory=dict)

    def hold(self, alarms: Iterable[Tracked]) -> None:
        for alarm in alarms:
            if alarm.cleared_us is None or alarm.latched:
                self.held[cause := cause_of(alarm)] = alarm
                self._by_owner.setdefault(cause[:2], []).append(alarm)

    def held_of(self, kind: Kind, owner: str) -> list[Tracked]:
        return self._by_owner.get((kind, owner), [])

    def band(self, cause: Cause, severity: Severity) -> float:
        """The share by which a threshold gives way, once the alarm has passed it."""
        held = self.held.get(cause)
        passed = held is not None and rank(held.severity) >= rank(severity)
        return self.view.site.alarms.hysteresis if passed else 0.0

    def above(self, cause: Cause, severity: Severity, value: float | None, limit: float) -> bool:
        return value is not None and value > limit * (1 - self.band(cause, severity))

    def below(self, cause: Cause, severity: Severity, value: float | None, limit: float) -> bool:
        return value is not None and value < limit * (1 + self.band(cause, severity))

    def moment(self, instant_us: int) -> str:
        return f"{self.view.local(instant_us):%Y-%m-%d %H:%M}"
