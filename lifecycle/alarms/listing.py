"""Alarms as people see them. Field names are JSON keys."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import datetime

from lifecycle.alarms.muting import Muting
from lifecycle.alarms.verdicts import TITLES, rank
from lifecycle.alarms.watch import Vigilance, vigilance
from lifecycle.view import View
from model.clock import DAY_US
from model.errors import InputError
from model.site.alarms import Kind, Severity
from store import alarms, mutes
from store.alarms import Alarm, Event
from store.mutes import Mute, Scope


@dataclass(frozen=True)
class AlarmStatus:
    id: int
    kind: Kind
    title: str
    severity: Severity
    asset: str | None
    """None for an alarm about a logger."""
    bridge: str | None
    logger: str | None
    subject: str | None
    text: str
    value: float | None
    threshold: float | None
    unit: str | None
    count: int | None
    provisional: bool
    replayed: bool
    simulated: bool
    since: datetime
    raised: datetime
    acknowledged: datetime | None
    acknowledged_by: str | None
    muted_until: datetime | None
    cleared: datetime | None
    cleared_by: str | None
    """None if it cleared by itself."""

    @property
    def place(self) -> str:
        return self.asset or f"logger {self.logger}"

    @property
    def state(self) -> str:
        if self.cleared:
            return f"cleared by {self.cleared_by}" if self.cleared_by else "cleared"
        words = (
            self.acknowledged and f"acknowledged by {self.acknowledged_by}",
            self.muted_until and f"muted until {self.muted_until:%Y-%m-%d %H:%M}",
            self.replayed and "from replayed history",
        )
        return ", ".join(each for each in words if isinstance(each, str)) or "new"


@dataclass(frozen=True)
class MuteStatus:
    id: int
    scope: Scope
    target: str
    start: datetime
    until: datetime
    in_force: bool
    by: str
    reason: str | None


@dataclass(frozen=True)
class AlarmEvent:
    at: datetime
    event: Event
    severity: Severity
    text: str
    by: str | None
    note: str | None


@dataclass(frozen=True)
class Selection:
    """What is left empty selects all."""

    assets: Collection[str] = ()
    bridges: Collection[str] = ()
    loggers: Collection[str] = ()
    kinds: Collection[str] = ()
    least: Severity = "info"
    unacknowledged: bool = False


@dataclass(frozen=True)
class Overview:
    as_of: datetime
    checked: datetime | None
    """When the alarms were last checked; None if never."""
    alarms: tuple[AlarmStatus, ...]
    """The open ones: the gravest first, then the unacknowledged, then the newest."""
    cleared: tuple[AlarmStatus, ...]
    """In the days that were asked for; the last first."""
    cleared_but_holding: tuple[AlarmStatus, ...]
    """Cleared by hand while the cause has not been seen to end. Empty for a past date."""
    mutes: tuple[MuteStatus, ...]
    warnings: tuple[str, ...]
    """Why the list may be incomplete, or may not reach anybody."""
    vigilance: Vigilance = field(repr=False)


def overview(view: View, selection: Selection | None = None, cleared_days: float = 0) -> Overview:
    connection, now_us = view.connection, view.now_us
    standing = mutes.standing(connection, now_us)
    muting, watch = Muting(view.site, standing, now_us), vigilance(view)

    def chosen(found: Iterable[Alarm]) -> list[AlarmStatus]:
        selected = (each for each in found if not selection or _selects(view, selection, each))
        return [alarm_status(view, each, muting.until_us(each)) for each in selected]

    opened = chosen(alarms.open_at(connection, now_us))
    opened.sort(
        key=lambda a: (-rank(a.severity), bool(a.acknowledged), -a.raised.timestamp(), a.id)
    )
    cleared = alarms.cleared_between(connection, now_us - round(cleared_days * DAY_US), now_us)
    cleared.sort(key=lambda each: -(each.cleared_us or 0))
    return Overview(
        _local(view, now_us),
        watch.checked,
        tuple(opened),
        tuple(chosen(cleared)),
        tuple(chosen(alarms.latched(connection) if view.until_us is None else ())),
        tuple(_mute_status(view, each) for each in standing),
        watch.warnings,
        watch,
    )


def alarm_history(view: View, alarm_id: int) -> tuple[AlarmStatus, tuple[AlarmEvent, ...]]:
    """The alarm as it stood at the time of the view, and its events until then."""
    found = alarms.happenings(view.connection, alarm_id, view.now_us)
    if not found:
        when = "is" if view.until_us is None else f"was on {view.today}"
        raise InputError(f"there {when} no alarm {alarm_id}.")
    muting = Muting(view.site, mutes.standing(view.connection, view.now_us), view.now_us)
    return alarm_status(view, found[-1], muting.until_us(found[-1])), tuple(
        AlarmEvent(_local(view, e.from_us), e.event, e.severity, e.text, e.by_whom, e.note)
        for e in found
    )


def alarm_status(view: View, alarm: Alarm, muted_until_us: int | None = None) -> AlarmStatus:
    asset = view.site.find_asset(alarm.asset_id or "")
    watched = [asset] if asset else list(map(view.site.find_asset, _assets_of(view, alarm)))
    cleared_us = alarm.cleared_us if (alarm.cleared_us or 0) <= view.now_us else None
    return AlarmStatus(
        id=alarm.id,
        kind=alarm.kind,
        title=TITLES[alarm.kind],
        severity=alarm.severity,
        asset=alarm.asset_id,
        bridge=asset.bridge if asset else None,
        logger=alarm.logger_id,
        subject=alarm.subject or None,
        text=alarm.text,
        value=alarm.value,
        threshold=alarm.threshold,
        unit=alarm.unit,
        count=alarm.count,
        provisional=alarm.provisional,
        replayed=alarm.replayed,
        simulated=any(each and each.simulated for each in watched),
        since=_local(view, alarm.since_us),
        raised=_local(view, alarm.raised_us),
        acknowledged=_local(view, alarm.acknowledged_us) if alarm.acknowledged_us else None,
        acknowledged_by=alarm.acknowledged_by,
        muted_until=_local(view, muted_until_us) if muted_until_us and not cleared_us else None,
        cleared=_local(view, cleared_us) if cleared_us else None,
        cleared_by=alarm.cleared_by if cleared_us else None,
    )


def _local(view: View, instant_us: int) -> datetime:
    return view.local(instant_us - instant_us % 1_000_000)


def _mute_status(view: View, mute: Mute) -> MuteStatus:
    start, until = _local(view, mute.from_us), _local(view, mute.until_us)
    in_force = mute.from_us <= view.now_us
    return MuteStatus(
        mute.id, mute.scope, mute.target, start, until, in_force, mute.by, mute.reason
    )


def _assets_of(view: View, alarm: Alarm) -> set[str]:
    """A logger's alarm concerns all that it watches."""
    if alarm.asset_id:
        return {alarm.asset_id}
    logger = view.site.find_logger(alarm.logger_id or "")
    return {channel.asset for channel in logger.channel} if logger else set()


def _selects(view: View, selection: Selection, alarm: Alarm) -> bool:
    """Of assets, bridges and loggers any may match."""
    if selection.kinds and alarm.kind not in selection.kinds:
        return False
    if rank(alarm.severity) < rank(selection.least):
        return False
    if selection.unacknowledged and alarm.acknowledged_us:
        return False
    if not (selection.assets or selection.bridges or selection.loggers):
        return True
    assets = _assets_of(view, alarm)
    bridges = (asset.bridge for asset in map(view.site.find_asset, assets) if asset)
    return (
        alarm.logger_id in selection.loggers
        or any(each in selection.assets for each in assets)
        or any(each in selection.bridges for each in bridges)
    )
