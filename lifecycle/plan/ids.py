"""A task's id: which work it is, on which life of the asset, and how often it came before."""

import re
from dataclasses import dataclass
from urllib.parse import quote, unquote

from model.errors import InputError

Turn = tuple[int, int]
"""The life of the asset and the occurrence within it, both from 1. A renewal ends a life."""

_ID = re.compile(r"([^/]+)/(inspect|replace|recoat|renew)/(?:([^/]+)/)?(\d{1,6})\.(\d{1,6})")
_PLAIN = re.compile(r"\w[\w.-]*", re.ASCII)


@dataclass(frozen=True)
class TaskKey:
    asset: str
    kind: str
    subject: str
    turn: Turn

    @property
    def id(self) -> str:
        return task_id(series_id(self.asset, self.kind, self.subject), self.turn)


def escaped(name: str) -> str:
    """Safe in a shell, where a leading dash would read as an option."""
    if _PLAIN.fullmatch(name):
        return name
    text = quote(name, safe="").replace("~", "%7E")
    return f"%2D{text[1:]}" if text[0] == "-" else text


def series_id(asset: str, kind: str, subject: str) -> str:
    return f"{escaped(asset)}/{kind}" + ("" if kind == "renew" else f"/{escaped(subject)}")


def task_id(series: str, turn: Turn) -> str:
    return f"{series}/{turn[0]}.{turn[1]}"


def parse_task_id(text: str) -> TaskKey:
    found = _ID.fullmatch(text.strip())
    if not found or (found[2] == "renew") != (found[3] is None):
        raise InputError(
            f"'{text[:200]}' is not the id of a task. The plan lists them; "
            "they look like river-j1/replace/seals/1.1."
        )
    asset = unquote(found[1])
    subject = unquote(found[3]) if found[3] else asset
    return TaskKey(asset, found[2], subject, (int(found[4]), int(found[5])))
