"""A connection: its type, for code outside the store to pass along, its address and its errors."""

from typing import Any

import psycopg

from model.errors import InputError

Connection = psycopg.Connection[tuple[Any, ...]]


def settings_of(url: str) -> dict[str, Any]:
    """No message repeats a part of the URL, which may hold a password in the wrong place."""
    wrong = "--database-url must look like postgresql://user:password@host:5432/database"
    try:
        settings = psycopg.conninfo.conninfo_to_dict(url)
    except psycopg.ProgrammingError:
        raise InputError(wrong) from None
    # An @ or / in a password makes the rest of it pass for the host or the port.
    host, port = (str(settings.get(key, "")) for key in ("host", "port"))
    if ("@" in host and host[0] not in "@/") or port.strip("0123456789,"):
        raise InputError(f"{wrong}. In a password, write @ as %40 and / as %2F.")
    return settings


def address_of(url: str) -> str:
    """Fit for a log."""
    settings = settings_of(url)
    place = ":".join(str(settings[key]) for key in ("host", "port") if key in settings)
    return f"{settings.get('dbname', 'the default database')} at {place or 'the default host'}"


def first_line(error: Exception) -> str:
    return " ".join(str(error).strip().partition("\n")[0].split())
