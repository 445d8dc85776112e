"""Processing for the commands whose whole job it is, so that no window can end or hang them."""

from collections.abc import Callable, Container

from lifecycle.rollups import roll_up
from model.errors import ServiceError
from processing.pools import Pool
from processing.worker import Worker
from store import windows
from store.database import Database


def drain_apart(
    database: Database, pool: Pool, report: Callable[[str, float, float], None]
) -> None:
    Worker(database, pool).drain(lambda done, total: report("Processing", done, total))
    roll_up(database)


def require_no_failures(database: Database, logger_ids: Container[str] | None = None) -> None:
    with database.transaction() as connection:
        failures = windows.failures(connection)
    named = [
        f"{count:,} of logger '{name}' ({error})"
        for name, (count, error) in sorted(failures.items())
        if logger_ids is None or name in logger_ids
    ]
    if named:
        raise ServiceError(f"windows that failed: {'; '.join(named[:5])}. The others are done.")
