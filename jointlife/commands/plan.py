"""`jointlife plan`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option, Typer

from jointlife.commands import options, task
from jointlife.commands.output import say
from model.errors import InputError

if TYPE_CHECKING:
    from lifecycle.plan import Plan

_ENDINGS = (".xlsx", ".csv", ".ics")


def add_commands(app: Typer) -> None:
    app.command()(plan)
    app.add_typer(task.app, name="task")


def plan(
    bridge: Annotated[
        list[str] | None, Option(metavar="ID", help="Only this bridge; may be repeated.")
    ] = None,
    asset: Annotated[
        list[str] | None, Option(metavar="ID", help="Only this asset; may be repeated.")
    ] = None,
    years: Annotated[int, Option(metavar="N", help="Years to look ahead, 1 to 50.")] = 10,
    everything: Annotated[
        bool, Option("--all", help="List every task and closure, and not only the first.")
    ] = False,
    export: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Write an .xlsx, .csv or .ics file; may be repeated."),
    ] = None,
    language: Annotated[
        Literal["en", "nl"], Option(help="Separators and dates as English or Dutch Excel has them.")
    ] = "en",
    previous: Annotated[
        Path | None,
        Option(metavar="FILE", help="An earlier .ics export, whose lost events are cancelled."),
    ] = None,
    as_of: options.AsOf = None,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Plan inspections, replacements, recoats and renewals, and the closures for them.

    \b
    Examples:
      jointlife plan --site site.toml
      jointlife plan --bridge river --export plan.xlsx --export plan.ics
    """
    day, files = options.parse_day(as_of, "--as-of"), export or []
    for path in files:
        if path.suffix.lower() not in _ENDINGS:
            raise InputError(f"--export {path}: let the name end in .xlsx, .csv or .ics.")
        if not path.parent.is_dir():
            raise InputError(f"--export {path}: there is no folder {path.parent}.")
    if previous and not any(path.suffix.lower() == ".ics" for path in files):
        raise InputError("--previous goes with --export FILE.ics.")

    from jointlife.commands.plan_printing import print_plan, print_plan_json
    from jointlife.stores import locate
    from jointlife.viewing import open_view
    from lifecycle.plan import make_plan
    from lifecycle.plan.drawing import require_years

    require_years(years)
    earlier = _read_calendar(previous) if previous else None
    with open_view(locate(data_dir, database_url, broker_url), site, day) as view:
        result = make_plan(view, bridges=bridge or (), assets=asset or (), years=years)
    for path in files:
        _write(path, _exported(result, path, language, earlier))
    if as_json:
        print_plan_json(result)
    else:
        print_plan(result, everything)


def _read_calendar(path: Path) -> bytes:
    from lifecycle.plan.ical import MAX_CALENDAR_BYTES

    try:
        with path.open("rb") as file:
            return file.read(MAX_CALENDAR_BYTES + 1)
    except OSError as error:
        raise InputError(f"--previous {path}: cannot read it: {error.strerror}") from None


def _exported(
    result: "Plan", path: Path, language: Literal["en", "nl"], earlier: bytes | None
) -> bytes:
    from lifecycle.plan import plan_csv, plan_ical, plan_xlsx

    if path.suffix.lower() == ".ics":
        if result.undated_tasks:
            say(f"Warning: the calendar leaves out tasks without a date: {result.undated_tasks:,}.")
        return plan_ical(result, earlier)
    return (plan_csv if path.suffix.lower() == ".csv" else plan_xlsx)(result, language)


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: cannot write the export: {error.strerror}") from None
    say(f"Wrote {path}")
