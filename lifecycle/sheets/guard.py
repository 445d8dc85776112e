"""Keeping a spreadsheet from running a text in a CSV file as a formula."""

import re

# Apostrophes that the text itself begins with get one more, so that the guard can be undone.
_RUNS = re.compile(r"[' ]*[=+\-@\t\r]")


def guard(text: str) -> str:
    return f"'{text}" if _RUNS.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _RUNS.match(text, 1) else text
