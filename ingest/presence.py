"""Commits what loggers say about themselves."""

from model.errors import InputError
from model.heartbeat import MAX_BYTES, Heartbeat, Report, Will
from model.messages import parse_json
from model.printable import one_line
from store import events, loggers
from store.connection import Connection
from store.events import Event


def note(
    connection: Connection, logger_id: str, word: Heartbeat | Will | Report, key: str, at_us: int
) -> None:
    if isinstance(word, Heartbeat):
        loggers.note_heartbeat(connection, logger_id, word, at_us)
    elif isinstance(word, Report):
        period = word.first_us, word.last_us
        event = Event(logger_id, word.kind, word.detail, at_us, *period, word.samples)
        events.add(connection, key, event)
    elif loggers.note_will(connection, logger_id, word, at_us):
        detail = "The agent was stopped." if word.stopped else "The connection broke."
        events.add(connection, key, Event(logger_id, "link", detail, at_us))


def note_campbell_state(connection: Connection, logger_id: str, payload: bytes, at_us: int) -> None:
    """Campbell Scientific, Data Logger MQTT API, State."""
    try:
        fields = parse_json(payload, MAX_BYTES)
    except InputError:
        fields = None
    state = fields.get("state") if isinstance(fields, dict) else None
    if state in ("online", "offline"):
        loggers.note_presence(connection, logger_id, at_us, online=state == "online")
    if state == "offline":
        detail = f"The logger went offline: {one_line(str(fields.get('reason', 'no reason')), 200)}"
        events.add(connection, f"offline {at_us}", Event(logger_id, "link", detail, at_us))
