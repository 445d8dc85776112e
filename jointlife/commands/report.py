"""`jointlife report`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from jointlife.commands import options
from jointlife.commands.output import write_page
from model.errors import InputError


def report(
    output: Annotated[Path, Option(metavar="FILE.html", help="Where to write the page.")],
    asset: Annotated[
        str | None, Argument(metavar="[ASSET]", help="Without it, the report is on the fleet.")
    ] = None,
    as_of: options.AsOf = None,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
) -> None:
    """Write a printable report on one asset or on the fleet, as one self-contained page.

    \b
    Example:
      jointlife report river-j1 --output river-j1.html
      jointlife report --as-of 2026-06-30 --output fleet.html
    """
    day = options.parse_day(as_of, "--as-of")

    from dashboard.asset_report import asset_report
    from dashboard.fleet_report import fleet_report
    from jointlife.stores import locate
    from jointlife.viewing import open_view
    from lifecycle.dossier import compile_dossier
    from lifecycle.status import asset_status

    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--output {output}: end it in .html. A browser saves that as PDF.")
    with open_view(locate(data_dir, database_url, broker_url), site, day) as view:
        if asset is None:
            page = fleet_report(view)
        else:
            found = view.site.require_asset(asset)
            page = asset_report(
                view, found, compile_dossier(view, found, asset_status(view, found))
            )
    write_page(output, page)
