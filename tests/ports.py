"""Ports for the servers that tests start."""

import os
import socket
from contextlib import suppress
from itertools import count

_BLOCK = 1000
_WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
_FIRST = 11_000 + _WORKER % 17 * _BLOCK
_turns = count(os.getpid())


def free_port():
    """From this worker's own block, below the ports that the system hands out. One of those could
    go to any outgoing connection before its server has started, or while that restarts."""
    for _ in range(_BLOCK):
        port = _FIRST + next(_turns) % _BLOCK
        with suppress(OSError), socket.socket() as probe:
            probe.bind(("127.0.0.1", port))
            return port
    raise AssertionError(f"no port is free from {_FIRST} on")
