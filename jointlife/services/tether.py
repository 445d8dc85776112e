"""A child process that cannot outlive its parent, and neither can its own children."""

import os
import shutil
import signal
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

LOG_LIMIT_BYTES = 5_000_000

# The guard leads the child's process group and waits on a pipe that only the parent can write to.
# However the parent dies, the pipe closes, and the guard signals the group.
_GUARD = "trap '' HUP INT QUIT TERM; read -r _; kill -s \"$1\" 0"


@dataclass(frozen=True)
class Account:
    name: str
    uid: int
    gid: int


class Tethered:
    """Runs in a process group of its own, so Ctrl-C reaches only the parent, which sets the order
    in which things stop."""

    def __init__(
        self,
        argv: Sequence[str | Path],
        output: IO[bytes] | None = None,
        *,
        env: Mapping[str, str] | None = None,
        cwd: Path | None = None,
        account: Account | None = None,
        keep_fds: Sequence[int] = (),
        when_orphaned: signal.Signals = signal.SIGKILL,
    ) -> None:
        self._guard = subprocess.Popen(
            ["/bin/sh", "-c", _GUARD, "jointlife-guard", when_orphaned.name.removeprefix("SIG")],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            cwd="/",
            process_group=0,
        )
        try:
            self._process = subprocess.Popen(
                argv,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                env=env,
                cwd=cwd,
                pass_fds=keep_fds,
                process_group=self._guard.pid,
                user=account.uid if account else None,
                group=account.gid if account else None,
                extra_groups=[] if account else None,
            )
        except BaseException:
            self._end_group()
            raise

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def status(self) -> int | None:
        """The exit status, or None while it runs."""
        return self._process.poll()

    def send(self, number: signal.Signals) -> None:
        self._process.send_signal(number)

    def ends_within(self, seconds: float) -> bool:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(seconds)
        return self.status is not None

    def kill(self) -> None:
        """Ends the process and whatever it started. Needed also after it ended by itself."""
        self._process.kill()
        self._end_group()
        self._process.wait()

    def _end_group(self) -> None:
        # Until the guard is reaped, its id cannot pass to a stranger's group.
        if self._guard.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._guard.pid, signal.SIGKILL)
            self._guard.communicate()


def describe_exit(status: int) -> str:
    return f"signal {-status}" if status < 0 else f"exit status {status}"


def last_lines(output: IO[bytes], since: int = 0, count: int = 15) -> str:
    size = os.fstat(output.fileno()).st_size
    start = max(since, size - 8192)
    text = os.pread(output.fileno(), max(size - start, 0), start).decode(errors="replace")
    return "\n".join(text.strip().splitlines()[-count:]) or "(no output)"


def open_log(path: Path) -> IO[bytes]:
    """For appending, so that its writers go on from the start once it has been emptied."""
    path.parent.mkdir(parents=True, exist_ok=True)
    trim_log(path)
    return path.open("a+b", buffering=0)


def trim_log(path: Path, limit_bytes: int = LOG_LIMIT_BYTES) -> bool:
    """Sets a log aside once it is past the limit. Its writers hold it open, so it is copied."""
    with suppress(FileNotFoundError, PermissionError):
        if path.stat().st_size > limit_bytes:
            with suppress(OSError):  # On a full disk, emptying it matters most.
                shutil.copyfile(path, path.with_name(f"{path.name}.1"))
            os.truncate(path, 0)
            return True
    return False
