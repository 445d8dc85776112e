"""`jointlife status`"""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from jointlife.commands import options
from jointlife.commands.output import plain, print_json, print_table, warn

if TYPE_CHECKING:
    from lifecycle.status import AssetStatus, FleetStatus


def status(
    asset: Annotated[
        list[str] | None, Option(metavar="ID", help="Only this asset; may be repeated.")
    ] = None,
    working: Annotated[
        bool, Option("--working", help="Show the steps to each fatigue life.")
    ] = False,
    as_of: options.AsOf = None,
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

    from jointlife.stores import locate
    from jointlife.viewing import open_view
    from lifecycle.status import fleet_status

    with open_view(locate(data_dir, database_url, broker_url), site, day) as view:
        fleet = fleet_status(view, [view.site.require_asset(a) for a in dict.fromkeys(asset or ())])
    if as_json:
        print_json(fleet)
    else:
        _print(fleet, working)
    warn(fleet.warnings)


def _print(fleet: "FleetStatus", working: bool) -> None:
    from dashboard import asset_words, words

    if not fleet.assets:
        print("The store describes no assets. Load a site file with --site.")
        return
    print(f"As of {words.moment(fleet.as_of)}\n")
    print_table(
        ["Asset", "Remaining life", "5 to 95 %", "Governed by", "Basis"],
        (
            [
                asset_words.asset_label(a),
                asset_words.asset_life(a),
                asset_words.spread(a),
                a.governed_by or "",
                asset_words.basis(a),
            ]
            for a in fleet.assets
        ),
        text_columns=5,
    )
    for asset in fleet.assets:
        _print_asset(asset)
        if working:
            _print_working(asset)


def _print_asset(asset: "AssetStatus") -> None:
    from dashboard import asset_words, check_words, design_words, movement_words, words

    counted = f", {words.counted(asset.axles, 'axle')}" if asset.axles is not None else ""
    print(
        plain(f"\n{asset_words.asset_label(asset)}: {asset_words.kind_and_place(asset)}{counted}")
    )
    moved = asset.movement
    for (headings, rows), text_columns in (
        (asset_words.detail_table(asset.details), 1),
        (design_words.detail_table([each for each in asset.details if each.design]), 1),
        (movement_words.path_table(moved.channels if moved else ()), 1),
        (movement_words.wear_table(moved.wear if moved else ()), 2),
        (check_words.status_table(asset.checks), 5),
    ):
        if rows:
            print_table(headings, rows, text_columns)
            print()
    lines = (
        *asset_words.findings(asset),
        asset_words.reliability(asset.basis) if asset.basis else None,
        *map(design_words.traffic_line, asset.lanes),
        *asset_words.dynamics_lines(asset),
        *design_words.sources(asset.details),
        *asset_words.notes(asset),
    )
    for line in filter(None, lines):
        print(plain(f"- {line}"))


def _print_working(asset: "AssetStatus") -> None:
    from jointlife.commands.working import print_working

    for detail in asset.details:
        designed = detail.design.working if detail.design else ()
        for subject, steps in (("Life", detail.working), ("Design", designed)):
            if steps:
                print(plain(f"\n{subject} of {detail.channel}"))
                print_working(steps)
