"""Takes a password that was given in a URL out of the list of processes."""

import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from jointlife.commands.output import warn

_PASSWORDS = (
    re.compile(rb"://[^/:@\0]*:([^\0]+)@"),
    re.compile(rb"password\s*=\s*('[^'\0]*'|[^&\s\0]+)"),
)
_OPTIONS = {
    "--database-url": "~/.pgpass or JOINTLIFE_DATABASE_URL",
    "--broker-url": "a file named by ?password_file=, or JOINTLIFE_BROKER_PASSWORD",
}


def hide_passwords(arguments: Sequence[str] | None = None) -> None:
    """Python works on a copy of its arguments, so the original can be overwritten."""
    arguments = sys.argv if arguments is None else arguments
    for before, argument in zip(["", *arguments], arguments, strict=False):
        option = before if before in _OPTIONS else argument.partition("=")[0]
        given = argument.encode(errors="surrogateescape")
        if option in _OPTIONS and (hidden := _masked(given)) != given:
            _overwrite(given, hidden)
            warn(
                [
                    f"other users can see a password in {option} while the command starts, and "
                    f"the shell's history keeps it. Put it in {_OPTIONS[option]}."
                ]
            )


def _masked(argument: bytes) -> bytes:
    masked = bytearray(argument)
    for pattern in _PASSWORDS:
        for found in pattern.finditer(argument):
            masked[found.start(1) : found.end(1)] = b"*" * len(found[1])
    return bytes(masked)


def _overwrite(given: bytes, hidden: bytes) -> None:
    """Only Linux offers this. Fields 48 and 49 of proc_pid_stat(5) bound the arguments."""
    with suppress(OSError, ValueError):
        fields = Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()
        start, end = map(int, fields[45:47])
        with Path("/proc/self/mem").open("r+b", buffering=0) as memory:
            memory.seek(start)
            original = memory.read(end - start)
            memory.seek(start)
            memory.write(original.replace(given, hidden))
