"""The credentials of loggers: hashes of passwords, and serial numbers of certificates."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, field
from datetime import datetime
from typing import Literal

from store.connection import Connection

Method = Literal["password", "certificate"]


@dataclass(frozen=True)
class Credential:
    username: str
    """New for each enrolment, so that one credential of a logger can end while another lasts."""
    logger: str
    method: Method
    host: str
    port: int
    authority: str = field(repr=False)
    enrolled_by: str
    bcrypt_hash: str | None = field(repr=False)
    pbkdf2_hash: str | None = field(repr=False)
    serial_hex: str | None = field(repr=False)
    enrolled_at: datetime | None = None
    revoked_by: str | None = None
    revoked_at: datetime | None = None
    in_site: bool = True

    @property
    def admitted(self) -> bool:
        return self.in_site and self.revoked_at is None


def lock(connection: Connection) -> None:
    """One writer at a time, until the transaction ends."""
    connection.execute("LOCK TABLE credential IN SHARE ROW EXCLUSIVE MODE")


def add(connection: Connection, credential: Credential) -> None:
    connection.execute(
        """INSERT INTO credential (username, logger_id, method, host, port, authority,
               enrolled_by, bcrypt_hash, pbkdf2_hash, serial_hex)
           VALUES (%s, %s, %s, %s, %s, %s, %s, %s, %s, %s)""",
        astuple(credential)[:10],
    )


def revoke(connection: Connection, usernames: Sequence[str], by: str) -> None:
    connection.execute(
        """UPDATE credential SET revoked_by = %s, revoked_at = clock_timestamp()
           WHERE username = ANY(%s) AND revoked_at IS NULL""",
        [by, list(usernames)],
    )


def every(connection: Connection) -> list[Credential]:
    """Oldest first, the revoked ones too."""
    rows = connection.execute(
        """SELECT username, logger_id, method, host, port, authority, enrolled_by, bcrypt_hash,
               pbkdf2_hash, serial_hex, enrolled_at, revoked_by, revoked_at,
               coalesce(NOT logger.retired, false)
           FROM credential LEFT JOIN logger ON logger.id = logger_id
           ORDER BY enrolled_at, username"""
    )
    return [Credential(*row) for row in rows]


def revision(connection: Connection) -> int:
    """Rises with every change to who is admitted."""
    ((number,),) = connection.execute(
        "SELECT count(*) + count(revoked_at) + (SELECT revision FROM site) FROM credential"
    )
    return int(number)
