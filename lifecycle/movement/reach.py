"""Where a bearing or gap will stand at the design temperatures, and whether there is room."""

from dataclasses import dataclass

import numpy as np

from lifecycle.movement.tracks import Track
from model.clock import DAY_US
from model.site import Asset, Site
from model.site.design import MovementDemand
from processing.design.movement import OTHER_DECK_RANGE_C, STEEL_DECK_RANGE_C

WIDEST_GAP_MM = 80.0
"""In the carriageway (NBD 00710, 7.1)."""

_LATELY_US = 7 * DAY_US
_SEEN_SHARE = 1 / 3


@dataclass(frozen=True)
class Reach:
    """Positions are readings of the channel."""

    min_c: float
    max_c: float
    at_min_mm: float
    at_max_mm: float
    lower_limit_mm: float | None
    upper_limit_mm: float | None
    margin_mm: float | None
    """To the nearer limit; below 0 it is passed. None where the limits are not known."""
    holds: bool | None
    provisional: bool
    """Under a third of the range of temperature has been seen."""


def design_range_c(site: Site, asset: Asset) -> tuple[float, float] | None:
    deck = site.bridge_of(asset).deck
    stated = STEEL_DECK_RANGE_C if deck == "steel" else OTHER_DECK_RANGE_C
    usual = stated if deck else (None, None)
    low = usual[0] if asset.design_min_c is None else asset.design_min_c
    high = usual[1] if asset.design_max_c is None else asset.design_max_c
    return None if low is None or high is None or low >= high else (low, high)


def limits_mm(asset: Asset, track: Track) -> tuple[float, float] | None:
    if track.channel.role == "gap":
        return asset.gap_min_mm or 0.0, asset.gap_max_mm or WIDEST_GAP_MM
    neutral = track.channel.neutral
    if asset.capacity_mm is None or neutral is None or track.channel.role != "slide":
        return None
    return neutral - asset.capacity_mm, neutral + asset.capacity_mm


def find_reach(site: Site, asset: Asset, track: Track) -> Reach | None:
    """At the normal slope, from where it stood in the last week in which it moved freely."""
    response, range_c = track.response, design_range_c(site, asset)
    if response is None or track.normal is None or range_c is None:
        return None
    usable = response.chain == response.chain[-1]
    if track.seizure and (free := usable & (response.times_us < track.seizure.since_us)).any():
        usable = free
    lately = usable & (response.times_us > response.times_us[usable][-1] - _LATELY_US)
    now_mm, now_c = response.values[lately].mean(), response.temperatures_c[lately].mean()
    factor = (asset.design_movement or MovementDemand(length_m=0)).temperature_factor
    ends = [float(now_mm + factor * track.normal.slope * (each_c - now_c)) for each_c in range_c]

    limits = limits_mm(asset, track)
    margin = min(min(ends) - limits[0], limits[1] - max(ends)) if limits else None
    if limits is None and asset.capacity_mm:
        # Wherever its neutral position is, a stroke longer than the capacity cannot fit.
        spare = asset.capacity_mm - abs(ends[1] - ends[0]) / 2
        margin = spare if spare < 0 else None
    return Reach(
        min_c=range_c[0],
        max_c=range_c[1],
        at_min_mm=ends[0],
        at_max_mm=ends[1],
        lower_limit_mm=limits[0] if limits else None,
        upper_limit_mm=limits[1] if limits else None,
        margin_mm=margin,
        holds=None if margin is None else margin >= 0,
        provisional=bool(np.ptp(response.temperatures_c) < _SEEN_SHARE * np.ptp(range_c)),
    )
