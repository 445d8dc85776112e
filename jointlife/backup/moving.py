"""From a database into a backup file, and from the file into a database."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version
from pathlib import Path

from jointlife.backup import container
from jointlife.backup.container import Manifest, Reader
from jointlife.stores import Location, unmigrated
from jointlife.whole_file import is_folder, require_free, whole_file
from model.errors import enumeration
from store import copies

Report = Callable[[str, float, float], None]


@dataclass(frozen=True)
class Outcome:
    file: str
    size_bytes: int
    taken: datetime
    schema_version: int
    rows: dict[str, int]
    """By table."""
    warnings: tuple[str, ...]


def back_up(location: Location, path: Path, overwrite: bool, report: Report) -> Outcome:
    """A folder gets a file that is named after the time."""
    if is_folder(path):
        path /= f"jointlife-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.backup"
    require_free(path, overwrite)
    with (
        unmigrated(location, create=False) as url,
        whole_file(path, overwrite, private=True) as file,
        container.writing(file) as writer,
        copies.snapshot(url) as store,
    ):
        manifest = Manifest(
            program=f"jointlife {version('jointlife')}",
            schema_version=store.schema_version,
            taken=datetime.now(UTC).replace(microsecond=0),
            tables=[],
            counters=store.counters,
        )
        for name, columns in store.tables.items():
            report("Backing up", len(manifest.tables), len(store.tables))
            manifest.tables.append(writer.add(name, columns, partial(store.copy, name)))
        writer.finish(manifest)
    return _outcome(path, manifest)


def check(path: Path, report: Report) -> Outcome:
    with _verified(path, report) as reader:
        return _outcome(path, reader.manifest)


def restore(location: Location, path: Path, report: Report) -> Outcome:
    """A file that is refused for its checksums has not even made a data folder."""
    with _verified(path, report) as reader, unmigrated(location, create=True) as url:
        manifest = reader.manifest

        def blocks(number: int) -> Iterator[bytes]:
            report("Restoring", number, len(manifest.tables))
            yield from reader.blocks(manifest.tables[number])

        tables = {
            table.name: copies.Rows(table.columns, table.rows, blocks(number))
            for number, table in enumerate(manifest.tables)
        }
        others = copies.load(url, manifest.schema_version, tables, manifest.counters)
    note = f"These tables are not jointlife's, and were not restored: {enumeration(others)}."
    return _outcome(path, manifest, *[note] * bool(others))


@contextmanager
def _verified(path: Path, report: Report) -> Iterator[Reader]:
    with Reader(path) as reader:
        try:
            copies.require_known(reader.manifest.schema_version)
            reader.verify(partial(report, "Checking"))
            yield reader
        except copies.MisfitError as error:
            raise reader.refusal(f"{error} Nothing has been restored.") from None


def _outcome(path: Path, manifest: Manifest, *warnings: str) -> Outcome:
    rows = {table.name: table.rows for table in manifest.tables}
    size = path.stat().st_size
    return Outcome(str(path), size, manifest.taken, manifest.schema_version, rows, warnings)
