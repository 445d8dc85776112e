"""Decoding a whole file that a person saved, whose encoding nobody stated."""

import codecs
import re

from model.errors import InputError

# The accents of DOS and the old Mac, which Excel still offers, are stray signs in Windows-1252.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{3}|[a-z][\x82\x89\x8e]|[a-z][\x84\x87\x88\x91\x94\x9f][a-z]{2}"
)


def decode(raw: bytes, name: str, advice: str, stated: str | None = None) -> str:
    """`advice` ends a refusal. A byte-order mark comes before the `stated` encoding."""
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]  # What `>` writes in Windows PowerShell.
    elif stated and not raw.startswith(codecs.BOM_UTF8):
        encodings = [stated]
    elif b"\0" in raw[:2]:
        encodings = ["utf-16-be" if raw[0] == 0 else "utf-16-le"]
    else:
        encodings = ["utf-8", "cp1252"]
        _refuse_other_code_pages(raw, name, advice)
    for encoding in encodings:
        try:
            # Joined files carry marks within them, and DOS ends a file with Ctrl-Z.
            return re.sub("(?m)^\ufeff+", "", raw.decode(encoding)).rstrip("\x1a\0")
        except UnicodeError:
            continue
        except (LookupError, ValueError):
            raise InputError(f"'{stated}' is no known encoding. Try utf-8 or cp1252.") from None
    raise InputError(f"{name}: not a text file{f' in {stated}' if stated else ''}. {advice}")


def _refuse_other_code_pages(raw: bytes, name: str, advice: str) -> None:
    """Western text has few accents in a row, and none that happen to be valid UTF-8."""
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError as error:
        if not raw.decode("utf-8", "ignore").isascii() or _NOT_WESTERN.search(raw):
            line = raw.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{name}, line {line}: this is neither UTF-8 nor Western text, and its code page "
                f"cannot be told. {advice}"
            ) from None
