"""Options of the commands that let loggers in."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from model.errors import InputError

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
