"""Mosquitto's configuration, passwords and topic rules, from the loggers of the site."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from urllib.parse import quote, urlencode

from jointlife.access import passwords
from jointlife.access.addresses import Listener
from jointlife.access.gate import INGEST_USER
from jointlife.access.keys import Keys
from jointlife.access.private_files import explained, read_or_create, write_private
from model.broker import read_password
from model.errors import InputError
from model.mqtt import LOGGER_READS, LOGGER_WRITES, ROOT, logger_topic
from model.wire import MAX_PAYLOAD_BYTES
from store import credentials, sites
from store.connection import Connection
from store.credentials import Credential
from store.database import Database

INGEST_PORT = 8885
CONFIGURATION = "mosquitto.conf"
PID_FILE = "mosquitto.pid"

_RECORD = "mosquitto.json"
_LATELY = timedelta(days=30)
_HEADING = "# Written by `jointlife mosquitto`, which replaces it each time.\n"
_SETTINGS = """\
allow_anonymous false
password_file {home}/passwords
acl_file {home}/acl
pid_file {queue}/{pid_file}

persistence true
persistence_location {queue}/
autosave_interval 10
max_queued_messages 100000
max_queued_bytes 1000000000
max_packet_size {packet_bytes}
set_tcp_nodelay true

# Loggers with a password. Named after its user, a client cannot take over another's session.
{passwords}
use_username_as_clientid true

# Loggers with a certificate.
{certificates}
cafile {home}/clients-ca.pem
crlfile {home}/revoked.pem
require_certificate true
use_identity_as_username true
use_username_as_clientid true

# jointlife itself, which has several connections.
{ingest}
"""
_LISTENER = """\
listener {listener.port} {listener.address}
certfile {home}/server.pem
keyfile {home}/server-key.pem
tls_version tlsv1.2"""


@dataclass(frozen=True)
class Layout:
    listener: Listener
    ingest: Listener
    home: Path
    """Where Mosquitto finds the files."""
    queue: Path
    """Where it keeps sessions and queued messages."""


@dataclass(frozen=True)
class Written:
    configuration: str
    broker_url: str
    """For jointlife's own commands. It names the file of their password, and holds no secret."""
    admitted: list[str]
    not_enrolled: list[str]
    warnings: list[str]
    witness: str = field(repr=False)
    """A user without rights that no earlier state of the files has, to show which is in force."""
    shut_out: list[str] = field(repr=False)
    """The users with a certificate who were admitted until lately, and may still be connected."""


def write(database: Database, keys: Keys, folder: Path, layout: Layout) -> Written:
    _check(folder, keys, layout)
    with database.transaction() as connection:
        credentials.lock(connection)  # An older state must not be written over a newer.
        written = _write(connection, keys, folder, layout)
        record = {"folder": folder.absolute(), **vars(layout)}
        write_private(keys.folder, {_RECORD: json.dumps(record, indent=2, default=str)})
    return written


def last_written(keys: Keys) -> tuple[Path, Layout] | None:
    """None if these keys have served no Mosquitto, or its folder has been removed."""
    file = keys.folder / _RECORD
    with explained(keys.folder):
        if not file.exists():
            return None
        content = file.read_bytes()
    try:
        record = json.loads(content)
        folder, home, queue = (Path(record[key]) for key in ("folder", "home", "queue"))
        listener, ingest = (Listener.parse(record[key]) for key in ("listener", "ingest"))
    except (ValueError, TypeError, KeyError, InputError):
        raise InputError(f"{file}: it is damaged. Run `jointlife mosquitto` again.") from None
    with explained(folder):
        return (folder, Layout(listener, ingest, home, queue)) if folder.exists() else None


