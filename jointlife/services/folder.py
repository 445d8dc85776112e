"""The data folder: where things lie in it, and which command runs on it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from jointlife.services.locks import Lock, held_text
from model.errors import ServiceError


@dataclass(frozen=True)
class DataFolder:
    root: Path

    @property
    def cluster(self) -> Path:
        return self.root / "postgres"

    @property
    def queue(self) -> Path:
        return self.root / "broker"

    @property
    def run(self) -> Path:
        """Locks and addresses. Nothing here matters once the services have stopped."""
        return self.root / "run"

    @property
    def runner(self) -> Path:
        return self.run / "runner.lock"

    def log(self, name: str) -> Path:
        return self.root / "logs" / f"{name}.log"


@contextmanager
def explained(data_dir: Path) -> Iterator[None]:
    """Turns the system's refusals into a message about the folder."""
    try:
        yield
    except OSError as error:
        place = f" ({error.filename})" if error.filename not in (None, str(data_dir)) else ""
        raise ServiceError(
            f"{data_dir}: cannot use it as the data folder: {error.strerror or error}{place}."
        ) from None


def prepare(data_dir: Path) -> DataFolder:
    with explained(data_dir):
        folder = DataFolder(data_dir.resolve())
        if folder.root.exists() and not folder.root.is_dir():
            raise ServiceError(f"{data_dir}: this is a file, so it cannot be the data folder.")
        folder.root.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder.run.mkdir(mode=0o700, exist_ok=True)
        # Root could go on, but would leave files behind that lock the owner out.
        if (owner := folder.run.stat().st_uid) != os.geteuid():
            raise ServiceError(
                f"{data_dir}: this data folder belongs to another user (id {owner}). Run the "
                "command as that user, or stop the services and take it over with chown -R."
            )
        folder.log("any").parent.mkdir(mode=0o700, exist_ok=True)
    return folder


def has_store(data_dir: Path) -> bool:
    with explained(data_dir):
        return (DataFolder(data_dir).cluster / "PG_VERSION").is_file()


@contextmanager
def sole_runner(data_dir: Path) -> Iterator[None]:
    folder = prepare(data_dir)
    with explained(data_dir):
        lock = Lock.at(folder.runner)
    with lock:
        # `held_text` holds the lock for an instant, which must not pass for a runner.
        if not lock.take(within_s=0.5):
            raise ServiceError(
                f"{data_dir}: jointlife is already running on this data folder (process "
                f"{held_text(folder.runner) or 'unknown'}). Stop it, or give another --data-dir."
            )
        try:
            with explained(data_dir):
                lock.write(str(os.getpid()))
            yield
        finally:
            lock.release()
