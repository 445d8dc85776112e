"""`jointlife upkeep`, `jointlife log` and `jointlife photos`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from jointlife.commands import options
from jointlife.commands import work_options as work
from jointlife.commands.output import plain, print_json, print_table, say
from model.errors import InputError

if TYPE_CHECKING:
    from lifecycle.upkeep import AssetUpkeep, Due

_AsOf = Annotated[
    str | None, Option(metavar="DATE", help="As at the end of this day: later work is left out.")
]
_SHOWN_ENTRIES = 200


def upkeep(
    asset: work.Asset,
    as_of: _AsOf = None,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Show an asset's inspections, parts and coatings: when each is due, and why.

    \b
    Example:
      jointlife upkeep river-j1 --site site.toml --as-of 2026-12-21
    """
    day = options.parse_day(as_of, "--as-of")

    from jointlife.stores import locate
    from jointlife.viewing import open_view
    from lifecycle.forecasts import statuses
    from lifecycle.upkeep import asset_upkeep

    with open_view(locate(data_dir, database_url, broker_url), site, day) as view:
        chosen = view.site.require_asset(asset)
        found = asset_upkeep(view, chosen, statuses(view, [chosen])[chosen.id])
    if as_json:
        print_json(found)
    else:
        _print_upkeep(found)


def _print_upkeep(found: "AssetUpkeep") -> None:
    print(plain(f"{found.asset} as of {found.as_of}\n"))
    rows = [[f"{due.subject} inspection", "", _when(due), due.reason] for due in found.inspections]
    for life in (*found.parts, *found.coatings, found.renewal):
        age = "" if life.age_years is None else f"{life.age_years:.1f} years"
        name = f"{life.kind} {life.subject} ({life.description})"
        rows.append([name, age, _when(life), life.reason])
    print_table(["Work", "Age", "Due", "Why"], rows, text_columns=4)

    if (latest := found.latest_inspection) is None:
        print("\nNo inspection is recorded.")
        return
    who = f" by {latest.inspector}" if latest.inspector else ""
    where = f"entry {latest.entry}" if latest.entry else "from the site file"
    print(plain(f"\nLatest: {latest.type} inspection on {latest.day}{who} ({where})"))
    lines = (
        latest.score and f"condition {latest.score} ({latest.score_words})",
        latest.findings,
        *(verdict.text for verdict in latest.verdicts),
        latest.photos and f"photos: {', '.join(photo.name for photo in latest.photos)}",
        *(
            f"from {each.day}, and not measured since: {each.text}"
            for each in found.failed_values
            if each.entry != latest.entry
        ),
    )
    for line in filter(None, lines):
        print(plain(f"- {line}"))


def _when(due: "Due") -> str:
    marks = ["overdue"] * due.overdue + ["provisional"] * due.provisional
    return ", ".join([str(due.due or "unknown"), *marks])


def log(
    asset: Annotated[str | None, Argument(metavar="[ASSET]", help="Only this asset.")] = None,
    kind: Annotated[
        list[str] | None, Option(metavar="KIND", help="Only, say, inspection; may be repeated.")
    ] = None,
    last: Annotated[
        int | None,
        Option(
            metavar="N",
            min=1,
            max=10**9,
            help=f"Only the last N recorded. [default: {_SHOWN_ENTRIES}; with --json, all]",
        ),
    ] = None,
    as_of: _AsOf = None,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Show who recorded what and when, the newest first.

    \b
    Example:
      jointlife log river-j1 --as-of 2026-06-30
    """
    day = options.parse_day(as_of, "--as-of")

    from jointlife.stores import locate
    from jointlife.viewing import open_view
    from lifecycle.upkeep.happenings import history, require_logged

    most = last or (None if as_json else _SHOWN_ENTRIES)
    with open_view(locate(data_dir, database_url, broker_url), site, day) as view:
        require_logged(view, asset, kind or ())
        found = history(view, asset, kind or None, most)
    if as_json:
        print_json({"entries": found})
        return
    if not found:
        print("Nothing is recorded.")
        return
    rows = (
        [
            str(each.id),
            str(each.day),
            each.asset or "",
            f"[{each.state} by entry {each.amended_by}] {each.text}"
            if each.amended_by
            else each.text,
            f"{each.by}, {each.recorded:%Y-%m-%d %H:%M}",
        ]
        for each in found
    )
    print_table(["Entry", "Day", "Asset", "What", "Recorded by"], rows, text_columns=5)
    if last is None and len(found) == most:
        say(f"These are the last {most} recorded. Give --last for more.")


def photos(
    entry: work.Entry,
    to: Annotated[Path, Option(metavar="DIR", help="The folder to write them to.")] = Path(),
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
) -> None:
    """Write the photos of an entry in the log to files.

    \b
    Example:
      jointlife photos 12 --to photos
    """
    from jointlife.stores import locate, open_services
    from lifecycle.upkeep.photos import photo_files

    with (
        open_services(locate(data_dir, database_url, broker_url), create=False) as services,
        services.database.snapshot() as connection,
    ):
        for name, content in photo_files(connection, entry):
            _write_new(to / name, content)
            print(plain(str(to / name)))


def _write_new(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if not path.exists():
            path.write_bytes(content)
        elif path.read_bytes() != content:
            raise InputError(f"{path}: another file has this name. Give another folder with --to.")
    except OSError as error:
        raise InputError(f"{path}: cannot write the photo: {error.strerror}") from None
