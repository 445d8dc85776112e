"""Alarms on changes in vibration, on faults of movement, and on a bearing's checks."""

from collections.abc import Iterator
from dataclasses import replace

from lifecycle.alarms.life_rules import last_sample_us, logger_of
from lifecycle.alarms.verdicts import Cause, Finding, Scene, Sound, Verdict, rank
from lifecycle.bearing_checks import CheckStatus
from lifecycle.movement.findings import Finding as MovementFinding
from lifecycle.status import AssetStatus
from model.clock import HOUR_US, to_us
from model.site import Asset
from model.site.alarms import Alarms, Kind, Severity
from store.alarms import Tracked

_FEATURES: dict[str, tuple[str, Severity]] = {
    "frequency": ("frequency", "warning"),
    "load_share": ("share of the load", "warning"),
    "damping": ("damping", "info"),
    "upswing": ("upswing", "info"),
}
"""Traffic and weather move the last two as well."""
_ROOM = ("capacity", "gap")
_MEASURED, _SURVEYED = "measured ", "surveyed "


def changes(scene: Scene, status: AssetStatus, limits: Alarms) -> Iterator[Verdict]:
    """One crack shows on every gauge and in every feature, so an asset has one such alarm."""
    cause: Cause = ("frequency-change", status.id, "")
    if not status.changes:
        # A change stands until readings, or a new baseline, say otherwise.
        if cause in scene.held:
            yield Sound(cause, may_flap=True)
        return

    def grade(feature: str, relative: float) -> Severity:
        drop = -relative if feature == "frequency" else 0.0
        critical = scene.above(cause, "critical", drop, limits.frequency_critical_drop)
        return "critical" if critical else _FEATURES[feature][1]

    worst = max(
        status.changes,
        key=lambda c: (
            rank(grade(c.feature, c.relative)),
            c.feature == "frequency",
            abs(c.relative),
        ),
    )
    way = "fallen" if worst.relative < 0 else "risen"
    text = (
        f"The {_FEATURES[worst.feature][0]} at '{worst.channel}' has {way} by "
        f"{100 * abs(worst.relative):.0f} % since {worst.since:%Y-%m-%d}. {worst.possible_causes}"
    )
    if len(status.changes) > 1:
        text += f" In all, {len(status.changes)} readings have changed."
    yield Finding(
        cause,
        grade(worst.feature, worst.relative),
        text,
        logger_of(status, worst.channel),
        round(100 * worst.relative, 1),
        unit="%",
        count=len(status.changes),
        since_us=to_us(worst.since),
        evidence_us=last_sample_us(status),
        cumulative=True,
    )


def movement(scene: Scene, asset: Asset, status: AssetStatus) -> Iterator[Verdict]:
    fault: Kind = "joint-fault" if asset.is_joint else "bearing-fault"
    by_cause: dict[Cause, list[MovementFinding]] = {}
    for each in status.movement.findings if status.movement else ():
        kind: Kind = "limit-exceeded" if each.kind in _ROOM else fault
        by_cause.setdefault((kind, asset.id, each.kind), []).append(each)
    for cause, found in by_cause.items():
        yield _movement_finding(status, cause, found)
    of_room = [a for a in scene.held_of("limit-exceeded", asset.id) if a.subject in _ROOM]
    for held in (*scene.held_of(fault, asset.id), *of_room):
        cause = held.kind, asset.id, held.subject
        if cause not in by_cause and _movement_can_tell(status, held):
            yield Sound(cause, may_flap=True)


def _movement_finding(status: AssetStatus, cause: Cause, found: list[MovementFinding]) -> Finding:
    first = min(found, key=lambda each: each.since is None)
    channels = status.movement.channels if status.movement else ()
    reach = next((each.reach for each in channels if each.channel == first.channel), None)
    others = ", ".join(f"'{each.channel}'" for each in found if each is not first)
    return Finding(
        cause,
        "critical" if first.kind in _ROOM and first.since else "warning",
        first.text + (f" So does {others}." if others else ""),
        logger_of(status, first.channel),
        count=len(found),
        provisional=bool(first.since is None and reach and reach.provisional),
        since_us=to_us(first.since) if first.since else None,
        evidence_us=last_sample_us(status),
        cumulative=True,
    )


