"""`jointlife status`"""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from jointlife.commands import options
from jointlife.commands.output import plain, print_json, print_table, progress_bars, warn

if TYPE_CHECKING:
    from lifecycle.status import AssetStatus, FleetStatus


def status(
    as_of: Annotated[
        str | None,
        Option(metavar="DATE", help="As at the end of this day, from the samples until then."),
    ] = None,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Show the remaining life of every asset, and what it rests on.

    \b
    Example:
      jointlife status --data-dir jointlife-demo --json
    """
    day = options.parse_day(as_of, "--as-of")

    from jointlife.replaying import finish_processing
    from jointlife.stores import locate, open_services
    from lifecycle.status import fleet_status
    from lifecycle.view import View

    with open_services(locate(data_dir, database_url, broker_url), site, create=False) as services:
        if site:  # A changed unit or lane changes results, and no worker may be running.
            with progress_bars() as progress:
                finish_processing(services.database, progress)
        with services.database.snapshot() as connection:
            fleet = fleet_status(View.open(connection, day))
    if as_json:
        print_json(fleet)
    else:
        _print(fleet)
    warn(fleet.warnings)


def _print(fleet: "FleetStatus") -> None:
    from dashboard import words

    if not fleet.assets:
        print("The store describes no assets. Load a site file with --site.")
        return
    print(f"As of {words.moment(fleet.as_of)}\n")
    print_table(
        ["Asset", "Remaining life", "Governed by", "Basis"],
        (
            [
                words.asset_label(a),
                words.life(a.remaining_years),
                a.governed_by or "",
                words.basis(a),
            ]
            for a in fleet.assets
        ),
        text_columns=4,
    )
    for asset in fleet.assets:
        _print_asset(asset)


def _print_asset(asset: "AssetStatus") -> None:
    from dashboard import words

    counted = f", {asset.axles:,} axles" if asset.axles is not None else ""
    print(plain(f"\n{words.asset_label(asset)}: {words.kind_and_place(asset)}{counted}"))
    if asset.details:
        print_table(*words.detail_table(asset.details))
    for line in (*words.dynamics_lines(asset), *words.findings(asset), *words.notes(asset)):
        print(plain(f"- {line}"))
