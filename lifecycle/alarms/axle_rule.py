"""One alarm for the overloaded axles of a lane, with their number and the worst."""

from collections.abc import Iterator

from lifecycle.alarms.replayed import AHEAD_US
from lifecycle.alarms.verdicts import Cause, Finding, Scene, Sound, Verdict
from model.clock import DAY_US, SECOND_US
from model.errors import counted
from model.site import Asset
from model.site.alarms import Alarms
from store import alarms, symptoms
from store.alarms import Spell
from store.symptoms import AxleQuestion, Overloads

COUNTED_DAYS = 90
"""On a busy lane the alarm never clears, and a check must not grow with the years."""

_ALWAYS_US = -(2**61)
_SAME_LOAD = 1.01
"""A window that is processed again, with more of its samples, may weigh an axle a little anew."""


def overloaded_axles(scene: Scene) -> Iterator[Verdict]:
    """Counts what no alarm before it has covered, so that a late backlog is not missed."""
    view, site = scene.view, scene.view.site
    dealt_with = alarms.dealt_with(view.connection, "overloaded-axle")
    lanes = [
        (asset, lane, site.alarms.for_one(asset.alarms))
        for asset in site.asset
        for lane in asset.lane
    ]
    questions = [
        _question(scene, asset, lane.id, limits, dealt_with.get((asset.id, lane.id), []))
        for asset, lane, limits in lanes
    ]
    found = symptoms.overloads(view.connection, questions, view.now_us + AHEAD_US)
    for asset, lane, limits in lanes:
        cause: Cause = ("overloaded-axle", asset.id, lane.id)
        if (heavy := found.get((asset.id, lane.id))) is None:
            continue
        if not heavy.count:
            yield Sound(cause)
        elif _has_passed(scene, cause, heavy, limits):
            yield Sound(cause, why=f"No further axle in {limits.event_days:g} days of data.")
        else:
            yield _finding(scene, cause, lane.logger, heavy, limits)
    listed = {(asset.id, lane.id) for asset, lane, _ in lanes}
    for cause in scene.held:
        if cause[0] == "overloaded-axle" and cause[1:] not in listed:
            yield Sound(cause, why="The site no longer lists this lane.")


def _question(
    scene: Scene, asset: Asset, lane_id: str, limits: Alarms, spells: list[Spell]
) -> AxleQuestion:
    within_us = round(max(COUNTED_DAYS, limits.event_days) * DAY_US)
    newest_us = max((each.last_us for each in spells), default=0)
    recent = [each for each in spells if each.last_us >= newest_us - within_us - DAY_US]
    return AxleQuestion(
        asset.id,
        lane_id,
        limits.axle_kn,
        limits.axle_critical_kn,
        scene.view.day_start_us(asset.installed) if asset.installed else _ALWAYS_US,
        within_us,
        [each.first_us - SECOND_US for each in recent],
        [each.last_us for each in recent],
        [each.worst * _SAME_LOAD for each in recent],
    )


def _has_passed(scene: Scene, cause: Cause, heavy: Overloads, limits: Alarms) -> bool:
    """By the lane's own data, so that a silent logger clears nothing."""
    held, now_us, hold_us = scene.held.get(cause), scene.view.now_us, limits.event_days * DAY_US
    return (
        held is not None
        and held.count == heavy.count
        and (heavy.watched_until_us or 0) - (heavy.last_us or 0) >= hold_us
        and now_us - held.raised_us >= hold_us
        and now_us - held.from_us >= min(hold_us, DAY_US)
    )


def _finding(
    scene: Scene, cause: Cause, logger_id: str, heavy: Overloads, limits: Alarms
) -> Finding:
    assert heavy.worst_kn is not None and heavy.worst_us is not None and heavy.first_us is not None
    text = f"{counted(heavy.count, 'axle')} over {limits.axle_kn:g} kN on lane '{cause[2]}'"
    if heavy.count > 1:
        text += f" since {scene.moment(heavy.first_us)}. The heaviest"
    text += f": {heavy.worst_kn:.0f} kN at {scene.moment(heavy.worst_us)}."
    if 0 < heavy.live < heavy.count:
        among = ", the heaviest among them" if heavy.worst_replayed else ""
        text += f" Replayed history holds {heavy.count - heavy.live:,} of these{among}."
    return Finding(
        cause,
        "critical" if heavy.worst_kn > limits.axle_critical_kn else "warning",
        text,
        logger_id,
        round(heavy.worst_kn, 1),
        limits.axle_kn,
        "kN",
        heavy.count,
        since_us=heavy.first_us,
        evidence_us=heavy.last_us,
        is_event=True,
        critical_us=heavy.last_live_critical_us,
        live_us=heavy.last_live_us,
        replayed=bool(heavy.worst_replayed),
    )
