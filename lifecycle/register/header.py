"""Finding the headings of a sheet, with a row of groups above them or one of units below."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from lifecycle.register.headings import read_heading, read_headings, score, sheet_subject
from lifecycle.register.words import squeeze, tidy
from lifecycle.sheets.grid import Grid, Value
from lifecycle.sheets.reading import HEAD_ROWS

_DATE_FORMAT = re.compile(r"[dmyj]{2,8}|date|datum|year|jaar")


@dataclass(frozen=True)
class Header:
    titles: list[str]
    subject: str
    """What the sheet's name says that it lists."""
    rows: range
    """From 0."""
    is_grouped: bool = False


def find_header(grid: Grid) -> Header | None:
    head = [_texts(row) for row in grid.rows[: HEAD_ROWS + 1]]
    for subject in dict.fromkeys((sheet_subject(grid.name), "")):
        candidates = []
        for top, titles in enumerate(head[:HEAD_ROWS]):
            # Of two that are as good the first holds: 'installed' under 'seals' is the seals'.
            if top and any(titles) and (joined := _under_groups(head[top - 1], titles)):
                candidates.append(Header(joined, subject, range(top - 1, top + 1), True))
            candidates.append(Header(titles, subject, range(top, top + 1)))
        keyed = [each for each in candidates if _has_key(each.titles, subject)]
        if keyed:
            best = max(keyed, key=lambda each: score(each.titles, subject))
            return _with_units(best, next(iter(head[best.rows.stop :]), []))
    return None


def _texts(cells: Sequence[Value]) -> list[str]:
    return [tidy(cell) if isinstance(cell, str) else str(cell) for cell in cells]


def _has_key(titles: Sequence[str], subject: str) -> bool:
    keys = {(each.field.scope, each.field.key) for each in read_headings(titles, subject).values()}
    if {scope for scope, _ in keys} == {"bridge"}:
        return len(keys) > 1 and bool(keys & {("bridge", "id"), ("bridge", "name")})
    return ("asset", "id") in keys and (len(keys) > 1 or sum(map(bool, titles)) == 1)


def _under_groups(above: list[str], titles: list[str]) -> list[str] | None:
    """A group's name stands over its first column, and reaches as far as it makes headings."""
    width = max(len(above), len(titles))
    joined, group, is_grouped = [], "", False
    for over, title in zip(_padded(above, width), _padded(titles, width), strict=True):
        group = over or group
        both = f"{group} {title}"
        if group and title and (heading := read_heading(both)):
            is_grouped |= heading != read_heading(title)
            joined.append(both)
        else:
            group = ""
            joined.append(title or over)
    return joined if is_grouped else None


def _padded(texts: list[str], width: int) -> list[str]:
    return texts + [""] * (width - len(texts))


def _with_units(header: Header, below: list[str]) -> Header:
    """A row of units has no digits, and nothing under ids and texts."""
    columns = read_headings(header.titles, header.subject)
    units = {
        column: text.strip("()[] ")
        for column, text in enumerate(below)
        if column in columns and (squeeze(text) or "%" in text)
    }
    for column, unit in units.items():
        kind = columns[column].field.kind
        is_format = kind in ("date", "dates") and _DATE_FORMAT.fullmatch(squeeze(unit))
        if not is_format and (kind not in ("number", "amount") or re.search(r"\d", unit)):
            return header
    if not units:
        return header
    titles = list(header.titles)
    for column, unit in units.items():
        if not columns[column].remark or squeeze(unit) != squeeze(columns[column].remark):
            titles[column] += f" ({unit})"
    rows = range(header.rows.start, header.rows.stop + 1)
    return Header(titles, header.subject, rows, header.is_grouped)
