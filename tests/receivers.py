"""A mail server and a webhook on loopback, which keep what they are sent."""

import email
import email.policy
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.ports import free_port

SECRET = "s3cr3t-Zq81"


class _Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        server, body = self.server, self.rfile.read(int(self.headers["Content-Length"]))
        server.attempts += 1
        server.answering.wait()
        if server.status == 200:
            server.received.append(json.loads(body))
        self.send_response(server.status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def do_GET(self):
        self.send_response(200)
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def webhook():
    """Set its `status` to make it refuse, and clear `answering` to make it hang."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Hook) as server:
        server.received, server.attempts, server.status = [], 0, 200
        server.answering = threading.Event()
        server.answering.set()
        server.handle_error = lambda *_: None  # A sender that has given up.
        server.url = f"json://user:{SECRET}@127.0.0.1:{server.server_port}/hook/{SECRET}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.answering.set()
            server.shutdown()


class Mailbox:
    """Asks for a login. Nothing listens on its port outside `open`."""

    def __init__(self):
        self.received, self.port = [], free_port()
        self.url = (
            f"mailto://user:{SECRET}@127.0.0.1:{self.port}"
            "?smtp=127.0.0.1&from=jointlife@example.org&to=duty@example.org,planner@example.org"
        )

    async def handle_DATA(self, server, session, envelope):
        self.received.append(
            email.message_from_bytes(envelope.content, policy=email.policy.default)
        )
        return "250 OK"

    @contextmanager
    def open(self, password=SECRET):
        def authenticator(server, session, envelope, mechanism, login):
            return AuthResult(success=login.password.decode() == password, handled=False)

        controller = Controller(
            self,
            "127.0.0.1",
            self.port,
            server_hostname="localhost",
            ready_timeout=60,
            authenticator=authenticator,
            auth_require_tls=False,
        )
        controller.start()
        try:
            yield self
        finally:
            controller.stop()
