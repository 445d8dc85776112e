"""`jointlife health`"""

from typing import Annotated

from typer import Option

from jointlife.commands import options
from jointlife.commands.output import plain, print_json
from model.errors import InputError, ServiceError


def health(
    timeout: Annotated[
        float, Option(metavar="SECONDS", help="How long to wait for the database and the broker.")
    ] = 5.0,
    as_json: options.Json = False,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
) -> None:
    """Check that the database, the broker, ingest, processing and the scheduler are at work.

    It starts nothing and changes nothing. It exits with 1 if any of them is missing or behind.

    \b
    Example:
      jointlife health --data-dir jointlife-data
    """
    from jointlife.monitoring.checkup import checkup
    from jointlife.stores import locate
    from lifecycle.operation import verdict

    if not 0 < timeout <= 600:
        raise InputError(f"--timeout {timeout:g}: expected more than 0 and at most 600 seconds.")
    checks = checkup(locate(data_dir, database_url, broker_url), timeout)
    if as_json:
        print_json(verdict(checks))
    else:
        for check in checks:
            state = {True: "ok", False: "FAILED", None: "unknown"}[check.ok]
            print(f"{check.name:<10}{state:<9}{plain(' '.join(check.detail.split()))}", flush=True)
    if failed := [check.name for check in checks if check.ok is False]:
        raise ServiceError(f"not healthy: {', '.join(failed)}.")
