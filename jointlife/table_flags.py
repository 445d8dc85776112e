"""Flags as the tables of a site file, so that both are held to the same rules."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from model.errors import InputError, suggestion
from model.site.actions import Action, PartialFactors
from model.site.fields import Table

_T = TypeVar("_T", bound=Table)
Flags = Mapping[str, tuple[str, Any]]
"""For each key of a table, its flag and the value given."""


def from_flags(table: type[_T], flags: Flags, names: Mapping[str, str] | None = None) -> _T:
    """`names` has the flags of other keys that a message may name."""
    flag_of = {**(names or {}), **{key: flag for key, (flag, _) in flags.items()}}
    try:
        return table.model_validate({k: v for k, (_, v) in flags.items() if v is not None})
    except ValidationError as failure:
        error = failure.errors()[0]
    flag = flag_of[str(error["loc"][0])] if error["loc"] else ""
    if error["type"] == "missing":
        raise InputError(f"{flag} is missing.")
    if error["type"] == "value_error":
        text = re.sub(r"\w+_\w+", lambda m: flag_of.get(m[0], m[0]), str(error["ctx"]["error"]))
    elif error["type"] == "literal_error":
        choices = re.findall(r"'(.+?)'", error["ctx"]["expected"])
        text = f"it is not known. {suggestion(error['input'], choices)}"
    else:
        text = f"{error['msg'].replace('Input', 'it')}."
    given = error["input"]
    shown = f"{given:g}" if isinstance(given, float) else str(given)[:60]
    raise InputError(f"{flag} {shown}: {text}" if flag else text)


def as_table(table: type[_T], **values: object) -> _T:
    """For flags that are named as their keys are."""
    return from_flags(table, {k: (f"--{k.replace('_', '-')}", v) for k, v in values.items()})


def if_given(table: type[_T], flags: Flags) -> _T | None:
    given = any(value is not None for _, value in flags.values())
    return from_flags(table, flags) if given else None


def parse_action(text: str) -> Action:
    """From `traffic,vertical_kn=600,longitudinal_kn=80`."""
    kind, _, rest = text.partition(",")
    pairs = _pairs("--action", [f"kind={kind}", rest], Action)
    if pairs.keys() <= {"kind", "name", "group"}:
        raise InputError(f"--action {text[:60]}: expected the like of traffic,vertical_kn=600.")
    return from_flags(Action, pairs)


def parse_factors(texts: Iterable[str]) -> PartialFactors | None:
    return if_given(PartialFactors, _pairs("--factor", texts, PartialFactors))


def _pairs(flag: str, texts: Iterable[str], table: type[Table]) -> Flags:
    pairs: dict[str, tuple[str, str]] = {}
    for item in (item.strip() for text in texts for item in text.split(",") if item.strip()):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not equals:
            hint = " Write decimals with a point." if key.isdigit() else ""
            raise InputError(f"{flag}: expected KEY=VALUE, not '{item[:60]}'.{hint}")
        if key not in table.model_fields:
            keys = table.model_fields
            raise InputError(f"{flag}: unknown key '{key[:60]}'. {suggestion(key, keys)}")
        if key in pairs:
            raise InputError(f"{flag}: {key} is given twice.")
        pairs[key] = f"{flag} {key}", value
    return pairs
