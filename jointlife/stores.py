"""Opens the store and broker that a command's options point to."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from jointlife.commands.output import warn
from jointlife.services import embedded, has_store
from model.broker import Broker
from model.errors import InputError
from model.site import Site, load_site
from store import sites
from store.database import Database


@dataclass(frozen=True)
class Location:
    data_dir: Path | None
    """Holds whichever service has no URL. None only beside a database URL."""
    database_url: str | None
    broker_url: str | None


def locate(
    data_dir: Path | None,
    database_url: str | None,
    broker_url: str | None,
    default_dir: str = "jointlife-data",
) -> Location:
    """Flags come before variables: with --data-dir, a URL left in the environment is not used."""
    if data_dir is None:
        database_url = database_url or os.environ.get("JOINTLIFE_DATABASE_URL") or None
        broker_url = broker_url or os.environ.get("JOINTLIFE_BROKER_URL") or None
        folder = os.environ.get("JOINTLIFE_DATA_DIR") or (None if database_url else default_dir)
        data_dir = Path(folder) if folder else None
    if broker_url:
        Broker.from_url(broker_url)
    return Location(data_dir, database_url, broker_url)


@dataclass(frozen=True)
class Services:
    database: Database
    database_url: str
    broker_url: str | None

    @property
    def broker(self) -> Broker:
        return Broker.from_url(self.broker_url or "")


@contextmanager
def open_services(
    location: Location, site_file: Path | None = None, *, broker: bool = False, create: bool = True
) -> Iterator[Services]:
    """Embedded services run for as long as the block does. `site_file` is loaded into the store."""
    site = load_site(site_file) if site_file else None
    database_url, broker_url, folder = location.database_url, location.broker_url, location.data_dir
    if not (site or create):
        _require_store(location)
    with ExitStack() as stack:
        own_broker = broker and not broker_url
        if own_broker or not database_url:
            folder = folder or Path(stack.enter_context(tempfile.TemporaryDirectory()))
            own = stack.enter_context(
                embedded(folder, database=not database_url, broker=own_broker)
            )
            database_url = database_url or own.database_url
            broker_url = broker_url or own.broker_url
        assert database_url is not None
        database = stack.enter_context(Database(database_url))
        if site and site_file:
            save_site(database, site, str(site_file.resolve()))
        yield Services(database, database_url, broker_url)


@contextmanager
def unmigrated(location: Location, *, create: bool) -> Iterator[str]:
    """The URL of the database, whose schema is left as it is."""
    if not create:
        _require_store(location)
    if location.database_url:
        yield location.database_url
        return
    assert location.data_dir is not None
    with embedded(location.data_dir, broker=False) as own:
        assert own.database_url is not None
        yield own.database_url


def _require_store(location: Location) -> None:
    if (folder := location.data_dir) and not (location.database_url or has_store(folder)):
        raise InputError(
            f"{folder}: there is no store here. Give --data-dir or --database-url, or make one "
            "with `jointlife replay`, `jointlife up` or --site."
        )


def save_site(database: Database, site: Site, origin: str) -> None:
    with database.transaction() as connection:
        warnings = sites.save(connection, site, origin.encode(errors="replace").decode())
    warn(warnings)
