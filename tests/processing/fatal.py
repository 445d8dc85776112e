"""An analysis that goes wrong in each minute in another way. It is quick to import."""

import os
import signal
from contextlib import suppress
from itertools import repeat
from types import SimpleNamespace


def analysis(payloads, start_us, stop_us, setups, lanes):
    minute = start_us // 60_000_000 % 60
    if minute == 1:
        raise ValueError("no\0good")
    if minute == 2:
        os.kill(os.getpid(), signal.SIGKILL)
    if minute == 3:
        sum(repeat(0))  # Never returns to Python.
    return SimpleNamespace(channels={}, lanes=())


def killing_its_parent_once(marker, *order):
    """The real analysis, but the first to run it takes down the cluster's worker that it serves."""
    from processing.window import analyse_packed

    with suppress(FileExistsError), marker.open("x"):
        os.kill(os.getppid(), signal.SIGKILL)
    return analyse_packed(*order)
