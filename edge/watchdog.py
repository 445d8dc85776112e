"""Tells systemd that the agent's loop still turns, where its unit has WatchdogSec."""

import math
import os
import socket
import time
from contextlib import suppress

_EVERY_S = 1.0


class Watchdog:
    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "") if "WATCHDOG_USEC" in os.environ else ""
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._fed_at = -math.inf

    def feed(self) -> None:
        if not self._address or time.monotonic() - self._fed_at < _EVERY_S:
            return
        self._fed_at = time.monotonic()
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.sendto(b"WATCHDOG=1", socket.MSG_DONTWAIT, self._address)
