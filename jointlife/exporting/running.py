"""One export, from one snapshot of the store into one whole file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from jointlife.exporting import axles, cycles, samples, tables
from jointlife.exporting.choice import Asked, Choice
from jointlife.exporting.samples import Report
from jointlife.stores import Location, open_services
from jointlife.whole_file import require_free, whole_file
from lifecycle.view import View
from store import exports

Subject = Literal["samples", "axles", "cycles"]

_SPREADSHEET_ROWS = 1_048_575


@dataclass(frozen=True)
class Exported:
    file: str
    size_bytes: int
    rows: int
    warnings: list[str]


def export(
    location: Location, subject: Subject, asked: Asked, path: Path, overwrite: bool, report: Report
) -> Exported:
    form = tables.Form.of(path)
    require_free(path, overwrite)
    warnings: list[str] = []
    streams = []
    with (
        open_services(location, create=False) as services,
        services.database.snapshot() as connection,
        whole_file(path, overwrite) as file,
    ):
        if subject == "samples":
            exports.hold_samples(connection)
        choice = Choice.of(View.open(connection), asked)
        if subject == "samples":
            streams = samples.survey(choice, form, warnings)
            found = samples.tables(streams, form, report)
        else:
            found = (axles.tables if subject == "axles" else cycles.tables)(choice, warnings)
        if not (rows := found and tables.write(file, form, found)):
            raise choice.nothing(subject, warnings)
    if streams:
        warnings += samples.misreadings(path, streams)
    if not form.is_parquet and len(found) == 1 and rows > _SPREADSHEET_ROWS:
        warnings.append(f"A spreadsheet opens only the first {_SPREADSHEET_ROWS:,} rows.")
    return Exported(str(path), path.stat().st_size, rows, warnings)
