"""`jointlife reprocess`"""

from datetime import timedelta
from typing import Annotated

from typer import Option

from jointlife.commands import options
from jointlife.commands.output import plain, print_json, progress_bars, warn
from jointlife.commands.process import Cluster, Workers
from model.errors import InputError, suggestion


def reprocess(
    first: Annotated[
        str | None, Option("--from", metavar="DATE", help="First day. [default: the beginning]")
    ] = None,
    last: Annotated[
        str | None, Option("--to", metavar="DATE", help="Last day. [default: the end]")
    ] = None,
    logger: Annotated[
        list[str] | None, Option(metavar="ID", help="Only this logger; may be repeated.")
    ] = None,
    workers: Workers = None,
    cluster: Cluster = None,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Work out the results of a period again, from its stored samples.

    Each day gets the calibration that the site file gives for that day. The new results replace
    the old, so nothing counts twice. Whatever else a changed site file affects is redone too.

    \b
    Example:
      jointlife reprocess --site site.toml --from 2026-03-01 --to 2026-03-31
    """
    first_day, last_day = options.parse_day(first, "--from"), options.parse_day(last, "--to")
    if first_day and last_day and last_day < first_day:
        raise InputError(f"--to {last_day} is before --from {first_day}.")

    from jointlife.draining import drain_apart, require_no_failures
    from jointlife.stores import locate, open_services
    from lifecycle.alarms.replayed import as_history
    from processing.pools import choose_pool
    from store import marking, seals, sites

    pool = choose_pool(workers, cluster)
    with open_services(locate(data_dir, database_url, broker_url), site, create=False) as services:
        with services.database.transaction() as connection:
            stored = sites.load(connection)
            known = [each.id for each in stored.logger]
            for name in logger or ():
                if name not in known:
                    raise InputError(f"there is no logger '{name}'. {suggestion(name, known)}")
            start_us = stored.day_start_us(first_day) if first_day else None
            stop_us = stored.day_start_us(last_day + timedelta(1)) if last_day else None
        with as_history(services.database) as history, progress_bars() as progress:
            counts, sealed = {}, {}
            for name in dict.fromkeys(logger or known):
                history.redoing(name, start_us, stop_us)
                with services.database.transaction() as connection:
                    counts[name] = marking.mark_period(connection, name, start_us, stop_us)
                    sealed[name] = seals.count(connection, name, start_us, stop_us)
            drain_apart(services.database, pool, progress)
        require_no_failures(services.database, counts)
    if not any(counts.values()) and not any(sealed.values()):
        warn(["The store holds no samples in this period."])
    if as_json:
        rows = [{"logger": n, "windows": counts[n], "sealed_windows": sealed[n]} for n in counts]
        print_json({"loggers": rows})
    for name, count in () if as_json else counts.items():
        final = f" {sealed[name]:,} are sealed, and keep their results." if sealed[name] else ""
        print(plain(f"{name}: {count:,} windows redone.{final}"))
