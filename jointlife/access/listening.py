"""Keeps the gates open, with the rules that the store holds, and an ingest behind each."""

import logging
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Self, get_args

from jointlife.access.addresses import Listener
from jointlife.access.gate import Gate
from jointlife.access.keys import Identity, Keys
from jointlife.access.private_files import explained
from jointlife.services.locks import Lock, held_text
from jointlife.services.signals import uninterrupted
from model.broker import Broker
from model.errors import InputError, JointlifeError, ServiceError
from store import credentials
from store.credentials import Credential, Method
from store.database import Database

CHECK_S = 0.25
_RETRY_S = 1.0
_REMINDER_S = 86_400.0

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Opening:
    """What the user asks for with --listen."""

    listener: Listener
    keys: Keys

    def check(self, database: Database) -> None:
        """For a command that leaves the listening to a child, whose refusal nobody would see."""
        self.listener.require_free()
        with database.snapshot() as connection:
            known = credentials.every(connection)
        if any(each.admitted and each.method == "certificate" for each in known):
            self.listener.of("certificate").require_free()
        self.keys.identity(self.keys.authority(known), [])

    @property
    def is_open(self) -> bool:
        with explained(self.keys.folder):
            return held_text(_record(self.keys)) not in (None, "", "-1")

    def __str__(self) -> str:
        return (
            f"Taking frames from enrolled loggers over TLS at {self.listener}; those with a "
            f"certificate use port {self.listener.of('certificate').port}."
        )


@dataclass
class _Entrance:
    gate: Gate
    ingest: ExitStack = field(default_factory=ExitStack)
    trust: object = None
    """What the running ingest expects of the gate's certificate."""


class Listening:
    """`ingest` gives what takes messages from a broker for as long as its block lasts."""

    def __init__(
        self,
        database: Database,
        opening: Opening,
        ingest: Callable[[Broker], AbstractContextManager[object]],
    ) -> None:
        self._database = database
        self._keys = opening.keys
        self._listener = opening.listener
        self._ingest = ingest
        self._entrances: dict[Method, _Entrance] = {}
        self._known: tuple[int, list[Credential]] = (-1, [])
        self._applied: object = None
        self._identity: Identity | None = None
        self._said_at: dict[str, float] = {}
        self._retry_at = 0.0

    def __enter__(self) -> Self:
        with explained(self._keys.folder):
            self._keys.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            _record(self._keys).parent.mkdir(mode=0o700, exist_ok=True)
            self._lock = Lock.at(_record(self._keys))
        try:
            if not self._lock.take(within_s=1.0):
                raise ServiceError(
                    f"{self._keys.folder}: another jointlife is listening with these keys."
                )
            self._lock.write("-1")
            self._read()
            self._apply()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        with uninterrupted(), self._lock, ExitStack() as closing:
            for entrance in self._entrances.values():
                closing.callback(entrance.gate.stop)
                closing.callback(entrance.ingest.close)

    def serve(self) -> None:
        while True:
            time.sleep(CHECK_S)
            self.check()

    def check(self) -> None:
        """While the database is away, the last rules hold."""
        if time.monotonic() < self._retry_at:
            return
        for step in (self._read, self._apply):
            try:
                step()
            except JointlifeError as error:
                self._say(str(error))
                self._retry_at = time.monotonic() + _RETRY_S
        if self._identity and (warning := self._identity.expiry_warning(datetime.now(UTC))):
            self._say(warning)

    def _read(self) -> None:
        with self._database.snapshot() as connection:
            if (revision := credentials.revision(connection)) != self._known[0]:
                self._known = revision, credentials.every(connection)

    def _apply(self) -> None:
        revision, known = self._known
        admitted = [each for each in known if each.admitted]
        wanted = admitted, self._keys.stamp()
        if wanted != self._applied or not all(e.gate.runs for e in self._entrances.values()):
            self._applied = None
            self._open(admitted, known)
            self._applied = wanted
        if held_text(_record(self._keys)) != str(revision):
            self._lock.write(str(revision))

    def _open(self, admitted: list[Credential], known: list[Credential]) -> None:
        """Neither a faulty key nor one gate's trouble may keep a revocation from taking effect."""
        try:
            self._authority = self._keys.authority(known)
            self._identity = self._keys.identity(self._authority, [e.host for e in known])
        except InputError as error:
            if self._identity is None:
                raise
            self._say(f"{error} The broker goes on with the certificate that it has.")
        identity, failure = self._identity, None
        for method in get_args(Method):
            if method not in self._entrances:
                if method != "password" and all(each.method != method for each in admitted):
                    continue
                folder = _record(self._keys).parent / method
                self._entrances[method] = _Entrance(Gate(folder, self._listener.of(method), method))
            entrance = self._entrances[method]
            try:
                broker = entrance.gate.apply(admitted, self._authority, identity)
                if entrance.trust != (identity.trusted, identity.name):
                    entrance.trust = None
                    entrance.ingest.close()
                    entrance.ingest.enter_context(self._ingest(broker))
                    entrance.trust = identity.trusted, identity.name
            except JointlifeError as error:
                entrance.gate.stop()
                failure = error
        if failure:
            raise failure

    def _say(self, trouble: str) -> None:
        now = time.monotonic()
        self._said_at = {text: at for text, at in self._said_at.items() if now - at < _REMINDER_S}
        if trouble not in self._said_at:
            self._said_at[trouble] = now
            _log.warning("%s", trouble)


def await_applied(database: Database, keys: Keys, within_s: float = 20.0) -> bool | None:
    """Whether the embedded broker follows what the store now holds. None if none listens."""
    with database.snapshot() as connection:
        revision = credentials.revision(connection)
    deadline = time.monotonic() + within_s
    with explained(keys.folder):
        while (applied := held_text(_record(keys))) is not None:
            if applied and int(applied) >= revision:
                return True
            if time.monotonic() > deadline:
                return False
            time.sleep(0.05)
    return None


def _record(keys: Keys) -> Path:
    """Locked by whoever listens, and holds the revision of the credentials that is in force."""
    return keys.folder / "run" / "applied"
