"""`jointlife mosquitto`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from jointlife.commands import options
from jointlife.commands.access_options import KeysDir
from jointlife.commands.output import print_json, say, warn
from model.errors import enumeration

RELOAD_ADVICE = (
    "Mosquitto has not confirmed its new files. Reload it, as with `systemctl reload mosquitto`, "
    "and see that its user can read them."
)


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

    From then on, `enrol` and `revoke` keep them up to date and have Mosquitto reload them.

    \b
    Example:
      jointlife mosquitto --out /etc/mosquitto/jointlife --listen 0.0.0.0
    """
    from jointlife.access.addresses import Listener
    from jointlife.access.keys import Keys
    from jointlife.access.mosquitto import INGEST_PORT, Layout, write
    from jointlife.access.reloading import reload
    from jointlife.stores import locate, open_services

    layout = Layout(
        Listener.parse(listen),
        Listener.parse(ingest_listen, "--ingest-listen", INGEST_PORT),
        installed_at or out.absolute(),
        queue_dir.absolute(),
    )
    with open_services(locate(data_dir, database_url, None), site, create=False) as services:
        written = write(services.database, Keys.locate(keys_dir, data_dir), out, layout)
    applied = reload(written, layout)
    warn([*written.warnings, *([RELOAD_ADVICE] if applied is False else [])])
    if written.not_enrolled:
        warn([f"not enrolled, and so not let in: {enumeration(written.not_enrolled)}."])
    if as_json:
        print_json(written)
        return
    say(f"Wrote {out}. Loggers admitted: {len(written.admitted):,}.")
    if applied:
        say("The running Mosquitto has them. Other addresses or folders need a restart.")
    elif applied is None:
        say(f"Give the folder to Mosquitto's user, and start it with -c {written.configuration}.")
    say("jointlife connects with:")
    print(f"JOINTLIFE_BROKER_URL='{written.broker_url}'")
