"""The site description in the store. Several files merge by id, and none deletes history."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import PurePath

from psycopg.types.json import Jsonb
from pydantic import ValidationError

from model.actor import Actor
from model.clock import from_us, now_us
from model.errors import InputError, ServiceError
from model.site import Logger, Site
from model.site.file import describe, explain
from model.site.layers import Document, combine
from model.site.movement import MovementChannel
from store import log, marking, site_dates, site_files, site_rows
from store.connection import Connection
from store.retention import tightening
from store.retention.outdated import warnings as outdated_warnings
from store.site_rows import Row

_KINDS = ("bridge", "asset", "logger")
_RETIRED = "is no longer in the site file. Its history is kept, and returns if it is listed again."
_MISTAKEN = (
    "That date is taken for a mistake. If the work was done, record it with `jointlife record`."
)
# A restore makes the schema anew, so this tells one store from another with the same revision.
_MADE = "(SELECT applied_at FROM schema_migration WHERE version = 1)"
# A snapshot may be older than what is held, and is then read whole.
_CHANGED_ROWS = """(SELECT json_agg(json_build_array(id, CASE
                        WHEN revision > %(since)s OR site.revision < %(since)s
                            OR made IS DISTINCT FROM %(made)s THEN description
                    END) ORDER BY id) FROM {} WHERE NOT retired)"""
_CHANGES = f"""SELECT made, revision, timezone, settings,
    {", ".join(map(_CHANGED_ROWS.format, _KINDS))} FROM site, {_MADE} AS first_step (made)"""
_SHAPING_KEYS = {
    "name",
    "asset",
    "unit",
    "gate_microstrain",
    "rezeroed",
    *MovementChannel.model_fields,
}


def save(connection: Connection, site: Site, origin: str) -> list[str]:
    """Returns warnings. What `origin` no longer describes is retired, not removed."""
    site_rows.lock(connection)
    stated = site.model_dump(mode="json", exclude_unset=True)
    held = {kind: site_rows.read(connection, kind) for kind in _KINDS}
    rows = {
        kind: site_files.owned_rows(held[kind], stated.pop(kind, []), origin)
        for kind in ("asset", "logger")
    }
    rows["asset"] = [
        row if row == held["asset"].get(row.id) else site_files.reconciled(row, site)
        for row in rows["asset"]
    ]
    # A file whose assets have all moved to this one is an earlier copy of it.
    owners = {row.id: row.origin for row in held["asset"].values()}
    remaining = (owners | {row.id: row.origin for row in rows["asset"]}).values()
    outdated = [each for each in set(owners.values()) - {*remaining, origin} if each]
    bridges = {each["id"]: each for each in stated.pop("bridge", [])}
    files = site_files.share(connection, origin, {"bridge": bridges, "settings": stated}, outdated)
    rows["bridge"] = list(site_files.bridge_rows(held["bridge"], files, origin))
    changed = {
        kind: [row for row in rows[kind] if row != held[kind].get(row.id)] for kind in _KINDS
    }
    of_retention = amend(connection, changed, _combined_settings(files, origin))
    pairs = [(held["asset"][row.id], row) for row in changed["asset"] if row.id in held["asset"]]
    gone = [
        f"{kind} '{row.id}'"
        for kind in ("asset", "logger")
        for row in changed[kind]
        if row.retired and not held[kind][row.id].retired
    ]
    gone += [each for pair in pairs for each in site_files.dropped_members(*pair)]
    return [
        *(f"{each} {_RETIRED}" for each in gone),
        *_keep_dates(connection, pairs, site, PurePath(origin).name),
        *of_retention,
    ]


def _combined_settings(files: Sequence[Document], origin: str) -> Document:
    settings = combine(each["settings"] for each in files)
    try:
        Site.model_validate(settings)
    except ValidationError as error:
        place, cause = explain(error)[0]
        raise InputError(
            f"{origin}: with what other site files state, {describe(place, settings)}: {cause}"
        ) from None
    return settings


def _keep_dates(
    connection: Connection, pairs: Sequence[tuple[Row, Row]], site: Site, file: str
) -> list[str]:
    """No date leaves without an entry in the log. Returns warnings of those that were mistakes."""
    actor, today = Actor("site file"), from_us(now_us()).astimezone(site.zone).date()
    dates = {each for pair in pairs for each in site_dates.superseded(*pair, by_file=True)}
    if dates:
        unlogged = site_dates.unlogged(dates, site_dates.logged(connection), today)
        site_dates.keep(connection, actor, unlogged, file)
    mistakes = [
        (before.id, f"{file} replaces or drops '{key} {day}'. {_MISTAKEN}")
        for before, after in pairs
        for key, day in site_dates.corrected(before, after, dates)
    ]
    drafts = [log.Draft("register", today, asset, asset, note=text) for asset, text in mistakes]
    log.append_all(connection, actor, drafts)
    return [f"asset '{asset}': {text}" for asset, text in mistakes]


def amend(
    connection: Connection, rows: Mapping[str, Sequence[Row]], settings: Document | None = None
) -> list[str]:
    """Writes rows by their kind, and has the windows whose results they change processed again.

    Returns warnings of those that are sealed, and of limits that now remove more.
    """
    revision = site_rows.lock(connection)
    ((*held,),) = connection.execute("SELECT timezone, settings FROM site")
    stated = held
    if settings is not None:
        tables = {key: value for key, value in settings.items() if key != "timezone"}
        stated = [settings.get("timezone", held[0]), tables]
    if stated == held and not any(rows.values()):
        return []
    cached = CachedSite()
    has_loggers = rows.get("logger") or connection.execute("SELECT 1 FROM logger").fetchone()
    before = cached.get(connection) if has_loggers else None
    changes = [site_rows.write(connection, kind, rows[kind], revision + 1) for kind in rows]
    warnings = tightening.note(connection, held[1], stated[1])
    if stated != held or any(changes):
        connection.execute(
            "UPDATE site SET revision = revision + 1, timezone = %s, settings = %s",
            [stated[0], Jsonb(stated[1])],
        )
        if before is not None:
            after = cached.get(connection)
            reshaped = _mark_reshaped(connection, before, after)
            warnings += outdated_warnings(connection, after, reshaped)
    return warnings


def _mark_reshaped(connection: Connection, before: Site, after: Site) -> list[Logger]:
    reshaped = []
    for logger in after.logger:
        if _what_shapes_results(before, before.find_logger(logger.id)) != _what_shapes_results(
            after, logger
        ):
            marking.mark_period(connection, logger.id)
        elif changed := _recalibrations(before, logger) ^ _recalibrations(after, logger):
            marking.mark_period(connection, logger.id, min(changed)[0])
        else:
            continue
        reshaped.append(logger)
    return reshaped


def load(connection: Connection) -> Site:
    return CachedSite().get(connection)


def made_at(connection: Connection) -> datetime:
    """When this store was made or restored. What was read from another does not hold for it."""
    return state(connection)[0]


def state(connection: Connection) -> tuple[datetime, int]:
    """When the store was made, and the revision of its site."""
    row = connection.execute(f"SELECT {_MADE}, revision FROM site").fetchone()
    if row is None:  # The snapshot is older than the tables.
        raise ServiceError("the store has just been restored. Try again.")
    return row[0], row[1]


class CachedSite:
    """The stored site. It is the same object until it changes, and only changes are read again."""

    def __init__(self) -> None:
        self._held: tuple[datetime | None, int, Site] = None, -1, Site()

    def get(self, connection: Connection) -> Site:
        made, since, held = self._held
        if state(connection) == (made, since):
            return held
        # One statement sees one state, also outside a snapshot.
        changes = connection.execute(_CHANGES, {"made": made, "since": since})
        made, revision, timezone, settings, *tables = next(changes)
        document = {"timezone": timezone, **settings}
        for kind, rows in zip(_KINDS, tables, strict=True):
            known = {each.id: each for each in getattr(held, kind)}
            document[kind] = [description or known[name] for name, description in rows or ()]
        site = Site.model_validate(document)
        self._held = made, revision, site
        return site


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
