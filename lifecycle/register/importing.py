"""Importing a register: all of it, or nothing."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Literal

from lifecycle.register.claims import Gathering
from lifecycle.register.comparing import Comparison
from lifecycle.register.report import (
    Action,
    Change,
    Findings,
    KeptDate,
    Reading,
    Report,
    ValueChange,
)
from lifecycle.register.tables import read_lines
from model.actor import Actor
from model.clock import from_us, now_us
from model.errors import InputError, counted
from model.site.layers import MEMBERS, flatten
from store import log, site_dates, site_rows, sites
from store.connection import Connection
from store.site_rows import Row

_MOST_SHOWN = 20
_AS_WRITTEN = Reading()


class RefusedError(InputError):
    """Nothing was imported; `report` has every problem."""

    def __init__(self, report: Report) -> None:
        lines = [f"{report.file}, {each}" for each in report.problems[:_MOST_SHOWN]]
        if len(report.problems) > _MOST_SHOWN:
            lines.append(f"... and {len(report.problems) - _MOST_SHOWN} more.")
        super().__init__("\n".join([*lines, report.summary]))
        self.report = report


@dataclass(frozen=True)
class _Import:
    report: Report
    rows: dict[str, list[Row]]
    dates: list[site_dates.WorkDate]
    today: date


def preview(
    connection: Connection, content: bytes, name: str, reading: Reading = _AS_WRITTEN
) -> Report:
    """What `apply` would do. Only a file that cannot be read as a register at all raises."""
    return _prepare(connection, content, name, reading).report


def apply(
    connection: Connection,
    actor: Actor,
    content: bytes,
    name: str,
    reading: Reading = _AS_WRITTEN,
    revision: int | None = None,
) -> Report:
    """With the `revision` of a preview, it refuses if the site has changed since."""
    actor.require_planner()
    if revision not in (None, site_rows.lock(connection)):
        raise InputError("the register has changed since this preview. Look at it again.")
    log.lock(connection)
    prepared = _prepare(connection, content, name, reading)
    report = prepared.report
    if report.problems:
        raise RefusedError(report)
    if report.changes:
        sites.amend(connection, prepared.rows)
        log.append_all(connection, actor, list(_entries(report, content, prepared.today)))
        site_dates.keep(connection, actor, prepared.dates, report.file)
    return replace(report, applied=True)


def _prepare(connection: Connection, content: bytes, name: str, reading: Reading) -> _Import:
    name = "".join(letter if letter.isprintable() else "?" for letter in name)
    revision, site = site_rows.revision(connection), sites.load(connection)
    today = from_us(now_us()).astimezone(site.zone).date()
    bridges, assets = site_rows.read(connection, "bridge"), site_rows.read(connection, "asset")
    found = Findings()
    claimed = Gathering(read_lines(content, name, reading, today, found), bridges, assets, found)
    if not (claimed.assets or claimed.bridges or found.problems.total):
        raise InputError(f"{name}: there are no assets or bridges under its headings.")
    logged = site_dates.logged(connection)
    cancelled = site_dates.logged(connection, standing=False)
    compare = Comparison(site, logged, cancelled, today, reading.correct_dates, found)
    new_bridges = (compare.bridge(k, each, bridges.get(k)) for k, each in claimed.bridges.items())
    new_assets = (compare.asset(k, each, assets.get(k)) for k, each in claimed.assets.items())
    rows = {
        "bridge": [row for row in new_bridges if row != bridges.get(row.id)],
        "asset": [row for row in new_assets if row and row != assets.get(row.id)],
    }
    unchanged = len(claimed.assets) - len(rows["asset"])
    if found.problems.total:
        rows, unchanged = {"bridge": [], "asset": []}, 0
    changes = [_change("bridge", bridges.get(row.id), row) for row in rows["bridge"]]
    changes += [_change("asset", assets.get(row.id), row) for row in rows["asset"]]
    superseded = (
        each
        for row in rows["asset"]
        if row.id in assets and not reading.correct_dates
        for each in site_dates.superseded(assets[row.id], row, by_file=False)
    )
    dates = site_dates.unlogged(superseded, logged, today)
    unlisted = sum(asset.id not in claimed.assets for asset in site.asset)
    report = Report(
        file=name,
        applied=False,
        revision=revision,
        summary=_summary(found, changes, unchanged, unlisted),
        problems=found.problems.result(),
        needs=tuple(sorted(found.needs)),
        notes=found.notes.result(),
        changes=tuple(changes),
        kept_dates=tuple(KeptDate(**vars(each)) for each in dates),
        unchanged_assets=unchanged,
        unlisted_assets=unlisted,
    )
    return _Import(report, rows, dates, today)


def _change(kind: Literal["bridge", "asset"], before: Row | None, after: Row) -> Change:
    old, new = flatten(before.description) if before else {}, flatten(after.description)
    values = tuple(
        ValueChange(_label(path), _shown(old.get(path)), _shown(new.get(path)))
        for path in old | new
        if old.get(path) != new.get(path)
        and path != ("id",)
        and path[::2] != ("inspection", "type")
    )
    action: Action = "added" if before is None else "changed"
    if before and before.retired != after.retired:
        action = "retired" if after.retired else "restored"
    return Change(kind, after.id, action, values)


def _label(path: Sequence[str]) -> str:
    if len(path) == 1:
        return path[0]
    return path[0] if path[2] == MEMBERS[path[0]] else f"{path[0]} {path[1]}: {path[2]}"


def _shown(value: object) -> str | None:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return "; ".join(map(str, value))
    if isinstance(value, float):
        return f"{value:.15g}"
    return None if value is None else str(value)


def _summary(found: Findings, changes: Sequence[Change], unchanged: int, unlisted: int) -> str:
    if total := found.problems.total:
        least = "At least " if found.problems.is_full else ""
        return f"{least}{counted(total, 'problem')}, so nothing is imported."
    counts = Counter((each.kind, each.action) for each in changes)
    parts = [f"{counted(n, kind)} {action}" for (kind, action), n in sorted(counts.items())]
    parts += [f"{counted(unchanged, 'asset')} unchanged"] if unchanged else []
    parts += [f"{counted(unlisted, 'asset')} not in the file and kept"] if unlisted else []
    return f"{', '.join(parts) or 'No changes'}."


def in_words(change: Change) -> str:
    """Its values, as one line."""
    return "; ".join(
        f"{each.key} {each.after}" if each.before is None
        else f"{each.key} {each.before} removed" if each.after is None
        else f"{each.key} from {each.before} to {each.after}"
        for each in change.values
    )  # fmt: skip


def _entries(report: Report, content: bytes, today: date) -> Iterator[log.Draft]:
    """One for the import, and one for each thing that was there and now differs."""
    details = {"file": report.file, "sha256": hashlib.sha256(content).hexdigest()}
    added = {
        f"added_{kind}s": [c.id for c in report.changes if (c.kind, c.action) == (kind, "added")]
        for kind in ("bridge", "asset")
    }
    note = f"Imported {report.file}: {report.summary}"
    yield log.Draft("import", today, details=details | added, note=note)
    for change in report.changes:
        if change.action != "added":
            what = f"{change.kind.capitalize()} {change.action} by {report.file}"
            yield log.Draft(
                "register",
                today,
                change.id if change.kind == "asset" else None,
                change.id,
                details | asdict(change),
                f"{what}: {in_words(change)}." if change.values else f"{what}.",
            )
