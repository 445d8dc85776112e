"""Lets work that can wait give way to ingest and processing."""

import os
from contextlib import suppress
from pathlib import Path

_NICENESS = 10
_GROUP = Path("/proc/self/autogroup")


def lower_thread() -> None:
    """On Linux the calling thread and those it starts later; elsewhere the whole process."""
    os.nice(_NICENESS)


def lower_session() -> None:
    """Linux shares the cores out by session first, and niceness counts only within one.

    A session that this process does not lead is left alone: it holds other programs.
    """
    if os.getsid(0) == os.getpid():
        with suppress(OSError):  # No such groups here, or /proc is read-only.
            if int(_GROUP.read_text().rpartition(" ")[2] or _NICENESS) < _NICENESS:
                _GROUP.write_text(str(_NICENESS))
