"""Reads the JSON of a message from a logger, which may hold anything."""

import codecs
import json
import math
import re
from typing import Any

from model.errors import InputError
from model.printable import one_line

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
"""For each byte that is no UTF-8: loggers spell degrees and micro so."""
_TEXT_OR_SLIP = re.compile(
    r'("(?:[^"\\]|\\.)*+"?)|(,(?=\s*+[]}]))|[-+]?\b(?:nan|inf)\b', re.IGNORECASE
)


def parse_json(payload: bytes, most_bytes: int) -> Any:
    if len(payload) > most_bytes:
        raise InputError(f"{len(payload):,} bytes; such a message may have {most_bytes:,}")
    encoding = next((name for mark, name in _MARKS if payload.startswith(mark)), "utf-8-sig")
    try:
        text = payload.decode(encoding)
    except UnicodeDecodeError:
        text = payload.decode("utf-8-sig", "surrogateescape").translate(_WESTERN)
    # A program in C may send the zero that ends its string, and prints a bare nan or inf.
    # One that writes a list in a loop leaves a comma after the last item.
    text = text.rstrip("\0\x1a \t\r\n")
    try:
        try:
            return json.loads(text, object_pairs_hook=_once_each)
        except json.JSONDecodeError:
            mended = _TEXT_OR_SLIP.sub(lambda found: found[1] or (" " if found[2] else "NaN"), text)
            return json.loads(mended, object_pairs_hook=_once_each)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        found = one_line(error.doc[error.pos :], 20) or "the end"
        raise InputError(f"not JSON: {error.msg.lower()} ({place}: {found})") from None
    except RecursionError:
        raise InputError("its JSON is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("its JSON holds a number with thousands of digits") from None


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"the key {shown(key)} occurs twice")
            seen.add(key)
    return fields


def shown(value: object) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    return one_line(json.dumps(value, ensure_ascii=False), 60)


def number(value: object, what: str, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not least <= value <= most:
        limits = f" from {least:g} to {most:g}" if math.isfinite(most) else ""
        raise InputError(f"{what} is {shown(value)}; expected a number{limits}")
    return value
