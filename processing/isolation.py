"""Runs calls in a child process, so that one which crashes or hangs takes nothing else down."""

import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, TypeVar

from model import logs
from model.errors import JointlifeError, ServiceError

_TUNING = {
    # The pool has a child for each core.
    "OPENBLAS_NUM_THREADS": "1",
    # By default glibc hands each large array back, and the next one pays for its pages again.
    "MALLOC_MMAP_THRESHOLD_": str(32 * 2**20),
    "MALLOC_TRIM_THRESHOLD_": str(256 * 2**20),
}
_NICENESS = 5
"""Storing samples goes first."""

_T = TypeVar("_T")


class Fatal(JointlifeError):
    """The call ended its process, or took too long."""


class Failed(JointlifeError):
    """The call raised an exception, whose name and text this has."""


class Unavailable(ServiceError):
    """There is nowhere to run the call just now."""


def call_each(function: Callable[..., _T], arguments: Iterable[Iterable[object]]) -> list[_T]:
    """Makes one call of many small ones."""
    return [function(*each) for each in arguments]


class Isolation:
    """The child serves call after call, and ends with its parent.

    One thread calls at a time, and any may close.
    """

    def __init__(self, limit_s: float) -> None:
        self._limit_s = limit_s
        self._child: subprocess.Popen[bytes] | None = None
        self._calling = threading.Lock()
        self._closed = False

    def call(self, function: Callable[..., _T], *arguments: object) -> _T:
        # Twice, so that a child which cannot import the function still reads all of it.
        request = pickle.dumps(pickle.dumps((self._limit_s, function, arguments)))
        with self._calling:
            result, failure = self._exchange(request)
        if failure:
            raise Failed(failure)
        return result  # type: ignore[no-any-return]

    def _exchange(self, request: bytes) -> Any:
        status, unfit = 0, None
        for _ in range(2):  # The first death may have had another cause, such as a kill.
            unfit = "it ends before it has begun"
            if not self._closed:
                self._child = self._child or _start()
            if (child := self._child) and not self._closed:  # It may have been closed meanwhile.
                assert child.stdin and child.stdout
                with suppress(EOFError, OSError, pickle.UnpicklingError):
                    child.stdin.write(request)
                    child.stdin.flush()
                    if not (unfit := pickle.load(child.stdout)):
                        return pickle.load(child.stdout)
            status = self._end_child()
            if self._closed:
                raise Unavailable("processing is stopping")
            if status == -signal.SIGALRM:
                raise Fatal(f"its analysis took over {self._limit_s:g} s")
        if unfit:
            raise Unavailable(f"the process to analyse in does not work: {unfit}")
        how = signal.strsignal(-status) if status < 0 else f"status {status}"
        raise Fatal(f"its analysis ended the process twice ({how})")

    def close(self) -> None:
        self._closed = True
        if child := self._child:
            child.kill()
        with self._calling:
            self._end_child()

    def _end_child(self) -> int:
        """Returns its exit status, which a child that is already dying keeps."""
        child, self._child = self._child, None
        if child is None:
            return 0
        with suppress(OSError), child:
            child.kill()
        return child.wait()


def _start() -> subprocess.Popen[bytes]:
    path = os.pathsep.join(filter(None, sys.path))
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # A Dask nanny sets the environment for trimming memory early.
            env={**os.environ, **_TUNING, "PYTHONPATH": path},
            process_group=0,  # Ctrl-C is for the parent.
        )
    except OSError as error:
        raise Unavailable(f"cannot start a process to analyse in: {error.strerror}") from None


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    os.nice(_NICENESS)
    signal.signal(signal.SIGTTOU, signal.SIG_IGN)  # Or a terminal may stop it for writing.
    # Left to the system, the alarm ends even compiled code that never returns to Python.
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    logs.configure("analysis")

    def reply(answer: object) -> None:
        pickle.dump(answer, answers)
        answers.flush()

    while True:
        answer: tuple[Any, str | None]
        request = pickle.load(sys.stdin.buffer)
        try:
            limit_s, function, arguments = pickle.loads(request)
        except Exception as error:
            return reply(f"{type(error).__name__}: {error}")
        reply(None)  # From here on, what goes wrong is the call's fault.
        signal.setitimer(signal.ITIMER_REAL, limit_s)
        try:
            answer = function(*arguments), None
        except Exception as error:
            logging.getLogger("processing").exception("it has failed")
            answer = None, f"{type(error).__name__}: {error}"
        signal.setitimer(signal.ITIMER_REAL, 0)
        reply(answer)


if __name__ == "__main__":
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        _serve()
    os._exit(0)  # The parent has gone, so there is nobody to flush to.
