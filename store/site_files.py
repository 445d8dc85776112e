"""What loading a site file does to the stored rows, and to what several files share."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from psycopg.types.json import Jsonb

from model.site import Asset, Site
from model.site.layers import RETIRED, Document, combine, yielding
from model.site.references import misdated_parts, parts_in_use
from store.connection import Connection
from store.site_rows import Row


def owned_rows(held: Mapping[str, Row], stated: Sequence[Document], origin: str) -> list[Row]:
    """Of assets or loggers, which belong to the file that described them last."""
    rows = [_refiled(held.get(each["id"], Row(each["id"])), each, origin) for each in stated]
    named = {each["id"] for each in stated}
    for row in held.values():
        if row.origin == origin and row.id not in named:
            listed = {path: v for path, v in row.listed.items() if (path, v) != (RETIRED, False)}
            rows.append(Row(row.id, {} if row.is_registered else row.filed, listed))
    return rows


def _refiled(row: Row, filed: Document, origin: str) -> Row:
    listed = row.listed and yielding(row.listed, row.filed, filed)
    return Row(row.id, filed, listed, origin)


def dropped_members(before: Row, after: Row) -> Iterator[str]:
    """Its parts and coatings that are gone, in words. Recorded work goes by their ids."""
    old, new = before.description, after.description
    for kind in ("part", "coating"):
        staying = {each["id"] for each in new.get(kind, ())}
        for each in old.get(kind, ()):
            if each["id"] not in staying:
                yield f"{kind} '{each['id']}' of asset '{before.id}'"


def reconciled(row: Row, site: Site) -> Row:
    """Where the register's changes cannot stand beside the file's, the file's hold."""
    asset = site.find_asset(row.id)
    if asset is None or not row.listed:
        return row
    listed = dict(row.listed)
    if listed.get(RETIRED) and any(site.channels_of(row.id)):
        del listed[RETIRED]
    for part in parts_in_use(site, asset):
        if listed.get(("part", part, "id"), part) is None:
            listed = {path: value for path, value in listed.items() if path[:2] != ("part", part)}
    for key in ("replaced", "installed"):
        merged = replace(row, listed=listed).description
        if not any(part.get("replaced") for part in merged.get("part", ())):
            break
        for part, _ in misdated_parts(Asset.model_validate(merged)):
            listed.pop(("part", part, key), None)
    return replace(row, listed=listed)


def share(
    connection: Connection, origin: str, shared: Document, outdated: Sequence[str]
) -> list[Document]:
    """Notes a file's settings and bridges. Returns those of all files, the last changed last."""
    connection.execute("DELETE FROM site_file WHERE origin = ANY(%s)", [list(outdated)])
    connection.execute(
        """INSERT INTO site_file AS held (origin, shared) VALUES (%s, %s)
           ON CONFLICT (origin) DO UPDATE SET shared = excluded.shared, position = DEFAULT
           WHERE held.shared <> excluded.shared""",
        [origin, Jsonb(shared)],
    )
    return [
        each for (each,) in connection.execute("SELECT shared FROM site_file ORDER BY position")
    ]


def bridge_rows(held: Mapping[str, Row], files: Sequence[Document], origin: str) -> Iterator[Row]:
    """A bridge is never retired: another file's assets may stand on it."""
    for name, filed in combine(each["bridge"] for each in files).items():
        row = held.get(name, Row(name))
        yield _refiled(row, filed, row.origin or origin)
