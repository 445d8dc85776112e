"""Muting during maintenance. Alarms are still raised and kept; only their notices wait."""

from collections.abc import Collection, Sequence
from datetime import datetime

from lifecycle.alarms.actions import remark
from lifecycle.alarms.verdicts import LOGGER_KINDS
from model.actor import Actor
from model.clock import DAY_US, from_us, now_us, to_us
from model.errors import InputError, enumeration, suggestion
from model.site import Site
from store import log, mutes
from store.alarms import Alarm
from store.connection import Connection
from store.log import Draft
from store.mutes import Mute, Scope

LONGEST_DAYS = 366
"""A longer mute would be forgotten. The site's `off` is for good."""


def mute(
    connection: Connection,
    actor: Actor,
    site: Site,
    targets: Sequence[tuple[Scope, str]],
    until: datetime,
    start: datetime | None = None,
    reason: str | None = None,
) -> list[int]:
    """Returns the ids of the mutes. A time without a zone is the site's."""
    actor.require_planner()
    now, reason = now_us(), remark(reason)
    start_us, until_us = (
        now if at is None else to_us(at if at.tzinfo else at.replace(tzinfo=site.zone))
        for at in (start, until)
    )
    start_us = max(start_us, now)
    if until_us <= start_us:
        when = "now" if start_us == now else "its start"
        raise InputError(f"a mute must end later than {when}, not at {_moment(site, until_us)}.")
    if until_us - start_us > LONGEST_DAYS * DAY_US:
        raise InputError(
            f"a mute lasts {LONGEST_DAYS} days at most. For good, set `off` in the site's alarms."
        )
    made = [
        Mute(0, scope, target, start_us, until_us, now, actor.name, reason)
        for scope, target in _known(site, targets)
    ]
    period = f"from {_moment(site, start_us)} to {_moment(site, until_us)}"
    ids = mutes.add(connection, made)
    drafts = [
        _draft(site, "mute", number, each, f"{period}. {reason or ''}")
        for number, each in zip(ids, made, strict=True)
    ]
    log.append_all(connection, actor, drafts)
    return ids


def unmute(
    connection: Connection,
    actor: Actor,
    site: Site,
    targets: Sequence[tuple[Scope, str]] = (),
    ids: Collection[int] = (),
) -> int:
    """Ends the mutes, in force or planned, that have these targets or ids; returns how many."""
    actor.require_planner()
    log.lock(connection)
    now = now_us()
    standing = mutes.standing(connection, now)
    missing = [str(number) for number in set(ids) - {each.id for each in standing}]
    muted = {(each.scope, each.target) for each in standing}
    missing += [
        f"of {scope} '{target}'" for scope, target in targets if (scope, target) not in muted
    ]
    if missing:
        raise InputError(f"there is no mute {enumeration(missing)}, in force or planned.")
    ending = [each for each in standing if each.id in ids or (each.scope, each.target) in targets]
    mutes.lift(connection, [each.id for each in ending], now)
    log.append_all(connection, actor, [_draft(site, "unmute", m.id, m, "") for m in ending])
    return len(ending)


def _known(site: Site, targets: Sequence[tuple[Scope, str]]) -> list[tuple[Scope, str]]:
    if not targets:
        raise InputError("name an asset, a bridge or a logger to mute.")
    known = {
        "asset": {each.id for each in site.asset},
        "bridge": {each.id for each in site.bridge},
        "logger": {each.id for each in site.logger},
    }
    for scope, target in targets:
        if target not in known[scope]:
            hint = suggestion(target, sorted(known[scope]))
            raise InputError(f"there is no {scope} '{target}'. {hint}")
    return list(dict.fromkeys(targets))


def _moment(site: Site, instant_us: int) -> str:
    return f"{from_us(instant_us).astimezone(site.zone):%Y-%m-%d %H:%M}"


def _draft(site: Site, kind: str, number: int, made: Mute, more: str) -> Draft:
    return Draft(
        kind,
        from_us(now_us()).astimezone(site.zone).date(),
        made.target if made.scope == "asset" else None,
        made.target,
        {"mute": number, "scope": made.scope},
        f"{kind.capitalize()}d the alarms of {made.scope} '{made.target}' {more}".strip(),
    )


class Muting:
    """The mutes that are in force at one instant."""

    def __init__(self, site: Site, standing: Sequence[Mute], at_us: int) -> None:
        self._site = site
        self._until_us: dict[tuple[Scope, str | None], int] = {}
        for each in standing:
            if each.from_us <= at_us:
                key = each.scope, each.target
                self._until_us[key] = max(self._until_us.get(key, 0), each.until_us)

    def until_us(self, alarm: Alarm) -> int | None:
        """A logger's own alarm is also muted while all the assets that it watches are."""
        if not self._until_us:
            return None
        assets = {alarm.asset_id}
        if alarm.kind in LOGGER_KINDS:
            logger = self._site.find_logger(alarm.logger_id or "")
            assets = {channel.asset for channel in logger.channel} if logger else set()
        by_assets = min(map(self._of_asset, assets), default=0)
        return max(by_assets, self._until_us.get(("logger", alarm.logger_id), 0)) or None

    def _of_asset(self, asset_id: str | None) -> int:
        asset = self._site.find_asset(asset_id or "")
        by_bridge = self._until_us.get(("bridge", asset.bridge), 0) if asset else 0
        return max(by_bridge, self._until_us.get(("asset", asset_id), 0))
