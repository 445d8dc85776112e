"""The parts of a command that run as processes of their own, kept alive while it runs."""

import logging
import os
import signal
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Self

from jointlife.services.relay import Relay
from jointlife.services.signals import uninterrupted, unwinding
from jointlife.services.tether import (
    Tethered,
    describe_exit,
    last_lines,
    open_log,
    trim_log,
)
from model.errors import ServiceError

BACK_OFF_S = (0.25, 0.5, 1.0, 2.0, 4.0)
"""The pause before each restart in a row. One more death after the last is final."""

STEADY_S = 30.0
"""A child that has run this long starts its count of deaths afresh."""

GRACE_S = 5.0

_log = logging.getLogger(__name__)


@dataclass
class _Child:
    name: str
    argv: Sequence[str | Path]
    env: Mapping[str, str]
    output: IO[bytes]
    log: Path | Relay
    process: Tethered | None = None
    output_start: int = 0
    started_at: float = 0.0
    restart_at: float = 0.0
    deaths: int = 0

    def launch(self) -> None:
        self.output_start = self.output.seek(0, os.SEEK_END)
        self.started_at = time.monotonic()
        try:
            with uninterrupted():
                self.process = Tethered(self.argv, self.output, env=self.env)
        except OSError as error:
            raise ServiceError(f"cannot start {self.name}: {error}") from None

    def tend_output(self) -> None:
        if isinstance(self.log, Relay):
            self.log.pass_on(ended=self.process is None or self.process.status is not None)
        elif trim_log(self.log):
            self.output_start = 0


class Children:
    def __init__(self, back_off_s: Sequence[float] = BACK_OFF_S, grace_s: float = GRACE_S) -> None:
        self._back_off_s = back_off_s
        self._grace_s = grace_s
        self._children: list[_Child] = []
        self._resources = ExitStack()

    def __enter__(self) -> Self:
        self._resources.enter_context(unwinding())
        return self

    def start(
        self,
        name: str,
        argv: Sequence[str | Path],
        env: Mapping[str, str] | None = None,
        log: Path | None = None,
    ) -> None:
        """`env` adds to our own environment. Output goes to `log`, or else into our own log."""
        try:
            output = self._resources.enter_context(
                open_log(log) if log else tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115
            )
        except OSError as error:
            raise ServiceError(f"cannot open the log of {name}: {error}") from None
        env = {"PYTHONUNBUFFERED": "1", **os.environ, **(env or {})}
        child = _Child(name, argv, env, output, log or Relay(output))
        self._children.append(child)
        child.launch()

    def pids(self) -> dict[str, int]:
        """By name. Any thread may ask."""
        running = [(child.name, child.process) for child in self._children]
        return {name: process.pid for name, process in running if process}

    def check(self) -> None:
        """Restarts what has died. It never waits, so call it often."""
        for child in self._children:
            child.tend_output()
            if child.process is None:
                if time.monotonic() >= child.restart_at:
                    child.launch()
            elif (status := child.process.status) is not None:
                child.process.kill()
                self._schedule_restart(child, status)

    def _schedule_restart(self, child: _Child, status: int) -> None:
        now = time.monotonic()
        child.deaths = 1 if now - child.started_at >= STEADY_S else child.deaths + 1
        if child.deaths > len(self._back_off_s):
            raise ServiceError(
                f"{child.name} keeps stopping ({describe_exit(status)}). Its last output:\n"
                f"{last_lines(child.output, child.output_start)}"
            )
        _log.warning("%s stopped (%s); starting it again", child.name, describe_exit(status))
        child.process = None
        child.restart_at = now + self._back_off_s[child.deaths - 1]

    def __exit__(self, *_: object) -> None:
        with self._resources, uninterrupted() as impatience:
            processes = [child.process for child in self._children if child.process]
            for process in processes:
                process.send(signal.SIGTERM)
            deadline = time.monotonic() + self._grace_s
            for process in processes:
                while time.monotonic() < deadline and not impatience:
                    if process.ends_within(0.05):
                        break
                process.kill()
            for child in self._children:
                child.tend_output()
            self._children.clear()
