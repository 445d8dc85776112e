"""Alarms on overdue work, and on values that an inspection found outside their limits."""

from collections.abc import Iterator, Sequence

from lifecycle import upkeep
from lifecycle.alarms.life_rules import last_sample_us
from lifecycle.alarms.replayed import History
from lifecycle.alarms.verdicts import Cause, Finding, Scene, Sound, Verdict
from lifecycle.forecasts import Stored
from lifecycle.status import AssetStatus
from lifecycle.upkeep import Due
from model.errors import enumeration
from model.site import Asset

_INSPECTED = "inspected "
_WORK = {"inspect": "{} inspection", "replace": "replacing {}", "recoat": "recoating {}"}


def overdue_work(scene: Scene, stored: Stored, history: History) -> Iterator[Verdict]:
    """One alarm for each asset. A life that has ended is the short life's alarm."""
    overdue: dict[str, list[Due]] = {}
    for due in upkeep.dues(scene.view, stored.statuses):
        if due.overdue and due.kind in _WORK and due.governed_by not in ("fatigue", "wear"):
            overdue.setdefault(due.asset, []).append(due)
    for asset in scene.view.site.asset:
        cause: Cause = ("overdue-work", asset.id, "")
        if asset.id in stored.pending and cause in scene.held:
            continue
        if asset.id in overdue:
            yield _overdue(scene, asset, stored.statuses[asset.id], overdue[asset.id], history)
        elif cause in scene.held:
            yield Sound(cause)


def _overdue(
    scene: Scene, asset: Asset, status: AssetStatus, dues: Sequence[Due], history: History
) -> Finding:
    view, days = scene.view, [due.due or scene.view.today for due in dues]
    most_days = view.site.alarms.for_one(asset.alarms).overdue_critical_days
    late = most_days is not None and (view.today - min(days)).days > most_days
    words = [f"{_WORK[due.kind].format(due.subject)} (due {due.due})" for due in dues]
    # Replayed damage can put an inspection in the past at a stroke.
    replayed = all(due.governed_by == "damage" for due in dues) and any(
        history.is_under_way(logger.id) or history.holds(logger.id, last_sample_us(status))
        for logger, _ in view.site.channels_of(asset.id)
    )
    return Finding(
        ("overdue-work", asset.id, ""),
        "critical" if late else "warning",
        f"Not done yet: {enumeration(words, 5)}.",
        count=len(dues),
        provisional=all(due.provisional and due.governed_by != "calendar" for due in dues),
        since_us=view.day_start_us(min(days)),
        evidence_us=view.day_start_us(max(days)),
        is_event=True,
        each_is_news=True,
        replayed=replayed,
    )


def inspected_values(scene: Scene) -> Iterator[Verdict]:
    """Each stands until the quantity is measured again, or its entry is corrected."""
    by_cause: dict[Cause, list[upkeep.Verdict]] = {}
    for asset_id, failed in upkeep.failed_values(scene.view).items():
        for each in failed:
            cause: Cause = ("limit-exceeded", asset_id, _INSPECTED + each.quantity)
            by_cause.setdefault(cause, []).append(each)
    for cause, failed in by_cause.items():
        worst = max(failed, key=_excess)
        more = f" In all, {len(failed)} such values are outside." if len(failed) > 1 else ""
        yield Finding(
            cause,
            "warning",
            f"At the inspection of {worst.day}: {worst.text.rstrip('.')}.{more}",
            None,
            worst.value,
            worst.most if worst.most is not None and worst.value > worst.most else worst.least,
            upkeep.SCALES[worst.quantity].unit or None,
            len(failed),
            since_us=scene.view.day_start_us(worst.day),
            evidence_us=scene.view.day_start_us(max(each.day for each in failed)),
            is_event=True,
        )
    for cause in scene.held:
        if (
            cause[0] == "limit-exceeded"
            and cause[2].startswith(_INSPECTED)
            and cause not in by_cause
        ):
            yield Sound(cause)


def _excess(verdict: upkeep.Verdict) -> float:
    over = 0.0 if verdict.most is None else verdict.value - verdict.most
    return max(over, 0.0 if verdict.least is None else verdict.least - verdict.value)
