"""What the agent and ingest agree on: the topics and the receipt."""

import hashlib
import json
import re
from dataclasses import asdict, dataclass
from typing import Literal
from urllib.parse import unquote

_ROOT = "jointlife/v1"
ALL_FRAMES = f"{_ROOT}/+/frames"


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
