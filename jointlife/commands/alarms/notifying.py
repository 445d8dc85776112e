"""`jointlife alarms check` and `jointlife alarms test-notice`"""

from typing import Annotated

from typer import Argument

from jointlife.commands import options
from jointlife.commands.output import plain, print_json, progress_bars, warn
from model.errors import InputError, ServiceError, enumeration, suggestion


def check(
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Do once what the scheduler does: check for alarms, and send the notices that are due.

    \b
    Example:
      jointlife alarms check --site site.toml
    """
    from jointlife.replaying import finish_processing
    from jointlife.stores import locate, open_services
    from lifecycle.alarms import check_afresh, digest, outbox, overview
    from lifecycle.alarms.destinations import destinations
    from lifecycle.view import SiteCache, View

    to, cache = destinations(), SiteCache()
    with open_services(locate(data_dir, database_url, broker_url), site, create=False) as services:
        database = services.database
        with progress_bars() as progress:
            finish_processing(database, progress)
        done = check_afresh(database, cache)
        outbox.post(database, to, cache)
        digest.post_digest(database, to, cache)
        notified = [name for name, error in outbox.deliver(database, to).items() if error is None]
        with database.snapshot() as connection:
            seen = overview(View.open(connection, cache=cache))
    if as_json:
        print_json(vars(done) | {"open": len(seen.alarms), "notified": notified})
    else:
        print(
            f"Raised {done.raised:,}, escalated {done.escalated:,}, cleared {done.cleared:,}. "
            f"Open: {len(seen.alarms):,}. Notified: {', '.join(notified) or 'nobody'}."
        )
    warn(seen.warnings)


def send_test_notice(
    names: Annotated[
        list[str] | None, Argument(metavar="[NAME]...", help="Destinations. [default: all]")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Send a test notice to the destinations in JOINTLIFE_NOTIFY or JOINTLIFE_NOTIFY_FILE.

    \b
    Example:
      export JOINTLIFE_NOTIFY_FILE=notify.txt
      jointlife alarms test-notice
    """
    if any("://" in name for name in names or ()):
        raise InputError("others can read a command line: put the URL in JOINTLIFE_NOTIFY.")

    from lifecycle.alarms import sending, wording
    from lifecycle.alarms.destinations import destinations

    known = {each.name: each for each in destinations()}
    if not known:
        raise InputError(
            "there are no destinations. Set JOINTLIFE_NOTIFY to an Apprise URL, or "
            "JOINTLIFE_NOTIFY_FILE to a file with one on each line."
        )
    for name in names or ():
        if name not in known:
            raise InputError(f"there is no destination '{name}'. {suggestion(name, known)}")
    errors = {n: sending.send(known[n].url, wording.TEST) for n in dict.fromkeys(names or known)}
    if as_json:
        results = [{"name": n, "sent": not error, "error": error} for n, error in errors.items()]
        print_json({"destinations": results})
    for name, error in () if as_json else errors.items():
        print(plain(f"{name}: {error or 'sent'}"))
    if failed := [name for name, error in errors.items() if error]:
        raise ServiceError(f"the notice did not reach {enumeration(failed)}.")
