"""The folder that enrolment hands to a logger: who it is, where its broker is, and its secret."""

import json
import logging
import stat
from dataclasses import dataclass
from pathlib import Path

from model.broker import Broker
from model.errors import InputError

VERSION = 1
DESCRIPTION = "logger.json"
"""Holds `version`, `logger`, and `broker`: a URL that names the files beside it."""
AUTHORITY = "ca.pem"
PASSWORD = "password"
CERTIFICATE = "certificate.pem"
KEY = "key.pem"

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Enrolment:
    logger_id: str
    broker: Broker

    @classmethod
    def load(cls, folder: Path) -> "Enrolment":
        """Reads every file, so that a faulty one is refused now and not at the next connection."""
        if folder.name == DESCRIPTION:
            folder = folder.parent
        file = folder / DESCRIPTION
        try:
            with file.open("rb") as opened:
                fields = json.loads(opened.read(65_536))
            version, logger_id, url = fields["version"], fields["logger"], fields["broker"]
            if not (logger_id and isinstance(logger_id, str) and isinstance(url, str)):
                raise TypeError
        except OSError as error:
            raise InputError(
                f"{file}: cannot read it: {error.strerror}. Give the folder that "
                "`jointlife enrol` wrote."
            ) from None
        except (ValueError, TypeError, KeyError, RecursionError):
            raise InputError(
                f"{file}: expected a JSON object with version, logger and broker."
            ) from None
        if version != VERSION:
            raise InputError(f"{file}: this jointlife reads version {VERSION} only. Upgrade it.")
        try:
            broker = Broker.from_url(url, folder.absolute())
        except InputError as error:
            raise InputError(str(error).replace("--broker-url", f"{file}: broker")) from None
        broker.ssl_context()
        for secret in (folder / PASSWORD, folder / KEY):
            if secret.exists() and secret.stat().st_mode & folder.stat().st_mode & stat.S_IROTH:
                _log.warning("every user of this machine can read %s; chmod 600 it", secret)
        return cls(logger_id, broker)
