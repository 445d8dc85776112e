"""What is wrong with the movement on one channel, in words."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from lifecycle.movement.reach import Reach, limits_mm
from lifecycle.movement.tracks import Track
from lifecycle.view import View
from model.clock import DAY_US
from model.site import Asset
from processing.movement import faults

DRIFT_LIMIT_MM = 5.0
"""Our own choice: RTD 1012 gives a tolerance for installation only."""


@dataclass(frozen=True)
class Finding:
    kind: str
    """seizure, clogging, stick-slip, walking, capacity or gap."""
    channel: str
    since: datetime | None
    """None for what is foreseen and has not happened."""
    text: str


def findings(view: View, asset: Asset, track: Track, reach: Reach | None) -> Iterator[Finding]:
    name = track.channel.name
    if track.channel.role == "rotation":
        return
    if seized := track.seizure:
        cause = "joint may be clogged" if asset.is_joint else "bearing may be seizing"
        yield Finding(
            "clogging" if asset.is_joint else "seizure",
            name,
            view.local(seized.since_us),
            f"'{name}' makes {100 * max(seized.size, 0):.0f} % of its normal movement with "
            f"temperature. The {cause}, or the sensor stuck.",
        )
    if slipping := faults.find_stick_slip(track.path.levels, track.watched_from_us):
        yield Finding(
            "stick-slip",
            name,
            view.local(slipping.since_us),
            f"'{name}' sticks, and then slips by about {slipping.size:.1f} mm at a time. "
            "Friction may have risen.",
        )
    # What has seized lags behind its normal position, which is no fault of its own.
    if track.response and track.normal and not seized:
        limit = asset.drift_limit_mm or DRIFT_LIMIT_MM
        if drift := faults.find_drift(track.response, track.normal.slope, limit):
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