def _movement_can_tell(status: AssetStatus, held: Tracked) -> bool:
    """Without its readings or its thermometer, a fault is only out of sight."""
    if status.movement is None:
        return True  # The site no longer gives it a channel of movement.
    sliding = [each for each in status.movement.channels if each.role != "rotation"]
    was_read = held.subject == "stick-slip" or (
        held.subject in _ROOM and held.severity == "critical"
    )
    return bool(sliding) and (was_read or all(each.thermometer for each in sliding))


def checks(scene: Scene, asset: Asset, status: AssetStatus, limits: Alarms) -> Iterator[Verdict]:
    """Those of the design are left out: they are the same every day, and no event."""
    by_subject: dict[str, list[CheckStatus]] = {}
    for check in status.checks:
        if check.basis != "design":
            prefix = _MEASURED if check.basis == "measured" else _SURVEYED
            by_subject.setdefault(prefix + check.name, []).append(check)
    for subject, alike in by_subject.items():
        if failed := [check for check in alike if check.passed is False]:
            worst = max(failed, key=lambda check: check.utilisation or float("inf"))
            last = max((c.last_failed_at for c in failed if c.last_failed_at), default=None)
            worst = replace(worst, last_failed_at=last)
            yield _failure(status, ("limit-exceeded", asset.id, subject), worst, limits)
    for held in scene.held_of("limit-exceeded", asset.id):
        if held.subject.startswith((_MEASURED, _SURVEYED)):
            verdicts = {check.passed for check in by_subject.get(held.subject, ())}
            if False not in verdicts and (None not in verdicts or _left_behind(scene, asset, held)):
                yield Sound((held.kind, asset.id, held.subject))


def _left_behind(scene: Scene, asset: Asset, held: Tracked) -> bool:
    """Whether the readings that count now begin after the one that failed."""
    days = [asset.installed, asset.readings.since if asset.readings else None]
    days += [record.date for record in asset.placement if record.date <= scene.view.today]
    at_us = held.evidence_us or held.raised_us
    return any(scene.view.day_start_us(day) > at_us for day in days if day)


def _failure(status: AssetStatus, cause: Cause, check: CheckStatus, limits: Alarms) -> Finding:
    measured = check.basis == "measured"
    side = "at most" if check.bound == "upper" else "at least"
    text = f"The {check.basis} check '{check.name.replace('_', ' ')}' fails"
    if check.value is not None and check.limit is not None:
        unit = f" {check.unit}" if check.unit else ""
        text += f": {check.value:.4g}{unit}, where {side} {check.limit:.4g}{unit} is allowed"
    if measured and check.worst_at:
        text += f", in the hour from {check.worst_at:%Y-%m-%d %H:%M}"
    if check.last_failed_at and check.last_failed_at != check.worst_at:
        text += f". It last failed in the hour from {check.last_failed_at:%Y-%m-%d %H:%M}"
    far = check.utilisation is None or check.utilisation > limits.critical_utilisation
    worst_us = to_us(check.worst_at) if check.worst_at else None
    last_us = to_us(check.last_failed_at) if check.last_failed_at else worst_us
    return Finding(
        cause,
        "critical" if measured and far else "warning",
        f"{text}. {check.note or ''}".strip(),
        logger_of(status, check.channels[0]) if check.channels else None,
        check.value,
        check.limit,
        check.unit or None,
        since_us=worst_us,
        evidence_us=last_sample_us(status) if worst_us is None else last_us,
        evidence_span_us=0 if worst_us is None else HOUR_US,
        is_event=worst_us is not None,
        cumulative=measured and worst_us is None,
    )
