"""The parts of the service as child processes of `up`, `demo` or `dashboard`."""

import http.client
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from jointlife.commands.output import say
from jointlife.services import Children, require_free_port, sole_runner
from jointlife.services.folder import DataFolder
from jointlife.stores import Location, Services, open_services
from model.errors import ServiceError
from model.site import load_site

PARTS = ("ingest", "process", "schedule")

_HOST = "127.0.0.1"
_START_S = 120.0
# Left to itself, Streamlit listens on every interface and sends usage statistics.
_STREAMLIT_OPTIONS = {
    "server.address": _HOST,
    "server.headless": "true",
    "server.fileWatcherType": "none",
    "browser.gatherUsageStats": "false",
    "global.developmentMode": "false",
    "client.toolbarMode": "minimal",
    "theme.base": "light",
    "theme.primaryColor": "#0b63a8",
}


@dataclass(frozen=True)
class System:
    services: Services
    children: Children
    port: int

    @property
    def url(self) -> str:
        return f"http://{_HOST}:{self.port}"

    def announce(self) -> None:
        """Waits until the dashboard answers."""
        deadline = time.monotonic() + _START_S
        while not self._serves():
            if time.monotonic() > deadline:
                raise ServiceError(f"the dashboard did not start within {_START_S:g} s")
            self.children.check()
            time.sleep(0.1)
        print(f"The dashboard is at {self.url}", flush=True)
        say("Ctrl-C stops everything.")

    def watch_for_good(self) -> None:
        while True:
            self.children.check()
            time.sleep(0.2)

    def _serves(self) -> bool:
        connection = http.client.HTTPConnection(_HOST, self.port, timeout=2)
        try:
            connection.request("GET", "/_stcore/health")
            return connection.getresponse().status == 200
        except (OSError, http.client.HTTPException):
            return False
        finally:
            connection.close()


@contextmanager
def running(
    location: Location, site_file: Path | None, port: int, parts: Sequence[str] = PARTS
) -> Iterator[System]:
    """Starts the dashboard and the named parts. Ctrl-C is the ordinary way to end the block."""
    if site_file:
        load_site(site_file)  # A mistake in it is refused before any folder is made.
    folder = location.data_dir
    try:
        with ExitStack() as stack:
            if parts and folder:
                stack.enter_context(sole_runner(folder))
            require_free_port(port)
            services = stack.enter_context(
                open_services(location, site_file, broker=bool(parts), create=bool(parts))
            )
            children = stack.enter_context(Children())
            # Addresses go by the environment, since a process list would show their passwords.
            env = {
                "JOINTLIFE_DATABASE_URL": services.database_url,
                "JOINTLIFE_BROKER_URL": services.broker_url or "",
                "JOINTLIFE_SITE": "",
            }
            commands = {part: ["jointlife", part] for part in parts}
            commands["dashboard"] = _streamlit(port)
            for name, command in commands.items():
                log = DataFolder(folder).log(name) if folder and folder.is_dir() else None
                children.start(name, [sys.executable, "-P", "-m", *command], env, log)
            yield System(services, children, port)
    except KeyboardInterrupt:
        say("Stopped.")


def _streamlit(port: int) -> list[str]:
    options = {**_STREAMLIT_OPTIONS, "server.port": port}
    flags = [f"--{name}={value}" for name, value in options.items()]
    return ["streamlit", "run", str(files("dashboard") / "app.py"), *flags]
