"""`jointlife register`: bridges and assets to and from a spreadsheet."""

from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from jointlife.commands import options
from jointlife.commands.output import plain, print_json, print_table, say
from model.errors import InputError

if TYPE_CHECKING:
    from lifecycle.register import Report

_MOST_SHOWN = 50
_FLAGS = {"date_order": "--date-order dmy or mdy", "decimal": "--decimal . or ,"}


class _Language(StrEnum):
    en = "en"
    nl = "nl"


_Target = Annotated[Path, Argument(metavar="FILE", help="Ends in .xlsx or .csv.")]
_Dialect = Annotated[
    _Language, Option("--language", help="Of the headings and words, and of Excel for a CSV file.")
]


def add_commands(app: Typer) -> None:
    register = Typer(
        help="Import and export bridges, joints and bearings as a spreadsheet.",
        epilog="Example: jointlife register import assets.xlsx --dry-run",
        no_args_is_help=True,
        rich_markup_mode=None,
    )
    register.command("import")(import_)
    register.command()(export)
    register.command()(template)
    app.add_typer(register, name="register")


def import_(
    file: Annotated[Path, Argument(metavar="FILE", help="XLSX or CSV, in English or Dutch.")],
    dry_run: Annotated[bool, Option("--dry-run", help="Only show what would change.")] = False,
    correct_dates: Annotated[
        bool,
        Option("--correct-dates", help="The dates that FILE replaces were wrong: keep no history."),
    ] = False,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    by: options.By = None,
    as_json: options.Json = False,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
) -> None:
    """Add and update bridges and assets from a spreadsheet: all of it, or nothing.

    Empty cells and missing rows change nothing.

    \b
    Example:
      jointlife register import assets.xlsx --dry-run
    """
    from jointlife.stores import locate, open_services
    from lifecycle import register
    from model.actor import Actor

    actor, reading = Actor.local(by), register.Reading(date_order, decimal, encoding, correct_dates)
    try:
        with file.open("rb") as opened:
            content = opened.read(register.MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{file}: cannot read the register: {error.strerror}") from None
    with open_services(locate(data_dir, database_url, None), site) as services:
        if dry_run:
            with services.database.snapshot() as connection:
                report = register.preview(connection, content, file.name, reading)
        else:
            try:
                with services.database.transaction() as connection:
                    report = register.apply(connection, actor, content, file.name, reading)
            except register.RefusedError as refusal:
                report = refusal.report
    for note in report.notes:
        say(f"Note: {note}")
    if as_json:
        print_json(report)
    elif not report.problems:
        _print(report)
    if report.problems:
        hints = "".join(f" Give {_FLAGS[each]}." for each in report.needs)
        raise InputError(f"{register.RefusedError(report)}{hints}")


def _print(report: "Report") -> None:
    from lifecycle.register import in_words

    # What is overwritten matters more than what is new.
    changes = sorted(report.changes, key=lambda change: change.action == "added")
    if changes:
        rows = (
            (each.kind, each.id, each.action, "" if each.action == "added" else in_words(each))
            for each in changes[:_MOST_SHOWN]
        )
        print_table(("Kind", "Id", "Change", "Values"), rows, text_columns=4)
    if len(changes) > _MOST_SHOWN:
        print(f"... and {len(changes) - _MOST_SHOWN:,} more; --json lists all.")
    print(plain(report.summary))
    if report.kept_dates:
        print(f"Earlier dates that stay in the log as work done: {len(report.kept_dates):,}.")
    if not report.applied:
        print("This was a dry run: nothing is imported.")


def export(
    file: _Target,
    language: _Dialect = _Language.en,
    overwrite: options.Overwrite = False,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
) -> None:
    """Write the register, one row for each asset.

    \b
    Example:
      jointlife register export register.xlsx --language nl
    """
    from jointlife.stores import locate, open_services
    from lifecycle import register

    def content() -> bytes:
        with (
            open_services(locate(data_dir, database_url, None), site, create=False) as services,
            services.database.snapshot() as connection,
        ):
            return register.export(connection, file.name, language.value)

    _write(file, overwrite, content)


def template(
    file: _Target, language: _Dialect = _Language.en, overwrite: options.Overwrite = False
) -> None:
    """Write an empty register to fill in.

    \b
    Example:
      jointlife register template assets.xlsx
    """
    from lifecycle import register

    _write(file, overwrite, lambda: register.template(file.name, language.value))


def _write(file: Path, overwrite: bool, content: Callable[[], bytes]) -> None:
    """The file that is there may be the planner's own, with columns that the store lacks."""
    from lifecycle.sheets import file_kind

    file_kind(str(file))
    try:
        if file.exists() and not overwrite:
            raise InputError(f"{file}: it exists. Give another name, or --overwrite.")
        file.write_bytes(content())
    except OSError as error:
        raise InputError(f"{file}: cannot write it: {error.strerror}") from None
    say(f"Wrote {file}")
