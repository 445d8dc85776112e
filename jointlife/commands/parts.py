"""The parts of `jointlife up`, each as a command of its own."""

import threading
from typing import Annotated

from typer import Option

from jointlife.commands import access, options
from jointlife.commands.output import progress_bars, say


def ingest(
    site: options.OptionalSiteFile = None,
    listen: access.Listen = None,
    keys_dir: access.KeysDir = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
) -> None:
    """Store the frames that agents publish, and send receipts.

    \b
    Example:
      jointlife ingest --database-url postgresql:///jointlife --broker-url mqtt://localhost
    """
    from ingest.service import Ingest
    from jointlife.services.signals import unwinding
    from jointlife.stores import locate, open_services

    location = locate(data_dir, database_url, broker_url)
    opening = access.opening_of(listen, keys_dir, data_dir, location.broker_url)
    with unwinding(), open_services(location, site, broker=not opening) as services:
        database = services.database
        if opening:
            from jointlife.access.listening import Listening

            with Listening(database, opening, lambda broker: Ingest(database, broker)) as listening:
                say(str(opening))
                listening.serve()
        else:
            with Ingest(database, services.broker):
                say(f"Taking frames from the broker at {services.broker}.")
                threading.Event().wait()


def process(
    once: Annotated[bool, Option("--once", help="Do what is waiting now, and stop.")] = False,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
) -> None:
    """Turn stored samples into cycles, axles and modes.

    Several workers may share a store. A window that fails does not stop the others; --once then
    exits with 1.

    \b
    Example:
      jointlife process --once --data-dir jointlife-data
    """
    from jointlife.draining import drain_apart, require_no_failures
    from jointlife.services.signals import unwinding
    from jointlife.stores import locate, open_services
    from processing.worker import Worker

    location = locate(data_dir, database_url, broker_url)
    with unwinding(), open_services(location, site, create=not once) as services:
        if once:
            with progress_bars() as progress:
                drain_apart(services.database, progress)
            require_no_failures(services.database)
        else:
            say("Processing windows.")
            Worker(services.database).serve(threading.Event())


def schedule(
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
) -> None:
    """Run the timed jobs: roll-ups, forecasts, alarms, notices and the daily digest.

    Notices go to the destinations in JOINTLIFE_NOTIFY or JOINTLIFE_NOTIFY_FILE. Several schedulers
    may share a store.

    \b
    Example:
      jointlife schedule --database-url postgresql:///jointlife
    """
    from jointlife.services.signals import unwinding
    from jointlife.stores import locate, open_services
    from lifecycle.alarms.destinations import destinations
    from lifecycle.schedule import scheduled_jobs, standard_jobs

    location = locate(data_dir, database_url, broker_url)
    to = destinations()
    with (
        unwinding(),
        open_services(location, site) as services,
        scheduled_jobs(services.database, standard_jobs(services.database, to)),
    ):
        names = ", ".join(each.name for each in to) or "nobody: JOINTLIFE_NOTIFY is not set"
        say(f"Running the timed jobs. Notices go to {names}.")
        threading.Event().wait()


def dashboard(
    port: options.Port = options.DEFAULT_PORT,
    host: options.Host = options.DEFAULT_HOST,
    sign_in: options.SignIn = None,
    map_tiles: options.MapTiles = None,
    map_credit: options.MapCredit = None,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
) -> None:
    """Serve the dashboard. Without --sign-in, to this machine only.

    \b
    Example:
      jointlife dashboard --data-dir jointlife-data --port 8501
    """
    from dashboard.settings import Settings
    from jointlife.running import running
    from jointlife.stores import locate

    settings = Settings(port, host, sign_in, map_tiles, map_credit)
    with running(locate(data_dir, database_url, broker_url), site, settings, parts=()) as system:
        system.renew_forecasts()
        system.announce()
        system.watch_for_good()
