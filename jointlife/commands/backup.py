"""`jointlife backup` and `jointlife restore`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from jointlife.commands import options
from jointlife.commands.output import plain, print_json, progress_bars, warn
from model.errors import InputError

if TYPE_CHECKING:
    from jointlife.backup import Outcome


def backup(
    file: Annotated[
        str, Argument(metavar="FILE", help="A new file, or a folder to get one named by the time.")
    ],
    overwrite: options.Overwrite = False,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Write the whole store, as it is at one instant, into one file.

    The service may go on running, and the store is neither changed nor upgraded. The folder of
    keys, the broker's queue and the site files are not in it.

    \b
    Example:
      jointlife backup store.backup --data-dir jointlife-data
    """
    from jointlife.backup import back_up
    from jointlife.stores import locate
    from jointlife.whole_file import is_folder

    path = Path(file)  # It forgets a slash at the end.
    if file.endswith("/") and not is_folder(path):
        raise InputError(f"{file}: there is no such folder. Make it, or give the name of a file.")
    with progress_bars() as progress:
        outcome = back_up(locate(data_dir, database_url, broker_url), path, overwrite, progress)
    _show("Wrote", outcome, as_json)


def restore(
    file: Annotated[Path, Argument(metavar="FILE", help="What `jointlife backup` wrote.")],
    check: Annotated[
        bool, Option("--check", help="Only check that the file is whole. No store is opened.")
    ] = False,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Fill a new, empty store from a backup: wholly, or not at all.

    The backup may come from the embedded database or from your own, and from an older jointlife.

    \b
    Example:
      jointlife restore store.backup --database-url postgresql:///jointlife
    """
    from jointlife import backup as backups
    from jointlife.stores import locate

    with progress_bars() as progress:
        if check:
            outcome = backups.check(file, progress)
        else:
            outcome = backups.restore(locate(data_dir, database_url, broker_url), file, progress)
    _show("Found no damage in" if check else "Restored", outcome, as_json)


def _show(done: str, outcome: "Outcome", as_json: bool) -> None:
    warn(outcome.warnings)
    if as_json:
        print_json(outcome)
        return
    print(
        plain(
            f"{done} {outcome.file}: the store as of {outcome.taken:%Y-%m-%d %H:%M:%S %Z}, "
            f"{sum(outcome.rows.values()):,} rows in {outcome.size_bytes / 1e6:,.2f} MB."
        )
    )
