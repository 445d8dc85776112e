"""Lets a logger in, and shuts it out again."""

import json
import re
import secrets
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlencode

from jointlife.access import passwords
from jointlife.access.addresses import PASSWORD_PORT, Listener, host_name
from jointlife.access.keys import Keys
from jointlife.access.private_files import explained, write_private
from model import enrolment
from model.actor import Actor
from model.errors import InputError, suggestion
from store import credentials, sites
from store.credentials import Credential, Method
from store.database import Database


def enrol(
    database: Database,
    actor: Actor,
    keys: Keys,
    logger_id: str,
    folder: Path,
    *,
    method: Method = "password",
    host: str | None = None,
    port: int | None = None,
    again: bool = False,
) -> Credential:
    """Writes the logger's secret to `folder`, and nowhere else.

    Without `host` and `port`, those of the last enrolment hold.
    """
    actor.require_planner()
    with explained(folder):
        if folder.exists() and any(folder.iterdir()):
            raise InputError(f"{folder}: this folder is not empty. Give another as --out.")
    files: dict[str, bytes | str] = {}
    try:
        with database.transaction() as connection:
            credentials.lock(connection)
            known = [logger.id for logger in sites.load(connection).logger]
            if logger_id not in known:
                raise InputError(
                    f"the site has no logger '{logger_id}'. {suggestion(logger_id, known)}"
                )
            earlier = credentials.every(connection)
            if not again and any(e.logger == logger_id and e.admitted for e in earlier):
                raise InputError(
                    f"logger '{logger_id}' is enrolled already. Revoke it first, or give --again "
                    "for further credentials, beside which the present ones go on working."
                )
            host, port = _address(earlier, method, host, port)
            authority = keys.authority(earlier)
            trusted = keys.identity(authority, [host]).trusted
            if keys.has_users_certificate:
                keys.check_serves(host)
            username = f"{plain_name(logger_id)}-{secrets.token_hex(6)}"
            proof: tuple[str | None, str | None, str | None]
            if method == "password":
                files[enrolment.PASSWORD] = password = passwords.new_password()
                proof = passwords.bcrypt_hash(password), passwords.pbkdf2_hash(password), None
            else:
                pair = authority.for_client(username)
                files |= {enrolment.CERTIFICATE: pair.certificate, enrolment.KEY: pair.key}
                proof = None, None, f"{pair.parsed.serial_number:x}"
            if trusted:
                files[enrolment.AUTHORITY] = trusted
            credential = Credential(
                username, logger_id, method, host, port, authority.fingerprint, actor.name, *proof
            )
            files[enrolment.DESCRIPTION] = _description(credential, bool(trusted))
            credentials.add(connection, credential)
            write_private(folder, files)
            return credentials.every(connection)[-1]
    except BaseException:
        # Credentials that the store does not know must not travel to a bridge.
        for name in files:
            with suppress(OSError):
                (folder / name).unlink()
        raise


def revoke(
    database: Database, actor: Actor, logger_id: str, *, keep_newest: bool = False
) -> list[Credential]:
    """Returns the credentials that have ended. The logger's data stays."""
    actor.require_planner()
    with database.transaction() as connection:
        credentials.lock(connection)
        lasting = [each for each in credentials.every(connection) if each.revoked_at is None]
        usernames = [each.username for each in lasting if each.logger == logger_id]
        if not usernames:
            enrolled = dict.fromkeys(each.logger for each in lasting)
            raise InputError(
                f"logger '{logger_id}' has no credentials to revoke. "
                f"{suggestion(logger_id, enrolled)}"
            )
        if keep_newest:
            usernames.pop()
        credentials.revoke(connection, usernames, actor.name)
        return [each for each in credentials.every(connection) if each.username in usernames]


def plain_name(logger_id: str) -> str:
    """What of an id is safe in any file name and configuration. Two ids may share it."""
    return re.sub(r"[^A-Za-z0-9]+", "-", logger_id)[:32].strip("-") or "logger"


def _address(
    earlier: list[Credential], method: Method, host: str | None, port: int | None
) -> tuple[str, int]:
    if host is None and not earlier:
        raise InputError(
            "give --host: the name or IP address at which loggers reach the broker. "
            "Later enrolments remember it."
        )
    host = earlier[-1].host if host is None else host_name(host)
    if port is None:
        ports = {each.method: each.port for each in earlier if each.host == host}
        first = ports.get("password") or ports.get("certificate", PASSWORD_PORT + 1) - 1
        port = ports.get(method) or Listener(host, first).of(method).port
    if not 1 <= port <= 65_535:
        raise InputError(f"{port} is not a port. Give --broker-port a number from 1 to 65535.")
    return host, port


def _description(credential: Credential, has_authority: bool) -> str:
    options = {"ca_file": enrolment.AUTHORITY} if has_authority else {}
    if credential.method == "password":
        user = f"{credential.username}@"
        options["password_file"] = enrolment.PASSWORD
    else:
        user = ""
        options |= {"certificate_file": enrolment.CERTIFICATE, "key_file": enrolment.KEY}
    url = f"mqtts://{user}{Listener(credential.host, credential.port)}?{urlencode(options)}"
    fields = {"version": enrolment.VERSION, "logger": credential.logger, "broker": url}
    return json.dumps(fields, indent=2) + "\n"
