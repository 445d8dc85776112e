"""A broker's address, and what it takes to be let in."""

import os
import socket
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

from model.errors import InputError

PASSWORD_VARIABLE = "JOINTLIFE_BROKER_PASSWORD"

_FILES = ("password_file", "ca_file", "certificate_file", "key_file")
_OPTIONS = (*_FILES, "server_name")
_LONGEST_PASSWORD = 1024


class _Context(ssl.SSLContext):
    """paho can only ask for the name that it connects to."""

    server_name: str | None = None

    def wrap_socket(self, sock: socket.socket, *rest: Any, **options: Any) -> ssl.SSLSocket:
        if self.server_name:
            options["server_hostname"] = self.server_name
        return super().wrap_socket(sock, *rest, **options)


@dataclass(frozen=True)
class Broker:
    host: str
    port: int = 1883
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: bool = False
    ca_file: Path | None = None
    """The authorities to trust. Without it, those of the system."""
    certificate_file: Path | None = None
    key_file: Path | None = None
    """None if the key is in the certificate's file."""
    server_name: str | None = None
    """The name that the broker's certificate must hold, where that is not `host`."""

    @classmethod
    def from_url(cls, url: str, folder: Path = Path()) -> "Broker":
        """Files are named as in `mqtts://host?ca_file=ca.pem`, relative to `folder`."""
        # No message repeats a part of the URL, which may hold a password in the wrong place.
        wrong = InputError(
            "--broker-url must look like mqtt[s]://[user[:password]@]host[:port][?OPTION=VALUE&...]"
            f", with the options {', '.join(_OPTIONS)}"
        )
        try:
            parts = urlsplit(url.strip())
            port = parts.port
        except ValueError:
            raise wrong from None
        if parts.scheme not in ("mqtt", "mqtts", "tcp") or not parts.hostname or port == 0:
            raise wrong
        if "@" in parts.path or parts.fragment or "@" in parts.query.partition("=")[0]:
            raise wrong  # A password with a bare / ? or # in it, whose start passes for the host.
        options = dict(parse_qsl(parts.query.replace("+", "%2B"), keep_blank_values=True))
        if not all(name in _OPTIONS and v and v.isprintable() for name, v in options.items()):
            raise wrong
        files = {name: folder / options[name] for name in _FILES if name in options}
        tls = parts.scheme == "mqtts"
        if not tls and options.keys() - {"password_file"}:
            raise InputError("--broker-url: certificates need TLS. Begin the URL with mqtts://.")
        if "key_file" in files and "certificate_file" not in files:
            raise InputError("--broker-url: key_file needs a certificate_file beside it.")
        username = unquote(parts.username) if parts.username else None
        password = unquote(parts.password) if parts.password else None
        if not username and (password or "password_file" in files):
            raise InputError("--broker-url: a password needs a user, as in mqtts://user@host.")
        if "password_file" in files:
            password = read_password(files.pop("password_file"))
        elif username and not password:
            password = os.environ.get(PASSWORD_VARIABLE) or None
        port, name = port or (8883 if tls else 1883), options.get("server_name")
        return cls(parts.hostname, port, username, password, tls, server_name=name, **files)

    def ssl_context(self) -> ssl.SSLContext | None:
        """Checks the broker's certificate and its name. Nothing switches that off."""
        if not self.tls:
            return None
        context = _Context(ssl.PROTOCOL_TLS_CLIENT)
        context.server_name = self.server_name
        try:
            if self.ca_file:
                context.load_verify_locations(self.ca_file)
            else:
                context.load_default_certs()
        except OSError as error:
            raise _unusable(self.ca_file, "certificates in PEM form", error) from None
        context.minimum_version = ssl.TLSVersion.TLSv1_2
        if self.certificate_file:
            for file in filter(None, (self.certificate_file, self.key_file)):
                _start_of(file)
            try:
                # With no password given, OpenSSL would wait for one at the terminal.
                context.load_cert_chain(self.certificate_file, self.key_file, password="")
            except OSError as error:
                wanted = "a certificate in PEM form that fits its key, which has no passphrase"
                raise _unusable(self.certificate_file, wanted, error) from None
        return context

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def read_password(file: Path) -> str:
    """The one line of a file, as any editor saves it."""
    content = _start_of(file)
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        password = content.decode(encoding).strip()
    except UnicodeDecodeError:
        password = ""
    if not (0 < len(password) <= _LONGEST_PASSWORD and password.isprintable()):
        raise InputError(f"{file}: expected a password on one line, and nothing else.")
    return password


def _start_of(file: Path) -> bytes:
    try:
        with file.open("rb") as opened:
            return opened.read(8 * _LONGEST_PASSWORD)
    except OSError as error:
        raise InputError(f"{file}: cannot read it: {error.strerror}.") from None


def _unusable(file: Path | None, wanted: str, error: OSError) -> InputError:
    if isinstance(error, ssl.SSLError):
        return InputError(f"{file}: expected {wanted}.")
    return InputError(f"{file}: cannot read it: {error.strerror}.")
