"""`jointlife what-if`"""

from typing import Annotated

from typer import Argument, Option

from jointlife.commands import options
from jointlife.commands.output import plain, print_json, print_table


def what_if(
    asset: Annotated[str, Argument(metavar="ASSET", help="Its id in the site file.")],
    traffic_factor: Annotated[
        float, Option(metavar="X", help="On the number of vehicles from now on: 1.2 is 20 % more.")
    ] = 1.0,
    growth: Annotated[
        float | None,
        Option(metavar="SHARE", help="Of traffic a year, past and future: 0.02 is 2 %."),
    ] = None,
    speed_limit: Annotated[float | None, Option(metavar="KMH", help="From now on.")] = None,
    smoother: Annotated[
        float,
        Option(
            metavar="PERCENT", help="By which a smoother joint lowers wheel forces from now on."
        ),
    ] = 0.0,
    gamma_mf: Annotated[
        float | None, Option(metavar="X", help="Partial factor for fatigue, past and future.")
    ] = None,
    as_of: options.AsOf = None,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Show an asset's remaining life under another scenario.

    The scenario is not stored.

    \b
    Example:
      jointlife what-if river-north --speed-limit 50 --traffic-factor 1.2 --data-dir jointlife-demo
    """
    day = options.parse_day(as_of, "--as-of")

    from dashboard import what_if_words
    from jointlife.stores import locate
    from jointlife.viewing import open_view
    from lifecycle import what_if as scenarios
    from lifecycle.status import asset_status

    scenario = scenarios.Scenario(traffic_factor, speed_limit, smoother, growth, gamma_mf)
    with open_view(locate(data_dir, database_url, broker_url), site, day) as view:
        found = view.site.require_asset(asset)
        result = scenarios.what_if(view, found, asset_status(view, found), scenario)
    if as_json:
        print_json(result)
        return
    print_table(*what_if_words.table(result))
    for line in what_if_words.notes(result):
        print(plain(f"- {line}"))
