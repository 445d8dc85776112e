"""The past of one movement channel, thinned out for charts."""

from dataclasses import dataclass

import numpy as np

from lifecycle.movement.tracks import SEIZED_UNDER, Track, tracks
from lifecycle.view import View
from model.arrays import Flags, Floats, Ints
from model.clock import DAY_US
from model.site import Asset
from processing.movement.thermal import LEARNING_DAYS

_MOST_POINTS = 4000
_LATELY_US = 5 * DAY_US


@dataclass(frozen=True, eq=False)
class History:
    times_us: Ints
    positions_mm: Floats
    after_gap: Flags
    lately: Flags
    path_m: Floats
    """Measured up to each time."""
    temperatures_c: Floats | None
    """With the deck's lag."""
    normal_mm: Floats | None
    """Where it would stand if it still moved as in the first week."""
    days_us: Ints
    """The middle of each day that has a share of the normal movement."""
    shares: Floats
    seized_under: float


def histories(view: View, asset: Asset) -> dict[tuple[str, str], History]:
    """By logger and channel; rotations have none."""
    return {
        (track.logger.id, track.channel.name): _history(asset, track)
        for track in tracks(view, asset)
        if track.channel.role != "rotation"
    }


def _history(asset: Asset, track: Track) -> History:
    levels, response, normal = track.path.levels, track.response, track.normal
    at = np.unique(np.linspace(0, len(levels.times_us) - 1, _MOST_POINTS).astype(np.int64))
    times_us = levels.times_us[at]
    gaps = np.cumsum(track.path.covered_s == 0)[at]
    temperatures_c = normal_mm = None
    if response:
        temperatures_c = np.interp(
            times_us, response.times_us, response.temperatures_c, left=np.nan, right=np.nan
        )
        if normal:
            offsets = response.values - normal.daily_slope * response.temperatures_c
            normal_mm = (
                np.median(offsets[: 24 * LEARNING_DAYS]) + normal.daily_slope * temperatures_c
            )
    return History(
        times_us=times_us,
        positions_mm=levels.values[at],
        after_gap=np.diff(gaps, prepend=gaps[0]) > 0,
        lately=times_us > times_us[-1] - _LATELY_US,
        path_m=np.cumsum(track.path.total)[at] / 1000,
        temperatures_c=temperatures_c,
        normal_mm=normal_mm,
        days_us=normal.days_us + DAY_US // 2 if normal else np.empty(0, np.int64),
        shares=normal.shares if normal else np.empty(0),
        seized_under=asset.seized_under or SEIZED_UNDER,
    )
