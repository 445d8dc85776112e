"""What the agent and ingest agree on: the topics and the receipt."""

import hashlib
import json
import re
from dataclasses import asdict, dataclass
from typing import Literal
from urllib.parse import unquote

from model.frame import MAX_NAME_LENGTH

ROOT = "jointlife/v1"
INGESTS = f"{ROOT}/%ingests"
"""Where ingests hear of each other. No logger's id is written so."""

AGENT_WRITES = ("frames", "heartbeat", "reports")
DIRECT_WRITES = ("json", "cs/#")
"""For loggers without an agent. `cs` ends the base topic of a Campbell logger."""
LOGGER_WRITES = AGENT_WRITES + DIRECT_WRITES
LOGGER_READS = ("receipts", "cs/cc/#", "cs/+/cc/#")
"""Topic filters below a logger's level. A Campbell logger always subscribes to its commands."""


def logger_topic(logger_id: str) -> str:
    return f"{ROOT}/{_escape(logger_id)}"


def frames_topic(logger_id: str) -> str:
    return f"{logger_topic(logger_id)}/frames"


def heartbeat_topic(logger_id: str) -> str:
    """For heartbeats and the last will."""
    return f"{logger_topic(logger_id)}/heartbeat"


def reports_topic(logger_id: str) -> str:
    return f"{logger_topic(logger_id)}/reports"


def receipts_topic(logger_id: str) -> str:
    return f"{logger_topic(logger_id)}/receipts"


def filters(leaves: tuple[str, ...], logger_id: str | None = None) -> list[str]:
    """For one logger, or for all."""
    above = f"{ROOT}/+" if logger_id is None else logger_topic(logger_id)
    return [f"{above}/{leaf}" for leaf in leaves]


def leaf_of(topic: str) -> str:
    """What lies below the logger's level."""
    return "/".join(topic.split("/")[3:])


def logger_of(topic: str) -> str | None:
    """None if no site could list such a logger."""
    logger_id = unquote(topic.split("/")[2])
    return logger_id if 0 < len(logger_id) <= MAX_NAME_LENGTH and "\0" not in logger_id else None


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
    arrived_us: int | None = None
    answered_us: int | None = None
    """For a heartbeat: by the server's clock, when it came and when this was sent."""

    def encode(self) -> bytes:
        return json.dumps({k: v for k, v in asdict(self).items() if v is not None}).encode()

    @classmethod
    def decode(cls, payload: bytes) -> "Receipt | None":
        try:
            fields = json.loads(payload)
            named = str(fields["frame"]), fields["status"], fields.get("reason")
            arrived, answered = (
                at if type(at := fields.get(key)) is int and abs(at) < 2**62 else None
                for key in ("arrived_us", "answered_us")
            )
            receipt = cls(*named, arrived, answered)
        except (ValueError, TypeError, KeyError, RecursionError):
            return None
        return receipt if receipt.status in ("stored", "quarantined") else None
