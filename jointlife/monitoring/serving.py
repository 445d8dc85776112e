"""What every command that runs unattended does around its work."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from jointlife.monitoring.endpoint import endpoint, parse_address
from jointlife.monitoring.monitor import Monitor
from jointlife.services.signals import unwinding
from jointlife.stores import Location, Services, open_services
from model import logs
from store.connection import address_of

_log = logging.getLogger(__name__)


class Serving:
    """Holds the log and the address of the metrics. Bad options are refused before any work."""

    def __init__(self, name: str, metrics: str | None, log_level: str | None) -> None:
        self._address = parse_address(metrics) if metrics else None
        logs.configure(name, log_level)
        self.monitor = Monitor(name, is_scraped=bool(metrics))

    @contextmanager
    def listening(self) -> Iterator[None]:
        with unwinding(), ExitStack() as stack:
            if self._address:
                registry, checks = self.monitor.registry(), self.monitor.checks
                stack.enter_context(endpoint(self._address, registry, checks))
            yield

    @contextmanager
    def logged(self, services: Services) -> Iterator[None]:
        places = [f"database {address_of(services.database_url)}"]
        if services.broker_url and self.monitor.identity.name in ("ingest", "up"):
            places.append(f"broker {services.broker}")
        if self._address:
            places.append(f"metrics at http://{self._address}/metrics")
        started = "jointlife %s started as process %d; %s"
        _log.info(started, self.monitor.version, self.monitor.identity.pid, "; ".join(places))
        try:
            yield
        except Exception as error:
            _log.error("stopped: %s", error)
            raise
        except BaseException:
            _log.info("stopped by a signal")
            raise

    @contextmanager
    def reporting(self, services: Services) -> Iterator[None]:
        with self.logged(services), self.monitor.watching(services.database_url):
            yield

    @contextmanager
    def on(self, location: Location, site: Path | None, broker: bool = False) -> Iterator[Services]:
        with (
            self.listening(),
            open_services(location, site, broker=broker) as services,
            self.reporting(services),
        ):
            yield services
