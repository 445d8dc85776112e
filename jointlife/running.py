"""The parts of the service as child processes of `up`, `demo` or `dashboard`."""

import http.client
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from dashboard.settings import Settings
from jointlife.access.listening import Opening
from jointlife.commands.monitoring_options import METRICS_VARIABLE
from jointlife.commands.output import say
from jointlife.services import Children, require_free_port, sole_runner
from jointlife.services.folder import DataFolder
from jointlife.stores import Location, Services, open_services
from lifecycle.alarms import destinations
from lifecycle.operation import PARTS
from model import priority
from model.errors import ServiceError
from model.site import load_site

_START_S = 120.0


@dataclass(frozen=True)
class System:
    services: Services
    children: Children
    dashboard: Settings
    opening: Opening | None = None

    @property
    def url(self) -> str:
        return self.dashboard.url

    def announce(self) -> None:
        """Waits until the dashboard answers, and the broker if it listens for loggers."""
        deadline = time.monotonic() + _START_S
        while not (serves := self._serves()) or (self.opening and not self.opening.is_open):
            if time.monotonic() > deadline:
                late = "broker" if serves else "dashboard"
                raise ServiceError(f"the {late} did not start within {_START_S:g} s")
            self.children.check()
            time.sleep(0.1)
        print(f"The dashboard is at {self.url}", flush=True)
        say("Ctrl-C stops everything.")

    def renew_forecasts(self) -> None:
        """Beside a dashboard that may have no scheduler; in this process, so as not to slow it."""
        from lifecycle.forecasts import keep_up

        def renew() -> None:
            priority.lower_thread()
            while True:
                with suppress(ServiceError):
                    keep_up(self.services.database)
                time.sleep(5)

        threading.Thread(target=renew, name="forecasts", daemon=True).start()

    def watch_for_good(self) -> None:
        while True:
            self.children.check()
            time.sleep(0.2)

    def _serves(self) -> bool:
        connection = http.client.HTTPConnection(
            self.dashboard.own_host, self.dashboard.port, timeout=2
        )
        try:
            connection.request("GET", "/_stcore/health")
            return connection.getresponse().status == 200
        except (OSError, http.client.HTTPException):
            return False
        finally:
            connection.close()


@contextmanager
def running(
    location: Location,
    site_file: Path | None,
    dashboard: Settings,
    parts: Sequence[str] = tuple(PARTS),
    opening: Opening | None = None,
    notify: bool = True,
    settings: Mapping[str, str] | None = None,
) -> Iterator[System]:
    """Starts the dashboard and the named parts. Ctrl-C is the ordinary way to end the block.

    `settings` are variables for the children.
    """
    if site_file:
        load_site(site_file)  # A mistake in it is refused before any folder is made.
    dashboard.check()
    if notify and "schedule" in parts:
        destinations.destinations()
    folder = location.data_dir
    try:
        with ExitStack() as stack:
            if parts and folder:
                stack.enter_context(sole_runner(folder))
            require_free_port(dashboard.port)
            broker = bool(parts) and not opening
            services = stack.enter_context(open_services(location, site_file, broker=broker))
            if opening:
                opening.check(services.database)
            children = stack.enter_context(Children())
            # Addresses go by the environment, since a process list would show their passwords.
            env = {
                "JOINTLIFE_DATABASE_URL": services.database_url,
                "JOINTLIFE_BROKER_URL": services.broker_url or "",
                "JOINTLIFE_SITE": "",
                "JOINTLIFE_LISTEN": str(opening.listener) if opening else "",
                "JOINTLIFE_KEYS_DIR": str(opening.keys.folder) if opening else "",
                METRICS_VARIABLE: "",
                **dashboard.environment(),
                **(settings or {}),
            }
            if not notify:
                env |= {destinations.VARIABLE: "", destinations.FILE_VARIABLE: ""}
            commands = {part: ["jointlife", part] for part in parts}
            commands["dashboard"] = ["dashboard.server"]
            for name, command in commands.items():
                log = DataFolder(folder).log(name) if folder and folder.is_dir() else None
                children.start(name, [sys.executable, "-P", "-m", *command], env, log)
            yield System(services, children, dashboard, opening)
    except KeyboardInterrupt:
        say("Stopped.")
