"""`jointlife edge`. The light install runs this module alone, so it needs little else."""

import logging
import os
import signal
import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from urllib.parse import parse_qsl, urlsplit

from typer import Argument, Option, Typer

from jointlife.commands import options
from jointlife.commands.output import say
from model.errors import InputError

if TYPE_CHECKING:
    from edge.follow.service import Follower
    from model.broker import Broker


def add_commands(app: Typer) -> None:
    app.command()(edge)


def edge(
    source: Annotated[
        str, Argument(metavar="FOLDER", help="Where the logger writes, or - for standard input.")
    ],
    credentials: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            envvar="JOINTLIFE_CREDENTIALS",
            help="The folder from `jointlife enrol`, in place of --logger and --broker-url.",
        ),
    ] = None,
    logger: Annotated[
        str | None, Option(metavar="ID", help="The logger's id in the site file.")
    ] = None,
    broker_url: options.BrokerUrl = None,
    spool: Annotated[
        Path, Option(metavar="DIR", envvar="JOINTLIFE_SPOOL", help="Where unsent data is kept.")
    ] = Path("jointlife-spool"),
    spool_mb: Annotated[float, Option(metavar="MB", help="The spool's size on disk.")] = 256,
    pattern: Annotated[
        list[str] | None,
        Option(metavar="GLOB", help="Only files named like this, e.g. '*.dat*'. Repeat it."),
    ] = None,
    once: Annotated[bool, Option("--once", help="Send what is there, then exit.")] = False,
    start: Annotated[
        str,
        Option(
            metavar="name|written|TIME",
            help="Dates a file without dates: its first sample by the time in its name, its last "
            "by when it was written, or t = 0 as TIME.",
        ),
    ] = "name",
    rate: options.Rate = None,
    timezone: options.Timezone = None,
    date_order: options.DateOrder = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    resend_s: Annotated[
        float, Option(metavar="S", help="The first wait for a receipt, before sending again.")
    ] = 5,
    heartbeat_s: Annotated[float, Option(metavar="S", help="The time between heartbeats.")] = 30,
    patience_s: Annotated[
        float, Option(metavar="S", help="With --once: give up after this long without a receipt.")
    ] = 60,
) -> None:
    """Follow a logger's files, or standard input, and send the samples to the broker.

    It keeps each sample until the server has stored it, and resumes where it stopped.

    \b
    Example:
      jointlife edge /srv/logger --credentials north --timezone Europe/Amsterdam
    """
    from edge.dating import Dating
    from edge.follow.cursors import Rules
    from edge.follow.service import Follower, Settings
    from jointlife.recordings import read_options

    _require("--spool-mb", spool_mb, 8, 1e6)  # What is read at once must fit, however it packs.
    _require("--resend-s", resend_s, 0.05, 3600)
    _require("--heartbeat-s", heartbeat_s, 0.1, 86_400)
    _require("--patience-s", patience_s, 0.1, 1e7)
    reading = read_options(rate, timezone, date_order, encoding, decimal)
    rules = Rules(reading, Dating.from_option(start, timezone))
    settings = Settings(
        _source(source, spool, credentials),
        *_identity(credentials, logger, broker_url),
        spool,
        rules,
        pattern or (),
        round(spool_mb * 1e6),
        once,
        resend_s,
        heartbeat_s,
        patience_s,
        _secrets(credentials, broker_url),
    )
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    name = "standard input" if source == "-" else source
    logging.getLogger("edge").setLevel(logging.WARNING if once else logging.INFO)
    with Follower(settings) as follower:
        if not once:
            say(f"Following {name} as logger {settings.logger_id!r}, for {settings.broker}.")
        follower.run(stop)
    if not stop.is_set():
        _conclude(follower, name)
    elif once:
        sys.exit(130)


def _require(option: str, value: float, least: float, most: float) -> None:
    if not least <= value <= most:
        raise InputError(f"{option} {value:g}: expected a number from {least:g} to {most:,.0f}.")


def _source(source: str, spool: Path, credentials: Path | None) -> Path | int:
    if source == "-":
        if sys.stdin is None:
            raise InputError("standard input is closed.")
        return sys.stdin.fileno()
    folder = Path(source)
    if not os.path.isdir(source):  # noqa: PTH112 (Path.is_dir raises where access is denied)
        hint = f" Give its folder and --pattern '{folder.name}*'." if os.access(source, 0) else ""
        raise InputError(f"{source}: this is no folder, or cannot be reached.{hint}")
    if folder.resolve() == spool.resolve():
        raise InputError(f"--spool {spool}: the spool needs a folder of its own.")
    if credentials and folder.resolve() == credentials.resolve():
        raise InputError(f"--credentials {credentials}: they need a folder of their own.")
    return folder


def _identity(
    credentials: Path | None, logger: str | None, broker_url: str | None
) -> tuple[str, "Broker"]:
    from model.broker import PASSWORD_VARIABLE, Broker
    from model.enrolment import Enrolment
    from model.frame import MAX_NAME_LENGTH

    if credentials:
        enrolment = Enrolment.load(credentials)
        if broker_url or logger not in (None, enrolment.logger_id):
            raise InputError("--credentials names logger and broker. Leave the other two out.")
        return enrolment.logger_id, enrolment.broker
    if logger is None or not (url := _url(broker_url)):
        raise InputError("Give --credentials DIR, or both --logger ID and --broker-url URL.")
    if not (0 < len(logger) <= MAX_NAME_LENGTH and logger.isprintable()):
        raise InputError(f"--logger: an id has 1 to {MAX_NAME_LENGTH} printable letters.")
    broker = Broker.from_url(url)
    if broker_url and urlsplit(broker_url.strip()).password:
        raise InputError(
            "--broker-url: every user of this machine would see the password in the process list. "
            f"End the URL with ?password_file=FILE, or set {PASSWORD_VARIABLE}."
        )
    return logger, broker


def _url(broker_url: str | None) -> str:
    return (broker_url or os.environ.get("JOINTLIFE_BROKER_URL") or "").strip()


def _secrets(credentials: Path | None, broker_url: str | None) -> list[Path]:
    if credentials:
        return [credentials if credentials.is_dir() else credentials.parent]
    query = parse_qsl(urlsplit(_url(broker_url)).query.replace("+", "%2B"))
    return [Path(value) for name, value in query if name.endswith("_file")]


def _conclude(follower: "Follower", name: str) -> None:
    agent = follower.agent
    print(f"{agent.stored:,} frames stored.")
    if agent.quarantined:
        raise InputError(
            f"the server keeps {agent.quarantined:,} frames in quarantine: {agent.first_refusal}"
        )
    if follower.faults:
        raise InputError(f"{name}: not all of it could be read, as reported above.")
