"""What each heading means."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from lifecycle.register.columns import FIELDS, GROUPS, Field
from lifecycle.register.words import PART_TYPES, spellings, squeeze, tidy
from lifecycle.sheets.grid import Value

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]|(%)")
_WITH_UNIT = re.compile(r"(.+?)(?: in)?[ _]([^ _]+)")
_LONGEST = 120
_SHEETS = {
    "bridge": spellings("bridge, bridges, structures, brug, bruggen, kunstwerken"),
    "part": spellings("part, parts, onderdeel, onderdelen"),
    "coating": spellings("coating, coatings, conservering, conserveringen"),
}


@dataclass(frozen=True)
class Heading:
    field: Field
    group: str = ""
    """Which part or coating of the row: its number, or a type of part."""
    remark: str = ""
    """What stands in brackets: a unit, or how dates are written."""


def _by_word(*scopes: str) -> dict[str, Field]:
    found: dict[str, Field] = {}
    for field in FIELDS:
        if field.scope in scopes:
            names = f"{field.english},{field.dutch},{field.others or field.english}"
            if field.key not in ("id", "name") and field.scope != "inspection":
                names += f",{field.key}"
            found |= dict.fromkeys(spellings(_BRACKETS.sub("", names)), field)
    return found


_PLAIN = _by_word("bridge", "asset", "inspection")
_WITHIN = {scope: _by_word(scope) for scope in GROUPS}
_OF_BRIDGE = {"id": "bridge", "code": "bridge", "name": "bridgename", "naam": "bridgename"}
_ONLY_COATINGS = {
    word: field
    for word, field in _WITHIN["coating"].items()
    if field.key in ("corrosivity", "durability") or word == "laagdikte"
}


def sheet_subject(name: str | None) -> str:
    """On a sheet called Parts, `id` and `installed` are the part's."""
    return next((scope for scope, names in _SHEETS.items() if squeeze(name or "") in names), "")


@lru_cache(maxsize=4096)
def read_heading(text: str, subject: str = "") -> Heading | None:
    if len(text) > _LONGEST:
        return None
    text = tidy(unicodedata.normalize("NFKC", text))
    heading = _read_heading(text, subject)
    if heading is None and (found := _WITH_UNIT.fullmatch(text)):
        bare = _read_heading(found[1], subject)
        if bare and not bare.remark and squeeze(found[2]) in bare.field.units.keys() - {""}:
            return replace(bare, remark=found[2])
    return heading


def _read_heading(text: str, subject: str) -> Heading | None:
    if not (word := squeeze(_BRACKETS.sub("", text))):
        return None
    remark = " ".join(tidy("".join(each)) for each in _BRACKETS.findall(text))
    if subject == "bridge":
        word = _OF_BRIDGE.get(word, word)
    if field := _WITHIN.get(subject, {}).get(word) or _PLAIN.get(word) or _ONLY_COATINGS.get(word):
        return Heading(field, "", remark)
    for scope, names in GROUPS.items():
        group = "|".join(names)
        for pattern in (rf"(?:{group})(\d*)(\D*)(\d*)", rf"()(\D+?)(?:{group})(\d*)"):
            if (found := re.fullmatch(pattern, word)) and (field := _WITHIN[scope].get(found[2])):
                return Heading(field, (found[1] or found[3]).lstrip("0"), remark)
    for cut in range(1, len(word)):
        for part, rest in ((word[:cut], word[cut:]), (word[cut:], word[:cut])):
            field = _WITHIN["part"].get(rest)
            if field and field.key not in ("id", "type") and (kind := PART_TYPES.find(part)):
                return Heading(field, kind, remark)
    return None


def read_headings(cells: Sequence[Value], subject: str = "") -> dict[int, Heading]:
    """By column, from 0."""
    texts = ((index, cell) for index, cell in enumerate(cells) if isinstance(cell, str))
    return {index: found for index, text in texts if (found := read_heading(text, subject))}


def score(cells: Sequence[Value], subject: str = "") -> int:
    return len({(each.field, each.group) for each in read_headings(cells, subject).values()})


def nearest(text: str) -> str | None:
    """The heading that an unknown one may have been meant as."""
    known: dict[str, str] = {}
    number = int(found[0]) if (found := re.search(r"\d{1,2}", text)) else 1
    for field in FIELDS:
        for heading in (field.heading("en", number), field.heading("nl", number)):
            known[squeeze(_BRACKETS.sub("", heading))] = heading
    near = difflib.get_close_matches(squeeze(_BRACKETS.sub("", text[:_LONGEST])), known, 1, 0.72)
    return known[near[0]] if near else None
