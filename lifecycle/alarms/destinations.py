"""Where notices go. A URL holds secrets, so it is never stored, logged or shown."""

import os
import re
import stat
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from lifecycle.alarms.verdicts import SEVERITIES
from model.errors import InputError
from model.site.alarms import Severity
from model.text import decode

VARIABLE = "JOINTLIFE_NOTIFY"
FILE_VARIABLE = "JOINTLIFE_NOTIFY_FILE"
MOST = 50

_LARGEST_BYTES = 100_000
_FORM = (
    "such as `duty = mailtos://user:password@example.org` or `pager critical = jsons://host/path`"
)
_LINE = re.compile(
    r"""(?:(?P<name>[\w.-]{1,40})(?:\s+(?P<least>[A-Za-z]+))?\s*=\s*)?
        (?P<quote>["']?)(?P<url>(?P<scheme>[A-Za-z][A-Za-z0-9]{1,30})://\S+?)(?P=quote)
        (?:\s+\#.*)?""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Destination:
    name: str
    url: str = field(repr=False)
    least: Severity = "warning"


def destinations(environment: Mapping[str, str] = os.environ) -> list[Destination]:
    """From the variable and from the file, one a line. Empty if neither is set."""
    texts = {VARIABLE: environment.get(VARIABLE, "")}
    if name := environment.get(FILE_VARIABLE):
        if "://" in name:
            raise InputError(f"{FILE_VARIABLE} names a file. A URL belongs in {VARIABLE}.")
        texts[name] = _read(Path(name).expanduser())
    found: dict[str, Destination] = {}
    for origin, text in texts.items():
        for number, line in enumerate(text.splitlines(), 1):
            if line.strip() and not line.lstrip().startswith("#"):
                new = _parse(line.strip(), f"{origin}, line {number}", found)
                found[new.name] = new
    return list(found.values())


def _read(path: Path) -> str:
    try:
        mode = path.stat().st_mode
        if not stat.S_ISREG(mode):
            raise InputError(f"{path}: {FILE_VARIABLE} must name a file.")
        if mode & stat.S_IROTH and os.name == "posix":
            raise InputError(f"{path}: everybody can read its passwords. Run `chmod o-r` on it.")
        with path.open("rb") as file:
            raw = file.read(_LARGEST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read the destinations: {error.strerror}") from None
    if len(raw) > _LARGEST_BYTES:
        raise InputError(f"{path}: a list of destinations has {_LARGEST_BYTES:,} bytes at most.")
    try:
        return decode(raw, str(path), "")
    except InputError:  # Its message may quote the text.
        raise InputError(f"{path}: save the destinations as UTF-8 text.") from None


def _parse(line: str, place: str, before: Mapping[str, Destination]) -> Destination:
    from lifecycle.alarms.sending import is_usable

    if len(before) >= MOST:
        raise InputError(f"{place}: there can be {MOST} destinations at most.")
    if not (match := _LINE.fullmatch(line)):
        raise InputError(f"{place}: expected one destination without spaces in its URL, {_FORM}.")
    word, scheme = (match["least"] or "warning").lower(), match["scheme"].lower()
    least = next((each for each in SEVERITIES[1:] if each == word), None)
    if least is None:
        raise InputError(f"{place}: after the name comes `warning`, `critical` or nothing.")
    name = match["name"] or scheme
    if name in before:
        raise InputError(f"{place}: two destinations are called '{name}'. Name each, {_FORM}.")
    if scheme in ("http", "https"):
        json = scheme.replace("http", "json")
        if not is_usable(match["url"]):  # Apprise knows the addresses of some chat services.
            raise InputError(f"{place}: for a webhook, write {json}:// in place of {scheme}://.")
    elif not is_usable(match["url"]):
        raise InputError(f"{place}: Apprise cannot use this {scheme}:// URL, {_FORM}.")
    return Destination(name, match["url"], least)
