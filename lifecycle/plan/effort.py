"""What a task takes: hours, money, and closures of which lanes."""

import math
from dataclasses import dataclass

from model.site import Asset, Bridge
from model.site.planning import Planning, SiteWork, Work

# No standard gives durations. These only let a plan be drawn up, and are marked as assumed.
_ASSUMED = (
    SiteWork(kind="inspect", hours=1, closure=True, split=True),
    SiteWork(kind="inspect", subject="condition", hours=0.5),
    SiteWork(kind="replace", hours=3, closure=True, split=True),
    SiteWork(kind="recoat", hours=4, closure=True, split=True),
    SiteWork(kind="renew", hours=24, closure=True, split=False),
    # A bearing is reached from below, and only jacking the deck hinders traffic.
    SiteWork(kind="inspect", asset_type="bearing", closure=False),
    SiteWork(kind="recoat", asset_type="bearing", closure=False),
    SiteWork(kind="replace", asset_type="bearing", hours=4, split=False),
    SiteWork(kind="renew", asset_type="bearing", hours=12),
    SiteWork(kind="renew", asset_type="buried-joint", hours=4),
    SiteWork(kind="renew", asset_type="flexible-plug-joint", hours=4),
)


@dataclass(frozen=True, slots=True)
class Effort:
    hours: float
    """In all lanes together."""
    hours_assumed: bool
    cost: float | None
    lanes: tuple[int, ...]
    """Empty for work that needs no closure."""
    lanes_assumed: bool
    pieces: tuple[tuple[int, int], ...]
    """The lane and the minutes of each closure that it needs; empty if it fits in none."""


def room_minutes(planning: Planning) -> int:
    """For work in one closure."""
    return math.floor(planning.closure_hours * 60 + 1e-6) - setup_minutes(planning)


def setup_minutes(planning: Planning) -> int:
    return _minutes(planning.setup_hours)


def _minutes(hours: float) -> int:
    return math.ceil(hours * 60 - 1e-6)


def family(asset: Asset) -> str:
    return asset.type.rpartition("-")[2]


def subject_names(asset: Asset, kind: str, subject: str) -> tuple[str, ...]:
    """By which a rule may name the subject of a task, the narrowest last."""
    if kind == "replace":
        return (*(part.type for part in asset.part if part.id == subject), subject)
    return () if kind == "renew" else (subject,)


class Efforts:
    """Looks efforts up, and remembers those that assets have in common."""

    def __init__(self, planning: Planning) -> None:
        self._planning = planning
        self._known: dict[object, Effort] = {}

    def of(self, bridge: Bridge, asset: Asset, kind: str, subject: str) -> Effort:
        names, lanes = subject_names(asset, kind, subject), _lanes(bridge, asset)
        key = (asset.type, asset.work, kind, names, lanes)
        if (effort := self._known.get(key)) is None:
            effort = self._known[key] = self._work_out(asset, kind, names, *lanes)
        return effort

    def _work_out(
        self, asset: Asset, kind: str, names: tuple[str, ...], lanes: tuple[int, ...], guessed: bool
    ) -> Effort:
        own = [
            *_matching(asset.work, asset, kind, names),
            *_matching(self._planning.work, asset, kind, names),
        ]
        rules = [*own, *_matching(_ASSUMED, asset, kind, names)]
        hours = next(rule.hours for rule in rules if rule.hours is not None)
        cost = next((rule.cost for rule in rules if rule.cost is not None), None)
        assumed = all(rule.hours is None for rule in own)
        if not next(rule.closure for rule in rules if rule.closure is not None):
            across = len(lanes) if asset.is_joint else 1
            return Effort(hours * across, assumed, cost, (), guessed and asset.is_joint, ())
        room = room_minutes(self._planning)
        whole, rest = divmod(_minutes(hours), room)
        may_split = next(rule.split for rule in rules if rule.split is not None)
        fits = whole + (rest > 0) <= (self._planning.most_splits if may_split else 1)
        lengths = [room] * whole + [rest] * (rest > 0) if fits else []
        pieces = tuple((lane, minutes) for lane in lanes for minutes in lengths)
        return Effort(hours * len(lanes), assumed, cost, lanes, guessed, pieces)


def _lanes(bridge: Bridge, asset: Asset) -> tuple[tuple[int, ...], bool]:
    """Those that work closes, and whether they are assumed. A joint crosses them all."""
    if asset.closes_lanes:
        return tuple(sorted(asset.closes_lanes)), False
    if not asset.is_joint:
        return (1,), bridge.traffic_lanes != 1
    count = bridge.traffic_lanes or max(len(asset.lane), 1)
    return tuple(range(1, count + 1)), bridge.traffic_lanes is None


def _matching(
    rules: tuple[Work, ...], asset: Asset, kind: str, names: tuple[str, ...]
) -> list[Work]:
    """The narrowest first: by subject, and then by the type of asset."""
    subjects, types = (None, *names), (None, family(asset), asset.type)
    ranked = [
        ((subjects.index(rule.subject), types.index(of_type)), rule)
        for rule in rules
        if rule.kind == kind
        and rule.subject in subjects
        and (of_type := rule.asset_type if isinstance(rule, SiteWork) else None) in types
    ]
    return [rule for _, rule in sorted(ranked, key=lambda pair: pair[0], reverse=True)]
