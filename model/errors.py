"""Errors whose message is written for the user and shown without a traceback."""

import difflib
from collections.abc import Iterable, Sequence


class JointlifeError(Exception):
    """Base of every expected failure."""


class InputError(JointlifeError, ValueError):
    """A file, option or message is wrong. The text names the place and the cause."""


class ServiceError(JointlifeError):
    """The database, the broker or a child process is not doing its job."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else lists them."""
    known = list(choices)
    by_folded = {choice.casefold(): choice for choice in known}
    if near := difflib.get_close_matches(word.casefold(), by_folded, n=1):
        return f"Did you mean '{by_folded[near[0]]}'?"
    if not known:
        return "There are none to choose from."
    return f"Choose from: {enumeration(known, 20)}."


def enumeration(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"
