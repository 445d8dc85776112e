"""The site description in the store. Several files merge by id, and none deletes history."""

from psycopg import sql
from psycopg.types.json import Jsonb

from model.site import Logger, Site
from model.site.movement import MovementChannel
from store import windows
from store.connection import Connection

_KINDS = ("bridge", "asset", "logger")
_SHAPING_KEYS = {
    "name",
    "asset",
    "unit",
    "gate_microstrain",
    "rezeroed",
    *MovementChannel.model_fields,
}


def save(connection: Connection, site: Site, origin: str) -> list[str]:
    """Returns what `origin` used to describe and no longer does. That is retired, not removed."""
    connection.execute("SELECT 1 FROM site FOR UPDATE")
    before = load(connection)
    retired = []
    for kind in _KINDS:
        table, items = sql.Identifier(kind), getattr(site, kind)
        connection.cursor().executemany(
            sql.SQL(
                """INSERT INTO {} (id, description, origin) VALUES (%s, %s, %s)
                   ON CONFLICT (id) DO UPDATE SET description = excluded.description,
                       origin = excluded.origin, retired = false"""
            ).format(table),
            [(i.id, Jsonb(i.model_dump(mode="json", exclude_unset=True)), origin) for i in items],
        )
        if kind != "bridge":  # Another file's assets may stand on it.
            gone = connection.execute(
                sql.SQL(
                    """UPDATE {} SET retired = true
                       WHERE origin = %s AND NOT retired AND id <> ALL(%s) RETURNING id"""
                ).format(table),
                [origin, [item.id for item in items]],
            )
            retired += [f"{kind} '{item_id}'" for (item_id,) in gone]
    settings = site.model_dump(mode="json", exclude_unset=True, exclude={"timezone", *_KINDS})
    connection.execute(
        """UPDATE site SET revision = revision + 1, timezone = coalesce(%s, timezone),
               settings = settings || %s""",
        [site.timezone, Jsonb(settings)],
    )
    after = load(connection)
    for logger in after.logger:
        if _what_shapes_results(before, before.find_logger(logger.id)) != _what_shapes_results(
            after, logger
        ):
            windows.mark_period(connection, logger.id)
        elif changed := _recalibrations(before, logger) ^ _recalibrations(after, logger):
            windows.mark_period(connection, logger.id, min(changed)[0])
    return retired


def load(connection: Connection) -> Site:
    ((timezone, settings),) = connection.execute("SELECT timezone, settings FROM site")
    query = sql.SQL("SELECT description FROM {} WHERE NOT retired ORDER BY id")
    tables = {
        kind: [row[0] for row in connection.execute(query.format(sql.Identifier(kind)))]
        for kind in _KINDS
    }
    return Site.model_validate({"timezone": timezone, **settings, **tables})


class CachedSite:
    """The stored site, read again only when it has changed."""

    def __init__(self) -> None:
        self._held: tuple[int, Site] | None = None

    def get(self, connection: Connection) -> Site:
        ((revision,),) = connection.execute("SELECT revision FROM site")
        if self._held is None or self._held[0] != revision:
            self._held = revision, load(connection)
        return self._held[1]


def _what_shapes_results(site: Site, logger: Logger | None) -> object:
    """Detail categories and partial factors are not here: they apply to stored strain ranges."""
    if logger is None:
        return None
    return (
        [
            each.model_dump(include=_SHAPING_KEYS)
            for each in sorted(logger.channel, key=lambda channel: channel.name)
        ],
        any(each.rezeroed for each in logger.channel) and (logger.timezone or site.timezone),
        [
            (
                asset.id,
                asset.type,
                lane.model_dump(exclude={"recalibration"}),
                (source := site.opening_of(lane)) and source[1].unit,
            )
            for asset, lane in site.lanes_on(logger)
        ],
    )


def _recalibrations(site: Site, logger: Logger) -> set[tuple[int, str, str, float]]:
    return {
        (site.day_start_us(each.since), asset.id, lane.id, each.calibration)
        for asset, lane in site.lanes_on(logger)
        for each in lane.recalibration
    }
