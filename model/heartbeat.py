"""What an agent says about itself: heartbeats, its last will, and reports of trouble."""

import json
import secrets
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, get_args

from model.clock import SECOND_US, now_us
from model.errors import InputError
from model.messages import number, parse_json, shown
from model.mqtt import Receipt
from model.printable import one_line

FORMAT = 1
HEARTBEAT_S = 30.0
MAX_BYTES = 16_384
MAX_DETAIL_LENGTH = 1000

Kind = Literal["gap", "clock", "file", "spool"]
"""Samples that are lost; a wrong or jumping clock; a bad file; a damaged or full spool."""

_LATEST_US = 2.5e17


def new_session() -> str:
    """One for each connection to the broker, so that a will ends its own connection only."""
    return secrets.token_hex(8)


@dataclass(frozen=True)
class Heartbeat:
    """Sent on connecting and then every `every_s`. It is never spooled or sent again."""

    session: str
    number: int
    """Rises within a session."""
    version: str
    every_s: float = HEARTBEAT_S
    backlog_frames: int | None = None
    backlog_bytes: int | None = None
    spool_limit_bytes: int | None = None
    disk_free_bytes: int | None = None
    clock_offset_s: float | None = None
    """How far the agent's clock is ahead of the server's, by `clock_offset`."""
    clock_uncertainty_s: float | None = None

    def encode(self) -> bytes:
        return _encode("heartbeat", asdict(self))


@dataclass(frozen=True)
class Will:
    """The broker sends it for a broken connection, and the agent itself as it stops."""

    session: str
    stopped: bool = False
    """The agent was stopped on purpose."""

    def encode(self) -> bytes:
        return _encode("will", asdict(self))


@dataclass(frozen=True)
class Report:
    """Spooled like a frame until its receipt comes. The same bytes count once."""

    kind: Kind
    detail: str
    """In plain words."""
    first_us: int | None = None
    last_us: int | None = None
    """The period concerned, in the time of the samples."""
    samples: int | None = None
    """How many were lost, all channels together."""
    at_us: int = field(default_factory=now_us)
    """When the agent noticed, by its own clock."""

    def encode(self) -> bytes:
        fields = {**asdict(self), "detail": one_line(self.detail, MAX_DETAIL_LENGTH)}
        return _encode("report", fields)


@dataclass(frozen=True)
class ClockOffset:
    offset_s: float
    uncertainty_s: float
    """The true offset lies within this of `offset_s`, however the delay was shared out."""


def clock_offset(sent_us: int, receipt: Receipt, round_trip_s: float) -> ClockOffset | None:
    """From the receipt of a heartbeat, as in RFC 5905, section 8.

    `sent_us` is by the agent's clock, and the round trip by a monotonic one.
    """
    if receipt.arrived_us is None or receipt.answered_us is None:
        return None
    held_s = (receipt.answered_us - receipt.arrived_us) / SECOND_US
    one_way_s = max(round_trip_s - held_s, 0.0) / 2
    return ClockOffset((sent_us - receipt.arrived_us) / SECOND_US + one_way_s, one_way_s)


def decode(payload: bytes) -> Heartbeat | Will | Report:
    """Keys that a later agent adds are passed over."""
    fields = parse_json(payload, MAX_BYTES)
    if not isinstance(fields, dict) or fields.get("type") not in ("heartbeat", "will", "report"):
        raise InputError("not a heartbeat, last will or report")
    if fields.get("format") != FORMAT:
        raise InputError(
            f"{fields['type']} format {shown(fields.get('format'))}; "
            f"this jointlife reads format {FORMAT}"
        )
    if fields["type"] == "will":
        return Will(_text(fields, "session", 64), fields.get("stopped") is True)
    if fields["type"] == "report":
        return _report(fields)
    return Heartbeat(
        _text(fields, "session", 64),
        int(number(fields.get("number"), "number", 0, 1e18)),
        _text(fields, "version", 64),
        number(fields.get("every_s", HEARTBEAT_S), "every_s", 0.001, 1e6),
        _whole(fields, "backlog_frames"),
        _whole(fields, "backlog_bytes"),
        _whole(fields, "spool_limit_bytes"),
        _whole(fields, "disk_free_bytes"),
        _optional(fields, "clock_offset_s", -1e12, 1e12),
        _optional(fields, "clock_uncertainty_s", 0, 1e12),
    )


def _report(fields: dict[str, Any]) -> Report:
    if fields.get("kind") not in get_args(Kind):
        known = ", ".join(get_args(Kind))
        raise InputError(f"a report's kind is {shown(fields.get('kind'))}; expected {known}")
    first_us, last_us = (_whole(fields, key, -6e16, _LATEST_US) for key in ("first_us", "last_us"))
    if first_us is not None and last_us is not None and last_us < first_us:
        first_us, last_us = last_us, first_us  # A clock that was set back.
    return Report(
        fields["kind"],
        _text(fields, "detail", MAX_DETAIL_LENGTH),
        first_us,
        last_us,
        _whole(fields, "samples"),
        int(number(fields.get("at_us"), "at_us", -6e16, _LATEST_US)),
    )


def _encode(kind: str, fields: dict[str, Any]) -> bytes:
    whole = {"format": FORMAT, "type": kind, **fields}
    # `int` serves NumPy's integers.
    return json.dumps(whole, separators=(",", ":"), default=int).encode()


def _text(fields: dict[str, Any], key: str, most: int) -> str:
    if not isinstance(fields.get(key), str):
        raise InputError(f"{key} is {shown(fields.get(key))}; expected text")
    return one_line(fields[key], most)


def _optional(fields: dict[str, Any], key: str, least: float, most: float) -> float | None:
    return None if fields.get(key) is None else number(fields[key], key, least, most)


def _whole(fields: dict[str, Any], key: str, least: float = 0, most: float = 9e18) -> int | None:
    value = _optional(fields, key, least, most)
    return None if value is None else int(value)
