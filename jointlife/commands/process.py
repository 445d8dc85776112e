"""`jointlife process`"""

import logging
import threading
from typing import Annotated

from typer import Option

from jointlife.commands import options
from jointlife.commands.monitoring_options import LogLevel, Metrics
from jointlife.commands.output import progress_bars

_log = logging.getLogger(__name__)

Workers = Annotated[
    int | None,
    Option(
        metavar="N",
        min=1,
        max=256,
        envvar="JOINTLIFE_WORKERS",
        help="Windows to analyse at once. [default: the cores, up to 8; on a cluster, up to 32]",
    ),
]
Cluster = Annotated[
    str | None,
    Option(
        metavar="ADDRESS",
        envvar="JOINTLIFE_CLUSTER",
        help="Analyse windows on the Dask cluster with this scheduler, such as tcp://host:8786.",
    ),
]


def process(
    once: Annotated[bool, Option("--once", help="Do what is waiting now, and stop.")] = False,
    workers: Workers = None,
    cluster: Cluster = None,
    metrics: Metrics = None,
    log_level: LogLevel = "info",
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
) -> None:
    """Turn stored samples into cycles, axles and modes.

    Several of these may share a store. A window that fails does not stop the others; --once then
    exits with 1.

    \b
    Example:
      jointlife process --once --data-dir jointlife-data
    """
    from jointlife.draining import drain_apart, require_no_failures
    from jointlife.monitoring.serving import Serving
    from jointlife.services.signals import unwinding
    from jointlife.stores import locate, open_services
    from processing.pools import choose_pool
    from processing.worker import Worker

    location, pool = locate(data_dir, database_url, broker_url), choose_pool(workers, cluster)
    if once:
        with unwinding(), open_services(location, site, create=False) as services:
            with progress_bars() as progress:
                drain_apart(services.database, pool, progress)
            require_no_failures(services.database)
    else:
        with Serving("process", metrics, log_level).on(location, site) as services:
            _log.info("Processing windows %s.", pool)
            Worker(services.database, pool).serve(threading.Event())
