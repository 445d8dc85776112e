"""What the agent and ingest agree on: the broker's address, the topics and the receipt."""

import hashlib
import json
import re
from dataclasses import asdict, dataclass, field
from typing import Literal
from urllib.parse import unquote, urlsplit

from model.errors import InputError

_ROOT = "jointlife/v1"
ALL_FRAMES = f"{_ROOT}/+/frames"


@dataclass(frozen=True)
class Broker:
    host: str
    port: int = 1883
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: bool = False

    @classmethod
    def from_url(cls, url: str) -> "Broker":
        # The message does not repeat the URL, which may hold a password.
        wrong = InputError("--broker-url must look like mqtt://[user:password@]host[:port]")
        try:
            parts = urlsplit(url)
            port = parts.port
        except ValueError:
            raise wrong from None
        if parts.scheme not in ("mqtt", "mqtts", "tcp") or not parts.hostname:
            raise wrong
        tls = parts.scheme == "mqtts"
        return cls(
            parts.hostname,
            port or (8883 if tls else 1883),
            unquote(parts.username) if parts.username else None,
            unquote(parts.password) if parts.password else None,
            tls,
        )

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


def frames_topic(logger_id: str) -> str:
    return f"{_ROOT}/{_escape(logger_id)}/frames"


def receipts_topic(logger_id: str) -> str:
    return f"{_ROOT}/{_escape(logger_id)}/receipts"


def logger_of(topic: str) -> str:
    return unquote(topic.split("/")[2])


def _escape(logger_id: str) -> str:
    # Brokers give meaning to / + # * > . and the space.
    return re.sub(
        r"[^A-Za-z0-9_-]",
        lambda found: "".join(f"%{byte:02X}" for byte in found[0].encode()),
        logger_id,
    )


def digest(payload: bytes) -> str:
    return hashlib.sha256(payload).hexdigest()[:32]


@dataclass(frozen=True)
class Receipt:
    """Ingest's word that it has committed a message, so that the agent may forget it."""

    frame: str
    """The digest of the message."""
    status: Literal["stored", "quarantined"]
    reason: str | None = None

    def encode(self) -> bytes:
        return json.dumps(asdict(self)).encode()

    @classmethod
    def decode(cls, payload: bytes) -> "Receipt | None":
        try:
            fields = json.loads(payload)
            receipt = cls(str(fields["frame"]), fields["status"], fields.get("reason"))
        except (ValueError, TypeError, KeyError, RecursionError):
            return None
        return receipt if receipt.status in ("stored", "quarantined") else None
