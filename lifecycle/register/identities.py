"""Telling which stored bridge, asset or part an id in a sheet means."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal

from lifecycle.register.cells import Numeral
from lifecycle.register.words import MONTHS, tidy
from lifecycle.sheets.guard import unguard
from model.errors import InputError, enumeration

_NUMBER = re.compile(r"\+?[0-9]{1,40}(?:[.,][0-9]{1,40})?(?:[eE][+-]?[0-9]{1,2})?")
_ROUNDED = re.compile(r"\d(?:[.,]\d+)?E\+\d\d")
_REWRITTEN = re.compile(rf"(0|[1-9]\d*)([.,]\d*[1-9])?|[\d.,]+%|{_ROUNDED.pattern}")
_DATED = re.compile(rf"\d\d?[-/]({'|'.join(m for m in MONTHS if len(m) == 3)})", re.I)


def folded(text: str) -> str:
    """What two spellings of one id have in common."""
    return unicodedata.normalize("NFKC", tidy(text)).casefold().rstrip(".")


def as_number(text: str) -> Decimal | None:
    digits = text.removesuffix("%")
    if not _NUMBER.fullmatch(digits):
        return None
    return Decimal(digits.replace(",", ".")) / (1 if digits == text else 100)


def same_text(written: str, held: object) -> bool:
    """Also where a spreadsheet made 7 of 007, or kept the guard that our CSV put before it."""
    if not isinstance(held, str):
        return False
    rewritten = isinstance(written, Numeral) and _is_rewritten(written)
    return tidy(held) in (written, unguard(written)) or (
        rewritten and as_number(written) == as_number(held)
    )


def mangled(text: str) -> str | None:
    """Why a code that is not in the store cannot be what was typed."""
    if _ROUNDED.fullmatch(text) or _DATED.fullmatch(text):
        return (
            f"'{text}' looks like a code that Excel has turned into a rounded number or a date. "
            "Give the column the format Text, and type it again."
        )
    return None


def _is_rewritten(text: str) -> bool:
    """It is a number as a spreadsheet writes one, whatever was typed."""
    return as_number(text) is not None and _REWRITTEN.fullmatch(text) is not None


class Ids:
    def __init__(
        self, held: Iterable[str], written: Collection[str], names: Mapping[str, str] | None = None
    ) -> None:
        """An id that is `written` somewhere in the file is never taken for a variant of another."""
        self._held = set(held)
        self._written = written
        self._loose: dict[object, set[str]] = defaultdict(set)
        for name in self._held:
            self._loose[folded(name)].add(name)
            if (number := as_number(name)) is not None:
                self._loose[number].add(name)
        self._named: dict[str, set[str]] = defaultdict(set)
        for name, title in (names or {}).items():
            self._named[folded(title)].add(name)

    def find(self, text: str) -> str:
        if text in self._held:
            return str(text)
        near = {
            name for each in (text, unguard(text)) for name in self._loose.get(folded(each), ())
        }
        if isinstance(text, Numeral) and _is_rewritten(text):
            near |= self._loose.get(as_number(text), set())
        near = {name for name in near if name not in self._written}
        near = near or self._named.get(folded(text), set())
        if len(near) > 1:
            raise InputError(f"'{text}' may be {enumeration(sorted(near))}. Type the id as text.")
        if near:
            return min(near)
        if cause := mangled(text):
            raise InputError(cause)
        return str(text)
