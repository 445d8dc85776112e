"""Reading a site file, and saying where it is wrong."""

import re
import tomllib
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import ValidationError

from model.errors import InputError, suggestion
from model.site.description import SETTINGS, Site
from model.site.fields import Table
from model.site.references import Place, find_problems
from model.text import decode

MAX_SITE_BYTES = 20_000_000
_MAX_PROBLEMS_SHOWN = 10
_ODD_SPACE = "[\u00a0\u2007\u202f\u200b\u3000]"
_TEXT_OR_ODD_SPACE = re.compile(
    r"""(#.*|"{3}(?s:\\.|[^\\])*?(?:"{3,5}|\Z)|'{3}(?s:.)*?(?:'{3,5}|\Z)"""
    rf"""|"(?:\\.|[^"\\\n])*"?|'[^'\n]*'?)|{_ODD_SPACE}"""
)

T = TypeVar("T", bound=Table)


def load_site(path: Path) -> Site:
    return parse_site(_read(path, "site file"), str(path))


def load_table(path: Path, table: type[T], what: str) -> T:
    """Any TOML file, with the same messages. `what` is its kind, such as "sign-in file"."""
    return _parse(_read(path, what), str(path), table)[0]


def parse_site(text: str, name: str) -> Site:
    text = re.sub(r"\r+\n?", "\n", text)
    site, document = _parse(text, name, Site)
    # A suggestion compares a name with all others, which is too slow for thousands of problems.
    if problems := list(islice(find_problems(site), _MAX_PROBLEMS_SHOWN + 1)):
        raise InputError(_report(name, text, document, problems))
    if not site.asset and not site.model_fields_set & set(SETTINGS):
        raise InputError(f"{name}: it describes no [[asset]]. `jointlife init FILE` drafts one.")
    return site


def _read(path: Path, what: str) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_SITE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read the {what}: {error.strerror}") from None
    if len(raw) > MAX_SITE_BYTES:
        raise InputError(f"{path}: a {what} may hold {MAX_SITE_BYTES // 10**6} MB at most")
    return re.sub(r"\r+\n?", "\n", decode(raw, str(path), f"Save the {what} as UTF-8."))


def _parse(text: str, name: str, table: type[T]) -> tuple[T, dict[str, Any]]:
    try:
        document = tomllib.loads(_as_if_typed(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{name}: not valid TOML: {error}.{_syntax_hint(text, error)}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{name}: a value is nested too deeply or is too long") from None
    try:
        return table.model_validate(document), document
    except ValidationError as error:
        raise InputError(_report(name, text, document, explain(error, table))) from None


def _as_if_typed(text: str) -> str:
    """Text copied from a web page brings other spaces, and the fence around an example."""
    if fenced := re.fullmatch(r"(\s*)```\w*(\n.*\n)```\s*", text, re.S):
        text = fenced[1] + fenced[2]
    if not re.search(_ODD_SPACE, text):
        return text
    return _TEXT_OR_ODD_SPACE.sub(lambda found: found[1] or " ", text)


def _syntax_hint(text: str, error: Exception) -> str:
    found = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(found[1]) - 1 if found else -1]
    for pattern, hint in (
        ("[\u201c\u201d\u2018\u2019]", 'Use straight quotes (").'),
        ("[\u00a0\u200b\ufeff]", "The line holds an invisible character; type its spaces again."),
        ("^```", "Remove the lines with ```."),
        (r"=\s*-?\d+,\d", "Write decimals with a point."),
        (r"=\s*\d\d?[-/.]\d\d?[-/.]\d{4}", "Write dates as 2012-06-01."),
        (r"=\s*[A-Za-z]", "Put text in quotes."),
    ):
        if re.search(pattern, line):
            return f" {hint}"
    return ""


def explain(failure: ValidationError, root: type[Table] = Site) -> list[tuple[Place, str]]:
    """Why a `root` did not validate, in plain words."""
    errors = failure.errors()
    misspelt = {error["loc"][:-1] for error in errors if error["type"] == "extra_forbidden"}
    problems = []
    for error in errors:
        place, kind, given = error["loc"], error["type"], error["input"]
        if isinstance(given, dict | list) and kind != "tuple_type":
            given = "a table" if isinstance(given, dict) else "a list"  # It may hold a secret.
        elif any("secret" in str(key) for key in place) and not isinstance(given, dict):
            given = "another value"
        if kind == "extra_forbidden":
            cause = f"unknown key. {suggestion(str(place[-1]), _keys_at(root, place[:-1]))}"
        elif kind == "missing":
            if place[:-1] in misspelt:
                continue
            cause = "this key is missing."
        elif kind == "literal_error":
            choices = re.findall(r"'(.+?)'", error["ctx"]["expected"])
            cause = f"'{given}' is not known. {suggestion(str(given), choices)}"
        elif kind == "value_error":
            cause = str(error["ctx"]["error"])
        elif kind == "tuple_type" and isinstance(given, dict):
            table = ".".join(part for part in place if isinstance(part, str))
            cause = f"write its heading with double brackets: [[{table}]]."
        elif kind == "tuple_type":
            cause = "expected a list in square brackets."
        elif kind.startswith("date_"):
            cause = f"expected a date such as 2012-06-01, not {str(given)[:60]}."
        else:
            cause = f"{error['msg'].replace('Input', 'it')}; found {str(given)[:60]}."
        problems.append((place, cause))
    return problems


def _keys_at(table: type[Table], place: Place) -> list[str]:
    for key in place:
        if isinstance(key, str):
            kind: Any = table.model_fields[key].annotation
            while get_args(kind):  # A list of tables, an optional one, or both.
                kind = get_args(kind)[0]
            table = kind
    return list(table.model_fields)


def _report(name: str, text: str, document: Any, problems: list[tuple[Place, str]]) -> str:
    lines = _lines_by_place(text)
    shown = []
    for place, cause in problems[:_MAX_PROBLEMS_SHOWN]:
        line = next((lines[place[:n]] for n in range(len(place), 0, -1) if place[:n] in lines), 0)
        where = f"{name}, line {line}" if line else name
        shown.append(f"{where}: {describe(place, document)}: {cause}")
    if len(problems) > len(shown):
        shown.append("... and more.")
    return "\n".join(shown)


def describe(place: Place, node: Any) -> str:
    """A place in a document, by the ids on the way to it."""
    words: list[str] = []
    for key in place:
        if isinstance(key, str):
            node = node.get(key) if isinstance(node, dict) else None
            words.append(key)
        elif isinstance(node, list):  # A single value may stand for a list of one.
            node = node[key]
            label = node.get("id", node.get("name")) if isinstance(node, dict) else None
            words[-1] += f" '{label}'" if label else f" number {key + 1}"
    return ", ".join(words)


def _lines_by_place(text: str) -> dict[Place, int]:
    """Where each heading and key stands, since tomllib keeps no positions."""
    lines: dict[Place, int] = {}
    counts: Counter[Place] = Counter()
    table: Place = ()
    for number, line in enumerate(text.split("\n"), 1):
        if heading := re.match(r"\s*(\[\[?)\s*([\w.-]+)\s*\]", line):
            table = ()
            keys = heading[2].split(".")
            for depth, key in enumerate(keys, 1):
                table = (*table, key)
                if heading[1] == "[[" and depth == len(keys):
                    lines.setdefault(table, number)
                    counts[table] += 1
                if counts[table]:
                    table = (*table, counts[table] - 1)
            lines[table] = number
        elif pair := re.match(r"\s*([\w-]+)\s*=", line):
            lines[(*table, pair[1])] = number
    return lines
