"""Opens the store for a command that reads figures from it."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from jointlife.commands.output import progress_bars
from jointlife.replaying import finish_processing
from jointlife.stores import Location, open_services
from lifecycle.view import View


@contextmanager
def open_view(location: Location, site_file: Path | None, as_of: date | None) -> Iterator[View]:
    with open_services(location, site_file, create=False) as services:
        if site_file:  # A changed unit or lane changes results, and no worker may be running.
            with progress_bars() as progress:
                finish_processing(services.database, progress)
        with services.database.snapshot() as connection:
            yield View.open(connection, as_of)
