"""An embedded broker for loggers beyond this machine: TLS, and one way of proving who they are.

nats-server has one MQTT listener, so passwords and certificates each have a server of their own.
"""

import json
import logging
import os
import queue
import signal
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from jointlife.access import passwords
from jointlife.access.addresses import Listener
from jointlife.access.authority import Authority
from jointlife.access.keys import Identity
from jointlife.access.private_files import write_private
from jointlife.services import nats, nats_leftovers
from jointlife.services.ports import LOOPBACK
from jointlife.services.tether import Tethered
from model.broker import Broker
from model.errors import ServiceError
from model.mqtt import LOGGER_READS, LOGGER_WRITES, ROOT, logger_topic
from store.credentials import Credential, Method

INGEST_USER = "jointlife"
HANDSHAKE_S = 30
"""The default of 2 s is too short for a small logger on a mobile network."""

_ANSWER_S = 60.0
_LINES_A_MINUTE = 20
_SUCCESSES = ("Server is ready", "Reloaded server configuration")
_EXPECTED = ("Maximum payloads over", "found in connect proto")
"""Warnings that our own settings cause, at each start and each reload."""

_log = logging.getLogger(__name__)


def configuration(
    listener: Listener, method: Method, admitted: Sequence[Credential], ingest_hash: str
) -> str:
    """As JSON, which nats-server reads too, so that no text can pass for a setting."""

    def user(name: str, hashed: str | None, writes: list[str], reads: list[str]) -> object:
        by_password = {"user": name, "password": hashed}
        return {
            **(by_password if method == "password" else {"user": f"CN={name}"}),
            # That leaves nobody for the NATS listener, which cannot be switched off.
            "allowed_connection_types": ["MQTT"],
            "permissions": {"publish": _subjects(writes), "subscribe": _subjects(reads)},
        }

    users = [user(INGEST_USER, ingest_hash, [f"{ROOT}/#"], [f"{ROOT}/#"])]
    for each in admitted:
        if each.method == method:
            topic = logger_topic(each.logger)
            writes = [f"{topic}/{leaf}" for leaf in LOGGER_WRITES]
            reads = [f"{topic}/{leaf}" for leaf in LOGGER_READS]
            users.append(user(each.username, each.bcrypt_hash, writes, reads))
    tls: dict[str, object] = {"cert_file": "server.pem", "key_file": "server-key.pem"}
    if method == "certificate":
        tls |= {"ca_file": "clients-ca.pem", "verify_and_map": True}
    settings = {
        "server_name": "jointlife",
        "host": LOOPBACK,
        "port": -1,
        "max_payload": 16 * 2**20,
        "jetstream": {"store_dir": "."},
        "authorization": {"users": users},
        "mqtt": {
            "host": listener.address,
            "port": listener.port,
            "ack_wait": "5s",
            "authorization": {"timeout": HANDSHAKE_S},
            "tls": {**tls, "timeout": HANDSHAKE_S},
        },
    }
    return json.dumps(settings, indent=1)


def _subjects(filters: Sequence[str]) -> list[str]:
    """MQTT's `a/#` takes in `a` itself, which NATS's `a.>` does not."""
    subjects = []
    for each in filters:
        subject = each.removesuffix("/#").replace("/", ".").replace("+", "*")
        subjects += [subject, f"{subject}.>"] if each.endswith("/#") else [subject]
    return subjects


class Gate:
    def __init__(self, folder: Path, listener: Listener, method: Method) -> None:
        self.listener = listener
        self._folder = folder
        self._method = method
        self._password = passwords.new_password()
        self._hash = passwords.bcrypt_hash(self._password)
        self._server: Tethered | None = None
        self._outcomes: queue.SimpleQueue[str] = queue.SimpleQueue()

    @property
    def runs(self) -> bool:
        return self._server is not None and self._server.status is None

    def apply(
        self, admitted: Sequence[Credential], authority: Authority, identity: Identity
    ) -> Broker:
        """Starts the server, or has it read the new rules, which it also holds open connections to.

        Returns ingest's way in.
        """
        files: dict[str, bytes | str] = {
            "server.pem": identity.pair.certificate,
            "server-key.pem": identity.pair.key,
            "server-ca.pem": identity.trusted or b"",
            "nats.conf": configuration(self.listener, self._method, admitted, self._hash),
        }
        if self._method == "certificate":
            pair = authority.for_client(INGEST_USER)
            files["clients-ca.pem"] = authority.certificate
            files["ingest.pem"] = pair.certificate + pair.key
        write_private(self._folder, files)
        if self._server and self.runs:
            self._server.send(signal.SIGHUP)
        else:
            self._start()
        self._await_outcome()
        by_password = self._method == "password"
        return Broker(
            self.listener.reached_at,
            self.listener.port,
            INGEST_USER if by_password else None,
            self._password if by_password else None,
            tls=True,
            ca_file=self._folder / "server-ca.pem" if identity.trusted else None,
            certificate_file=None if by_password else self._folder / "ingest.pem",
            server_name=identity.name,
        )

    def stop(self) -> None:
        if self._server:
            self._server.send(signal.SIGINT)
            self._server.ends_within(3.0)
            self._server.kill()
            self._server = None

    def _start(self) -> None:
        self.stop()
        self.listener.require_free()
        nats_leftovers.remove(self._folder)
        self._outcomes = queue.SimpleQueue()
        reading, writing = os.pipe()
        output = os.fdopen(reading, "rb")
        threading.Thread(target=self._follow, args=[output, self._outcomes], daemon=True).start()
        with os.fdopen(writing, "wb") as pipe:
            self._server = Tethered([nats.program(), "-c", "nats.conf"], pipe, cwd=self._folder)

    def _await_outcome(self) -> None:
        try:
            outcome = self._outcomes.get(timeout=_ANSWER_S)
        except queue.Empty:
            outcome = "it does not answer"
        if not outcome.startswith(_SUCCESSES):
            self.stop()  # With its old rules, it would let in who has been revoked.
            raise ServiceError(f"the broker at {self.listener} does not work: {outcome}")

    def _follow(self, output: IO[bytes], outcomes: queue.SimpleQueue[str]) -> None:
        """Passes refusals on to our log, but not so many that strangers could fill the disk."""
        minute, count = 0, 0
        with output:
            for raw in output:
                line = raw.decode(errors="replace").strip()
                head, _, text = line.partition("] ")[2].partition("] ")
                if text.startswith((*_SUCCESSES, "Failed to reload")) or head.endswith("FTL"):
                    outcomes.put(text)
                elif line.startswith("nats-server:"):
                    outcomes.put(line)
                elif head.endswith(("ERR", "WRN")) and not any(w in text for w in _EXPECTED):
                    now = int(time.monotonic() / 60)
                    minute, count = now, count + 1 if now == minute else 1
                    if count <= _LINES_A_MINUTE:
                        _log.warning("the broker at %s says: %r", self.listener, text[:300])
        outcomes.put("it has stopped")
