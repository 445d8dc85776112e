"""`jointlife up` and `jointlife demo`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from jointlife.commands import options
from jointlife.commands.access_options import KeysDir, Listen, opening_of
from jointlife.commands.monitoring_options import LogLevel, Metrics
from jointlife.commands.output import say
from jointlife.commands.process import Cluster, Workers


def up(
    site: options.OptionalSiteFile = None,
    port: options.Port = options.DEFAULT_PORT,
    host: options.Host = options.DEFAULT_HOST,
    sign_in: options.SignIn = None,
    map_tiles: options.MapTiles = None,
    map_credit: options.MapCredit = None,
    listen: Listen = None,
    keys_dir: KeysDir = None,
    workers: Workers = None,
    cluster: Cluster = None,
    metrics: Metrics = None,
    log_level: LogLevel = "info",
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
) -> None:
    """Run everything for a site: ingest, processing, timed jobs and dashboard.

    \b
    Example:
      jointlife up --site site.toml --data-dir jointlife-data
    """
    from dashboard.settings import Settings
    from jointlife.monitoring.serving import Serving
    from jointlife.running import running
    from jointlife.stores import locate
    from processing.pools import choose_pool

    settings = Settings(port, host, sign_in, map_tiles, map_credit)
    location = locate(data_dir, database_url, broker_url)
    opening = opening_of(listen, keys_dir, data_dir, location.broker_url)
    choose_pool(workers, cluster)  # A mistake is refused here, and not in a child's log.
    passed = {"JOINTLIFE_WORKERS": str(workers or ""), "JOINTLIFE_CLUSTER": cluster or ""}
    serving = Serving("up", metrics, log_level)
    with (
        serving.listening(),
        running(location, site, settings, opening=opening, settings=passed) as system,
        serving.reporting(system.services),
    ):
        serving.monitor.children = system.children.pids
        say(str(opening or f"Taking frames from the broker at {system.services.broker}."))
        system.announce()
        system.watch_for_good()


def demo(
    port: options.Port = options.DEFAULT_PORT,
    no_browser: Annotated[bool, Option("--no-browser", help="Do not open a browser.")] = False,
    data_dir: Annotated[
        Path | None,
        Option(metavar="DIR", help="Folder of the embedded services. [default: ./jointlife-demo]"),
    ] = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
) -> None:
    """Run everything with a small simulated fleet.

    \b
    Example:
      jointlife demo --port 8600 --no-browser
    """
    from jointlife.demo.feed import run_demo
    from jointlife.stores import locate

    run_demo(locate(data_dir, database_url, broker_url, "jointlife-demo"), port, not no_browser)
