"""Mosquitto's configuration, passwords and topic rules, from the loggers of the site."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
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
from store.credentials import Credential
from store.database import Database

INGEST_PORT = 8885
CONFIGURATION = "mosquitto.conf"

_HEADING = "# Written by `jointlife mosquitto`, which replaces it each time.\n"
_SETTINGS = """\
allow_anonymous false
password_file {home}/passwords
acl_file {home}/acl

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


def write(database: Database, keys: Keys, folder: Path, layout: Layout) -> Written:
    _check(folder, keys, layout)
    with database.snapshot() as connection:
        known = credentials.every(connection)
        loggers = [logger.id for logger in sites.load(connection).logger]
    admitted = [each for each in known if each.admitted]
    authority = keys.authority(known)
    identity = keys.identity(authority, [each.host for each in known])
    password_file = keys.folder / "mosquitto-password"
    read_or_create(password_file, passwords.new_password().encode())
    hashes = {INGEST_USER: passwords.pbkdf2_hash(read_password(password_file))}
    hashes |= {each.username: each.pbkdf2_hash for each in admitted if each.pbkdf2_hash}
    now = datetime.now(UTC)
    shut_out = {
        int(each.serial_hex, 16): each.revoked_at or now
        for each in known
        if each.serial_hex and not each.admitted
    }
    write_private(
        folder,
        {
            CONFIGURATION: configuration(layout),
            "passwords": "".join(f"{user}:{hashed}\n" for user, hashed in hashes.items()),
            "acl": _rules(admitted),
            "server.pem": identity.pair.certificate,
            "server-key.pem": identity.pair.key,
            "clients-ca.pem": authority.certificate,
            "revoked.pem": authority.revocation_list(shut_out),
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
