"""The log in words. Field names are JSON keys."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Literal

from lifecycle.logbook import WORK_KINDS
from lifecycle.upkeep.limits import value_words
from lifecycle.upkeep.work import SCORES, Photo, photos_of, values_of
from lifecycle.view import View
from model.errors import InputError, suggestion
from store import log
from store.log import Entry


@dataclass(frozen=True)
class Happening:
    id: int
    day: date
    asset: str | None
    kind: str
    subject: str | None
    text: str
    by: str
    recorded: datetime
    state: Literal["stands", "corrected", "withdrawn", "withdrawal"]
    amends: int | None
    amended_by: int | None
    reason: str | None
    note: str | None
    photos: tuple[Photo, ...]
    details: dict[str, Any]


def history(
    view: View,
    asset_id: str | None = None,
    kinds: Collection[str] | None = None,
    last: int | None = None,
) -> list[Happening]:
    """What happened up to the day of the view, with mistakes and amendments; the newest first.

    `last` keeps so many of the entries that were recorded last.
    """
    until = None if view.until_us is None else view.today
    entries = log.entries(view.connection, kinds=kinds, asset=asset_id, until=until, last=last)
    # A withdrawal has the day and asset of its entry, and is later, so it is never left out.
    withdrawn = {entry.amends for entry in entries if entry.withdraws}
    entries.sort(key=lambda entry: (entry.day, entry.id), reverse=True)
    return [happening(view, entry, entry.id in withdrawn) for entry in entries]


def require_logged(view: View, asset_id: str | None, kinds: Collection[str]) -> None:
    """Catches a misspelt filter. An asset that is no longer described still has its history."""
    if asset_id is not None and not (
        asset_id.isprintable() and log.entries(view.connection, asset=asset_id, last=1)
    ):
        view.site.require_asset(asset_id)
    known = sorted({*WORK_KINDS, *log.kinds(view.connection)}) if kinds else []
    for kind in kinds:
        if kind not in known:
            raise InputError(f"the log has no entry of kind '{kind}'. {suggestion(kind, known)}")


def entry_words(entry: Entry) -> str:
    why = f": {entry.reason}" if entry.reason else ""
    if entry.withdraws:
        return sentences(f"Withdraws entry {entry.amends}{why}")
    amends = f"Corrects entry {entry.amends}{why}" if entry.amends else None
    if entry.kind not in WORK_KINDS:
        named = " of ".join(
            filter(None, [entry.kind.replace("-", " ").capitalize(), entry.subject])
        )
        return sentences(entry.note or named, amends)
    details, subject, photos = entry.details, entry.subject, len(photos_of(entry))
    lead = {
        "inspection": f"{subject} inspection".capitalize(),
        "replacement": f"Replaced {subject}",
        "repair": f"Repaired {subject}",
        "recoat": f"Recoated {subject}",
        "renewal": "Renewed as a whole" if details else "Installed",
    }[entry.kind]
    if inspector := details.get("inspector"):
        lead += f" by {inspector}"
    found = [f"condition {score} ({SCORES[score]})"] if (score := details.get("score")) else []
    found += map(value_words, values_of(entry))
    return sentences(
        f"{lead}: {', '.join(found)}" if found else lead,
        entry.note,
        f"{photos} photo{'s' * (photos > 1)}" if photos else None,
        "Baselines start anew" if details.get("new_baseline") else None,
        amends,
    )


def sentences(*texts: str | None) -> str:
    lines = (" ".join(text.split()) for text in texts if text)
    return " ".join(line if line.endswith((".", "!", "?")) else f"{line}." for line in lines)


def happening(view: View, entry: Entry, withdrawn: bool = False) -> Happening:
    amended: Literal["withdrawn", "corrected"] = "withdrawn" if withdrawn else "corrected"
    return Happening(
        id=entry.id,
        day=entry.day,
        asset=entry.asset,
        kind=entry.kind,
        subject=entry.subject,
        text=entry_words(entry),
        by=entry.by,
        recorded=view.local(entry.recorded_us).replace(microsecond=0),
        state="stands" if entry.stands else "withdrawal" if entry.withdraws else amended,
        amends=entry.amends,
        amended_by=entry.amended_by,
        reason=entry.reason,
        note=entry.note,
        photos=photos_of(entry) if entry.kind in WORK_KINDS else (),
        details={key: value for key, value in entry.details.items() if key != "photos"},
    )
