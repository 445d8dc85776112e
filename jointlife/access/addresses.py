"""Host names and listening addresses, checked before any reaches a certificate or configuration."""

import errno
import ipaddress
import re
import socket
from contextlib import suppress
from dataclasses import dataclass

from model.errors import InputError, ServiceError

PASSWORD_PORT = 8883
"""Loggers with a certificate use the next: a listener asks all its clients for one, or none."""

_LABEL = r"[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?"


def host_name(text: str) -> str:
    """A name in the DNS, or an IP address, in the form that a certificate holds."""
    with suppress(ValueError):
        address = ipaddress.ip_address(text.strip("[]"))
        if not (address.is_unspecified or "%" in text):
            return str(address)
    with suppress(UnicodeError):
        name = text.removesuffix(".").encode("idna").decode().lower()
        is_name = len(name) <= 253 and re.fullmatch(rf"({_LABEL}\.)*{_LABEL}", name)
        if is_name and not name.rpartition(".")[2].isdigit():
            return name
    raise InputError(
        f"--host {text}: expected the name or IP address at which loggers reach the broker, "
        "such as monitor.example.org, with no port."
    )


@dataclass(frozen=True)
class Listener:
    address: str
    port: int

    @classmethod
    def parse(cls, text: str, option: str = "--listen", port: int = PASSWORD_PORT) -> "Listener":
        found = re.fullmatch(r"(?:\[([^%]+)\]|([\d.]+))(?::(\d{1,5}))?|([^%]+)", text, re.ASCII)
        if found and 1 <= (port := int(found[3] or port)) < 65_535:
            with suppress(ValueError):
                return cls(str(ipaddress.ip_address(found[1] or found[2] or found[4])), port)
        raise InputError(
            f"{option} {text}: expected an IP address of this machine, or 0.0.0.0 for all, and "
            "perhaps a port below 65535, as in 192.0.2.7:8883."
        )

    def of(self, method: str) -> "Listener":
        return Listener(self.address, self.port + (method == "certificate"))

    @property
    def reached_at(self) -> str:
        """From this machine."""
        return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.address, self.address)

    def require_free(self) -> None:
        family = socket.AF_INET6 if ":" in self.address else socket.AF_INET
        try:
            with socket.socket(family) as probe:
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                probe.bind((self.address, self.port))
        except OSError as error:
            cause = {
                errno.EADDRINUSE: "another program uses the port",
                errno.EADDRNOTAVAIL: "it is no address of this machine",
            }.get(error.errno or 0, error.strerror)
            raise ServiceError(f"cannot listen at {self}: {cause}. Change --listen.") from None

    def __str__(self) -> str:
        host = f"[{self.address}]" if ":" in self.address else self.address
        return f"{host}:{self.port}"
