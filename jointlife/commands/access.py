"""`jointlife enrol`, `revoke` and `credentials`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from jointlife.commands import options
from jointlife.commands.access_options import KeysDir
from jointlife.commands.mosquitto import RELOAD_ADVICE, mosquitto
from jointlife.commands.output import plain, print_json, print_table, say
from model.errors import InputError, ServiceError, enumeration

if TYPE_CHECKING:
    from jointlife.access.keys import Keys
    from store.database import Database

_Logger = Annotated[str, Argument(metavar="LOGGER", help="Its id in the site file.")]

_NO_BROKER = (
    "No broker runs with these keys. The change holds from the next start of `jointlife up "
    "--listen`, or of a Mosquitto that `jointlife mosquitto` has set up."
)


def add_commands(app: Typer) -> None:
    for command in (enrol, revoke, credentials, mosquitto):
        app.command()(command)


def enrol(
    logger: _Logger,
    host: Annotated[
        str | None,
        Option(metavar="NAME", help="The broker's name or IP address. [default: as last time]"),
    ] = None,
    broker_port: Annotated[
        int | None,
        Option(
            metavar="PORT",
            help="The port that the logger connects to. "
            "[default: as last time, or 8883, or 8884 with --certificate]",
        ),
    ] = None,
    certificate: Annotated[
        bool, Option("--certificate", help="A client certificate in place of a password.")
    ] = False,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="A new folder for the logger. [default: LOGGER-credentials]"),
    ] = None,
    again: Annotated[
        bool, Option("--again", help="Further credentials; the present ones go on working.")
    ] = False,
    by: options.By = None,
    site: options.OptionalSiteFile = None,
    keys_dir: KeysDir = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    as_json: options.Json = False,
) -> None:
    """Give a logger a password or certificate for the broker.

    Carry the folder to the logger, for `jointlife edge --credentials`. No other copy is kept.

    \b
    Example:
      jointlife enrol north --host monitor.example.org --site site.toml
    """
    from jointlife.access import enrolling
    from jointlife.access.keys import Keys
    from jointlife.stores import locate, open_services
    from model.actor import Actor
    from model.mqtt import logger_topic

    actor, keys = Actor.local(by), Keys.locate(keys_dir, data_dir)
    folder = out or Path(f"{enrolling.plain_name(logger)}-credentials")
    with open_services(locate(data_dir, database_url, None), site, create=False) as services:
        made = enrolling.enrol(
            services.database,
            actor,
            keys,
            logger,
            folder,
            method="certificate" if certificate else "password",
            host=host,
            port=broker_port,
            again=again,
        )
        applied, trouble = _put_in_force(services.database, keys)
    topic = logger_topic(logger)
    if as_json:
        print_json({"credential": made, "folder": str(folder), "topic": topic, "applied": applied})
    else:
        print(
            plain(
                f"Enrolled '{logger}' as user {made.username} at {made.host}, port {made.port}, "
                f"for the topics under {topic}/.\nIts {made.method} is in {folder}."
            )
        )
    _conclude(applied, trouble)


def revoke(
    logger: _Logger,
    keep_newest: Annotated[
        bool, Option("--keep-newest", help="Keep the credentials of the last enrolment.")
    ] = False,
    by: options.By = None,
    keys_dir: KeysDir = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    as_json: options.Json = False,
) -> None:
    """Shut a logger out of the broker. Its data stays.

    \b
    Example:
      jointlife revoke north --data-dir jointlife-data
    """
    from jointlife.access import enrolling
    from jointlife.access.keys import Keys
    from jointlife.stores import locate, open_services
    from model.actor import Actor

    actor = Actor.local(by)
    with open_services(locate(data_dir, database_url, None), create=False) as services:
        ended = enrolling.revoke(services.database, actor, logger, keep_newest=keep_newest)
        applied, trouble = _put_in_force(services.database, Keys.locate(keys_dir, data_dir))
    if as_json:
        print_json({"revoked": ended, "applied": applied})
    else:
        users = enumeration([each.username for each in ended])
        print(plain(f"Revoked {users}." if ended else f"'{logger}' has no older credentials."))
    _conclude(applied, trouble)


def _put_in_force(database: "Database", keys: "Keys") -> tuple[bool | None, str]:
    """Whether the running brokers follow the store, and if not, why. None if none runs."""
    from jointlife.access.listening import await_applied
    from jointlife.access.reloading import follow

    try:
        embedded, own = await_applied(database, keys), follow(database, keys)
    except InputError as error:
        return False, str(error)
    if embedded is False:
        return False, "The embedded broker has not confirmed it. See the log of ingest."
    return (False, RELOAD_ADVICE) if own is False else (embedded or own, "")


def _conclude(applied: bool | None, trouble: str) -> None:
    if applied is False:
        raise ServiceError(f"the store has the change, but it is not in force yet. {trouble}")
    say("The running broker has the change." if applied else _NO_BROKER)


def credentials(
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    as_json: options.Json = False,
) -> None:
    """List who enrolled and revoked which logger, and when.

    \b
    Example:
      jointlife credentials --data-dir jointlife-data
    """
    from datetime import UTC

    from jointlife.stores import locate, open_services
    from store.credentials import every

    with (
        open_services(locate(data_dir, database_url, None), create=False) as services,
        services.database.snapshot() as connection,
    ):
        known = every(connection)
    if as_json:
        print_json({"credentials": known})
        return
    rows = []
    for each in known:
        state = "admitted" if each.in_site else "not in the site"
        if each.revoked_at:
            state = f"revoked {each.revoked_at.astimezone(UTC):%Y-%m-%d} by {each.revoked_by}"
        assert each.enrolled_at is not None
        enrolled = f"{each.enrolled_at.astimezone(UTC):%Y-%m-%d} by {each.enrolled_by}"
        rows.append([each.logger, each.username, each.method, enrolled, state])
    if rows:
        print_table(["Logger", "User", "Method", "Enrolled", "State"], rows, text_columns=5)
    else:
        print("No logger is enrolled.")
