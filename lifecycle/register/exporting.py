"""The register as one row for each asset, and an empty one to start from."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby

from lifecycle.register.columns import FIELDS, GROUPS, Field
from lifecycle.register.comparing import implied_days, logged_days
from lifecycle.register.guide import guide
from lifecycle.register.words import FLAGS, PART_TYPES
from lifecycle.sheets import Cell, Column, Language, Sheet, file_kind, to_csv, to_xlsx
from model.site.layers import Document, Path, flatten
from store import site_dates, site_rows
from store.connection import Connection
from store.site_dates import Logged, days_at

_LEAST = {"part": 2, "coating": 1}
_Cells = dict[tuple[Field, int], Cell]
"""By field, and by the number of the part or coating."""


def export(connection: Connection, name: str, language: Language = "en") -> bytes:
    """`name` tells XLSX from CSV. Dates include the work in the log."""
    file_kind(name)
    logged = site_dates.logged(connection)
    bridges = {key: row.description for key, row in site_rows.read(connection, "bridge").items()}
    assets = [
        row.description for row in site_rows.read(connection, "asset").values() if not row.retired
    ]
    bare = bridges.keys() - {asset["bridge"] for asset in assets}
    pairs = [(asset["bridge"], asset) for asset in assets] + [(key, {}) for key in bare]
    pairs.sort(key=lambda pair: (pair[0], pair[1].get("id", "")))
    return _write(
        [_row(bridges[key], asset, logged, language) for key, asset in pairs], name, language
    )


def template(name: str, language: Language = "en") -> bytes:
    """The usual headings; in XLSX with lists to choose from and a sheet that explains them."""
    return _write([], name, language)


def _row(bridge: Document, asset: Document, logged: Logged, language: Language) -> _Cells:
    of_bridge, of_asset = flatten(bridge), flatten(asset)
    cells: _Cells = {}
    for field in FIELDS:
        values = of_bridge if field.scope == "bridge" else of_asset
        for number, path in _paths(field, asset):
            value = values.get(path)
            if field.kind in ("date", "dates"):
                name = asset.get("id", "")
                stated = days_at(values, path) | implied_days(logged, name, values, path)
                installed = days_at(values, (*path[:2], "installed"))
                value = _dates(field, stated, logged_days(logged, name, path), installed)
            elif value and field.choices:
                value = field.choices.name(value, language)
            elif value and path[::2] == ("part", "type") and PART_TYPES.find(value) == value:
                value = PART_TYPES.name(value, language)
            elif isinstance(value, list):
                value = "; ".join(map(str, value)) or None
            if value is not None:
                cells[field, number] = value
    return cells


def _paths(field: Field, asset: Document) -> Iterator[tuple[int, Path]]:
    if field.scope in GROUPS:
        for number, member in enumerate(asset.get(field.scope, ()), start=1):
            yield number, (field.scope, member["id"], field.key)
    else:
        yield 0, ("inspection", field.inspection, field.key) if field.inspection else (field.key,)


def _dates(field: Field, stated: set[date], done: set[date], installed: set[date]) -> Cell:
    if field.kind == "date":
        # A part's replacements have a column of their own.
        return max(stated if field.scope == "part" else stated | done, default=None)
    days = sorted(stated | {day for day in done if day > max(installed, default=date.min)})
    return "; ".join(map(str, days)) if len(days) > 1 else max(days, default=None)


def _write(rows: Sequence[_Cells], name: str, language: Language) -> bytes:
    used = {key for row in rows for key in row}
    keys: list[tuple[Field, int]] = []
    for scope, run in groupby(FIELDS, lambda field: field.scope):
        fields = list(run)
        most = max((number for field, number in used if field.scope == scope), default=0)
        for number in range(1, max(most, _LEAST[scope]) + 1) if scope in GROUPS else (0,):
            keys += [(field, number) for field in fields if field.usual or (field, number) in used]
    columns = [_column(field, number, language) for field, number in keys]
    sheet = Sheet("Register", columns, [[row.get(key) for key in keys] for row in rows])
    if file_kind(name) == "csv":
        return to_csv(sheet, language)
    return to_xlsx([sheet, guide(language)], language)


def _column(field: Field, number: int, language: Language) -> Column:
    choices = FLAGS if field.kind == "flag" else field.choices
    if (field.scope, field.key) == ("part", "type"):
        choices = PART_TYPES
    return Column(
        field.heading(language, number),
        text=field.kind in ("id", "text", "lanes"),
        choices=choices.names(language) if choices else (),
    )
