"""Descriptions as layers: site files beside each other, and the register on top of them."""

from collections.abc import Iterable, Mapping
from typing import Any

Document = dict[str, Any]
"""A table of the site as JSON, with only the keys that someone stated."""
Path = tuple[str, ...]
"""A key, such as ("installed",), or a key of a member, such as ("part", "seals", "installed")."""
Values = dict[Path, Any]
"""In an upper layer, None takes away what lies below."""

MEMBERS = {"part": "id", "coating": "id", "inspection": "type"}
"""The lists whose members merge one by one, and the key that tells them apart."""
RETIRED: Path = ("retired",)

_REQUIRED = ("id", "bridge", "type")
_RULE_KEYS = ("id", "kind", "subject", "asset_type")


def flatten(document: Document) -> Values:
    values: Values = {}
    for key, value in document.items():
        if key not in MEMBERS:
            values[key,] = value
            continue
        for member in value:
            name = member[MEMBERS[key]]
            values |= {(key, name, inner): each for inner, each in member.items()}
    return values


def stack(filed: Document, listed: Values) -> Document:
    """What a site file says, with what the register says on top."""
    document: Document = {}
    members: dict[Path, Document] = {}
    for path, value in (flatten(filed) | listed).items():
        if value is None or path == RETIRED:
            continue
        if len(path) == 1:
            document[path[0]] = value
        else:
            members.setdefault(path[:2], {})[path[2]] = value
    for (key, _), member in members.items():
        if MEMBERS[key] in member:
            document.setdefault(key, []).append(member)
    return document


def yielding(listed: Values, filed_before: Document, filed: Document) -> Values:
    """The register's values, without those for which the file now has another than it had."""
    before, kept = flatten(filed_before), dict(listed)
    for path, value in flatten(filed).items():
        if path in listed and value not in (before.get(path), listed[path]):
            if path[-1] in _REQUIRED and listed[path] is not None:
                kept[path] = value  # What the register added must stay whole without the file.
            else:
                del kept[path]
    return kept


def combine(documents: Iterable[Mapping[str, Any]]) -> Document:
    """Key by key and rule by rule. Where they differ, the last one holds."""
    combined: Document = {}
    for document in documents:
        for key, value in document.items():
            below = combined.get(key)
            if isinstance(value, dict) and isinstance(below, dict):
                value = combine((below, value))
            elif value and _are_tables(value) and _are_tables(below):
                stated = [_identity(rule) for rule in value]
                value = [rule for rule in below or () if _identity(rule) not in stated] + value
            combined[key] = value
    return combined


def _are_tables(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(each, dict) for each in value)


def _identity(rule: Document) -> Document:
    return {key: rule[key] for key in _RULE_KEYS if key in rule} or rule
