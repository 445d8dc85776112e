"""The real service as processes, and which of them make up each part."""

import os
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from ipaddress import ip_address
from pathlib import Path

import psutil

from jointlife.stores import Services
from model.broker import Broker


@dataclass(frozen=True)
class Running:
    parts: dict[str, list[psutil.Process]]
    """Without a server that runs on another machine."""
    _children: dict[subprocess.Popen[bytes], Path]

    def check(self) -> None:
        for child, log in self._children.items():
            if child.poll() is not None:
                raise SystemExit(f"A part has stopped:\n{log.read_text()[-3000:]}")

    def complaints(self) -> list[str]:
        lines = (line for log in self._children.values() for line in log.read_text().splitlines())
        return [line for line in lines if "warning" in line.lower() or "error" in line.lower()]


@contextmanager
def running(services: Services, commands: list[list[str]], logs: Path) -> Iterator[Running]:
    addresses = {
        "JOINTLIFE_DATABASE_URL": services.database_url,
        "JOINTLIFE_BROKER_URL": services.broker_url or "",
        "JOINTLIFE_SITE": "",
        "JOINTLIFE_NOTIFY": "",
        "JOINTLIFE_NOTIFY_FILE": "",
        "JOINTLIFE_LISTEN": "",
    }
    found = {"broker": _broker(services.broker), "database": _database(services)}
    parts = {name: [process] for name, process in found.items() if process}
    children = {}
    with ExitStack() as stack:
        for number, command in enumerate(commands):
            log = logs / f"{number}-{command[0]}.log"
            child = subprocess.Popen(
                [sys.executable, "-m", "jointlife", *command],
                env=os.environ | addresses,
                stdout=stack.enter_context(log.open("wb")),
                stderr=subprocess.STDOUT,
            )
            stack.enter_context(child)
            stack.callback(child.terminate)
            parts.setdefault(command[0], []).append(psutil.Process(child.pid))
            children[child] = log
        yield Running(parts, children)


def _broker(broker: Broker) -> psutil.Process | None:
    with suppress(psutil.Error, OSError):
        if ip_address(socket.gethostbyname(broker.host)).is_loopback:
            for each in psutil.net_connections("tcp"):
                if each.status == psutil.CONN_LISTEN and broker.port in each.laddr and each.pid:
                    return psutil.Process(each.pid)
    return None


def _database(services: Services) -> psutil.Process | None:
    with services.database.transaction() as connection, suppress(psutil.Error):
        address = connection.info.hostaddr
        if not address or ip_address(address).is_loopback:
            backend = psutil.Process(connection.info.backend_pid)
            return backend.parent() if backend.name() == "postgres" else None
    return None
