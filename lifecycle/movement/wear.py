"""The wear of sliding elements and pot seals: their path against its allowance."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from lifecycle.life import years_between
from lifecycle.movement.tracks import Track
from lifecycle.view import View
from model.clock import YEAR_S
from model.site import Asset, Part
from processing.movement.pace import Pace

SLIDING_TEST_PATH_M = 10_242.0
"""The long-term friction test of PTFE in EN 1337-2 (unverified)."""
SEAL_TEST_PATH_M = 2_000.0
"""The least that a pot's seal must stand in the wear test (RTD 1012, 7.5)."""

_SLIDING_BEARINGS = ("pot-bearing", "spherical-bearing", "guide-bearing")
_SLIDING_PARTS = ("sliding-element", "ptfe")
_SEALS = ("seal", "pot-seal")
_SETTLED_S = 7 * 86_400
_LEAST_TRAFFIC_S = 3600
_UNSEEN_PAST = 0.25
"""Assumed scatter of the logarithm of the pace before monitoring, about the measured one."""
_FRACTILE = 1.645


@dataclass(frozen=True)
class EarlierLife:
    fitted: date | None
    replaced: date
    measured_m: float


@dataclass(frozen=True)
class Wear:
    subject: str
    part: str | None
    channel: str
    fitted: date | None
    allowance_m: float
    allowance_tested: bool
    """The site gives none, so the path of the type test stands in for it."""
    measured_m: float
    filled_m: float
    """At the measured pace, for gaps and for the time since the last reading."""
    before_m: float | None
    """Assumed: the measured pace, cast back to the day it was fitted."""
    path_m: float | None
    m_per_year: float
    remaining_years: float | None
    """0 if used up. None if unlimited, or if the age is unknown."""
    remaining_years_low: float | None
    remaining_years_high: float | None
    unlimited: bool
    provisional: bool
    earlier: tuple[EarlierLife, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Wearing:
    name: str
    part: Part | None
    allowance_m: float | None
    tested_m: float


def wear(view: View, asset: Asset, tracks: Sequence[Track]) -> Iterator[Wear]:
    """Of each part, by the channel that wears it fastest."""
    for wearing, roles in (
        *((each, ("slide", "gap")) for each in _sliding(asset)),
        *((each, ("rotation",)) for each in _seals(asset)),
    ):
        paced = [(t, t.pace) for t in tracks if t.channel.role in roles and t.pace]
        if paced and (scale := metres_per_unit(asset, roles[0])):
            track, pace = max(paced, key=lambda pair: pair[1].total)
            yield _wear(view, asset, wearing, track, pace, scale)


def metres_per_unit(asset: Asset, role: str | None) -> float | None:
    """A pot's seal slides along the wall by the rotation times the radius."""
    if role != "rotation":
        return 1e-3
    return asset.pot_diameter_mm / 2 * 1e-6 if asset.pot_diameter_mm else None


def _sliding(asset: Asset) -> list[_Wearing]:
    found = [
        _Wearing(part.id, part, part.slide_allowance_m, SLIDING_TEST_PATH_M)
        for part in asset.part
        if part.slide_allowance_m or part.type in _SLIDING_PARTS
    ]
    if not found and asset.type in _SLIDING_BEARINGS:
        return [_Wearing("sliding element", None, None, SLIDING_TEST_PATH_M)]
    return found


def _seals(asset: Asset) -> list[_Wearing]:
    is_pot = asset.type == "pot-bearing"
    found = [
        _Wearing(part.id, part, part.seal_allowance_m, SEAL_TEST_PATH_M)
        for part in asset.part
        if part.seal_allowance_m or (is_pot and part.type in _SEALS)
    ]
    return [_Wearing("pot seal", None, None, SEAL_TEST_PATH_M)] if is_pot and not found else found


def _wear(
    view: View, asset: Asset, wearing: _Wearing, track: Track, pace: Pace, scale: float
) -> Wear:
    part, times_us = wearing.part, track.path.levels.times_us
    lives = _lives(view, asset, part)

    def start_us(day: date | None) -> int:
        return view.day_start_us(day) if day else -(2**62)

    def measured_m(first: date | None, stop_us: int) -> float:
        within = (times_us >= start_us(first)) & (times_us < stop_us)
        return float(track.path.total[within].sum()) * scale

    def years(first_us: int, last_us: int) -> float:
        return max(years_between(first_us, last_us), 0.0)

    fitted, per_year = lives[-1], pace.total * scale
    own = times_us >= start_us(fitted)
    measured = measured_m(fitted, 2**62)
    watched_years = years(max(start_us(fitted), track.first_us), max(view.now_us, track.last_us))
    seen_s = track.path.quick_s(bool(pace.watched_s))
    unseen = [max(watched_years - s[own].sum() / YEAR_S, 0) for s in (track.path.covered_s, seen_s)]
    across_gaps = track.path.thermal[own & (track.path.covered_s == 0)].sum()
    filled = max(pace.thermal * unseen[0] - across_gaps, 0) + (pace.traffic or 0) * unseen[1]
    filled = float(filled) * scale
    before = per_year * years(start_us(fitted), track.first_us) if fitted else None
    allowance = wearing.allowance_m or wearing.tested_m

    def remaining(sigmas: float) -> float | None:
        if before is None or (not per_year and measured < allowance):
            return None
        factor = math.exp(sigmas * pace.spread)
        past = math.exp(sigmas * math.hypot(pace.spread, _UNSEEN_PAST))
        left = allowance - measured - filled * factor - before * past
        return left / (per_year * factor) if left > 0 else 0.0

    doubts = [*_doubts(wearing, pace), *track.doubts]
    notes = [] if fitted else ["No life: its age is unknown. Set `installed`."]
    if remaining(0) == 0 and measured < allowance:
        notes.append(
            "Used up on the assumption that it has moved at the measured pace ever since it was "
            "fitted. Inspect it, and record any replacement."
        )
    return Wear(
        subject=f"wear of {wearing.name}",
        part=part.id if part else None,
        channel=track.channel.name,
        fitted=fitted,
        allowance_m=allowance,
        allowance_tested=wearing.allowance_m is None,
        measured_m=measured,
        filled_m=filled,
        before_m=before,
        path_m=None if before is None else before + measured + filled,
        m_per_year=per_year,
        remaining_years=remaining(0),
        remaining_years_low=remaining(_FRACTILE),
        remaining_years_high=remaining(-_FRACTILE),
        unlimited=not per_year and measured < allowance,
        provisional=bool(doubts),
        earlier=tuple(
            EarlierLife(first, last, measured_m(first, start_us(last)))
            for first, last in pairwise(lives)
            if last
        ),
        notes=(*notes, *doubts),
    )


def _lives(view: View, asset: Asset, part: Part | None) -> list[date | None]:
    """The day on which each life began; the first is None if its day is unknown."""
    filed = view.filed.find_asset(asset.id) or asset
    first = (part.installed if part else None) or filed.installed
    days = view.fitted_on(asset, part.id if part else None)
    begun = [day for day in days if day <= view.today]
    return [*(begun or [first])] if first else [None, *begun]


def _doubts(wearing: _Wearing, pace: Pace) -> Iterator[str]:
    if wearing.allowance_m is None:
        key = "seal" if wearing.tested_m == SEAL_TEST_PATH_M else "slide"
        yield (
            f"The allowance of {wearing.tested_m:,.0f} m is the path of a type test, not a limit "
            f"in service. Set the maker's figure as `{key}_allowance_m` on a part."
        )
    if not pace.watched_s:
        yield "The path from traffic is not seen, so the life may be much shorter than shown."
    elif pace.watched_s < _LEAST_TRAFFIC_S <= pace.covered_s:
        yield "Less than an hour of traffic is seen, and it is taken to be typical."
    if pace.covered_s < _SETTLED_S:
        yield "Less than a week is measured, and it is taken to be typical."
    elif not pace.whole_day:
        yield "Part of the day is never measured, and the rest is taken to be typical."
