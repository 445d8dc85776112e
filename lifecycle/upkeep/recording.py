"""Records work in the log, and corrects or withdraws it by a further entry."""

from collections.abc import Sequence
from datetime import date

from lifecycle.logbook import WORK_KINDS, lives_of
from lifecycle.upkeep import photos
from lifecycle.upkeep.checking import completed, paragraphs, require_possible_day
from lifecycle.upkeep.work import ON_FILE, NewPhoto, Photo, Work, details_of, work_of
from model.actor import Actor
from model.clock import from_us, now_us
from model.errors import InputError
from model.site import Asset, Site
from store import log, sites
from store.connection import Connection
from store.log import Draft, Entry


def record(connection: Connection, actor: Actor, work: Work, filed: Site | None = None) -> Entry:
    """`filed` is `View.filed`, for a caller who has it; reading a large site takes a second."""
    actor.require_planner()
    return _append(connection, actor, work, filed)


def correct(
    connection: Connection,
    actor: Actor,
    entry_id: int,
    work: Work,
    reason: str,
    filed: Site | None = None,
) -> Entry:
    """`work` takes the entry's place as a whole; `work_of` gives what the entry says now."""
    actor.require_planner()
    log.lock(connection)
    old = log.require_standing(connection, entry_id)
    if work_of(old).kind != work.kind:
        raise InputError(
            f"entry {entry_id} is of kind '{old.kind}'. Withdraw it, and record the {work.kind}."
        )
    return _append(connection, actor, work, filed, old, _reason(reason))


def withdraw(connection: Connection, actor: Actor, entry_id: int, reason: str) -> Entry:
    """Withdrawing a correction does not bring back what it corrected."""
    actor.require_planner()
    work_of(log.require(connection, entry_id))
    return log.withdraw(connection, actor, entry_id, _reason(reason))


def _reason(text: str) -> str:
    if reason := paragraphs(text, "the reason"):
        return reason
    raise InputError("give the reason: it stays in the log beside the entry.")


def _append(
    connection: Connection,
    actor: Actor,
    work: Work,
    filed: Site | None,
    old: Entry | None = None,
    reason: str | None = None,
) -> Entry:
    site = filed or sites.load(connection)
    asset = site.require_asset(work.asset)
    work = completed(work, asset, None if old else actor.name)
    shown, contents = _photos(connection, work.photos)
    amends = old.id if old else None
    today, details = from_us(now_us()).astimezone(site.zone).date(), details_of(work, shown)
    if on_file := _on_file(work, asset, today, old):
        details[ON_FILE] = on_file
    draft = Draft(
        work.kind, work.day, asset.id, work.subject, details, work.note, amends, reason=reason
    )

    log.lock(connection)
    standing = log.entries(connection, kinds=WORK_KINDS, asset=asset.id, standing=True)
    first = min(lives_of(asset, standing), default=None) if asset.installed else None
    require_possible_day(work, first, today)
    for entry in standing:
        _require_different(draft, entry)
    for digest, content in contents.items():
        log.save_photo(connection, digest, content)
    return log.append(connection, actor, draft)


def _on_file(work: Work, asset: Asset, today: date, old: Entry | None) -> list[str]:
    """Noted with the entry, since a later site file no longer shows what was known before it."""
    if old and (old.asset, old.subject, old.day) == (asset.id, work.subject, work.day):
        return list(old.details.get(ON_FILE, ()))
    filed: dict[str, list[tuple[str, date | None]]] = {
        "inspection": [(each.type, each.last) for each in asset.inspection],
        "replacement": [(p.id, day) for p in asset.part for day in (p.installed, *p.replaced)],
        "recoat": [(each.id, each.applied) for each in asset.coating],
        "renewal": [(asset.id, asset.installed)],
    }
    known = {name for name, day in filed.get(work.kind, ()) if day and work.day <= day <= today}
    return sorted(known if work.kind == "inspection" else known & {work.subject})


def _photos(
    connection: Connection, given: Sequence[Photo | NewPhoto]
) -> tuple[list[Photo], dict[str, bytes]]:
    """Each once, and the contents of the new ones by digest."""
    shown: dict[str, Photo] = {}
    contents = {}
    for each in given:
        if isinstance(each, NewPhoto):
            photo = photos.checked(each)
            contents[photo.digest] = each.content
        else:
            photo = each
            photos.photo_content(connection, photo)
        shown.setdefault(photo.digest, photo)
    return list(shown.values()), contents


def _require_different(draft: Draft, entry: Entry) -> None:
    if (entry.kind, entry.day, entry.subject) != (draft.kind, draft.day, draft.subject):
        return
    if entry.id == draft.amends:
        if (entry.note, entry.details) == (draft.note, draft.details):
            raise InputError(f"the correction changes nothing in entry {entry.id}.")
    elif draft.kind != "repair" or entry.note == draft.note:
        raise InputError(
            f"entry {entry.id} by {entry.by} already records this {draft.kind} of {draft.asset} "
            f"on {draft.day}. To change it or add to it, correct that entry."
        )
