"""What is in quarantine, and what can be done about it."""

from dataclasses import dataclass
from datetime import datetime

from lifecycle.health.loggers import local
from lifecycle.view import View
from model.actor import Actor
from model.clock import now_us
from store import events, quarantine
from store.database import Database
from store.quarantine import OTHERS, Cause, Choice

_REMEDIES: dict[Cause, str] = {
    "unlisted": "List the logger in the site. Its messages are then taken in.",
    "site": "Mend the site as the reason says. The messages are then taken in.",
    "rate": "Wait for more readings, or give the channel its rate in the site.",
    "clock": "Set the logger's clock. The samples can be taken in with a shift in time.",
    "conflict": "What was stored first stands, and the other samples are in. Look for a clock "
    "that was set back, or two loggers with one id.",
    "sealed": "The results of those minutes are final, and the other samples are in. Look for a "
    "clock that was set back or a file that was sent again, and then drop the messages.",
    "malformed": "Mend the sender, or upgrade jointlife if the agent is newer, and try again.",
    "oversized": "Have the sender cut its messages smaller. Only their start is kept.",
    "error": "This is a fault in jointlife. Try again after an upgrade.",
}


@dataclass(frozen=True)
class QuarantineGroup:
    logger: str
    cause: Cause
    messages: int
    size_bytes: int
    last_received: datetime
    last_reason: str
    remedy: str


@dataclass(frozen=True)
class QuarantinedMessage:
    id: int
    logger: str
    topic: str
    received: datetime
    cause: Cause
    reason: str
    size_bytes: int
    first: datetime | None
    last: datetime | None
    samples: int | None
    """In the whole message, of which a part may be stored."""


def quarantine_groups(view: View) -> list[QuarantineGroup]:
    return [
        QuarantineGroup(
            total.logger_id,
            total.cause,
            total.messages,
            total.size_bytes,
            view.local(total.last_received_us),
            total.last_reason,
            _REMEDIES[total.cause],
        )
        for total in quarantine.totals(view.connection)
    ]


def quarantined(
    view: View, choice: Choice | None = None, most: int = 200
) -> list[QuarantinedMessage]:
    """The newest first."""
    return [
        QuarantinedMessage(
            number,
            entry.logger_id,
            entry.topic,
            view.local(entry.received_us),
            entry.cause,
            entry.reason,
            size_bytes,
            local(view, entry.first_us),
            local(view, entry.last_us),
            entry.samples,
        )
        for number, entry, size_bytes in quarantine.latest(
            view.connection, choice or Choice(), most
        )
    ]


def ask_retry(database: Database, actor: Actor, choice: Choice) -> int:
    """Has a running ingest try these messages again within seconds, and counts them."""
    actor.require_planner()
    with database.transaction() as connection:
        return quarantine.wake(connection, choice)


def drop_quarantined(database: Database, actor: Actor, choice: Choice) -> int:
    """Deletes them for good, and notes among the logger's events who did."""
    actor.require_planner()
    at_us = now_us()
    with database.transaction() as connection:
        strays = quarantine.unlisted(connection)
        removed = quarantine.remove(connection, choice)
        for name, count in removed.items():
            detail = f"{actor.name} dropped messages of logger '{name}'."
            owner = OTHERS if name in strays else name
            event = events.Event(owner, "deleted", detail, at_us, count=count)
            events.add(connection, f"by hand {at_us} {name}", event)
    return sum(removed.values())
