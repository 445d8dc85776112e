"""`jointlife enrol`, `revoke`, `credentials` and `mosquitto`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from jointlife.commands import options
from jointlife.commands.output import plain, print_json, print_table, say, warn
from model.errors import InputError, ServiceError, enumeration

if TYPE_CHECKING:
    from jointlife.access.listening import Opening

KeysDir = Annotated[
    Path | None,
    Option(
        metavar="DIR",
        help="Folder of the certificate authority. "
        "[default: JOINTLIFE_KEYS_DIR, or keys/ in the data folder]",
    ),
]
Listen = Annotated[
    str | None,
    Option(
        metavar="ADDRESS[:PORT]",
        envvar="JOINTLIFE_LISTEN",
        help="Let enrolled loggers in at this address, over TLS: with passwords at the port "
        "(8883), with certificates at the next. [default: this machine only]",
    ),
]
_Logger = Annotated[str, Argument(metavar="LOGGER", help="Its id in the site file.")]

_MOSQUITTO_NEXT = (
    "No embedded broker is listening with these keys. It follows at its next start with --listen; "
    "for Mosquitto, run `jointlife mosquitto` and reload it."
)


def add_commands(app: Typer) -> None:
    for command in (enrol, revoke, credentials, mosquitto):
        app.command()(command)


def opening_of(
    listen: str | None, keys_dir: Path | None, data_dir: Path | None, broker_url: str | None
) -> "Opening | None":
    if not listen:
        return None
    from jointlife.access.addresses import Listener
    from jointlife.access.keys import Keys
    from jointlife.access.listening import Opening

    if broker_url:
        raise InputError(
            "--listen opens the embedded broker, so it cannot go with --broker-url. "
            "`jointlife mosquitto` sets up a broker of your own."
        )
    return Opening(Listener.parse(listen), Keys.locate(keys_dir, data_dir))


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
    from jointlife.access.listening import await_applied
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
        applied = await_applied(services.database, keys)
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
    _conclude(applied)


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
    from jointlife.access.listening import await_applied
    from jointlife.stores import locate, open_services
    from model.actor import Actor

    actor = Actor.local(by)
    with open_services(locate(data_dir, database_url, None), create=False) as services:
        ended = enrolling.revoke(services.database, actor, logger, keep_newest=keep_newest)
        applied = await_applied(services.database, Keys.locate(keys_dir, data_dir))
    if as_json:
        print_json({"revoked": ended, "applied": applied})
    else:
        users = enumeration([each.username for each in ended])
        print(plain(f"Revoked {users}." if ended else f"'{logger}' has no older credentials."))
    _conclude(applied)


def _conclude(applied: bool | None) -> None:
    if applied is False:
        raise ServiceError(
            "the store has the change, but the running broker has not confirmed it. "
            "See the log of ingest."
        )
    say("The running broker has the change." if applied else _MOSQUITTO_NEXT)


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


def mosquitto(
    out: Annotated[Path, Option(metavar="DIR", help="Folder to write, or to bring up to date.")],
    listen: Annotated[
        str,
        Option(
            metavar="ADDRESS[:PORT]",
            help="For loggers: with passwords at the port (8883), with certificates at the next. "
            "127.0.0.1 is this machine only, and 0.0.0.0 every network.",
        ),
    ],
    ingest_listen: Annotated[
        str, Option(metavar="ADDRESS[:PORT]", help="For jointlife itself.")
    ] = "127.0.0.1:8885",
    installed_at: Annotated[
        Path | None,
        Option(metavar="DIR", help="Where Mosquitto will find the folder. [default: --out]"),
    ] = None,
    queue_dir: Annotated[
        Path, Option(metavar="DIR", help="Where Mosquitto keeps its queue.")
    ] = Path("/var/lib/mosquitto"),
    site: options.OptionalSiteFile = None,
    keys_dir: KeysDir = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    as_json: options.Json = False,
) -> None:
    """Write Mosquitto's configuration, passwords and topic rules.

    Run it again, and reload Mosquitto, after each `enrol` and `revoke`.

    \b
    Example:
      jointlife mosquitto --out /etc/mosquitto/jointlife --listen 0.0.0.0
    """
    from jointlife.access.addresses import Listener
    from jointlife.access.keys import Keys
    from jointlife.access.mosquitto import INGEST_PORT, Layout, write
    from jointlife.stores import locate, open_services

    layout = Layout(
        Listener.parse(listen),
        Listener.parse(ingest_listen, "--ingest-listen", INGEST_PORT),
        installed_at or out.absolute(),
        queue_dir.absolute(),
    )
    with open_services(locate(data_dir, database_url, None), site, create=False) as services:
        written = write(services.database, Keys.locate(keys_dir, data_dir), out, layout)
    warn(written.warnings)
    if written.not_enrolled:
        warn([f"not enrolled, and so not let in: {enumeration(written.not_enrolled)}."])
    if as_json:
        print_json(written)
        return
    say(
        f"Wrote {out}. Loggers admitted: {len(written.admitted):,}. The folder must belong to the "
        f"user that Mosquitto runs as. Start it with -c {written.configuration}, or send it "
        "SIGHUP if it runs. jointlife connects with:"
    )
    print(f"JOINTLIFE_BROKER_URL='{written.broker_url}'")
