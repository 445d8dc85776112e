"""What the site description means for the windows of one logger."""

from datetime import date
from statistics import median

from model.arrays import Floats, Ints
from model.clock import HOUR_US, MINUTE_US
from model.site import Asset, Lane, Logger, Site
from model.site.shaping import rezeroed_us as rezeroed_us
from model.units import find_unit
from processing.gauges import GaugeSetup
from processing.window import LanePlan

OPENING_READINGS = 5
"""The opening is the median of this many last readings, so that one wild value does not count."""
_OPENING_SPREAD_US = HOUR_US - MINUTE_US


def gauge_setups(site: Site, logger: Logger) -> dict[str, GaugeSetup]:
    return {
        channel.name: GaugeSetup(
            find_unit(channel.unit),
            channel.gate_microstrain,
            rezeroed_us(site, logger, channel),
            channel.gate,
        )
        for channel in logger.channel
    }


def current_reading(times_us: Ints, values: Floats) -> float | None:
    """The opening or temperature now, from the last valid readings in time order."""
    if not len(values):
        return None
    recent = values[times_us >= times_us[-1] - _OPENING_SPREAD_US]
    return float(median(recent[-OPENING_READINGS:]))


def lane_plan(asset: Asset, lane: Lane, day: date, reading: float | None) -> LanePlan:
    """`reading` is that of the lane's opening channel, in mm or degC."""
    calibration = lane.calibration_on(day)
    scale, notes = 1.0, []
    if lane.opening and lane.spacing_m:
        if reading is not None:
            moved_mm = lane.opening.gap_mm_per_unit * (reading - lane.opening.reference)
            scale = 1 + moved_mm / 1000 / lane.spacing_m
        # From shut to fully open, the pitch of the beams does not even double.
        if reading is None or not 0.5 <= scale <= 2:
            scale = 1.0
            notes.append(
                f"No recent, credible reading of '{lane.opening.channel}': "
                "speeds assume the fixed spacing_m."
            )
    elif lane.spacing_m and len(lane.channels) > 1 and asset.type == "modular-joint":
        notes.append(
            "Speeds assume the fixed spacing_m. It follows the joint's opening, so they can be "
            "20 % off in heat or frost; give the lane an opening to correct them."
        )
    return LanePlan(
        asset.id,
        lane.id,
        lane.channels,
        lane.spacing_m * scale if lane.spacing_m else None,
        # The beams carry the whole axle between them, so each one's share grows with their pitch.
        calibration * scale if calibration else None,
        lane.horizontal,
        tuple(notes),
    )
