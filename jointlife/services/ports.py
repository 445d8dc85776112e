"""TCP ports on the loopback interface."""

import errno
import socket

from model.errors import ServiceError

LOOPBACK = "127.0.0.1"


def _bind(port: int) -> int:
    with socket.socket() as probe:
        # As servers do, so that the closed connections of the last run do not count.
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        probe.bind((LOOPBACK, port))
        return int(probe.getsockname()[1])


def free_port(preferred: int = 0) -> int:
    try:
        return _bind(preferred)
    except (OSError, OverflowError):
        return _bind(0)


def require_free_port(port: int) -> None:
    if not 1 <= port <= 65_535:
        raise ServiceError(f"{port} is not a port. Give --port a number from 1 to 65535.")
    try:
        _bind(port)
    except OSError as error:
        cause = (
            "is already in use by another program"
            if error.errno == errno.EADDRINUSE
            else f"cannot be used ({error.strerror})"
        )
        raise ServiceError(f"port {port} {cause}. Choose another with --port.") from None
