"""The demo's simulated joints, and the site that describes them with its bearings."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from edge.simulator import Fault, Joint, Traffic, two_modes
from jointlife.demo import upkeep
from jointlife.demo.bearings import demo_bearings
from model.clock import DAY_US, to_us
from model.site import Site

HISTORY_DAYS = 14
_BEAMS = ("CB1", "CB2", "CB3")
_ANCHOR = "river-north"
_AGES_DAYS = {_ANCHOR: 1700, "river-south": 4000, "canal-east": 2200}


@dataclass(frozen=True)
class DemoJoint:
    id: str
    """Of the asset, and of its logger."""
    name: str
    bridge: str
    detail: float
    joint: Joint
    traffic: Traffic


def demo_joints(first_day: date) -> list[DemoJoint]:
    """`first_day` is when the demo first ran on this store."""
    loosened_us = to_us(datetime.combine(first_day, time(), UTC)) - 3 * DAY_US
    # Traffic is even around the clock, or the life shown would drift with the hour of the demo.
    return [
        DemoJoint(
            _ANCHOR,
            "North joint, a busy lane and a weak weld",
            "river",
            90,
            Joint(
                modes=two_modes(96, 0.04),
                sensitivity=1.57,
                faults=(Fault(loosened_us, frequency_factor=0.93),),
            ),
            Traffic(2.4e6, pattern=False, seed=1),
        ),
        DemoJoint(
            "river-south",
            "South joint",
            "river",
            125,
            Joint(sensitivity=2.25, horizontal=True),
            Traffic(2.0e6, pattern=False, seed=2),
        ),
        DemoJoint(
            "canal-east",
            "East joint",
            "canal",
            125,
            Joint(modes=two_modes(162, 0.07), sensitivity=2.3, accelerometer=True),
            Traffic(0.8e6, cars_per_lorry=6, speeds_kmh=(50, 85), pattern=False, seed=3),
        ),
    ]


def first_day_of(stored: Site, today: date) -> date:
    """Ages are counted from the demo's first day, so a stored fleet tells which day that was."""
    anchor = stored.find_asset(_ANCHOR)
    return (
        anchor.installed + timedelta(_AGES_DAYS[_ANCHOR]) if anchor and anchor.installed else today
    )


def demo_site(first_day: date) -> Site:
    joints = demo_joints(first_day)
    bearings = demo_bearings(first_day)
    assets = [
        *(_asset(each, first_day) for each in joints),
        *({"id": each.id, **each.keys} for each in bearings),
        *upkeep.unwatched_assets(first_day),
    ]
    return Site.model_validate(
        {
            "timezone": upkeep.TIMEZONE,
            "planning": upkeep.PLANNING,
            "bridge": upkeep.bridges(first_day),
            "asset": [upkeep.with_upkeep(each, first_day) for each in assets],
            "logger": [
                *({"id": each.id, "channel": _channels(each)} for each in joints),
                *({"id": each.id, "channel": each.channels} for each in bearings),
            ],
        }
    )


def _asset(demo: DemoJoint, first_day: date) -> dict[str, Any]:
    joint = demo.joint
    lane = {
        "id": "slow",
        "logger": demo.id,
        "channels": _BEAMS,
        "spacing_m": joint.spacing_m,
        "calibration": joint.calibration,
        "horizontal": "H1" if joint.horizontal else None,
        "opening": {"channel": "gap", "reference": joint.gap_m * 1000, "gap_mm_per_unit": 1},
    }
    return {
        "id": demo.id,
        "name": demo.name,
        "bridge": demo.bridge,
        "type": "modular-joint",
        "installed": first_day - timedelta(_AGES_DAYS[demo.id]),
        "lorries_per_year": demo.traffic.lorries_per_year,
        "lane": [lane],
    }


def _channels(demo: DemoJoint) -> list[dict[str, Any]]:
    channels: list[dict[str, Any]] = [
        {"name": beam, "unit": "microstrain", "detail": demo.detail} for beam in _BEAMS
    ]
    if demo.joint.horizontal:
        channels.append({"name": "H1", "unit": "microstrain", "detail": demo.detail})
    if demo.joint.accelerometer:
        channels.append({"name": "ACC", "unit": "m/s2"})
    channels += [
        {"name": "temperature", "unit": "degC"},
        {"name": "gap", "unit": "mm", "role": "gap"},
    ]
    return [{**channel, "asset": demo.id} for channel in channels]
