"""An analysis that goes wrong in each minute in another way. It is quick to import."""

import os
import signal
from itertools import repeat
from types import SimpleNamespace


def analysis(frames, start_us, stop_us, setups, lanes):
    minute = start_us // 60_000_000 % 60
    if minute == 1:
        raise ValueError("no\0good")
    if minute == 2:
        os.kill(os.getpid(), signal.SIGKILL)
    if minute == 3:
        sum(repeat(0))  # Never returns to Python.
    return SimpleNamespace(channels={}, lanes=())
