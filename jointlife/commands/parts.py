"""The parts of `jointlife up`, each as a command of its own."""

import logging

from jointlife.commands import options
from jointlife.commands.access_options import KeysDir, Listen, opening_of
from jointlife.commands.monitoring_options import LogLevel, Metrics

_log = logging.getLogger(__name__)


def ingest(
    site: options.OptionalSiteFile = None,
    listen: Listen = None,
    keys_dir: KeysDir = None,
    metrics: Metrics = None,
    log_level: LogLevel = "info",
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
    from jointlife.monitoring.serving import Serving
    from jointlife.services.signals import await_signal
    from jointlife.stores import locate

    location = locate(data_dir, database_url, broker_url)
    opening = opening_of(listen, keys_dir, data_dir, location.broker_url)
    with Serving("ingest", metrics, log_level).on(location, site, broker=not opening) as services:
        database = services.database
        if opening:
            from jointlife.access.listening import Listening

            with Listening(database, opening, lambda broker: Ingest(database, broker)) as listening:
                _log.info("%s", opening)
                listening.serve()
        else:
            with Ingest(database, services.broker):
                _log.info("Taking frames from the broker at %s.", services.broker)
                await_signal()


def schedule(
    site: options.OptionalSiteFile = None,
    metrics: Metrics = None,
    log_level: LogLevel = "info",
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
    from jointlife.monitoring.serving import Serving
    from jointlife.services.signals import await_signal
    from jointlife.stores import locate
    from lifecycle.alarms.destinations import destinations
    from lifecycle.schedule import scheduled_jobs, standard_jobs
    from model import priority
    from store.parts import Report

    location = locate(data_dir, database_url, broker_url)
    to = destinations()
    serving, names = Serving("schedule", metrics, log_level), [each.name for each in to]
    with serving.on(location, site) as services:
        priority.lower_thread()  # Not before: an embedded database would inherit it.
        priority.lower_session()
        jobs = standard_jobs(services.database, to)
        patience_s = {job.name: job.patience_s for job in jobs}
        serving.monitor.duties = Report(jobs=patience_s, destinations=names)
        with scheduled_jobs(services.database, jobs):
            told = ", ".join(names) or "nobody: JOINTLIFE_NOTIFY is not set"
            _log.info("Running the timed jobs. Notices go to %s.", told)
            await_signal()


def dashboard(
    port: options.Port = options.DEFAULT_PORT,
    host: options.Host = options.DEFAULT_HOST,
    sign_in: options.SignIn = None,
    map_tiles: options.MapTiles = None,
    map_credit: options.MapCredit = None,
    log_level: LogLevel = "info",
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
    from jointlife.monitoring.serving import Serving
    from jointlife.running import running
    from jointlife.stores import locate

    serving = Serving("dashboard", None, log_level)
    settings = Settings(port, host, sign_in, map_tiles, map_credit)
    with (
        running(locate(data_dir, database_url, broker_url), site, settings, parts=()) as system,
        serving.logged(system.services),
    ):
        system.renew_forecasts()
        system.announce()
        system.watch_for_good()
