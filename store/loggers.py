"""What is known of each logger's health."""

from dataclasses import dataclass
from typing import Literal

from model.clock import SECOND_US
from model.heartbeat import Heartbeat
from store.connection import Connection

MISSED_PACES = 3
"""A logger is silent once this many of its messages are overdue..."""
LEAST_SILENCE_S = 120.0
"""...and at least this long has passed."""
UNKNOWN_PACE_S = 3600.0
_STRAGGLERS_US = 60 * SECOND_US

State = Literal["online", "silent", "gone", "stopped"]


@dataclass(frozen=True)
class Health:
    """Instants other than `last_sample_us` are by the server's clock."""

    logger_id: str
    heard_us: int
    """The last message of any kind but a will, also one that went into quarantine."""
    data_heard_us: int | None
    """When new samples were last stored."""
    last_sample_us: int | None
    pace_s: float | None
    """The longest usual wait between messages with new samples; None until two have come."""
    heartbeat: Heartbeat | None
    heartbeat_us: int | None
    gone_us: int | None
    """When the will of its latest connection came."""
    stopped: bool

    def state(self, now_us: int) -> State:
        # Frames that were under way may arrive after the will.
        if self.gone_us is not None and self.heard_us <= self.gone_us + _STRAGGLERS_US:
            return "stopped" if self.stopped else "gone"
        beating = self.heartbeat if self.gone_us is None else None
        pace_s = beating.every_s if beating else self.pace_s
        return "silent" if now_us - self.heard_us > _patience_us(pace_s) else "online"

    def samples_overdue(self, now_us: int) -> bool:
        """An agent may be online while its logger writes nothing."""
        since_us = self.data_heard_us
        return since_us is not None and now_us - since_us > _patience_us(self.pace_s)


def _patience_us(pace_s: float | None) -> float:
    return max(MISSED_PACES * (pace_s or UNKNOWN_PACE_S), LEAST_SILENCE_S) * SECOND_US


def health(connection: Connection) -> dict[str, Health]:
    """Of every logger of the site that has ever been heard."""
    rows = connection.execute(
        """SELECT logger_id, heard_us, data_heard_us, last_sample_us, pace_s, heartbeat,
                  heartbeat_us, gone_us, stopped FROM logger_health"""
    )
    return {
        name: Health(name, heard, data, sample, pace, beat and Heartbeat(**beat), *rest)
        for name, heard, data, sample, pace, beat, *rest in rows
    }
