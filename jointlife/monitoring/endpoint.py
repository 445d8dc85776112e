"""Serves /metrics and /health."""

import json
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from socketserver import ThreadingTCPServer

from prometheus_client import CollectorRegistry, MetricsHandler

from jointlife.access.addresses import Listener
from jointlife.services.ports import LOOPBACK
from lifecycle.operation import Check, verdict
from model.errors import InputError, ServiceError

MOST_CLIENTS = 32
_PATIENCE_S = 5


def parse_address(text: str) -> Listener:
    """A bare port is on loopback."""
    host, _, port = text.strip().rpartition(":")
    with suppress(InputError):
        if port.isascii() and port.isdigit() and (host.startswith("[") or ":" not in host):
            host = LOOPBACK if host in ("", "localhost") else host
            return Listener.parse(f"{host}:{port}")
    raise InputError(
        f"--metrics {text}: expected a port below 65535, which only this machine can reach, or an "
        "IP address and a port, as in 9500 or 192.0.2.7:9500."
    )


class _Server(ThreadingTCPServer):
    """Unlike HTTPServer, it does not ask the DNS for its own name."""

    allow_reuse_address = daemon_threads = True

    def __init__(self, address: Listener, handler: type[MetricsHandler]) -> None:
        self.address_family = socket.AF_INET6 if ":" in address.address else socket.AF_INET
        self.places = threading.Semaphore(MOST_CLIENTS)
        super().__init__((address.address, address.port), handler)

    def verify_request(self, *_: object) -> bool:
        return self.places.acquire(blocking=False)


@contextmanager
def endpoint(
    address: Listener, metrics: CollectorRegistry, checks: Callable[[], list[Check]]
) -> Iterator[None]:
    class Handler(MetricsHandler):
        registry, timeout = metrics, _PATIENCE_S

        def handle(self) -> None:
            try:
                with suppress(OSError):  # The client has left.
                    super().handle()
            finally:
                server.places.release()

        def do_GET(self) -> None:
            path = self.path.partition("?")[0].rstrip("/")
            if path == "/metrics":
                super().do_GET()
            elif path == "/health":
                self._answer_health()
            else:
                self.send_error(HTTPStatus.NOT_FOUND, explain="There are /metrics and /health")

        def _answer_health(self) -> None:
            found = verdict(checks())
            body = json.dumps(found).encode()
            self.send_response(
                HTTPStatus.OK if found["healthy"] else HTTPStatus.SERVICE_UNAVAILABLE
            )
            self.send_header("Content-Type", "application/json")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

    try:
        server = _Server(address, Handler)
    except OSError as error:
        raise ServiceError(
            f"cannot serve metrics at {address}: {error.strerror}. Change --metrics; each process "
            "needs a port of its own."
        ) from None
    with server:
        threading.Thread(
            target=server.serve_forever, args=[0.1], name="metrics", daemon=True
        ).start()
        try:
            yield
        finally:
            server.shutdown()
