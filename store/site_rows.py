"""The rows that describe bridges, assets and loggers, with what each source said of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from psycopg import sql
from psycopg.types.json import Jsonb

from model.site.layers import RETIRED, Document, Values, stack
from store.connection import Connection


@dataclass(frozen=True)
class Row:
    id: str
    filed: Document = field(default_factory=dict)
    """What site files last said."""
    listed: Values = field(default_factory=dict)
    """What the register added or changed."""
    origin: str | None = None
    """The site file that describes it now."""

    @property
    def description(self) -> Document:
        return stack(self.filed, self.listed)

    @property
    def is_registered(self) -> bool:
        """The register made it, so it stays when a site file drops it."""
        return ("id",) in self.listed

    @property
    def retired(self) -> bool:
        return bool(self.listed.get(RETIRED, self.origin is None and not self.is_registered))


def lock(connection: Connection) -> int:
    """Until the transaction ends nobody else changes the site. Returns its revision."""
    ((found,),) = connection.execute("SELECT revision FROM site FOR UPDATE")
    return int(found)


def revision(connection: Connection) -> int:
    ((found,),) = connection.execute("SELECT revision FROM site")
    return int(found)


def read(connection: Connection, kind: str) -> dict[str, Row]:
    """Retired ones too."""
    query = sql.SQL("SELECT id, filed, listed, origin FROM {} ORDER BY id")
    return {
        name: Row(name, filed, {tuple(path): value for path, value in listed}, origin)
        for name, filed, listed, origin in connection.execute(query.format(sql.Identifier(kind)))
    }


def write(connection: Connection, kind: str, rows: Sequence[Row], next_revision: int) -> bool:
    """Returns whether any of them now reads otherwise; those get `next_revision`."""
    if not rows:
        return False
    records = [
        {
            **vars(row),
            "listed": list(row.listed.items()),
            "description": row.description,
            "retired": row.retired,
        }
        for row in rows
    ]
    written = connection.execute(
        sql.SQL(
            """INSERT INTO {} AS held (revision, id, description, filed, listed, origin, retired)
               SELECT %s, * FROM jsonb_to_recordset(%s) AS given (
                   id text, description jsonb, filed jsonb, listed jsonb, origin text,
                   retired boolean)
               ON CONFLICT (id) DO UPDATE SET
                   (description, filed, listed, origin, retired) = (excluded.description,
                       excluded.filed, excluded.listed, excluded.origin, excluded.retired),
                   revision = CASE
                       WHEN (held.description, held.retired)
                           = (excluded.description, excluded.retired)
                       THEN held.revision ELSE excluded.revision END
               RETURNING revision"""
        ).format(sql.Identifier(kind)),
        [next_revision, Jsonb(records)],
    )
    return (next_revision,) in written.fetchall()
