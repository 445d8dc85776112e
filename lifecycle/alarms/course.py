"""The course of an alarm: what one verdict does to it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from lifecycle.alarms.replayed import CONFIRMING_US, History
from lifecycle.alarms.verdicts import LOGGER_KINDS, Finding, Sound, Verdict, cause_of, rank
from model.clock import MINUTE_US, SECOND_US
from store.alarms import Change, Event, Tracked

WORSE = 0.1
"""An axle or a reading that is worse by this share than the one that was told is told again."""
PROVISIONAL = "This figure is provisional."


class Course:
    def __init__(self, history: History, now_us: int, today_us: int, clear_minutes: float) -> None:
        """`today_us` is the start of the local day."""
        self._history = history
        self._now_us, self._today_us = now_us, today_us
        self._wait_us = clear_minutes * MINUTE_US

    def changes(self, verdicts: Iterable[Verdict], alarms: Iterable[Tracked]) -> Iterator[Change]:
        """At most one verdict for each cause."""
        held = {cause_of(each): each for each in alarms if each.cleared_us is None or each.latched}
        for verdict in verdicts:
            alarm = held.get(verdict.cause)
            if isinstance(verdict, Sound):
                yield from self._sound(verdict, alarm) if alarm else ()
            elif alarm is None:
                yield self._raised(_tempered(verdict))
            elif alarm.latched:
                yield from self._after_clearing(_tempered(verdict), alarm)
            else:
                yield from self._followed(_tempered(verdict), alarm)

    def _is_history(self, finding: Finding, alarm: Tracked | None = None) -> bool:
        if finding.replayed is not None:
            return finding.replayed
        history, logger_id, at_us = self._history, finding.logger_id, finding.evidence_us
        under_way, ended_us = history.is_under_way(logger_id), history.ended_us(logger_id)
        was_history = alarm is not None and alarm.replayed
        if (span_us := finding.evidence_span_us) and at_us is not None:
            # Live samples may have followed in the hour in which a replay ended.
            unchanged = was_history and alarm is not None and alarm.value == finding.value
            settled = under_way or unchanged or at_us + span_us <= ended_us
            return settled and history.holds(logger_id, at_us, span_us - 1)
        if history.holds(logger_id, at_us):
            return True
        unconfirmed = was_history and (at_us is None or at_us < ended_us + CONFIRMING_US)
        return finding.cumulative and (under_way or unconfirmed)

    def _raised(self, finding: Finding) -> Change:
        kind, owner, subject = finding.cause
        alarm = Tracked(
            id=0,
            kind=kind,
            asset_id=None if kind in LOGGER_KINDS else owner,
            logger_id=None,
            subject=subject,
            raised_us=self._now_us,
            from_us=self._now_us,
            since_us=self._now_us,
            severity=finding.severity,
            text="",
            replayed=self._is_history(finding) and finding.live_us is None,
        )
        return Change(_saying(alarm, finding), "raised")

    def _after_clearing(self, finding: Finding, alarm: Tracked) -> Iterator[Change]:
        """What a person has cleared stays so, until it gets worse or happens again."""
        if _is_another(finding, alarm) or rank(finding.severity) > rank(alarm.severity):
            yield Change(replace(alarm, latched=False))
            yield self._raised(finding)
        elif alarm.better_us is not None:
            yield Change(replace(alarm, better_us=None))

    def _followed(self, finding: Finding, alarm: Tracked) -> Iterator[Change]:
        step = rank(finding.severity) - rank(alarm.severity)
        if step < 0 and not finding.provisional and not self._has_waited(alarm):
            yield from self._waiting(alarm)
            return
        new, history = _saying(alarm, finding), self._is_history(finding, alarm)
        fresh = finding.live_us is not None and finding.live_us > (alarm.live_us or -(2**62))
        event: Event | None = None
        if step > 0 or _is_worse(finding, alarm):
            event, new = "escalated", replace(new, acknowledged_us=None, acknowledged_by=None)
            untold = not alarm.replayed and alarm.told_severity is None and rank(alarm.severity) > 0
            new = replace(new, replayed=history and not fresh and not untold)
            if step == 0:
                new = replace(new, told_severity=None, told_value=None)
        elif alarm.replayed and (fresh or not history):
            event, new = "confirmed", replace(new, replayed=False)
        elif step < 0:
            event = "eased"
        elif new.text != alarm.text and alarm.from_us < self._today_us:
            event = "updated"  # So that a past date keeps what was said at its end.
        if rank(new.told_severity) > rank(new.severity):
            new = replace(new, told_severity=new.severity)
        if event:
            yield Change(replace(new, from_us=max(self._now_us, alarm.from_us)), event)
        elif new != alarm:
            yield Change(new)

    def _sound(self, sound: Sound, alarm: Tracked) -> Iterator[Change]:
        if sound.may_flap and not self._has_waited(alarm):
            yield from self._waiting(alarm)
        elif alarm.latched:
            yield Change(replace(alarm, latched=False))
        else:
            at_us = max(self._now_us, alarm.from_us)
            ended = replace(alarm, cleared_us=at_us, from_us=at_us)
            if sound.why or self._history.is_under_way(alarm.logger_id):
                ended = replace(ended, told_severity=None)  # Its end is no news.
            yield Change(ended, "cleared", note=sound.why)

    def _has_waited(self, alarm: Tracked) -> bool:
        return self._now_us - (alarm.better_us or self._now_us) >= self._wait_us

    def _waiting(self, alarm: Tracked) -> Iterator[Change]:
        if alarm.better_us is None:
            yield Change(replace(alarm, better_us=self._now_us))


def _tempered(finding: Finding) -> Finding:
    if not finding.provisional:
        return finding
    severity = "warning" if finding.severity == "critical" else finding.severity
    return replace(finding, severity=severity, text=f"{finding.text} {PROVISIONAL}")


def _is_worse(finding: Finding, alarm: Tracked) -> bool:
    """Against what was told, or else what was acknowledged."""
    if alarm.acknowledged_us and (finding.critical_us or 0) > (alarm.evidence_us or 0):
        return True
    if finding.each_is_news and (finding.count or 0) > (alarm.count or 0):
        return (finding.evidence_us or 0) > (alarm.evidence_us or 0)
    return _is_far_past(finding, alarm.told_value)


def _is_far_past(finding: Finding, seen: float | None) -> bool:
    """On the side of its limit on which the value that was seen lies."""
    value, limit = finding.value, finding.threshold
    if not finding.is_event or seen is None or limit is None or value is None:
        return False
    further = value - seen if seen > limit else seen - value
    return further > 0 and further >= WORSE * max(abs(seen), abs(limit))


def _is_another(finding: Finding, alarm: Tracked) -> bool:
    """An event that the alarm has not counted. One from a backlog may be older than its own."""
    return finding.is_event and (
        (finding.evidence_us or 0) > (alarm.evidence_us or 0)
        or (finding.since_us or alarm.since_us) < alarm.since_us - SECOND_US
        or _is_far_past(finding, alarm.value)
    )


def _saying(alarm: Tracked, finding: Finding) -> Tracked:
    return replace(
        alarm,
        logger_id=finding.logger_id if alarm.asset_id else finding.cause[1],
        severity=finding.severity,
        text=finding.text,
        since_us=alarm.since_us if finding.since_us is None else finding.since_us,
        value=finding.value,
        threshold=finding.threshold,
        unit=finding.unit,
        count=finding.count,
        provisional=finding.provisional,
        evidence_us=finding.evidence_us if finding.is_event else None,
        live_us=finding.live_us,
        better_us=None,
    )
