"""Several commands share the services of one data folder, and the last to leave ends them.

Each service has a keeper process (see `keeper`) and these files under run/:

    NAME.users    locked, shared, by every command that uses the service
    NAME.keeper   locked by the keeper for as long as it lives; holds its reason for failing
    NAME.address  locked by the keeper while the service answers; holds the URL
    NAME.gate     locked by a command while it joins or leaves
"""

import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from jointlife.services.folder import DataFolder, explained, prepare
from jointlife.services.locks import POLL_S, Lock, held_text
from jointlife.services.signals import uninterrupted, unwinding
from jointlife.services.tether import open_log
from model.errors import ServiceError

START_S = 300.0
"""Generous, because PostgreSQL replays its log after a crash."""

STOP_S = 120.0
WATCH_S = 0.5
ATTEMPTS = 2
"""A start can fail by chance, as when another program takes the port that was just free."""


@dataclass(frozen=True)
class Endpoints:
    database_url: str | None
    broker_url: str | None


class _Share:
    """One command's use of one service."""

    def __init__(self, folder: DataFolder, service: str) -> None:
        self._folder = folder
        self._service = service
        self._keeper: subprocess.Popen[bytes] | None = None
        self._leaving = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._files = ExitStack()
        self._gate, self._users, self._keeper_alive = (
            self._files.enter_context(Lock.at(self._path(name)))
            for name in ("gate", "users", "keeper")
        )

    def _path(self, suffix: str) -> Path:
        return self._folder.run / f"{self._service}.{suffix}"

    def _failure(self, cause: str) -> ServiceError:
        return ServiceError(f"{self._folder.root}: the embedded {self._service} {cause}")

    def join(self) -> None:
        # Either lock is out of reach only while the service of an earlier command is stopping.
        if not (
            self._gate.take(within_s=STOP_S) and self._users.take(shared=True, within_s=STOP_S)
        ):
            raise self._failure(f"is still stopping after {STOP_S:.0f} s.")
        self._gate.release()
        self._ensure_keeper()

    def _ensure_keeper(self) -> None:
        with Lock.at(self._path("keeper")) as alive:
            if not alive.take():
                return
            alive.write("")
            module = "jointlife.services.keeper"
            arguments = [self._service, str(self._folder.root), str(alive.fd)]
            with open_log(self._folder.log(self._service)) as log, uninterrupted():
                self._keeper = subprocess.Popen(
                    [sys.executable, "-P", "-m", module, *arguments],
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    pass_fds=[alive.fd],
                    start_new_session=True,
                )
                # It may outlast our use of it, and must not then linger as a zombie.
                threading.Thread(target=self._keeper.wait, daemon=True).start()

    def address(self) -> str:
        """Waits until the service answers, and from then on brings it back if it dies."""
        deadline = time.monotonic() + START_S
        log = self._folder.log(self._service)
        failures = 0
        while not (address := held_text(self._path("address"))):
            if self._keeper is None:
                self._ensure_keeper()
            elif self._keeper.returncode is not None:
                self._keeper = None
                failures += 1
                if failures == ATTEMPTS:
                    reason = self._path("keeper").read_text("utf-8") or f"see {log}"
                    raise self._failure(f"did not start: {reason}")
            if time.monotonic() > deadline:
                raise self._failure(f"did not answer within {START_S:.0f} s; see {log}")
            time.sleep(POLL_S)
        self._watcher.start()
        return address

    def _watch(self) -> None:
        pause_s = WATCH_S
        while not self._leaving.wait(pause_s):
            with suppress(OSError):
                answers = held_text(self._path("address"))
                pause_s = WATCH_S if answers else min(2 * pause_s, 8.0)
                if not answers:
                    self._ensure_keeper()

    def leave(self) -> None:
        with uninterrupted(), self._files:
            self._leaving.set()
            if self._watcher.is_alive():
                self._watcher.join()
            self._users.release()
            # Without the gate, two who leave together could each take the other for a user.
            # Whoever holds it and keeps it is already waiting for the keeper to end.
            if self._gate.take(within_s=STOP_S) and not self._others_remain():
                self._keeper_alive.take(shared=True, within_s=STOP_S)
                if self._keeper:
                    with suppress(subprocess.TimeoutExpired):
                        self._keeper.wait(1.0)

    def _others_remain(self) -> bool:
        # Users refuse only the exclusive lock. The keeper, once it is stopping, refuses both.
        remain = not self._users.take() and self._users.take(shared=True)
        self._users.release()
        return remain


@contextmanager
def embedded(data_dir: Path, *, database: bool = True, broker: bool = True) -> Iterator[Endpoints]:
    """Starts the services that are asked for, or attaches to them if they run."""
    wanted = [name for name, asked in (("database", database), ("broker", broker)) if asked]
    if not wanted:
        yield Endpoints(None, None)
        return
    folder = prepare(data_dir)
    with unwinding():
        leaving = ExitStack()
        try:
            with explained(data_dir):
                shares = {name: _Share(folder, name) for name in wanted}
                for share in shares.values():
                    leaving.callback(share.leave)
                    share.join()
                urls = {name: share.address() for name, share in shares.items()}
            yield Endpoints(urls.get("database"), urls.get("broker"))
        finally:
            with uninterrupted():
                leaving.close()
