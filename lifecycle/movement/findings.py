"""What is wrong with the movement on one channel, in words."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from lifecycle.movement.reach import Reach, limits_mm
from lifecycle.movement.tracks import Track
from lifecycle.view import View
from model.arrays import Floats, Ints
from model.clock import DAY_US
from model.site import Asset
from processing.movement import faults

SEIZED_UNDER = 0.7
"""A share of the normal movement. This and the next are our own choice: no standard gives one."""
DRIFT_LIMIT_MM = 5.0


@dataclass(frozen=True)
class Finding:
    kind: str
    """seizure, clogging, stick-slip, walking, capacity or gap."""
    channel: str
    since: datetime | None
    """None for what is foreseen and has not happened."""
    text: str


def normal_slopes(track: Track) -> tuple[float, float] | None:
    """Within a day, and over several. One that the site states has the direction measured."""
    response, stated = track.response, track.channel.mm_per_degc
    if response is None:
        return None
    if stated:
        signed = float(np.copysign(stated, response.daily_slope or stated))
        return signed, signed
    return (
        (response.daily_slope, response.slope) if response.daily_slope and response.slope else None
    )


def movement_shares(track: Track) -> tuple[Ints, Floats]:
    slopes = normal_slopes(track)
    if track.response is None or slopes is None:
        return np.empty(0, np.int64), np.empty(0)
    return faults.movement_shares(track.response, slopes[0])


def findings(view: View, asset: Asset, track: Track, reach: Reach | None) -> Iterator[Finding]:
    name = track.channel.name
    if track.channel.role == "rotation":
        return
    seized = faults.find_seizure(*movement_shares(track), asset.seized_under or SEIZED_UNDER)
    if seized:
        kind, cause = ("clogging", "clogged") if asset.is_joint else ("seizure", "seizing")
        yield Finding(
            kind,
            name,
            view.local(seized.since_us),
            f"'{name}' makes {max(seized.size, 0):.0%} of its normal movement with temperature. "
            f"The {'joint' if asset.is_joint else 'bearing'} may be {cause}, or the sensor stuck.",
        )
    if slipping := faults.find_stick_slip(track.path.levels, track.watched_from_us):
        yield Finding(
            "stick-slip",
            name,
            view.local(slipping.since_us),
            f"'{name}' sticks, and then slips by about {slipping.size:.1f} mm at a time. "
            "Friction may have risen.",
        )
    slopes = normal_slopes(track)
    # What has seized lags behind its normal position, which is no fault of its own.
    if track.response and slopes and not seized:
        limit = asset.drift_limit_mm or DRIFT_LIMIT_MM
        if drift := faults.find_drift(track.response, slopes[1], limit):
            yield Finding(
                "walking",
                name,
                view.local(drift.since_us),
                f"'{name}' stands {drift.size:+.1f} mm from where it stood at the same "
                "temperature. It may be walking; creep, a moving support or a shifted sensor "
                "look the same.",
            )
    yield from _out_of_room(view, asset, track, reach)


def _out_of_room(view: View, asset: Asset, track: Track, reach: Reach | None) -> Iterator[Finding]:
    name, levels = track.channel.name, track.path.levels
    kind, what = ("gap", "gap limits") if track.channel.role == "gap" else ("capacity",) * 2
    if limits := limits_mm(asset, track):
        lately = levels.times_us >= max(track.last_us - 7 * DAY_US, track.watched_from_us)
        lately &= levels.chain == levels.chain[-1]
        past = np.maximum(limits[0] - levels.values, levels.values - limits[1]) * lately
        if np.count_nonzero(past > 0) >= 2:
            yield Finding(
                kind,
                name,
                view.local(int(levels.times_us[np.argmax(past > 0)])),
                f"'{name}' has read {levels.values[past.argmax()]:.1f} mm, outside its {what} of "
                f"{limits[0]:g} to {limits[1]:g} mm.",
            )
            return
    if reach and reach.margin_mm is not None and reach.margin_mm < 0:
        yield Finding(
            kind,
            name,
            None,
            f"'{name}' would pass its {what} by {-reach.margin_mm:.1f} mm: it would read "
            f"{reach.at_min_mm:.1f} mm at {reach.min_c:g} °C and {reach.at_max_mm:.1f} mm at "
            f"{reach.max_c:g} °C."
            + (" This rests on a narrow range of temperature." if reach.provisional else ""),
        )
