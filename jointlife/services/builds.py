"""Which build of a server runs: one that is installed on the machine, or else a wheel's."""

import os
import re
import subprocess
from collections.abc import Callable, Iterable
from pathlib import Path

from jointlife.services.tether import Account
from model.errors import ServiceError

BUNDLED = "bundled"
_ANSWER_S = 30.0


class Unfit(Exception):
    """Says why a build cannot be used."""


def version_of(program: Path, account: Account | None = None) -> tuple[int, ...]:
    """Running it also proves that the account can reach it and its libraries."""
    try:
        answer = subprocess.run(
            [program, "--version"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env={"LC_ALL": "C"},
            cwd="/",
            timeout=_ANSWER_S,
            user=account.uid if account else None,
            group=account.gid if account else None,
            extra_groups=[] if account else None,
        )
    except OSError as error:
        who = f" as {account.name}" if account else ""
        raise Unfit(f"cannot run {program}{who}: {error.strerror}") from None
    except subprocess.TimeoutExpired:
        raise Unfit(f"{program} does not answer") from None
    # A beta or release candidate does not match: its files may differ from a release's.
    found = re.search(rb"[ v](\d+(?:\.\d+)+)(?:\s|$)", answer.stdout)
    if answer.returncode or not found:
        raise Unfit(f"{program} does not give the version of a release")
    return tuple(map(int, found[1].split(b".")))


def installed(
    name: str,
    variable: str,
    usual_folders: Iterable[str],
    check: Callable[[Path], None],
    bundled: Path | None = None,
) -> Path | None:
    """The first program of this name that `check` accepts. None stands for the wheel's.

    `variable` may name the one folder to look in. The wheel's program, `bundled`, is passed over:
    an active virtual environment puts it first on PATH.
    """
    if (named := os.environ.get(variable)) == BUNDLED:
        return None
    if named:
        program = Path(named, name).resolve()
        try:
            check(program)
        except Unfit as reason:
            raise ServiceError(
                f"{variable}: {reason}. Name the folder that holds {name}, or say {BUNDLED}."
            ) from None
        return program
    # A relative folder would run whatever lies where the command was typed.
    for folder in filter(os.path.isabs, (*os.get_exec_path(), *usual_folders)):
        path = Path(folder, name)
        if os.access(path, os.X_OK) and (program := path.resolve()) != bundled:
            try:
                check(program)
            except Unfit:
                continue
            return program
    return None
