"""What a keeper gives to the code that starts its server."""

import os
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from jointlife.services.folder import DataFolder
from jointlife.services.locks import POLL_S, Lock
from jointlife.services.tether import Tethered, describe_exit, last_lines
from model.errors import ServiceError


class Unwanted(Exception):
    """The last user left while the server was starting."""


@dataclass(frozen=True)
class Duty:
    folder: DataFolder
    service: str
    inherited: Lock
    """Every process of the server must inherit this lock."""
    unwanted: threading.Event

    @property
    def log(self) -> Path:
        """Where the keeper's output goes, and with it the server's."""
        return self.folder.log(self.service)

    def note(self, text: str) -> None:
        with self.log.open("ab") as log:
            log.write(os.fsencode(f"{text}\n"))

    def await_success(self, process: Tethered, succeeded: Callable[[], bool], since: int) -> None:
        """`since` is the size that the log had before the process started."""
        while True:
            status = process.status
            if succeeded():
                return
            if status is not None:
                with self.log.open("rb") as log:
                    output = last_lines(log, since)
                raise ServiceError(f"it stopped ({describe_exit(status)}) and said:\n{output}")
            if self.unwanted.wait(POLL_S):
                raise Unwanted
