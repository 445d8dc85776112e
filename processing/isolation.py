"""Runs calls in a child process, so that one which crashes or hangs takes nothing else down."""

import os
import pickle
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from model.errors import JointlifeError

_T = TypeVar("_T")


class Fatal(JointlifeError):
    """The call ended its process, or took too long."""


class Failed(JointlifeError):
    """The call raised an exception, whose name and text this has."""


class Isolation:
    """The child serves call after call, and ends with its parent. For one thread."""

    def __init__(self, limit_s: float) -> None:
        self._limit_s = limit_s
        self._child: subprocess.Popen[bytes] | None = None

    def call(self, function: Callable[..., _T], *arguments: object) -> _T:
        request = pickle.dumps((self._limit_s, function, arguments))
        status = 0
        for _ in range(2):  # The first death may have had another cause, such as a kill.
            child = self._child = self._child or _start()
            assert child.stdin and child.stdout
            try:
                child.stdin.write(request)
                child.stdin.flush()
                result, failure = pickle.load(child.stdout)
            except (EOFError, OSError, pickle.UnpicklingError):
                status = child.wait()
                self.close()
                if status == -signal.SIGALRM:
                    raise Fatal(f"its analysis took over {self._limit_s:g} s") from None
                continue
            if failure:
                raise Failed(failure)
            return result  # type: ignore[no-any-return]
        how = signal.strsignal(-status) if status < 0 else f"status {status}"
        raise Fatal(f"its analysis ended the process twice ({how})")

    def close(self) -> None:
        if self._child:
            with suppress(OSError), self._child:
                self._child.kill()
            self._child = None


def _start() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        start_new_session=True,  # Ctrl-C is for the parent.
    )


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    # Left to the system, the alarm ends even compiled code that never returns to Python.
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    while True:
        answer: tuple[Any, str | None]
        limit_s, function, arguments = pickle.load(sys.stdin.buffer)
        signal.setitimer(signal.ITIMER_REAL, limit_s)
        try:
            answer = function(*arguments), None
        except Exception as error:
            traceback.print_exc()
            answer = None, f"{type(error).__name__}: {error}"
        signal.setitimer(signal.ITIMER_REAL, 0)
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        _serve()
    os._exit(0)  # The parent has gone, so there is nobody to flush to.