def _write(connection: Connection, keys: Keys, folder: Path, layout: Layout) -> Written:
    # Those of the last few states too, for commands that run at the same time.
    revision = credentials.revision(connection)
    witnesses = [f"{INGEST_USER}.{each}" for each in range(revision, max(revision - 8, -1), -1)]
    known = credentials.every(connection)
    loggers = [logger.id for logger in sites.load(connection).logger]
    admitted = [each for each in known if each.admitted]
    authority = keys.authority(known)
    identity = keys.identity(authority, [each.host for each in known])
    password_file = keys.folder / "mosquitto-password"
    read_or_create(password_file, passwords.new_password().encode())
    hashes = dict.fromkeys(
        (INGEST_USER, *witnesses), passwords.pbkdf2_hash(read_password(password_file))
    )
    hashes |= {each.username: each.pbkdf2_hash for each in admitted if each.pbkdf2_hash}
    now = datetime.now(UTC)
    ended = {each: each.revoked_at or now for each in known if not each.admitted}
    serials = {int(each.serial_hex, 16): at for each, at in ended.items() if each.serial_hex}
    write_private(
        folder,
        {
            CONFIGURATION: configuration(layout),
            "passwords": "".join(f"{user}:{hashed}\n" for user, hashed in hashes.items()),
            "acl": _rules(admitted),
            "server.pem": identity.pair.certificate,
            "server-key.pem": identity.pair.key,
            "clients-ca.pem": authority.certificate,
            "revoked.pem": authority.revocation_list(serials),
        },
    )
    options = {"password_file": str(password_file), "server_name": identity.name}
    if identity.trusted:
        write_private(keys.folder, {"mosquitto-ca.pem": identity.trusted})
        options["ca_file"] = str(keys.folder / "mosquitto-ca.pem")
    address = Listener(layout.ingest.reached_at, layout.ingest.port)
    enrolled = {each.logger for each in admitted}
    return Written(
        str(layout.home / CONFIGURATION),
        f"mqtts://{INGEST_USER}@{address}?{urlencode(options, safe='/', quote_via=quote)}",
        [each for each in loggers if each in enrolled],
        [each for each in loggers if each not in enrolled],
        list(filter(None, [identity.expiry_warning(now)])),
        witnesses[0],
        [each.username for each, at in ended.items() if each.serial_hex and now - at < _LATELY],
    )


def configuration(layout: Layout) -> str:
    listeners = {
        "passwords": layout.listener,
        "certificates": layout.listener.of("certificate"),
        "ingest": layout.ingest,
    }
    return _HEADING + _SETTINGS.format(
        home=layout.home,
        queue=layout.queue,
        pid_file=PID_FILE,
        # Twice the limit, so that a message that is too large reaches the quarantine.
        packet_bytes=2 * MAX_PAYLOAD_BYTES,
        **{k: _LISTENER.format(listener=v, home=layout.home) for k, v in listeners.items()},
    )


def _rules(admitted: Sequence[Credential]) -> str:
    lines = [_HEADING, f"user {INGEST_USER}", f"topic readwrite {ROOT}/#"]
    for each in admitted:
        topic = logger_topic(each.logger)
        lines += ["", f"user {each.username}"]
        lines += [f"topic write {topic}/{leaf}" for leaf in LOGGER_WRITES]
        lines += [f"topic read {topic}/{leaf}" for leaf in LOGGER_READS]
    return "\n".join(lines) + "\n"


def _check(folder: Path, keys: Keys, layout: Layout) -> None:
    for path in (layout.home, layout.queue):
        if not (path.is_absolute() and str(path).isprintable() and str(path) == str(path).strip()):
            raise InputError(f"{str(path)!r}: Mosquitto needs a full path on one line.")
    if layout.ingest.port - layout.listener.port in (0, 1):
        raise InputError(
            f"--ingest-listen: port {layout.ingest.port} is one of the two that loggers use."
        )
    with explained(folder):
        if folder.resolve() == keys.folder.resolve():
            raise InputError(f"{folder}: this is the folder of keys. Give another as --out.")
        file = folder / CONFIGURATION
        ours = file.is_file() and file.read_bytes().startswith(_HEADING.encode())
        if not ours and folder.exists() and any(folder.iterdir()):
            raise InputError(
                f"{folder}: this folder holds files that jointlife did not write. Give a new one "
                "as --out, such as /etc/mosquitto/jointlife."
            )
