"""`jointlife export`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from jointlife.commands import options
from jointlife.commands.output import plain, print_json, progress_bars, warn
from model.errors import counted

if TYPE_CHECKING:
    from jointlife.exporting import Subject

_Target = Annotated[
    Path,
    Argument(metavar="FILE", help="Ends in .csv, .csv.gz, .parquet, .csv.zip or .parquet.zip."),
]
_First = Annotated[
    str | None,
    Option("--from", metavar="DATE", help="First day, or first instant. [default: the beginning]"),
]
_Last = Annotated[
    str | None,
    Option("--to", metavar="DATE", help="Last day, or the instant to stop at. [default: the end]"),
]
_Assets = Annotated[
    list[str] | None, Option(metavar="ID", help="Only this asset; may be repeated.")
]
_Loggers = Annotated[
    list[str] | None, Option(metavar="ID", help="Only this logger; may be repeated.")
]
_Lanes = Annotated[list[str] | None, Option(metavar="ID", help="Only this lane; may be repeated.")]
_Channels = Annotated[
    list[str] | None, Option(metavar="NAME", help="Only this channel; may be repeated.")
]
_SUBJECTS: dict["Subject", tuple[str, str]] = {
    "samples": (
        "Write raw samples, as a recording that `analyse` and `replay` read.\n\n"
        "One table holds channels that were sampled together; a zip holds a table for each group.",
        "hour.parquet --lane slow --from 2026-03-02T11:00 --to 2026-03-02T12:00",
    ),
    "axles": (
        "Write a row for each axle, with its speed, load and dynamics.",
        "march.csv --asset river-j1 --from 2026-03-01 --to 2026-03-31",
    ),
    "cycles": (
        "Write the rainflow ranges of strain channels, with their counts and damage.",
        "cycles.csv --asset river-j1",
    ),
}


def add_commands(app: Typer) -> None:
    group = Typer(
        help="Write samples, axles or cycles to CSV or Parquet.",
        epilog=f"Example: jointlife export axles {_SUBJECTS['axles'][1]}",
        no_args_is_help=True,
    )
    for subject in _SUBJECTS:
        _add_command(group, subject)
    app.add_typer(group, name="export")


def _add_command(group: Typer, subject: "Subject") -> None:
    purpose, example = _SUBJECTS[subject]

    @group.command(
        subject, help=f"{purpose}\n\n\b\nExample:\n  jointlife export {subject} {example}"
    )
    def command(
        file: _Target,
        first: _First = None,
        last: _Last = None,
        asset: _Assets = None,
        logger: _Loggers = None,
        lane: _Lanes = None,
        channel: _Channels = None,
        overwrite: options.Overwrite = False,
        data_dir: options.DataDir = None,
        database_url: options.DatabaseUrl = None,
        broker_url: options.BrokerUrl = None,
        as_json: options.Json = False,
    ) -> None:
        from jointlife.exporting import Asked, export
        from jointlife.stores import locate

        asked = Asked(asset or (), logger or (), channel or (), lane or (), first, last)
        location = locate(data_dir, database_url, broker_url)
        with progress_bars() as progress:
            done = export(location, subject, asked, file, overwrite, progress)
        warn(done.warnings)
        if as_json:
            print_json(done)
        else:
            size = f"{done.size_bytes / 1e6:,.2f} MB"
            print(plain(f"Wrote {done.file}: {counted(done.rows, 'row')} in {size}."))
